"""Geweke's (2004) test: if the data are redrawn after each sweep, the chain samples the prior."""

import numpy as np
import pytest

from methods.robust import priors, spread
from methods.robust.curves.splines import WarpedSplines
from methods.robust.sampler.functions import CENTRE, FIRST, FORM, SIZE, draw_functions, trade
from methods.robust.curves.scores import cross_products
from methods.robust.curves.visits import Visits


@pytest.mark.slow
def test_the_steps_for_the_functions_keep_their_prior():
    rng, times = np.random.default_rng(1), np.linspace(0, 1, 6)
    splines = WarpedSplines.of(times, 6)
    visits = Visits.of(np.repeat([0, 1, 2], 2), times, times, 0 * times, splines)
    design, bends = visits.design / 4, splines.bends[0].copy()
    functions, scores = np.zeros((1, FIRST + 6)), np.zeros((0, 3))
    functions[0, :FIRST] = priors.STIFF, 0, 0, 1
    stretches = np.array([1, 6, 1.0])
    counts, rows, squares = [], [], []
    for _ in range(300_000):
        # New data leave new residuals, whatever the curves are.
        white = np.vstack([design, rng.standard_normal(6)])
        room = np.zeros((len(white), len(white), len(visits.counts)))
        grams = cross_products(white, visits.starts, room)
        functions, weights = draw_functions(grams, functions, scores, stretches, bends, 0.8, rng)
        functions, scores = trade(functions, weights, stretches, bends, rng)
        counts.append(len(scores))
        if len(scores):
            root, own = priors.root_of(functions[1], bends, 0), functions[1, FIRST:]
            rows.append(functions[1])
            squares.append([priors.inner(root, own, own) / root.shape[1], np.mean(scores**2)])
    odds, rows = 0.75 ** np.arange(9), np.array(rows)
    np.testing.assert_allclose(np.bincount(counts) / 300_000, odds / odds.sum(), atol=0.02)
    np.testing.assert_allclose(np.bincount(rows[:, FORM].astype(int)) / len(rows), 0.25, atol=0.03)
    assert abs(rows[:, SIZE].mean() - np.log(1e-3 * 3) / 2) < 0.25
    np.testing.assert_allclose([*np.mean(squares, axis=0), rows[:, CENTRE].var()], 1, atol=0.05)


def test_the_proposals_for_the_remainder_and_the_warp_keep_their_prior():
    rng, limits = np.random.default_rng(1), spread.limits_of(0.15, 0.0)
    now, kept = np.array([1, spread.NONE, -1, 1, 0.0]), []
    for number in range(180_000):
        new = spread.proposed(now, number % 6, limits, 4, rng)
        if np.log(rng.random()) < spread.log_prior(new, limits) - spread.log_prior(now, limits):
            now = new
        now[spread.SIGMA] = 1
        kept.append(now)
    _, roughness, log_range, smooth, warp = np.array(kept).T
    has_one = roughness != spread.NONE
    shares = has_one.mean(), smooth[has_one].mean(), np.mean(warp == 0)
    np.testing.assert_allclose(shares, [1 / 3, 1 / 2, 1 / 2], atol=0.04)
    means = roughness[has_one].mean(), log_range[has_one].mean()
    np.testing.assert_allclose(means, [1, np.log(0.05 * 2) / 2], atol=0.1)
