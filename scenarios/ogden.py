"""The three processes of Ogden (2024), sections 5.2-5.4."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from scenarios.checks import require_number
from scenarios.low_rank import LowRank


@dataclass(frozen=True, kw_only=True)
class _AboutALine(LowRank):
    """What the three scenarios share.

    Attributes:
        sigma_u: The SD of the subjects' levels.
    """

    sigma_u: float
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
    """Parallel straight lines on [0, 1]: intercept + slope·t + u (Ogden 2024, section 5.2).

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
        sigma_u: The SD of the subjects' levels u.
        intercept: The mean line's value at time 0.
        slope: The mean line's slope.

    Examples:
        >>> scenario = RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
        >>> data = scenario.simulate(np.random.default_rng(1))
        >>> data.observations.shape
        (100, 3)
        >>> data.truths["mean"](np.array([0.0, 1.0])).tolist()
        [-1.0, 1.0]
    """

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return np.full((1, *times.shape), float(self.sigma_u))


@dataclass(frozen=True, kw_only=True)
class RandomSlopes(_AboutALine):
    """Straight lines with random intercepts and slopes (Ogden 2024, section 5.3).

    A curve on [0, 1] is intercept + slope·t + u₀ + u₁t. The paper's formula omits the last t.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
        sigma_u: The SD of the random intercept u₀.
        sigma_slope: The SD of the random slope u₁.
        rho: The correlation of u₀ and u₁.
        intercept: The mean line's value at time 0.
        slope: The mean line's slope.
    """

    rho: float
    sigma_slope: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number(self, "rho", -1, 1)
        require_number(self, "sigma_slope", 0)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        tilt = self.sigma_slope * times
        return np.array([self.sigma_u + self.rho * tilt, sqrt(1 - self.rho**2) * tilt])


@dataclass(frozen=True, kw_only=True)
class OneDimensional(_AboutALine):
    """One peaked shape on [0, 1], scaled for each subject (Ogden 2024, section 5.4).

    A curve is s(t)(intercept + slope·t + u), where s(t) = 1 / (0.5 + 0.1(10t - 5)²).

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
        sigma_u: The SD of the subjects' levels u.
        intercept: The value at time 0 of the line that s multiplies.
        slope: That line's slope.
    """

    intercept: float = -0.5
    slope: float = 0.1

    def mean(self, times: np.ndarray) -> np.ndarray:
        return _peak(times) * super().mean(times)

    def loadings(self, times: np.ndarray) -> np.ndarray:
        return self.sigma_u * _peak(times)[None]


def _peak(times: np.ndarray) -> np.ndarray:
    return 1 / (0.5 + 0.1 * (10 * times - 5) ** 2)
