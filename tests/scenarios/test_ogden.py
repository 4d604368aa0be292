import numpy as np
import pytest

from scenarios import OneDimensional, RandomIntercept, RandomSlopes

LARGE = {"n_subjects": 20_000, "n_obs": 3, "sigma": 0.3, "sigma_u": 0.8}
ENDS = np.array([0.0, 1.0])


def simulate(scenario):
    return scenario.simulate(np.random.default_rng(0))


def test_random_intercept_has_parallel_lines():
    truths = simulate(RandomIntercept(**LARGE)).truths
    start, end = truths["curves"](ENDS).T
    np.testing.assert_allclose(end - start, 2)
    assert (start.mean(), start.std()) == pytest.approx((-1, 0.8), abs=0.02)
    assert truths["n_components"] == 1


def test_random_slopes_have_the_stated_covariance():
    truths = simulate(RandomSlopes(**LARGE, rho=0.5)).truths
    start, end = truths["curves"](ENDS).T
    np.testing.assert_allclose(np.cov(start, end - start), [[0.64, 0.2], [0.2, 0.25]], atol=0.02)
    np.testing.assert_allclose(truths["mean"](ENDS), [-1, 1])
    assert truths["n_components"] == 2
    assert simulate(RandomSlopes(**LARGE, rho=1)).truths["n_components"] == 1


def test_one_dimensional_scales_one_shape():
    truths, times = simulate(OneDimensional(**LARGE)).truths, np.array([0.0, 0.5])
    np.testing.assert_allclose(truths["mean"](times), [-0.5 / 3, -0.45 * 2])
    edge, peak = (truths["curves"](times) - truths["mean"](times)).T
    np.testing.assert_allclose(peak, 6 * edge, atol=1e-12)
    assert peak.std() == pytest.approx(1.6, abs=0.03)


@pytest.mark.parametrize(
    ("kind", "extra"), [(RandomIntercept, {}), (RandomSlopes, {"rho": 0.5}), (OneDimensional, {})]
)
def test_observations_are_the_true_curves_plus_noise(kind, extra):
    data = simulate(kind(**LARGE | {"n_subjects": 700}, **extra))
    frame = data.observations
    truth = data.truths["curves"](frame["time"].to_numpy())[frame["subject"] - 1, frame.index]
    assert (frame.groupby("subject").size() == 3).all()
    assert (frame["value"] - truth).std() == pytest.approx(0.3, abs=0.015)
    assert frame["time"].quantile([0, 0.5, 1]).tolist() == pytest.approx([0, 0.5, 1], abs=0.04)


@pytest.mark.parametrize(
    "wrong",
    [{"sigma": -1}, {"sigma": "big"}, {"sigma_u": np.inf}, {"n_obs": 2.5}, {"rho": 1.1}],
)
def test_impossible_values_are_refused_by_name(wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
        RandomSlopes(**LARGE | {"rho": 0} | wrong)
