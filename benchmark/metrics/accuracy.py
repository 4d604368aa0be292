"""Metrics of how far an estimate lies from the truth."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import numpy as np

from benchmark.metrics.base import AgainstTruth, Summary, mean_of, present
from benchmark.metrics.resampling import (
    resampled_means,
    resampled_medians,
    root_median,
)
from benchmark.metrics.trial import Trial


@dataclass(frozen=True, kw_only=True)
class RootMeanError(AgainstTruth):
    """The root of the mean over replicates of the mean over subjects."""

    def score(self, trial: Trial) -> float | None:
        return trial.squared_errors(self.of).mean() if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        mean, mcse, unstable = _mean_error(present(scores))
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
        return _mean_error(self.scale * present(scores))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return self.scale * resampled_means(scores)


@dataclass(frozen=True, kw_only=True)
class RootMedianError(AgainstTruth):
    """The root of the median over replicates of the median over subjects."""

    def score(self, trial: Trial) -> float | None:
        return np.median(trial.squared_errors(self.of)) if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        return Summary(*root_median(present(scores)))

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


def _mean_error(scores: np.ndarray) -> Summary:
    """Unstable if the worst twentieth of the replicates hold most of the error."""
    unit = scores.max(initial=0) or 1.0  # squares could overflow
    scores = np.sort(scores) / unit
    mean, mcse, _ = mean_of(scores)
    unstable = len(scores) >= 10 and scores[-max(len(scores) // 20, 1) :].sum() > scores.sum() / 2
    return Summary(mean * unit, mcse * unit, bool(unstable))
