"""Metrics: a score for each fit, then a summary over replicates with its Monte Carlo error."""

import json
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import cached_property
from inspect import signature
from math import nan, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np

from benchmark.common.imports import is_ours, locate
from benchmark.metrics.resampling import (
    MOST_RESAMPLED,
    resampled_means,
    resampled_medians,
    resamples,
    root_median,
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
        return _mean(_present(scores))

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

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return np.sqrt(resampled_means(scores))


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

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return self.scale * resampled_means(scores)


@dataclass(frozen=True, kw_only=True)
class RootMedianError(AgainstTruth):
    """The root of the median over replicates of the median over subjects."""

    def score(self, trial: Trial) -> float | None:
        return np.median(trial.squared_errors(self.of)) if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        return Summary(*root_median(_present(scores)))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return np.sqrt(resampled_medians(scores))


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
        shares = self.along_time(trial)
        return None if shares is None else shares.mean()

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has_band(self.of):
            return None
        (lower, upper), truth = trial.band(self.of), trial.truth(self.of)
        return np.atleast_2d((lower <= truth) & (truth <= upper)).mean(axis=0)


@dataclass(frozen=True, kw_only=True)
class SimultaneousCoverage(AgainstTruth):
    """The share of curves that lie within their simultaneous band at every time."""

    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        if not trial.has_band(self.of):
            return None
        (lower, upper), truth = trial.band(self.of, simultaneous=True), trial.truth(self.of)
        return ((lower <= truth) & (truth <= upper)).all(axis=-1).mean()


@dataclass(frozen=True, kw_only=True)
class BandWidth(AgainstTruth):
    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        widths = self.along_time(trial)
        return None if widths is None else widths.mean()

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of)
        return np.atleast_2d(upper - lower).mean(axis=0)


@dataclass(frozen=True, kw_only=True)
class Bias(AgainstTruth):
    """The estimate less the truth, averaged over times, and over rows unless one is chosen."""

    row: int | None = None  # from 1

    def score(self, trial: Trial) -> float | None:
        errors = self.along_time(trial)
        return None if errors is None else errors.mean()

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has(self.of):
            return None
        errors = np.atleast_2d(trial.estimate(self.of) - trial.truth(self.of))
        return errors.mean(axis=0) if self.row is None else errors[self.row - 1]


@dataclass(frozen=True, kw_only=True)
class AbsoluteDeviation(AgainstTruth):
    """ADE, (6.4) of Lu and Xu: a sum over functions and times, so it grows with n_times."""

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of):
            return None
        return np.abs(trial.estimate(self.of) - trial.truth(self.of)).sum()


@dataclass(frozen=True, kw_only=True)
class RescaledError(AgainstTruth):
    """The integrated squared error, once the estimate is scaled to the truth's integral."""

    def score(self, trial: Trial) -> float | None:
        errors = self.along_time(trial)
        return None if errors is None else np.trapezoid(errors**2, trial.points(self.of))

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has(self.of):
            return None
        estimate, truth = trial.estimate(self.of), trial.truth(self.of)
        return np.asarray(estimate * truth.sum() / estimate.sum() - truth)


@dataclass(frozen=True, kw_only=True)
class Statistic(Metric):
    """Another summary of a column that some metric, or the fit's own summary, fills."""

    statistic: str = "mean"  # or sd, median, or mad: the median deviation, scaled as in R
    equals: float | None = None  # summarises whether the column has this value
    scale: float = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.statistic not in _STATISTICS:
            raise ValueError(f"statistic must be one of {', '.join(_STATISTICS)}")

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        scores = _present(scores)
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


@dataclass(frozen=True, kw_only=True)
class FunctionMetric(AgainstTruth):
    """The mean of a user's function, which names the arrays that it wants."""

    OFFERED: ClassVar[tuple[str, ...]] = ("estimate", "truth", "times", "lower", "upper")

    path: str
    settings: Mapping[str, Any]

    @property
    def scoring(self) -> tuple[str, str]:
        return self.path, json.dumps([self.of, self.settings], default=str, sort_keys=True)

    @cached_property
    def _function(self) -> tuple[Callable[..., Any], list[str]]:
        function = locate(self.path)
        return function, [name for name in signature(function).parameters if name in self.OFFERED]

    def score(self, trial: Trial) -> float | None:
        function, wanted = self._function
        needs_band = "lower" in wanted or "upper" in wanted
        if not (trial.has_band(self.of) if needs_band else trial.has(self.of)):
            return None
        arrays = [trial.estimate(self.of), trial.truth(self.of), trial.points(self.of)]
        offered = dict(
            zip(self.OFFERED, [*arrays, *(trial.band(self.of) if needs_band else ())], strict=False)
        )
        given = {name: offered[name] for name in wanted}
        if needs_band and "level" in signature(function).parameters:
            given["level"] = trial.level
        score = function(**given | deepcopy(dict(self.settings)))
        return None if score is None else float(np.asanyarray(score, dtype=float).mean())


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
