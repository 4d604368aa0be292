"""Tests as things to compare."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import need_r

from scenarios import TwoArms

TESTS = """
    from scipy.stats import ttest_ind

    def honest(data, *, rng):
        means = data.groupby("subject").mean()
        return ttest_ind(means.value[means.arm == 1], means.value[means.arm == 0])

    def naive(data):
        return {"arm": ttest_ind(data.value[data.arm == 1], data.value[data.arm == 0]).pvalue}

    def timid(data):
        return min(1, 10 * honest(data, rng=None).pvalue)

    def statistic(data):
        return 7.0

    class Bare:
        def fit(self, data):
            self.p_value = honest(data, rng=None).pvalue
"""
STUDY = {"scenarios": ["two_arms"], "shape": "constant", "effect": [0, 0.4], "n_subjects": 40}
STUDY |= {"metrics": ["rejection_rate"], "sigma": 0.2}


@pytest.mark.slow
def test_a_test_that_rejects_too_often_is_marked_and_never_best(run, write, cli):
    write("own.py", TESTS)
    results = run(
        **STUDY, methods=["own.naive", "own.honest", "own.timid"], replicates=100, draw=True
    )
    rates = results.summary.set_index(["effect", "method"])["value"]
    assert rates[0, "own.naive"] > 0.2 and rates[0, "own.honest"] < 0.11
    assert rates[0.4, "own.naive"] > rates[0.4, "own.honest"] > rates[0.4, "own.timid"]
    assert results.ranking["method"].tolist() == ["own.honest", "own.timid", "own.naive"]
    assert results.ranking["n_best"].tolist() == [1, 0, 0]
    assert pd.read_csv("out/comparisons.csv")["verdict"].tolist() == ["not comparable"] * 2
    null, power = Path("out/tables/two_arms_rejection_rate.tex").read_text().splitlines()[9:11]
    assert "textbf" not in null and power.count("textbf") == 1
    assert null.count("ddagger") == power.count("ddagger") == 1
    printed = cli("report", "out")[1]
    assert "too high for own.naive" in printed and "own.honest ranks first" in printed
    assert "not drawn" not in printed
    assert "not comparable, since the size of own.naive is too high" in printed


@pytest.mark.slow
def test_every_kind_of_method_can_give_a_p_value(run, write):
    need_r()
    write("own.py", TESTS)
    test = "t.test(value ~ arm, aggregate(value ~ subject + arm, data, mean), var.equal = TRUE)"
    write("only.R", f"function(data, unused = 1) list(p_value = {test}$p.value)")
    curves = "curves = matrix(0, 40, length(times))"
    write("both.R", f"function(data, times) list({curves}, p_value = {test}$p.value)")
    methods = ["own.honest", "own.Bare", "only.R", "both.R", "own.statistic"]
    with pytest.warns(UserWarning, match="between 0 and 1"):
        records = run(**STUDY | {"metrics": ["rejection_rate", "rmise"]}, methods=methods).records
    assert not records["failed"].any()
    found = records["fit_p_value"].to_numpy(float).reshape(-1, 5)
    np.testing.assert_allclose(found[:, :4], found[:, [0] * 4])
    assert set(records.dropna(subset="mise")["method"]) == {"both.R"}
    assert records.query("method == 'own.statistic'")["rejected"].isna().all()


def test_power_alone_comes_with_a_caution(run, write, cli):
    write("own.py", TESTS)
    run(**STUDY | {"effect": 0.4}, methods=["own.naive", "own.honest"])
    assert "No design shows the size of own.honest, own.naive" in cli("report", "out")[1]


def test_check_tries_a_tests_size(write, cli):
    write("own.py", TESTS)
    for name in ("honest", "Bare"):
        assert cli("check", f"own.{name}")[1].count("passed") == 4
    assert "caution size" in cli("check", "own.naive")[1]
    assert cli("check", "own.statistic")[0] == 1


def test_subjects_leave_after_high_values():
    scenario = TwoArms(n_subjects=2000, leaving=0.15, treated=0.25)
    frame = scenario.simulate(np.random.default_rng(0)).observations
    first = frame.groupby("subject").agg(
        {"value": "first", "time": "first", "arm": ["first", "size"]}
    )
    is_high = (first["value"] > 2 * np.sin(2.5 * first["time"])).to_numpy()[:, 0]
    has_left = first["arm", "size"] == 1
    assert has_left[is_high].mean() > 2 * has_left[~is_high].mean() > 0.1
    assert first["arm", "first"].sum() == 500


@pytest.mark.parametrize("missing", ["float('nan')", "None"])
@pytest.mark.slow
def test_missing_p_values_are_counted_as_failed(run, write, cli, missing):
    write(
        "own.py",
        f"""
        class Shy:
            def fit(self, data):
                self.p_value = 0.5 if data.value.iloc[0] > data.value.iloc[-1] else {missing}
        """,
    )
    with warnings.catch_warnings(action="ignore"):
        records = run(**STUDY | {"effect": 0}, methods=["own.Shy"], replicates=12).records
    count = records["rejected"].isna().sum()
    row = next(x for x in cli("report", "out")[1].splitlines() if x.startswith("own.Shy  "))
    assert 0 < count < 12 and row.split()[-1] == str(count)


def test_a_test_whose_size_is_unknown_is_never_best(run, write, cli):
    bold = """
    def bold(data):
        p_value = honest(data, rng=None).pvalue
        return 0.0 if p_value < 0.02 else float("nan")
    """
    write("own.py", TESTS + bold)
    with warnings.catch_warnings(action="ignore"):
        results = run(
            **STUDY | {"effect": [0, 1]}, methods=["own.honest", "own.bold"], replicates=4
        )
    assert results.ranking.set_index("method")["n_best"]["own.bold"] == 0
    assert "better" not in set(results.compare("own.bold")["verdict"])
    printed = cli("report", "out")[1]
    assert "so its size is unknown" in printed and "Add one with no effect" not in printed
