import warnings

import numpy as np
import pandas as pd
import pytest
from references import Reference
from scipy.linalg import block_diag
from scipy.special import fdtrc
from statsmodels.regression.mixed_linear_model import MixedLM

from methods import MixedModel
from methods.core.observations import Observations
from methods.lmm import lines_reml as reml
from methods.lmm.finishing import finish
from scenarios import RandomSlopes

TIMES = np.array([0.0, 0.4, 1.0])


@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_band_is_the_prediction_error_of_hendersons_equations():
    ref = Reference("slopes_1")
    frame, lme4 = ref.frame, ref.r["lme4_rs"]
    fixed = np.column_stack([np.ones(100), frame["time"]])
    design = np.hstack([fixed, block_diag(*fixed.reshape(20, 5, 2))])
    prior = block_diag(np.zeros((2, 2)), *[np.linalg.inv(lme4["random_cov"])] * 20)
    covariance = np.linalg.inv(design.T @ design / lme4["sigma"] ** 2 + prior)
    fit = MixedModel(random="slopes").fit(frame)
    for of, row, columns in (("curves", 2, [0, 1, 6, 7]), ("mean", ..., [0, 1])):
        weights = np.tile(np.column_stack([np.ones(3), TIMES]), len(columns) // 2)
        error = np.sqrt(np.diag(weights @ covariance[np.ix_(columns, columns)] @ weights.T))
        lower, upper = fit.band(TIMES, of=of)
        np.testing.assert_allclose((upper - lower)[row], 2 * 1.959964 * error, rtol=1e-3)


@pytest.mark.parametrize("random", ["intercept", "slopes"])
@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_zero_variance_gives_the_least_squares_line(random):
    frame = Reference("intercept_1").frame.head(5)
    copies = frame.loc[np.tile(frame.index, 6)].assign(subject=np.repeat(range(6), 5))
    fit = MixedModel(random=random).fit(copies)
    line = np.polyval(np.polyfit(frame["time"], frame["value"], 1), TIMES)
    assert fit.summary["singular"] and fit.summary["converged"]
    np.testing.assert_allclose(fit.curves(TIMES), np.tile(line, (6, 1)), atol=1e-8)


@pytest.mark.parametrize("random", ["intercept", "slopes"])
@pytest.mark.parametrize("name", ["slopes_1", "slopes_3"])
@pytest.mark.parametrize("covariates", [(), ("arm",)])
def test_our_search_agrees_with_mixedlms_own_fit(random, name, covariates):
    frame = Reference(name).frame.eval("arm = subject % 2")
    ours, theirs = (
        MixedModel(random=random, covariates=covariates, engine=engine).fit(frame)
        for engine in ("numpy", "mixedlm")
    )
    for of in ("curves", "mean"):
        band, other = (np.array(fit.band([0.3, 0.6], of=of)) for fit in (ours, theirs))
        assert 0 < np.abs(band - other).max() < 0.005 * np.ptp(band, axis=0).min()
    for key, value in ours.summary.items():
        assert theirs.summary[key] == pytest.approx(value, rel=0.005), key


@pytest.mark.parametrize("intercept_sd", [10, 1000])
def test_mixedlm_reaches_the_optimum_or_says_that_it_did_not(intercept_sd):
    rng, subject = np.random.default_rng(1), np.repeat(range(20), 4)
    time = rng.uniform(size=80)
    lines = intercept_sd * rng.normal(size=20)[subject] + rng.normal(size=20)[subject] * time
    frame = pd.DataFrame({"subject": subject, "time": time, "value": rng.normal(lines, 0.3)})
    with warnings.catch_warnings(record=True, action="always") as caught:
        theirs = MixedModel(random="slopes", engine="mixedlm").fit(frame).summary
    shortfall = (
        MixedModel(random="slopes").fit(frame).summary["reml_loglik"] - theirs["reml_loglik"]
    )
    assert theirs["converged"] == (shortfall < 0.02) == (not caught)
    assert theirs["converged"] or intercept_sd > 10


def test_tiny_noise_is_estimated():
    scenario = RandomSlopes(n_subjects=40, n_obs=6, sigma=1e-5, sigma_u=1, rho=0)
    data = scenario.simulate(np.random.default_rng(0))
    fit = MixedModel(random="slopes").fit(data.observations)
    assert fit.summary["converged"]
    assert fit.summary["sigma"] == pytest.approx(1e-5, rel=0.2)


def test_two_observations_each_can_be_fitted():
    scenario = RandomSlopes(n_subjects=30, n_obs=2, sigma=0.2, sigma_u=1, rho=0)
    for seed in range(8):
        frame = scenario.simulate(np.random.default_rng(seed)).observations
        slopes, intercept = (MixedModel(random=r).fit(frame) for r in ("slopes", "intercept"))
        assert slopes.summary["reml_loglik"] >= intercept.summary["reml_loglik"] - 1e-6


@pytest.mark.parametrize("size", [1, 2])
def test_statsmodels_has_the_same_criterion_and_finishes_a_poor_start(size):
    data = Observations.read(Reference("slopes_3").frame)
    design = np.column_stack([np.ones(200), data.time, data.value])
    reduced = reml.Reduced.of(data, data.time, data.value)
    best, _ = reml.optimise(reduced, size)
    poor = reml.profile(reduced, 1.3 * best.relative)
    finished = finish(design, data.subject, reduced, poor)
    assert finish(design, data.subject, reduced, best) is best
    assert poor.deviance > best.deviance + 1
    assert finished.deviance == pytest.approx(best.deviance, abs=1e-2)
    theirs = MixedLM(data.value, design[:, :2], data.subject, exog_re=design[:, :size]).fit()
    assert theirs.llf == pytest.approx(-best.deviance / 2, abs=1e-2)


def test_walds_f_on_balanced_data_is_that_of_the_subjects_own_lines():
    rng, times, arm = np.random.default_rng(3), np.arange(4.0), np.arange(12) % 2
    lines = rng.normal(size=(12, 2)) + 0.7 * arm[:, None]
    values = lines @ [np.ones(4), times] + 0.1 * rng.normal(size=(12, 4))
    columns = {"subject": np.arange(12).repeat(4), "time": np.tile(times, 12)}
    frame = pd.DataFrame(columns | {"value": values.ravel(), "arm": arm.repeat(4)})
    own = np.polyfit(times, values.T, 1).T
    gap = own[arm == 1].mean(axis=0) - own[arm == 0].mean(axis=0)
    pooled = (np.cov(own[arm == 1].T) + np.cov(own[arm == 0].T)) / 2
    statistic = gap @ np.linalg.solve(pooled / 3, gap) / 2
    fit = MixedModel(random="slopes", covariates=["arm"]).fit(frame)
    assert fit.test().p_value == pytest.approx(fdtrc(2, 10, statistic), rel=1e-3)
