"""Numbers made from curves, and their intervals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from methods import (
    FACE,
    PL,
    VCMM,
    Fit,
    FitError,
    Method,
    MixedModel,
    Transformed,
    Trapezoid,
    WithBand,
)
from scenarios import TwoArms

FRAME = TwoArms(n_subjects=30, effect=1).simulate(np.random.default_rng(0)).observations
RS = MixedModel(random="slopes", covariates=["arm"], engine="numpy")


class Waves(Method):
    """Subject k's curve is k sin t, with a pointwise band alone."""

    def estimate(self, data, rng, oracle):
        def curves(times):
            return np.outer([1, 2], np.sin(times))

        banded = WithBand(curves, lambda times, level: (curves(times) - 1, curves(times) + 2))
        return Fit(data.subjects, {"curves": banded})


@pytest.mark.parametrize(
    ("summary", "settings", "expected"),
    [
        ("value", {"at": 1}, np.sin(1) * np.array([1, 2])),
        ("slope", {"at": 1}, np.cos(1) * np.array([1, 2])),
        ("change", {"start": 1}, (np.sin(7) - np.sin(1)) * np.array([1, 2])),
        ("area", {"end": np.pi}, [2, 4]),
        ("average", {"end": np.pi}, [2 / np.pi, 4 / np.pi]),
        ("peak", {}, [1, 2]),
        ("time_of_peak", {}, [np.pi / 2] * 2),
        ("time_of_peak", {"start": 3}, [7, 7]),
        ("greatest_slope", {"start": 1}, [1, 2]),
        ("time_of_greatest_slope", {"start": 1}, [2 * np.pi] * 2),
        ("time_to_threshold", {"threshold": 1.5}, [np.nan, np.arcsin(0.75)]),
        ("time_to_threshold", {"threshold": 0, "start": 1}, [np.pi] * 2),
        ("time_to_threshold", {"threshold": 0}, [0, 0]),
    ],
)
def test_each_summary_of_a_sine(summary, settings, expected):
    frame = pd.DataFrame({"subject": [1, 1, 2, 2], "time": [0, 7, 2, 5], "value": range(4)})
    found = Waves().fit(frame).summarise(summary, **settings)
    np.testing.assert_allclose(found["estimate"], expected, rtol=3e-4)
    widths = found["upper"] - found["lower"]
    np.testing.assert_allclose(widths, 3 if summary == "value" else np.nan)


def test_the_trapezoid_rule_is_exact_however_early_the_peak():
    times, values = [0, 0.5, 1, 4, 1000], [0, 8, 6, 3, 1]
    fit = Trapezoid().fit(pd.DataFrame({"subject": 1, "time": times, "value": values}))
    found = [fit.summarise(name)["estimate"].item() for name in ("area", "peak", "time_of_peak")]
    assert found == pytest.approx([np.trapezoid(values, times), 8, 0.5])


@pytest.mark.parametrize("method", [FACE(), RS, Transformed(RS, "log", [-9])])
def test_a_value_has_its_bands_interval(method):
    fit = method.fit(FRAME)
    found, (lower, upper) = fit.summarise("value", 0.9, at=0.4), fit.band([0.4], 0.9)
    slack = 0.04 * (upper - lower).max() if isinstance(method, Transformed) else 1e-10
    np.testing.assert_allclose(found[["lower", "upper"]], np.hstack([lower, upper]), atol=slack)


def test_draws_of_a_normal_law_agree_with_the_exact_interval():
    fit = RS.fit(FRAME.assign(value=FRAME["value"] + 9 * FRAME["time"]))  # all peak at the end
    settings = {"by": "arm", "group": 1, "minus": 0}
    exact = fit.summarise("value", at=fit.data.span[1], **settings)
    np.testing.assert_allclose(
        fit.summarise("peak", **settings)[["estimate", "se"]], exact[["estimate", "se"]]
    )


def test_intervals_from_draws_are_those_of_quantity():
    fit, times = PL().fit(FRAME), np.linspace(0.1, 0.9, 200)
    expected = fit.quantity(lambda curves: curves.max(axis=1), times)
    found = fit.summarise("peak", start=0.1, end=0.9, point="draws")
    np.testing.assert_allclose(found[["estimate", "lower", "upper"]].T, expected[:3], atol=0.02)


def test_the_contrasts_of_rs_are_those_of_mixedlm():
    frame = FRAME.assign(arm=np.array(["a", "b", "c"])[FRAME["subject"] % 3])
    model = smf.mixedlm("value ~ arm * time", frame, groups="subject", re_formula="~time")
    expected = model.fit(method="powell")
    weights = np.array([0, -1, 1, 0, -0.4, 0.4])
    found = RS.fit(frame).contrast("arm", 0.2, 0.6, between=("c", "b"))
    assert found.estimate == pytest.approx(weights @ expected.fe_params, abs=2e-3)
    error = np.sqrt(weights @ expected.cov_params().iloc[:6, :6] @ weights)
    assert found.se == pytest.approx(error, rel=0.01)
    assert found.upper - found.estimate == pytest.approx(stats.t.ppf(0.975, 27) * found.se)


@pytest.mark.parametrize("method", [MixedModel(covariates=["arm"]), RS, VCMM(random=["time"])])
def test_a_contrast_is_the_difference_between_groups(method):
    fit = method.fit(FRAME)
    found = fit.summarise("average", start=0.3, end=0.7, by="arm", group=1, minus=0)
    np.testing.assert_allclose(fit.contrast("arm", 0.3, 0.7), found.iloc[0], rtol=1e-4)
    assert fit.contrast("arm", 0.5).estimate == pytest.approx(fit.evaluate("effect", 0.5).item())


def test_a_method_without_covariates_averages_each_groups_curves():
    fit, arms = FACE().fit(FRAME), FRAME.groupby("subject")["arm"].first()
    found = fit.summarise("value", at=0.5, by="arm", group=1)
    assert found["estimate"].item() == pytest.approx(fit.curves(0.5)[arms == 1].mean())
    assert found["lower"].isna().all()


@pytest.mark.parametrize(
    ("summary", "settings", "words"),
    [
        ("value", {}, "needs the setting at"),
        ("area", {"at": 0.5}, "and not at"),
        ("area", {"end": 3}, "outside the fitted times"),
        ("area", {"start": 0.6, "end": 0.2}, "less than end"),
        ("area", {"group": 1}, "needs its covariate"),
        ("area", {"by": "arm", "group": 2}, "2 is no level of arm"),
        ("auc", {}, "must be one of"),
    ],
)
def test_slips_are_refused(summary, settings, words):
    with pytest.raises((FitError, ValueError), match=words):
        RS.fit(FRAME).summarise(summary, **settings)


def test_a_straight_line_is_steepest_from_its_start():
    found = RS.fit(FRAME).summarise("time_of_greatest_slope", start=0.2)
    np.testing.assert_allclose(found[["estimate", "lower", "upper"]], 0.2)
