"""The three processes of Ogden (2024), sections 5.2-5.4."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import sqrt

import numpy as np

from scenarios.checks import require_number
from scenarios.dataset import Dataset, long_frame


@dataclass(frozen=True, kw_only=True)
class GaussianCurves(ABC):
    """Curves mean(t) + loadings(t)'u with standard normal u, seen with noise at uniform times."""

    n_subjects: int
    n_obs: int  # per subject, at times drawn uniformly from [0, 1]
    sigma: float  # SD of the noise
    sigma_u: float  # SD of the subjects' levels
    intercept: float = -1.0
    slope: float = 2.0

    def __post_init__(self) -> None:
        for name in ("n_subjects", "n_obs"):
            require_number(self, name, 1, 10**7, whole=True)
        for name in ("sigma", "sigma_u"):
            require_number(self, name, 0)
        for name in ("intercept", "slope"):
            require_number(self, name)

    def mean(self, times: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * times

    @abstractmethod
    def loadings(self, times: np.ndarray) -> np.ndarray:
        """(K, *times.shape)"""

    def simulate(self, rng: np.random.Generator) -> Dataset:
        on_grid = self.loadings(np.linspace(0, 1, 11))
        times = np.sort(rng.uniform(size=(self.n_subjects, self.n_obs)), axis=1)
        scores = rng.standard_normal((self.n_subjects, len(on_grid)))
        signal = self.mean(times) + np.einsum("ik,kij->ij", scores, self.loadings(times))
        subject = np.repeat(np.arange(1, self.n_subjects + 1), self.n_obs)
        observations = long_frame(subject, times, rng.normal(signal, self.sigma))
        truths = {
            "curves": lambda at: self.mean(at) + scores @ self.loadings(at),
            "mean": self.mean,
            "loadings": lambda at: self.loadings(at).T,
            "n_components": int(np.linalg.matrix_rank(on_grid)),
            "sigma": self.sigma,
        }
        return Dataset(observations, truths)


@dataclass(frozen=True, kw_only=True)
class RandomIntercept(GaussianCurves):
    """Parallel lines: intercept + slope·t + u."""

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return np.full((1, *times.shape), float(self.sigma_u))


@dataclass(frozen=True, kw_only=True)
class RandomSlopes(GaussianCurves):
    """intercept + slope·t + u₀ + u₁t. The paper's formula omits the last t."""

    rho: float  # correlation of u₀ and u₁
    sigma_slope: float = 0.5  # SD of u₁

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "rho", -1, 1)
        require_number(self, "sigma_slope", 0)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        tilt = self.sigma_slope * times
        return np.array([self.sigma_u + self.rho * tilt, sqrt(1 - self.rho**2) * tilt])


@dataclass(frozen=True, kw_only=True)
class OneDimensional(GaussianCurves):
    """s(t)(intercept + slope·t + u), where s peaks at t = 0.5."""

    intercept: float = -0.5
    slope: float = 0.1

    def mean(self, times: np.ndarray) -> np.ndarray:
        return _peak(times) * super().mean(times)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return self.sigma_u * _peak(times)[None]


def _peak(times: np.ndarray) -> np.ndarray:
    return 1 / (0.5 + 0.1 * (10 * times - 5) ** 2)
