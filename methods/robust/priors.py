"""The prior of one function: the mean's own part, or a component.

`prior` is the function's form, the log SD of its level and its slope, and the log SD of its bends,
which are its second derivatives at the knots. The bends of a SUPPLE function are independent, as a
smoothing spline's are. Those of a STIFF one are correlated, so it is smoother still.
"""

from math import exp, log, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Matrix, Vector, compiled

CONSTANT, STRAIGHT, STIFF, SUPPLE = range(4)
_SIZES = log(1e-3), log(3.0)  # the range of the log SD of a level and a slope
_BENDS = log(0.1), log(100.0)  # of the log SD of the bends, less that
_MEAN_LINE_SD = 10.0
_STIFF_RANGE = 0.5  # of the correlation of the bends, as a share of the knots


@compiled
def root_of(prior: Vector, bends: Vector, is_mean: int) -> Array:
    """(2, P): the diagonal of B and the entries below it, where B'B is the prior precision.

    It covers those coefficients that the form leaves free, which come first.
    """
    root = np.zeros((2, len(bends) + 2 if prior[0] >= STIFF else int(prior[0]) + 1))
    line, bent = 1 / _MEAN_LINE_SD if is_mean else exp(-prior[1]), exp(-prior[2])
    memory = exp(-1 / (_STIFF_RANGE * len(bends))) if prior[0] == STIFF else 0.0
    fresh = bent / sqrt(1 - memory**2)
    for p in range(root.shape[1]):
        root[0, p] = line if p < 2 else (bent if p == 2 else fresh) / bends[p - 2]
        if p > 2:
            root[1, p] = -memory * fresh / bends[p - 3]
    return root


@compiled
def inner(root: Matrix, first: Vector, second: Vector) -> float:
    """first' B'B second"""
    total = root[0, 0] ** 2 * first[0] * second[0]
    for p in range(1, root.shape[1]):
        one = root[0, p] * first[p] + root[1, p] * first[p - 1]
        total += one * (root[0, p] * second[p] + root[1, p] * second[p - 1])
    return total


@compiled
def is_allowed(form: float, size: float, bend: float, is_mean: int) -> bool:
    """Whether the prior gives this any weight. All that it allows is equally likely."""
    is_in_range = _SIZES[0] < size < _SIZES[1] and _BENDS[0] < bend - size < _BENDS[1]
    return is_in_range and not (is_mean and form < STIFF)


@compiled
def drawn(rng: Generator) -> tuple[float, float, float]:
    """A component's `prior`, drawn from its own prior."""
    size = _SIZES[0] + (_SIZES[1] - _SIZES[0]) * rng.random()
    return 4 * rng.random() // 1, size, size + _BENDS[0] + (_BENDS[1] - _BENDS[0]) * rng.random()


@compiled
def proposed(prior: Vector, rng: Generator) -> Array:
    """A symmetric proposal of another form or size.

    The bends of a straight function have no effect, so they are drawn afresh before they are used.
    """
    new, move = prior.copy(), rng.random()
    if prior[0] < STIFF:
        _, size, bend = drawn(rng)
        new[2] = prior[1] + bend - size
    if move < 0.4:
        new[0] = (prior[0] + 1 + 3 * rng.random() // 1) % 4
    elif move < 0.6 or prior[0] < STIFF:
        step = 1.2 * rng.standard_normal()
        new[1], new[2] = new[1] + step, new[2] + step
    else:
        new[1 if move < 0.75 else 2] += rng.standard_normal()
    return new
