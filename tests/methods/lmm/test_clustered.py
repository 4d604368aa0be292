"""RI and RS with clusters, against lmer and lmerTest."""

import json
import subprocess

import numpy as np
import pytest
from tools import need_r

from methods import MixedModel, Transformed
from scenarios import TwoArms

CODE = """
data <- read.csv("data.csv")
fit <- suppressMessages(lmerTest::lmer(
  value ~ time * arm + (RANDOM | cluster) + (RANDOM | subject), data,
  control = lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))))
test <- lmerTest::contestMD(fit, diag(4)[3:4, ])
found <- c(coef(summary(fit))[, 1:3], logLik(fit), sigma(fit), test[["Pr(>F)"]], fitted(fit))
cat("[", toString(found), "]")
"""


@pytest.mark.parametrize("random, term", [("intercept", "1"), ("slopes", "time")])
@pytest.mark.parametrize("assigned, spread", [("cluster", 0.6), ("subject", 0.4), ("cluster", 0)])
@pytest.mark.slow
def test_they_match_lmer_and_its_degrees_of_freedom(random, term, assigned, spread, tmp_path):
    need_r("lmerTest")
    nesting = {"n_clusters": 14, "imbalance": 0.7, "cluster_sd": spread, "assigned": assigned}
    scenario = TwoArms(n_subjects=80, curves="lines", effect=0.3, dropout=0.3, **nesting)
    frame = scenario.simulate(np.random.default_rng(0)).observations
    frame["time"] = 2 + 10 * frame["time"]
    frame.to_csv(tmp_path / "data.csv", index=False)
    code = CODE.replace("RANDOM", term)
    theirs = json.loads(
        subprocess.check_output(["Rscript", "-"], input=code, cwd=tmp_path, text=True)
    )
    fit = MixedModel(random=random, covariates=["arm"], cluster="cluster").fit(frame)
    ours = [*fit.terms[["estimate", "se", "df"]].to_numpy().T.ravel()]
    ours += [fit.summary["reml_loglik"], fit.summary["sigma"], fit.test().p_value]
    assert fit.summary["converged"]
    np.testing.assert_allclose(ours, theirs[:15], rtol=5e-4)
    np.testing.assert_allclose(fit.fitted(), theirs[15:], atol=1e-4)
    found = fit.contrast("arm", 5)
    assert (found.upper - found.estimate) / found.se > 1.96  # Student's, and not the normal


def test_every_interval_for_an_effect_allows_for_few_clusters():
    scenario = TwoArms(n_subjects=24, n_clusters=4, cluster_sd=2, curves="lines")
    frame = scenario.simulate(np.random.default_rng(0)).observations
    method = MixedModel(random="slopes", covariates=["arm"], cluster="cluster")
    fit = method.fit(frame)
    _, se, *ends = fit.contrast("arm", 0.1)
    assert np.ptp(ends) > 6 * se
    np.testing.assert_allclose(np.ravel(fit.band([0.1], of="effect")), ends)
    np.testing.assert_allclose(np.array(fit.band([0.1], of="coefficients"))[:, 1, 0], ends)
    assert np.ptp(fit.band([0.1], simultaneous=True, of="effect")) > np.ptp(ends)
    nearly_linear = Transformed(method, "log").fit(frame.assign(value=np.exp(frame["value"] / 1e3)))
    found = nearly_linear.summarise("value", at=0.1, by="arm", group=1, minus=0).iloc[0]
    assert 1e3 * (found["upper"] - found["lower"]) == pytest.approx(np.ptp(ends), rel=0.2)
