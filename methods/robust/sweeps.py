"""Sweeps of the Markov chain, with each value's kind of noise held fixed.

A sweep draws the functions given the subjects' scores. It then integrates the scores out, and moves
the noise, the remainder and the warp. The remainder itself is always integrated out.

The scores are carried as the standard normal z of `scores`, which is independent of everything
else. So z can be kept through any move that integrates the scores out, and then recoil.
"""

from math import inf, log, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import (
    Generator,
    Indices,
    Matrix,
    OutStack,
    Vector,
    compiled,
    unsigned,
)
from methods.numerics.small_matrices import product
from methods.robust.functions import CENTRE, FIRST, FORM, MOST_COMPONENTS, draw_functions, trade
from methods.robust.markov import gains, whiten
from methods.robust.noise import KINDS, OUTLIER, STRETCHES, VALUES, variance
from methods.robust.priors import STIFF, inner, root_of
from methods.robust.scores import (
    cross_products,
    factorise,
    log_likelihood,
    normal_from,
    scores_from,
)
from methods.robust.spread import SIGMA, SMOOTH, WARP, log_prior, proposed, remainder, rescaled

_MOVES = (0, 1, 5, 2, 1, 3, 0, 1, 5, 4, 1, 2)  # of `spread.proposed`, three to a sweep


@compiled
def coefficients_of(functions: Matrix) -> Array:
    """(K + 1, q): of the components, and then of the population's mean."""
    found = np.zeros((len(functions), functions.shape[1] - FIRST))
    for k in range(len(functions)):
        for p in range(found.shape[1]):
            found[-1, p] += functions[k, CENTRE] * functions[k, FIRST + p]
            if k:
                found[k - 1, p] = functions[k, FIRST + p]
    return found


@compiled
def columns_of(coefficients: Matrix, design: Matrix, state: Matrix) -> Array:
    """(K + 1, N): the components, and the departures from the mean. An outlier has none."""
    columns = product(coefficients, design)
    for k in range(len(columns) - 1):
        for j in range(design.shape[1]):
            columns[k, j] *= state[STRETCHES, j]
    for j in range(design.shape[1]):
        columns[-1, j] = 0.0 if state[KINDS, j] == OUTLIER else state[VALUES, j] - columns[-1, j]
    return columns


@compiled
def noise_of(kinds: Vector, sigma: float) -> Array:
    """Each value's variance."""
    noise = np.empty(len(kinds))
    for j in range(len(kinds)):
        noise[j] = variance(kinds[j], sigma)
    return noise


@compiled
def table_of(spread: Vector, gap: float, steps: Matrix, kinds: Vector, starts: Indices) -> Array:
    """The filter's table, from the steps between visits under each warp."""
    size, rate = remainder(spread, gap)
    noise, own = noise_of(kinds, spread[SIGMA]), steps[int(spread[WARP])]
    return gains(own * rate, spread[SMOOTH], size, noise, starts)


@compiled
def _log_prior(functions: Matrix, bends: Vector) -> float:
    """Of the functions' coefficients, as far as it depends on the warp."""
    total = 0.0
    for k in range(len(functions)):
        if functions[k, FORM] >= STIFF:
            own = functions[k, FIRST:]
            total -= inner(root_of(functions[k], bends, k == 0), own, own) / 2
    return total


@compiled
def sweep(
    design: Matrix,
    steps: Matrix,
    starts: Indices,
    bends: Matrix,
    limits: Vector,
    state: Matrix,
    old_functions: Matrix,
    old_spread: Vector,
    old_normal: Matrix,
    numbers: Indices,
    recoil: float,
    rng: Generator,
    grams: OutStack,
) -> tuple[Array, Array, Array, Array, Array]:
    """New `functions`, `spread` and z, after a sweep for each of `numbers`.

    Also each sweep's coefficients, with the mean's last and zeros for absent components; and its
    `spread`, followed by its log-likelihood. `grams` (q + 1, q + 1, d) is room to work in: for
    many subjects, getting it anew from the system would cost as much as the sweep.
    """
    (q, n), functions, spread = design.shape, old_functions.copy(), old_spread.copy()
    normal, kept = old_normal.copy(), np.zeros((len(numbers), MOST_COMPONENTS + 1, q))
    spreads, both = np.empty((len(numbers), len(spread) + 1)), np.empty((q + 1, n))
    kinds, stretches = state[KINDS], state[STRETCHES, : starts[1]]
    for p in range(q):
        for j in range(n):
            both[p, j] = design[p, j]
    table, n_used = table_of(spread, limits[0], steps, kinds, starts), (kinds != OUTLIER).sum()
    columns = columns_of(coefficients_of(functions), design, state)
    roots = factorise(whiten(table, columns, starts), starts)
    for place, number in enumerate(numbers):
        scores = scores_from(roots, normal)
        for j in range(n):
            both[q, j] = columns[-1, j]
        for k in range(len(scores)):
            for visit in range(len(starts) - 1):
                here = unsigned(starts[visit])
                for i in range(unsigned(starts[visit + 1]) - here):
                    both[q, here + i] -= scores[k, i] * columns[k, here + i]
        spread = rescaled(spread, whiten(table, both[q:], starts)[0], n_used, limits, rng)
        table = table_of(spread, limits[0], steps, kinds, starts)
        cross_products(whiten(table, both, starts), starts, grams)
        own = bends[int(spread[WARP])]
        functions, weights = draw_functions(grams, functions, scores, stretches, own, recoil, rng)
        functions, scores = trade(functions, weights, stretches, own, rng)

        coefficients = coefficients_of(functions)
        columns = columns_of(coefficients, design, state)
        roots = factorise(whiten(table, columns, starts), starts)
        normal, fit = normal_from(roots, scores), log_likelihood(table, roots)
        for turn in range(3):
            new = proposed(spread, _MOVES[(3 * number + turn) % len(_MOVES)], limits, n, rng)
            odds = log_prior(new, limits) - log_prior(spread, limits)
            if odds == -inf or (new == spread).all():
                continue
            if new[WARP] != spread[WARP]:
                odds += _log_prior(functions, bends[int(new[WARP])])
                odds -= _log_prior(functions, bends[int(spread[WARP])])
            new_table = table_of(new, limits[0], steps, kinds, starts)
            new_roots = factorise(whiten(new_table, columns, starts), starts)
            rival = log_likelihood(new_table, new_roots)
            if log(rng.random()) < odds + rival - fit:
                spread, table, roots, fit = new, new_table, new_roots, rival
        for k in range(len(normal)):
            for i in range(normal.shape[1]):
                normal[k, i] = sqrt(1 - recoil**2) * rng.standard_normal() - recoil * normal[k, i]

        for k in range(len(coefficients)):
            for p in range(q):
                kept[place, k if k < len(normal) else -1, p] = coefficients[k, p]
        for p in range(len(spread) + 1):
            spreads[place, p] = spread[p] if p < len(spread) else fit
    return functions, spread, normal, kept, spreads
