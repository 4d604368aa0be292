"""Paired intervals, rankings, and runs that add replicates until they are precise enough."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from tools import assert_same_records

import benchmark
from benchmark import metrics
from benchmark.analysis.paired import COLUMNS, ResampledMetric, paired, pooled_ratio

NAMES = {"label": "", "column": "x", "of": "curves", "better": "lower"}
MEANS, ZERO = "contenders.subject_means", "contenders.zero"


def figures(metric, ours, theirs):
    return dict(zip(COLUMNS[5:], paired(ResampledMetric(metric), ours, theirs, 0.95), strict=True))


@pytest.mark.parametrize(
    ("metric", "of_law", "most"),
    [
        (metrics.MeanSquaredError(**NAMES), lambda law: law.mean(), 0.97),
        (metrics.RootMeanError(**NAMES), lambda law: law.mean() ** 0.5, 0.97),
        (metrics.RootMedianError(**NAMES), lambda law: law.median() ** 0.5, 0.98),
    ],
    ids=["mean", "root mean", "root median"],
)
@pytest.mark.slow
def test_intervals_and_errors_are_at_their_nominal_level(metric, of_law, most):
    """Errors are χ² on 20 and 22 degrees of freedom, of which 15 are shared.

    Over 1,000 studies a 95% interval's coverage has a standard error of 0.007. The bootstrap of
    medians is known to err on the safe side.
    """
    rng, rows = np.random.default_rng(0), []
    for _ in range(1000):
        shared, own, other = rng.chisquare([[15], [5], [7]], (3, 100))
        single = metric.summarise(shared + own, {})
        rows.append(figures(metric, shared + own, shared + other) | single._asdict())
    rows, (one, two) = pd.DataFrame(rows), (of_law(chi2(df)) for df in (20, 22))
    for name, truth in (("difference", one - two), ("ratio", one / two)):
        assert (
            0.93 < ((rows[f"{name}_lower"] < truth) & (truth < rows[f"{name}_upper"])).mean() < most
        )
    assert 0.92 < ((rows["value"] - one).abs() < 1.98 * rows["mcse"]).mean() < 0.97
    assert rows["mcse"].mean() == pytest.approx(rows["value"].std(), rel=0.1)
    pooled = [
        pooled_ratio(designs.assign(n_pairs=100, **{"@stream": designs.index}))
        for _, designs in rows.groupby(rows.index // 2)
    ]
    assert 0.92 < np.mean([lower < one / two < upper for _, lower, upper in pooled]) < 0.985


def test_a_users_own_summary_is_what_gets_resampled():
    @dataclass(frozen=True, kw_only=True)
    class Doubled(metrics.RootMeanError):
        def summarise(self, scores, others):
            return metrics.Summary(2 * scores.mean(), np.nan)

    ours, theirs = np.random.default_rng(0).gamma(3, size=(2, 50))
    error = figures(Doubled(**NAMES), ours, theirs)["difference_mcse"]
    assert error == pytest.approx(2 * np.std(ours - theirs, ddof=1) / 50**0.5, rel=0.07)


def test_one_wild_replicate_does_not_hide_a_steady_loss():
    metric, theirs = metrics.RootMeanError(**NAMES), np.linspace(0.2, 0.4, 10)
    ours = theirs * np.append(np.linspace(1.2, 1.5, 9), 2000)
    found = figures(metric, ours, theirs)
    assert found["ratio_lower"] < 1 and found["verdict"] == "worse"
    assert figures(metric, theirs, ours)["verdict"] == "better"
    assert figures(metric, ours[-5:], theirs[-5:])["verdict"] == "unclear"  # 5 of 5 is no proof


def test_many_small_losses_are_no_verdict_if_a_few_gains_offset_them():
    theirs = np.full(100, 2.0)
    ours = theirs + np.repeat([0.11, -0.9], [90, 10])
    assert figures(metrics.MeanSquaredError(**NAMES), ours, theirs)["verdict"] == "unclear"


def test_equal_methods_get_a_verdict_about_one_time_in_twenty():
    metric, draws = metrics.RootMeanError(**NAMES), np.random.default_rng(0).lognormal
    verdicts = [figures(metric, *draws(0, 0.7, (2, 10)))["verdict"] for _ in range(600)]
    assert 0.92 < verdicts.count("unclear") / 600 < 0.98


def test_coverage_is_better_when_nearer_to_the_level():
    metric, noise = metrics.Coverage(**NAMES | {"better": "level"}), np.linspace(-0.001, 0.001, 20)
    verdicts = [
        figures(metric, c + noise, 0.93 - noise)["verdict"] for c in (0.9, 0.94, 0.97, 0.999)
    ]
    assert verdicts == ["worse", "better", "unclear", "worse"]


@pytest.mark.slow
def test_a_study_with_a_known_answer(run):
    """A subject's mean of four has error 1/2. Zero has the error of the subjects' spread."""
    flaky = "contenders.sometimes_raises"
    scenario = {"contenders.flat_lines": {"spread": [0.25, 1, 2]}}
    study = {"scenarios": list(scenario), "scenario": scenario, "methods": [MEANS, ZERO, flaky]}
    results = benchmark.run(**study, replicates=100, figures=None, output="out", progress=False)
    pairs = results.compare(ZERO).query("metric == 'rmise'")
    assert (np.abs(np.log(pairs["ratio"] / [0.5, 2, 4])) < 3 * pairs["log_ratio_mcse"]).all()
    assert pairs["verdict"].tolist() == ["better", "worse", "worse"]
    same = results.compare(flaky).query("metric == 'rmise'")
    succeeded = results.summary.query("metric == 'rmise' and method == @flaky")["n_ok"]
    assert same["n_pairs"].tolist() == succeeded.tolist() and (same["n_pairs"] < 100).all()
    assert set(same["ratio"]) == {1} and set(same["verdict"]) == {"unclear"}
    ranking = results.ranking.query("metric == 'rmise'").set_index("method").loc[ZERO]
    assert ranking[["mean_rank", "n_best", "n_better", "n_worse"]].tolist() == [5 / 3, 1, 1, 2]
    assert results.ranking.query("metric == 'rmise'")["method"].iloc[-1] == flaky
    assert ranking["ratio_lower"] < 4 ** (1 / 3) < ranking["ratio_upper"]
    assert len(pd.read_csv("out/comparisons.csv").query("metric == 'rmise'")) == 6


@pytest.mark.slow
def test_target_mcse_stops_in_the_same_place_however_it_is_run(run, cli):
    study = {"methods": [MEANS], "sigma": [0.05, 1.2, 9], "replicates": 10, "max_replicates": 150}
    study["target_mcse"] = 0.012
    results = run(**study)
    rows = results.summary.query("metric == 'rmise'")
    assert rows["n_ok"].iloc[0] <= rows["n_ok"].iloc[1] < rows["n_ok"].iloc[2] == 150
    assert rows["n_ok"].iloc[1] > 10
    assert (rows["mcse"] <= 0.012).tolist() == [True, True, False]
    assert "1 of 3 designs missed target_mcse" in cli("report", "out")[1]
    assert_same_records(run(**study, jobs=2, output="two"), results)
    run(**study | {"target_mcse": None, "replicates": 150}, output="full")
    assert_same_records(run(**study, output="full"), results)
    run(**study, shard="1/2", output="shards")
    assert_same_records(run(**study, shard="2/2", output="shards"), results)
