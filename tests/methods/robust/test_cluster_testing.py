"""The test against the scatter of clusters or of subjects."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from methods.core.covariates import covariates_of, weights_of
from methods.core.observations import Observations
from methods.robust.curves.priors import Functions
from methods.robust.curves.residual import NONE, Residual
from methods.robust.curves.scores import Working
from methods.robust.curves.splines import WarpedSplines
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import Gaussian
from methods.robust.observations.link import Link
from methods.robust.sampler.cluster_testing import cluster_p_value
from methods.robust.sampler.start import STARTS, Problem, new_chain
from methods.robust.sampler.sweep import State

SHAPES = np.eye(4)


def products(curves, precisions):
    grams = precisions[:, None, None] * SHAPES
    return np.concatenate([grams, grams @ curves[..., None]], axis=2)


@pytest.mark.parametrize("n_groups", [2, 3])
def test_a_constant_effect_in_equal_clusters_has_the_analysis_of_variance(n_groups):
    curves, group = np.random.default_rng(0).normal(size=(9, 4)), np.arange(9) % n_groups
    design = np.ones((9, 1)), np.eye(n_groups)[group, 1:]
    found = cluster_p_value(products(curves, np.full(9, 3.0)), SHAPES, *design, True)
    assert found == pytest.approx(stats.f_oneway(*(curves[group == g, 0] for g in set(group)))[1])


@pytest.mark.parametrize("spread", [0, 1])
def test_the_p_value_is_uniform_for_few_unequal_clusters(spread):
    rng, found, sizes = np.random.default_rng(1), [], np.arange(2.0, 10)
    for _ in range(400):
        curves = rng.normal(size=(8, 4)) * np.sqrt(1 / sizes[:, None] + spread * np.eye(4)[0])
        design = np.ones((8, 1)), rng.permutation(8)[:, None] % 2
        found.append(cluster_p_value(products(curves, sizes), SHAPES, *design, False))
    assert stats.kstest(found, "uniform").pvalue > 0.005


def chain_of_two_arms(constant):
    """30 subjects, all seen at the same six times."""
    subject, time = np.repeat(np.arange(30), 6), np.tile(np.linspace(0, 1, 6), 30)
    rng = np.random.default_rng(2)
    columns = {"subject": subject, "time": time, "value": rng.normal(size=180), "arm": subject % 2}
    data = Observations.read(pd.DataFrame(columns))
    covariates = covariates_of(data, ["arm"], constant, (), ())
    splines, weights = WarpedSplines.of(np.sort(time), 8), weights_of(covariates, data)
    visits = Visits.of(data.subject, data.time, data.value, 0 * time, splines, weights)
    model = Gaussian(Link(0.0, 1.0, -2.0, 2.0))
    chain = new_chain(Problem.of(visits, covariates, model), STARTS[0], rng)
    functions = Functions(*(np.repeat(each[:1], 2, axis=0) for each in chain.state.functions))
    functions.coefficients[1] = 0.3 * np.eye(8)[0]  # a small random intercept, and nothing more
    chain.state = State(functions, Residual(1.0, NONE, 0.0, 1.0, 0), np.zeros((1, 30)))
    return chain


def between_subjects(chain, values):
    working = Working(values - chain.visits.offsets(chain.effects), np.ones(180), np.ones(30))
    return chain.block.discrete_p_value(0, chain.state, working, chain.prior)


def test_a_constant_effect_between_like_subjects_has_students_test():
    chain = chain_of_two_arms(["arm"])
    visits = chain.visits
    means, is_treated = np.bincount(visits.subject, visits.values), visits.weights[0, :30] > 0
    expected = stats.ttest_ind(means[is_treated], means[~is_treated]).pvalue
    assert between_subjects(chain, visits.values) == pytest.approx(expected, rel=1e-6)


def test_the_p_value_is_uniform_when_the_subjects_variance_is_drawn_too_small():
    chain, rng = chain_of_two_arms([]), np.random.default_rng(3)
    drawn = rng.normal(size=(400, 30))[:, chain.visits.subject] + rng.normal(size=(400, 180))
    found = [between_subjects(chain, values) for values in drawn]
    assert stats.kstest(found, "uniform").pvalue > 0.005
