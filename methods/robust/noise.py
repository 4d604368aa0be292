"""Draws of each value's kind of noise, and of the values that lie beyond a limit.

A value is ordinary, or has wide noise, or is an outlier that says nothing of its curve. Each is
judged by the subject's other values, with the scores and the remainder integrated out. Judged by
its own residual, a bad value would hide behind the curve that it had bent.

`rows` (K + 3, N) holds the components, each value's departure from the mean as last drawn, its kind
of noise, and the steps between visits. `seen` (3, N) holds the
value or its limit less the mean; the side, which is -1 below a limit, 1 above one and otherwise 0;
and the density or the probability of what was seen, if it is an outlier.
"""

from math import erfc, exp, inf, log, pi, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, Vector, compiled
from methods.robust.markov import gains, whiten
from methods.robust.scores import factorise, leave_one_out, own_log_likelihood, scores_from

ORDINARY, WIDE, OUTLIER = range(3)
WIDTH = 3.0  # the SD of wide noise, as a multiple of the ordinary one
N_PER_VALUE, N_PER_SUBJECT = 3, 14  # uniform numbers, for one draw
_STRETCH, _EXTREME_ODDS = 6.0, 0.002  # an extreme subject's scores have this SD
IGNORED = 1e5  # the variance that stands for an outlier's, which is infinite
VALUES, KINDS, STRETCHES = range(3)  # the rows of a `state`
_VALUE, _KIND, _STEP = -3, -2, -1
_SEEN, _SIDE, _STRAY = range(3)


@compiled
def variance(kind: float, sigma: float) -> float:
    """Of this kind of noise."""
    return IGNORED if kind == OUTLIER else (WIDTH * sigma if kind == WIDE else sigma) ** 2


@compiled
def _beyond(edge: float, uniform: float) -> float:
    """A quantile of the standard normal above `edge`, by Newton's method on the tail's log."""
    if edge > 25:  # where the tail would underflow, it is exponential
        return edge - log(uniform) / edge
    target = log(uniform * erfc(edge / sqrt(2)))
    at = sqrt(-2 * min(target - log(2), 0.0))  # never too low, so the steps cannot overshoot
    for _ in range(50):
        tail = erfc(at / sqrt(2))
        step = (log(tail) - target) * tail / (sqrt(2 / pi) * exp(-at * at / 2))
        at += step
        if abs(step) < 1e-9:
            break
    return at


@compiled
def _chance(gap: float, spread: float, side: float) -> float:
    """The density of a value, or the probability of lying beyond a limit, `gap` from its mean."""
    if side:
        return erfc(side * gap / sqrt(2 * spread)) / 2
    return exp(-gap * gap / (2 * spread)) / sqrt(2 * pi * spread)


@compiled
def _filtered(
    rows: Matrix, starts: Indices, chosen: Indices, law: Vector
) -> tuple[Array, Array, Array]:
    """The filter's table, the columns and the `starts` of the chosen subjects alone."""
    new_starts, visit, count = np.zeros(len(starts), np.intp), 0, len(chosen)
    while visit + 1 < len(starts) and starts[visit] + chosen[0] < starts[visit + 1]:
        while starts[visit] + chosen[count - 1] >= starts[visit + 1]:
            count -= 1
        visit += 1
        new_starts[visit] = new_starts[visit - 1] + count
    new_starts, n = new_starts[: visit + 1], new_starts[visit]
    columns, steps, noise = np.empty((len(rows) - 2, n)), np.empty(n), np.empty(n)
    for visit in range(len(new_starts) - 1):
        for place in range(new_starts[visit + 1] - new_starts[visit]):
            j, m = starts[visit] + chosen[place], new_starts[visit] + place
            for k in range(len(columns)):
                columns[k, m] = rows[k, j]
            columns[-1, m] *= rows[_KIND, j] != OUTLIER
            steps[m], noise[m] = rows[_STEP, j], variance(rows[_KIND, j], law[0])
    return gains(steps, law[2], law[1], noise, new_starts), columns, new_starts


