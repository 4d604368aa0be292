"""Metrics of bands: how often they hold the truth, and how wide they are."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from benchmark.metrics.base import AgainstTruth
from benchmark.metrics.trial import Trial


@dataclass(frozen=True, kw_only=True)
class Coverage(AgainstTruth):
    """How often the pointwise band holds the truth.

    A fit's score is the share of subjects and times at which it does. A method without bands gets
    no score.
    """

    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        shares = self.along_time(trial)
        return None if shares is None else shares.mean()

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of)
        truth = trial.truth(self.of)
        return np.atleast_2d((lower <= truth) & (truth <= upper)).mean(axis=0)


@dataclass(frozen=True, kw_only=True)
class SimultaneousCoverage(AgainstTruth):
    """How often the simultaneous band holds a whole true curve.

    A fit's score is the share of curves that lie within their band at every scored time.
    """

    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        if not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of, simultaneous=True)
        truth = trial.truth(self.of)
        return ((lower <= truth) & (truth <= upper)).all(axis=-1).mean()


@dataclass(frozen=True, kw_only=True)
class BandWidth(AgainstTruth):
    """The width of the pointwise band, averaged over subjects and times."""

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
class IntervalScore(AgainstTruth):
    """The pointwise band's width, plus 2 / (1 - level) times the distance by which it misses.

    It is averaged over subjects and times. A band cannot gain by being too wide or too narrow
    (Gneiting and Raftery 2007).
    """

    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        scores = self.along_time(trial)
        return None if scores is None else scores.mean()

    def along_time(self, trial: Trial) -> np.ndarray | None:
        if not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of)
        truth = trial.truth(self.of)
        misses = np.abs(truth - truth.clip(lower, upper))
        return np.atleast_2d(upper - lower + 2 / (1 - trial.level) * misses).mean(axis=0)
