"""Curves that are a mean plus a few components."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import pi
from typing import ClassVar

import numpy as np

from scenarios.checks import require_number
from scenarios.dataset import Dataset
from scenarios.differences import derivative_of
from scenarios.process import Process


@dataclass(frozen=True, kw_only=True)
class LowRank(Process, ABC):
    """mean(t) + loadings(t)'u with standardised scores u, seen with noise at times in [0, END]."""

    END: ClassVar[float] = 1.0
    SPAN: ClassVar[tuple[float, float] | None] = None  # to score on, if not the observed one

    n_subjects: int
    n_obs: int  # per subject
    sigma: float  # SD of the noise

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("n_subjects", "n_obs"):
            require_number(self, name, 1, 10**7, whole=True)
        require_number(self, "sigma", 0)

    @abstractmethod
    def mean(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def loadings(self, times: np.ndarray) -> np.ndarray:
        """(K, *times.shape)"""

    def simulate(self, rng: np.random.Generator) -> Dataset:
        on_grid = self.loadings(np.linspace(0, self.END, 23))
        times = self.END * self._times(rng, self.n_subjects, self.n_obs)
        scores = self._scores(rng, (self.n_subjects, len(on_grid)))
        signal = self.mean(times) + np.einsum("ik,kij->ij", scores, self.loadings(times))
        subject = np.repeat(np.arange(1, self.n_subjects + 1), self.n_obs)

        def curves(at: np.ndarray) -> np.ndarray:
            return self.mean(at) + scores @ self.loadings(at)

        truths = {
            "curves": curves,
            "derivatives": derivative_of(curves),
            "mean": self.mean,
            "mean_derivative": derivative_of(self.mean),
            "loadings": lambda at: self.loadings(at).T,
            "n_components": int(np.linalg.matrix_rank(on_grid)),
            "sigma": self.sigma,
        }
        return Dataset(self._observe(rng, subject, times, signal, self.sigma), truths, self.SPAN)


@dataclass(frozen=True, kw_only=True)
class Stationary(LowRank):
    """One seasonal cycle, about which subjects wander as much at one time as at any other."""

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
    N_EFFECTS = 2


class ThreeEffects(Effects):
    N_EFFECTS = 3


class TwoEffectsInRange(TwoEffects):
    """The same data, scored only from the first to the last observed time."""

    SPAN = None


class ThreeEffectsInRange(ThreeEffects):
    """The same data, scored only from the first to the last observed time."""

    SPAN = None
