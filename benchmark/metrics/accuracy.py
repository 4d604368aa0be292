"""Metrics of how far an estimate lies from the truth."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import numpy as np

from benchmark.metrics.base import AgainstTruth, Summary, mean_of, present
from benchmark.metrics.resampling import resampled_means, resampled_medians, root_median
from benchmark.metrics.trial import Trial


@dataclass(frozen=True, kw_only=True)
class RootMeanError(AgainstTruth):
    """The root mean integrated squared error (RMISE).

    A fit's score is the mean over subjects of the integrated squared error. The summary is the root
    of the mean score, with a standard error by the delta method. It is marked unstable if a few
    replicates hold most of the error.
    """

    def score(self, trial: Trial) -> float | None:
        return trial.squared_errors(self.of).mean() if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        mean, mcse, unstable = _mean_error(present(scores))
        return Summary(sqrt(mean), mcse / sqrt(mean) / 2 if mean else mcse, unstable)

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return np.sqrt(resampled_means(scores))


@dataclass(frozen=True, kw_only=True)
class SquaredError(AgainstTruth):
    """The squared error, averaged over subjects and times, and then over replicates."""

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of):
            return None
        return ((trial.estimate(self.of) - trial.truth(self.of)) ** 2).mean()


@dataclass(frozen=True, kw_only=True)
class MeanSquaredError(SquaredError):
    """The average mean squared error (AMSE).

    It is `SquaredError`, but can be scaled, and is marked unstable if a few replicates hold most of
    the error.

    Attributes:
        scale: Multiplies the summary, such as by 100. The scores in the records are not scaled.
    """

    scale: float = 1

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        return _mean_error(self.scale * present(scores))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return self.scale * resampled_means(scores)


@dataclass(frozen=True, kw_only=True)
class RootMedianError(AgainstTruth):
    """The root median integrated squared error (RMedISE), which a few wild fits cannot sway.

    A fit's score is the median over subjects of the integrated squared error. The summary is the
    root of the median score, with a bootstrap standard error.
    """

    def score(self, trial: Trial) -> float | None:
        return np.median(trial.squared_errors(self.of)) if trial.has(self.of) else None

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        return Summary(*root_median(present(scores)))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return np.sqrt(resampled_medians(scores))


@dataclass(frozen=True, kw_only=True)
class RelativeMedianError(RootMedianError):
    """A method's RMedISE divided by that of a reference method.

    Both are taken over the data sets where both methods succeeded, and the standard error comes
    from a bootstrap of those pairs.

    Attributes:
        reference: The name of the method to divide by. If it is None, or that method did not run,
            the metric has no value.
    """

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
    """The estimate less the truth, averaged over times and then over replicates.

    Attributes:
        row: The one row of the estimate to score, such as one coefficient function, counted from 1.
            By default all rows are averaged.
    """

    row: int | None = None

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
    """The absolute deviation error (ADE), equation (6.4) of Lu and Xu.

    A fit's score is the absolute error, summed over the functions and the times. It therefore grows
    with `n_times`.
    """

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of):
            return None
        return np.abs(trial.estimate(self.of) - trial.truth(self.of)).sum()


@dataclass(frozen=True, kw_only=True)
class RescaledError(AgainstTruth):
    """The integrated squared error, once the estimate is scaled to the truth's integral.

    It suits a function that the data determine only up to a constant factor. Along time it gives
    the signed error of the scaled estimate.
    """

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
    n_worst = max(len(scores) // 20, 1)
    unstable = len(scores) >= 10 and scores[-n_worst:].sum() > scores.sum() / 2
    return Summary(mean * unit, mcse * unit, bool(unstable))
