"""The likelihood of a generalised mixed model, with a random intercept and perhaps a slope.

A subject's η is x'β + z'Λu at each visit, with z = (1, t) and u ~ N(0, I). Let h(u) be the log of
likelihood × prior, û its mode, and H = I + Σ w Λ'zz'Λ for Fisher's weights w. Laplace's method
takes h(û) - ½ log det H. Adaptive quadrature, for an intercept alone, sums over nodes û + ξ / √H.

The gradient allows for how û and H move. With the nodes' posterior weights π, let A = Σ π h'(u) and
B = 1 + Σ π h'(u)(u - û), which are 0 and 1 for Laplace's method. Each value pulls on its x'β by

    Σ π s(u) + B c - w° z'Λv,   where c = -½ w' z'ΛH⁻¹Λ'z and v = H°⁻¹(A + B Σ c Λ'z).

Here s is the value's score, and ° marks the observed information in place of Fisher's.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, OutMatrix, Vector, compiled
from methods.numerics.discrete import Counts, log_kernel


class Design(NamedTuple):
    """The data of d subjects, and how their likelihood is approximated."""

    starts: Indices  # (d + 1,)
    times: Vector  # on the scale of z
    nodes: Vector
    log_weights: Vector  # of the nodes, over the normal density
    has_r: bool  # whether b is the negative binomial's r, and so Fisher's weights differ


@compiled
def _at(counts: Counts, first: int, end: int, own: OutMatrix, u0: float, u1: float) -> float:
    """h(u). `own` has the subject's rows of x'β + offset and of Λ'z, and gets s and w°."""
    total = -(u0 * u0 + u1 * u1) / 2
    for j in range(first, end):
        psi = own[0, j] + own[1, j] * u0 + own[2, j] * u1
        value, own[3, j], own[4, j] = log_kernel(counts.a[j], counts.b[j], psi)
        total += value
    return total


@compiled
def _information(own: Matrix, row: int, first: int, end: int) -> tuple[float, float, float]:
    """The three entries of H, for the weights in this row."""
    h00, h01, h11 = 1.0, 0.0, 1.0
    for j in range(first, end):
        h00 += own[row, j] * own[1, j] ** 2
        h01 += own[row, j] * own[1, j] * own[2, j]
        h11 += own[row, j] * own[2, j] ** 2
    return h00, h01, h11


@compiled
def _mode(
    counts: Counts, first: int, end: int, own: OutMatrix, u0: float, u1: float
) -> tuple[float, float, float]:
    """û and h(û), by Newton's steps from u, which are halved if they overshoot."""
    top = _at(counts, first, end, own, u0, u1)
    for _ in range(300):
        g0, g1 = -u0, -u1
        for j in range(first, end):
            g0, g1 = g0 + own[3, j] * own[1, j], g1 + own[3, j] * own[2, j]
        h00, h01, h11 = _information(own, 4, first, end)
        determinant = h00 * h11 - h01 * h01
        d0, d1 = (h11 * g0 - h01 * g1) / determinant, (h00 * g1 - h01 * g0) / determinant
        if not g0 * d0 + g1 * d1 > 1e-15:
            break
        for _ in range(40):
            value = _at(counts, first, end, own, u0 + d0, u1 + d1)
            if value > top - 1e-9 * (1 + abs(top)):
                break
            d0, d1 = d0 / 2, d1 / 2
        u0, u1, top = u0 + d0, u1 + d1, value
    return u0, u1, top


@compiled
def marginal(
    counts: Counts, design: Design, linear: Vector, root: Vector, modes: OutMatrix
) -> tuple[float, Array, Array]:
    """The log-likelihood, each value's pull (N,), and each subject's gradient in Λ (d, 3).

    `root` has Λ's lower triangle. The search for each û starts from `modes`, and leaves it there.
    """
    n, times, n_nodes = len(linear), design.times, len(design.nodes)
    own, pulls, of_root = np.empty((7, n)), np.zeros(n), np.zeros((len(modes), 3))
    at_nodes, heights, total = np.empty((n_nodes, n)), np.empty(n_nodes), 0.0
    for j in range(n):
        own[0, j] = linear[j] + counts.offsets[j]
        own[1, j], own[2, j] = root[0] + root[1] * times[j], root[2] * times[j]
    for i in range(len(modes)):
        first, end = design.starts[i], design.starts[i + 1]
        u0, u1, top = _mode(counts, first, end, own, modes[i, 0], modes[i, 1])
        modes[i, 0], modes[i, 1] = u0, u1
        for j in range(first, end):  # Fisher's weight, and its slope
            a, b = counts.a[j], counts.b[j]
            chance = (a - own[3, j]) / (a + b)
            own[5, j] = b * chance if design.has_r else own[4, j]
            own[6, j] = own[5, j] * (1 - chance if design.has_r else 1 - 2 * chance)
            at_nodes[0, j] = own[3, j]
        o00, o01, o11 = _information(own, 4, first, end)
        h00, h01, h11 = _information(own, 5, first, end)
        determinant = h00 * h11 - h01 * h01
        total += top - log(determinant) / 2

        shift, stretch, mass = 0.0, 1.0, 0.0  # A and B
        for k in range(n_nodes):
            heights[k] = 1.0
            if n_nodes > 1:
                height = -top - (u0 + design.nodes[k] / sqrt(h00)) ** 2 / 2
                for j in range(first, end):
                    psi = own[0, j] + own[1, j] * (u0 + design.nodes[k] / sqrt(h00))
                    value, at_nodes[k, j], _ = log_kernel(counts.a[j], counts.b[j], psi)
                    height += value
                heights[k] = exp(height + design.log_weights[k])
            mass += heights[k]
        total += log(mass)
        for k in range(n_nodes):
            share, step = heights[k] / mass, design.nodes[k] / sqrt(h00)
            slope = -(u0 + step)
            for j in range(first, end):
                score = share * at_nodes[k, j]
                slope += at_nodes[k, j] * own[1, j]
                pulls[j] += score
                of_root[i, 0] += score * (u0 + step)
                of_root[i, 1] += score * (u0 + step) * times[j]
                of_root[i, 2] += score * u1 * times[j]
            shift, stretch = shift + share * slope, stretch + share * slope * step

        c0, c1 = shift, 0.0
        for j in range(first, end):  # H⁻¹Λ'z, and then B c in place of the weight's slope
            e0 = (h11 * own[1, j] - h01 * own[2, j]) / determinant
            e1 = (h00 * own[2, j] - h01 * own[1, j]) / determinant
            own[6, j] *= -stretch * (e0 * own[1, j] + e1 * own[2, j]) / 2
            c0, c1 = c0 + own[6, j] * own[1, j], c1 + own[6, j] * own[2, j]
            of_root[i, 0] -= stretch * own[5, j] * e0
            of_root[i, 1] -= stretch * own[5, j] * e0 * times[j]
            of_root[i, 2] -= stretch * own[5, j] * e1 * times[j]
        determinant = o00 * o11 - o01 * o01
        v0, v1 = (o11 * c0 - o01 * c1) / determinant, (o00 * c1 - o01 * c0) / determinant
        for j in range(first, end):
            indirect = own[6, j] - own[4, j] * (own[1, j] * v0 + own[2, j] * v1)
            pulls[j] += indirect
            of_root[i, 0] += indirect * u0 + own[3, j] * v0
            of_root[i, 1] += (indirect * u0 + own[3, j] * v0) * times[j]
            of_root[i, 2] += (indirect * u1 + own[3, j] * v1) * times[j]
    return total, pulls, of_root
