"""The mean's own part f₀ and the components f₁, …, f_K, and the constants of the curves' prior.

A curve is Σ wₖ fₖ, with w₀ = 1, and wₖ ~ N(mₖ, 1) for the components. Since mₖ ~ N(0, 1), the
population's mean Σ mₖ fₖ can borrow a component's shape. A subject's scores are its wₖ - mₖ,
divided by its stretch, which is 1 unless the subject is extreme.

A function's coefficients are its level, its slope, and its bends: the second derivatives at the
knots. The bends of a SUPPLE function are independent, as a smoothing spline's are. Those of a STIFF
one are correlated, so it is smoother still.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Indices, Matrix, Vector, compiled

CONSTANT, STRAIGHT, STIFF, SUPPLE = range(4)
MOST_COMPONENTS = 8
_STIFF_RANGE = 0.5  # of the correlation of the bends, as a share of the knots


class Prior(NamedTuple):
    """A quantity that has a least and a most is uniform between them, and sigma in its log."""

    gap: float  # in time, over which the remainder's roughness is measured
    least_log_range: float
    least_sigma: float
    most_sigma: float = inf
    most_log_range: float = log(2.0)
    least_roughness: float = -3.0
    most_roughness: float = 5.0
    remainder_odds: float = 0.5
    odds_of_another: float = 0.75  # of K + 1 components against K
    mean_line_sd: float = 10.0  # of f₀'s level and slope
    least_log_size: float = log(1e-3)
    most_log_size: float = log(3.0)
    least_log_ratio: float = log(0.1)  # of the bends' SD to the size
    most_log_ratio: float = log(100.0)
    has_centres: bool = True  # or else every m is 0, as for the clusters' components
    least_components: int = 0


class Shape(NamedTuple):
    """What one function's prior depends on."""

    form: int
    log_size: float  # the log SD of a component's level and slope
    log_bend: float  # the log SD of the bends


class Functions(NamedTuple):
    """f₀ and the K components, each with its m and its `Shape`. Moves change them in place."""

    coefficients: Matrix  # (K + 1, q)
    centres: Vector  # m, which is 1 for f₀
    forms: Indices
    log_sizes: Vector
    log_bends: Vector


@compiled
def shape_of(functions: Functions, k: int) -> Shape:
    """Of fₖ."""
    return Shape(functions.forms[k], functions.log_sizes[k], functions.log_bends[k])


@compiled
def set_shape(functions: Functions, k: int, shape: Shape) -> None:
    """Of fₖ."""
    functions.forms[k], functions.log_sizes[k], functions.log_bends[k] = shape


@compiled
def is_allowed(shape: Shape, k: int, prior: Prior) -> bool:
    """Whether the prior gives this any weight for fₖ. All that it allows is equally likely."""
    return (
        prior.least_log_size < shape.log_size < prior.most_log_size
        and prior.least_log_ratio < shape.log_bend - shape.log_size < prior.most_log_ratio
        and (k > 0 or shape.form >= STIFF)
    )


@compiled
def random_shape(prior: Prior, rng: Generator) -> Shape:
    """A component's, from its prior."""
    size = rng.uniform(prior.least_log_size, prior.most_log_size)
    ratio = rng.uniform(prior.least_log_ratio, prior.most_log_ratio)
    return Shape(int(4 * rng.random()), size, size + ratio)


@compiled
def precision_root(shape: Shape, k: int, bends: Vector, prior: Prior) -> Array:
    """(2, P): the diagonal of B and the entries below it, where B'B is fₖ's prior precision.

    It covers those coefficients that the form leaves free, which come first.
    """
    root = np.zeros((2, len(bends) + 2 if shape.form >= STIFF else shape.form + 1))
    line, bent = exp(-shape.log_size) if k else 1 / prior.mean_line_sd, exp(-shape.log_bend)
    memory = exp(-1 / (_STIFF_RANGE * len(bends))) if shape.form == STIFF else 0.0
    fresh = bent / sqrt(1 - memory * memory)
    for p in range(root.shape[1]):
        root[0, p] = line if p < 2 else (bent if p == 2 else fresh) / bends[p - 2]
        if p > 2:
            root[1, p] = -memory * fresh / bends[p - 3]
    return root


@compiled
def inner(root: Matrix, first: Vector, second: Vector) -> float:
    """first' B'B second"""
    total = root[0, 0] * root[0, 0] * first[0] * second[0]
    for p in range(1, root.shape[1]):
        one = root[0, p] * first[p] + root[1, p] * first[p - 1]
        total += one * (root[0, p] * second[p] + root[1, p] * second[p - 1])
    return total


@compiled
def coefficients_of(functions: Functions) -> Array:
    """(K + 1, q): of the components, and then of the population's mean."""
    own = functions.coefficients
    found = np.zeros(own.shape)
    for k in range(len(own)):
        for p in range(own.shape[1]):
            found[-1, p] += functions.centres[k] * own[k, p]
            if k:
                found[k - 1, p] = own[k, p]
    return found
