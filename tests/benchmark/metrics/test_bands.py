"""The study of bands, its metric for changes, and the page that reports it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import benchmark
from benchmark.config.study import Study
from benchmark.metrics.changes import ChangeCoverage
from benchmark.metrics.trial import Trial
from methods import Fit
from methods.core.sampled import SampledEstimate
from scenarios import Dataset, OneDimensional

ROOT = Path(__file__).resolve().parents[3]
KEPT = ROOT / "results/bands"
KEYS = ["scenario", "method", "metric"]

# The page's names for the study's scenarios and metrics.
DESIGNS = {
    "Lines": "random_slopes",
    "Peak": "one_dimensional",
    "Sparse": "two_effects",
    "Three components": "three_effects",
    "Spurt": "warped_growth",
}
BANDS = {
    "Curves, pointwise": "coverage",
    "Curves, simultaneous": "simultaneous_coverage",
    "Mean, pointwise": "mean_coverage",
    "Mean, simultaneous": "mean_simultaneous_coverage",
    "Derivatives, pointwise": "derivative_coverage",
    "Derivatives, simultaneous": "derivative_simultaneous_coverage",
    "Mean's derivative, pointwise": "mean_derivative_coverage",
    "Mean's derivative, simultaneous": "mean_derivative_simultaneous_coverage",
    "A subject's change": "change_coverage",
    "Share who rise": "share_coverage",
    "Distribution of changes": "distribution_coverage",
    "SD of changes": "sd_coverage",
}


def printed_table(method):
    """By scenario, method and metric: the text of each entry under the method's heading."""
    page = (KEPT / "README.md").read_text(encoding="utf-8")
    (table,) = re.findall(rf"^### {method}\n\n((?:\|.*\n)+)", page, re.MULTILINE)
    header, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    return {
        (DESIGNS[design], method, BANDS[row[0]]): text
        for row in rows
        for design, text in zip(header[1:], row[1:], strict=True)
        if text != "–"
    }


def test_the_page_gives_the_kept_results():
    summary = pd.read_csv(KEPT / "summary.csv")
    expected = {
        (row.scenario, row.method, row.metric): f"{100 * row.value:.1f} ({100 * row.mcse:.1f})"
        for row in summary.query("metric != 'failure_rate'").itertuples()
    }
    assert printed_table("PL") | printed_table("PL-Avg") | printed_table("PL-Robust") == expected
    assert (summary["n_ok"] == 150).all() and not summary["n_failed"].any()


@pytest.mark.slow
def test_the_study_runs_and_is_the_one_that_was_kept(tmp_path):
    results = benchmark.run(
        "bands", replicates=2, jobs=1, output=tmp_path, figures=None, progress=False
    )
    assert (results.summary["n_ok"] == 2).all()
    kept = pd.read_csv(KEPT / "summary.csv")
    assert results.summary[KEYS].to_numpy().tolist() == kept[KEYS].to_numpy().tolist()
    config = yaml.safe_load((KEPT / "run.yaml").read_text(encoding="utf-8"))["config"]
    for key in ("seed", "level", "n_times", "scenario", "method", "metric"):
        assert results.config[key] == config[key], key


def test_the_study_scores_where_the_fit_command_gives_bands():
    study = Study(yaml.safe_load((KEPT / "run.yaml").read_text(encoding="utf-8"))["config"])
    spans = [
        study.scenario(design).simulate(np.random.default_rng(1)).span for design in study.designs
    ]
    assert spans == [None] * len(DESIGNS)  # the observed range


def metric(quantity, **settings):
    defaults = {"label": "", "column": "", "start": 0.25, "end": 0.5}
    return ChangeCoverage(quantity=quantity, **defaults | settings)


