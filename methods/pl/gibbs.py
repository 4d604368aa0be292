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
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs

from methods.arrays import Array
from methods.checks import FitError
from methods.pl.draws import Parameters
from methods.pl.model import Optimum, Problem
from methods.scores import condition

_BURN_IN = 15  # sweeps, which is enough from a mode
_LINE_VARIANCE = 3.0  # of a component's level and slope, with the response's variance as 1
_LEAST_ROUGHNESS = 1e-8  # keeps Ω's posterior proper
_TILT_SCALE = 0.02  # of the half-Cauchy prior on the SD of a lone component's slope


def sample(problem: Problem, start: Optimum, size: int, rng: np.random.Generator) -> Parameters:
    functions, variance = np.vstack([start.mean, start.loadings.T]), start.sigma**2
    (m, q), d = functions.shape, problem.grams.shape[2]
    grams, cross = (
        problem.grams[:q, :q].reshape(q * q, d),
        np.ascontiguousarray(problem.grams[:q, q]),
    )
    roughness, diagonal, floor = problem.roughness, np.arange(q), _LEAST_ROUGHNESS * np.eye(m)
    lines = np.outer(np.arange(m) > 0, diagonal < 2).ravel() / _LINE_VARIANCE
    sweeps = size + _BURN_IN
    # The factors of Wishart draws, for the scores' covariance and for Ω.
    spreads = np.linalg.inv(_bartlett(rng, sweeps, m - 1, max(d - 3, m))).mT
    precisions = _bartlett(rng, sweeps, m, q - 3 + m)
    kept, sigmas = np.empty((sweeps, m, q)), np.empty(sweeps)
    scores: Array = np.ones((m, d))
    change = np.eye(m)
    for sweep in range(sweeps):
        pairs = functions[:, None, :, None] * functions[:, None]
        products, right = (pairs.reshape(m * m, -1) @ grams).reshape(m, m, d), functions @ cross
        law = condition(products[1:, 1:], (right[1:] - products[1:, 0])[:, None], variance)
        scores[1:] = law.solve(law.whitened[:, 0] + variance**0.5 * rng.standard_normal((m - 1, d)))
        squares = problem.total[q, q] + np.vdot(scores, (products * scores).sum(axis=1) - 2 * right)
        variance = max(squares, 1e-12) / rng.chisquare(len(problem.design))

        if 1 < m < d - 2:
            centre = scores[1:].sum(axis=1) / d
            centred = scores[1:] - centre[:, None]
            change[1:, 1:] = _root(centred @ centred.T) @ spreads[sweep]
            change[1:, 0] = centre + change[1:, 1:] @ rng.standard_normal(m - 1) / d**0.5
            scores, functions = np.linalg.solve(change, scores), change.T @ functions

        scatter = functions * roughness @ functions.T
        factor = (
            dtrtri(_root(scatter + floor * (1 + 1e-4 * scatter.trace())), lower=True)[0].T
            @ precisions[sweep]
        )
        if m == 2:  # a horseshoe prior, since subjects often differ only in level
            mixing = (lines[q + 1] + _TILT_SCALE**-2) / rng.exponential()
            lines[q + 1] = rng.exponential() / (1 / mixing + functions[1, 1] ** 2 / 2)
        weighted = scores / variance
        precision = ((weighted[:, None] * scores).reshape(m * m, d) @ grams.T).reshape(m, m, q, q)
        precision[:, :, diagonal, diagonal] += (factor @ factor.T)[..., None] * roughness
        precision = precision.transpose(0, 2, 1, 3).reshape(m * q, m * q)
        precision.flat[:: m * q + 1] += lines
        root = _root(precision)
        half = dtrtrs(root, (weighted @ cross.T).ravel(), lower=True)[0] + rng.standard_normal(
            m * q
        )
        functions = dtrtrs(root, half, lower=True, trans=True)[0].reshape(m, q)
        kept[sweep], sigmas[sweep] = functions, variance**0.5
    drawn = kept[_BURN_IN:].transpose(1, 2, 0)
    return Parameters(drawn[0], drawn[1:], sigmas[_BURN_IN:])


def _bartlett(rng: np.random.Generator, count: int, size: int, freedom: int) -> Array:
    """(count, size, size) lower triangular A, with AA' a standard Wishart."""
    factors, diagonal = np.tril(rng.standard_normal((count, size, size)), -1), np.arange(size)
    factors[:, diagonal, diagonal] = np.sqrt(rng.chisquare(freedom - diagonal, (count, size)))
    return factors


def _root(matrix: Array) -> Array:
    root, has_failed = dpotrf(matrix, lower=True)
    if has_failed:
        raise FitError("the data are too few, or too nearly free of noise, for PL-Avg: use PL")
    return np.asarray(root)
