"""Groups on the page of a fit, and studies that are planned from it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmark import FittedScenario
from benchmark.cli import main
from methods import PL, PLRobust, load_fit
from scenarios import TwoArms

pytestmark = pytest.mark.xdist_group("planning")
TIMES = np.array([2.0, 5.0, 8.0])
SCENARIO = TwoArms(n_subjects=24, effect=-3, shape="growing", treated=1 / 3)
FRAME = SCENARIO.simulate(np.random.default_rng(0)).observations
FRAME = FRAME.assign(time=10 * FRAME["time"], arm=np.array(["placebo", "drug"])[FRAME["arm"]])


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot")
    FRAME.to_csv(folder / "data.csv", index=False)
    keys = "covariates=[arm]", "method.reference=placebo", "contrasts=[5,[2,8]]"
    assert main(["fit", str(folder / "data.csv"), *keys, f"output={folder / 'out'}"]) == 0
    return folder / "out"


@pytest.mark.slow
def test_the_page_begins_with_the_groups(pilot):
    page, fit = (pilot / "report.html").read_text("utf-8"), load_fit(pilot)
    top = page.partition("<h2>")[0]
    average = fit.contrast("arm", *fit.data.span)
    assert "value differs between the groups of arm (p &lt; 0.0001" in top and "<img" in top
    assert f"{-average.estimate:.2f} lower where arm is drug than where it is placebo" in top
    assert "At time 5, value is" in top and "16 where it is placebo, 8 where it is drug" in top
    assert "clearly lower from time" in top and "clearly higher" not in top
    table = pd.read_csv(pilot / "contrasts.csv")
    expected = [average, fit.contrast("arm", 5), fit.contrast("arm", 2, 8)]
    np.testing.assert_allclose(table[["estimate", "se", "lower", "upper"]], expected)
    names = pd.read_csv(pilot / "group_means.csv")["name"].unique().tolist()
    assert names == ["arm=placebo", "arm=drug"]


def difference(data):
    arms = data.observations.groupby("subject")["arm"].first().isin(["drug", 1]).to_numpy()
    curves = data.truths["curves"](TIMES)
    return curves[arms].mean(axis=0) - curves[~arms].mean(axis=0), arms, curves[~arms].mean(axis=0)


def simulated(file, **factors):
    scenario = FittedScenario(fit=str(file), n_subjects=6000, **factors)
    return scenario.simulate(np.random.default_rng(0))


@pytest.mark.slow
def test_the_scenario_has_the_effect_that_is_asked_for(pilot):
    fit = load_fit(pilot)
    fitted = fit.evaluate("effect", TIMES)
    for factors, effect in (
        ({}, fitted),
        ({"effect_factor": 0.5, "equal_groups": True}, fitted / 2),
        ({"effect_factor": 0}, 0 * TIMES),
        ({"effect": "sin(t)", "effect_factor": 2, "n_obs": 3}, 2 * np.sin(TIMES)),
    ):
        data = simulated(pilot / "fit.npz", **factors)
        found, arms, reference = difference(data)
        np.testing.assert_allclose(found, effect, atol=0.1)
        np.testing.assert_allclose(data.truths["effect"](TIMES), effect, atol=1e-3)
        np.testing.assert_allclose(reference, fit.evaluate("group_means", TIMES)[0], atol=0.1)
        assert arms.sum() == (3000 if "equal_groups" in factors else 2000)


def test_a_pilot_without_groups_gets_two_arms_in_the_users_units(tmp_path):
    frame = TwoArms(n_subjects=80).simulate(np.random.default_rng(0)).observations
    frame = frame.assign(time=10 * frame["time"], value=np.exp(0.6 * frame["value"]))
    for method in (PL(), PLRobust()):
        method.fit(frame).save(tmp_path / f"{method}.npz")
        data = simulated(tmp_path / f"{method}.npz", effect="t/4", schedule=[1, 3, 9], dropout=0.5)
        np.testing.assert_allclose(difference(data)[0], TIMES / 4, atol=0.2)
        counts = data.observations["time"].value_counts().sort_index()
        assert counts.index.tolist() == [1, 3, 9] and 2700 < counts[9] < 3300 < counts[3] < 6000


@pytest.mark.slow
def test_a_plan_names_the_smallest_design(pilot, cli):
    keys = "n_subjects=[9,30]", "effect_factor=[0,1]", "replicates=4", "power=0.5", "jobs=1"
    status, out, _ = cli("plan", str(pilot), *keys, "output=plan")
    assert status == 0 and "too small to trust: it has 24 subjects, and 8 in" in out
    assert "The effect is drug less placebo." in out
    assert "With effect_factor = 0, there is no effect" in out
    assert (
        "With effect_factor = 1, the smallest design with a power of 50% has n_subjects = 9" in out
    )
    assert len(pd.read_csv("plan/plan.csv")) == 4 and Path("plan/figures/plan.pdf").exists()
    _, out, errors = cli("plan", str(pilot), *keys, "output=plan", "error=0.01")
    assert "no design reaches a power of 50% and a curve error of at most 0.01" in out
    assert "0 to compute" in errors


def test_a_dry_run_prints_the_script(pilot, cli):
    status, out, _ = cli("plan", str(pilot), "launcher=slurm", "launcher.dry_run=true")
    assert status == 0 and out.startswith("#!/bin/bash\n")


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("power=80", "between 0 and 1"),
        ("subjects=9", "n_subjects"),
        ("schedule=[0,20]", "within the fitted times"),
        ("n_obs=2", "three distinct times"),
        ("schedule=random", "needs the number of visits"),
        ("effect=log(t-5)", "not finite"),
        ("covariate=sex", "no covariate sex"),
    ],
)
@pytest.mark.slow
def test_an_impossible_plan_is_refused(pilot, cli, key, message):
    status, _, errors = cli("plan", str(pilot), key)
    assert status == 2 and message in errors


@pytest.mark.slow
def test_a_pilot_is_the_same_on_any_number_of_threads(pilot):
    script = f"import benchmark; print(benchmark.FittedScenario(fit={str(pilot)!r}).fingerprint())"
    environments = (os.environ | {"OPENBLAS_NUM_THREADS": count} for count in "12")
    found = {subprocess.check_output([sys.executable, "-c", script], env=e) for e in environments}
    assert len(found) == 1


@pytest.mark.slow
def test_shared_labels_and_dropped_rows_are_named(cli):
    FRAME.assign(subject=FRAME["subject"] % 8).to_csv("shared.csv", index=False)
    keys = "covariates=[arm]", "figures=false"
    assert "the groups may share subjects' labels" in cli("fit", "shared.csv", *keys)[1]
    FRAME.assign(arm=FRAME["arm"].where(FRAME.index % 5 == 0)).to_csv("first.csv", index=False)
    assert "Dropped 96" in cli("fit", "first.csv", *keys)[2]
    out = cli("fit", "first.csv", *keys, "fill=[arm]", "method=[RS,RI]")[1]
    assert "p-value for arm" in out and "does not use" not in out


@pytest.mark.slow
def test_a_plan_can_aim_at_the_width_of_an_interval(pilot, tmp_path, capsys):
    keys = "n_subjects=[12,48]", "replicates=4", "contrast=5", f"output={tmp_path / 'plan'}"
    found = load_fit(pilot).contrast("arm", 5)
    assert main(["plan", str(pilot), f"width={found.upper - found.lower}", *keys]) == 0
    assert "wide has n_subjects = 48" in capsys.readouterr().out
    widths = pd.read_csv(tmp_path / "plan/plan.csv")["width"] / (found.upper - found.lower)
    np.testing.assert_allclose(widths, [2**0.5, 2**-0.5], rtol=0.35)
