"""Subjects' curves at any times, for one draw of the parameters.

The remainder at t depends on the earlier visits through the filtered state x, and on the later ones
through `kalman.solve`'s r. With p and w the correlations of the value at t with the states at the
visits on either side, and g = size·w - ΦDp, its mean is p'x + g'r, and its variance falls by
p'Dp + g'Ng. For the slope, p and w are differentiated. A remainder of smoothness 1/2 has no slope,
and then only that of its mean is given.

A curve is asked for at A pairs of a subject and a time.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import (
    Generator,
    Indices,
    Matrix,
    OutMatrix,
    Vector,
    compiled,
    unsigned,
)
from methods.numerics.small_matrices import product
from methods.robust.curves.kalman import APART, Filter, information, solve, transition, whiten
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.scores import Working, columns_of, factorise, filter_of
from methods.robust.curves.visits import Layout, Visits


class Asked(NamedTuple):
    """Pairs of a subject and one of T times."""

    subjects: Indices  # (A,) in the order of the visits
    where: Indices  # (A,) which time
    before: Indices  # (A,) the rows of the subject's visits on either side, or -1 for none
    after: Indices
    order: int  # 0 for curves, and 1 for their slopes
    basis: Matrix  # (q, T) the splines, or their slopes
    warped: Matrix  # (warps, T) the times
    speed: Matrix  # (warps, T) their derivatives

    @classmethod
    def of(cls, visits: Visits, times: Array, order: int, subjects: Array | None = None) -> "Asked":
        """Each of `subjects` at its own time, or else every subject at every time."""
        where, splines = np.arange(len(times)), visits.splines
        if subjects is None:
            subjects, where = np.divmod(np.arange(len(visits.counts) * len(times)), len(times))
        subjects = visits.subjects.argsort()[subjects]
        within = times.clip(splines.basis.start, None)[where]
        before, after = neighbours(visits.times, visits.starts, subjects, within)
        basis = splines.basis.derivative(times) if order else splines.basis(times)
        arrays = map(np.ascontiguousarray, (basis.T, splines.warped(times), splines.speed(times)))
        return cls(subjects, where, before, after, order, *arrays)

    def offsets(self, visits: Visits, effects: Array) -> Array:
        """(A,): what the effects add to the curves."""
        return np.asarray((visits.subject_effects(effects) @ self.basis)[self.subjects, self.where])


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
    layout: Layout, table: Filter, white: Matrix, residual: Residual, gap: float, asked: Asked
) -> Array:
    """(P + 1, A): the remainder's mean given each column, and then its variance; or its slope's."""
    (size, rate), smooth, order = remainder(residual, gap), residual.smooth, asked.order
    starts, visits = layout.starts, layout.warped[residual.warp]
    count, later, known = len(white), solve(table, white, starts), information(table, starts)
    state = np.zeros((2, count, white.shape[1]))
    for k in range(count):
        for visit in range(len(starts) - 1):
            for j in range(starts[visit], starts[visit + 1]):
                m = j - starts[visit] + starts[max(visit - 1, 0)]
                shared = table.c[j] * (state[0, k, m] + state[1, k, m])
                surprise = white[k, j] / table.scale[j]
                state[0, k, j] = table.a[j] * state[0, k, m] + shared + table.gain_1[j] * surprise
                state[1, k, j] = table.a[j] * state[1, k, m] - shared + table.gain_2[j] * surprise
    found = np.empty((count + 1, len(asked.where)))
    for at in range(len(asked.where)):
        before, after = asked.before[at], asked.after[at]
        j, m, t = unsigned(max(before, 0)), unsigned(max(after, 0)), unsigned(asked.where[at])
        time = asked.warped[residual.warp, t]
        speed = rate * asked.speed[residual.warp, t] if order else 1.0
        a, c = transition(rate * (time - visits[j]) if before >= 0 else APART, smooth)
        p1, p2 = (a + c, c) if order == 0 else (-c, a - c) if smooth else (-a, 0.0)
        a, c = transition(rate * (visits[m] - time) if after >= 0 else APART, smooth)
        w1, w2 = (a + c, -c) if order == 0 else (c, a - c) if smooth else (a, 0.0)
        v1 = table.d_11[j] * p1 + table.d_12[j] * p2
        v2 = table.d_12[j] * p1 + table.d_22[j] * p2
        a, c = table.a[m], table.c[m]  # with no later visit they are a first one's, which are 0
        g1, g2 = size * w1 - a * v1 - c * (v1 + v2), size * w2 - a * v2 + c * (v1 + v2)
        for k in range(count):
            earlier = p1 * state[0, k, j] + p2 * state[1, k, j]
            found[k, at] = speed * (earlier + g1 * later[1, k, m] + g2 * later[2, k, m])
        explained = g1 * g1 * known[1, m] + 2 * g1 * g2 * known[2, m] + g2 * g2 * known[3, m]
        explained += p1 * v1 + p2 * v2
        found[count, at] = (
            speed * speed * max(size - explained, 0.0) if smooth or order == 0 else 0.0
        )
    return found


@compiled
def conditional(
    layout: Layout,
    working: Working,
    coefficients: Matrix,
    residual: Residual,
    gap: float,
    asked: Asked,
) -> Array:
    """(K + 2, A): what each of z's entries adds to the curve, its mean, and the variance left.

    See `scores` for z. The variance that is left is the remainder's own.
    """
    table, last = filter_of(layout, working, residual, gap), len(coefficients) - 1
    white = whiten(table, columns_of(layout, working, coefficients), layout.starts)
    roots, functions = factorise(white, layout.starts), product(coefficients, asked.basis)
    subjects, where = asked.subjects, asked.where
    if len(table.a):
        found = smoothed(layout, table, white, residual, gap, asked)
    else:
        found = np.zeros((last + 2, len(where)))
    for at in range(len(where)):
        found[last, at] += functions[last, unsigned(where[at])]
    for k in range(last):
        for at in range(len(where)):
            i = unsigned(subjects[at])
            loading = working.stretches[i] * functions[k, unsigned(where[at])] - found[k, at]
            for m in range(k):
                loading -= roots[k, m, i] * found[m, at]
            found[k, at] = loading = loading * roots[k, k, i]
            found[last, at] += loading * roots[last, k, i]
    return found


@compiled
def add_moments(law: Matrix, origin: Vector, sums: OutMatrix) -> None:
    """Add to `sums` (2, A) the first two moments about `origin` of a `conditional` law."""
    last = len(law) - 2
    for at in range(len(origin)):
        sums[0, at] += law[last, at] - origin[at]
    for at in range(len(origin)):
        sums[1, at] += (law[last, at] - origin[at]) * (law[last, at] - origin[at]) + law[-1, at]
    for k in range(last):
        for at in range(len(origin)):
            sums[1, at] += law[k, at] * law[k, at]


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
