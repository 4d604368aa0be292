"""ℓ_p and its derivatives in closed form.

ℓ_p does not change when the components are rotated, so it can be treated as a function of the
unconstrained relative loadings Λ = B/σ. With Gᵢ = Xᵢ'Xᵢ and hᵢ = Xᵢ'yᵢ, let

    Wᵢ = I + Λ'GᵢΛ,    Cᵢ = GᵢΛWᵢ⁻¹,    Qᵢ = Gᵢ - CᵢΛ'Gᵢ.

Then β₀ solves (ΣQᵢ + γS) β₀ = Σ(hᵢ - CᵢΛ'hᵢ), σ² is the penalised residual sum of squares over N,
and at those values

    ℓ_p = -(N/2)(log 2πσ² + 1) - ½ Σ log det Wᵢ - (γ/2) tr Λ'SΛ.

The derivatives also need eᵢ = hᵢ - Gᵢβ₀, the scores aᵢ = Wᵢ⁻¹Λ'eᵢ and the projected residuals
wᵢ = eᵢ - GᵢΛaᵢ. Subjects lie along the last axis, which the compiled loops run over.
A flattened Λ lists one component after another.
"""

from math import log, pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dsygv

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, Stack, Vector, compiled
from methods.numerics.conditional import factorise, solve
from methods.numerics.small_matrices import backward, cholesky, forward, product
from methods.pl.model import Problem

_SMALLEST_VARIANCE = 1e-12  # of the standardised noise: below it, σ² is rounding error


class Profile(NamedTuple):
    """ℓ_p at one Λ, with β₀ and σ at their best."""

    problem: Problem
    penalty: Array  # (q,) the diagonal of γS
    relative: Array  # (q, K) Λ
    whitened: Array  # (K, q + 1, d) Lᵢ⁻¹Λ'[Gᵢ hᵢ], where Wᵢ = LᵢLᵢ'
    inverse_root: Array  # (K, K, d) Lᵢ⁻¹
    precision: Array  # (q, q) ΣQᵢ + γS
    mean: Array
    variance: float
    value: float


class Derivatives(NamedTuple):
    """Of ℓ_p in Λ, with β₀ and σ held fixed."""

    gradient: Array  # (Kq,)
    hessian: Array  # (Kq, Kq)
    with_mean: Array  # (Kq, q) mixed with β₀
    with_log_sigma: Array  # (Kq,) mixed with log σ


def profile(problem: Problem, gamma: float, relative: Array) -> Profile:
    """Evaluate ℓ_p at the relative loadings Λ (q, K), with β₀ and σ at their best."""
    penalty = gamma * problem.roughness
    components = np.ascontiguousarray(relative.T)
    projected, inner = project(problem.grams, components)
    whitened, inverse_root, pivots = factorise(inner, projected, np.ones(inner.shape[2]), 0.0)
    rest = _profile(problem.total, penalty, components, whitened, pivots, len(problem.design))
    at = Profile(problem, penalty, components.T, whitened, inverse_root, *rest)
    if not at.variance > _SMALLEST_VARIANCE:
        raise FitError("the curves fit the data exactly, so the noise variance has no estimate")
    return at


def derivatives(at: Profile) -> Derivatives:
    """The gradient and second derivatives of ℓ_p at a profiled point."""
    grams = at.problem.grams
    sigma = sqrt(at.variance)
    return Derivatives(
        *_derivatives(
            grams, at.penalty, at.relative.T, at.whitened, at.inverse_root, at.mean, sigma
        )
    )


def with_new_component(at: Profile) -> Array | None:
    """Λ with one more column to climb from, or None if no new column raises ℓ_p.

    A short new column v changes ℓ_p by ½ v'(Σwᵢwᵢ'/σ² - ΣQᵢ - γS)v, so the best direction is the
    top generalised eigenvector, and it gains only if its eigenvalue exceeds 1. The length given
    to it would be the best one if all subjects had the same times.
    """
    _, w = _residuals(at.problem.grams, at.whitened, at.mean, sqrt(at.variance))
    values, vectors, _ = dsygv(w @ w.T, at.precision)
    if not values[-1] > 1:
        return None
    return np.column_stack([at.relative, vectors[:, -1] * sqrt(w.shape[1] * (values[-1] - 1))])


@compiled
def project(grams: Stack, functions: Matrix) -> tuple[Array, Array]:
    """For the functions' coefficients W (m, q): W[Gᵢ hᵢ], and the upper triangle of WGᵢW'."""
    (size, q), d = functions.shape, grams.shape[2]
    projected = product(functions, grams.reshape(q + 1, -1)[:q]).reshape(size, q + 1, d)
    inner = np.zeros((size, size, d))
    for k in range(size):
        for j in range(k + 1):
            for p in range(q):
                weight = functions[j, p]
                for i in range(d):
                    inner[j, k, i] += weight * projected[k, p, i]
    return projected, inner


