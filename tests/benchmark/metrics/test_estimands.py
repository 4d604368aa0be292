"""Metrics of components, new subjects and hidden visits, and the studies that use them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from references import SHARED, Reference, shared_data

import benchmark
from benchmark.metrics import (
    ComponentError,
    CovarianceError,
    IntervalScore,
    RootMeanError,
    Trial,
    TrueSize,
)
from methods import Fit, WithBand
from scenarios import Dataset, General

TIMES = np.linspace(0, 2, 401)
NAMED = {"label": "", "column": "x"}
WAVES = {"eigenfunctions": "fourier", "eigenvalues": [4, 1], "end": 2, "sigma": 0.5, "n_obs": 4}
DATASET = General(n_subjects=30, **WAVES).simulate(np.random.default_rng(0))


def trial_with(mixing):
    """Of a fit with the true curves, whose loadings are the true ones times `mixing`."""
    truths = DATASET.truths

    def covariance(times):
        loadings = truths["loadings"](times) @ mixing
        return loadings @ loadings.T

    estimates = {"curves": truths["curves"], "mean": truths["mean"], "covariance": covariance}
    fit = Fit(np.arange(1, 31), estimates, _span=(0, 2))
    return Trial(fit, DATASET, TIMES, 0.95, 0)


def error(trial, of, component=1):
    return ComponentError(**NAMED, of=of, component=component).score(trial)


def test_a_fit_that_lacks_a_component():
    trial = trial_with(np.array([[-1.5], [0]]))
    assert CovarianceError(**NAMED).score(trial) == pytest.approx(5**2 + 1**2)
    assert [error(trial, "eigenvalues", k) for k in (1, 2)] == pytest.approx([25, 1])
    assert [error(trial, "eigenfunctions", k) for k in (1, 2)] == pytest.approx([0, 1])
    second = np.trapezoid(DATASET.truths["curves"](TIMES) * np.cos(np.pi * TIMES), TIMES)
    assert [error(trial, "scores", k) for k in (1, 2)] == pytest.approx([0, np.mean(second**2)])
    assert error(trial, "eigenfunctions", 3) is None
    assert [TrueSize(**NAMED).score(each) for each in (trial, trial_with(np.eye(2)))] == [0, 1]


@pytest.mark.parametrize("angle", [0.3, 2.0])
def test_a_turned_eigenfunction_is_taken_at_its_better_sign(angle):
    trial = trial_with(np.array([[np.cos(angle) / 2], [np.sin(angle)]]))
    assert error(trial, "eigenfunctions") == pytest.approx(2 - 2 * abs(np.cos(angle)))


def test_the_interval_score():
    band = WithBand(lambda t: 0 * t, lambda t, level: (0 * t - 1, 0 * t + 1))
    dataset = replace(DATASET, truths={"mean": lambda t: np.array([0, 1.5, -3])})
    trial = Trial(Fit(np.arange(1, 31), {"mean": band}), dataset, TIMES[:3], 0.9, 0)
    assert IntervalScore(**NAMED, of="mean").along_time(trial) == pytest.approx([2, 12, 42])


@pytest.mark.parametrize("cutoff", [None, 0.5])
@pytest.mark.slow
def test_the_oracles_predictions_cover_at_their_level(tmp_path, cutoff):
    metrics = ["new_coverage", "new_observation_coverage", "observation_coverage"]
    keys = {"scenarios": ["three_waves"], "snr": 5, "n_test": 100, "cutoff": cutoff, "level": 0.9}
    results = benchmark.run(
        methods=["Oracle"], metrics=metrics, replicates=100, figures=None, output=tmp_path, **keys
    )
    summary = results.summary
    assert len(summary) == 3 and (summary["mcse"] < 0.003).all()
    assert ((summary["value"] - 0.9).abs() < 3 * summary["mcse"]).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("n_test=5 methods=[contenders.pooled] metrics=[new_rmise]", "cannot predict new subjects"),
        ("n_test=5 methods=[contenders.Banded] metrics=[new_rmise]", "cannot predict new subjects"),
        ("n_test=5 methods=[RS]", "no metric scores them"),
        ("methods=[RS] metrics=[new_rmise]", "n_test=50"),
    ],
)
def test_what_cannot_be_predicted_is_said_before_the_run(cli, tmp_path, words, message):
    status, _, err = cli("scenarios=[three_waves]", "output=out", *words.split())
    assert status == 2 and message in err and not (tmp_path / "out").exists()


ROWS = """
scenarios: [random_intercept]
methods: [Oracle]
metrics: [rmise]
replicates: 2
scenario:
  random_intercept:
    sigma_u: 1
    sigma: 0.5
    designs: [{n_subjects: 10, n_obs: [2, 3]}, {n_subjects: 20, n_obs: 5, sigma: 0.1}]
