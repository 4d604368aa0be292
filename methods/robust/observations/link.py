"""The scale on which the model holds: the values themselves, or a shifted logarithm of them.

If the noise's SD is proportional to h(y), it is constant on the scale g(y) = ∫ dy / h(y). Here h is
a straight line, which is exp(growth) times as high at `high` as at `low`. It is level beyond the
quieter of those, so that any value has an image, and from five times their distance on, so that no
forecast explodes. Without growth, g only standardises the values.
"""

from dataclasses import dataclass, replace
from math import expm1, log1p

import numpy as np

from methods.numerics.arrays import Array

_REACH = 5.0
_STRAY_SCALE = 3.0  # of an outlier's Cauchy distribution, in units of the values' spread


@dataclass(frozen=True)
class Link:
    """g, which is 0 at `centre` and typically has the slope 1 / `spread`."""

    centre: float
    spread: float
    low: float
    high: float
    growth: float = 0.0
    typical: float = 1.0  # the geometric mean of h over the values
    bulk: tuple[float, float] | None = None  # see `ties.bulk`

    @classmethod
    def of(cls, values: Array, bulk: tuple[float, float] | None) -> "Link":
        """Without growth. A few wild values change none of its numbers."""
        low, centre, high = np.quantile(values, [0.025, 0.5, 0.975])
        if low == high:
            low, high = np.clip([values.min(), values.max()], *(bulk or (None, np.inf)))
        return cls(float(centre), float(high - low) / 4, float(low), float(high), bulk=bulk)

    def growing(self, growth: float, values: Array) -> "Link":
        """The same with another growth."""
        return replace(
            self, growth=growth, typical=float(np.exp(np.log(self.heights(values, growth)).mean()))
        )

    @property
    def _rise(self) -> float:
        return expm1(abs(self.growth))

    @property
    def _ends(self) -> tuple[float, float]:
        """The quieter end, and the way from there to the other."""
        width = self.high - self.low
        return (self.low, width) if self.growth >= 0 else (self.high, -width)

    def heights(self, values: Array, growth: Array | float) -> Array:
        """h, under any growth."""
        share = (values - self.low) / (self.high - self.low)
        share = np.where(np.asarray(growth) >= 0, share, 1 - share)
        return np.asarray(1 + np.expm1(np.abs(growth)) * share.clip(0, _REACH))

    def _integral(self, values: Array) -> Array:
        quiet, way = self._ends
        share = (values - quiet) / way
        within = np.clip(share, 0, _REACH)
        height = 1 + self._rise * within
        return np.asarray(way * (np.log(height) / self._rise + (share - within) / height))

    def forward(self, values: Array) -> Array:
        """From the user's units."""
        if not self.growth:
            return (values - self.centre) / self.spread
        origin = self._integral(np.array(self.centre))
        return (self._integral(values) - origin) * self.typical / self.spread

    def slope(self, values: Array) -> Array:
        """The derivative of `forward`."""
        return self.typical / self.spread / self.heights(values, self.growth)

    def back(self, latent: Array) -> Array:
        """To the user's units."""
        if not self.growth:
            return self.centre + self.spread * latent
        quiet, way = self._ends
        integral = latent * self.spread / self.typical + self._integral(np.array(self.centre))
        within = np.clip(integral / way, 0, log1p(self._rise * _REACH) / self._rise)
        height = np.exp(self._rise * within)
        share = (height - 1) / self._rise + (integral / way - within) * height
        return np.asarray(quiet + way * share)

    def stray(self, values: Array, side: Array) -> Array:
        """An outlier's density on the scale of g, or its chance of lying beyond a limit."""
        scale = _STRAY_SCALE * self.spread
        standard = np.clip((values - self.centre) / scale, -1e100, 1e100)
        density = 1 / (np.pi * scale * (1 + standard**2) * self.slope(values))
        chances = np.where(side == 0, density, np.arctan2(1, side * standard) / np.pi)
        if self.bulk is not None:
            chances[(self.bulk[0] <= values) & (values <= self.bulk[1])] = 1e-100
        return chances
