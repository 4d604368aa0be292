"""Methods and scenarios as a user would write them, sound and faulty."""

import os
import time

import numpy as np
import pandas as pd

from methods import Fit, Method
from scenarios import RandomIntercept


def subject_means(data, times, shift=0.0):
    means = data.groupby("subject")["value"].mean().to_numpy()
    return np.tile(means[:, None] + shift, len(times))


def population_line(data, times):
    return np.tile(-1 + 2 * times, (data["subject"].nunique(), 1))


def noisy(data, times, rng):
    return subject_means(data, times) + rng.normal(size=len(times))


def unseeded(data, times):
    return noisy(data, times, np.random.default_rng())


def sometimes_raises(data, times):
    if data["value"].iloc[0] > -0.7:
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
