"""Scenarios in R, and data sets that go to other software and come back as curves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import assert_same_records, need_r

import benchmark

KEYS = "scenarios=[random_intercept]", "sigma=0.5", "sigma_u=1", "n_obs=5", "n_subjects=20"
LINES = """
    function(n = 12, noise.sd) {
      level <- rnorm(n)
      data <- data.frame(subject = factor(rep(1:n, each = 3)), time = runif(3 * n), arm = "a")
      data$value <- level[data$subject] + rnorm(3 * n, sd = noise.sd)
      warning("odd")
      list(data = data, curves = function(t) matrix(level, n, length(t)),
           mean = function(t) 0 * t, loadings = function(t) 1 + 0 * t, sigma = noise.sd)
    }
"""


@pytest.mark.filterwarnings("ignore:odd")
@pytest.mark.slow
def test_a_scenario_in_r_repeats_and_keeps_each_data_sets_own_truth(write, tmp_path):
    need_r()
    write("lines.R", LINES)
    study = {"scenarios": ["lines.R"], "methods": ["Oracle"], "replicates": 3, "figures": None}
    with pytest.raises(benchmark.UserError, match=r"needs a value for noise\.sd"):
        benchmark.run(**study)
    study["scenario"] = {"lines.R": {"noise.sd": 0.01}}
    results = benchmark.run(**study, jobs=2, output="a")
    assert_same_records(results, benchmark.run(**study, jobs=1, output="b"))
    assert results.records["mise"].max() < 1e-4
    assert set(results.records["warning"]) == {"From the scenario: odd"}
    for data in [results.dataset(1), results.dataset(2)]:
        levels = data.observations.groupby("subject")["value"].mean()
        np.testing.assert_allclose(data.truths["curves"](np.array([0.5]))[:, 0], levels, atol=0.03)
    write("lines.R", LINES.replace("level <- rnorm(n)", "level <- 2 * rnorm(n)"))
    with pytest.raises(benchmark.UserError, match="has changed since this run"):
        results.dataset(1)


@pytest.mark.slow
def test_curves_that_are_missing_count_as_failures(cli):
    assert cli("export", "sets", *KEYS, "replicates=4")[0] == 0
    data, times, names = (pd.read_csv(f"sets/{n}.csv") for n in ("data", "times", "datasets"))
    curves = data.groupby(["dataset", "subject"], as_index=False)["value"].mean().merge(times)
    curves = curves.rename(columns={"value": "estimate"}).astype({"time": "f4", "subject": float})
    curves = curves.assign(lower=curves["estimate"] - 1, upper=curves["estimate"] + 1)
    curves.loc[curves["dataset"].eq(names["dataset"][1]).idxmax(), "estimate"] = np.nan
    curves = curves[curves["dataset"] != names["dataset"][2]].sample(frac=1, random_state=1)
    curves.rename(columns=str.upper).to_csv("curves.csv", index=False, sep=";", decimal=",")
    study = *KEYS, "replicates=4", "figures=null", "methods=[curves.csv,contenders.subject_means]"
    assert cli(*study, "output=out")[0] == 0
    theirs, ours = (rows for _, rows in benchmark.load_results("out").records.groupby("method"))
    theirs, ours = ours, theirs
    assert theirs["failed"].tolist() == [False, True, True, False]
    np.testing.assert_allclose(theirs["mise"].iloc[[0, 3]], ours["mise"].iloc[[0, 3]])
    np.testing.assert_allclose(theirs["band_width"].dropna(), 2)
    assert "seed of the export" in cli(*study, "seed=2", "output=other")[1]

    pd.concat([curves, curves[:1]]).to_csv("curves.csv", index=False)
    assert "repeats a data set, subject and time" in cli(*study, "output=out")[2]
    Path("mine").mkdir()
    Path("mine/data.csv").write_text("precious")
    assert cli("export", "mine", *KEYS, "replicates=1")[0] == 2
    assert Path("mine/data.csv").read_text() == "precious"
