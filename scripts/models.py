"""Time single fits of the other models: python scripts/models.py [DATA_DIR]

Each is the median of five fits on one thread, after one to warm up and compile. With DATA_DIR, the
body-fat and Canadian weather data are fitted too, and the latter also by mgcv if R has it.
"""

import shutil
import sys
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import scenarios
from benchmark import load_method
from benchmark.reading.datasets import load_dataset
from benchmark.reading.options import Options
from benchmark.reading.reader import interpret


def report(label: str, work: Callable[[], Any], rounds: int = 5) -> None:
    """Print the median time of `work`."""
    seconds = []
    warm_ups = 1 if rounds > 1 else 0
    with threadpool_limits(1):
        for _ in range(warm_ups + rounds):
            start = perf_counter()
            work()
            seconds.append(perf_counter() - start)
    print(f"{label:<58}{np.median(seconds[-rounds:]):8.3f} s", flush=True)


def drawn(process: scenarios.Scenario) -> pd.DataFrame:
    """The observations of one fixed data set from the scenario."""
    return process.simulate(np.random.default_rng(0)).observations


def main(data_dir: str | None = None) -> None:
    frame = drawn(scenarios.VaryingCoefficients(example=6.3))
    report("VCMM, Example 6.3", partial(load_method("VCMM").fit, frame))
    ode = load_method("ODE", smoothing=0.002, theta_sd=[0.1, 0.2], initial="initial", span=[0, 1])
    for sampling in ("sparse", "dense"):
        frame = drawn(scenarios.GrowthDynamics(sampling=sampling, sigma=0.01, mu_2=2))
        report(f"ODE at one λ, {sampling}", partial(ode.fit, frame))
    if data_dir is None:
        return
    fat, weather = (
        interpret(load_dataset(name, data_dir), Options(), name).frame
        for name in ("fat", "canadian_weather")
    )
    report("PL, body fat", partial(load_method("PL").fit, fat))
    for name in ("M1", "M2", "M3", "M4"):
        method = load_method(name, n_knots=39, order=3, criterion="bic")
        report(f"{name} by BIC, Canadian weather", partial(method.fit, weather))
    if shutil.which("Rscript"):
        mgcv = load_method("R-mgcv", k_mean=43, k_subject=43)
        label = "mgcv's bam with a factor smooth, 43 functions each"
        report(label, lambda: mgcv.fit(weather).curves([1.0]), rounds=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
