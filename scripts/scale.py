"""Time and memory as the subjects grow tenfold: python scripts/scale.py [CASE ...]

Each fit runs in a process of its own, whose peak is its memory, imports included. A fit includes
the bands at 100 times, or else the curves. Times are processor times on one thread.
"""

import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import benchmark
import scenarios
from methods.numerics.threads import using_threads

VISITS = 5


@dataclass(frozen=True)
class Case:
    """A method with its settings, the larger number of subjects, and what simulates them."""

    method: str
    n_subjects: int = 10_000
    scenario: Any = scenarios.TwoEffects
    settings: dict[str, Any] = field(default_factory=dict)


def _in_clusters(n_subjects: int, n_obs: int) -> scenarios.TwoArms:
    count = max(n_subjects // 10, 10)
    return scenarios.TwoArms(n_subjects=n_subjects, n_obs=n_obs, n_clusters=count, cluster_sd=0.4)


_GROWTH = partial(scenarios.WarpedGrowth, sigma=0.02)
_SHARED_VISITS = partial(scenarios.TwoArms, jitter=0)
_SWEEPS = {"n_sweeps": 240}  # until it settles, the number would vary by chance
_ARM, _CLUSTER = {"covariates": ["arm"]}, {"cluster": "cluster"}
CASES = {name: Case(name, 100_000) for name in ("PL", "PACE-BIC", "Di-95", "RI", "RS", "Oracle")}
CASES |= {name: Case(name) for name in ("PL-Avg", "IV", "FACE", "VCMM", "M1", "Lines-forward")}
CASES |= {
    "skfda-FPCA": Case("skfda-FPCA", 1000),
    "ODE": Case("ODE", scenario=_GROWTH),
    "ODE-ML": Case("ODE-ML", 1000, _GROWTH),
    "MMRM": Case("MMRM", scenario=_SHARED_VISITS, settings=_ARM),
    "GEE": Case("GEE", scenario=scenarios.TwoArms, settings=_ARM),
    "PL-Robust": Case("PL-Robust", settings=_SWEEPS),
    "PL-Robust, clusters": Case("PL-Robust", scenario=_in_clusters, settings=_SWEEPS | _CLUSTER),
    "RS, clusters": Case("RS", scenario=_in_clusters, settings=_CLUSTER),
    "MFPCA": Case("MFPCA", scenario=_in_clusters),
}
for _family, _r in (("binomial", None), ("poisson", None), ("negative_binomial", 3)):
    _made, _own = partial(scenarios.TwoArms, family=_family, r=_r), {"family": _family}
    CASES[f"PL-Robust, {_family}"] = Case("PL-Robust", scenario=_made, settings=_SWEEPS | _own)
    CASES[f"RS, {_family}"] = Case("RS", scenario=_made, settings=_own)
MILLION = "A million values"


class Cost(NamedTuple):
    seconds: float
    system: float  # of those seconds: the operating system's, mostly for handing out memory
    gigabytes: float


def measure(case: Case, n_subjects: int, n_obs: int) -> Cost:
    warnings.simplefilter("ignore")
    method, rng = benchmark.load_method(case.method, **case.settings), np.random.default_rng(0)
    for size in (50, n_subjects):  # the first warms up
        data = case.scenario(n_subjects=size, n_obs=n_obs).simulate(rng)
        times = np.linspace(data.observations["time"].min(), data.observations["time"].max(), 100)
        with using_threads(1):
            before, start = resource.getrusage(resource.RUSAGE_SELF), process_time()
            fit = method.fit(data.observations, oracle=data.truths)
            if "curves" in fit.estimates:
                fit.band(times) if fit.has_band() else fit.curves(times)
    end, after = process_time(), resource.getrusage(resource.RUSAGE_SELF)
    peak = after.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return Cost(end - start, after.ru_stime - before.ru_stime, peak)


def apart(case: Case, n_subjects: int, n_obs: int = VISITS) -> Cost:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, case, n_subjects, n_obs).result()


def row_for(case: Case) -> dict[str, float]:
    few, many = apart(case, case.n_subjects // 10), apart(case, case.n_subjects)
    return {
        "subjects": case.n_subjects,
        "seconds": many.seconds,
        "GB": many.gigabytes,
        "10 x subjects": many.seconds / few.seconds,
        "less system": (many.seconds - many.system) / (few.seconds - few.system),
    }


if __name__ == "__main__":
    names = sys.argv[1:] or [*CASES, MILLION]
    for name in names:
        if name == MILLION:
            cost = apart(Case("PL-Robust"), 100_000, 10)
            print(f"{name}, with PL-Robust: {cost.seconds:.0f} s and {cost.gigabytes:.2f} GB")
        else:
            row = pd.DataFrame([row_for(CASES[name])], [f"{name:<28}"]).round(2)
            print(row.to_string(header=name == names[0], col_space=14), flush=True)
