"""Sweeps over the model of the curves, with the working values held fixed.

A sweep draws sigma and the functions given the subjects' scores. It then integrates the scores out,
and moves the remainder and the warp. The remainder itself is always integrated out.

The scores are carried as the standard normal z of `curves.scores`, which is independent of all
else. So z can be kept through any move that integrates the scores out, and then be over-relaxed.
"""

from math import inf, log, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.compiled import Generator, Matrix, OutMatrix, OutStack, compiled, unsigned
from methods.robust.curves.kalman import whiten
from methods.robust.curves.priors import Functions, Prior, coefficients_of
from methods.robust.curves.residual import NONE, Residual, log_prior
from methods.robust.curves.scores import (
    Working,
    columns_of,
    cross_products,
    factorise,
    filter_of,
    log_likelihood,
    normal_from,
    scores_from,
)
from methods.robust.curves.visits import Layout
from methods.robust.sampler.functions import birth_or_death, draw_functions
from methods.robust.sampler.invariances import draw_centres, rescale, shear
from methods.robust.sampler.proposals import (
    draw_sigma,
    log_prior_of,
    random_step,
    step_range,
    step_warp,
    switch_smoothness,
    toggle_remainder,
    trade_noise,
)


class State(NamedTuple):
    """Of the model of the curves."""

    functions: Functions
    residual: Residual
    normal: Matrix  # (K, d) z


class Moves(NamedTuple):
    """Which moves are made. Each has the name of its function."""

    draw_sigma: bool = True
    draw_functions: bool = True
    birth_or_death: bool = True
    draw_centres: bool = True
    rescale: bool = True
    shear: bool = True
    step_warp: bool = True
    toggle_remainder: bool = True
    step_range: bool = True
    trade_noise: bool = True
    switch_smoothness: bool = True
    relax_scores: bool = True


@compiled
def _proposal(
    old: Residual, turn: int, n: int, prior: Prior, moves: Moves, rng: Generator
) -> Residual:
    """The proposals take turns, in a cycle of twelve."""
    turn %= 12
    if turn % 6 == 0:
        return step_warp(old, rng) if moves.step_warp else old
    if turn % 3 == 1:
        return toggle_remainder(old, prior, rng) if moves.toggle_remainder else old
    if old.roughness == NONE:
        return old
    if turn == 9:
        return switch_smoothness(old, rng) if moves.switch_smoothness else old
    step = random_step(n, rng)
    if turn % 6 == 2:
        return trade_noise(old, step) if moves.trade_noise else old
    return step_range(old, step) if moves.step_range else old


@compiled
def relax_scores(normal: OutMatrix, relaxation: float, rng: Generator) -> None:
    """Over-relaxation: z becomes -a z + √(1 - a²) N(0, I), which is standard normal too."""
    fresh = sqrt(1 - relaxation * relaxation)
    for k in range(len(normal)):
        for i in range(normal.shape[1]):
            normal[k, i] = fresh * rng.standard_normal() - relaxation * normal[k, i]


@compiled
def sweep(
    layout: Layout,
    working: Working,
    state: State,
    prior: Prior,
    moves: Moves,
    first: int,
    count: int,
    relaxation: float,
    rng: Generator,
    grams: OutStack,
) -> tuple[State, float]:
    """Make `count` sweeps, numbered from `first`. The old state is spoilt.

    It also gives the log-likelihood of the working values. `grams` (q + 1, q + 1, d) is room to
    work in: for many subjects, getting it anew from the system would cost as much as the sweep.
    """
    (functions, residual, normal), (q, n) = state, layout.design.shape
    starts, stretches, fit = layout.starts, working.stretches, 0.0
    both = np.empty((q + 1, n))  # the splines, and the residuals
    for p in range(q):
        for j in range(n):
            both[p, j] = layout.design[p, j]
    table = filter_of(layout, working, residual, prior.gap)
    columns = columns_of(layout, working, coefficients_of(functions))
    roots = factorise(whiten(table, columns, starts), starts)
    for number in range(first, first + count):
        scores, bends = scores_from(roots, normal), layout.bends[residual.warp]
        for j in range(n):
            both[q, j] = columns[-1, j]
        for k in range(len(scores)):
            for visit in range(len(starts) - 1):
                here = unsigned(starts[visit])
                for i in range(unsigned(starts[visit + 1]) - here):
                    both[q, here + i] -= scores[k, i] * columns[k, here + i]
        if moves.draw_sigma and prior.least_sigma < prior.most_sigma:
            white = whiten(table, both[q:], starts)[0]
            residual = draw_sigma(residual, white, working.variances, prior, rng)
            table = filter_of(layout, working, residual, prior.gap)
        cross_products(whiten(table, both, starts), starts, grams)
        if moves.draw_functions:
            draw_functions(grams, functions, scores, stretches, bends, prior, relaxation, rng)
        if moves.birth_or_death:
            functions, scores = birth_or_death(
                grams, functions, scores, stretches, bends, prior, rng
            )
        if moves.draw_centres:
            draw_centres(functions, scores, stretches, rng)
        if moves.rescale:
            rescale(functions, scores, prior, rng)
        if moves.shear:
            shear(functions, scores, bends, prior, rng)

        columns = columns_of(layout, working, coefficients_of(functions))
        roots = factorise(whiten(table, columns, starts), starts)
        normal, fit = normal_from(roots, scores), log_likelihood(table, roots)
        for turn in range(3 * number, 3 * number + 3):
            new = _proposal(residual, turn, n, prior, moves, rng)
            if prior.least_sigma == prior.most_sigma:  # it is known, and the rest moves alone
                new = Residual(residual.sigma, new.roughness, new.log_range, new.smooth, new.warp)
            odds = log_prior(new, prior) - log_prior(residual, prior)
            if odds == -inf or new == residual:
                continue
            if new.warp != residual.warp:
                odds += log_prior_of(functions, layout.bends[new.warp], prior)
                odds -= log_prior_of(functions, layout.bends[residual.warp], prior)
            new_table = filter_of(layout, working, new, prior.gap)
            new_roots = factorise(whiten(new_table, columns, starts), starts)
            rival = log_likelihood(new_table, new_roots)
            if log(rng.random()) < odds + rival - fit:
                residual, table, roots, fit = new, new_table, new_roots, rival
        if moves.relax_scores:
            relax_scores(normal, relaxation, rng)
    return State(functions, residual, normal), fit
