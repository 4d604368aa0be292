"""The moves of each value's kind of noise, of extreme subjects, and of values beyond a limit.

A value is ordinary, or has wide noise, or is an outlier that says nothing of its curve. Each is
judged by the subject's other values, with the scores and the remainder integrated out. Judged by
its own residual, a bad value would hide behind the curve that it had bent.

Every move changes a `Latent` in place. It is given its uniform random numbers, so that a subject
can have a stream of its own.
"""

from math import erfc, exp, inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, Vector, compiled
from methods.robust.curves.kalman import Filter, gains, whiten
from methods.robust.curves.scores import (
    IGNORED,
    factorise,
    leave_one_out,
    own_log_likelihood,
    scores_from,
)

ORDINARY, WIDE, OUTLIER = range(3)
WIDTH = 3.0  # the SD of wide noise, as a multiple of the ordinary one
STRETCH = 6.0  # the SD of an extreme subject's weights
SKIP = -1.0  # in place of a uniform number: `draw_kinds` leaves this value as it is


class Seen(NamedTuple):
    """The data, on the link's scale."""

    starts: Indices
    counts: Indices  # (d,) of each subject's visits
    values: Vector  # or the limits that they lie beyond
    side: Vector  # -1 below a limit, 1 above one, and otherwise 0
    stray: Vector  # the density or the probability of what was seen, if it is an outlier


class Latent(NamedTuple):
    """What these moves draw."""

    values: Vector  # those seen, and the censored ones as last drawn
    kinds: Indices
    stretches: Vector  # (d,)


class Given(NamedTuple):
    """One draw of the curves' parameters, at the visits."""

    mean: Vector  # with the covariates' effects
    components: Matrix  # (K, N)
    steps: Vector  # since the subject's last visit, in units of the remainder's decay
    sigma: float
    size: float  # the remainder's variance
    smooth: float


@compiled
def _variance(kind: int, sigma: float) -> float:
    return IGNORED if kind == OUTLIER else (WIDTH * WIDTH if kind == WIDE else 1.0) * sigma * sigma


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
    given: Given, starts: Indices, latent: Latent, chosen: Indices
) -> tuple[Filter, Array, Array]:
    """The filter, the columns (see `scores`) and the `starts` of the chosen subjects alone."""
    own_starts, visit, count = np.zeros(len(starts), np.intp), 0, len(chosen)
    while visit + 1 < len(starts) and starts[visit] + chosen[0] < starts[visit + 1]:
        while starts[visit] + chosen[count - 1] >= starts[visit + 1]:
            count -= 1
        visit += 1
        own_starts[visit] = own_starts[visit - 1] + count
    own_starts, n, last = own_starts[: visit + 1], own_starts[visit], len(given.components)
    columns, steps, noise = np.empty((last + 1, n)), np.empty(n), np.empty(n)
    for visit in range(len(own_starts) - 1):
        for place in range(own_starts[visit + 1] - own_starts[visit]):
            i = chosen[place]
            j, m = starts[visit] + i, own_starts[visit] + place
            for k in range(last):
                columns[k, m] = latent.stretches[i] * given.components[k, j]
            is_outlier = latent.kinds[j] == OUTLIER
            columns[last, m] = 0.0 if is_outlier else latent.values[j] - given.mean[j]
            steps[m], noise[m] = given.steps[j], _variance(latent.kinds[j], given.sigma)
    return gains(steps, given.smooth, given.size, noise, own_starts), columns, own_starts


