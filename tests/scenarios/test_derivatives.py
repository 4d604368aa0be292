import numpy as np
import pytest

import scenarios

SMALL = {"n_subjects": 30, "n_obs": 4, "sigma": 0.1}
LEGENDRE = {"n_subjects": 30, "noise_variance": 0.01, "sampling": "sparse20"}
WITH_A_MEAN = [
    scenarios.RandomIntercept(**SMALL, sigma_u=1),
    scenarios.RandomSlopes(**SMALL, sigma_u=1, rho=0.5),
    scenarios.OneDimensional(**SMALL, sigma_u=1),
    scenarios.Stationary(**SMALL),
    scenarios.TwoEffects(**SMALL),
    scenarios.ThreeEffects(**SMALL),
    scenarios.Legendre(**LEGENDRE),
    scenarios.Legendre(**LEGENDRE, n_components=20),
]


def name_of(process):
    return type(process).__name__


def assert_is_slope(derivative, curve, times):
    """For an analytic f, Im f(t + ih) / h subtracts nothing, so it is f'(t) to rounding."""
    exact = curve(times + 1e-30j).imag / 1e-30
    assert derivative(times).shape == exact.shape
    np.testing.assert_allclose(derivative(times), exact, rtol=0, atol=1e-7 * np.abs(exact).max())


@pytest.mark.parametrize("process", [*WITH_A_MEAN, scenarios.WarpedGrowth(**SMALL)], ids=name_of)
def test_derivatives_are_the_slopes_of_the_curves(process):
    data = process.simulate(np.random.default_rng(0))
    times = np.linspace(*data.span or (0, 1), 101)
    assert_is_slope(data.truths["derivatives"], data.truths["curves"], times)


@pytest.mark.parametrize("process", WITH_A_MEAN, ids=name_of)
def test_the_mean_derivative_is_the_slope_of_the_mean(process):
    data = process.simulate(np.random.default_rng(0))
    times = np.linspace(*data.span or (0, 1), 101)
    assert_is_slope(data.truths["mean_derivative"], data.truths["mean"], times)


@pytest.mark.parametrize("factors", [{"mu_2": 0}, {"mu_2": 2}, {"n_terms": 1}], ids=str)
def test_growth_rates_add_up_to_the_growth(factors):
    process = scenarios.GrowthDynamics(sampling="sparse", sigma=0.01, **factors)
    truths, times = process.simulate(np.random.default_rng(0)).truths, np.linspace(0, 1, 4001)
    middles = (times[1:] + times[:-1]) / 2
    added = np.cumsum(truths["derivatives"](middles) * np.diff(times), axis=1)
    curves = truths["curves"](times)
    np.testing.assert_allclose(added, curves[:, 1:] - curves[:, :1], rtol=0, atol=1e-6)
