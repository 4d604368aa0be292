"""What ordinary data do that textbook data do not: wild values, growing noise and early peaks."""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from scenarios.checks import require_number
from scenarios.dataset import Dataset
from scenarios.differences import smooth_truths
from scenarios.general import General
from scenarios.new_data import with_new_data
from scenarios.process import Sized, outlier_errors

_SCHEDULE = np.array([0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2, 0.35, 0.6, 1])


@dataclass(frozen=True, kw_only=True)
class Contaminated(General):
    """`General`'s data, with some wild values among those that are fitted.

    Attributes:
        outliers: The chance that a value is off by between 2 and 5, either way.
        slips: The number of values that are ten times too large.
    """

    OF_NORMAL_VALUES = ("noise", "outliers", "slips")

    outliers: float = 0.0
    slips: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "outliers", 0, 1)
        require_number(self, "slips", 0, self.n_subjects, whole=True)

    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths of `General`.
        """
        drawn = super().simulate(rng)
        values = drawn.observations["value"].to_numpy(copy=True)
        values += outlier_errors(rng, len(values), self.outliers)
        values[rng.choice(len(values), self.slips, replace=False)] *= 10
        return replace(drawn, observations=drawn.observations.assign(value=values))


@dataclass(frozen=True, kw_only=True)
class Wandering(General):
    """`General`'s curves, each moved up or down by a random level.

    Attributes:
        level_variance: The variance of that level.
    """

    level_variance: float

    def __post_init__(self) -> None:
        require_number(self, "level_variance", 0)
        super().__post_init__()

    def loadings(self, times: np.ndarray) -> np.ndarray:
        level = np.full(len(times), sqrt(self.level_variance))
        return np.column_stack([level, super().loadings(times)])


class RelativeNoise(Sized):
    """Curves exp(0.6(2 sin 2.5t + u₁(1 + t)/2 + 0.4u₂ sin 5t)), with noise in proportion to them.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise, as a share of the curve.
    """

    def add_noise(self, rng: np.random.Generator, signal: np.ndarray, sigma: float) -> np.ndarray:
        return signal * super().add_noise(rng, np.ones_like(signal), sigma)

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves" and "derivatives". With normal scores, also
            "mean" and "mean_derivative".
        """
        times = self._times(rng, self.n_subjects, self.n_obs)
        first, second = self.draw_scores(rng, (self.n_subjects, 2)).T[..., None]

        def curves(t: np.ndarray) -> np.ndarray:
            return np.exp(
                1.2 * np.sin(2.5 * t) + 0.3 * first * (1 + t) + 0.24 * second * np.sin(5 * t)
            )

        def mean(t: np.ndarray) -> np.ndarray:  # for normal scores
            variance = (0.3 * (1 + t)) ** 2 + (0.24 * np.sin(5 * t)) ** 2
            return np.exp(1.2 * np.sin(2.5 * t) + variance / 2)

        truths = smooth_truths(curves, mean if self.scores == "normal" else None)
        return Dataset(self._frame(rng, times, curves(times)), truths)


class EarlyPeak(Sized):
    """A drug's concentration, (1 + u₁/4)(exp(-(4 + 0.6u₂)t) - exp(-45t)), sampled mostly early.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each. They are drawn from the ten times 0.01, 0.02,
            0.03, 0.05, 0.08, 0.12, 0.2, 0.35, 0.6 and 1.
        sigma: The SD of the noise.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_no_jitter()
        require_number(self, "n_obs", 1, len(_SCHEDULE), whole=True)

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "derivatives" and "sigma". With normal
            scores, also "mean" and "mean_derivative".
        """
        visits = rng.random((self.n_subjects, len(_SCHEDULE))).argsort(axis=1)[:, : self.n_obs]
        times = _SCHEDULE[np.sort(visits, axis=1)]
        dose, clearance = self.draw_scores(rng, (self.n_subjects, 2)).T[..., None]

        def curves(t: np.ndarray) -> np.ndarray:
            return (1 + dose / 4) * (np.exp(-(4 + 0.6 * clearance) * t) - np.exp(-45 * t))

        def mean(t: np.ndarray) -> np.ndarray:  # for normal scores
            return np.exp(-4 * t + 0.18 * t**2) - np.exp(-45 * t)

        truths = smooth_truths(curves, mean if self.scores == "normal" else None)
        return Dataset(self._frame(rng, times, curves(times)), truths | {"sigma": self.sigma})
