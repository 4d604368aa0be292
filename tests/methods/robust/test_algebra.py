"""The compiled recursions against dense matrices."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, truncnorm

from methods.robust.curves import kalman, scores
from methods.robust.curves.residual import NONE, Residual, remainder
from methods.robust.curves.splines import WarpedSplines
from methods.robust.curves.visits import Visits
from methods.robust.observations import noise
from methods.robust.observations.gaussian import Gaussian, Observed, Parameters
from methods.robust.observations.link import Link
from methods.robust.observations.response import Response
from methods.robust.posterior.model import Model
from methods.robust.posterior.subjects import Subjects

GAP = 0.2
PLAIN = Link(0.0, 1.0, -2.0, 2.0)


@pytest.fixture(params=[(NONE, 1), (0.3, 0), (0.3, 1)], ids=["none", "rough", "smooth"])
def case(request):
    rng = np.random.default_rng(1)
    subject = np.repeat(np.arange(5), [4, 1, 7, 2, 4])
    times = np.concatenate([np.sort(rng.random(n)) for n in np.bincount(subject)])
    times[6] = times[5]
    splines = WarpedSplines.of(np.sort(times), 7)
    visits = Visits.of(subject, times, rng.normal(size=18), np.zeros(18), splines)
    spread = np.array([0.4, request.param[0], np.log(0.3), request.param[1], 5])
    coefficients = rng.normal(size=(3, 7))
    residual = Residual.of(spread)
    size, rate = remainder(residual, GAP)

    def covariance(s, t, stretch=1):
        steps = rate * np.abs(np.subtract.outer(splines.warped(s)[5], splines.warped(t)[5]))
        components = [stretch * splines.basis(each) @ coefficients[:2].T for each in (s, t)]
        return components[0] @ components[1].T + size * (1 + spread[3] * steps) * np.exp(-steps)

    model = Model(
        splines, Response(PLAIN, 0.4), GAP, coefficients[None], spread[None], np.eye(3)[:1], 1
    )
    return SimpleNamespace(**locals())


def test_the_likelihood_and_the_errors_left_out_are_those_of_the_normal_distribution(case):
    visits, kinds = case.visits, np.arange(18) % 2 * 1.0
    working = scores.Working(visits.values, 1 + 8 * kinds, np.ones(5))
    table = scores.filter_of(visits.layout, working, case.residual, GAP)
    columns = np.vstack([case.coefficients[:2] @ visits.design, visits.values])
    roots = scores.factorise(kalman.whiten(table, columns, visits.starts), visits.starts)
    errors = scores.leave_one_out(table, columns, visits.starts)
    total = 0
    for i in range(5):
        own = visits.subject == i
        times, values = visits.times[own], visits.values[own]
        whole = case.covariance(times, times) + np.diag((0.4 + 0.8 * kinds[own]) ** 2)
        density = multivariate_normal(cov=whole).logpdf(values)
        assert scores.own_log_likelihood(table, roots, visits.starts, i) == pytest.approx(density)
        inverse = np.linalg.inv(whole)
        expected = np.array([inverse @ values, np.ones(len(times))]) / np.diag(inverse)
        np.testing.assert_allclose(errors[:, own], expected)
        total += density + len(times) * np.log(2 * np.pi) / 2
    assert scores.log_likelihood(table, roots) == pytest.approx(total)


def _conditional(case, i, times):
    own = case.subject == i
    seen, values = case.times[own], case.visits.values[case.visits.rows.argsort()][own]
    mean = [case.splines.basis(each) @ case.coefficients[2] for each in (times, seen)]
    across = case.covariance(times, seen)
    weights = across @ np.linalg.inv(case.covariance(seen, seen) + 0.16 * np.eye(len(seen)))
    return mean[0] + weights @ (values - mean[1]), case.covariance(
        times, times
    ) - weights @ across.T


def ordinary_subjects(case):
    return Subjects(case.model, case.visits, 0, Gaussian(PLAIN, moves=()))


def test_curves_and_their_draws_follow_the_conditional_distribution(case):
    times = np.array([0.5, -1, case.times[2], 0.52, 0.9, 0.1, 2])
    block = ordinary_subjects(case)
    moments, draws = block.moments(times, 0), block.draws(times, 0)
    for i in range(5):
        mean, covariance = _conditional(case, i, times)
        np.testing.assert_allclose(moments[:, i], [mean, np.diag(covariance)], atol=1e-9)
        errors = np.sqrt(np.diag(covariance))
        np.testing.assert_allclose((draws[:, i].mean(axis=0) - mean) / errors, 0, atol=0.13)
        excess = (np.cov(draws[:, i].T) - covariance) / np.outer(errors, errors)
        np.testing.assert_allclose(excess, 0, atol=0.18)
    pairs = block.moments(times[:5], 0, np.arange(5)[::-1])
    np.testing.assert_allclose(pairs, moments[:, np.arange(5)[::-1], np.arange(5)])


def test_slopes_are_the_derivatives_of_the_curves(case):
    block, step = ordinary_subjects(case), 1e-5
    for time in (0.2, 0.47, 0.8):
        moments, draws = block.moments(np.array([time]), 1), block.draws(np.array([time]), 1)
        np.testing.assert_allclose(draws.var(axis=0), moments[1], rtol=0.18)
        for i in range(5):
            mean, covariance = _conditional(case, i, np.array([time - step, time + step]))
            contrast = np.array([-1, 1]) / (2 * step)
            assert moments[0, i, 0] == pytest.approx(contrast @ mean, rel=1e-4)
            if case.spread[3]:
                assert moments[1, i, 0] == pytest.approx(contrast @ covariance @ contrast, rel=2e-3)


def test_the_chance_of_an_outlier_is_that_found_by_listing_every_case(case):
    visits, shares = case.visits, np.array([0.6, 0.15, 0.25])
    observed, rng, found = Observed(Gaussian(PLAIN), visits, GAP), np.random.default_rng(2), []
    parameters = Parameters(case.coefficients, case.residual, np.empty((0, 7)), shares)
    for _ in range(3000):
        observed.draw(parameters, rng.random((3, 18)), rng.random((14, 5)))
        found.append(observed.latent.kinds == noise.OUTLIER)
    for i in range(1, 5):
        own = visits.subject == i
        times, cases = visits.times[own], np.array(list(np.ndindex(*[3] * own.sum())))
        errors = (visits.values - case.coefficients[2] @ visits.design)[own]
        weights = shares[cases].prod(axis=1) * np.where(
            cases == 2, observed.seen.stray[own], 1
        ).prod(axis=1)
        for row, kinds in enumerate(cases):
            if (used := kinds < 2).any():
                noises, total = np.diag((0.4 + 0.8 * kinds) ** 2), 0
                for stretch, chance in ((1, 1 / 1.002), (6, 0.002 / 1.002)):
                    whole = (case.covariance(times, times, stretch) + noises)[used][:, used]
                    total += chance * multivariate_normal(cov=whole).pdf(errors[used])
                weights[row] *= total
        exact = weights @ (cases == 2) / weights.sum()
        np.testing.assert_allclose(np.mean(found, axis=0)[own], exact, atol=0.05)


@pytest.mark.parametrize("edge", [-9, -1, 0, 2, 12, 30])
def test_a_censored_value_is_drawn_from_the_normal_tail(edge):
    for uniform in (1e-6, 0.3, 0.999):
        expected = truncnorm(edge, np.inf).isf(uniform)
        assert noise._beyond(edge, uniform) == pytest.approx(expected, rel=2e-4, abs=1e-7)


@pytest.mark.parametrize("growth", [0, 0.7, -2.5, 6])
def test_the_link_has_its_inverse_and_its_slope(growth):
    values = np.linspace(-30, 40, 141) + 0.01
    link = Link(3.0, 2.0, 1.0, 6.0).growing(growth, values)
    np.testing.assert_allclose(link.back(link.forward(values)), values, atol=1e-8)
    rise = link.forward(values + 1e-6) - link.forward(values - 1e-6)
    np.testing.assert_allclose(link.slope(values), rise / 2e-6, rtol=1e-4)
    assert link.slope(np.array(1.0)) / link.slope(np.array(6.0)) == pytest.approx(np.exp(growth))


def test_the_expected_value_under_a_logarithm_is_the_lognormal_mean():
    link = Link(10.0, 1.0, 1.0, 100.0).growing(np.log(100), np.array([10.0]))
    expected = Response(link, 3.0).expected(link.forward(np.array([20.0])), 16.0)
    assert expected == pytest.approx(20 * np.exp(0.25 / 2), rel=1e-4)
