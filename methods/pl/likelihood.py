"""ℓ_p and its derivatives in closed form.

ℓ_p does not change when the components are rotated, so it can be treated as a function of the
unconstrained relative loadings Λ = B/σ. With Gᵢ = Xᵢ'Xᵢ and hᵢ = Xᵢ'yᵢ, let

    Wᵢ = I + Λ'GᵢΛ,    Cᵢ = GᵢΛWᵢ⁻¹,    Qᵢ = Gᵢ - CᵢΛ'Gᵢ.

Then β₀ solves (ΣQᵢ + γS) β₀ = Σ(hᵢ - CᵢΛ'hᵢ), σ² is the penalised residual sum of squares over N,
and at those values

    ℓ_p = -(N/2)(log 2πσ² + 1) - ½ Σ log det Wᵢ - (γ/2) tr Λ'SΛ.

The derivatives also need eᵢ = hᵢ - Gᵢβ₀, the scores aᵢ = Wᵢ⁻¹Λ'eᵢ/σ and the projected residuals
wᵢ = eᵢ/σ - GᵢΛaᵢ. All come from the cross-products of (XᵢΛ, Xᵢ, yᵢ), by the sweep operator of
Goodnight (1979). Subjects lie along the last axis, which the compiled loops run over.
"""

from functools import partial, reduce
from math import log, pi, sqrt
from operator import iadd
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dsygv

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
from methods.numerics.threads import in_threads
from methods.pl.model import Problem

_SMALLEST_VARIANCE = 1e-12  # of the standardised noise: below it, σ² is rounding error
_LEAST_GAIN = 1e-8  # from a new component. Those present have eigenvalue 1, but for the last step


class Profile(NamedTuple):
    """ℓ_p at one Λ, with β₀ and σ at their best."""

    problem: Problem
    gamma: float
    components: Array  # (K, q) Λ'
    swept: Array | None  # kept only if the subjects are one block
    root: Array  # (q + 1, q + 1) the Cholesky factor of ΣQᵢ + γS, with the response's row
    weights: Array  # (q + 1,) (-β₀, 1) / σ, which take a row of the design to its residual over σ
    sigma: float
    value: float

    @property
    def mean(self) -> Array:
        """(q,) β₀"""
        return -self.sigma * self.weights[:-1]


def profile(problem: Problem, gamma: float, components: Array) -> Profile:
    """Evaluate ℓ_p at the relative loadings Λ' (K, q), with β₀ and σ at their best."""
    components = np.ascontiguousarray(components)
    swept, total, log_determinant = _all_swept(problem, components)
    n, root, weights = len(problem.design), total.copy(), np.zeros(len(total))
    variance, penalty = _solve(gamma, problem.roughness, components, n, root, weights)
    if not variance > _SMALLEST_VARIANCE:
        raise FitError("the curves fit the data exactly, so the noise variance has no estimate")
    value = -0.5 * (n * (log(2 * pi * variance) + 1) + log_determinant + penalty)
    return Profile(problem, gamma, components, swept, root, weights, sqrt(variance), value)


def derivatives(at: Profile) -> tuple[Array, Array]:
    """The gradient of ℓ_p, and minus its Hessian, in (β₀/σ̂, Λ, log σ).

    Λ lists one component after another, and σ̂ is the fixed number `at.sigma`.
    """
    problem = at.problem
    if at.swept is None:
        both = reduce(iadd, in_threads(partial(_derivatives_of, at), problem.blocks))
    else:
        both = _derivatives_of(at, problem.blocks[0])
    _add_penalty(at.gamma, problem.roughness, at.components, len(problem.design), both)
    return both[-1], both[:-1]


