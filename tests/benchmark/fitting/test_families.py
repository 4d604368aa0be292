"""Binary values and counts: from a file to a report and a plan, and in a study."""

import json

import numpy as np
import pandas as pd
import pytest

import benchmark
from methods import MixedModel, load_fit
from scenarios import TwoArms

SCENARIO = TwoArms(n_subjects=50, n_obs=8, family="binomial", effect=1.5, shape="constant")
FRAME = SCENARIO.simulate(np.random.default_rng(0)).observations
QUICK = "family=binomial", "method=RI", "figures=false", "output=out"


@pytest.mark.parametrize(
    "absent, event, keys",
    [
        ("No", "Yes", ()),
        ("FALSE", "TRUE", ()),
        (0, 1, ()),
        ("clear", "infected", ("event=infected",)),
        (2, 1, ("event=1", "value=value")),
        ("yes", "no", ("event=no",)),
    ],
)
@pytest.mark.slow
def test_any_coding_gives_the_fit_of_zeros_and_ones(cli, absent, event, keys):
    FRAME.assign(value=np.where(FRAME["value"], event, absent)).to_csv("data.csv", index=False)
    status, out, errors = cli("fit", "data.csv", *QUICK, *keys)
    assert status == 0, errors
    assert absent == 0 or f"'{str(event).lower()}' is counted as the event" in out
    expected = MixedModel(family="binomial").fit(FRAME).curves([0.5])
    np.testing.assert_allclose(load_fit("out").curves([0.5]), expected, rtol=1e-4)


@pytest.mark.parametrize(
    "words, keys, message",
    [
        (["clear", "infected"], (), "say which value is the event"),
        (["no", "yes"], ("event=maybe",), "no value is 'maybe'"),
        (["no", "yes", "unsure"], (), "two values, but this has 3"),
        ([0, 1], ("method=PL",), "PL-Robust"),
        ([0, 1], ("exposure=arm",), "exposure belongs to counts"),
    ],
)
def test_what_is_unclear_is_refused(cli, words, keys, message):
    FRAME.assign(value=np.resize(words, len(FRAME))).to_csv("data.csv", index=False)
    named = "subject=subject", "time=time", "value=value"
    status, _, errors = cli("fit", "data.csv", *named, *QUICK, *keys)
    assert status != 0 and message in errors


@pytest.mark.slow
def test_from_a_binary_pilot_to_odds_ratios_and_a_plan(cli, tmp_path):
    FRAME.to_csv("data.csv", index=False)
    keys = "family=binomial", "covariates=[arm]", "summaries=[area]"
    status, _, errors = cli("fit", "data.csv", *keys, "output=out")
    assert status == 0, errors
    fit = load_fit("out")
    ratio = np.exp(fit.contrast("arm", *fit.data.span).estimate)
    assert pd.read_csv("out/contrasts.csv")["ratio"][0] == pytest.approx(ratio)
    assert "the odds of value are" in (tmp_path / "out/report.html").read_text("utf-8")
    assert json.loads((tmp_path / "out/summary.json").read_text())["family"] == "binomial"
    assert 0.8 < pd.read_csv("out/residuals.csv")["quantile_residual"].std() < 1.1
    assert pd.read_csv("out/summaries.csv")["estimate"].between(0, 1).all()

    keys = "effect=[0,3]", "n_subjects=30", "replicates=4", "jobs=1", "output=plan"
    assert cli("plan", "out", *keys)[0] == 0
    none, large = pd.read_csv("plan/plan.csv")["power"]
    assert none <= 0.5 and large == 1


@pytest.mark.slow
def test_a_study_scores_each_method_on_its_own_estimand(run):
    results = run(
        scenarios=["two_arms"],
        family="binomial",
        effect=1,
        methods=["RS", "GEE", "RI"],
        method={
            "RS": {"family": "binomial", "covariates": ["arm"]},
            "GEE": {"family": "binomial", "covariates": ["arm"]},
            "RI": {"covariates": ["arm"]},
        },
        metrics=["effect_coverage", "latent_rmise", "out_of_range"],
    )
    values = results.summary.set_index(["metric", "method"])["value"]
    assert list(values["effect_coverage"].index) == list(values["latent_rmise"].index) == ["RS"]
    assert values["out_of_range", "RS"] == 0


@pytest.mark.slow
def test_held_out_scores_are_those_of_the_fit(tmp_path):
    FRAME.drop(columns="arm").to_csv(tmp_path / "data.csv", index=False)
    results = benchmark.run(
        scenarios={"real": benchmark.RealData(file=str(tmp_path / "data.csv"))},
        methods={"RI": MixedModel(family="binomial")},
        metrics=["held_out_log_score", "held_out_brier", "held_out_rmse"],
        **{"replicates": 3, "jobs": 1, "figures": None, "output": tmp_path / "out"},
    )
    values = results.summary.set_index("metric")["value"]
    assert values["held_out_brier"] == pytest.approx(values["held_out_rmse"] ** 2, rel=0.01)
    assert 2 * values["held_out_brier"] < values["held_out_log_score"] < np.log(2)


@pytest.mark.parametrize("method, kind", [("RI", "one subject"), ("GEE", "is marginal")])
def test_every_method_says_whose_odds_it_compares(cli, method, kind):
    FRAME.assign(value=np.where(FRAME["value"], "ill", "well")).to_csv("data.csv", index=False)
    out = cli("fit", "data.csv", *QUICK, f"method={method}", "event=well", "covariates=[arm]")[1]
    ratio = pd.read_csv("out/contrasts.csv")["ratio"].item()
    out = " ".join(out.split())
    assert ratio < 0.5 and f"the odds of value = well are {ratio:.2f}"[:-1] in out and kind in out


@pytest.mark.slow
def test_counts_are_not_scored_against_probabilities(run):
    method = {"RI": {"family": "binomial", "trials": "trials"}}
    records = run(family="binomial", trials=5, methods=["RI", "RS"], method=method).records
    assert list(records.groupby("method")["failed"].mean()) == [0, 1]
    assert "trials=trials" in records["error"].dropna().iloc[-1]
    with pytest.raises(benchmark.UserError, match="sigma does nothing"):
        run(family="poisson", sigma=[0.1, 5])


def test_a_response_in_words_may_be_the_first_column(tmp_path):
    worded = FRAME.assign(value=np.where(FRAME["value"], "yes", "no"))
    worded[["value", "time", "subject"]].to_csv(tmp_path / "data.csv", index=False)
    found = benchmark.read_data(tmp_path / "data.csv", event="yes")
    assert found["value"].tolist() == FRAME["value"].tolist()
