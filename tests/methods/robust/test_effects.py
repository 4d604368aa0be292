"""PL-Robust with covariates: effects, tests and contrasts."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f
from tools import need_r

import benchmark
from methods import VCMM, FitError, MixedModel, PLRobust, Transformed, load_fit
from methods.robust.sampler.testing import nested_p_value
from scenarios import TwoArms

TIMES = np.linspace(0.05, 0.95, 19)


def trial(seed=0, **factors):
    return TwoArms(**{"n_subjects": 60} | factors).simulate(np.random.default_rng(seed))


def several():
    """Three arms, a constant effect of age, and a dose that changes between visits."""
    frame, rng = trial(n_subjects=90).observations, np.random.default_rng(1)
    frame = frame.assign(
        arm=np.array(["placebo", "low", "high"])[frame["subject"] % 3],
        age=rng.normal(50, 10, 90)[frame["subject"] - 1],
        dose=rng.uniform(0, 4, len(frame)),
    )
    added = 2 * frame["time"] * (frame["arm"] == "high") + 0.1 * frame["age"]
    return frame.assign(value=frame["value"] + added + frame["dose"] * np.sin(3 * frame["time"]))


@pytest.fixture(scope="module")
def fit():
    names = ["arm", "age", "dose"]
    return PLRobust(covariates=names, constant="age", reference="placebo").fit(several())


def test_each_row_is_its_covariates_effect_in_the_users_units(fit):
    truth = np.array([2 * np.sin(2.5 * TIMES), 2 * TIMES, 0 * TIMES, 0.1 + 0 * TIMES])
    truth = np.vstack([truth, np.sin(3 * TIMES)])
    found, errors = (
        fit.evaluate("coefficients", TIMES),
        np.ptp(fit.band(TIMES, of="coefficients"), 0),
    )
    assert (np.abs(found - truth) < errors).all()
    assert errors[1:3].max() < 1.3 and errors[3].max() < 0.04 and errors[4].max() < 0.2
    assert np.ptp(found[3]) < 1e-9
    groups = fit.evaluate("group_means", TIMES)
    np.testing.assert_allclose(groups[1:] - groups[0], found[1:3], atol=1e-9)
    np.testing.assert_allclose(groups.mean(axis=0), fit.mean(TIMES), atol=1e-9)
    assert max(fit.test(name).p_value for name in ("arm", "age", "dose")) < 1e-4
    assert 0.1 < np.std(fit.data.value - fit.fitted()) < 0.22


def test_contrasts_agree_with_the_bands(fit):
    found = fit.contrast("arm", 0.5, between=("high", "placebo"))
    band = np.array(fit.band([0.5], of="coefficients"))[:, 1, 0]
    np.testing.assert_allclose([found.lower, found.upper], band)
    average = fit.contrast("arm", 0.05, 0.95, between=("low", "high"))
    rows = fit.evaluate("coefficients", TIMES)
    assert average.estimate == pytest.approx(np.trapezoid(rows[2] - rows[1], TIMES) / 0.9, abs=0.01)
    assert fit.contrast("age", 0.3, between=(60, 50)).estimate == pytest.approx(10 * rows[3, 0])
    for arguments, message in (
        (("arm", 0.5), "name two"),
        (("sex", 0.5), "not among"),
        (("age", 0.5, 2), "outside the fitted times"),
        (("arm", 0.5, None, 0.95, ("high", "none")), "none is not a level"),
    ):
        with pytest.raises(FitError, match=message):
            fit.contrast(*arguments)


def test_a_saved_fit_predicts_with_the_covariates(fit, tmp_path):
    fit.save(tmp_path / "fit.npz")
    loaded, own = load_fit(tmp_path), several().query("subject == 4")
    assert loaded.test("arm") == fit.test("arm")
    assert loaded.contrast("dose", 0.1, 0.9) == pytest.approx(fit.contrast("dose", 0.1, 0.9))
    twin = loaded.predict(own.assign(subject="new"))
    np.testing.assert_allclose(twin.curves(TIMES), fit.curves(TIMES)[[3]])
    np.testing.assert_allclose(twin.fitted(), fit.fitted_rows(own))
    with pytest.raises(FitError, match="medium is not a level of arm"):
        loaded.predict(own.assign(arm="medium"))
    with pytest.raises(FitError, match="no covariate age"):
        loaded.predict(own.drop(columns="age"))


def test_cross_validation_uses_the_covariates():
    rivals = {"with": PLRobust(covariates=["dose"]), "without": PLRobust()}
    ranking = benchmark.cross_validate(several().query("subject < 31"), rivals, folds=2)
    assert ranking["method"][0] == "with" and ranking["mse"][0] < ranking["mse"][1] / 2


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": lambda d: 3 - 2 * d["arm"]}, "x is collinear with arm"),
        ({"x": lambda d: 40 + d["time"]}, "x is collinear with time"),
        ({"x": lambda d: np.where(d["subject"] == 7, "b", "a")}, "x is b only for subject 7"),
        ({"x": 1}, "x is 1 in every row"),
        ({"x": lambda d: d["subject"].astype(str)}, "category with 60 levels"),
        ({"x": lambda d: d["time"].where(d.index > 0)}, "missing values"),
        ({"x": pd.Timestamp(0)}, "dates"),
    ],
)
def test_a_covariate_that_cannot_be_estimated_is_refused(columns, message):
    with pytest.raises(FitError, match=message):
        PLRobust(covariates=["arm", "x"]).fit(trial().observations.assign(**columns))


def test_a_small_group_with_a_huge_effect_is_not_taken_for_outliers():
    frame = trial(treated=0.07, effect=30, shape="growing").observations
    fit = PLRobust(covariates=["arm"]).fit(frame)
    assert fit.outliers.empty and fit.contrast("arm", 0.5).estimate == pytest.approx(15, abs=1.5)


def test_effects_are_in_the_users_units_when_the_noise_grows():
    frame = trial(n_subjects=200, effect=1, shape="constant").observations
    frame = frame.assign(value=np.exp(0.6 * frame["value"]))
    fit = PLRobust(covariates=["arm"]).fit(frame)
    untreated = np.exp(1.2 * np.sin(1.25) + 0.18 * (0.75**2 + (0.4 * np.sin(2.5)) ** 2 + 0.04))
    found = fit.contrast("arm", 0.5)
    assert fit.summary["noise_growth"] > 3 and found.se < 0.5
    assert found.estimate == pytest.approx(untreated * np.expm1(0.6), abs=3 * found.se)
    logged = Transformed(PLRobust(covariates=["arm"]), "log").fit(frame).contrast("arm", 0.5)
    assert logged.estimate == pytest.approx(0.6, abs=3 * logged.se)


@pytest.mark.parametrize(("count", "n_weights"), [(1, 1), (3, 1), (16, 1), (14, 2)])
def test_the_p_value_of_three_looks_is_uniform(count, n_weights):
    normals = np.random.default_rng(0).standard_normal((4000, count))
    found = np.array([nested_p_value(each, n_weights) for each in normals])
    for level in (0.01, 0.05, 0.5):
        assert (found <= level).mean() == pytest.approx(level, abs=3.5 * (level / 4000) ** 0.5)


def test_a_passing_effect_is_found_where_lines_miss_it():
    frame = trial(n_subjects=80, effect=0.5).observations
    assert PLRobust(covariates=["arm"]).fit(frame).test().p_value < 0.001
    assert MixedModel(random="slopes", covariates=["arm"]).fit(frame).test().p_value > 0.001


def test_vcmms_test_is_its_simultaneous_band():
    fit = VCMM(random=["time"]).fit(trial(effect=0.4, shape="constant").observations)
    p_value, times = fit.test("arm").p_value, np.linspace(*fit.data.span, 100)
    for share, is_clear in ((0.5, False), (2, True)):
        lower, upper = fit.band(times, 1 - share * p_value, True, "effect")
        assert ((lower > 0) | (upper < 0)).any() == is_clear


LME4 = """
d <- read.csv(file("stdin"))
same <- lme4::lmer(value ~ time + arm + (time | subject), d)
both <- lme4::lmer(value ~ time * arm + (time | subject), d)
b <- lme4::fixef(both)[3:4]
cat(coef(summary(same))["arm", 1:2], b %*% solve(as.matrix(vcov(both))[3:4, 3:4], b) / 2)
"""


@pytest.mark.slow
def test_straight_lines_agree_with_lme4():
    """On average. One data set in six differs by more, as its covariance may not be RS's."""
    need_r()
    gaps, ratios, command = [], [], ["Rscript", "-e", LME4]
    for seed in range(5):
        frame = trial(seed, curves="lines", shape="constant", effect=0.3).observations
        printed = subprocess.check_output(command, input=frame.to_csv(), text=True)
        estimate, error, statistic = map(float, printed.split())
        found = PLRobust(covariates=["arm"], constant=["arm"]).fit(frame).contrast("arm", 0.5)
        gaps.append(abs(found.estimate - estimate) / error)
        ratios.append(abs(found.se / error - 1))
        lines = MixedModel(random="slopes", covariates=["arm"]).fit(frame)
        assert lines.test().p_value == pytest.approx(f.sf(statistic, 2, 58), rel=0.01)
    assert np.mean(gaps) < 0.2 and np.mean(ratios) < 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(arm=d["arm"].mask(d.index == 6, 1 - d["arm"])), "of subject 2, but"),
        (lambda d: d.query("arm == 0 or time < 0.5"), "arm is 1 only at times from"),
        (lambda d: d.assign(arm=np.array(["a", "A", "b"])[d["subject"] % 3]), "'A' and 'a' are"),
        (
            lambda d: d.assign(value=d["value"] + 6 * d["arm"] * (d.index % 12 == 4)),
            "outliers are where arm is 1",
        ),
    ],
)
@pytest.mark.slow
def test_a_comparison_that_may_mislead_draws_a_warning(change, message):
    with pytest.warns(UserWarning, match=message):
        PLRobust(covariates=["arm"]).fit(change(trial().observations))


@pytest.mark.parametrize("method", [VCMM(random=["time"]), MixedModel(covariates=["arm"])])
def test_the_baselines_take_words_as_they_take_numbers(method):
    frame = trial(effect=0.3).observations
    words = frame.assign(arm=np.array(["a", "b=1"])[frame["arm"]])
    ours, theirs = method.fit(words), method.fit(frame)
    assert ours.test("arm") == theirs.test("arm")
    np.testing.assert_allclose(ours.band(TIMES, of="effect"), theirs.band(TIMES, of="effect"))
    with pytest.raises(FitError, match="c is not a level of arm"):
        ours.predict(words.assign(arm="c"))
    assert method.fit(several()[["subject", "time", "value", "arm"]]).test("arm").p_value < 0.05
