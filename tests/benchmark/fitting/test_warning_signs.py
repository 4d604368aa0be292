"""Data that are read rightly and fitted badly draw a warning, in the terminal and on the page."""

import html
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from references import Reference

FILES = Path(__file__).resolve().parents[1] / "reading/files"


def warnings_of(cli, file, *keys):
    status, out, err = cli("fit", str(file), "output=out", "figures=false", *keys)
    assert status == 0, err
    found = [line for line in (out + err).splitlines() if line.lower().startswith("warning: ")]
    top = html.unescape(Path("out/report.html").read_text("utf-8")).partition("<table")[0]
    assert all(line.partition(": ")[2] in top for line in found)
    return " ".join(found)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("outlier-unflagged/slip.csv", "One value drives this fit: line 9 "),
        ("extrapolation-unmarked/score.csv", "far outside the data's range"),
        ("fast-early-rise/pk.csv", "the fitted mean misses the data"),
    ],
)
def test_a_bad_fit_is_named(cli, file, words):
    assert words in warnings_of(cli, FILES / file)


def test_the_same_data_without_the_slip_draw_none(cli):
    assert warnings_of(cli, FILES / "outlier-unflagged/clean.csv") == ""


def test_the_line_is_the_files_own_whatever_was_left_out(cli):
    frame = pd.read_csv(FILES / "outlier-unflagged/slip.csv").assign(test="a")
    frame = pd.concat([frame.assign(test="b", value=1.0), frame[::-1]], ignore_index=True)
    frame.to_csv("data.csv", index=False)
    assert f"line {frame['value'].idxmax() + 2} " in warnings_of(cli, "data.csv", "where.test=a")


def test_a_binary_response(cli):
    frame = Reference("slopes_3").frame
    frame.assign(value=(frame["value"] > 0).astype(int)).to_csv("data.csv", index=False)
    assert "with family=binomial" in warnings_of(cli, "data.csv", "method=RS")


def test_times_outside_a_subjects_own_visits_are_marked(cli):
    warnings_of(cli, file := FILES / "extrapolation-unmarked/score.csv", "method=RS")
    spans = pd.read_csv(file).groupby("subject")["time"].agg(["min", "max"])
    curves = pd.read_csv("out/curves.csv").join(spans, on="subject")
    is_inside = curves["time"].between(curves["min"] - 1e-6, curves["max"] + 1e-6)
    assert (curves["extrapolated"] == ~is_inside).all() and 0 < is_inside.mean() < 1


def test_the_advised_transform_keeps_a_score_within_its_bounds(cli):
    file = FILES / "extrapolation-unmarked/score.csv"
    assert "far outside" not in warnings_of(cli, file, "transform=logit", "bounds=[-1,31]")
    curves = pd.read_csv("out/curves.csv")[["estimate", "lower", "upper"]].to_numpy()
    assert curves.min() >= -1 and curves.max() <= 31 and np.ptp(curves) > 20


def simulated(curve, seed, noise=0.5, n_subjects=40):
    rng = np.random.default_rng(seed)
    subject, time = np.repeat(np.arange(n_subjects), 6), rng.uniform(0, 10, 6 * n_subjects)
    value = curve(time) + rng.normal(size=n_subjects)[subject] + rng.normal(0, noise, len(time))
    return pd.DataFrame({"subject": subject, "time": time, "value": value})


def test_a_narrow_peak_is_missed_and_only_settings_that_exist_are_advised(cli):
    simulated(lambda t: 10 + 15 * np.exp(-(((t - 2) / 0.3) ** 2)), 1).to_csv("a.csv", index=False)
    assert "misses the data" in warnings_of(cli, "a.csv", "method.n_basis=8")
    said = warnings_of(cli, "a.csv", "method=RS")
    assert "misses the data" in said and "n_basis" not in said


def test_a_transformed_fit_is_judged_on_its_own_scale(cli):
    frame = simulated(lambda t: t / 5, 2, noise=0.15)
    frame["value"] = np.exp(frame["value"])
    frame.to_csv("a.csv", index=False)
    assert warnings_of(cli, "a.csv", "transform=log") == ""
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["residual_sd"] == pytest.approx(summary["sigma"], rel=0.2)
    frame.loc[3, "value"] /= 100
    frame.to_csv("a.csv", index=False)
    said = warnings_of(cli, "a.csv", "transform=log")
    assert "this fit: line 5 " in said and "transform=log" not in said
