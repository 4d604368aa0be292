"""The likelihood of a count, as a sum of normal curves in its log mean x.

Given which of those curves a value belongs to, it is a normal value with a known variance, as in
the auxiliary mixture sampling of Frühwirth-Schnatter, Frühwirth, Held and Rue (2009). A Poisson
count a has the likelihood exp(a x - exp x), and one failure has 1 / (1 + exp x).

mixtures.csv, which scripts/mixtures.py writes, has the sums for a failure and for a grid of a. They
are standardised, so any other a takes the nearest, with its own mean and variance. docs/robust.md
says how close they are.
"""

from math import exp
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, Vector, compiled

FAILURE = -1.0  # in place of a

_ROWS = np.loadtxt(Path(__file__).with_suffix(".csv"), delimiter=",", skiprows=1)
_SHAPES, _FIRSTS = np.unique(_ROWS[:, 0], return_index=True)
#: Each curve's log height, centre and precision.
CURVES = np.column_stack([_ROWS[:, 1], _ROWS[:, 2], 1 / _ROWS[:, 3]])
_ENDS = np.append(_FIRSTS[1:], len(_ROWS))


class Mixtures(NamedTuple):
    """One for each of N values: its rows of `CURVES`, and how they are shifted and scaled."""

    firsts: Indices
    ends: Indices
    means: Vector
    deviations: Vector

    @classmethod
    def of(cls, shapes: Array) -> "Mixtures":
        """For these values of a."""
        distinct, which = np.unique(shapes, return_inverse=True)
        is_scaled, positive = distinct > 0, np.maximum(distinct, 1e-3)
        nearest = np.abs(np.log(positive[:, None] / _SHAPES[2:])).argmin(axis=1)
        table = np.where(is_scaled, 2 + nearest, distinct == 0)[which]
        means = np.where(is_scaled, digamma(positive), 0.0)
        deviations = np.where(is_scaled, np.sqrt(zeta(2, positive)), 1.0)
        return cls(_FIRSTS[table], _ENDS[table], means[which], deviations[which])


@compiled
def draw_curves(mixtures: Mixtures, curves: Matrix, at: Vector, uniforms: Vector) -> Array:
    """(2, N): the centre and the variance of each value's curve, drawn given its x."""
    found, heights = np.empty((2, len(at))), np.empty(len(curves))
    for j in range(len(at)):
        first, end, deviation = mixtures.firsts[j], mixtures.ends[j], mixtures.deviations[j]
        standard, top = (at[j] - mixtures.means[j]) / deviation, -1e300
        for k in range(first, end):
            heights[k] = curves[k, 0] - curves[k, 2] * (standard - curves[k, 1]) ** 2 / 2
            top = max(top, heights[k])
        total = 0.0
        for k in range(first, end):
            total += exp(heights[k] - top) if heights[k] > top - 25 else 0.0
            heights[k] = total
        k = first
        while k < end - 1 and heights[k] < uniforms[j] * total:
            k += 1
        found[0, j] = mixtures.means[j] + deviation * curves[k, 1]
        found[1, j] = deviation * deviation / curves[k, 2]
    return found
