"""The stress designs have the departures that they state."""

import numpy as np
import pytest

import scenarios

TIMES = np.array([0.05, 0.4, 0.9])
PLAIN = {"n_subjects": 4000, "n_obs": 5, "eigenfunctions": "sine", "eigenvalues": [1], "mean": 10}


def test_wild_values_are_as_many_and_as_large_as_stated():
    def values(**settings):
        scenario = scenarios.Contaminated(**PLAIN, sigma=0.2, **settings)
        return scenario.simulate(np.random.default_rng(1)).observations["value"]

    errors = (values(outliers=0.02) - values()).abs()
    assert (errors > 0).mean() == pytest.approx(0.02, rel=0.15)
    assert errors[errors > 0].between(2, 5).all()
    assert (values(slips=3) / values()).round().value_counts().to_dict() == {1: 19_997, 10: 3}


@pytest.mark.parametrize("kind", [scenarios.RelativeNoise, scenarios.EarlyPeak])
def test_the_mean_is_the_average_curve(kind):
    truths = kind(n_subjects=40_000, n_obs=1, sigma=0.1).simulate(np.random.default_rng(1)).truths
    np.testing.assert_allclose(
        truths["curves"](TIMES).mean(axis=0), truths["mean"](TIMES), rtol=0.01
    )


def test_relative_noise_is_in_proportion_to_the_curve():
    scenario = scenarios.RelativeNoise(n_subjects=4000, n_obs=1, sigma=0.12)
    truths = scenario.simulate(np.random.default_rng(1)).truths
    ratios = truths["observations"](TIMES) / truths["curves"](TIMES)
    np.testing.assert_allclose(ratios.std(axis=0), 0.12, rtol=0.05)


def test_wandering_adds_a_level():
    kernel = {"kernel": "matern", "smoothness": 0.5, "length_scale": 0.2, "variance": 0.5}
    scenario = scenarios.Wandering(n_subjects=5, n_obs=3, sigma=1, level_variance=0.5, **kernel)
    loadings = scenario.loadings(TIMES)
    expected = 0.5 + 0.5 * np.exp(-np.abs(TIMES[:, None] - TIMES) / 0.2)
    np.testing.assert_allclose(loadings @ loadings.T, expected, atol=1e-6)
