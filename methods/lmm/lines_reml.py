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
from methods.numerics.conditional import condition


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
    loadings = relative.T @ data.rows[:, :2]
    factor = condition(np.einsum("ikd,jkd->ijd", loadings, loadings), data.rows, 1.0)
    design = factor.whitened[:, :2]
    response = factor.whitened[:, 2]
    each = np.einsum("ipd,ird->dpr", design, design)
    total = each.sum(axis=0)
    inverse = np.linalg.inv(total)
    fixed = inverse @ np.einsum("ipd,id->p", design, response)
    residuals = response - fixed @ design
    variance = (data.within + float((residuals**2).sum())) / (data.n - 2)
    if not variance > 1e-24:
        raise FitError("one straight line fits the data exactly, so no variance has an estimate")
    deviance = np.log(factor.pivots).sum() + log(np.linalg.det(total))
    deviance += (data.n - 2) * (1 + log(2 * pi * variance))
    projected = np.einsum("ipd,id->pd", design, residuals)
    in_covariance = total - projected @ projected.T / variance - (each @ inverse @ each).sum(axis=0)
    gradient = 2 * in_covariance @ relative
    return Profile(relative, float(deviance), gradient, variance, fixed, variance * inverse)


def optimise(data: Reduced, size: int) -> tuple[Profile, bool]:
    """The optimum with `size` random coefficients, and whether the search converged."""
    free = np.tril_indices(size)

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
