"""Straight lines with random coefficients: the profiled REML criterion, its optimum, and BLUPs.

The model is yᵢ = Xᵢ(β + Λ vᵢ) + noise, with Xᵢ = (1, t), vᵢ ~ N(0, σ² I) and Λ lower triangular:
(2, 1) with a zero slope for a random intercept, (2, 2) for random slopes. With Wᵢ = I + Λ'GᵢΛ,
Gᵢ = Xᵢ'Xᵢ and Qᵢ = Gᵢ - GᵢΛWᵢ⁻¹Λ'Gᵢ, profiling out β and σ leaves the deviance

    Σ log det Wᵢ + log det ΣQᵢ + (N - 2)(1 + log 2πσ²).

Λ is unconstrained, so a zero variance is an ordinary stationary point rather than a bound.
"""

from dataclasses import dataclass
from math import log, pi

import numpy as np
from scipy.optimize import minimize

from methods.arrays import Array
from methods.checks import FitError
from methods.scores import condition


@dataclass(frozen=True, eq=False)
class Lines:
    """The model at one Λ, with β and σ² at their best."""

    relative: Array  # (2, K) Λ
    deviance: float
    gradient: Array  # (2, K) of the deviance in Λ
    variance: float  # σ²
    fixed: Array  # (2,) β
    fixed_covariance: Array  # (2, 2)
    lines: Array  # (d, 2) each subject's predicted intercept and slope
    line_covariance: Array  # (d, 2, 2) of their errors, the error in β included


def evaluate(grams: Array, relative: Array) -> Lines:
    """`grams` (3, 3, d) holds each subject's cross-products of (1, t, y)."""
    projected = np.tensordot(relative.T, grams[:2], axes=1)
    scores = condition(relative.T @ projected[:, :2], projected, 1.0)
    reduced = grams - np.einsum("kpd,krd->prd", scores.whitened, scores.whitened)
    total, freedom = reduced.sum(axis=2), grams[0, 0].sum() - 2
    inverse = np.linalg.inv(total[:2, :2])
    fixed = inverse @ total[:2, 2]
    variance = float(total[2, 2] - fixed @ total[:2, 2]) / freedom
    determinant = np.linalg.det(total[:2, :2])
    if not (variance > 1e-12 and determinant > 0):
        raise FitError("straight lines fit the data exactly, so the noise variance has no estimate")
    deviance = np.log(scores.pivots).sum() + log(determinant)
    deviance += freedom * (1 + log(2 * pi * variance))

    each = reduced[:2, :2].T  # (d, 2, 2) Qᵢ
    residuals = reduced[:2, 2].T - each @ fixed
    in_covariance = total[:2, :2] - residuals.T @ residuals / variance
    in_covariance -= (each @ inverse @ each).sum(axis=0)
    random = relative @ relative.T
    kept = np.eye(2) - random @ each  # how much of an error in β stays in a subject's line
    errors = kept @ random + kept @ inverse @ kept.transpose(0, 2, 1)
    return Lines(
        relative=relative,
        deviance=float(deviance),
        gradient=2 * in_covariance @ relative,
        variance=variance,
        fixed=fixed,
        fixed_covariance=variance * inverse,
        lines=fixed + residuals @ random,
        line_covariance=variance * errors,
    )


def optimise(grams: Array, size: int) -> tuple[Lines, bool]:
    """The optimum with `size` random coefficients, and whether the search converged."""
    free = np.tril_indices(size)

    def unpack(parameters: Array) -> Array:
        # sinh is the identity near zero and a log scale for large variance ratios.
        relative = np.zeros((2, size))
        relative[free] = np.sinh(parameters)
        return relative

    def objective(parameters: Array) -> tuple[float, Array]:
        at = evaluate(grams, unpack(parameters))
        return at.deviance, at.gradient[free] * np.cosh(parameters)

    options = {"ftol": 1e-13, "gtol": 1e-6}
    bounds = [(-15, 15)] * len(free[0])
    start = 0.8 * np.eye(size)[free]
    result = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    converged = np.abs(result.jac).max() < 1e-4 * grams.shape[2]
    return evaluate(grams, unpack(result.x)), bool(converged)
