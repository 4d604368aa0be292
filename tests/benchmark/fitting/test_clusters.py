"""Subjects in clusters: from a file to a report and a plan, and in a study."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmark
from methods import MixedModel, PLRobust, load_fit
from scenarios import TwoArms, TwoEffects

SCENARIO = TwoArms(n_subjects=60, n_clusters=12, imbalance=0.6, cluster_sd=0.6, curves="lines")
FRAME = SCENARIO.simulate(np.random.default_rng(0)).observations.rename(columns={"cluster": "cage"})
QUICK = "cluster=cage", "method=RS", "figures=false", "output=out"


def test_mice_that_are_numbered_within_their_cages(cli):
    mouse = FRAME.groupby("cage")["subject"].rank(method="dense").astype(int)
    cages = FRAME["cage"].map("1.{}".format)  # so 1.1 and 1.10 are two cages
    FRAME.assign(subject=mouse, cage=cages).to_csv("data.csv", index=False)
    status, _, errors = cli("fit", "data.csv", *QUICK)
    assert status == 2 and "'subject=[cage,ID]'" in errors and "Traceback" not in errors
    status, out, errors = cli("fit", "data.csv", *QUICK, "subject=[cage,subject]", "covariates=arm")
    assert status == 0, errors
    assert "cluster from cage" in out and "Number of clusters: 12" in out
    expected = MixedModel(random="slopes", cluster="cage", covariates=["arm"]).fit(FRAME)
    assert load_fit("out").test().p_value == pytest.approx(expected.test().p_value, rel=1e-3)
    assert pd.read_csv("out/cluster_curves.csv", dtype=str)["cluster"].nunique() == 12


@pytest.mark.parametrize(
    "cages, keys, message",
    [
        (FRAME["cage"].where(FRAME["subject"] != 2), (), "cage is missing at line 7"),
        (FRAME["cage"], ("method=PL",), "PL cannot allow for the clusters in cage"),
        (FRAME["cage"], ("against=FACE",), "FACE cannot allow for the clusters in cage"),
        (FRAME["cage"], ("method.cluster=arm",), "has its own cluster"),
        (FRAME["cage"], ("cluster=[cage,arm]",), "one column"),
    ],
)
def test_what_cannot_be_used_is_refused(cli, cages, keys, message):
    FRAME.assign(cage=cages).to_csv("data.csv", index=False)
    given = {key.partition("=")[0]: key for key in (*QUICK, *keys)}
    status, _, errors = cli("fit", "data.csv", *given.values())
    assert status == 2 and message in errors


def test_samples_take_whole_clusters(cli):
    FRAME.to_csv("data.csv", index=False)
    assert cli("fit", "data.csv", *QUICK, "sample=30")[0] == 0
    scenario = benchmark.RealData(file="data.csv", cluster="cage", n_subjects=30)
    split = scenario.simulate(np.random.default_rng(0))
    sizes = FRAME.groupby("cage")["subject"].nunique()
    for frame in (load_fit("out").data.to_frame(), split.observations):
        own = frame.groupby("cage")["subject"].nunique()
        assert own.tolist() == sizes[own.index].tolist() and 30 <= own.sum() < 30 + sizes.max()
    assert split.cluster == "cage"


@pytest.mark.slow
def test_a_study_marks_the_methods_that_ignore_clusters(cli):
    keys = "scenarios=[cages]", "methods=[RI,RS,MFPCA]", "method.RS.cluster=cluster", "replicates=2"
    status, out, errors = cli(*keys, "metrics=[rmise,cluster_coverage]", "figures=null", "jobs=1")
    assert status == 0, errors
    assert "RI (ignores clusters)" in out
    assert "RS (ignores" not in out and "MFPCA (ignores" not in out


def test_any_scenario_can_be_nested():
    nesting = {"n_clusters": 400, "imbalance": 0.5, "cluster_loadings": ["0.5", "t"], "n_test": 20}
    scenario = TwoEffects(n_subjects=2400, n_obs=2, sigma=0, **nesting)
    data = scenario.simulate(np.random.default_rng(0))
    frame, times = data.observations, np.array([0.0, 1.0])
    sizes = frame.groupby("cluster")["subject"].nunique()
    assert (sizes.min(), sizes.max(), len(sizes)) == (3, 9, 400)
    own = frame[frame["subject"] == 2400]
    np.testing.assert_allclose(data.truths["curves"](own["time"].to_numpy())[-1], own["value"])
    np.testing.assert_allclose(data.truths["cluster_curves"](times).var(axis=0), [0.25, 1.25], 0.2)
    variances = (data.truths["loadings"](times) ** 2).sum(axis=1)
    np.testing.assert_allclose(data.truths["curves"](times).var(axis=0), variances, 0.15)
    assert data.new_subjects["cluster"].min() > 400


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    file = tmp_path_factory.mktemp("pilot") / "fit.npz"
    PLRobust(covariates="arm", cluster="cage").fit(FRAME).save(file)
    return str(file)


@pytest.mark.xdist_group("nested pilot")
@pytest.mark.parametrize("assigned, n_arms", [(None, 1), ("subject", 2)])
def test_data_like_a_nested_pilots(pilot, assigned, n_arms):
    sizes = {"n_clusters": 300, "cluster_size": 8, "cluster_sd": 2}
    scenario = benchmark.FittedScenario(fit=pilot, assigned=assigned, effect=0, **sizes)
    data = scenario.simulate(np.random.default_rng(0))
    cages = data.observations.groupby("cage")
    assert set(cages["subject"].nunique()) == {8} and cages["arm"].nunique().median() == n_arms
    curves = data.truths["curves"](np.array([0.5])).reshape(300, 8)
    posterior = load_fit(pilot).population
    unit = posterior.model.response.link.spread
    own, shared = (unit * each(np.array([0.5])) for each in posterior.nested_loadings())
    assert curves.var(axis=1, ddof=1).mean() == pytest.approx((own**2).sum(), rel=0.15)
    between = 4 * (shared**2).sum() + (own**2).sum() / 8
    assert curves.mean(axis=1).var() == pytest.approx(between, rel=0.25)


@pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning")
def test_clusters_that_are_added_to_a_pilot_are_in_its_units(tmp_path):
    PLRobust(n_sweeps=100).fit(FRAME.assign(value=50 * FRAME["value"])).save(tmp_path / "fit.npz")
    sizes = {"n_clusters": 1000, "cluster_size": 2, "fit": str(tmp_path / "fit.npz")}
    added, plain = (
        benchmark.FittedScenario(**sizes, cluster_sd=sd).simulate(np.random.default_rng(0))
        for sd in (10, 0)
    )
    times = np.linspace(0.1, 0.9, 9)
    shifts = added.truths["curves"](times) - plain.truths["curves"](times)
    assert shifts.std() == pytest.approx(10, rel=0.15)


@pytest.mark.slow
@pytest.mark.xdist_group("nested pilot")
def test_a_plan_names_the_cages_and_the_mice_in_each(cli, pilot):
    keys = "n_clusters=[6,10]", "cluster_size=3", "effect=5", "replicates=3", "jobs=1", "output=out"
    status, out, errors = cli("plan", pilot, *keys)
    assert status == 0, errors
    assert pd.read_csv("out/plan.csv")["n_subjects"].tolist() == [18, 30]
    assert "n_subjects = 18, n_clusters = 6, cluster_size = 3" in out
    assert set(benchmark.load_results("out/study").records["fit_n_clusters"]) == {6, 10}
    status, _, errors = cli("plan", pilot, "n_subjects=40")
    assert status == 2 and "give n_clusters and cluster_size" in errors


@pytest.mark.slow
def test_the_default_method_takes_clusters_and_draws_them(cli):
    FRAME.to_csv("data.csv", index=False)
    status, out, errors = cli("fit", "data.csv", "cluster=cage", "covariates=arm", "output=out")
    assert status == 0, errors
    assert json.loads(Path("out/summary.json").read_text())["method"] == "PL-Robust"
    assert "allows for their 12 clusters" in out and Path("out/figures/clusters.png").exists()
