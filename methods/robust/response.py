"""From a curve on the link's scale to the expected value of a measurement of it."""

from dataclasses import dataclass
from math import inf, pi, sqrt

import numpy as np
from scipy.special import ndtr

from methods.numerics.arrays import Array
from methods.robust.link import Link

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_TAIL = 6.0  # standard deviations, beyond which nothing is integrated
_N_TABULATED = 4001


@dataclass(frozen=True)
class Response:
    """A measurement is g⁻¹(curve + noise), held between a floor and a ceiling if there are any."""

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
        return np.asarray(np.clip(self.link.back(latent), *self._bounds))

    @property
    def _bounds(self) -> tuple[float, float]:
        floor, ceiling = self.floor, self.ceiling
        return -inf if floor is None else floor, inf if ceiling is None else ceiling

    def expected(self, mean: Array, variance: Array | float = 0.0) -> Array:
        """The expected measurement, of a curve that is normal with this mean and variance."""
        if self.is_linear:
            return self.link.back(mean)
        spread = np.sqrt(variance + self.sigma**2)
        low, high = (
            np.clip((self.link.forward(np.array(bound)) - mean) / spread, -_TAIL, _TAIL)
            for bound in self._bounds
        )
        total = ndtr(low) * self.measured(mean + spread * low)
        total += ndtr(-high) * self.measured(mean + spread * high)
        mass = ndtr(low) + ndtr(-high)
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            normal = low + (high - low) * node
            share = weight * (high - low) * np.exp(-(normal**2) / 2) / sqrt(2 * pi)
            total, mass = total + share * self.measured(mean + spread * normal), mass + share
        return np.asarray(np.clip(total / mass, *self._bounds))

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


def piles(values: Array, side: Array) -> tuple[float | None, float | None]:
    """The floor and the ceiling: the least and the greatest value, if many values equal it.

    Neither is sought on a side where the data say which values are censored.
    """

    def pile(end: float, sign: int) -> float | None:
        is_pile = np.count_nonzero(values == end) >= max(5, len(values) / 20)
        return float(end) if is_pile and not (side == sign).any() else None

    return pile(values.min(), -1), pile(values.max(), 1)
