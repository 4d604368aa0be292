"""Data that are read rightly and fitted badly draw a warning, in the terminal and on the page."""

import html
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
    assert "only the values 0 and 1" in warnings_of(cli, "data.csv", "method=RS")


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