"""


@pytest.mark.slow
def test_designs_listed_row_by_row_are_those_of_the_grid(cli, tmp_path):
    (tmp_path / "rows.yaml").write_text(ROWS)

    def values(folder, *words):
        status, _, err = cli("study=rows.yaml", f"output={folder}", *words)
        assert status == 0, err
        summary = pd.read_csv(tmp_path / folder / "summary.csv")
        return summary.set_index(["n_subjects", "n_obs", "sigma"])["value"].to_dict()

    rows = values("a")
    assert list(rows) == [(10, 2, 0.5), (10, 3, 0.5), (20, 5, 0.1)]
    other = values("b", "n_obs=2", "figures=null")
    assert list(other) == [(10, 2, 0.5), (20, 2, 0.1)] and other[10, 2, 0.5] == rows[10, 2, 0.5]
    assert cli("merge", "c", "a", "b")[0] == 0
    assert len(pd.read_csv(tmp_path / "c/summary.csv")) == 4


@pytest.mark.parametrize("hide", ["random", "later"])
def test_real_data_are_split_without_overlap(tmp_path, hide):
    Reference("slopes_4").frame.to_csv(file := tmp_path / "data.csv", index=False)
    scenario = benchmark.RealData(file=str(file), hide=hide, n_subjects=20, max_obs=5)
    dataset = scenario.simulate(np.random.default_rng(1))
    shown, hidden = dataset.observations, dataset.held_out
    both = pd.concat([shown, hidden])
    assert len(both.merge(benchmark.read_data(file))) == len(both) and not both.duplicated().any()
    counts = shown["subject"].value_counts().value_counts().to_dict()
    assert counts == ({3: 20} if hide == "random" else {3: 10, 5: 10})
    last = hidden["subject"].map(shown.groupby("subject")["time"].max())
    assert (hidden["time"] > last).all() == (hide == "later")


@pytest.mark.slow
def test_a_study_of_real_data_says_what_its_errors_cover(cli):
    Reference("slopes_4").frame.to_csv("data.csv", index=False)
    words = ["file=data.csv", "methods=[RS,contenders.pooled]", "replicates=4", "output=out"]
    status, out, err = cli("scenarios=[benchmark.RealData]", "metrics=[held_out_rmse]", *words)
    assert status == 0 and "not the sampling of their subjects" in out, err
    assert "RS ranks first" in out


def test_hidden_visits_are_scored_as_in_r():
    shared_data("fat")
    split = pd.read_csv(SHARED / "data/splits/fat.fill0.csv")
    shown, hidden = (split[split["test"] == k].drop(columns="test") for k in (0, 1))
    theirs = pd.read_csv(SHARED / "reference/held_out.csv").query("split == 'fat.fill0'")
    theirs = theirs.set_index("method").loc["face"]
    fit = benchmark.load_method("FACE").fit(shown)
    trial = Trial(fit, Dataset(shown, {}, held_out=hidden), TIMES, 0.95, 0)
    assert trial.squared_errors("held_out").mean() ** 0.5 == pytest.approx(theirs["rmse"], rel=1e-3)
    score = IntervalScore(**NAMED, of="held_out").score(trial)
    assert score == pytest.approx(theirs["interval_score"], rel=1e-3)


PAPER = """
scenarios: [own]
methods: [FACE, Oracle]
metrics: [covariance_ise, new_rmise]
replicates: 6
scenario:
  own:
    {_target_: scenarios.General, eigenfunctions: fourier, eigenvalues: [2, 1], mean: sin(t),
     n_subjects: 30, n_test: 1, cutoff: 0.1, designs: [{n_obs: 4, snr: 2}, {n_obs: 6, sigma: 1}]}
figures:
  components: {_target_: benchmark.figures.Functions, scenario: own, metric: covariance_ise,
    of: eigenfunctions}
  lost: {_target_: benchmark.figures.Functions, scenario: own, of: mean}
"""


@pytest.mark.slow
def test_a_study_that_states_its_own_scenario(cli, tmp_path):
    (tmp_path / "paper.yaml").write_text(PAPER)
    (tmp_path / "own.yaml").write_text("dropout: 0.8")
    status, out, err = cli("study=paper.yaml", "output=out")
    assert status == 0 and "lost: Not drawn" in out, err
    assert (tmp_path / "out/figures/components.png").exists()
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert "dropout" not in summary and not summary["n_failed"].any()
    assert 0 < summary.query("metric == 'new_rmise'")["n_ok"].min() < 6  # some see nobody
    rows, _, notes = (tmp_path / "out/tables/own_covariance_ise.md").read_text().rpartition("|")
    assert "fourier" in notes and "fourier" not in rows and "None" not in rows


def test_the_variance_is_the_covariances_diagonal():
    """The fit has 9 φ₁², and the truth 4 φ₁² + φ₂². The square of the gap integrates to 17."""
    metric = RootMeanError(**NAMED, of="variance")
    assert metric.score(trial_with(np.array([[-1.5], [0]]))) == pytest.approx(17)


@pytest.mark.slow
def test_every_method_that_has_a_covariance_is_scored_on_the_variance(run):
    names = ["PL", "PL-Avg", "PL-Robust", "RI", "RS", "PACE-95", "Di-95", "FACE", "IV", "Oracle"]
    metrics = ["variance_rmise", "covariance_ise"]
    records = run(
        methods=[*names, "M1", "contenders.pooled"], metrics=metrics, replicates=1
    ).records
    is_scored = records["variance_mise"].notna()
    assert is_scored.equals(records["covariance_ise"].notna())
    assert set(names) <= set(records["method"][is_scored]) and not is_scored.all()
