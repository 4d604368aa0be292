"""MMRM against nlme and against the t test, and ANCOVA against statsmodels."""

import subprocess
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.multivariate.manova import MANOVA
from tools import need_r

from methods import ANCOVA, MMRM, FitError, load_fit
from scenarios import TwoArms

GLS = """
data <- read.csv("data.csv")
data$visit <- factor(data$time)
fit <- nlme::gls(value ~ 0 + visit + visit:arm + visit:age, data,
  nlme::corSymm(form = ~ as.integer(visit) | subject), nlme::varIdent(form = ~ 1 | visit),
  control = nlme::glsControl(tolerance = 1e-10, msTol = 1e-12, apVar = FALSE))
write.csv(cbind(summary(fit)$tTable[, 1:2], logLik(fit)))
"""


def trial(n_subjects=40, n_obs=4, leaving=0.0, seed=0):
    scenario = TwoArms(n_subjects=n_subjects, n_obs=n_obs, jitter=0, effect=1, leaving=leaving)
    frame = scenario.simulate(np.random.default_rng(seed)).observations
    return frame.assign(time=np.round(n_obs * frame["time"] - 0.5))


def test_mmrm_is_gls_with_dropout_and_missed_visits(tmp_path):
    need_r()
    frame = trial(70, leaving=0.12).sample(frac=0.92, random_state=0).sort_index()
    frame = frame.assign(
        arm=np.where(frame["arm"] == 0, "a", np.where(frame["subject"] % 2, "b", "c")),
        age=40 + frame["subject"] % 17,
        value=1000 + 30 * frame["value"],
    )
    frame.to_csv(tmp_path / "data.csv", index=False)
    printed = subprocess.check_output(["Rscript", "-"], input=GLS, cwd=tmp_path, text=True)
    expected = pd.read_csv(StringIO(printed), index_col=0).to_numpy()[4:]
    fit = MMRM(covariates=["arm", "age"]).fit(frame)
    np.testing.assert_allclose(fit.terms["se"], expected[:, 1], rtol=1e-4)
    assert (np.abs(fit.terms["estimate"] - expected[:, 0]) < 1e-4 * expected[:, 1]).all()
    assert fit.summary["reml_loglik"] == pytest.approx(expected[0, 2], abs=1e-4)


def test_without_dropout_mmrm_is_a_t_test_of_any_linear_summary():
    frame = trial()
    wide = frame.pivot(index="subject", columns="time", values="value")
    is_treated = frame.groupby("subject")["arm"].first() == 1
    fit = MMRM(covariates=["arm"]).fit(frame)
    summaries = {"value": wide[3], "change": wide[3] - wide[0], "area": np.trapezoid(wide)}
    for name, values in summaries.items():
        expected = stats.ttest_ind(values[is_treated], values[~is_treated]).confidence_interval()
        found = fit.summarise(
            name, by="arm", group=1, minus=0, **{"at": 3} if name == "value" else {}
        )
        np.testing.assert_allclose(found[["lower", "upper"]].iloc[0], expected, atol=1e-5)
    np.testing.assert_allclose(fit.terms["df"], 38, rtol=1e-4)
    manova = MANOVA(wide.to_numpy(), np.column_stack([np.ones(40), is_treated])).mv_test()
    hotellings = manova.results["x1"]["stat"]["Pr > F"].iloc[0]
    assert fit.test().p_value == pytest.approx(hotellings, rel=1e-3)


def test_satterthwaites_freedom_follows_the_likelihoods_curvature():
    """By numerical derivatives of the plain formulas, in other parameters."""
    from scipy.optimize import minimize
    from statsmodels.tools.numdiff import approx_fprime, approx_hess

    frame = trial(24, 3, leaving=0.15)
    visit, y = frame["time"].to_numpy(int), frame["value"].to_numpy()
    x = np.hstack([np.eye(3)[visit], np.eye(3)[visit] * frame[["arm"]].to_numpy()])
    is_same = np.equal.outer(*[frame["subject"].to_numpy()] * 2)

    def parts(entries):
        root = np.zeros((3, 3))
        root[np.tril_indices(3)] = entries
        inverse = np.linalg.inv(is_same * (root @ root.T)[visit][:, visit])
        covariance = np.linalg.inv(x.T @ inverse @ x)
        left = y - x @ covariance @ x.T @ inverse @ y
        logs = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(covariance)[1]
        return (left @ inverse @ left - logs) / 2, covariance[-1, -1]

    best = minimize(lambda p: parts(p)[0], [0.5, 0.2, 0.5, 0.2, 0.2, 0.5], tol=1e-8).x
    slopes = approx_fprime(best, lambda p: parts(p)[1], centered=True).ravel()
    spread = slopes @ np.linalg.solve(approx_hess(best, lambda p: parts(p)[0]), slopes)
    found = MMRM(covariates=["arm"]).fit(frame).terms["df"].iloc[-1]
    assert found == pytest.approx(2 * parts(best)[1] ** 2 / spread, rel=2e-3) and found < 21


def test_ancova_is_least_squares_on_those_who_stayed():
    frame = trial(leaving=0.1)
    wide = frame.pivot(index=["subject", "arm"], columns="time", values="value").add_prefix("y")
    wide = wide.rename(columns=lambda name: name[:2]).reset_index()
    expected = smf.ols("y2 ~ arm + y0", wide).fit()
    fit = ANCOVA(covariates=["arm"], at=2).fit(frame)
    np.testing.assert_allclose(fit.terms["estimate"], expected.params["arm"])
    np.testing.assert_allclose(fit.terms["se"], expected.bse["arm"])
    np.testing.assert_allclose(fit.contrast("arm", 2)[2:], expected.conf_int().loc["arm"])
    with pytest.raises(FitError, match="the visit at 2 alone"):
        fit.summarise("value", at=3, of="effect")
    assert fit.test().p_value == pytest.approx(expected.pvalues["arm"])
    assert fit.summary["n_left_out"] == wide["y2"].isna().sum() > 0


@pytest.mark.parametrize("kind", [MMRM, ANCOVA])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda f: f.assign(time=f["time"] + f["subject"] / 100),
            "visits that the subjects have in",
        ),
        (lambda f: pd.concat([f, f[:1]]), "subject 1 has several at time 0"),
        (lambda f: f[(f["time"] < 3) | (f["arm"] == 0)], "a group is empty"),
    ],
)
def test_unsuitable_visits_are_refused(kind, change, words):
    with pytest.raises(FitError, match=words):
        kind(covariates=["arm"]).fit(change(trial()))


def test_mmrm_refuses_what_has_no_optimum():
    frame = trial()
    changes = frame["value"] - frame.groupby("subject")["value"].transform("first")
    with pytest.raises(FitError, match="leave that visit out"):
        MMRM(covariates=["arm"]).fit(frame.assign(value=changes))
    with pytest.raises(FitError, match="too few subjects have each pair"):
        MMRM(covariates=["arm"]).fit(trial(6, 8))


def test_a_saved_mmrm_keeps_its_intervals(tmp_path):
    fit = MMRM(covariates=["arm"]).fit(trial(leaving=0.1))
    fit.save(tmp_path / "fit.npz")
    assert load_fit(tmp_path).contrast("arm", 1, 3) == fit.contrast("arm", 1, 3)
