"""Time a fit beside R's, on the same data and in the same run: python scripts/beside_r.py

Times are processor times on one thread. For the mixed models, ours is the median of five fits after
one to warm up, and R's is the median of three. It needs the R package HSAUR3 for its data. R's time
is nan where nlme, lme4, mgcv or gamm4 is missing.
"""

import subprocess
import tempfile
import warnings
from itertools import product
from time import process_time

import numpy as np
import pandas as pd
from in_r import seconds_in_r
from threadpoolctl import threadpool_limits

import methods
import scenarios
from benchmark.reading.datasets import load_dataset

_GLS = """nlme::gls(value ~ 0 + factor(time) + factor(time):arm, data,
  nlme::corSymm(form = ~ as.integer(factor(time)) | subject), nlme::varIdent(form = ~ 1 | time))"""
_BAM = """mgcv::bam(value ~ s(time) + s(time, id, bs = "fs", k = 5), {}, data, discrete = TRUE)"""
_GAMM = (
    """gamm4::gamm4(value ~ s(time) + s(time, id, bs = "fs", k = 5), family = {}, data = data)"""
)
_IN_R = {
    "gaussian": "gaussian",
    "binomial": "binomial",
    "poisson": "poisson",
    "negative_binomial": "mgcv::nb()",
}
_KINDS = [("gaussian", 0.0), ("binomial", 0.0), *product(list(_IN_R)[2:], (0.3, 5, 500))]


def ours(method: methods.Method, frame: pd.DataFrame) -> float:
    """Seconds for one fit."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(6):
            start = process_time()
            method.fit(frame)
            seconds.append(process_time() - start)
    return float(np.median(seconds[1:]))


def compare(label: str, method: methods.Method, call: str, frame: pd.DataFrame) -> None:
    """Print both times, and their ratio."""
    here, there = ours(method, frame), seconds_in_r(call, frame)
    print(f"{label:<44}{here:8.4f} s{there:8.2f} s in R{there / here:8.0f} times", flush=True)


def _trial(name: str) -> pd.DataFrame:
    """From the R package HSAUR3."""
    with tempfile.TemporaryDirectory() as folder:
        code = f'data({name}, package = "HSAUR3"); save({name}, file = "{name}.rda")'
        subprocess.run(["Rscript", "-e", code], cwd=folder, check=True)
        cells = load_dataset(name, folder).cells
    return cells.set_axis(["subject", "time", "value", "arm", "weeks"][: cells.shape[1]], axis=1)


def _generalised() -> None:
    made = scenarios.TwoArms(n_subjects=100, n_obs=10, family="binomial")
    frames = {
        "simulated": (made.simulate(np.random.default_rng(0)).observations, "binomial", None),
        "toenail": (_trial("toenail"), "binomial", None),
        "epilepsy": (_trial("epilepsy"), "poisson", "weeks"),
    }
    for name, (frame, family, exposure) in frames.items():
        for random, term in {"intercept": "1", "slopes": "time"}.items():
            method = methods.MixedModel(
                random=random, covariates=["arm"], family=family, exposure=exposure
            )
            offset = " + offset(log(weeks))" * bool(exposure)
            call = f"lme4::glmer(value ~ time * arm + ({term} | subject){offset}, data, {family})"
            compare(f"Random {random}, {name}, beside glmer", method, call, frame)


def _robust() -> None:
    """Until the chains settle, with curves and bands, on three data sets of each kind."""
    waves = scenarios.TwoArms(n_subjects=100, n_obs=10)
    for family, mean in _KINDS:
        method, seconds = methods.PLRobust(family=family), []
        for seed in (0, 0, 1, 2):  # the first warms up
            rng = np.random.default_rng(seed)
            data = waves.simulate(rng)
            if family != "gaussian":
                data = _with_mean(data, rng, family, mean)
            frame = data.observations.drop(columns=["arm", "exposure"], errors="ignore")
            start = process_time()
            method.fit(frame).band(np.linspace(0.05, 0.95, 50))
            seconds.append(process_time() - start)
        label = f"PL-Robust, {family}" + f", mean {mean}" * bool(mean)
        there = seconds_in_r(_BAM.format(_IN_R[family]), frame, 1)
        line = f"{label:<44}{np.median(seconds[1:]):8.2f} s{there:8.2f} s in bam"
        if not mean:  # it takes long, so the counts are left out
            line += f"{seconds_in_r(_GAMM.format(family), frame, 1):8.2f} s in gamm4"
        print(line, flush=True)


def _with_mean(
    data: scenarios.Dataset, rng: np.random.Generator, family: str, mean: float
) -> scenarios.Dataset:
    if family == "binomial":
        return scenarios.with_family(data, rng, family)
    usual = np.exp(data.truths["curves"](np.linspace(0, 1, 50))).mean()
    r = 3 if family == "negative_binomial" else None
    return scenarios.with_family(data, rng, family, exposure=mean / usual, r=r)


def main() -> None:
    warnings.simplefilter("ignore")
    trial = scenarios.TwoArms(n_subjects=200, n_obs=6, jitter=0, leaving=0.1, effect=0.5)
    frame = trial.simulate(np.random.default_rng(0)).observations
    compare(
        "MMRM, 200 subjects by 6 visits, beside gls", methods.MMRM(covariates=["arm"]), _GLS, frame
    )
    _generalised()
    with threadpool_limits(1):
        _robust()


if __name__ == "__main__":
    main()
