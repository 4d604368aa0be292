"""`fit` speaks in words. The keys stay in its files."""

import json
from pathlib import Path

import pandas as pd
import pytest

from benchmark.fitting.quantities import in_words

PILOT = Path(__file__).parents[3] / "examples" / "pilot.csv"
COLUMNS = ["subject=Patient", "time=Week", "value=Score", "figures=false", "output=out"]
COLUMNS += ["method=PL-Robust"]


def test_values_have_words_units_and_few_digits():
    summary = {"sigma": 1.23456, "warp": 1.1e-16, "p_value_Arm": 0.236292, "converged": True}
    assert in_words(summary | {"d_12": 0.5, "d_12_se": 0.25, "my_own": 3}, "kg") == {
        "SD of the noise, in kg": "1.23",
        "Furthest move of the time warp, of the range of times": "0.0%",
        "p-value for Arm": "0.24",
        "Converged": "yes",
        "Covariance of the random effects, entry 12": "0.5",
        "Covariance of the random effects, entry 12: standard error": "0.25",
        "my_own": "3",
    }


@pytest.mark.slow
def test_the_page_and_the_terminal_show_no_bare_keys(cli):
    printed = cli("fit", str(PILOT), *COLUMNS, "covariates=[Arm]", "contrasts=[12]", "against=RS")[
        1
    ]
    keys = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert {"warp", "p_value_Arm", "residual_lag_correlation"} <= set(keys)
    for shown in (printed, Path("out/report.html").read_text("utf-8")):
        assert not [key for key in keys if "_" in key and key in shown]
        assert "At 12" in shown and "Averaged from 0 to" in shown and "units of Score" in shown


@pytest.mark.slow
def test_a_censored_outlier_keeps_its_sign(cli):
    frame = pd.read_csv(PILOT).astype({"Score": object})
    frame.loc[2, "Score"] = "<5"
    frame.to_csv("data.csv", index=False)
    printed = cli("fit", "data.csv", *COLUMNS)[1]
    assert " <5 " in printed.partition("Outliers, which")[2]
    assert pd.read_csv("out/outliers.csv")["censored"].tolist()[0] == "<5"


@pytest.mark.parametrize("key, value", [("against", "{mine:RS}"), ("figures", "no")])
def test_a_value_of_the_wrong_kind_is_refused(cli, key, value):
    status, _, errors = cli("fit", str(PILOT), *COLUMNS, f"{key}={value}")
    assert status == 2 and f"{key} must" in errors


def test_figures_may_be_zero(cli):
    assert cli("fit", str(PILOT), *COLUMNS[:3], "method=RI", "figures=0", "output=out")[0] == 0
    assert Path("out/curves.csv").exists() and not Path("out/figures").exists()


def test_every_part_says_that_it_gives_no_changes(cli, write):
    write("twice.yaml", "method: [RI, RS]\nfolds: 2\nchanges: [[0, 4]]\nparts: {a: {}, b: {}}")
    status, printed, _ = cli("fit", str(PILOT), *COLUMNS[:-1], "application=twice.yaml")
    assert status == 0 and printed.count("No changes are given") == 2
