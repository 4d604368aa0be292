"""Subjects' likelihoods and component scores, with the remainder integrated out.

A subject's departures e from the mean have the covariance V = R + FF', where F holds the K
components at its visits. With LL' = I + F'R⁻¹F and h = L⁻¹F'R⁻¹e, its scores are L'⁻¹(h + z) for a
standard normal z, and its log-likelihood is ½(h'h - e'R⁻¹e) - log det L - ½ log det R.

`columns` (K + 1, N) is always F and then e. `roots` (K + 1, K + 1, d) holds each L, with its
diagonal inverted, above a row of h and e'V⁻¹e.
"""

from math import inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, OutStack, Stack, Vector, compiled, unsigned
from methods.numerics.small_matrices import product
from methods.robust.curves.kalman import Filter, gains, information, solve, whiten
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.visits import Layout

IGNORED = 1e5  # the variance that stands for an infinite one


class Working(NamedTuple):
    """The observations as normal values about the curves, without the covariates' effects."""

    values: Vector
    variances: Vector  # as multiples of sigma². A value that says nothing of its curve has inf
    stretches: Vector  # (d,) the SD of each subject's weights


@compiled
def noise_of(variances: Vector, sigma: float) -> Array:
    """Each value's variance, from its multiple of sigma²."""
    noise = np.empty(len(variances))
    for j in range(len(noise)):
        noise[j] = IGNORED if variances[j] == inf else variances[j] * sigma * sigma
    return noise


@compiled
def filter_of(layout: Layout, working: Working, residual: Residual, gap: float) -> Filter:
    """For R."""
    size, rate = remainder(residual, gap)
    steps = np.empty(len(working.values))
    for j in range(len(steps)):
        steps[j] = rate * layout.steps[residual.warp, j]
    noise = noise_of(working.variances, residual.sigma)
    return gains(steps, residual.smooth, size, noise, layout.starts)


@compiled
def columns_of(layout: Layout, working: Working, coefficients: Matrix) -> Array:
    """From the coefficients of the components, and then of the mean."""
    columns, starts = product(coefficients, layout.design), layout.starts
    for k in range(len(columns) - 1):
        for visit in range(len(starts) - 1):
            here = unsigned(starts[visit])
            for i in range(unsigned(starts[visit + 1]) - here):
                columns[k, here + i] *= working.stretches[i]
    for j in range(columns.shape[1]):
        columns[-1, j] = 0.0 if working.variances[j] == inf else working.values[j] - columns[-1, j]
    return columns


@compiled
def cross_products(white: Matrix, starts: Indices, products: OutStack) -> Array:
    """Write the lower triangle of each subject's to `products` (P, P, d), and return that."""
    for k in range(len(white)):
        for m in range(k + 1):
            for i in range(starts[1]):
                products[k, m, i] = 0.0
            for visit in range(len(starts) - 1):
                here = unsigned(starts[visit])
                for i in range(unsigned(starts[visit + 1]) - here):
                    products[k, m, i] += white[k, here + i] * white[m, here + i]
    return products


@compiled
def factorise(white: Matrix, starts: Indices) -> Array:
    """`roots`, from the whitened columns."""
    last, d = len(white) - 1, starts[1]
    roots = cross_products(white, starts, np.zeros((last + 1, last + 1, d)))
    for k in range(last + 1):
        for m in range(k + 1):
            for p in range(m):
                for i in range(d):
                    roots[k, m, i] -= roots[k, p, i] * roots[m, p, i]
            if m < k:
                for i in range(d):
                    roots[k, m, i] *= roots[m, m, i]
            elif k < last:
                for i in range(d):
                    roots[k, k, i] = 1 / sqrt(1 + max(roots[k, k, i], 0.0))
    return roots


@compiled
def log_likelihood(table: Filter, roots: Stack) -> float:
    """Of all the subjects, up to a constant. Products save most of the logarithms."""
    last, total = len(roots) - 1, 0.0
    for start in range(0, len(table.scale), 32):
        running = 1.0
        for j in range(unsigned(start), unsigned(min(start + 32, len(table.scale)))):
            running *= table.scale[j]
        total += log(running)
    for start in range(0, roots.shape[2], 4):
        running = 1.0
        for i in range(unsigned(start), unsigned(min(start + 4, roots.shape[2]))):
            total -= roots[last, last, i] / 2
            for k in range(last):
                running *= roots[k, k, i]
        total += log(running)
    return total


@compiled
def own_log_likelihood(table: Filter, roots: Stack, starts: Indices, i: int) -> float:
    """Of subject i."""
    last = len(roots) - 1
    total = -roots[last, last, i] / 2
    for k in range(last):
        total += log(roots[k, k, i])
    for visit in range(len(starts) - 1):
        if starts[visit] + i < starts[visit + 1]:
            total += log(table.scale[starts[visit] + i] / sqrt(2 * pi))
    return total


@compiled
def scores_from(roots: Stack, normal: Matrix) -> Array:
    """(K, d): the scores, from z."""
    (last, d), scores = normal.shape, normal.copy()
    for k in range(last - 1, -1, -1):
        for m in range(k + 1, last):
            for i in range(d):
                scores[k, i] -= roots[m, k, i] * scores[m, i]
        for i in range(d):
            scores[k, i] = (scores[k, i] + roots[last, k, i]) * roots[k, k, i]
    return scores


@compiled
def normal_from(roots: Stack, scores: Matrix) -> Array:
    """(K, d): z, from the scores."""
    (last, d), normal = scores.shape, np.empty(scores.shape)
    for k in range(last):
        for i in range(d):
            normal[k, i] = scores[k, i] / roots[k, k, i] - roots[last, k, i]
        for m in range(k + 1, last):
            for i in range(d):
                normal[k, i] += roots[m, k, i] * scores[m, i]
    return normal


@compiled
def leave_one_out(table: Filter, columns: Matrix, starts: Indices) -> Array:
    """(2, N): each visit's error when it is predicted from the others, and that error's variance.

    They are V⁻¹e over V⁻¹'s diagonal, and 1 over that diagonal.
    """
    white = whiten(table, columns, starts)
    roots, solved = factorise(white, starts), solve(table, white, starts)[0]
    last, found = len(columns) - 1, information(table, starts)[:2]
    for visit in range(len(starts) - 1):
        here = unsigned(starts[visit])
        count = unsigned(starts[visit + 1]) - here
        for k in range(last + 1):
            for m in range(k):
                for i in range(count):
                    solved[k, here + i] -= roots[k, m, i] * solved[m, here + i]
            for i in range(count if k < last else unsigned(0)):
                solved[k, here + i] *= roots[k, k, i]
                found[0, here + i] -= solved[k, here + i] ** 2
    for j in range(columns.shape[1]):
        found[1, j] = 1 / max(found[0, j], 1e-12)
        found[0, j] = solved[last, j] * found[1, j]
    return found
