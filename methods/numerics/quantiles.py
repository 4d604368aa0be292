"""The bounds of a band, from many drawn curves."""

from typing import Any

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Bits, OutMatrix, compiled

_GREATEST = 2**31 - 1
_INFINITY = 0x7F800000  # as bits; those of NaN are greater
_USUAL_GAP = 2**16  # between the keys of neighbours in the 2.5% tail of 1,000 normal draws
int32: Any = np.int32  # Numba widens integers unless told, which would halve the vectors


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
    bounds = np.empty((2, len(values)))
    bits = values.astype(np.float32, copy=False).view(np.int32)
    _tails(bits, int(position) + 1, position % 1, bounds)
    return bounds


@compiled
def _ordered(bits: int) -> int:
    """Maps a float's bits to a key, an integer in the floats' order, and back."""
    return int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@compiled
def _tails(bits: Bits, rank: int, share: float, bounds: OutMatrix) -> None:
    """In each tail of each row, go this `share` of the way from the `rank`-th value to the next.

    One vectorised pass counts the keys below a cut, and finds the nearest on each side of it. The
    first cut is extrapolated from the last two rows, so about two passes find the right one. A row
    with a value that is not finite gets NaN.
    """
    size = bits.shape[1]
    keys, earlier = np.empty(size + -size % 64, int32), np.empty((2, 2), int32)
    for i in range(size, len(keys)):  # these fill the processor's last vector, and change nothing
        keys[i] = _GREATEST
    earlier[0, 0] = earlier[0, 1] = earlier[1, 0] = earlier[1, 1] = 0
    for row in range(len(bits)):
        largest = int32(0)
        for i in range(size):
            keys[i] = _ordered(bits[row, i])
            largest = max(largest, int32(bits[row, i] & 0x7FFFFFFF))
        for side in range(2):
            if largest >= _INFINITY:
                bounds[side, row] = np.nan
                continue
            wanted = size - rank if side else rank
            low, high, stride = -int(largest) - 1, int(largest), _USUAL_GAP
            guess = min(max(2 * int(earlier[side, 0]) - int(earlier[side, 1]), low), high)
            while True:
                cut, count = int32(guess), int32(0)
                below, above = int32(-_GREATEST), int32(_GREATEST)
                for i in range(len(keys)):
                    count = int32(count + (keys[i] < cut))
                    below = max(below, keys[i] if keys[i] < cut else int32(-_GREATEST))
                    above = min(above, int32(_GREATEST) if keys[i] < cut else keys[i])
                if count == wanted:
                    break
                if count < wanted:
                    low = int(above) + 1
                    guess = low + min((wanted - int(count) - 1) * stride, (high - low) // 2)
                else:
                    high = int(below)
                    guess = high - min((int(count) - wanted - 1) * stride, (high - low) // 2)
                if low > high:  # the two are tied
                    below = above = int32(high)
                    break
                stride = min(2 * stride, _GREATEST)
            earlier[side, 1], earlier[side, 0] = earlier[side, 0], (int(below) + int(above)) // 2
            outer, inner = (above, below) if side else (below, above)
            start = float(int32(_ordered(outer)).view(np.float32))
            end = float(int32(_ordered(inner)).view(np.float32))
            bounds[side, row] = start + share * (end - start)
