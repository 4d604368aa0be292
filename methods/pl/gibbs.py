"""Draws of θ for one K, with the smoothness of every function unknown.

Write W for the K + 1 functions' coefficients, the mean first, and s for the basis's roughness. The
prior for W's j-th column is N(0, Ω / sⱼ), with Ω unknown and Jeffreys's prior on it. So each
combination of the functions has a smoothness of its own: one may be a straight line while another
has a peak, and the mean may borrow a component's shape. The scores, σ², Ω and W are drawn in turn.

Scores and loadings can trade shifts and scales, along which those steps would creep. Each sweep
therefore also draws the scores' mean and covariance, and moves them into W (parameter expansion).
That step neglects the weak priors on W's straight lines, so the chain's target is approximate.
"""

import numpy as np

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Matrix, Stack, Vector, compiled
from methods.numerics.conditional import factorise, solve
from methods.numerics.small_matrices import backward, cholesky, forward, product
from methods.pl.draws import Parameters
from methods.pl.model import Optimum, Problem

_BURN_IN = 15  # sweeps, which is enough from a mode
_LINE_VARIANCE = 3.0  # of a component's level and slope, with the response's variance as 1
_LEAST_ROUGHNESS = 1e-8  # keeps Ω's posterior proper
_TILT_SCALE = 0.02  # of the half-Cauchy prior on the SD of a lone component's slope


def sample(problem: Problem, start: Optimum, size: int, rng: np.random.Generator) -> Parameters:
    """Draw `size` values of θ by Gibbs sampling, setting out from PL's fit `start`."""
    functions = np.array([start.mean, *start.loadings.T])
    m, q = functions.shape
    d = problem.grams.shape[2]
    sweeps = size + _BURN_IN
    # The factors of Wishart draws, for the scores' covariance and for Ω.
    spreads = np.linalg.inv(_bartlett(rng, sweeps, m - 1, max(d - 3, m))).mT
    spreads = spreads[:, ::-1, ::-1].copy()  # the same law, and lower triangular
    precisions = _bartlett(rng, sweeps, m, q - 3 + m)
    misfits = rng.chisquare(len(problem.design), sweeps)
    kept, sigmas = _chain(
        problem.grams,
        problem.roughness,
        functions,
        start.sigma**2,
        spreads,
        precisions,
        misfits,
        rng,
    )
    if not np.isfinite(kept).all():
        raise FitError("the data are too few, or too nearly free of noise, for PL-Avg: use PL")
    drawn = kept[_BURN_IN:].transpose(1, 2, 0)
    return Parameters(drawn[0], drawn[1:], sigmas[_BURN_IN:])


def _bartlett(rng: np.random.Generator, count: int, size: int, freedom: int) -> Array:
    """(count, size, size) lower triangular A, with AA' a standard Wishart."""
    factors = np.tril(rng.standard_normal((count, size, size)), -1)
    diagonal = np.arange(size)
    factors[:, diagonal, diagonal] = np.sqrt(rng.chisquare(freedom - diagonal, (count, size)))
    return factors


@compiled
def _project(grams: Stack, functions: Matrix) -> tuple[Array, Array]:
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
def _scores(
    grams: Stack, functions: Matrix, variance: float, rng: Generator
) -> tuple[Array, float]:
    """A draw (m, d), under a row of ones for the mean; and the residual sum of squares."""
    (m, q), d = functions.shape, grams.shape[2]
    projected, inner = _project(grams, functions)
    right, scores, squares = np.empty((m - 1, 1, d)), np.ones((m, d)), 0.0
    for k in range(1, m):
        for i in range(d):
            right[k - 1, 0, i] = projected[k, q, i] - inner[0, k, i]
    whitened, inverse_root, _ = factorise(inner[1:, 1:].copy(), right, np.full(d, variance), 0.0)
    for k in range(m - 1):
        for i in range(d):
            whitened[k, 0, i] += variance**0.5 * rng.standard_normal()
    drawn = solve(inverse_root, whitened)
    for i in range(d):
        squares += grams[q, q, i]
        for k in range(m):
            scores[k, i] = drawn[k - 1, 0, i] if k else 1
            squares -= 2 * scores[k, i] * projected[k, q, i]
            for j in range(k + 1):
                squares += (2 if j < k else 1) * scores[j, i] * scores[k, i] * inner[j, k, i]
    return scores, squares


