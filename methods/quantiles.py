"""Bands (2, T) from drawn curves (T, draws) in single precision."""

from typing import Any

import numpy as np

from methods.arrays import Array
from methods.compiled import Bits, compiled

_GREATEST = 2**31 - 1
int32: Any = np.int32  # Numba widens integers unless told, which would halve the vectors


def simultaneous(values: Array, level: float) -> Array:
    centre, spread = values.mean(axis=1), values.std(axis=1)
    departures = np.abs(values - centre[:, None]) / np.where(spread > 0, spread, 1)[:, None]
    half_width = np.quantile(departures.max(axis=0), level) * spread
    return np.array([centre - half_width, centre + half_width])


def pointwise(values: Array, level: float) -> Array:
    """np.quantile's numbers, without sorting."""
    position = (values.shape[1] - 1) * (1 - level) / 2
    index, share = int(position), position % 1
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