def with_new_component(at: Profile) -> Array | None:
    """Λ (q, K + 1) to climb from, or None if no new column raises ℓ_p.

    A short new column v changes ℓ_p by ½ v'(Σwᵢwᵢ' - ΣQᵢ - γS)v, so the best direction is the
    top generalised eigenvector, and it gains only if its eigenvalue exceeds 1. The length given
    to it would be the best one if all subjects had the same times.
    """

    def scatter_of(grams: Array) -> Array:
        w = _residuals(_swept_at(at, grams), at.weights)[len(at.components) :]
        return np.asarray(w.dot(w.T))

    scatter = reduce(iadd, in_threads(scatter_of, at.problem.blocks))
    root = at.root[:-1, :-1]
    precision = root.dot(root.T)
    d = len(at.problem.data.subjects)
    least = 1 + 2 * sqrt(_LEAST_GAIN / d)  # an eigenvalue of 1 + δ gains about dδ²/4
    _, is_exceeded = dpotrf(least * precision - scatter)
    if not is_exceeded:
        return None
    values, vectors, _ = dsygv(scatter, precision)
    if not values[-1] > 1:
        return None
    return np.concatenate([at.components, sqrt(d * (values[-1] - 1)) * vectors.T[-1:]]).T


def _all_swept(problem: Problem, components: Array) -> tuple[Array | None, Array, float]:
    """γ plays no part in this, and an optimum is the start for the next γ. So the last is kept."""
    key = components.tobytes()
    last = problem.last_swept.get(len(components))
    if last is None or last[0] != key:
        if len(problem.blocks) == 1:
            last = key, *_swept(components, problem.blocks[0])
        else:
            parts = in_threads(lambda grams: _swept(components, grams)[1:], problem.blocks)
            last = key, None, *map(sum, zip(*parts, strict=True))
        problem.last_swept[len(components)] = last
    return last[1:]


def _swept(components: Array, grams: Array) -> tuple[Array, Array, float]:
    """For a block of subjects, what `_sweep` writes and returns."""
    size = len(components) + len(grams)
    swept, total = np.empty((size, size, grams.shape[2])), np.zeros(grams.shape[:2])
    return swept, total, _sweep(grams, components, swept, total)


def _swept_at(at: Profile, grams: Array) -> Array:
    """For a block of subjects."""
    return _swept(at.components, grams)[0] if at.swept is None else at.swept


def _derivatives_of(at: Profile, grams: Array) -> Array:
    size = at.components.size + len(at.weights)
    both = np.zeros((size + 1, size))
    _of_subjects(_swept_at(at, grams), at.weights, both)
    return both


@compiled
def _sweep(grams: Stack, components: Matrix, swept: OutStack, total: OutMatrix) -> float:
    """Write the lower triangles of [-Wᵢ⁻¹ Cᵢ'; Cᵢ Qᵢ] and of ΣQᵢ, each with the response's row.

    Returns Σ log det Wᵢ.
    """
    (size, q), (n, _, d) = components.shape, swept.shape
    for row in range(n - 1, -1, -1):  # W comes last, as it is made from GΛ
        for column in range(row + 1):
            if column >= size:
                for i in range(d):
                    swept[row, column, i] = grams[row - size, column - size, i]
                continue
            for i in range(d):
                swept[row, column, i] = row == column
            for p in range(q):
                weight = components[column, p]
                source = grams[row - size, p] if row >= size else swept[size + p, row]
                for i in range(d):
                    swept[row, column, i] += weight * source[i]

    log_determinant, scale, pivot_row = 0.0, np.empty(d), np.empty((n, d))
    for k in range(size):
        for i in range(d):
            log_determinant += log(swept[k, k, i])
            scale[i], swept[k, k, i] = 1 / sqrt(swept[k, k, i]), -1
        for row in range(n):
            high, low = max(row, k), min(row, k)
            for i in range(d):
                pivot_row[row, i], swept[high, low, i] = scale[i] * swept[high, low, i], 0
        for row in range(n):
            for column in range(row + 1):
                for i in range(d):
                    swept[row, column, i] -= pivot_row[row, i] * pivot_row[column, i]
    for p in range(q + 1):
        for r in range(p + 1):
            entry = 0.0
            for i in range(d):
                entry += swept[size + p, size + r, i]
            total[p, r] = entry
    return log_determinant


