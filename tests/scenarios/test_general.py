"""The scenario that is stated without code, and new subjects in any scenario."""

import numpy as np
import pytest

import scenarios
from scenarios import General
from scenarios.formulas import parsed

T = np.linspace(2, 6, 401)
BASE = {"n_subjects": 4000, "start": 2, "end": 6, "snr": 4, "n_obs": 3}
WAVES = BASE | {"eigenfunctions": "fourier", "eigenvalues": [8, 4]}


def drawn(**settings):
    return General(**settings).simulate(np.random.default_rng(1))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-t^2 + 2^-1", 0.5 - T**2),
        ("2^3^2", 512 + 0 * T),
        ("5*sin(2*pi*t) / e", 5 * np.sin(2 * np.pi * T) / np.e),
        ("(t > 3) - (t > 4) + max(t, 5)", 1.0 * (T > 3) - (T > 4) + np.maximum(T, 5)),
    ],
)
def test_formulas(formula, expected):
    np.testing.assert_allclose(parsed(formula)(T), expected)


@pytest.mark.parametrize(
    "formula",
    ["print(1)", "t.real", "x", "2t", "'a'", "[t]", "sin(t, 2)", "1 # 2", "-" * 999 + "("],
)
def test_anything_else_is_no_formula(formula):
    with pytest.raises(ValueError, match="formula"):
        parsed(formula)


@pytest.mark.parametrize("family", ["fourier", "sine", "cosine", "legendre"])
def test_a_family_is_orthonormal_and_sets_the_noise(family):
    dataset = drawn(**BASE, eigenfunctions=family, eigenvalues=[8, 4, "8/2"], mean="t")
    loadings = dataset.truths["loadings"](T)
    products = np.trapezoid(loadings[:, :, None] * loadings[:, None], T, axis=0)
    np.testing.assert_allclose(products, np.diag([8, 4, 4]), atol=2e-3)
    assert dataset.truths["sigma"] == pytest.approx(1, rel=1e-4)
    rows = dataset.observations[:1500]
    noise = (
        rows["value"]
        - dataset.truths["curves"](rows["time"].to_numpy())[rows["subject"] - 1, rows.index]
    )
    assert noise.std() == pytest.approx(1, rel=0.06)


D = np.abs(T[::100, None] - T[::100])
KERNELS = [
    ({"kernel": "brownian", "variance": 3}, 3 * (np.minimum.outer(T[::100], T[::100]) - 2)),
    ({"kernel": "matern", "length_scale": 2, "smoothness": 0.5}, np.exp(-D / 2)),
    *(
        ({"kernel": "matern", "length_scale": 3**0.5, "smoothness": nu}, (1 + D) * np.exp(-D))
        for nu in (1.5, 1.5 + 1e-9)
    ),
]


@pytest.mark.parametrize(("settings", "covariance"), KERNELS)
def test_a_kernel_is_the_curves_covariance(settings, covariance):
    truths = drawn(**BASE, **settings).truths
    loadings = truths["loadings"](T[::100])
    np.testing.assert_allclose(loadings @ loadings.T, covariance, atol=1e-5)
    sample = np.cov(truths["curves"](T[::100]).T)
    np.testing.assert_allclose(sample, covariance, atol=0.08 * covariance.max())


def test_visits():
    def visits(**settings):
        return drawn(**WAVES | settings).observations.groupby("subject")["time"]

    shares = visits(n_obs=None, min_obs=3, max_obs=7).size().value_counts(normalize=True)
    assert sorted(shares.index) == [3, 4, 5, 6, 7] and np.allclose(shares, 0.2, atol=0.02)
    windows = visits(window=0.5)
    assert 0.49 < (windows.max() - windows.min()).max() <= 0.5 and windows.max().max() > 5.95
    assert set(visits(schedule=[2, 3, 5, 6]).agg(tuple)) == {
        (2, 3, 5),
        (2, 3, 6),
        (2, 5, 6),
        (3, 5, 6),
    }
    second = visits(schedule=[2, 3, 5], n_obs=None, jitter=1).nth(1)
    assert (second.min(), second.max()) == pytest.approx((2.5, 3.5), abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sigma": 1}, "either sigma or snr"),
        ({"kernel": "brownian"}, "either eigenfunctions or kernel"),
        ({"length_scale": 1}, "belongs to kernel"),
        ({"eigenvalues": [1, 2]}, "largest down"),
        ({"eigenfunctions": ["1/2"]}, "1 eigenfunctions for 2"),
        ({"eigenfunctions": ["1/2", "t"]}, "orthonormal=false"),
        ({"eigenfunctions": "furier"}, "one of fourier"),
        ({"mean": "log(t - 3)"}, "not finite"),
        ({"min_obs": 2}, "both min_obs and max_obs"),
        ({"schedule": [0, 3, 4]}, "from start to end"),
        ({"cutoff": 3}, "n_test"),
        ({"n_test": 5, "score_to": 7}, "from 2 to 6"),
        ({"n_test": 5, "cutoff": 4, "score_to": 3}, "scored for some time"),
    ],
)
def test_settings_that_conflict_are_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        General(**WAVES | settings)


@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        (scenarios.RandomIntercept, {"n_obs": 3, "sigma": 0, "sigma_u": 1}),
        (scenarios.WarpedGrowth, {"n_obs": 3, "sigma": 0}),
        (scenarios.Legendre, {"noise_variance": 0, "sampling": "poisson15"}),
        (scenarios.GrowthDynamics, {"sampling": "sparse", "sigma": 0, "mu_2": 0}),
    ],
)
def test_new_subjects_follow_their_own_truths_and_leave_the_rest_alone(kind, factors):
    plain = kind(n_subjects=20, **factors).simulate(np.random.default_rng(1))
    more = {"n_test": 30, "cutoff": 0.3, "score_to": 0.8}
    dataset = kind(n_subjects=20, **factors, **more).simulate(np.random.default_rng(1))
    new = dataset.new_subjects
    assert dataset.observations.equals(plain.observations) and new["subject"].min() > 20
    assert new["time"].max() <= 0.3 and dataset.spans["new_curves"] == (0.3, 0.8)
    curves = dataset.truths["new_curves"](new["time"].to_numpy())
    assert len(curves) == new["subject"].nunique()
    np.testing.assert_allclose(curves[new["subject"].factorize()[0], new.index], new["value"])
