"""Curves that are a mean plus a few components."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import pi
from typing import ClassVar

import numpy as np

from scenarios.dataset import Dataset
from scenarios.differences import smooth_truths
from scenarios.new_data import with_new_data
from scenarios.process import Sized


@dataclass(frozen=True, kw_only=True)
class LowRank(Sized, ABC):
    """Curves mean(t) + loadings(t)'u with standardised component scores u, seen with noise.

    Attributes:
        END: The times lie between 0 and this.
        SPAN: The range of times to score a fit on, if not the observed one.
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
    """

    END: ClassVar[float] = 1.0
    SPAN: ClassVar[tuple[float, float] | None] = None

    @property
    def _range(self) -> tuple[float, float]:
        return 0, self.END

    @abstractmethod
    def mean(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the population's true mean curve.

        Args:
            times: An array of any shape.

        Returns:
            An array of the same shape.
        """

    @abstractmethod
    def loadings(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the K functions that a subject's component scores multiply.

        Args:
            times: An array of any shape.

        Returns:
            An array (K, *times.shape).
        """

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "derivatives", "mean", "mean_derivative",
            "loadings", "n_components" and "sigma".
        """
        on_grid = self.loadings(np.linspace(0, self.END, 23))
        times = self.END * self._times(rng, self.n_subjects, self.n_obs)
        scores = self.draw_scores(rng, (self.n_subjects, len(on_grid)))
        signal = self.mean(times) + np.einsum("ik,kij->ij", scores, self.loadings(times))

        def curves(at: np.ndarray) -> np.ndarray:
            return self.mean(at) + scores @ self.loadings(at)

        truths = smooth_truths(curves, self.mean) | {
            "loadings": lambda at: self.loadings(at).T,
            "n_components": int(np.linalg.matrix_rank(on_grid)),
            "sigma": self.sigma,
        }
        return Dataset(self._frame(rng, times, signal), truths, self.SPAN)


@dataclass(frozen=True, kw_only=True)
class Stationary(LowRank):
    """One seasonal cycle on [0, 1], about which subjects vary as much at one time as at any other.

    A subject departs from the mean by a level and four pairs of waves, so K is 9.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
    """

    def mean(self, times: np.ndarray) -> np.ndarray:
        return -3 * np.cos(2 * pi * times) + 0.5 * np.sin(6 * pi * times)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        waves = [wave(pi * k * times) / k for k in range(1, 5) for wave in (np.cos, np.sin)]
        return np.array([np.ones_like(times), *waves])


@dataclass(frozen=True, kw_only=True)
class Effects(LowRank):
    """(1 + u₁)(t/2 + sin t) + u₂, plus u₃ cos t if there are three effects, on (0, 3π)."""

    END: ClassVar[float] = 3 * pi
    SPAN: ClassVar[tuple[float, float] | None] = (0, 3 * pi)
    N_EFFECTS: ClassVar[int]

    sigma: float = 0.1

    def mean(self, times: np.ndarray) -> np.ndarray:
        return times / 2 + np.sin(times)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return np.array([self.mean(times), np.ones_like(times), np.cos(times)][: self.N_EFFECTS])


class TwoEffects(Effects):
    """Curves (1 + u₁)(t/2 + sin t) + u₂, observed and scored on (0, 3π).

    The effects u are independent, with mean 0 and variance 1.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
    """

    N_EFFECTS = 2


class ThreeEffects(Effects):
    """Curves (1 + u₁)(t/2 + sin t) + u₂ + u₃ cos t, with the factors of `TwoEffects`."""

    N_EFFECTS = 3


class TwoEffectsInRange(TwoEffects):
    """The data of `TwoEffects`, scored only from the first to the last observed time."""

    SPAN = None


class ThreeEffectsInRange(ThreeEffects):
    """The data of `ThreeEffects`, scored only from the first to the last observed time."""

    SPAN = None
