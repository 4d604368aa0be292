"""What a fit says of its own sampler."""

import pickle
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from methods import FitError, MixedModel, PLRobust, Transformed, load_fit
from methods.errors import ConvergenceWarning
from methods.numerics import convergence
from scenarios import TwoArms, TwoEffects

FRAME = TwoArms(n_subjects=48).simulate(np.random.default_rng(1)).observations
TIMES = np.linspace(0.1, 0.9, 9)


def fitted(seed=0, **settings):
    return PLRobust(covariates=["arm"], **settings).fit(FRAME, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def fit():
    return fitted()


@pytest.mark.parametrize("n_chains, n", [(2, 120), (4, 31), (2, 8)])
def test_the_diagnostics_are_arvizs(n_chains, n):
    """Also for chains that are antithetic, stuck apart, or tied."""
    noise = np.random.default_rng(1).normal(size=(n_chains, n, 8))
    memories = [-0.9, -0.4, 0, 0.5, 0.9, 0.99, 0, 0.5]
    drawn = np.stack([lfilter([1], [1, -a], noise[..., m]) for m, a in enumerate(memories)], axis=2)
    drawn[0, :, -2] += 3
    drawn[..., -1] = drawn[..., -1].round()
    theirs = arviz.convert_to_dataset(drawn)
    expected = [arviz.rhat(theirs), *(arviz.ess(theirs, method=m) for m in ("bulk", "tail"))]
    expected.append(arviz.mcse(theirs, method="mean"))
    ours = [*convergence.diagnosed(drawn), convergence.error_of_mean(drawn)]
    np.testing.assert_allclose(ours, [each["x"] for each in expected], rtol=1e-8)


def test_the_summary_is_what_arviz_finds_in_the_draws(fit, tmp_path):
    fit.save(tmp_path / "fit.npz")
    data = load_fit(tmp_path).to_inference_data()
    assert set(data.posterior) == {"mean", "variance", "effects", "curves"}
    assert data.posterior.sizes["chain"] == 2
    table = arviz.summary(data, kind="diagnostics", round_to="none")
    assert fit.summary["r_hat"] == pytest.approx(table["r_hat"].max())
    assert fit.summary["ess"] == pytest.approx(table[["ess_bulk", "ess_tail"]].min(axis=None))
    assert fit.summary["converged"] and fit.summary["r_hat"] < 1.05


@pytest.mark.parametrize("relabel", [lambda labels: labels, lambda labels: labels * 7 % 48])
def test_the_draws_are_of_what_the_fit_reports(relabel):
    own = PLRobust(covariates=["arm"]).fit(FRAME.assign(subject=relabel(FRAME["subject"])))
    drawn = own.to_inference_data().posterior
    times, rows = drawn["time"].values, np.searchsorted(own.subjects, drawn["subject"])
    reported = {"mean": own.mean(times), "variance": np.diag(own.covariance(times))}
    reported |= {"effects": own.evaluate("effect", times)[None], "curves": own.curves(times)[rows]}
    for name, values in reported.items():
        mean, error = (f(drawn[name].values, axis=(0, 1)) for f in (np.mean, np.std))
        assert (np.abs(mean - values) < 0.5 * error).all(), name


def test_chains_that_have_not_settled_go_on_or_else_warn(tmp_path):
    """With little noise they move slowly if subjects have three visits, and more so with two."""
    sparser, frame = (
        TwoEffects(n_subjects=50, n_obs=n).simulate(np.random.default_rng(1)).observations
        for n in (2, 3)
    )
    with pytest.warns(ConvergenceWarning, match="after 100 sweeps.* n_sweeps=400") as caught:
        PLRobust(n_sweeps=100).fit(sparser).save(tmp_path / "fit.npz")
    assert caught[0].filename == __file__
    with pytest.warns(ConvergenceWarning, match="had not settled"):
        short = load_fit(tmp_path).summary
    assert short["r_hat"] > 1.1 and short["converged"] is False
    longer = [PLRobust().fit(frame, np.random.default_rng(seed)).summary for seed in range(4)]
    assert all(each["converged"] for each in longer)
    assert max(each["n_sweeps"] for each in longer) > 720


@pytest.mark.slow
def test_seeds_differ_by_the_stated_errors(fit):
    fits = [fitted(seed) for seed in range(1, 21)]
    spread = np.std([each.test().p_value for each in fits], ddof=1)
    assert 1 / 1.5 < np.mean([each.test().p_value_se for each in fits]) / spread < 1.5
    error = np.diff(fit.band(TIMES), axis=0)[0] / 3.92

    def difference(several):
        return np.sqrt(
            np.mean((np.diff([each.curves(TIMES) for each in several], axis=0) / error) ** 2)
        )

    assert difference(fits) < 0.1
    longer = [fitted(seed, n_sweeps=12_000) for seed in range(2)]
    assert difference(longer) < difference(fits) / 2
    assert longer[0].test().p_value_se < spread / 2


def test_a_test_is_still_a_pair(fit):
    name, p_value = test = pickle.loads(pickle.dumps(fit.test("arm")))
    assert (name, p_value) == ("arm", fit.summary["p_value_arm"]) and 0 < test.p_value_se < 0.05
    assert MixedModel(covariates=["arm"]).fit(FRAME).test().p_value_se is None


def test_which_fits_have_draws():
    old = load_fit(Path(__file__).resolve().parents[2] / "stored/fits-2/groups")
    assert set(old.to_inference_data().posterior) == {"mean", "variance", "effects"}
    logged = Transformed(method=PLRobust(), transform="log").fit(
        FRAME.assign(value=np.exp(FRAME["value"]))
    )
    assert "curves" in logged.to_inference_data().posterior
    assert "curves" not in logged.predict(logged.data).to_inference_data().posterior
    with pytest.raises(FitError, match="no Markov chains"):
        MixedModel().fit(FRAME).to_inference_data()


@pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning")
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slow
def test_censored_subjects_get_the_bands_that_the_chains_drew(seed):
    """With little noise, values imputed under one draw of the parameters suit no other."""
    rng = np.random.default_rng(seed)
    subject, time = np.repeat(np.arange(10), 8), rng.random(80)
    level, swing = rng.normal(size=(2, 10))[:, subject]
    value = np.sin(3 * time) + level + swing * np.cos(4 * time) + 0.05 * rng.normal(size=80)
    limit = np.median(value)
    frame = pd.DataFrame({"subject": subject, "time": time, "value": value.clip(limit)})
    frame["below_limit"] = np.where(value < limit, limit, np.nan)
    own = PLRobust(n_sweeps=6000).fit(frame)
    drawn = own.to_inference_data().posterior["curves"]
    times, error = drawn["time"].values, drawn.std(("chain", "draw")).values
    lower, upper = own.band(times)
    assert (np.median((upper - lower) / 3.92 / error, axis=1) < 2).all()
    # At single times an SD is no fair measure: one draw in 1,000 may call a value an outlier.
    applied = np.concatenate(list(own.estimates["curves"].blocks(times)), axis=1)
    widths = np.ptp(np.quantile(applied, [0.025, 0.975], axis=0), axis=0)
    assert (widths < 2 * np.ptp(drawn.quantile([0.025, 0.975], ("chain", "draw")).values, 0)).all()
    assert (np.abs(own.curves(times) - drawn.mean(("chain", "draw")).values) < 0.5 * error).all()
    alone = own.predict(frame[subject < 3])
    np.testing.assert_allclose(alone.curves(times), own.curves(times)[:3], atol=1e-8)
