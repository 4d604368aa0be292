"""The remainder plus noise, whose covariance R is inverted in linear time by Kalman's filter.

A Matérn process of smoothness 3/2 is Markov in its value and its slope. With time in units of its
decay, both have the same variance, and over a step x they are multiplied by

    Φ(x) = exp(-x) (I + b x [[1, 1], [-1, -1]]),     b = 1.

With b = 0 the value is the process of smoothness 1/2. The backward recursions are those of Durbin
and Koopman (2012), section 4.4. Arrays have the visits on their last axis, in the order of
`visits.Visits`, so the innermost loops run over subjects.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, Vector, compiled, unsigned

APART = 1e9  # a step over which nothing is remembered, as before a subject's first visit
_FORGOTTEN = 40.0


class Filter(NamedTuple):
    """What the filter keeps for each visit. With no remainder, all but `scale` are empty."""

    scale: Vector  # 1 / the innovation's SD
    a: Vector  # Φ is [[a + c, c], [-c, a - c]]
    c: Vector
    gain_1: Vector
    gain_2: Vector
    d_11: Vector  # as much of the state's covariance as the visits so far explain
    d_12: Vector
    d_22: Vector


@compiled
def transition(step: float, smooth: float) -> tuple[float, float]:
    """Φ's a and c."""
    if step > _FORGOTTEN:
        return 0.0, 0.0
    decay = exp(-step)
    return decay, decay * step * smooth


@compiled
def gains(steps: Vector, smooth: float, size: float, noise: Vector, starts: Indices) -> Filter:
    """For a remainder of variance `size`, and each visit's variance of the `noise`."""
    rest = np.empty((7, len(steps) if size else 0))
    table = Filter(
        np.empty(len(steps)), rest[0], rest[1], rest[2], rest[3], rest[4], rest[5], rest[6]
    )
    if not size:
        for j in range(len(steps)):
            table.scale[j] = 1 / sqrt(noise[j])
        return table
    for visit in range(len(starts) - 1):
        here, before = unsigned(starts[visit]), unsigned(starts[max(visit - 1, 0)])
        for i in range(unsigned(starts[visit + 1]) - here):
            j, m = here + i, before + i
            a, c = transition(steps[j], smooth)
            d11 = d12 = d22 = 0.0
            if visit:
                d11, d12, d22 = table.d_11[m], table.d_12[m], table.d_22[m]
                p, q = (a + c) * d11 + c * d12, (a + c) * d12 + c * d22
                r, s = (a - c) * d12 - c * d11, (a - c) * d22 - c * d12
                d11, d12, d22 = (a + c) * p + c * q, (a - c) * q - c * p, (a - c) * s - c * r
            left = max(size - d11, 0.0)
            scale = 1 / sqrt(left + noise[j])
            k1, k2 = left * scale * scale, -d12 * scale * scale
            table.scale[j], table.a[j], table.c[j] = scale, a, c
            table.gain_1[j], table.gain_2[j] = k1, k2
            table.d_11[j], table.d_12[j] = d11 + k1 * left, d12 - k1 * d12
            table.d_22[j] = d22 - k2 * d12
    return table


@compiled
def whiten(table: Filter, columns: Matrix, starts: Indices) -> Array:
    """(P, N): each column's standardised innovations, whose cross-products are X'R⁻¹X."""
    white = np.empty(columns.shape)
    value, slope, shared = np.empty(starts[1]), np.empty(starts[1]), np.empty(starts[1])
    for k in range(len(columns)):
        if not len(table.a):
            for j in range(columns.shape[1]):
                white[k, j] = table.scale[j] * columns[k, j]
            continue
        for i in range(len(value)):
            value[i] = slope[i] = 0.0
        for visit in range(len(starts) - 1):
            here = unsigned(starts[visit])
            count = unsigned(starts[visit + 1]) - here
            for i in range(count):  # a loop is vectorised only if it writes to few arrays
                shared[i] = table.c[here + i] * (value[i] + slope[i])
            for i in range(count):
                white[k, here + i] = columns[k, here + i] - table.a[here + i] * value[i] - shared[i]
            for i in range(count):
                j = here + i
                value[i] = columns[k, j] + (table.gain_1[j] - 1) * white[k, j]
            for i in range(count):
                j = here + i
                slope[i] = table.a[j] * slope[i] - shared[i] + table.gain_2[j] * white[k, j]
        for j in range(columns.shape[1]):
            white[k, j] *= table.scale[j]
    return white


@compiled
def solve(table: Filter, white: Matrix, starts: Indices) -> Array:
    """(3, P, N): R⁻¹X, and the two entries of r, which sums up a visit and those after it."""
    found = np.zeros((3, len(white), white.shape[1]))
    for k in range(len(white)):
        for j in range(white.shape[1]):
            found[0, k, j] = table.scale[j] * white[k, j]
        for visit in range(len(starts) - 2 if len(table.a) else -1, -1, -1):
            here, after = unsigned(starts[visit]), unsigned(starts[visit + 1])
            for i in range(unsigned(starts[min(visit + 2, len(starts) - 1)]) - after):
                j, m = here + i, after + i
                shared = table.c[m] * (found[1, k, m] - found[2, k, m])
                r1, r2 = (
                    table.a[m] * found[1, k, m] + shared,
                    table.a[m] * found[2, k, m] + shared,
                )
                found[0, k, j] -= table.gain_1[j] * r1 + table.gain_2[j] * r2
                found[1, k, j], found[2, k, j] = r1, r2
            for j in range(here, after):
                found[1, k, j] += found[0, k, j]
    return found


@compiled
def information(table: Filter, starts: Indices) -> Array:
    """(4, N): R⁻¹'s diagonal, and N₁₁, N₁₂ and N₂₂, where N is the covariance of r."""
    found = np.zeros((4, len(table.scale)))
    for j in range(len(table.scale)):
        found[0, j] = found[1, j] = table.scale[j] ** 2
    for visit in range(len(starts) - 3 if len(table.a) else -1, -1, -1):
        here, after = unsigned(starts[visit]), unsigned(starts[visit + 1])
        for i in range(unsigned(starts[visit + 2]) - after):
            j, m = here + i, after + i
            a, c, n11, n12, n22 = table.a[m], table.c[m], found[1, m], found[2, m], found[3, m]
            p, q = (a + c) * n11 - c * n12, (a + c) * n12 - c * n22
            r, s = c * n11 + (a - c) * n12, c * n12 + (a - c) * n22
            n11, n12, n22 = (a + c) * p - c * q, c * p + (a - c) * q, c * r + (a - c) * s
            k1, k2 = table.gain_1[j], table.gain_2[j]
            g1, g2 = n11 * k1 + n12 * k2, n12 * k1 + n22 * k2
            found[0, j] += k1 * g1 + k2 * g2
            found[1, j], found[2, j], found[3, j] = n11 - 2 * g1 + found[0, j], n12 - g2, n22
    return found
