"""The three processes of Ogden (2024), sections 5.2-5.4."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from scenarios.checks import require_number
from scenarios.low_rank import LowRank


@dataclass(frozen=True, kw_only=True)
class _AboutALine(LowRank):
    sigma_u: float  # SD of the subjects' levels
    intercept: float = -1.0
    slope: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "sigma_u", 0)
        for name in ("intercept", "slope"):
            require_number(self, name)

    def mean(self, times: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * times


@dataclass(frozen=True, kw_only=True)
class RandomIntercept(_AboutALine):
    """Parallel lines: intercept + slope·t + u."""

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return np.full((1, *times.shape), float(self.sigma_u))


@dataclass(frozen=True, kw_only=True)
class RandomSlopes(_AboutALine):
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
class OneDimensional(_AboutALine):
    """s(t)(intercept + slope·t + u), where s peaks at t = 0.5."""

    intercept: float = -0.5
    slope: float = 0.1

    def mean(self, times: np.ndarray) -> np.ndarray:
        return _peak(times) * super().mean(times)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return self.sigma_u * _peak(times)[None]


def _peak(times: np.ndarray) -> np.ndarray:
    return 1 / (0.5 + 0.1 * (10 * times - 5) ** 2)
