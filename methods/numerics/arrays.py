"""The array types of this package, and small functions of arrays."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: Maps times (T,) to values (T,), or to the values (T, P) of P functions.
Function: TypeAlias = Callable[[Array], Array]


def distinct(values: Array) -> Array:
    """Sorted. np.unique would hash them, which is slow for many."""
    ordered = np.sort(values, axis=None)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def covariance_root(covariance: Array) -> Array:
    """An R for which RR' is this matrix, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def trapezoid_weights(grid: Array) -> Array:
    """The weights w for which w @ f(grid) is the trapezoid rule's integral of f."""
    ends = np.concatenate([grid[:1], grid, grid[-1:]])
    return np.asarray((ends[2:] - ends[:-2]) / 2)
