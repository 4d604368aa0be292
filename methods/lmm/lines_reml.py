"""Straight lines with random coefficients: the profiled REML criterion, and its optimum.

The model is yᵢ = Xᵢ(β + Λ vᵢ) + noise, with Xᵢ = (1, t), vᵢ ~ N(0, σ² I) and Λ lower triangular:
(2, 1) with a zero slope for a random intercept, (2, 2) for random slopes.

A QR decomposition reduces each subject to two rows (Xᵢ, yᵢ), plus residuals about its own line
that no parameter affects. With Vᵢ = I + XᵢΛΛ'Xᵢ' and Qᵢ = Xᵢ'Vᵢ⁻¹Xᵢ, profiling out β and σ leaves
the deviance

    Σ log det Vᵢ + log det ΣQᵢ + (N - 2)(1 + log 2πσ²).

Λ is unconstrained, so a zero variance is an ordinary stationary point rather than a bound.
"""

from dataclasses import dataclass
from math import log, pi

import numpy as np
from scipy.optimize import minimize

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import (
    Matrix,
    OutMatrix,
    OutStack,
    OutVector,
    Stack,
    Vector,
    compiled,
)


@dataclass(frozen=True, eq=False)
class Reduced:
    """The data with each subject reduced to two rows, which give the same likelihood."""

    rows: Array  # (2, 3, d) each subject's two rows of (1, t, y)
    within: float  # the sum of squares about the subjects' own lines
    n: int

    @classmethod
    def of(cls, data: Observations, time: Array, value: Array) -> "Reduced":
        means = data.subject_sums(np.array([np.ones_like(time), time, value])) / data.counts
        has_slope = np.bincount(data.subject[data.is_new_time]) > 1
        t = (time - means[1, data.subject]) * has_slope[data.subject]
        y = value - means[2, data.subject]
        spread = data.subject_sums(t * t)
        slope = data.subject_sums(t * y) / np.where(spread > 0, spread, 1)
        second = np.sqrt(spread) * np.array([np.zeros_like(slope), np.ones_like(slope), slope])
        within = float(((y - slope[data.subject] * t) ** 2).sum())
        return cls(np.array([np.sqrt(data.counts) * means, second]), within, len(time))


@dataclass(frozen=True, eq=False)
class Profile:
    """The model at one Λ, with β and σ² at their best."""

    relative: Array  # (2, K) Λ
    deviance: float
    gradient: Array  # (2, K) of the deviance in Λ
    variance: float  # σ²
    fixed: Array  # (2,) β
    fixed_covariance: Array  # (2, 2)


def profile(data: Reduced, relative: Array) -> Profile:
    """Evaluate the deviance and its gradient at Λ, with β and σ² at their best."""
    root, total, inverse, fixed = np.zeros((2, 2)), np.zeros((2, 3)), np.empty((2, 2)), np.empty(2)
    root[:, : relative.shape[1]] = relative
    whitened, slope, scatter = np.empty(data.rows.shape), np.zeros((2, 2)), np.zeros((2, 2))
    log_determinant = _whiten(data.rows, root, whitened, total, inverse, fixed)
    variance = (data.within + _spread(whitened, inverse, fixed, slope, scatter)) / (data.n - 2)
    if not variance > 1e-24:
        raise FitError("one straight line fits the data exactly, so no variance has an estimate")
    deviance = log_determinant + (data.n - 2) * (1 + log(2 * pi * variance))
    gradient = 2 * (slope - scatter / variance).dot(relative)
    return Profile(relative, deviance, gradient, variance, fixed, variance * inverse)


@compiled
def _whiten(
    rows: Stack,
    root: Matrix,
    whitened: OutStack,
    total: OutMatrix,
    inverse: OutMatrix,
    fixed: OutVector,
) -> float:
    """Divide each subject's rows by the Cholesky factor of Vᵢ, and regress y on X.

    Writes X'[X y], (X'X)⁻¹ and β. Returns Σ log det Vᵢ + log det ΣQᵢ.
    """
    log_determinant = 0.0
    for i in range(rows.shape[2]):
        top, corner, bottom = 1.0, 0.0, 1.0
        for k in range(2):
            first = rows[0, 0, i] * root[0, k] + rows[0, 1, i] * root[1, k]
            second = rows[1, 1, i] * root[1, k]
            top += first * first
            corner += first * second
            bottom += second * second
        bottom -= corner * corner / top
        log_determinant += np.log(top * bottom)
        for p in range(3):
            whitened[0, p, i] = rows[0, p, i] / np.sqrt(top)
            whitened[1, p, i] = (rows[1, p, i] - corner / top * rows[0, p, i]) / np.sqrt(bottom)
        for p in range(2):
            for r in range(3):
                for row in range(2):
                    total[p, r] += whitened[row, p, i] * whitened[row, r, i]
    determinant = total[0, 0] * total[1, 1] - total[0, 1] * total[1, 0]
    for p in range(2):
        inverse[p, p] = total[1 - p, 1 - p] / determinant
        inverse[p, 1 - p] = -total[0, 1] / determinant
        fixed[p] = inverse[p, 0] * total[0, 2] + inverse[p, 1] * total[1, 2]
    return float(log_determinant + np.log(determinant))


@compiled
def _spread(
    whitened: Stack, inverse: Matrix, fixed: Vector, slope: OutMatrix, scatter: OutMatrix
) -> float:
    """Add up Qᵢ - Qᵢ(ΣQ)⁻¹Qᵢ, and the outer products of Xᵢ'Vᵢ⁻¹eᵢ. Returns Σ eᵢ'Vᵢ⁻¹eᵢ."""
    squares = 0.0
    for i in range(whitened.shape[2]):
        for row in range(2):
            x, t = whitened[row, 0, i], whitened[row, 1, i]
            residual = whitened[row, 2, i] - x * fixed[0] - t * fixed[1]
            squares += residual * residual
            for other in range(2):
                u, v = whitened[other, 0, i], whitened[other, 1, i]
                product = residual * (whitened[other, 2, i] - u * fixed[0] - v * fixed[1])
                hat = x * (u * inverse[0, 0] + v * inverse[0, 1])
                hat += t * (u * inverse[1, 0] + v * inverse[1, 1])
                for p in range(2):
                    for r in range(2):
                        both = whitened[row, p, i] * whitened[other, r, i]
                        slope[p, r] += both * ((row == other) - hat)
                        scatter[p, r] += both * product
    return squares


def optimise(data: Reduced, size: int) -> tuple[Profile, bool]:
    """The optimum with `size` random coefficients, and whether the search converged."""
    free = np.nonzero(np.tri(size))

    def unpack(parameters: Array) -> Array:
        # sinh is the identity near zero and a log scale for large variance ratios.
        relative = np.zeros((2, size))
        relative[free] = np.sinh(parameters)
        return relative

    def objective(parameters: Array) -> tuple[float, Array]:
        at = profile(data, unpack(parameters))
        return at.deviance, at.gradient[free] * np.cosh(parameters)

    options = {"ftol": 1e-13, "gtol": 1e-6}
    bounds = [(-14, 14)] * len(free[0])
    start = 0.8 * np.eye(size)[free]
    result = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    converged = np.abs(result.jac).max() < 1e-4 * data.rows.shape[2]
    return profile(data, unpack(result.x)), bool(converged)
