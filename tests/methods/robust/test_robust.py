"""PL-Robust on the kinds of data that break PL."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import truncnorm

import scenarios
from methods import PL, FitError, PLAvg, PLRobust, Transformed, load_fit
from methods.errors import FamilyWarning

TIMES = np.linspace(0.03, 0.97, 25)
UNSETTLED = pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning")
SMOOTH = scenarios.General(
    n_subjects=60,
    mean="2*cos(2*t)",
    eigenfunctions=["1 - t/3", "0.5*cos(4*t)"],
    eigenvalues=[1, 1],
    orthonormal=False,
    sigma=0.2,
    n_obs=6,
)


def draw(scenario, seed=1):
    drawn = scenario.simulate(np.random.default_rng(seed))
    return drawn.observations, drawn.truths["curves"](TIMES)


def error(fit, truth):
    return np.sqrt(np.mean((fit.curves(TIMES) - truth) ** 2))


def coverage(fit, truth, of="curves"):
    lower, upper = fit.band(TIMES, of=of)
    return np.mean((lower <= truth) & (truth <= upper))


FRAME, TRUTH = draw(SMOOTH)


@pytest.fixture(scope="module")
def clean():
    return PLRobust().fit(FRAME)


def test_on_clean_data_every_addition_vanishes(clean):
    found = clean.summary
    assert (found["n_components"], found["n_outliers"], found["noise_growth"]) == (2, 0, 1)
    assert found["warp"] < 0.05 and found["converged"]
    # Rare draws put a remainder in a component's place, so its mean share settles far too slowly.
    # The prior alone would leave it out of two draws in three.
    model = clean.population.model
    assert np.mean(model.sizes < 0.02 * model.variance(TIMES).mean()) > 0.75
    assert found["sigma"] == pytest.approx(0.2, rel=0.1)
    assert error(clean, TRUTH) < 1.02 * error(PL().fit(FRAME), TRUTH)
    assert list(clean.outliers) == ["subject", "time", "value", "probability"]


@pytest.mark.parametrize("size", [3, 100, 1e12])
def test_wild_values_are_named_and_move_nothing(clean, size):
    rows = [8, 100, 201, 202, 333]
    wild = FRAME.assign(value=FRAME["value"] + size * FRAME.index.isin(rows))
    fit = PLRobust().fit(wild)
    assert fit.outliers.index.tolist() == rows and fit.summary["n_outliers"] == 5
    pd.testing.assert_frame_equal(fit.outliers.iloc[:, :3], wild.loc[rows])
    assert error(fit, TRUTH) < 1.08 * error(clean, TRUTH)
    new = clean.predict(wild)
    assert new.outliers.index.tolist() == rows and new.summary["n_outliers"] == 5


def test_an_extreme_subject_is_kept_but_one_in_other_units_is_not():
    is_third = FRAME["subject"] == 3
    fit = PLRobust().fit(
        FRAME.assign(value=FRAME["value"] + 25 * (1 - FRAME["time"] / 3) * is_third)
    )
    assert fit.outliers.empty
    assert error(fit, TRUTH + np.outer(np.arange(60) == 2, 25 * (1 - TIMES / 3))) < 0.17
    scaled = (FRAME["value"] + 10) * np.where(is_third, 1000, 1)
    with pytest.warns(UserWarning, match="Most values of subject 3 "):
        assert PLRobust().fit(FRAME.assign(value=scaled)).outliers["subject"].tolist() == [3] * 6


def test_labels_order_and_units_change_nothing(clean):
    labels = np.random.default_rng(1).permutation(60)
    other = FRAME.assign(subject=labels[FRAME["subject"] - 1]).sample(frac=1, random_state=1)
    np.testing.assert_array_equal(PLRobust().fit(other).curves(TIMES)[labels], clean.curves(TIMES))
    fit = PLRobust().fit(FRAME.assign(time=FRAME["time"] * 365 + 9, value=FRAME["value"] * 50 - 7))
    np.testing.assert_allclose(
        (fit.curves(TIMES * 365 + 9) + 7) / 50, clean.curves(TIMES), atol=1e-4
    )


def test_a_subject_is_predicted_as_it_was_fitted(clean):
    new = clean.predict(FRAME[FRAME["subject"].isin([4, 9])])
    np.testing.assert_allclose(new.band(TIMES), np.array(clean.band(TIMES))[:, [3, 8]])
    at_visits = clean.curves(FRAME["time"])[FRAME["subject"] - 1, np.arange(len(FRAME))]
    np.testing.assert_allclose(clean.fitted(), at_visits)


def test_rough_curves_get_a_remainder_and_honest_bands():
    rough = scenarios.General(
        n_subjects=90, kernel="matern", smoothness=0.5, length_scale=0.3, sigma=0.2, n_obs=6
    )
    frame, truth = draw(rough)
    fit = PLRobust().fit(frame)
    assert fit.summary["remainder_share"] > 0.5
    assert 0.92 < coverage(fit, truth) < 0.98
    expected = np.exp(-np.abs(TIMES[:, None] - TIMES) / 0.3)
    np.testing.assert_allclose(fit.covariance(TIMES), expected, atol=0.25)


def test_time_is_warped_for_an_early_peak():
    frame, truth = draw(scenarios.EarlyPeak(n_subjects=40, n_obs=7, sigma=0.02))
    fit = PLRobust().fit(frame)
    assert fit.summary["warp"] > 0.2 and error(fit, truth) < 0.02


def test_a_mean_that_needs_more_splines_gets_them():
    frame = FRAME.assign(value=FRAME["value"] + np.sin(45 * FRAME["time"]))
    fit = PLRobust().fit(frame)
    assert fit.summary["n_basis"] > 16 and error(fit, TRUTH + np.sin(45 * TIMES)) < 0.2
    assert PLRobust(n_basis=12).fit(frame).summary["n_basis"] == 12


@pytest.mark.parametrize("sign", [1, -1])
def test_noise_that_follows_the_level_is_found_and_everything_is_in_the_users_units(sign):
    drawn = scenarios.RelativeNoise(n_subjects=150, n_obs=6, sigma=0.1).simulate(
        np.random.default_rng(1)
    )
    frame = drawn.observations.assign(value=sign * drawn.observations["value"])
    fit, truth = PLRobust().fit(frame), sign * drawn.truths["curves"](TIMES)
    assert fit.summary["noise_growth"] ** sign > 4 and fit.outliers.empty
    assert error(fit, truth) < 0.97 * error(PLAvg().fit(frame), truth)
    for name in ("curves", "observations"):
        assert 0.9 < coverage(fit, sign * drawn.truths[name](TIMES), name) < 0.99
    slopes = sign * drawn.truths["derivatives"](TIMES)
    spread = np.std(fit.evaluate("derivatives", TIMES) - slopes)
    assert coverage(fit, slopes, "derivatives") > 0.9
    assert np.ptp(fit.band(TIMES, of="derivatives"), axis=0).mean() < 8 * spread
    np.testing.assert_allclose(fit.mean(TIMES), truth.mean(axis=0), rtol=0.06)
    np.testing.assert_allclose(np.diag(fit.covariance(TIMES)), truth.var(axis=0), rtol=0.35)
    rise = (fit.curves(TIMES + 1e-5) - fit.curves(TIMES - 1e-5)) / 2e-5
    np.testing.assert_allclose(fit.evaluate("derivatives", TIMES), rise, atol=0.01)
    drawn_mean = fit.quantity(lambda curves: curves, TIMES)
    np.testing.assert_allclose(drawn_mean.estimate, drawn_mean.plug_in, rtol=0.04)


@pytest.mark.parametrize("column, sign", [("below_limit", 1), ("above_limit", -1)])
def test_censored_values_do_not_bias_the_mean(column, sign):
    is_low = FRAME["value"] < 0
    frame = FRAME.assign(
        value=sign * FRAME["value"].clip(0), **{column: np.where(is_low, 0, np.nan)}
    )
    fit = PLRobust().fit(frame)
    assert fit.summary["n_censored"] == is_low.sum() > len(FRAME) / 6
    assert coverage(fit, sign * 2 * np.cos(2 * TIMES), "mean") == 1
    assert coverage(fit, sign * TRUTH) > 0.9
    assert coverage(PL().fit(frame), sign * 2 * np.cos(2 * TIMES), "mean") < 0.8


@pytest.mark.slow
def test_limits_are_transformed_with_the_values():
    limits = np.where(FRAME["value"] < 0, 0, np.nan)
    frame = FRAME.assign(value=FRAME["value"].clip(0), below_limit=limits)
    raised = frame.assign(value=np.exp(frame["value"]), below_limit=np.exp(limits))
    fit = Transformed(PLRobust(), "log").fit(raised)
    np.testing.assert_allclose(
        np.log(fit.curves(TIMES)), PLRobust().fit(frame).curves(TIMES), atol=1e-4
    )
    assert fit.quantity(np.mean, TIMES).lower > 0 and fit.outliers.empty


def test_a_limit_given_for_every_value_is_refused():
    with pytest.raises(FitError, match="leave those columns empty"):
        PLRobust().fit(FRAME.assign(below_limit=0.0))


def test_a_pile_of_zeros_is_a_floor_and_the_rest_are_no_outliers():
    fit = PLRobust().fit(FRAME.assign(value=FRAME["value"].clip(0.5) - 0.5))
    assert fit.summary["floor"] == 0 and fit.outliers.empty
    assert (
        min(fit.band(TIMES, of=name)[0].min() for name in ("curves", "observations", "mean")) >= 0
    )
    assert error(fit, TRUTH.clip(0.5) - 0.5) < error(PLAvg().fit(fit.data), TRUTH.clip(0.5) - 0.5)


def test_values_without_noise_of_their_own_do_not_shrink_sigma():
    times, rng = np.linspace(0, 1, 5), np.random.default_rng(1)
    values = rng.normal(size=(60, 1)) * times + rng.normal(0, 0.2, (60, 5)) * (times > 0)
    changes = pd.DataFrame(values, columns=times).rename_axis("subject").reset_index()
    changes = changes.melt("subject", var_name="time").astype({"time": float})
    assert PLRobust().fit(changes).summary["sigma"] == pytest.approx(0.2, rel=0.15)


def test_large_data_are_warmed_up_on_a_part_and_fitted_whole():
    for shape in ({"n_subjects": 420, "n_obs": 3}, {"n_subjects": 8, "n_obs": 300}):
        frame, truth = draw(scenarios.RandomSlopes(rho=0, sigma_u=1, sigma=0.3, **shape))
        fit = PLRobust().fit(frame)
        assert error(fit, truth) < 1.1 * error(PL().fit(frame), truth)
        assert fit.summary["sigma"] == pytest.approx(0.3, rel=0.07)


def test_a_saved_fit_keeps_its_outliers_limits_and_link(tmp_path):
    frame, _ = draw(scenarios.RelativeNoise(n_subjects=70, n_obs=6, sigma=0.1))
    frame["below_limit"] = np.where(frame["value"] < 1, 1, np.nan)
    frame.loc[frame["value"].sub(3).abs().idxmin(), "value"] = 300
    fit = PLRobust().fit(frame)
    fit.save(tmp_path / "fit.npz")
    again = load_fit(tmp_path)
    assert again.summary == fit.summary and fit.summary["noise_growth"] > 1
    assert again.outliers.equals(fit.outliers) and fit.outliers["value"].tolist() == [300]
    for name in ("curves", "derivatives", "mean", "mean_derivative", "observations"):
        bands = [each.band(TIMES, 0.9, True, name) for each in (fit, again)]
        np.testing.assert_array_equal(*bands)


def test_other_methods_say_that_they_look_for_no_outliers():
    with pytest.raises(FitError, match="use PL-Robust"):
        _ = PL().fit(FRAME).outliers


def test_a_subject_who_is_always_censored_gets_the_tail_of_the_population():
    flat = scenarios.RandomIntercept(n_subjects=100, n_obs=6, sigma=0.05, sigma_u=1, slope=0)
    frame, _ = draw(flat)
    is_low = frame["value"] < -1.5
    fit = PLRobust().fit(frame.assign(below_limit=np.where(is_low, -1.5, np.nan)))
    is_hidden = is_low.groupby(frame["subject"]).all().to_numpy()
    level, spread = fit.mean([0.5])[0], np.sqrt(fit.covariance([0.5]).item())
    tail = truncnorm(-np.inf, (-1.55 - level) / spread, level, spread)
    assert spread == pytest.approx(1, rel=0.25)
    assert fit.curves([0.5])[is_hidden].mean() == pytest.approx(tail.mean(), abs=0.08)
    widths = np.ptp(fit.band([0.5]), axis=0)[is_hidden]
    assert widths.mean() == pytest.approx(3.92 * tail.std(), rel=0.15)


@pytest.mark.parametrize("levels", [3, 4, 5])
def test_a_few_whole_values_are_fitted_by_their_average(levels):
    values = np.random.default_rng(1).integers(levels, size=len(FRAME))
    with pytest.warns(FamilyWarning, match="small counts"):
        fit = PLRobust().fit(FRAME.assign(value=values))
    assert fit.outliers.empty and fit.summary["sigma"] < 2 * values.std()
    np.testing.assert_allclose(fit.mean(TIMES), values.mean(), atol=0.3)


def test_copies_of_rows_count_once(clean):
    fit = PLRobust().fit(pd.concat([FRAME, FRAME, FRAME[:40]]))
    np.testing.assert_array_equal(fit.curves(TIMES), clean.curves(TIMES))
    assert fit.summary == clean.summary | {"n_copies": 400}


@UNSETTLED
def test_a_quick_mean_is_seen_on_a_regular_grid():
    grid = scenarios.General(
        **{"n_subjects": 60, "schedule": list(np.linspace(0, 1, 40)), "mean": "sin(22*pi*t)"},
        **{"eigenfunctions": ["1"], "eigenvalues": [1], "sigma": 0.2},
    )
    assert PLRobust(n_sweeps=300).fit(draw(grid)[0]).summary["sigma"] == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize("share", [0.4, 0.9])
def test_amounts_among_many_zeros_are_no_outliers_but_a_slip_is(share):
    rng = np.random.default_rng(1)
    values = rng.gamma(9, 0.6, len(FRAME)) * (rng.random(len(FRAME)) > share)
    fit = PLRobust().fit(FRAME.assign(value=np.where(FRAME.index == 7, 500, values)))
    assert fit.outliers.index.tolist() == [7]
    assert fit.summary["sigma"] == pytest.approx(values.std(), rel=0.1)
    assert coverage(fit, 5.4 * (1 - share), "mean") > 0.9


def test_a_baseline_of_zero_is_no_floor():
    times, rng = np.arange(4) / 3, np.random.default_rng(1)
    values = rng.normal(8, 1, (60, 1)) * times + rng.normal(0, 0.3, (60, 4)) * (times > 0)
    frame = pd.DataFrame({"subject": np.arange(240) // 4, "time": np.tile(times, 60)})
    fit = PLRobust().fit(frame.assign(value=values.ravel()))
    assert "floor" not in fit.summary and fit.outliers.empty
    np.testing.assert_allclose(fit.mean([0, 0.15]), [0, 1.2], atol=0.2)


@UNSETTLED
def test_curves_do_not_run_wild_between_three_scheduled_visits():
    data = scenarios.TwoArms(n_subjects=30, n_obs=3, jitter=0).simulate(np.random.default_rng(3))
    fit, times = PLRobust().fit(data.observations), np.linspace(1 / 6, 5 / 6, 5)
    widths = np.ptp(fit.band(times), axis=0).mean(axis=0)
    assert widths[1::2].max() < 2 * widths[::2].min()
    assert np.abs(fit.mean(times) - data.truths["mean"](times)).max() < 0.4
