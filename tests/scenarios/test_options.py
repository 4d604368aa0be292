import numpy as np
import pytest
from scipy.stats import skew, t

import scenarios

LINES = {"n_subjects": 20_000, "n_obs": 4, "sigma": 0.5, "sigma_u": 1}


def draw(**factors):
    return scenarios.RandomIntercept(**LINES | factors).simulate(np.random.default_rng(0))


def test_heavy_noise_and_skewed_scores_keep_their_variance():
    data = draw(noise="heavy", scores="skewed")
    levels, frame = data.truths["curves"](np.zeros(1))[:, 0] + 1, data.observations
    assert (levels.mean(), levels.std(), skew(levels)) == pytest.approx((0, 1, 2**0.5), abs=0.06)
    noise = frame["value"] + 1 - 2 * frame["time"] - levels[frame["subject"] - 1]
    expected = 0.5 / 3**0.5 * t(3).ppf([0.75, 0.99])
    np.testing.assert_allclose(np.quantile(noise, [0.75, 0.99]), expected, rtol=0.04)


def test_scheduled_visits_and_dropout():
    off = draw(jitter=0.4).observations["time"].to_numpy().reshape(-1, 4) - [
        1 / 8,
        3 / 8,
        5 / 8,
        7 / 8,
    ]
    assert np.abs(off).max() == pytest.approx(0.4 / 8, rel=1e-3)
    visits = draw(jitter=0, dropout=0.6).observations.groupby("time").size() / 20_000
    np.testing.assert_allclose(visits, [1, 0.8, 0.6, 0.4], atol=0.01)


@pytest.mark.parametrize(
    "process",
    [
        scenarios.Legendre(n_subjects=50, noise_variance=0.01, sampling="sparse20", dropout=0.9),
        scenarios.VaryingCoefficients(example=6.1, dropout=0.9, noise="heavy"),
        scenarios.GrowthDynamics(sampling="dense", sigma=0.01, dropout=0.9, scores="skewed"),
        scenarios.WarpedGrowth(n_subjects=50, n_obs=5, sigma=0.1, dropout=0.9, jitter=0.5),
    ],
    ids=lambda process: type(process).__name__,
)
def test_every_scenario_takes_dropout_and_keeps_each_subject(process):
    frame = process.simulate(np.random.default_rng(0)).observations
    assert frame["subject"].nunique() == process.n_subjects
    assert (frame["time"] < frame["time"].max() / 2).mean() > 0.6


def test_the_effects_and_the_warped_curves():
    at = np.array([0.0, 2.0, 7.0])
    process = scenarios.ThreeEffects(n_subjects=20_000, n_obs=2)
    curves = process.simulate(np.random.default_rng(0)).truths["curves"](at)
    shape = at / 2 + np.sin(at)
    np.testing.assert_allclose(curves.mean(axis=0), shape, atol=0.1)
    np.testing.assert_allclose(curves.var(axis=0), shape**2 + 1 + np.cos(at) ** 2, rtol=0.04)
    warped = scenarios.WarpedGrowth(n_subjects=500, n_obs=2, sigma=0).simulate(
        np.random.default_rng(0)
    )
    assert np.linalg.matrix_rank(warped.truths["curves"](np.linspace(0, 1, 50)), 1e-3) > 10