def parabolas(true_heights):
    """Four curves height·t², whose changes from t = 1 to 2 are -3, 3, 6 and 9, each give or take 1.

    The draws shift all four together, so the SD of the changes has no uncertainty.
    """
    heights = np.array([[-1.0], [1], [2], [3]])
    drawn = heights[..., None] + np.linspace(-1, 1, 201) / 3 / 0.9
    curves = SampledEstimate(lambda t: t[:, None] ** 2, heights, lambda: [lambda: drawn])
    dataset = Dataset(pd.DataFrame(), {"curves": lambda t: np.outer(true_heights, t**2)})
    return Trial(Fit(np.arange(4), {"curves": curves}), dataset, np.arange(5.0), 0.9, 0.0)


def test_intervals_are_scored_against_the_true_changes():
    trial = parabolas(np.array([-3.9, 3.9, 4.9, 9]) / 3)
    assert metric("change").score(trial) == 0.75
    assert metric("change").score(replace(trial, level=0.5)) == 0.25
    assert metric("share").score(trial) == 1  # 3/4, with the interval [3/4, 3/4]
    assert metric("share", threshold=4.95).score(trial) == 0  # 1/4, against [2/4, 2/4]
    assert metric("share", threshold=5.5).score(trial) == 1  # 1/4, against [1/4, 2/4]
    assert metric("sd").score(trial) == 0


def test_the_scores_are_those_of_the_fit_commands_files(tmp_path, cli):
    scenario = OneDimensional(n_subjects=30, n_obs=8, sigma=0.1, sigma_u=1)
    data = scenario.simulate(np.random.default_rng(0))
    data.observations.to_csv(tmp_path / "visits.csv", index=False)
    keys = ["changes=[[0.25,0.5]]", "thresholds=[0.1]", "level=0.5", "figures=false", "output=out"]
    status, _, errors = cli("fit", "visits.csv", *keys)
    assert status == 0, errors
    fit = benchmark.load_fit(tmp_path / "out")
    trial = Trial(fit, data, np.linspace(0, 1, 5), 0.5, 0.0)
    changes = np.diff(data.truths["curves"](np.array([0.25, 0.5])))[:, 0]

    def covered(table, truth):
        return np.mean((table["lower"] - 1e-12 <= truth) & (truth <= table["upper"] + 1e-12))

    each, shares, distribution = (
        pd.read_csv(tmp_path / f"out/{name}.csv")
        for name in ("changes", "shares", "change_distribution")
    )
    below = [np.mean(changes <= cut) for cut in distribution["change"]]
    assert metric("change").score(trial) == covered(each, changes)
    assert metric("share", threshold=0.1).score(trial) == covered(shares, np.mean(changes > 0.1))
    assert metric("distribution").score(trial) == covered(distribution, below)

    sd = fit.quantity(lambda curves: np.diff(curves).std(), [0.25, 0.5], 0.5)
    for true_sd, score in ((sd.lower * 0.999, 0), (sd.lower * 1.001, 1), (sd.upper * 1.001, 0)):
        curves = true_sd / changes.std() * trial.truth("curves")
        scaled = {"curves": lambda _, curves=curves: curves}
        rescaled = Trial(fit, replace(data, truths=scaled), trial.times, 0.5, 0.0)
        assert metric("sd").score(rescaled) == score


def test_a_method_without_draws_has_no_score():
    trial = parabolas(np.ones(4))
    plain = Fit(np.arange(4), {"curves": lambda t: np.ones((4, len(t)))})
    assert metric("change").score(replace(trial, fit=plain)) is None


@pytest.mark.parametrize(
    ("quantity", "settings", "message"),
    [
        ("median", {}, "quantity must be one of"),
        ("change", {"end": 2}, "end must be a number from 0 to 1"),
        ("change", {"start": 0.5}, "start must be less than end"),
        ("change", {"start": 0.49}, "the same scored time"),
        ("sd", {"threshold": 1}, "only to the quantity share"),
    ],
)
def test_impossible_settings_are_refused(quantity, settings, message):
    with pytest.raises(ValueError, match=message):
        metric(quantity, **settings).score(parabolas(np.ones(4)))
