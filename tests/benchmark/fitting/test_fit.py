"""`fit FILE`, cross-validation, a fit as a scenario, and the applications."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from references import SHARED, Reference, shared_data
from tools import browse

import benchmark
from scenarios import TwoEffects

ROOT = Path(__file__).resolve().parents[3]
FRAME = Reference("onedim_3").frame


def fitted(cli, *words, frame=FRAME):
    frame.to_csv("data.csv", index=False)
    status, out, err = cli("fit", "data.csv", "output=out", "figures=false", *words)
    assert status == 0, err
    return out


@pytest.mark.slow
def test_the_readmes_example_and_its_page(cli):
    shutil.copytree(ROOT / "examples", "examples")
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    (command,) = [line for line in lines if line.startswith("python -m benchmark fit")]
    status, out, err = cli(
        *shlex.split(command, comments=True)[3:], "changes=[0.5,12]", "against=RI"
    )
    assert status == 0 and "on 40 subjects" in out, err
    with browse(Path("results/fits/visits/report.html"), 390) as page:
        assert page.locator("img").count() == 7


def test_the_files_hold_the_librarys_numbers(cli):
    labels = FRAME["subject"].map("{:03}".format).replace({"001": "=cmd()"})
    fitted(
        cli, "times=[0.2,0.6]", "level=0.9", "method.n_basis=8", frame=FRAME.assign(subject=labels)
    )
    fit = benchmark.load_method("PL", n_basis=8).fit(
        FRAME.assign(subject=labels), np.random.default_rng(1)
    )
    curves = pd.read_csv("out/curves.csv", dtype={"subject": str})
    assert list(curves) == ["subject", "time", "estimate", "lower", "upper", "extrapolated"]
    assert curves["subject"].iloc[[0, -1]].tolist() == ["002", "'=cmd()"]
    for name, file in (("curves", "curves"), ("derivatives", "derivatives"), ("mean", "mean")):
        expected = [fit.evaluate(name, [0.2, 0.6]), *fit.band([0.2, 0.6], 0.9, of=name)]
        written = pd.read_csv(f"out/{file}.csv")[["estimate", "lower", "upper"]]
        np.testing.assert_allclose(written.T, np.reshape(expected, (3, -1)), rtol=1e-6)
    summary, residuals = (
        json.loads(Path("out/summary.json").read_text()),
        pd.read_csv("out/residuals.csv"),
    )
    assert summary["sigma"] == pytest.approx(fit.summary["sigma"])
    assert residuals["fitted"][3] == pytest.approx(fit.curves([residuals["time"][3]])[0, 0])
    first = pd.read_csv("out/components.csv").query("component == 1")
    assert np.trapezoid(first["estimate"] ** 2, first["time"]) == pytest.approx(1)


@pytest.mark.parametrize(
    "method", ["RS", "PACE-95", "IV", "M2", "VCM", "skfda-FPCA", "contenders.pooled"]
)
def test_any_method_gives_every_file(cli, method):
    fitted(cli, f"method={method}", frame=Reference("slopes_3").frame)
    slopes = pd.read_csv("out/derivatives.csv")
    assert slopes["estimate"].median() == pytest.approx(2, abs=0.5)
    assert benchmark.load_fit("out").curves([0.5]).shape == (slopes["subject"].nunique(), 1)


def test_cross_validation_fits_the_method_that_suits(cli):
    out = fitted(cli, "method=[RI,contenders.rude,PL,contenders.zero]")
    ranking = pd.read_csv("out/cross_validation.csv").set_index("method")
    assert ranking.index[[0, -1]].tolist() == ["PL", "contenders.rude"] and "Fitted PL" in out
    assert ranking.loc["contenders.zero", "mse"] == pytest.approx((FRAME["value"] ** 2).mean())
    assert ranking.loc["RI", "excess"] > 2 * ranking.loc["RI", "excess_se"]


def test_cross_validation_holds_out_whole_visits():
    """A method that saw the copy of a held-out row would seem better than it is."""
    once, twice = (
        benchmark.cross_validate(frame, ["contenders.subject_means"])["mse"].item()
        for frame in (FRAME, pd.concat([FRAME, FRAME]))
    )
    assert once == pytest.approx(twice)


@pytest.mark.slow
def test_a_study_on_data_like_the_users(cli, capsys):
    fitted(cli)
    process, fit = benchmark.FittedScenario(fit="out", n_subjects=5000), benchmark.load_fit("out")
    data, times = process.simulate(np.random.default_rng(0)), np.array([0.2, 0.5])
    loadings, curves = fit.population.loadings_at(times), data.truths["curves"](times)
    np.testing.assert_allclose(np.cov(curves.T), loadings @ loadings.T, rtol=0.1)
    np.testing.assert_allclose(curves.mean(axis=0), fit.mean(times), atol=0.1)
    assert set(data.observations["time"]) <= set(FRAME["time"])

    study = (
        "scenarios=[out/like_data.yaml]",
        "methods=[Oracle,RI]",
        "figures=null",
        "replicates=3",
    )
    assert "like_data: 1 design" in cli(*study)[1]
    fitted(cli, "method=RS")
    assert "6 stored fits are out of date" in cli(*study)[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["valeu=x"], "Did you mean 'value'?"),
        (["value=valu"], "Did you mean 'value'?"),
        (["method=Oracle"], "no known truth"),
        (["method=ODE"], "curves that grow"),
        (["method=RI", "changes=[0.1,0.5]"], "use PL"),
        (["changes=[1]"], "pairs of times"),
        (["method=M1", "method.group=arm"], "unknown covariate column"),
        (["axes=Weeks"], "two names"),
        (["method.RI.n_basis=6"], "not being fitted"),
        (["sample=21"], "only 20 subjects"),
        (["dates=uk"], "dmy, mdy"),
    ],
)
@pytest.mark.slow
def test_slips_are_refused_and_write_nothing(cli, words, message):
    FRAME.to_csv("data.csv", index=False)
    status, _, err = cli("fit", "data.csv", *words)
    assert status == 2 and message in err and not Path("results").exists()


@pytest.mark.slow
def test_the_input_is_never_overwritten(cli):
    FRAME.to_csv("curves.csv", index=False)
    assert "would replace" in cli("fit", "curves.csv", "output=.", "method=RI")[2]


def test_the_body_fat_application(cli):
    shared_data("fat")
    status, out, _ = cli(
        "fit", "application=body_fat", f"data_dir={SHARED / 'data/r'}", "figures=false"
    )
    assert status == 0 and "no substantive conclusion" in out
    summary, frame = (
        json.loads(Path("results/fits/body_fat/summary.json").read_text()),
        shared_data("fat"),
    )
    scale = frame["value"].var() * frame["time"].std()
    assert (summary["n_components"], summary["log_gamma"]) == (4, 0)
    assert summary["sigma"] / frame["value"].std() == pytest.approx(0.31734, abs=1e-5)
    assert (summary["penalised_loglik"], summary["log_marginal"]) == pytest.approx(
        (-781.151, -822.40), abs=0.005
    )
    eigenvalues = (benchmark.load_fit("results/fits/body_fat").population.best.components ** 2).sum(
        axis=(1, 2)
    )
    np.testing.assert_allclose(eigenvalues, [2.6933, 0.2139, 0.0847, 0.0719], atol=2e-4)
    np.testing.assert_allclose(
        np.divide(summary["component_variances"], scale), eigenvalues, rtol=0.05
    )
    assert "not on CRAN" in cli("fit", "application=body_fat")[2]


@pytest.mark.slow
def test_a_studys_applications_give_djeundje_and_curries_table(cli):
    shared_data("canadian_weather")
    small = (
        "study=djeundje_currie2010",
        "replicates=1",
        "methods=[M1]",
        "figures=null",
        "output=o",
    )
    status, _, err = cli(*small, "data_dir=.")
    assert status == 0 and "The application leukaemia_heights is not made" in err
    assert cli(*small, f"data_dir={SHARED / 'data'}", "applications=[canadian_weather]")[0] == 0
    printed, found = (
        pd.read_csv(f"o/canadian_weather/{part}/methods.csv") for part in ("table1", "search")
    )
    assert printed["rss"].round().tolist() == [6902, 6624, 6635, 6902]
    assert printed["trace"].round().tolist() == [450, 514, 513, 450]
    assert printed["bic"].round().tolist() == [117179, 117261, 117267, 117182]
    assert (printed["sigma"] ** 2).round(2).tolist() == [0.56, 0.54, 0.54, 0.56]
    assert (found["bic"] <= printed["bic"]).all()


def test_the_number_of_jobs_changes_no_result(cli):
    frame = TwoEffects(n_subjects=150, n_obs=4).simulate(np.random.default_rng(0)).observations
    written = set()
    for jobs in (1, 2):
        fitted(cli, f"jobs={jobs}", "n_times=5", frame=frame)
        written.add(Path("out/curves.csv").read_text())
    assert len(written) == 1
    status, _, err = cli("fit", "data.csv", "jobs=0")
    assert status == 2 and "jobs must be" in err


def test_cross_validation_scores_only_what_a_method_has_not_seen():
    """With two visits, a subject's mean predicts each by the other, and zero by nothing."""
    values = np.random.default_rng(0).normal(3, 1, (30, 2))
    frame = pd.DataFrame({"subject": np.repeat(range(30), 2), "time": [0, 1] * 30})
    names = ["contenders.subject_means", "contenders.zero"]
    found = benchmark.cross_validate(frame.assign(value=values.ravel()), names).set_index("method")
    means, zero = np.diff(values)[:, 0] ** 2, (values**2).mean(axis=1)
    assert found["mse"][names].tolist() == pytest.approx([means.mean(), zero.mean()])
    assert found["se"][names[0]] == pytest.approx(means.std(ddof=1) / 30**0.5)
    assert found["excess_se"][names[1]] == pytest.approx((zero - means).std(ddof=1) / 30**0.5)
