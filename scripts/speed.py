"""Time all eleven methods, with bands, against the R packages: python scripts/speed.py

The R times in tests/reference were taken on another machine, beside a yardstick: a default
statsmodels random-intercept fit. The yardstick is timed here too, and the R times are scaled by
the ratio. Each time is the median of several rounds on one thread, after one round to warm up.
"""

import resource
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM
from threadpoolctl import threadpool_limits

import benchmark
from methods import Method
from methods.core.observations import Observations

REFERENCE = Path(__file__).resolve().parent.parent / "tests" / "reference"
ROUNDS = 5
CCB_SECONDS = 13  # refund's ccb.fpc on a Legendre file
#: The steps timed here, with the column of R times that each replaces.
STEPS = {
    "PL fit": "flexl_fit",
    "PL band": "flexl_band",
    "PACE": "fdapace",
    "Di": "refund_sc",
    "RI": "lme4_ri",
    "RS": "lme4_rs",
}
NAMES = ["PL", "RI", "RS", "Di-95", "Di-99", "Di-Oracle"]
NAMES += [f"PACE-{rule}" for rule in ("95", "99", "AIC", "BIC", "Oracle")]


def time_once(frame: pd.DataFrame, n_components: int, methods: Mapping[str, Method]) -> pd.Series:
    """Seconds by step for one data set, as a study spends them: variants share a decomposition."""
    seconds = dict.fromkeys([*STEPS, "yardstick"], 0.0)
    last = perf_counter()

    def lap(step: str) -> None:
        nonlocal last
        seconds[step] += perf_counter() - last
        last = perf_counter()

    data = Observations.read(frame)
    times = np.linspace(data.time.min(), data.time.max(), 100)
    for name, method in methods.items():
        family = name.partition("-")[0]
        fit = method.fit(data, oracle={"n_components": n_components})
        fit.curves(times)
        lap("PL fit" if family == "PL" else family)
        fit.band(times)
        lap("PL band" if family == "PL" else family)
    design = np.column_stack([np.ones(len(frame)), frame["time"]])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        MixedLM(frame["value"].to_numpy(), design, frame["subject"].to_numpy()).fit()
    lap("yardstick")
    return pd.Series(seconds)


def time_iv() -> float:
    """Mean seconds for a fit with refund's settings and both bands, on the Legendre files."""
    method = benchmark.load_method("IV", smoothing="gcv", noise_window=0.5)
    medians = []
    for file in sorted(REFERENCE.glob("legendre_*.csv")):
        frame = pd.read_csv(file)
        rounds = []
        for _ in range(ROUNDS + 1):
            start = perf_counter()
            fit = method.fit(frame)
            for simultaneous in (False, True):
                fit.band(np.unique(frame["time"]), simultaneous=simultaneous)
            rounds.append(perf_counter() - start)
        medians.append(np.median(rounds[1:]))
    return float(np.mean(medians))


def main() -> None:
    peers = pd.read_csv(REFERENCE / "peer_seconds.csv", index_col="file")
    methods = {name: benchmark.load_method(name) for name in NAMES}
    medians = []
    with threadpool_limits(1):
        for file in peers.index:
            frame = pd.read_csv(REFERENCE / f"{file}.csv")
            size = 2 if "slopes" in file else 1
            rounds = [time_once(frame, size, methods) for _ in range(ROUNDS + 1)]
            medians.append(pd.DataFrame(rounds[1:]).median())
        iv_seconds = time_iv()
    ours, theirs = pd.DataFrame(medians).mean(), peers.mean()
    scale = ours["yardstick"] / theirs["yardstick"]
    table = pd.DataFrame(
        {
            "R, scaled (ms)": scale * theirs[list(STEPS.values())].to_numpy(),
            "here (ms)": ours[list(STEPS)],
        }
    )
    table.loc["all eleven"] = table.sum()
    table.loc["less PL band"] = table.loc["all eleven"] - table.loc["PL band"]
    table.loc["IV"] = scale * CCB_SECONDS, iv_seconds
    table *= 1000
    table["speed-up"] = table["R, scaled (ms)"] / table["here (ms)"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Mean time per data set over {len(peers)} files; R times are scaled by {scale:.2f}.")
    print(table.round(1).to_string())
    print(f"Peak memory: {peak_mb:.0f} MB.")


if __name__ == "__main__":
    main()
