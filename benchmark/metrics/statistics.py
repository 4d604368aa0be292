"""Metrics that score nothing themselves, but summarise what the records already hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import nan, sqrt
from typing import Any

import numpy as np

from benchmark.metrics.base import Metric, Summary, present
from benchmark.metrics.resampling import MOST_RESAMPLED, resamples


@dataclass(frozen=True, kw_only=True)
class FailureRate(Metric):
    """The share of replicates on which the fit failed, with a binomial standard error."""

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        rate = float(np.isnan(scores).mean())
        return Summary(rate, sqrt(rate * (1 - rate) / len(scores)))


@dataclass(frozen=True, kw_only=True)
class Statistic(Metric):
    """A chosen summary of any column of the records, with a bootstrap standard error.

    The column is filled by another metric, or by the fit's own summary, as `fit_sigma` is.

    Attributes:
        statistic: "mean", "sd", "median", or "mad" for the median absolute deviation, scaled as in
            R.
        equals: If given, each entry counts as 1 if it has this value and as 0 otherwise. The mean
            is then a share, such as that of fits which chose the right number of components.
        scale: Multiplies the summary.
    """

    statistic: str = "mean"
    equals: float | None = None
    scale: float = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.statistic not in _STATISTICS:
            raise ValueError(f"statistic must be one of {', '.join(_STATISTICS)}")

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        scores = present(scores)
        if len(scores) < 2 and (self.statistic != "mean" or not len(scores)):
            return Summary(nan, nan)
        used = scores[:MOST_RESAMPLED]
        error = (
            self._resampled(used).std() * sqrt(len(used) / (len(scores) - 1))
            if len(used) > 1
            else nan
        )
        return Summary(float(self._of(scores[None])[0]), float(error))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return self._of(scores[resamples(len(scores))])

    def _of(self, rows: np.ndarray) -> np.ndarray:
        rows = rows if self.equals is None else rows == self.equals
        return np.asarray(self.scale * _STATISTICS[self.statistic](rows))


_STATISTICS: dict[str, Callable[[np.ndarray], Any]] = {
    "mean": lambda rows: rows.mean(axis=1),
    "sd": lambda rows: rows.std(axis=1) * sqrt(rows.shape[1] / max(rows.shape[1] - 1, 1)),
    "median": lambda rows: np.median(rows, axis=1),
    "mad": lambda rows: 1.4826 * np.median(np.abs(rows.T - np.median(rows, axis=1)), axis=0),
}