@compiled
def _scan(
    old: Matrix,
    starts: Indices,
    counts: Indices,
    law: Vector,
    seen: Matrix,
    shares: Vector,
    uniform: Matrix,
) -> tuple[Array, Array]:
    """Draw every value in turn. A subject waits after a change, until all are predicted anew."""
    rows, chances = old.copy(), np.empty(old.shape[1])
    chosen, reached = np.arange(len(counts)), np.zeros(len(counts), np.intp)
    while len(chosen):
        table, columns, own_starts = _filtered(rows, starts, chosen, law)
        errors, n_waiting = leave_one_out(table, columns, own_starts), 0
        for place in range(len(chosen)):
            i, is_changed = chosen[place], False
            while reached[i] < counts[i] and not is_changed:
                j, m = starts[reached[i]] + i, own_starts[reached[i]] + place
                reached[i] += 1
                side, centre = seen[_SIDE, j], columns[-1, m] - errors[0, m]
                gap = seen[_SEEN, j] - centre
                curve = max(errors[1, m] - variance(rows[_KIND, j], law[0]), 0.0)
                ordinary = shares[0] * _chance(gap, curve + variance(ORDINARY, law[0]), side)
                either = ordinary + shares[1] * _chance(gap, curve + variance(WIDE, law[0]), side)
                total = either + shares[2] * seen[_STRAY, j] + 1e-300
                chances[j], pick = 1 - either / total, uniform[0, j] * total
                kind = int(pick >= ordinary) + int(pick >= either)
                is_changed, rows[_KIND, j] = kind != rows[_KIND, j] or side != 0, kind
                if side and kind != OUTLIER:
                    spread = side * sqrt(curve + variance(kind, law[0]))
                    rows[_VALUE, j] = centre + spread * _beyond(gap / spread, 1 - uniform[1, j])
            if reached[i] < counts[i]:
                chosen[n_waiting] = i
                n_waiting += 1
        chosen = chosen[:n_waiting]
    return rows, chances


@compiled
def _swap(
    old: Matrix,
    starts: Indices,
    counts: Indices,
    law: Vector,
    seen: Matrix,
    uniform: Vector,
    own: Matrix,
) -> Array:
    """Of two values that disagree, either may be the outlier: let them change places."""
    rows, n_chosen = old.copy(), 0
    chosen, pairs = np.empty(len(counts), np.intp), np.empty((len(counts), 2), np.intp)
    for i in range(len(counts)):
        n_outliers = 0
        for visit in range(counts[i]):
            if rows[_KIND, starts[visit] + i] == OUTLIER:  # each is as likely to be the one kept
                n_outliers += 1
                if uniform[starts[visit] + i] * n_outliers < 1:
                    pairs[n_chosen, 0] = visit
        if n_outliers:
            pairs[n_chosen, 1] = int(own[0, i] * counts[i])
            j, m = starts[pairs[n_chosen, 0]] + i, starts[pairs[n_chosen, 1]] + i
            if rows[_KIND, m] != OUTLIER and seen[_SIDE, j] == seen[_SIDE, m] == 0:
                rows[_KIND, m], chosen[n_chosen] = OUTLIER, i
                n_chosen += 1
    if not n_chosen:
        return rows
    table, columns, own_starts = _filtered(rows, starts, chosen[:n_chosen], law)
    errors, weights = leave_one_out(table, columns, own_starts), np.empty(2)
    for place in range(n_chosen):
        i = chosen[place]
        kind = old[_KIND, starts[pairs[place, 1]] + i]
        for which in range(2):
            j, m = starts[pairs[place, which]] + i, own_starts[pairs[place, which]] + place
            spread = max(errors[1, m] - IGNORED, 0.0) + variance(kind, law[0])
            weights[which] = _chance(seen[_SEEN, j] + errors[0, m], spread, 0) / seen[_STRAY, j]
        is_swapped = own[1, i] * weights[1] < weights[0]
        rows[_KIND, starts[pairs[place, 0 if is_swapped else 1]] + i] = kind
    return rows


