"""ℓ_p and its derivatives in closed form.

ℓ_p does not change when the components are rotated, so it can be treated as a function of the
unconstrained relative loadings Λ = B/σ. With Gᵢ = Xᵢ'Xᵢ and hᵢ = Xᵢ'yᵢ, let

    Wᵢ = I + Λ'GᵢΛ,    Cᵢ = GᵢΛWᵢ⁻¹,    Qᵢ = Gᵢ - CᵢΛ'Gᵢ.

Then β₀ solves (ΣQᵢ + γS) β₀ = Σ(hᵢ - CᵢΛ'hᵢ), σ² is the penalised residual sum of squares over N,
and at those values

    ℓ_p = -(N/2)(log 2πσ² + 1) - ½ Σ log det Wᵢ - (γ/2) tr Λ'SΛ.

The derivatives also need eᵢ = hᵢ - Gᵢβ₀, the scores aᵢ = Wᵢ⁻¹Λ'eᵢ and the projected residuals
wᵢ = eᵢ - GᵢΛaᵢ. Subjects lie along the last axis, so each sum over them is one matrix product.
A flattened Λ lists one component after another.
"""

from dataclasses import dataclass
from math import log, pi, sqrt

import numpy as np
from scipy.linalg.lapack import dposv, dsygv

from methods.arrays import Array
from methods.checks import FitError
from methods.pl.model import Problem
from methods.scores import Conditional, condition

_SMALLEST_VARIANCE = 1e-12  # of the standardised noise: below it, σ² is rounding error


@dataclass(frozen=True, eq=False)
class Profile:
    """ℓ_p at one Λ, with β₀ and σ at their best."""

    problem: Problem
    penalty: Array  # (q,) the diagonal of γS
    relative: Array  # (q, K) Λ
    scores: Conditional  # of Wᵢ, with the right-hand sides Λ'[Gᵢ hᵢ]
    precision: Array  # (q, q) ΣQᵢ + γS
    mean: Array
    variance: float
    value: float


def profile(problem: Problem, gamma: float, relative: Array) -> Profile:
    q, n, d = len(relative), len(problem.design), problem.grams.shape[2]
    penalty = gamma * problem.roughness
    projected = (relative.T @ problem.grams[:q].reshape(q, -1)).reshape(-1, q + 1, d)
    scores = condition(relative.T @ projected[:, :q], projected, 1.0)
    reduced = problem.total - (scores.whitened @ scores.whitened.transpose(0, 2, 1)).sum(axis=0)
    precision = reduced[:q, :q] + np.diag(penalty)
    _, mean, failed = dposv(precision, reduced[:q, q])
    variance = float(reduced[q, q] - mean @ reduced[:q, q]) / n
    if failed or not variance > _SMALLEST_VARIANCE:
        raise FitError("the curves fit the data exactly, so the noise variance has no estimate")
    value = -0.5 * (
        n * (log(2 * pi * variance) + 1)
        + np.log(scores.pivots).sum()
        + (penalty @ relative**2).sum()
    )
    return Profile(problem, penalty, relative, scores, precision, mean, variance, float(value))


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Of ℓ_p in Λ, with β₀ and σ held fixed."""

    gradient: Array  # (Kq,)
    hessian: Array  # (Kq, Kq)
    with_mean: Array  # (Kq, q) mixed with β₀
    with_log_sigma: Array  # (Kq,) mixed with log σ


def derivatives(at: Profile) -> Derivatives:
    """The gradient is Σ(wᵢaᵢ'/σ² - Cᵢ) - γSΛ, and the second derivative in Λ_pk and Λ_rl is

    Σ [w_p w_r W⁻¹_kl / σ² - Q_pr (W⁻¹_kl + a_k a_l / σ²)
       + C_pl C_rk - (C_pl w_r a_k + C_rk w_p a_l) / σ²] - γ S_pr δ_kl.
    """
    q, k = at.relative.shape
    sigma = sqrt(at.variance)
    a, w = _scores_and_residuals(at)
    whitened = at.scores.whitened[:, :q]
    c = at.scores.solve(whitened)
    q_each = at.problem.grams[:q, :q] - np.einsum("kpd,krd->prd", whitened, whitened)
    q_each = q_each.reshape(q * q, -1)
    inverse = at.scores.inverse()

    paired = (inverse.reshape(k * k, 1, -1) * w) @ w.T
    paired -= ((inverse + a[:, None] * a).reshape(k * k, -1) @ q_each.T).reshape(-1, q, q)
    aw = (a[:, None] * w).reshape(k * q, -1)
    each = aw - c.reshape(k * q, -1)
    crossed = each @ each.T - aw @ aw.T
    hessian = paired.reshape(k, k, q, q).transpose(0, 2, 1, 3)
    hessian = (hessian + crossed.reshape(k, q, k, q).transpose(2, 1, 0, 3)).reshape(k * q, k * q)
    hessian.reshape(k, q, k, q)[np.arange(k), :, np.arange(k)] -= np.diag(at.penalty)

    with_mean = (a @ q_each.T).reshape(k, q, q) + w @ c.transpose(0, 2, 1)
    return Derivatives(
        gradient=each.sum(axis=1) - (at.penalty * at.relative.T).ravel(),
        hessian=hessian,
        with_mean=with_mean.reshape(k * q, q) / -sigma,
        with_log_sigma=-2 * aw.sum(axis=1),
    )


def with_new_component(at: Profile) -> Array | None:
    """Λ with one more column to climb from, or None if no new column raises ℓ_p.

    A short new column v changes ℓ_p by ½ v'(Σwᵢwᵢ'/σ² - ΣQᵢ - γS)v, so the best direction is the
    top generalised eigenvector, and it gains only if its eigenvalue exceeds 1. The length given
    to it would be the best one if all subjects had the same times.
    """
    _, w = _scores_and_residuals(at)
    values, vectors, _ = dsygv(w @ w.T, at.precision)
    if not values[-1] > 1:
        return None
    return np.column_stack([at.relative, vectors[:, -1] * sqrt(w.shape[1] * (values[-1] - 1))])


def _scores_and_residuals(at: Profile) -> tuple[Array, Array]:
    """a / σ, (K, d), and w / σ, (q, d)."""
    q = len(at.mean)
    to_residual = np.append(-at.mean, 1.0) / sqrt(at.variance)
    whitened = to_residual @ at.scores.whitened
    residuals = (to_residual @ at.problem.grams.reshape(q + 1, -1)).reshape(q + 1, -1)
    residuals -= np.einsum("kqd,kd->qd", at.scores.whitened, whitened)
    return at.scores.solve(whitened), residuals[:q]
