"""From a curve on the link's scale to the expected value of a measurement of it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.observations.link import Link

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
_N_TABULATED = 4001


@dataclass(frozen=True)
class Response:
    """A measurement is g⁻¹(curve + noise), held between any floor and ceiling.

    With either of those, the link has no growth.
    """

    link: Link
    sigma: float  # the SD of the noise on the link's scale, with the wide noise but no outliers
    floor: float | None = None
    ceiling: float | None = None

    @property
    def is_linear(self) -> bool:
        """Whether the link only changes the units."""
        return not self.link.growth and self.floor is None and self.ceiling is None

    def measured(self, latent: Array) -> Array:
        """The measurement, of a curve with its noise."""
        return np.asarray(np.clip(self.link.back(latent), *self.bounds))

    @property
    def bounds(self) -> tuple[float, float]:
        """The floor and the ceiling, which are infinite if there are none."""
        floor, ceiling = self.floor, self.ceiling
        return -inf if floor is None else floor, inf if ceiling is None else ceiling

    def expected(self, mean: Array, variance: Array | float = 0.0) -> Array:
        """The expected measurement, of a curve that is normal with this mean and variance."""
        if not self.link.growth:
            return self.measured(mean)
        spread = np.sqrt(variance + self.sigma**2)
        values = (self.link.back(mean + spread * node) for node in _NODES)
        return np.asarray(sum(map(np.multiply, _WEIGHTS / _WEIGHTS.sum(), values)))

    def of_draws(self, latent: Array, order: int = 0) -> Array:
        """`expected`, or its derivative, for so many values that a table is quicker."""
        if self.is_linear:
            return np.full(1, self.link.spread) if order else self.link.back(latent)
        grid = np.linspace(latent.min() - self.sigma, latent.max() + self.sigma, _N_TABULATED)
        table = self.expected(grid)
        table = np.gradient(table, grid) if order else table
        place = (latent - grid[0]) / (grid[1] - grid[0])
        left = np.minimum(place.astype(np.intp), _N_TABULATED - 2)
        return np.asarray(table[left] + (place - left) * np.diff(table)[left])
