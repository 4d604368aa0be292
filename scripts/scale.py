"""Time and memory as the subjects or the visits grow tenfold: python scripts/scale.py [METHOD ...]

Each fit runs in a process of its own, whose peak is its memory, imports included. A fit includes
the curves at 100 times. The table is for one thread; PL is then timed on every core.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import benchmark
import scenarios
from methods.numerics.threads import using_threads
from methods.processes.cpus import available

#: The larger number of subjects for each method.
LARGEST = dict.fromkeys(["PL", "PACE-BIC", "Di-95", "RI", "RS", "Oracle"], 100_000)
LARGEST |= dict.fromkeys(
    ["PL-Avg", "PL-Robust", "IV", "FACE", "VCMM", "M1", "Lines-forward", "ODE"], 10_000
)
LARGEST |= {"skfda-FPCA": 1000}
VISITS = 5
FEW = 200  # subjects, for ten times the visits


class Cost(NamedTuple):
    fit: float
    band: float
    system: float  # of those seconds: the operating system's, mostly for handing out memory
    gigabytes: float

    @property
    def seconds(self) -> float:
        return self.fit + self.band


def measure(name: str, n_subjects: int, n_obs: int = VISITS, threads: int = 1) -> Cost:
    process: Any = (
        partial(scenarios.WarpedGrowth, sigma=0.02) if name == "ODE" else scenarios.TwoEffects
    )
    method = benchmark.load_method(name)
    rng = np.random.default_rng(0)
    for size in (50, n_subjects):  # the first warms up
        data = process(n_subjects=size, n_obs=n_obs).simulate(rng)
        times = np.linspace(data.observations["time"].min(), data.observations["time"].max(), 100)
        with using_threads(threads):
            before, start = resource.getrusage(resource.RUSAGE_SELF), perf_counter()
            fit = method.fit(data.observations, oracle=data.truths)
            fit.curves(times)
            fitted = perf_counter()
            if fit.has_band():
                fit.band(times)
    end, after = perf_counter(), resource.getrusage(resource.RUSAGE_SELF)
    peak = after.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return Cost(fitted - start, end - fitted, after.ru_stime - before.ru_stime, peak)


def apart(*arguments: Any) -> Cost:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def row_for(name: str) -> dict[str, float]:
    largest = LARGEST.get(name, 10_000)
    few, many = apart(name, largest // 10), apart(name, largest)
    sparse, dense = apart(name, FEW), apart(name, FEW, 10 * VISITS)
    return {
        "subjects": largest,
        "fit (s)": many.fit,
        "band (s)": many.band,
        "GB": many.gigabytes,
        "10 x subjects": many.seconds / few.seconds,
        "less system": (many.seconds - many.system) / (few.seconds - few.system),
        "10 x visits": dense.seconds / sparse.seconds,
    }


if __name__ == "__main__":
    names = sys.argv[1:] or list(LARGEST)
    print(pd.DataFrame(map(row_for, names), names).round(2).to_string())
    if "PL" in names:
        cost = apart("PL", LARGEST["PL"], VISITS, available())
        print(
            f"PL on {available()} threads: fit {cost.fit:.1f} s, band {cost.band:.1f} s, "
            f"{cost.gigabytes:.2f} GB."
        )
