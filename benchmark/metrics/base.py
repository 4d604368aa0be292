"""What every metric is: a score for each fit, and a summary of the scores over replicates."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, fields
from math import nan, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np

from benchmark.common.imports import is_ours
from benchmark.metrics.resampling import (
    resampled_means,
    resamples,
)
from benchmark.metrics.trial import Trial

_SUMMARISING = {"summarise", "resampled", "_resampled", "loss", "baselines"}  # decide no score


class Summary(NamedTuple):
    value: float
    mcse: float
    unstable: bool = False  # a few replicates decide the value, so `mcse` means little


@dataclass(frozen=True, kw_only=True)
class Metric:
    """The mean of a column of the records. A subclass may fill it, or summarise it otherwise."""

    label: str
    column: str
    better: str | None = None  # lower, higher, or level: nearer to the bands' level
    USES_LEVEL: ClassVar[bool] = False  # whether its value depends on the bands' level

    def __post_init__(self) -> None:
        if self.better not in (None, "lower", "higher", "level"):
            raise ValueError(f"better must be lower, higher, level or null, not {self.better!r}")

    def score(self, trial: Trial) -> float | None:
        """This fit's entry in the column, or None if the metric does not apply to it."""
        return None

    @property
    def scoring(self) -> tuple[str, str] | None:
        """The class and settings that decide its scores, or None if it gives none."""
        kinds = type(self).__mro__
        owner = next(kind for kind in kinds if "score" in vars(kind))
        if owner is Metric:
            return None
        ours = next(kind for kind in kinds if is_ours(kind))
        defined = {name for kind in kinds if not is_ours(kind) for name in vars(kind)}
        replaced = {name for name in defined & set(dir(ours)) if callable(getattr(ours, name))}
        if any(not name.startswith("__") for name in replaced - _SUMMARISING):
            owner = type(self)  # it may have replaced what `score` calls
        names = [
            each.name for each in fields(owner) if each.name not in ("label", "column", "better")
        ]
        settings = json.dumps({name: getattr(self, name) for name in names}, default=str)
        home = "benchmark.metrics" if is_ours(owner) else owner.__module__
        return f"{home}.{owner.__qualname__}", settings

    def loss(self, values: np.ndarray, level: float) -> np.ndarray | None:
        """What the best method has least of, or None if no value is better than another."""
        return {"lower": values, "higher": -values, "level": np.abs(values - level)}.get(
            self.better or ""
        )

    def baselines(self) -> list[str]:
        """Methods that must also have succeeded on a replicate for it to count."""
        return []

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        """`scores` has NaN for failed replicates. `others` has the same for every method."""
        return mean_of(present(scores))

    def _summary(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        """What `summarise` makes of copies, which may be a pair or a bare number."""
        found: Any = self.summarise(scores.copy(), deepcopy(others))
        if found is None:
            return None
        value, mcse, unstable = Summary(*found) if np.ndim(found) else Summary(found, nan)
        return Summary(float(value), float(mcse), bool(unstable))

    def resampled(self, scores: np.ndarray) -> np.ndarray:
        """Its value on each of a fixed set of resamples of scores that have no NaN."""
        owner = next(kind for kind in type(self).__mro__ if "summarise" in vars(kind))
        if "_resampled" in vars(owner):  # a short cut, which holds only for that `summarise`
            return self._resampled(scores)
        summaries = (self._summary(scores[picks], {}) for picks in resamples(len(scores)))
        return np.array([nan if summary is None else summary[0] for summary in summaries])

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return resampled_means(scores)

    def along_time(self, trial: Trial) -> np.ndarray | None:
        """(times,) its score at each time, for a metric that has one."""
        return None


@dataclass(frozen=True, kw_only=True)
class Absent(Metric):
    """Stands for a metric whose code is not here, and so has no summary."""

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class AgainstTruth(Metric):
    of: str  # the name that an estimate and a truth share


def present(scores: np.ndarray) -> np.ndarray:
    return scores[~np.isnan(scores)]


def mean_of(scores: np.ndarray) -> Summary:
    n = len(scores)
    return Summary(scores.mean() if n else nan, scores.std(ddof=1) / sqrt(n) if n > 1 else nan)
