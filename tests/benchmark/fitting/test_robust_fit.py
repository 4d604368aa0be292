"""PL-Robust on a user's file: outliers by line, detection limits, and data like these."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmark
import scenarios

FILES = Path(__file__).resolve().parents[1] / "reading/files"
DRAWN = scenarios.RandomSlopes(rho=0, sigma_u=1, sigma=0.2, n_subjects=40, n_obs=6, intercept=9)
FRAME = DRAWN.simulate(np.random.default_rng(1)).observations.round(4)
IS_LOW = FRAME["value"] < 9.2


def fit(cli, file, *keys):
    status, out, err = cli("fit", str(file), "output=out", "figures=false", *keys)
    assert status == 0, err
    return out + err, json.loads(Path("out/summary.json").read_text())


@pytest.mark.slow
def test_outliers_are_listed_by_the_files_own_line_and_marked(cli):
    frame = FRAME.sample(frac=1, random_state=1, ignore_index=True)
    frame.loc[[3, 150], "value"] *= [10, 0.1]
    frame.to_csv("data.csv", index=False)
    text, summary = fit(cli, "data.csv", "method=PL-Robust", "figures=true", "changes=[0.2,0.8]")
    listed = pd.read_csv("out/outliers.csv")
    assert listed["line"].tolist() == [5, 152] and summary["warnings"] == []
    pd.testing.assert_frame_equal(listed[list(frame)], frame.loc[[3, 150]].reset_index(drop=True))
    assert "\n  152 " in text and "<td>152</td>" in Path("out/report.html").read_text("utf-8")
    assert summary["residual_sd"] < 0.2

    scenario = benchmark.FittedScenario(fit="out/fit.npz", n_subjects=2000)
    drawn = scenario.simulate(np.random.default_rng(1))
    values = drawn.observations["value"]
    assert (values > 50).mean() == pytest.approx(1 / 240, rel=0.4)
    assert values[values.between(5, 50)].std() == pytest.approx(FRAME["value"].std(), rel=0.15)
    noise = drawn.truths["observations"](np.array([0.5])) - drawn.truths["curves"](np.array([0.5]))
    assert noise.std() == pytest.approx(0.2, rel=0.15)


@pytest.mark.parametrize(
    ("mark", "keys"),
    [
        ("<9.2", []),
        ("<9.2", ["censored=half"]),
        ("BLQ", ["lower_limit=9.2"]),
        ("BLQ", ["lower_limit=9.2", "censored={BLQ:1}"]),
        (0, ["lower_limit=9.2"]),
    ],
)
@pytest.mark.slow
def test_every_way_of_stating_a_limit_gives_the_same_curves(cli, mark, keys):
    FRAME.assign(value=FRAME["value"].astype(object).mask(IS_LOW, mark)).to_csv(
        "a.csv", index=False
    )
    _, summary = fit(cli, "a.csv", "method=PL-Robust", *keys)
    assert summary["n_censored"] == IS_LOW.sum() and summary["warnings"] == []
    frame = FRAME.assign(below_limit=np.where(IS_LOW, 9.2, np.nan))
    expected = benchmark.load_method("PL-Robust").fit(frame).mean([0.1, 0.9])
    np.testing.assert_allclose(benchmark.load_fit("out").mean([0.1, 0.9]), expected, atol=0.03)


def test_limits_survive_a_tidy_file_and_other_methods_say_that_they_ignore_them(cli):
    file = FILES / "detection-limit/viral.csv"
    assert cli("read", str(file), "censored=half", "output=tidy.csv")[0] == 0
    frame = benchmark.read_data("tidy.csv")
    assert frame.equals(benchmark.read_data(file, censored="half"))
    assert set(frame["below_limit"].dropna()) == {40}
    assert "as if they had been measured" in fit(cli, "tidy.csv")[0]
    assert "detection limit" in cli("fit", str(file), "method=[PL,PL-Robust]")[2]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (FRAME["value"].clip(9.2), "taken as a floor"),
        (FRAME["value"] * np.where(FRAME["subject"] == 7, 100, 1), "Most values of subject 7 "),
        (FRAME["value"].astype(object).mask(IS_LOW, "BLQ"), "The limit of 'BLQ' is not known"),
    ],
)
@pytest.mark.slow
def test_what_the_fit_assumed_is_said(cli, values, words):
    FRAME.assign(value=values).to_csv("a.csv", index=False)
    keys = ["censored={BLQ:9}"] if "BLQ" in words else []
    assert words in fit(cli, "a.csv", "method=PL-Robust", *keys)[0]


@pytest.mark.parametrize("file", ["outlier-unflagged/slip.csv", "fast-early-rise/pk.csv"])
def test_files_that_break_pl_draw_no_warning(cli, file):
    assert fit(cli, FILES / file, "method=PL-Robust")[1]["warnings"] == []


@pytest.mark.slow
def test_a_prediction_beyond_the_limit_is_right_in_cross_validation():
    frame = FRAME.assign(
        value=FRAME["value"].clip(9.6), below_limit=np.where(FRAME["value"] < 9.6, 9.6, np.nan)
    )
    ranking = benchmark.cross_validate(frame, ["PL-Robust"], folds=3)
    fitted = benchmark.load_method("PL-Robust").fit(frame).fitted_rows(frame)
    assert ranking["mse"][0] < 2 * 0.2**2 < np.mean((fitted - frame["value"]) ** 2)


@pytest.mark.slow
def test_concentrations_that_go_negative_are_sent_to_the_log(cli):
    values = np.exp(FRAME["value"] - 10)
    FRAME.assign(value=values.mask(values < 1.5, 0)).to_csv("a.csv", index=False)
    keys = "method=PL-Robust", "lower_limit=1.5"
    assert "add transform=log" in fit(cli, "a.csv", *keys)[0]
    assert fit(cli, "a.csv", *keys, "transform=log")[1]["warnings"] == []


@pytest.mark.slow
def test_chains_that_have_not_settled_are_reported_once(cli):
    frame = scenarios.TwoEffects(n_subjects=50, n_obs=3).simulate(np.random.default_rng(1))
    frame.observations.to_csv("slow.csv", index=False)
    keys = "method=PL-Robust", "method.n_sweeps=100", "figures=false", "output=out"
    status, out, errors = cli("fit", "slow.csv", *keys)
    assert status == 0 and (out + errors).count("had not settled") == 1
    assert "did not converge" not in out and "Largest R-hat" in out
    assert "had not settled" in Path("out/report.html").read_text("utf-8")
    plan = "plan", "out", "error=0.1", "n_subjects=[20]", "replicates=2", "jobs=1"
    assert "The pilot's fit did not converge" in cli(*plan)[1]