@compiled
def _solve(
    gamma: float, roughness: Vector, components: Matrix, n: int, root: OutMatrix, weights: OutVector
) -> tuple[float, float]:
    """Turn `_sweep`'s total into `Profile.root`, and find the weights. Returns σ² and γ tr Λ'SΛ."""
    q, penalty = len(roughness), 0.0
    for p in range(q):
        root[p, p] += gamma * roughness[p]
        for k in range(len(components)):
            penalty += gamma * roughness[p] * components[k, p] * components[k, p]
    for p in range(q + 1):
        for r in range(p + 1):
            rest = root[p, r]
            for m in range(r):
                rest -= root[p, m] * root[r, m]
            root[p, r] = rest / root[r, r] if r < p else np.sqrt(rest)
    weights[q] = sqrt(n)
    for p in range(q, -1, -1):
        weights[p] /= root[p, p]
        for r in range(p):
            weights[r] -= root[p, r] * weights[p]
    return root[q, q] * root[q, q] / n, penalty


@compiled
def _residuals(swept: Stack, weights: Vector) -> Array:
    """(K + q, d): a above w, which are the swept columns of (X, y) added up with these weights."""
    residuals = np.zeros((len(swept) - 1, swept.shape[2]))
    for row in range(len(residuals)):
        for r in range(len(weights)):
            column, weight = len(swept) - len(weights) + r, weights[r]
            high, low = max(row, column), min(row, column)
            for i in range(residuals.shape[1]):
                residuals[row, i] += weight * swept[high, low, i]
    return residuals


@compiled
def _of_subjects(swept: Stack, weights: Vector, both: OutMatrix) -> None:
    """Write these subjects' part of minus the Hessian, with the gradient as a further row.

    β₀/σ̂ counts as a component 0, whose score is 1 and whose entries of W⁻¹ and C are 0. With
    v_pk = C_pk - w_p a_k, the gradient is -Σv, and minus the second derivative in Λ_pk and Λ_rj is

        Σ Q_pr (a_k a_j + W⁻¹_kj) + w_p w_r (a_k a_j - W⁻¹_kj) - v_pj v_rk.
    """
    residuals, q = _residuals(swept, weights), len(weights) - 1
    size, d, last = len(residuals) - q, residuals.shape[1], len(both) - 2
    a, v, w = np.empty((size + 1, d)), np.empty((size + 1, q, d)), residuals[size:]
    plus, minus = np.empty(d), np.empty(d)
    for k in range(size + 1):
        for i in range(d):
            a[k, i] = residuals[k - 1, i] if k else 1
        for p in range(q):
            gradient, with_log_sigma = 0.0, 0.0
            for i in range(d):
                v[k, p, i] = (swept[size + p, k - 1, i] if k else 0) - w[p, i] * a[k, i]
                gradient -= v[k, p, i]
                with_log_sigma += 2 * w[p, i] * a[k, i]
            if k:  # at the best β₀, both of its own entries are zero
                both[last + 1, k * q + p] = gradient
                both[last, k * q + p] = both[k * q + p, last] = with_log_sigma
        for j in range(k + 1):
            for i in range(d):
                inverse = -swept[k - 1, j - 1, i] if j else 0
                plus[i], minus[i] = a[k, i] * a[j, i] + inverse, a[k, i] * a[j, i] - inverse
            for p in range(q):
                for r in range(p + 1):
                    one = 0.0
                    for i in range(0 if k else d):  # for β₀ alone, all cancels but Q
                        one += swept[size + p, size + r, i]
                    other = one
                    for i in range(d if k else 0):
                        same = swept[size + p, size + r, i] * plus[i] + w[p, i] * w[r, i] * minus[i]
                        one += same - v[j, p, i] * v[k, r, i]
                        other += same - v[j, r, i] * v[k, p, i]
                    both[k * q + p, j * q + r] = both[j * q + r, k * q + p] = one
                    both[k * q + r, j * q + p] = both[j * q + p, k * q + r] = other


@compiled
def _add_penalty(
    gamma: float, roughness: Vector, components: Matrix, n: int, both: OutMatrix
) -> None:
    """Complete the sums of `_of_subjects` with the terms that belong to no subject."""
    q, last = len(roughness), len(both) - 2
    for k in range(len(components) + 1):
        for p in range(q):
            both[k * q + p, k * q + p] += gamma * roughness[p]
            if k:
                both[last + 1, k * q + p] -= gamma * roughness[p] * components[k - 1, p]
    both[last, last] = 2 * n