@compiled
def draw_kinds(
    given: Given, seen: Seen, latent: Latent, shares: Vector, picks: Vector, tails: Vector
) -> Array:
    """Gibbs: draw each value's kind in turn. It returns their chances of being outliers.

    If the subject's other values predict the curve as N(c, v), a kind with the noise variance s has
    the weight share × N(y; c, v + s), or that normal's mass beyond the limit. An outlier has
    share × stray. A censored value is then drawn from its normal, cut at the limit.
    """
    starts, counts, chances = seen.starts, seen.counts, np.zeros(len(picks))
    chosen, reached = np.arange(len(counts)), np.zeros(len(counts), np.intp)
    while len(chosen):  # a subject waits after a change, until all are predicted anew
        table, columns, own_starts = _filtered(given, starts, latent, chosen)
        errors, n_waiting = leave_one_out(table, columns, own_starts), 0
        for place in range(len(chosen)):
            i, is_changed = chosen[place], False
            while reached[i] < counts[i] and not is_changed:
                j, m = starts[reached[i]] + i, own_starts[reached[i]] + place
                reached[i] += 1
                if picks[j] == SKIP:
                    continue
                side, centre = seen.side[j], given.mean[j] + columns[-1, m] - errors[0, m]
                gap = seen.values[j] - centre
                curve = max(errors[1, m] - _variance(latent.kinds[j], given.sigma), 0.0)
                narrow = _chance(gap, curve + _variance(ORDINARY, given.sigma), side)
                wide = _chance(gap, curve + _variance(WIDE, given.sigma), side)
                ordinary = shares[ORDINARY] * narrow
                either = ordinary + shares[WIDE] * wide
                total = either + shares[OUTLIER] * seen.stray[j] + 1e-300
                chances[j], pick = 1 - either / total, picks[j] * total
                kind = int(pick >= ordinary) + int(pick >= either)
                is_changed, latent.kinds[j] = kind != latent.kinds[j] or side != 0, kind
                if side and kind != OUTLIER:
                    spread = side * sqrt(curve + _variance(kind, given.sigma))
                    latent.values[j] = centre + spread * _beyond(gap / spread, 1 - tails[j])
            if reached[i] < counts[i]:
                chosen[n_waiting] = i
                n_waiting += 1
        chosen = chosen[:n_waiting]
    return chances


@compiled
def swap_outliers(
    given: Given, seen: Seen, latent: Latent, picks: Vector, partners: Vector, accepts: Vector
) -> None:
    """Metropolis: one of a subject's outliers changes kinds with another of its values.

    Of two values that disagree, either may be the outlier. Both are picked uniformly, so the ratio
    is w(the outlier) / w(the other). Here w is a value's density given all but these two, over its
    density as an outlier.
    """
    starts, counts, kinds, n_chosen = seen.starts, seen.counts, latent.kinds, 0
    chosen, old_kinds = np.empty(len(counts), np.intp), np.empty(len(counts), np.intp)
    pairs = np.empty((len(counts), 2), np.intp)  # the outlier's visit, and the other's
    for i in range(len(counts)):
        n_outliers = 0
        for visit in range(counts[i]):
            if kinds[starts[visit] + i] == OUTLIER:
                n_outliers += 1
                if picks[starts[visit] + i] * n_outliers < 1:
                    pairs[n_chosen, 0] = visit
        if n_outliers:
            pairs[n_chosen, 1] = int(partners[i] * counts[i])
            j, m = starts[pairs[n_chosen, 0]] + i, starts[pairs[n_chosen, 1]] + i
            if kinds[m] != OUTLIER and seen.side[j] == seen.side[m] == 0:
                old_kinds[n_chosen], kinds[m], chosen[n_chosen] = kinds[m], OUTLIER, i
                n_chosen += 1
    if not n_chosen:
        return
    table, columns, own_starts = _filtered(given, starts, latent, chosen[:n_chosen])
    errors, weights = leave_one_out(table, columns, own_starts), np.empty(2)
    for place in range(n_chosen):
        i, kind = chosen[place], old_kinds[place]
        for which in range(2):
            j, m = starts[pairs[place, which]] + i, own_starts[pairs[place, which]] + place
            spread = max(errors[1, m] - IGNORED, 0.0) + _variance(kind, given.sigma)
            density = _chance(seen.values[j] - given.mean[j] + errors[0, m], spread, 0.0)
            weights[which] = density / seen.stray[j]
        is_swapped = accepts[i] * weights[1] < weights[0]
        kinds[starts[pairs[place, 0 if is_swapped else 1]] + i] = kind


