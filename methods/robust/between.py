"""Subjects' curves at any times, for one draw of the parameters.

The remainder at t depends on the earlier visits through the filtered state x, and on the later ones
through `markov.solve`'s r. With p and w the correlations of the value at t with the states at the
visits on either side, and g = size·w - ΦDp, its mean is p'x + g'r, and its variance falls by
p'Dp + g'Ng. For the slope, p and w are differentiated. A remainder of smoothness 1/2 has no slope,
and then only that of its mean is given.

A curve is asked for at A pairs of a subject, `asked`, and a time.
"""

from math import sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Indices, Matrix, Stack, Vector, compiled, unsigned
from methods.robust.markov import (
    APART,
    D_11,
    D_12,
    D_22,
    GAIN_1,
    GAIN_2,
    SCALE,
    A,
    C,
    information,
    solve,
    transition,
)


@compiled
def neighbours(visits: Vector, starts: Indices, asked: Indices, times: Vector) -> Array:
    """(2, A): the rows of the subject's visits on either side of each time, or -1 for none."""
    rows = np.empty((2, len(asked)), np.intp)
    for at, i in enumerate(asked):
        low, high = 0, len(starts) - 1
        while low < high:
            middle = (low + high) // 2
            row = starts[middle] + i
            if row < starts[middle + 1] and visits[row] <= times[at]:
                low = middle + 1
            else:
                high = middle
        has_later = low + 1 < len(starts) and starts[low] + i < starts[low + 1]
        rows[0, at] = starts[low - 1] + i if low else -1
        rows[1, at] = starts[low] + i if has_later else -1
    return rows


@compiled
def smoothed(
    table: Matrix,
    white: Matrix,
    starts: Indices,
    before: Indices,
    after: Indices,
    visits: Vector,
    times: Vector,
    smooth: float,
    size: float,
    order: int,
) -> Array:
    """(P + 1, A): the remainder's mean given each column, and then its variance; or its slope's.

    `visits` and `times` are in units of the decay.
    """
    count, later, known = len(white), solve(table, white, starts), information(table, starts)
    state = np.zeros((2, count, white.shape[1]))
    for k in range(count):
        for visit in range(len(starts) - 1):
            for j in range(starts[visit], starts[visit + 1]):
                m = j - starts[visit] + starts[max(visit - 1, 0)]
                shared = table[C, j] * (state[0, k, m] + state[1, k, m])
                surprise = white[k, j] / table[SCALE, j]
                state[0, k, j] = table[A, j] * state[0, k, m] + shared + table[GAIN_1, j] * surprise
                state[1, k, j] = table[A, j] * state[1, k, m] - shared + table[GAIN_2, j] * surprise
    found = np.empty((count + 1, len(times)))
    for at in range(len(times)):
        j, m = unsigned(max(before[at], 0)), unsigned(max(after[at], 0))
        a, c = transition(times[at] - visits[j] if before[at] >= 0 else APART, smooth)
        p1, p2 = (a + c, c) if order == 0 else (-c, a - c) if smooth else (-a, 0.0)
        a, c = transition(visits[m] - times[at] if after[at] >= 0 else APART, smooth)
        w1, w2 = (a + c, -c) if order == 0 else (c, a - c) if smooth else (a, 0.0)
        v1 = table[D_11, j] * p1 + table[D_12, j] * p2
        v2 = table[D_12, j] * p1 + table[D_22, j] * p2
        a, c = table[A, m], table[C, m]  # with no later visit they are a first one's, which are 0
        g1, g2 = size * w1 - a * v1 - c * (v1 + v2), size * w2 - a * v2 + c * (v1 + v2)
        for k in range(count):
            earlier = p1 * state[0, k, j] + p2 * state[1, k, j]
            found[k, at] = earlier + g1 * later[1, k, m] + g2 * later[2, k, m]
        explained = g1 * g1 * known[1, m] + 2 * g1 * g2 * known[2, m] + g2 * g2 * known[3, m]
        explained += p1 * v1 + p2 * v2
        found[count, at] = max(size - explained, 0.0) if smooth or order == 0 else 0.0
    return found


@compiled
def given_scores(roots: Stack, asked: Indices, unexplained: Matrix) -> Array:
    """(K + 1, A): what each of z's entries adds to the curve, and then the curve's mean.

    `unexplained` has the components less their smoothed values, and then the curve at scores of 0.
    """
    last, found = len(roots) - 1, unexplained.copy()
    for k in range(last):
        for m in range(k):
            for at in range(len(asked)):
                found[k, at] -= roots[k, m, unsigned(asked[at])] * found[m, at]
        for at in range(len(asked)):
            found[k, at] *= roots[k, k, unsigned(asked[at])]
            found[last, at] += found[k, at] * roots[last, k, unsigned(asked[at])]
    return found


@compiled
def paths(steps: Vector, smooth: float, count: int, rng: Generator) -> Array:
    """(2, len(steps), count): draws of the value and the slope of a remainder with variance 1."""
    drawn = np.zeros((2, len(steps), count))
    for j in range(len(steps)):
        a, c = transition(steps[j], smooth)
        first = sqrt(max(1 - (a + c) ** 2 - c * c, 0.0))
        both = 2 * c * c / first if first > 0 else 0.0
        second = sqrt(max(1 - (a - c) ** 2 - c * c - both**2, 0.0))
        for k in range(count):
            value, slope, normal = drawn[0, j - 1, k], drawn[1, j - 1, k], rng.standard_normal()
            drawn[0, j, k] = a * value + c * (value + slope) + first * normal
            if smooth:
                shock = both * normal + second * rng.standard_normal()
                drawn[1, j, k] = a * slope - c * (value + slope) + shock
    return drawn