@compiled
def _profile(
    gram: Matrix, penalty: Vector, components: Matrix, whitened: Stack, pivots: Matrix, n: int
) -> tuple[Array, Array, Any, float]:
    (size, q), d, cost = components.shape, whitened.shape[2], 0.0
    for k in range(size):
        for p in range(q):
            cost += penalty[p] * components[k, p] ** 2
        for i in range(d):
            cost += log(pivots[k, i])

    precision, right = np.empty((q, q)), np.empty(q + 1)
    for p in range(q + 1):
        for r in range(p + 1):
            total = gram[p, r] + (penalty[p] if r == p < q else 0.0)
            for k in range(size):
                for i in range(d):
                    total -= whitened[k, p, i] * whitened[k, r, i]
            if p < q:
                precision[p, r] = precision[r, p] = total
            else:
                right[r] = total
    root = cholesky(precision)
    half, variance = forward(root, right[:q]), right[q] / n
    for p in range(q):
        variance -= half[p] ** 2 / n
    value = -0.5 * (n * (log(2 * pi * variance) + 1) + cost)
    return precision, backward(root, half), variance, value


@compiled
def _residuals(grams: Stack, whitened: Stack, mean: Vector, sigma: float) -> tuple[Array, Array]:
    """L⁻¹Λ'e / σ, (K, 1, d), and w / σ, (q, d)."""
    q, size, d = len(mean), len(whitened), grams.shape[2]
    half, w = np.zeros((size, 1, d)), np.zeros((q, d))
    for r in range(q + 1):
        weight = (-mean[r] if r < q else 1) / sigma
        for k in range(size):
            for i in range(d):
                half[k, 0, i] += weight * whitened[k, r, i]
        for p in range(q):
            for i in range(d):
                w[p, i] += weight * grams[r, p, i]
    for k in range(size):
        for p in range(q):
            for i in range(d):
                w[p, i] -= whitened[k, p, i] * half[k, 0, i]
    return half, w


@compiled
def _derivatives(
    grams: Stack,
    penalty: Vector,
    components: Matrix,
    whitened: Stack,
    inverse_root: Stack,
    mean: Vector,
    sigma: float,
) -> tuple[Array, Array, Array, Array]:
    """The gradient is Σ(wᵢaᵢ'/σ² - Cᵢ) - γSΛ, and the second derivative in Λ_pk and Λ_rj is

    Σ [w_p w_r W⁻¹_kj / σ² - Q_pr (W⁻¹_kj + a_k a_j / σ²)
       + C_pj C_rk - (C_pj w_r a_k + C_rk w_p a_j) / σ²] - γ S_pr δ_kj.

    Below, a and w are already divided by σ.
    """
    (size, q), d = components.shape, grams.shape[2]
    half, w = _residuals(grams, whitened, mean, sigma)
    a, c = solve(inverse_root, half).reshape(size, d), solve(inverse_root, whitened)
    inverse, q_pr = solve(inverse_root, inverse_root), np.empty(d)
    gradient, hessian = np.empty(size * q), np.empty((size * q, size * q))
    with_mean, with_log_sigma = np.empty((size * q, q)), np.empty(size * q)
    for p in range(q):
        for k in range(size):
            wa, rest = 0.0, penalty[p] * components[k, p]
            for i in range(d):
                wa += w[p, i] * a[k, i]
                rest += c[k, p, i]
            gradient[k * q + p], with_log_sigma[k * q + p] = wa - rest, -2 * wa
        for r in range(p + 1):
            for i in range(d):
                q_pr[i] = grams[p, r, i]
            for k in range(size):
                for i in range(d):
                    q_pr[i] -= whitened[k, p, i] * whitened[k, r, i]
            for k in range(size):
                one, other = 0.0, 0.0
                for i in range(d):
                    one += a[k, i] * q_pr[i] + w[p, i] * c[k, r, i]
                    other += a[k, i] * q_pr[i] + w[r, i] * c[k, p, i]
                with_mean[k * q + p, r], with_mean[k * q + r, p] = -one / sigma, -other / sigma
                for j in range(size):
                    total = -penalty[p] if p == r and k == j else 0.0
                    for i in range(d):
                        total += (
                            (w[p, i] * w[r, i] - q_pr[i]) * inverse[k, j, i]
                            - q_pr[i] * a[k, i] * a[j, i]
                            + c[j, p, i] * (c[k, r, i] - w[r, i] * a[k, i])
                            - c[k, r, i] * w[p, i] * a[j, i]
                        )
                    hessian[k * q + p, j * q + r] = hessian[j * q + r, k * q + p] = total
    return gradient, hessian, with_mean, with_log_sigma