@compiled
def _whole_subjects(
    old: Matrix,
    starts: Indices,
    counts: Indices,
    law: Vector,
    seen: Matrix,
    shares: Vector,
    uniform: Vector,
) -> tuple[Array, Array]:
    """Draw which subjects are extreme. One may also go from all ordinary to all outlying at once.

    It gives the rows with the extreme subjects' components stretched, and each row's stretch.
    """
    rows, is_alike = old.copy(), np.ones(len(counts), np.bool_)
    for i in range(len(counts)):
        for visit in range(counts[i]):
            j = starts[visit] + i
            is_alike[i] &= old[_KIND, j] == old[_KIND, i] != WIDE and seen[_SIDE, j] == 0
        for visit in range(counts[i] * is_alike[i]):
            rows[_KIND, starts[visit] + i] = ORDINARY
    table, columns, _ = _filtered(rows, starts, np.arange(len(counts)), law)
    white, stretches = whiten(table, columns, starts), np.ones(old.shape[1])
    usual = factorise(white, starts)
    for k in range(len(white) - 1):
        for j in range(white.shape[1]):
            white[k, j] *= _STRETCH
    extreme, last = factorise(white, starts), len(white) - 1
    for i in range(len(counts)):
        stretched = (usual[last, last, i] - extreme[last, last, i]) / 2 + log(_EXTREME_ODDS)
        for k in range(last):
            stretched += log(extreme[k, k, i] / usual[k, k, i])
        outlying = -own_log_likelihood(table, usual, starts, i) if is_alike[i] else -inf
        for visit in range(counts[i] * is_alike[i]):
            outlying += log(shares[2] / shares[0] * seen[_STRAY, starts[visit] + i])
        top = max(0.0, stretched, outlying)
        first, second = exp(stretched - top), exp(outlying - top)
        pick = uniform[i] * (first + second * (1 + _EXTREME_ODDS) + exp(-top))
        for visit in range(counts[i]):
            j = starts[visit] + i
            if first <= pick < first + second * (1 + _EXTREME_ODDS):
                rows[_KIND, j] = OUTLIER
            if pick < first + second * _EXTREME_ODDS:
                stretches[j] = _STRETCH
                for k in range(last):
                    rows[k, j] *= _STRETCH
    return rows, stretches


@compiled
def _slide(
    old: Matrix, starts: Indices, counts: Indices, law: Vector, seen: Matrix, own: Matrix
) -> Array:
    """Move each subject's censored values together, by slice sampling along a line.

    One at a time, they could move only as far as the noise. The line is one along which the
    subject's measured values leave the curve free, plus a level.
    """
    last, everyone, measured = len(old) - 3, np.arange(len(counts)), old.copy()
    for j in range(old.shape[1]):
        measured[_KIND, j] = OUTLIER if seen[_SIDE, j] else old[_KIND, j]
    table, columns, _ = _filtered(measured, starts, everyone, law)
    roots = factorise(whiten(table, columns, starts), starts)
    ways = scores_from(roots, 2 * own[3 : 3 + last] - 1) - scores_from(roots, 0 * own[3 : 3 + last])
    rows = np.zeros((last + 4, old.shape[1]))  # with the line as a further component
    for i in range(len(counts)):
        for j in starts[: counts[i]] + i:
            for k in range(last + 3):
                rows[k + (k >= last), j] = old[k, j]
            if seen[_SIDE, j] and old[_KIND, j] != OUTLIER:
                rows[last, j] = sqrt(law[1]) * (2 * own[2, i] - 1)
                for k in range(last):
                    rows[last, j] += ways[k, i] * old[k, j]
    table, columns, _ = _filtered(rows, starts, everyone, law)
    roots, new = factorise(whiten(table, columns, starts), starts), old.copy()
    for i in range(len(counts)):
        precision = roots[last, last, i] ** -2 - 1
        if precision < 1e-9:
            continue
        centre = -roots[last + 1, last, i] / roots[last, last, i] / precision
        reach = sqrt(centre**2 - 2 * log(1 - own[0, i]) / precision)
        low, high = centre - reach, centre + reach
        for j in starts[: counts[i]] + i:
            if rows[last, j]:
                edge = (seen[_SEEN, j] - old[_VALUE, j]) / rows[last, j]
                if seen[_SIDE, j] * rows[last, j] > 0:
                    low = max(low, min(edge, 0.0))
                else:
                    high = min(high, max(edge, 0.0))
        for j in starts[: counts[i]] + i:
            new[_VALUE, j] += (low + (high - low) * own[1, i]) * rows[last, j]
    return new


def draw_noise(
    rows: Array,
    starts: Array,
    counts: Array,
    law: Array,
    seen: Array,
    shares: Array,
    uniform: tuple[Array, Array],
) -> tuple[Array, Array]:
    """A new `state`, of departures from the mean; and each value's chance of being an outlier.

    `law` is sigma, and the remainder's variance and smoothness. `uniform` is (N_PER_VALUE, N) and
    (N_PER_SUBJECT, d).
    """
    each, own = uniform
    rows, stretches = _whole_subjects(rows, starts, counts, law, seen, shares, own[2])
    if seen[_SIDE].any():
        rows = _slide(rows, starts, counts, law, seen, own[3:])
    rows = _swap(rows, starts, counts, law, seen, each[2], own)
    rows, chances = _scan(rows, starts, counts, law, seen, shares, each)
    return np.array([rows[_VALUE], rows[_KIND], stretches]), chances
