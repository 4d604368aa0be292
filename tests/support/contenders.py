"""Methods and scenarios as a user would write them, sound and faulty."""

import ctypes
import os
import signal
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from methods import Fit, Method
from scenarios import Dataset, RandomIntercept


def subject_means(data, times, shift=0.0):
    means = data.groupby("subject")["value"].mean().to_numpy()
    return np.tile(means[:, None] + shift, len(times))


def population_line(data, times):
    return np.tile(-1 + 2 * times, (data["subject"].nunique(), 1))


def noisy(data, times, rng):
    return subject_means(data, times) + rng.normal(size=len(times))


def unseeded(data, times):
    return noisy(data, times, np.random.default_rng())


def differs_when_drawn(data, times):
    return subject_means(data, times, 5 * (os.environ["REPORTING_PROCESS"] == str(os.getpid())))


def sometimes_raises(data, times):
    if is_unlucky(data):
        raise ZeroDivisionError("first value\nis high")
    return subject_means(data, times)


def gives_nan(data, times):
    return subject_means(data, times) * np.nan


def overflows(data, times):
    return subject_means(data, times) * 1e200


def transposed(data, times):
    return subject_means(data, times).T


def exits(data, times):
    raise SystemExit(3)


def dies(data, times):
    os._exit(1)


def is_unlucky(data):
    return data["value"].iloc[0] > -0.7


def hangs(data, times):
    if is_unlucky(data):
        Path(f"hanging.{os.getpid()}").touch()
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        ctypes.PyDLL(None).sleep(1000)  # in compiled code, deaf to signals, holding the GIL
    return subject_means(data, times)


def segfaults(data, times):
    if is_unlucky(data):
        ctypes.string_at(0)
    return subject_means(data, times)


def hoards(data, times):
    if is_unlucky(data):
        hoard = np.ones(2**27)  # 1 GB
        time.sleep(len(hoard))
    return subject_means(data, times)


def killed_once(data, times):
    if not Path("killed").exists():
        Path("killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return subject_means(data, times)


def strict(data, times):
    warnings.simplefilter("error")
    np.seterr(all="raise")
    return subject_means(data, times)


def warns(data, times):
    return subject_means(data, times) + 1 / (np.ones(1) / 0)


def needs_a_file(data, times):
    return subject_means(data, times, shift=float(Path("shift").read_text()))


def slow(data, times, rng, seconds=0.02):
    time.sleep(seconds)
    return noisy(data, times, rng)


def hurried_by_a_file(data, times, rng):
    return slow(data, times, rng, 0 if Path("hurry").exists() else 0.1)


def pooled(data, times, weight=1.0, knots=(0, 1)):
    """A sound method: a common line, and a level for each subject."""
    line = np.polynomial.Polynomial.fit(data["time"], data["value"], len(knots) - 1)
    levels = (data["value"] - line(data["time"])).groupby(data["subject"]).mean()
    return line(times) + weight * levels.to_numpy()[:, None]


def permuted(data, times):
    return pooled(data, times)[::-1]


def by_appearance(data, times):
    return pooled(data.assign(subject=pd.factorize(data["subject"])[0]), times)


def unit_interval(data, times):
    return pooled(data.assign(time=data["time"].clip(0, 1) + data["time"] / 1e3), times.clip(0, 1))


def rounds(data, times):
    return pooled(data, times).round(1)


class Banded:
    def __init__(self, width=1.0):
        self.width = width

    def fit(self, data):
        self.data, self.summary = data, {"rows": len(data)}

    def curves(self, times):
        return pooled(self.data, times)

    def band(self, times, level):
        reach = self.width * self.data["value"].std() * level
        return self.curves(times) - reach, self.curves(times) + reach


class IgnoresLevel(Banded):
    def band(self, times, level):
        return super().band(times, 0.95)


def flat_lines(rng, n_subjects=10, spread=1.0):
    levels = rng.normal(0, spread, (n_subjects, 1))
    value = (levels + rng.normal(size=(n_subjects, 4))).ravel()
    frame = pd.DataFrame({"subject": np.repeat(range(n_subjects), 4), "value": value})
    frame["time"] = np.tile(np.linspace(0, 1, 4), n_subjects)
    return Dataset(frame, {"curves": lambda t: levels + 0 * t})


def zero(data, times):
    return 0 * subject_means(data, times)


def largest_error(estimate, truth, power=1):
    return np.abs(estimate - truth).max(axis=1) ** power


def rude(data, times):
    raise ValueError("<script>alert(1)</script> \\input{x} & 100% #1 $_^ 中")


class Threads(Method):
    def estimate(self, data, rng, oracle):
        from threadpoolctl import threadpool_info

        most = max(pool["num_threads"] for pool in threadpool_info())
        return Fit(data.subjects, {}, {"threads": most, "pid": os.getpid()})


def vandal(data, times):
    data["value"] = 0.0
    times[:] = 0
    return subject_means(data, times)


def _slow_step(data):
    time.sleep(0.05)
    return data.value.mean()


class Sharing(Method):
    def estimate(self, data, rng, oracle):
        level = data.shared(_slow_step)
        curves = {"curves": lambda t: np.full((len(data.subjects), len(t)), level)}
        return Fit(data.subjects, curves, {"told": ",".join(oracle)})


class Cheat(Method):
    oracle_needs = ("curves",)

    def estimate(self, data, rng, oracle):
        curves = {"curves": lambda t: oracle["curves"](t) + 0.5}
        return Fit(data.subjects, curves, {"told": ",".join(oracle), "sigma": "unknown"})


def reversed_frame(data, times):
    return pd.DataFrame(subject_means(data, times), index=data["subject"].unique()).iloc[::-1]


def needs_low_noise(data, times):
    assert data["value"].std() < 5
    return subject_means(data, times)


class TextLabels(RandomIntercept):
    def simulate(self, rng):
        data = super().simulate(rng)
        data.observations["subject"] = data.observations["subject"].map("S{}".format)
        return data
