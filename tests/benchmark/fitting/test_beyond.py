"""A fit does not answer beyond what it knows without saying so."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from references import Reference

import benchmark
from methods import FitError

FRAME, TIMES = Reference("onedim_3").frame, [0.3, 0.9]
NEW = pd.DataFrame({"subject": 99, "time": [0.2, 0.5, 1.5, 2.0], "value": [0.1, 0.8, 5.0, 6.0]})


@pytest.mark.parametrize("name", ["PL", "PL-Avg", "M1", "PACE-95", "IV", "VCMM"])
def test_visits_after_the_fitted_range_are_left_out(name, tmp_path):
    fit = benchmark.load_method(name).fit(FRAME)
    fit.predict(NEW[:2]).save(tmp_path / "new.npz")  # it keeps the model's range, not its own
    expected = fit.predict(NEW[:2]).curves(TIMES)
    for each in (fit, benchmark.load_fit(tmp_path / "new.npz")):
        with pytest.warns(UserWarning, match="2 of these observations are left out"):
            predicted = each.predict(NEW)
        np.testing.assert_allclose(predicted.curves(TIMES), expected)
    with pytest.raises(FitError, match="subject 99 is observed only outside"):
        fit.predict(NEW[2:])


def test_straight_lines_use_such_visits_and_warn():
    fit = benchmark.load_method("RS").fit(FRAME)
    with pytest.warns(UserWarning, match="outside the fitted times"):
        assert fit.predict(NEW).curves(TIMES)[0, 1] > fit.predict(NEW[:2]).curves(TIMES)[0, 1]


def test_any_answer_outside_the_range_draws_a_warning(tmp_path):
    fit = benchmark.load_method("PL").fit(FRAME)
    fit.save(tmp_path / "fit.npz")
    for each in (fit, benchmark.load_fit(tmp_path)):
        for ask in (
            lambda times, each=each: each.evaluate("derivatives", times),
            lambda times, each=each: each.band(times, of="derivatives"),
            lambda times, each=each: each.quantity(np.mean, times),
            each.mean,
        ):
            with pytest.warns(UserWarning, match="outside the fitted times"):
                ask([0.5, FRAME["time"].max() + 1e-3])
            with warnings.catch_warnings(action="error"):
                ask([FRAME["time"].min(), FRAME["time"].max()])


def fit_files(cli, *words, frame=FRAME):
    frame.to_csv("data.csv", index=False)
    status, out, err = cli("fit", "data.csv", "output=out", "figures=false", *words)
    assert status == 0, err
    return {file.stem: pd.read_csv(file) for file in Path("out").glob("*.csv")} | {"out": out}


@pytest.mark.parametrize("method", ["PL", "contenders.pooled"])
def test_n_times_changes_no_component(cli, method):
    usual = fit_files(cli, f"method={method}")["components"].query("component == 1")
    coarse = fit_files(cli, f"method={method}", "n_times=4")["components"].query("component == 1")
    np.testing.assert_allclose(coarse, usual.iloc[::33])
    variances = json.loads(Path("out/summary.json").read_text())["component_variances"]
    assert variances[0] == pytest.approx(usual["variance"].iloc[0])


def test_a_distant_time_changes_no_derivative(cli):
    alone, beside = (
        fit_files(cli, "method=M1", f"times={times}")["derivatives"].query("time == 0.6")
        for times in ([0.6], [0.6, 100])
    )
    np.testing.assert_allclose(beside["estimate"], alone["estimate"])


def test_a_covariate_is_used_or_refused(cli):
    frame = FRAME.assign(arm=FRAME["subject"] % 2)
    assert "coefficients" in fit_files(cli, "method=VCMM", "covariates=[arm]", frame=frame)
    status, _, err = cli("fit", "data.csv", "method=PL", "covariates=[arm]")
    assert status == 2 and "PL would not use the covariate arm" in err
    out = fit_files(cli, "covariates=[arm]", "against=VCMM", "folds=3", frame=frame)["out"]
    assert "PL does not use arm" in out and "folds is not used" in out


def test_fitted_values_can_follow_the_frames_rows():
    shuffled = FRAME.sample(frac=1, random_state=0).rename(index="row {}".format)
    shuffled.iloc[3, shuffled.columns.get_loc("value")] = np.nan
    fit = benchmark.load_method("PL").fit(shuffled)
    row = np.searchsorted(fit.subjects, shuffled["subject"])
    expected = fit.curves(shuffled["time"])[row, np.arange(len(row))]
    pd.testing.assert_series_equal(
        fit.fitted_rows(shuffled), pd.Series(expected, shuffled.index, name="fitted")
    )
    with pytest.warns(UserWarning, match="use fitted_rows"):
        np.testing.assert_array_equal(fit.fitted(shuffled), fit.fitted())


def test_a_subject_with_no_value_has_no_fitted_value():
    frame = FRAME.assign(value=FRAME["value"].mask(FRAME["subject"] == 3))
    fit = benchmark.load_method("RI").fit(frame)
    fitted = fit.fitted_rows(frame)
    assert fitted.isna().tolist() == (frame["subject"] == 3).tolist()
    np.testing.assert_allclose(fitted.dropna(), fit.fitted())
    with pytest.raises(ValueError, match="subject 3 was not fitted: use predict"):
        fit.fitted_rows(FRAME)


@pytest.mark.slow
def test_too_many_levels_are_refused_before_the_sampler_is_loaded(tmp_path):
    FRAME.assign(site=[f"s{row}" for row in range(len(FRAME))]).to_csv(tmp_path / "data.csv")
    code = "from benchmark.cli import main; import sys; main(sys.argv[1:]); print(*sys.modules)"
    words = ["fit", "data.csv", "subject=subject", "time=time", "value=value", "covariates=[site]"]
    done = subprocess.run(
        [sys.executable, "-c", code, *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert "20 are allowed" in done.stderr
    assert (
        "methods.robust.method" in done.stdout and "methods.robust.sampler.sweep" not in done.stdout
    )
