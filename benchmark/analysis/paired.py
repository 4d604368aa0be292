"""Is a difference real? Two methods compared on the data sets where both succeeded."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import nan, sqrt
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmark.analysis.size import sizes_in
from benchmark.common.imports import is_ours
from benchmark.metrics.base import Metric, checked_summary
from benchmark.metrics.resampling import MOST_RESAMPLED, N_RESAMPLES
from benchmark.storage.run import StoredRun

LEVEL = 0.95  # of the Monte Carlo intervals
NOT_COMPARABLE = "not comparable"  # a higher power, of a test whose size is too high or unknown
_NEARLY_ALL = 0.99  # of the resamples

COLUMNS = ["cell", "method", "against", "metric", "n_pairs"]
COLUMNS += ["difference", "difference_mcse", "difference_lower", "difference_upper"]
COLUMNS += ["ratio", "log_ratio_mcse", "ratio_lower", "ratio_upper", "verdict"]


def compare(run: StoredRun, methods: Sequence[str], against: str) -> pd.DataFrame:
    """A row for each design, each of `methods` and each metric that it shares with `against`."""
    positions = {design.key: i for i, design in enumerate(run.study.designs)}
    with threadpool_limits(1):
        rows = [
            row for name in run.study.metrics for row in _of_metric(run, name, methods, against)
        ]
    rows.sort(key=lambda row: positions[row[0]])
    table = pd.DataFrame(rows, columns=COLUMNS)
    for name, sizes in sizes_in(run).items():  # only powers are compared, and only honest ones win
        table = table[(table["metric"] != name) | table["cell"].isin(sizes.alternatives)].copy()
        winners = table["method"].where(table["verdict"] == "better", against)
        is_won = (table["metric"] == name) & table["verdict"].isin(["better", "worse"])
        table.loc[is_won & winners.isin(sizes.untrusted), "verdict"] = NOT_COMPARABLE
    return run.study.label(table.reset_index(drop=True))


def _of_metric(
    run: StoredRun, name: str, methods: Sequence[str], against: str
) -> Iterator[list[Any]]:
    names, metric = list(run.study.config["method"]), run.study.metrics[name]
    if metric.baselines() or metric.column == "failed" or not (metric.better or metric.scoring):
        return
    resampled, k = ResampledMetric(metric), names.index(against)
    for design, scores, inputs in zip(
        run.study.designs, run.scores(metric), run.inputs(metric), strict=True
    ):
        for method in methods:
            both = ~np.isnan(scores[:, names.index(method)] + scores[:, k])
            ours, theirs = inputs[both, names.index(method)], inputs[both, k]
            if both.any() and not np.isnan(resampled(theirs)[0]):
                figures = paired(resampled, ours, theirs, run.study.config["level"])
                yield [design.key, method, against, name, int(both.sum()), *figures]


class ResampledMetric:
    """A metric's value and its bootstrap values.

    It remembers the last two sets of scores, as one method recurs in every comparison.
    """

    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self._of = lru_cache(maxsize=2)(self._compute)

    def __call__(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        return self._of(scores.tobytes(), scores.shape)

    def _compute(self, content: bytes, shape: tuple[int, ...]) -> tuple[float, np.ndarray]:
        scores = np.frombuffer(content).reshape(shape)
        try:
            summary = checked_summary(self.metric, scores, {})
            resampled = self.metric.resampled(scores[:MOST_RESAMPLED])
        except Exception:
            if is_ours(type(self.metric)):
                raise
            return nan, np.full(N_RESAMPLES, nan)  # a user's summary may need the other methods
        return nan if summary is None else summary.value, resampled


def paired(
    resampled: ResampledMetric, ours: np.ndarray, theirs: np.ndarray, level: float
) -> list[Any]:
    """The difference and the ratio, each with its standard error and interval, and a verdict.

    Errors come from resampling the pairs. An interval is Student's, on the log scale for a ratio.
    The verdict follows the ratio's interval where there is one, but for coverage it asks which is
    nearer to the level. One wild replicate can widen an interval without limit, so a steady gap is
    clear too.
    """
    from scipy.special import stdtrit

    value, drawn = resampled(ours)
    base, drawn_base = resampled(theirs)
    n = len(ours)
    inflation = sqrt(min(n, MOST_RESAMPLED) / (n - 1)) if n > 1 else nan
    quantile = float(stdtrit(n - 1, (1 + LEVEL) / 2))
    with np.errstate(all="ignore"):
        error = float(np.std(drawn - drawn_base)) * inflation
        has_ratio = base > 0 and value >= 0 and resampled.metric.better != "zero"
        ratio = value / base if has_ratio else nan
        log_error = float(np.std(np.log(drawn / drawn_base))) * inflation
        ratio_bounds = ratio * np.exp(quantile * log_error * np.array([-1, 1]))
        both = np.array([np.append(value, drawn), np.append(base, drawn_base)])
        is_by_ratio = resampled.metric.better not in ("level", "zero") and (both > 0).all()
        both[np.isinf(both)] = nan  # as where a resample repeats one replicate
        losses = resampled.metric.loss(np.log(both) if is_by_ratio else both, level)
    verdict = ""
    if losses is not None:
        gap = losses[0] - losses[1]
        rounding = 1e-9 * (1 if is_by_ratio else max(abs(value), abs(base)))
        is_clear = abs(gap[0]) > quantile * inflation * np.std(gap[1:]) + rounding
        if not is_clear and ours.ndim == 1:
            is_clear = _is_steady(resampled.metric, ours - theirs, gap, rounding)
        if not is_clear:
            verdict = "unclear"
        elif gap[0] < 0:
            verdict = "better"
        else:
            verdict = "worse"
    bounds = value - base + quantile * error * np.array([-1, 1])
    return [value - base, error, *bounds, ratio, log_error, *ratio_bounds, verdict]


def _is_steady(metric: Metric, differences: np.ndarray, gap: np.ndarray, rounding: float) -> bool:
    """Whether an exact sign test of the pairs, and nearly all resamples, bear out the gap in loss.

    The sign test alone would not do: many small losses may be offset by a few large gains.
    """
    from scipy.special import bdtr

    if metric.better not in ("lower", "higher") or not abs(gap[0]) > rounding:
        return False
    way = np.sign(gap[0])
    signs = np.sign(differences) * (1 if metric.better == "lower" else -1)
    p_value = 2 * bdtr(np.sum(signs == -way), np.count_nonzero(signs), 0.5)
    return bool(p_value <= 1 - LEVEL and np.mean(np.sign(gap[1:]) == way) >= _NEARLY_ALL)


def pooled_ratio(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The geometric mean of some designs' ratios, and its interval.

    Designs with the same `@stream` share their random numbers, so their errors are taken to add up.
    """
    from scipy.special import stdtrit

    stream = pd.factorize(rows["@stream"])[0]
    with np.errstate(all="ignore"):
        centre = np.log(rows["ratio"].to_numpy(float)).mean()
        variances = np.bincount(stream, rows["log_ratio_mcse"].to_numpy(float)) ** 2
        counts = np.bincount(stream, rows["n_pairs"].to_numpy(float)) / np.bincount(stream)
        spread = (variances**2 / (counts - 1)).sum()
        freedom = variances.sum() ** 2 / spread if spread else 1  # Welch and Satterthwaite's
        reach = stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variances.sum()) / len(rows)
        return float(np.exp(centre)), float(np.exp(centre - reach)), float(np.exp(centre + reach))
