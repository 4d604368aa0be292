"""Metrics: a score for each fit, then a summary over replicates with its Monte Carlo error."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import nan, sqrt
from typing import ClassVar, NamedTuple

import numpy as np

from benchmark.resampling import root_median
from benchmark.trial import Trial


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
        owner = next(kind for kind in type(self).__mro__ if "score" in vars(kind))
        if owner is Metric:
            return None
        if owner.__module__ != __name__:  # a user's subclass may override what `score` calls
            owner = type(self)
        names = [
            each.name for each in fields(owner) if each.name not in ("label", "column", "better")
        ]
        settings = json.dumps({name: getattr(self, name) for name in names}, default=str)
        return f"{owner.__module__}.{owner.__qualname__}", settings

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
        return _mean(_present(scores))


@dataclass(frozen=True, kw_only=True)
class FailureRate(Metric):
    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        rate = float(np.isnan(scores).mean())
        return Summary(rate, sqrt(rate * (1 - rate) / len(scores)))


@dataclass(frozen=True, kw_only=True)
class AgainstTruth(Metric):
    of: str  # the name that an estimate and a truth share


@dataclass(frozen=True, kw_only=True)
class RootMeanError(AgainstTruth):
    """The root of the mean over replicates of the mean over subjects."""

    def score(self, trial: Trial) -> float | None:
        return trial.squared_errors(self.of).mean() if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        mean, mcse, unstable = _mean_error(_present(scores))
        return Summary(sqrt(mean), mcse / sqrt(mean) / 2 if mean else mcse, unstable)


@dataclass(frozen=True, kw_only=True)
class SquaredError(AgainstTruth):
    """The plain average over subjects and times."""

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of):
            return None
        return ((trial.estimate(self.of) - trial.truth(self.of)) ** 2).mean()


@dataclass(frozen=True, kw_only=True)
class MeanSquaredError(SquaredError):
    scale: float = 1  # multiplies the summary, and not the scores

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        return _mean_error(self.scale * _present(scores))


@dataclass(frozen=True, kw_only=True)
class RootMedianError(AgainstTruth):
    """The root of the median over replicates of the median over subjects."""

    def score(self, trial: Trial) -> float | None:
        return np.median(trial.squared_errors(self.of)) if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        return Summary(*root_median(_present(scores)))


@dataclass(frozen=True, kw_only=True)
class RelativeMedianError(RootMedianError):
    """RootMedianError over a reference method's, on the data sets where both succeeded."""

    reference: str | None

    def baselines(self) -> list[str]:
        return [] if self.reference is None else [self.reference]

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        if self.reference is None or self.reference not in others:
            return None
        pairs = np.array([scores, others[self.reference]])
        pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
        return Summary(*root_median(*pairs))


@dataclass(frozen=True, kw_only=True)
class Coverage(AgainstTruth):
    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        if not trial.has_band(self.of):
            return None
        (lower, upper), truth = trial.band(self.of), trial.truth(self.of)
        return ((lower <= truth) & (truth <= upper)).mean()


@dataclass(frozen=True, kw_only=True)
class SimultaneousCoverage(Coverage):
    """The share of curves that lie within their simultaneous band at every time."""

    def score(self, trial: Trial) -> float | None:
        if not trial.has_band(self.of):
            return None
        (lower, upper), truth = trial.band(self.of, simultaneous=True), trial.truth(self.of)
        return ((lower <= truth) & (truth <= upper)).all(axis=-1).mean()


@dataclass(frozen=True, kw_only=True)
class BandWidth(AgainstTruth):
    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        if not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of)
        return (upper - lower).mean()


def _present(scores: np.ndarray) -> np.ndarray:
    return scores[~np.isnan(scores)]


def _mean(scores: np.ndarray) -> Summary:
    n = len(scores)
    return Summary(scores.mean() if n else nan, scores.std(ddof=1) / sqrt(n) if n > 1 else nan)


def _mean_error(scores: np.ndarray) -> Summary:
    """Unstable if the worst twentieth of the replicates hold most of the error."""
    unit = scores.max(initial=0) or 1.0  # squares could overflow
    scores = np.sort(scores) / unit
    mean, mcse, _ = _mean(scores)
    unstable = len(scores) >= 10 and scores[-max(len(scores) // 20, 1) :].sum() > scores.sum() / 2
    return Summary(mean * unit, mcse * unit, bool(unstable))