@compiled
def draw_subjects(
    given: Given, seen: Seen, latent: Latent, shares: Vector, odds: float, picks: Vector
) -> None:
    """Gibbs: draw whether each subject is extreme, which has these prior odds.

    The weights are prior × likelihood. If the subject's values are all ordinary or all outliers,
    and none is censored, the choice between those two is drawn at the same time.
    """
    starts, counts, kinds = seen.starts, seen.counts, latent.kinds
    is_alike = np.empty(len(counts), np.bool_)
    for i in range(len(counts)):
        latent.stretches[i], is_alike[i] = 1.0, kinds[i] != WIDE
        for visit in range(counts[i]):
            j = starts[visit] + i
            is_alike[i] &= kinds[j] == kinds[i] and seen.side[j] == 0
        for visit in range(counts[i] * is_alike[i]):
            kinds[starts[visit] + i] = ORDINARY
    table, columns, _ = _filtered(given, starts, latent, np.arange(len(counts)))
    white, last = whiten(table, columns, starts), len(columns) - 1
    usual = factorise(white, starts)
    for k in range(last):
        for j in range(white.shape[1]):
            white[k, j] *= STRETCH
    extreme = factorise(white, starts)
    for i in range(len(counts)):  # the log weights are relative to a usual subject's
        stretched = (usual[last, last, i] - extreme[last, last, i]) / 2 + log(odds)
        for k in range(last):
            stretched += log(extreme[k, k, i] / usual[k, k, i])
        outlying = -own_log_likelihood(table, usual, starts, i) if is_alike[i] else -inf
        for visit in range(counts[i] * is_alike[i]):
            outlying += log(shares[OUTLIER] / shares[ORDINARY] * seen.stray[starts[visit] + i])
        top = max(0.0, stretched, outlying)
        first, second = exp(stretched - top), exp(outlying - top)
        pick = picks[i] * (first + second * (1 + odds) + exp(-top))
        if pick < first + second * odds:
            latent.stretches[i] = STRETCH
        if first <= pick < first + second * (1 + odds):
            for visit in range(counts[i]):
                kinds[starts[visit] + i] = OUTLIER


@compiled
def slide_censored(
    given: Given, seen: Seen, latent: Latent, heights: Vector, places: Vector, directions: Matrix
) -> None:
    """Slice sampling: move each subject's censored values together, along a random line.

    One at a time, they could move only as far as the noise. The line is a level, plus a direction
    in which the measured values leave the curve free. It does not depend on the censored values.
    Along it their density is normal, cut at the limits, so the slice is an interval.
    """
    starts, counts, last = seen.starts, seen.counts, len(given.components)
    everyone, kinds = np.arange(len(counts)), latent.kinds.copy()
    for j in range(len(kinds)):
        kinds[j] = OUTLIER if seen.side[j] else kinds[j]
    measured = Latent(latent.values, kinds, latent.stretches)
    table, columns, _ = _filtered(given, starts, measured, everyone)
    roots = factorise(whiten(table, columns, starts), starts)
    ways = scores_from(roots, directions[1 : 1 + last])
    still = scores_from(roots, np.zeros(ways.shape))

    table, columns, _ = _filtered(given, starts, latent, everyone)
    wider = np.zeros((last + 2, len(kinds)))  # with the line as a further component
    for i in range(len(counts)):
        for visit in range(counts[i]):
            j = starts[visit] + i
            for k in range(last + 1):
                wider[k + (k == last), j] = columns[k, j]
            if seen.side[j] and latent.kinds[j] != OUTLIER:
                wider[last, j] = sqrt(given.size) * directions[0, i]
                for k in range(last):
                    wider[last, j] += (ways[k, i] - still[k, i]) * columns[k, j]
    roots, line = factorise(whiten(table, wider, starts), starts), wider[last]
    for i in range(len(counts)):
        precision = 1 / (roots[last, last, i] * roots[last, last, i]) - 1
        if precision < 1e-9:
            continue
        centre = -roots[last + 1, last, i] / roots[last, last, i] / precision
        reach = sqrt(centre * centre - 2 * log(1 - heights[i]) / precision)
        low, high = centre - reach, centre + reach
        for visit in range(counts[i]):
            j = starts[visit] + i
            if line[j]:
                edge = (seen.values[j] - latent.values[j]) / line[j]
                if seen.side[j] * line[j] > 0:
                    low = max(low, min(edge, 0.0))
                else:
                    high = min(high, max(edge, 0.0))
        for visit in range(counts[i]):
            j = starts[visit] + i
            latent.values[j] += (low + (high - low) * places[i]) * line[j]
