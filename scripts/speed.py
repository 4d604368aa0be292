"""Time all eleven methods, with bands, against the R packages: python scripts/speed.py

Each R package that is installed is timed in the same run. All of them also have recorded times, in
tests/reference, which were taken on another machine beside a yardstick: a default statsmodels
random-intercept fit. The yardstick is timed here too, and the recorded times are scaled by the
ratio. Our times are medians of several rounds on one thread, after one round to warm up.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from in_r import seconds_in_r
from statsmodels.regression.mixed_linear_model import MixedLM
from threadpoolctl import threadpool_limits

import benchmark
from methods import Method
from methods.core.observations import Observations

REFERENCE = Path(__file__).resolve().parent.parent / "tests" / "reference"
ROUNDS = 5
CCB_SECONDS = 13  # refund's ccb.fpc on a Legendre file
_FLEXL = "flexl::fit_flexl(with(data, data.frame(c = as.integer(id), x = time, y = value)))"
_GRID = "expand.grid(x = seq(min(data$time), max(data$time), length = 100), c = 1:nlevels(data$id))"
_PACE = """fdapace::FPCA(split(data$value, data$id), split(data$time, data$id),
  list(dataType = "Sparse", methodBwMu = "GCV", methodBwCov = "GCV"))"""
_FPCA_SC = """refund::fpca.sc(var = TRUE,
  ydata = with(data, data.frame(.id = as.integer(id), .index = time, .value = value)))"""
_CCB = (
    "refund::ccb.fpc(with(data, tapply(value, list(id, time), mean)), n.boot = 100, simul = TRUE)"
)


class InR(NamedTuple):
    """What a step replaces."""

    column: str  # of the recorded times
    call: str
    n_times: int
    before: str = ""


STEPS = {
    "PL fit": InR("flexl_fit", _FLEXL, 1),
    "PL band": InR(
        "flexl_band", f"flexl::predict_flexl(fit, {_GRID}, interval = TRUE)", 1, f"fit <- {_FLEXL}"
    ),
    "PACE": InR("fdapace", _PACE, 1),
    "Di": InR("refund_sc", _FPCA_SC, 3),
    "RI": InR("lme4_ri", "lme4::lmer(value ~ time + (1 | id), data)", 9),
    "RS": InR("lme4_rs", "lme4::lmer(value ~ time + (time | id), data)", 9),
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


def time_iv() -> list[float]:
    """Mean seconds for a fit with refund's settings and both bands: here, and in R."""
    method, found = benchmark.load_method("IV", smoothing="gcv", noise_window=0.5), []
    for file in sorted(REFERENCE.glob("legendre_*.csv")):
        frame = pd.read_csv(file)
        rounds = []
        for _ in range(ROUNDS + 1):
            start = perf_counter()
            fit = method.fit(frame)
            for simultaneous in (False, True):
                fit.band(np.unique(frame["time"]), simultaneous=simultaneous)
            rounds.append(perf_counter() - start)
        found.append([np.median(rounds[1:]), seconds_in_r(_CCB, frame, 1)])
    return list(np.mean(found, axis=0))


def main() -> None:
    peers = pd.read_csv(REFERENCE / "peer_seconds.csv", index_col="file")
    methods = {name: benchmark.load_method(name) for name in NAMES}
    medians, in_r = [], []
    with threadpool_limits(1):
        for file in peers.index:
            frame = pd.read_csv(REFERENCE / f"{file}.csv")
            size = 2 if "slopes" in file else 1
            rounds = [time_once(frame, size, methods) for _ in range(ROUNDS + 1)]
            medians.append(pd.DataFrame(rounds[1:]).median())
            in_r.append([seconds_in_r(s.call, frame, s.n_times, s.before) for s in STEPS.values()])
        iv_seconds = time_iv()
    ours = pd.DataFrame(medians).mean()
    scale = ours["yardstick"] / peers["yardstick"].mean()
    recorded = scale * peers[[step.column for step in STEPS.values()]].mean().to_numpy()
    columns = {"here": ours[list(STEPS)], "R in this run": np.mean(in_r, axis=0)}
    table = pd.DataFrame(columns | {"R, recorded": recorded})
    table.loc["all eleven"] = table.sum(skipna=False)
    table.loc["less PL band"] = table.drop(["all eleven", "PL band"]).sum(skipna=False)
    table.loc["IV"] = *iv_seconds, scale * CCB_SECONDS
    table *= 1000
    table["speed-up in this run"] = table["R in this run"] / table["here"]
    table["by the record"] = table["R, recorded"] / table["here"]
    print(f"Mean ms for each of {len(peers)} data sets. Recorded times are scaled by {scale:.2f}.")
    print(table.round(1).to_string(na_rep="not timed"))
    share = recorded[list(STEPS).index("PL band")] / recorded.sum()
    print(f"flexl's band is {share:.0%} of the recorded time for all eleven.")


if __name__ == "__main__":
    main()
