"""RI and RS with a family against glmer, and GEE against geepack."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from tools import need_r

from methods import GEE, MixedModel
from scenarios import TwoArms

pytestmark = pytest.mark.xdist_group("generalised")
TRIALS = """
data(toenail, epilepsy, package = "HSAUR3")
write.csv(with(toenail, data.frame(subject = patientID, time, value = as.integer(outcome) - 1,
  arm = as.integer(treatment) - 1)), "toenail.csv", row.names = FALSE)
write.csv(with(epilepsy, data.frame(subject, time = 2 * as.integer(period), value = seizure.rate,
  arm = as.integer(treatment) - 1)), "epilepsy.csv", row.names = FALSE)
"""
#: The mean of eta and the effect, at the first and last times, with their standard errors.
REPORT = """
rows <- diag(2) %x% cbind(1, range(data$time))
errors <- sqrt(diag(rows %*% as.matrix(vcov(fit)) %*% t(rows)))
cat("[", toString(c(rows %*% beta, errors, more)), "]")
"""
#: glmer's own tolerance for the modes leaves its log-likelihood a little rough.
CONTROL = 'control = lme4::glmerControl("bobyqa", tolPwrss = 1e-11)'


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    need_r("HSAUR3", "geepack")
    folder = tmp_path_factory.mktemp("trials")
    subprocess.run(["Rscript", "-"], input=TRIALS, cwd=folder, text=True, check=True)
    found = {name: pd.read_csv(folder / f"{name}.csv") for name in ("toenail", "epilepsy")}
    settings = {
        "binary": {"family": "binomial"},
        "shares": {"family": "binomial", "trials": 6},
        "counts": {"family": "poisson"},
        "spread": {"family": "negative_binomial", "r": 2},
    }
    for name, own in settings.items():
        scenario = TwoArms(n_subjects=90, n_obs=7, effect=0.5, **own)
        found[name] = scenario.simulate(np.random.default_rng(0)).observations
    found["counts"]["weeks"] = 1 + found["counts"].index % 3
    return found


def in_r(code, frame, folder):
    frame.to_csv(folder / "data.csv", index=False)
    code = f'data <- read.csv("data.csv")\n{code}\n{REPORT}'
    return np.array(
        json.loads(subprocess.check_output(["Rscript", "-"], input=code, cwd=folder, text=True))
    )


def with_half_widths(fit, name, frame):
    times = [frame["time"].min(), frame["time"].max()]
    lower, upper = fit.band(times, of=name)
    return fit.evaluate(name, times).ravel(), (upper - lower).ravel() / 2


@pytest.mark.parametrize(
    "name, settings",
    [
        ("toenail", {"family": "binomial"}),
        ("toenail", {"family": "binomial", "n_nodes": 25}),
        ("toenail", {"family": "binomial", "random": "slopes"}),
        ("epilepsy", {"family": "poisson"}),
        ("epilepsy", {"family": "poisson", "random": "slopes"}),
        ("epilepsy", {"family": "negative_binomial"}),
        ("binary", {"family": "binomial", "random": "slopes"}),
        ("shares", {"family": "binomial", "trials": "trials", "random": "slopes"}),
        ("counts", {"family": "poisson", "exposure": "weeks", "random": "slopes"}),
        ("spread", {"family": "negative_binomial", "random": "slopes"}),
    ],
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The values are overdispersed")
def test_ri_and_rs_are_glmer(name, settings, frames, tmp_path):
    response = "cbind(value, trials - value)" if "trials" in settings else "value"
    formula = f"{response} ~ time * arm + ({'time' if 'random' in settings else 1} | subject)"
    formula += " + offset(log(weeks))" * ("exposure" in settings)
    call = f"glmer({formula}, data, {settings['family']}, nAGQ = {settings.get('n_nodes', 1)}"
    if settings["family"] == "negative_binomial":
        call = f"glmer.nb({formula}, data"
    code = f"library(lme4); fit <- {call}, {CONTROL}); beta <- fixef(fit); more <- logLik(fit)"
    expected = in_r(code, frames[name], tmp_path)

    fit = MixedModel(covariates=["arm"], **settings).fit(frames[name])
    estimates, widths = with_half_widths(fit, "coefficients", frames[name])
    assert fit.summary["converged"]
    assert (np.abs(estimates - expected[:4]) < 0.02 * expected[4:8]).all()
    assert fit.summary["loglik"] == pytest.approx(expected[-1], abs=0.01)
    np.testing.assert_allclose(widths, 1.96 * expected[4:8], rtol=0.002)


@pytest.mark.parametrize("name, family", [("toenail", "binomial"), ("epilepsy", "poisson")])
@pytest.mark.parametrize("correlation", ["independence", "exchangeable"])
def test_gee_is_geepack(name, family, correlation, frames, tmp_path):
    code = f"""fit <- geepack::geeglm(value ~ time * arm, {family}, data, id = subject,
      corstr = "{correlation}"); beta <- coef(fit); more <- 0"""
    expected = in_r(code, frames[name], tmp_path)
    fit = GEE(family=family, covariates=["arm"], correlation=correlation).fit(frames[name])
    effect, widths = with_half_widths(fit, "marginal_effect", frames[name])
    assert (np.abs(effect - expected[2:4]) < 0.01 * expected[6:8]).all()
    np.testing.assert_allclose(widths, 1.96 * expected[6:8], rtol=0.005)
    with pytest.raises(ValueError, match="no 'effect'"):
        fit.evaluate("effect", [4])
