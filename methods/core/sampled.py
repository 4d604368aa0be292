"""Estimates whose bands come from draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.estimates import DrawnEstimate
from methods.numerics.arrays import Array, Function
from methods.numerics.compiled import Bits, compiled

_GREATEST = 2**31 - 1
int32: Any = np.int32  # Numba widens integers unless told, which would halve the vectors


@dataclass(frozen=True, eq=False)
class SampledEstimate(DrawnEstimate):
    """offset(t) + basis(t)'c, with draws of the coefficients c.

    A pointwise band is a pair of quantiles of the drawn curves. A simultaneous band is their
    mean ± m standard deviations, where m is the quantile of each draw's largest standardised
    departure. `draws()` yields blocks (curves, P, draws), so that memory stays bounded.
    """

    basis: Function
    coefficients: Array  # (..., P)
    draws: Callable[[], Iterator[Array]]
    offset: Function = np.zeros_like

    def __call__(self, times: Array) -> Array:
        return self.offset(times) + self.coefficients @ self.basis(times).T

    def blocks(self, times: Array) -> Iterator[Array]:
        basis, offset = self.basis(times), self.offset(times)
        for block in self.draws():
            drawn = (basis @ block).transpose(2, 0, 1)
            yield offset + (drawn if self.coefficients.ndim > 1 else drawn[:, 0])

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        bounds = simultaneous_bounds if simultaneous else pointwise_bounds
        # Departures from the estimate, on a basis scaled to 1, are safe in single precision,
        # which halves the cost of their quantiles.
        basis = self.basis(times)
        scale = np.abs(basis).max() or 1.0
        unit_basis = (basis / scale).astype(np.float32)
        each_curve = (curve for block in self.draws() for curve in block)
        departures = [
            bounds(unit_basis @ (drawn - estimated[:, None]).astype(np.float32), level)
            for drawn, estimated in zip(each_curve, np.atleast_2d(self.coefficients), strict=True)
        ]
        centre = self(times)
        lower, upper = scale * np.stack(departures, axis=1, dtype=float).reshape(2, *centre.shape)
        return centre + lower, centre + upper


def simultaneous_bounds(values: Array, level: float) -> Array:
    """(2, T) from drawn curves (T, draws)."""
    centre = values.mean(axis=1)
    spread = values.std(axis=1)
    departures = np.abs(values - centre[:, None]) / np.where(spread > 0, spread, 1)[:, None]
    half_width = np.quantile(departures.max(axis=0), level) * spread
    return np.array([centre - half_width, centre + half_width])


def pointwise_bounds(values: Array, level: float) -> Array:
    """The same from draws in single precision: np.quantile's numbers, without sorting."""
    position = (values.shape[1] - 1) * (1 - level) / 2
    index = int(position)
    share = position % 1
    extreme, outer, inner = _tails(values.view(np.int32), index + 1).view(np.float32)
    return np.where(np.isfinite(extreme).all(axis=0), outer + share * (inner - outer), np.nan)


@compiled
def _ordered(bits: int) -> int:
    """Maps a float's bits to an integer in the floats' order, and back."""
    return int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@compiled
def _tails(bits: Bits, rank: int) -> Array:
    """(3, 2, T): in each tail of each row, the 1st, `rank`-th and next value from the end.

    Counting the values up to a cut is one vectorised pass. Bisection finds a cut between the two
    that are wanted, and a last pass finds them. Only on integers is that pass vectorised too.
    """
    size = bits.shape[1]
    found, keys = np.empty((3, 2, len(bits)), int32), np.empty(size, int32)
    for row in range(len(bits)):
        for side in range(2):
            flip, least = int32(-side), int32(_GREATEST)
            for i in range(size):
                keys[i] = _ordered(bits[row, i]) ^ flip
                least = min(least, keys[i])
            low, high, stride, count = int(least) - 1, _GREATEST, 2**23, int32(-1)
            while count != rank and high - low > 1:
                middle = low + min(stride, (high - low) // 2)
                cut, count = int32(middle), int32(0)
                for i in range(size):
                    count = int32(count + (keys[i] <= cut))
                if count < rank:
                    low, stride = middle, 2 * stride
                else:
                    high = middle
            cut, outer, inner = int32(high), least, int32(_GREATEST)
            for i in range(size):
                outer = max(outer, keys[i] if keys[i] <= cut else least)
                inner = min(inner, keys[i] if keys[i] > cut else int32(_GREATEST))
            for place, key in enumerate((least, outer, inner if count == rank else outer)):  # a tie
                found[place, side, row] = _ordered(key ^ flip)
    return found
