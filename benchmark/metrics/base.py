"""What every metric is: a score for each fit, and a summary of the scores over replicates."""

import json
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from math import nan, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np

from benchmark.common.imports import is_ours
from benchmark.metrics.resampling import resampled_means, resamples
from benchmark.metrics.trial import Trial

_SUMMARISING = {"summarise", "resampled", "_resampled", "loss", "baselines"}  # decide no score
#: Gives a column of the records by name, as (designs, replicates, methods).
Columns = Callable[[str], np.ndarray]


class Summary(NamedTuple):
    """A metric's value for one method in one design, over all replicates.

    Attributes:
        value: The summary of the scores, such as their mean.
        mcse: Its Monte Carlo standard error, or NaN if there is none.
        unstable: Whether a few replicates decide the value, so that `mcse` means little. Tables
            mark such a value with †.
    """

    value: float
    mcse: float
    unstable: bool = False


@dataclass(frozen=True, kw_only=True)
class Metric:
    """A measure of performance: a score for each fit, and a summary over replicates.

    Used as it is, it reports the mean of a column that the records already have, such as `seconds`.
    A subclass writes `score` to fill a column of its own, or `summarise` to report something other
    than the mean.

    Attributes:
        label: Its name in tables and figures.
        column: The column of the records that holds its scores.
        better: Which values are better: "lower", "higher", "zero" for those nearer to 0, or
            "level" for those nearer to the bands' nominal level. With None, methods are not ranked.
        USES_LEVEL: Whether its value depends on the bands' level. It is set by the class.
    """

    label: str
    column: str
    better: str | None = None
    USES_LEVEL: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.better not in (None, "lower", "higher", "level", "zero"):
            raise ValueError(
                f"better must be lower, higher, level, zero or null, not {self.better!r}"
            )

    def score(self, trial: Trial) -> float | None:
        """Score one fit.

        Args:
            trial: The fit, with the truth that it should have found.

        Returns:
            The fit's entry in `column`, or None if the metric does not apply to this fit.
        """
        return None

    @property
    def scoring(self) -> tuple[str, str] | None:
        """The class and the settings (as JSON) that decide its scores, or None if it has none.

        Two metrics may share a column only if this is the same for both.
        """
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
        """Turn values of the metric into losses, of which the best method has the least.

        Args:
            values: Summaries of this metric.
            level: The nominal level of the bands.

        Returns:
            An array of the same shape as `values`, or None if no value is better than another.
        """
        losses = {"lower": values, "higher": -values, "level": np.abs(values - level)}
        return (losses | {"zero": np.abs(values)}).get(self.better or "")

    def baselines(self) -> list[str]:
        """The names of methods that must also have succeeded on a replicate for it to count."""
        return []

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        """Summarise one method's scores in one design. By default, take their mean.

        Args:
            scores: (replicates,), with NaN where the fit or its score failed.
            others: The same for every method, by name. It is empty when the scores are a resample,
                or are part of a paired comparison.

        Returns:
            The value and its Monte Carlo standard error, or None if there is none to report.
        """
        return mean_of(present(scores))

    def resampled(self, scores: np.ndarray) -> np.ndarray:
        """Bootstrap the summary, for paired comparisons of methods.

        The resamples depend only on the number of scores, so two methods' scores stay paired.

        Args:
            scores: (replicates,), without NaN.

        Returns:
            (1000,): the metric's value on each resample.
        """
        owner = next(kind for kind in type(self).__mro__ if "summarise" in vars(kind))
        if "_resampled" in vars(owner):  # a short cut, which holds only for that `summarise`
            return self._resampled(scores)
        summaries = (checked_summary(self, scores[picks], {}) for picks in resamples(len(scores)))
        return np.array([nan if summary is None else summary[0] for summary in summaries])

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return resampled_means(scores)

    def _beside(self, trial: Trial) -> dict[str, float]:
        """What to store with a score, for the analysis."""
        return {}

    def along_time(self, trial: Trial) -> np.ndarray | None:
        """Score one fit at each time, for figures that show where a method does well or badly.

        Args:
            trial: The fit, with the truth that it should have found.

        Returns:
            (times,), or None if the metric has no score at single times or does not apply.
        """
        return None


@dataclass(frozen=True, kw_only=True)
class Absent(Metric):
    """Stands for a metric whose code is not here, and so has no summary."""

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class Joint(Metric):
    """A metric whose summary needs K numbers for each replicate, so its scores are (replicates, K).

    The first is the replicate's own score, which is NaN if the replicate does not count.
    """

    def gathered(self, columns: Columns, designs: Sequence[Any]) -> np.ndarray:
        """Collect the numbers that its summary needs.

        Args:
            columns: Gives a column of the records, by name.
            designs: The study's designs.

        Returns:
            (designs, replicates, methods, K)
        """
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class AgainstTruth(Metric):
    """The base of metrics that compare one of a fit's estimates with the scenario's truth.

    Attributes:
        of: The name that the estimate and the truth share, such as "curves" or "mean".
    """

    of: str


def estimand_of(metric: Metric) -> str:
    """The name of what it scores, or "" if it does not say."""
    return str(getattr(metric, "of", None) or "")


def checked_summary(
    metric: Metric, scores: np.ndarray, others: Mapping[str, np.ndarray]
) -> Summary | None:
    """What `summarise` makes of copies, which may be a pair or a bare number."""
    found: Any = metric.summarise(scores.copy(), deepcopy(others))
    if found is None:
        return None
    value, mcse, unstable = Summary(*found) if np.ndim(found) else Summary(found, nan)
    return Summary(float(value), float(mcse), bool(unstable))


def present(scores: np.ndarray) -> np.ndarray:
    """The scores that are not NaN."""
    return scores[~np.isnan(scores)]


def mean_of(scores: np.ndarray) -> Summary:
    """The mean, and its standard error."""
    n = len(scores)
    return Summary(scores.mean() if n else nan, scores.std(ddof=1) / sqrt(n) if n > 1 else nan)
