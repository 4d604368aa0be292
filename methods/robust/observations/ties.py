"""Values that are exactly equal, which a continuous model would reward with a noise of zero."""

import numpy as np
import pandas as pd

from methods.core.observations import Observations
from methods.numerics.arrays import Array

_LEAST = 10  # equal values, in a pile
_N_PINNING = 6  # of the values that are fixed at one time, which the chains see
_BOUND_SHARE, _LUMP_SHARE = 0.05, 0.15


def copies(data: Observations) -> Array:
    """(N,) whether a row is an exact copy of the one before, where nearly every repeat is one.

    Repeated measurements would differ, unless the values are so coarse that many are alike anyway.
    """
    is_repeat = ~data.is_new_time & (data.censoring()[1] == 0)
    is_copy = is_repeat & (np.diff(data.value, prepend=np.nan) == 0)
    is_fine = len(np.unique(data.value)) > min(30, (~is_copy).sum() / 2)
    return np.asarray(is_copy & (is_fine and is_copy.sum() > 0.9 * is_repeat.sum()))


def surplus(times: Array, values: Array, side: Array) -> Array:
    """(N,) all but a few of the values at a time when all are equal, as changes are at baseline.

    They have no noise. A few show where the curves pass, and more would only shrink sigma.
    """
    by_time = pd.Series(np.where(side, np.inf, values)).groupby(times)
    size = by_time.transform("size")
    is_fixed = (by_time.transform("min") == by_time.transform("max")) & (side == 0)
    return np.asarray(is_fixed & (by_time.cumcount() * _N_PINNING % size >= _N_PINNING))


def bounds(values: Array, side: Array) -> tuple[float | None, float | None]:
    """The floor and the ceiling: the least and the greatest value, if many values equal it.

    Neither is sought on a side where values are censored.
    """

    def bound(end: float, sign: int) -> float | None:
        count = np.count_nonzero(values == end)
        is_pile = count >= max(_LEAST, _BOUND_SHARE * len(values))
        return float(end) if is_pile and not (side == sign).any() else None

    return bound(values.min(), -1), bound(values.max(), 1)


def bulk(values: Array) -> tuple[float, float] | None:
    """If one value is very common, a generous range about it in which none can be an outlier.

    The others would otherwise all be called outliers, around curves that never leave that value.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() < max(_LEAST, _LUMP_SHARE * len(values)):
        return None
    lump = distinct[counts.argmax()]
    reach = 5 * np.quantile(np.abs(values[values != lump] - lump), 0.9)
    return float(lump - reach), float(lump + reach)
