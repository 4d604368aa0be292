"""Time and memory as the subjects grow tenfold: python scripts/scale.py [METHOD ...]

Each fit runs on one thread in a process of its own, on five observations per subject. Memory is
that process's peak, imports included. The fit includes the curves at 100 times.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import benchmark
import scenarios

#: The larger number of subjects for each method.
LARGEST = dict.fromkeys(["PL", "PACE-BIC", "Di-95", "RI", "RS", "Oracle"], 100_000)
LARGEST |= dict.fromkeys(
    ["PL-Avg", "PL-Robust", "IV", "VCMM", "M1", "Lines-forward", "ODE"], 10_000
)
LARGEST |= {"skfda-FPCA": 1000}


def measure(name: str, n_subjects: int) -> dict[str, float]:
    """The seconds for one method's fit and band, and this process's peak memory."""
    process: Any = (
        partial(scenarios.WarpedGrowth, sigma=0.02) if name == "ODE" else scenarios.TwoEffects
    )
    method = benchmark.load_method(name)
    rng = np.random.default_rng(0)
    small, large = (process(n_subjects=n, n_obs=5).simulate(rng) for n in (50, n_subjects))
    times = np.linspace(large.observations["time"].min(), large.observations["time"].max(), 100)
    with threadpool_limits(1):
        for data in (small, large):  # the first warms up
            start = perf_counter()
            fit = method.fit(data.observations, oracle=data.truths)
            fit.curves(times)
            fitted = perf_counter()
            if fit.has_band():
                fit.band(times)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "fit (s)": fitted - start,
        "band (s)": perf_counter() - fitted,
        "GB": peak / (2**30 if sys.platform == "darwin" else 2**20),
    }


if __name__ == "__main__":
    rows = {}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in sys.argv[1:] or LARGEST:
            largest = LARGEST.get(name, 10_000)
            few, many = (
                pd.Series(pool.submit(measure, name, n).result()) for n in (largest // 10, largest)
            )
            rows[name] = {
                "subjects": largest,
                **many,
                "time ratio": many.iloc[:2].sum() / few.iloc[:2].sum(),
                "memory ratio": many["GB"] / few["GB"],
            }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())