@compiled
def _expand(
    scores: Matrix, functions: Matrix, spread: Matrix, rng: Generator
) -> tuple[Array, Array]:
    """Draw the scores' mean and covariance, and move them into the functions."""
    (m, d), moments = scores.shape, product(scores, scores.T.copy())
    root = cholesky(moments)  # below its first row and column, that of the centred scores
    scale, change = product(root[1:, 1:].copy(), spread), np.zeros((m, m))
    change[0, 0] = 1
    for j in range(1, m):
        change[j, 0] += moments[j, 0] / d
        shift = rng.standard_normal() / d**0.5
        for k in range(j, m):
            change[k, j] = scale[k - 1, j - 1]
            change[k, 0] += change[k, j] * shift
    standard = scores.copy()
    for k in range(1, m):
        for i in range(d):
            for j in range(k):
                standard[k, i] -= change[k, j] * standard[j, i]
            standard[k, i] /= change[k, k]
    return standard, product(change.T.copy(), functions)


@compiled
def _smoothness(functions: Matrix, roughness: Vector, wishart: Matrix) -> Array:
    """A draw of Ω⁻¹."""
    m, q = functions.shape
    scatter, trace = np.zeros((m, m)), 0.0
    for k in range(m):
        for j in range(k + 1):
            for p in range(q):
                scatter[k, j] += functions[k, p] * roughness[p] * functions[j, p]
        trace += scatter[k, k]
    for k in range(m):
        scatter[k, k] += _LEAST_ROUGHNESS * (1 + 1e-4 * trace)
    root, factor = cholesky(scatter), np.empty((m, m))
    for k in range(m):
        for j, value in enumerate(backward(root, wishart[:, k].copy())):
            factor[j, k] = value
    return product(factor, factor.T.copy())


@compiled
def _functions(
    grams: Stack,
    scores: Matrix,
    variance: float,
    smoothness: Matrix,
    roughness: Vector,
    tilt: float,
    rng: Generator,
) -> Array:
    """A draw of W. `tilt` is the prior precision of the first component's slope."""
    (m, d), q = scores.shape, len(roughness)
    precision, right, weights = np.zeros((m * q, m * q)), np.zeros(m * q), np.empty(d)
    for k in range(m):
        for j in range(k + 1):
            for i in range(d):
                weights[i] = scores[k, i] * scores[j, i] / variance
            for p in range(q + (j == 0)):  # with the mean's ones, the response's row too
                for r in range(min(p + 1, q)):
                    total = smoothness[k, j] * roughness[p] if p == r else 0.0
                    for i in range(d):
                        total += weights[i] * grams[p, r, i]
                    if p == q:
                        right[k * q + r] = total
                    else:
                        precision[k * q + p, j * q + r] = precision[k * q + r, j * q + p] = total
        if k:
            precision[k * q, k * q] += 1 / _LINE_VARIANCE
            precision[k * q + 1, k * q + 1] += tilt if k == 1 else 1 / _LINE_VARIANCE
    root = cholesky(precision)
    half = forward(root, right)
    for p in range(m * q):
        half[p] += rng.standard_normal()
    return backward(root, half).reshape(m, q)


@compiled
def _chain(
    grams: Stack,
    roughness: Vector,
    start: Matrix,
    variance: float,
    spreads: Stack,
    precisions: Stack,
    misfits: Vector,
    rng: Generator,
) -> tuple[Array, Array]:
    (m, q), functions, tilt = start.shape, start.copy(), 1 / _LINE_VARIANCE
    kept, sigmas = np.empty((len(misfits), m, q)), np.empty(len(misfits))
    for sweep in range(len(misfits)):
        scores, squares = _scores(grams, functions, variance, rng)
        variance = max(squares, 1e-12) / misfits[sweep]
        if 1 < m < grams.shape[2] - 2:
            scores, functions = _expand(scores, functions, spreads[sweep], rng)
        smoothness = _smoothness(functions, roughness, precisions[sweep])
        if m == 2:  # a horseshoe prior, since subjects often differ only in level
            mixing = (tilt + _TILT_SCALE**-2) / -np.log(rng.random())
            tilt = -np.log(rng.random()) / (1 / mixing + functions[1, 1] ** 2 / 2)
        functions = _functions(grams, scores, variance, smoothness, roughness, tilt, rng)
        for k in range(m):
            for p in range(q):
                kept[sweep, k, p] = functions[k, p]
        sigmas[sweep] = variance**0.5
    return kept, sigmas
