"""Every method against its R package, at the tolerances in tests/reference/README.md."""

import numpy as np
import pytest
from references import LEGENDRE, OGDEN, REAL, Reference

from benchmark import load_method


@pytest.mark.parametrize("name", OGDEN + REAL)
def test_pl_matches_flexl(name):
    ref = Reference(name)
    flexl, fit = ref.r["flexl"], load_method("PL").fit(ref.frame)
    assert [str(label) for label in fit.subjects] == ref.r["subjects"]
    assert fit.summary["converged"]
    assert fit.summary["n_components"] == flexl["n_components"]
    assert ref.distance(fit.curves(ref.times), flexl["curves"]) < 2e-3
    if name not in REAL:
        lower, upper = fit.band(ref.times)
        width = np.mean(np.subtract(flexl["upper"], flexl["lower"]))
        assert np.mean(upper - lower) == pytest.approx(width, rel=0.1)


@pytest.mark.parametrize("name", OGDEN + REAL)
def test_pl_criterion_matches_flexl_at_its_gamma(name):
    ref = Reference(name)
    flexl = ref.r["flexl"]
    summary = load_method("PL", log_gamma=flexl["log_gamma"]).fit(ref.frame).summary
    assert summary["sigma"] == pytest.approx(flexl["sigma"], rel=1e-3)
    for key in ("penalised_loglik", "log_marginal"):
        assert summary[key] == pytest.approx(flexl["standardised"][key], abs=0.05)


@pytest.mark.parametrize("method", ["RI", "RS"])
@pytest.mark.parametrize("name", OGDEN + REAL)
def test_mixed_models_match_lme4(name, method):
    ref = Reference(name)
    lme4, fit = ref.r[f"lme4_{method.lower()}"], load_method(method).fit(ref.frame)
    assert fit.summary["converged"]
    assert fit.summary["reml_loglik"] == pytest.approx(lme4["reml_loglik"], abs=0.01)
    assert fit.summary["sigma"] == pytest.approx(lme4["sigma"], rel=1e-3)
    assert ref.distance(fit.curves(ref.times), lme4["curves"]) < 2e-3
    assert ref.distance(fit.mean(ref.times), np.polyval(lme4["fixed"][::-1], ref.times)) < 2e-3


@pytest.mark.parametrize("name", OGDEN + REAL)
def test_pace_matches_fdapace(name):
    ref = Reference(name)
    fdapace = ref.r["fdapace"]
    rules = {"fve95": "PACE-95", "fve99": "PACE-99", "aic": "PACE-AIC", "bic": "PACE-BIC"}
    fits = {rule: load_method(method).fit(ref.frame) for rule, method in rules.items()}
    assert {r: fit.summary["n_components"] for r, fit in fits.items()} == fdapace["n_components"]
    fit = fits["fve99"]
    for key in ("bandwidth_mean", "bandwidth_cov"):
        assert fit.summary[key] == pytest.approx(fdapace[key], rel=1e-6)
    assert fit.summary["sigma"] ** 2 == pytest.approx(fdapace["sigma2"], rel=1e-4)
    assert fit.summary["zero_noise"] == (fdapace["sigma2"] == 1e-6)
    assert ref.distance(fit.mean(ref.times), fdapace["mean"]) < 1e-4
    assert ref.distance(fit.curves(ref.times), fdapace["curves_fve99"]) < 1e-4
    oracle = load_method("PACE-Oracle").fit(ref.frame, oracle={"n_components": 1})
    assert ref.distance(oracle.curves(ref.times), fdapace["curves_k1"]) < 1e-4


@pytest.mark.parametrize("names", [OGDEN + LEGENDRE, REAL], ids=["simulated", "real"])
def test_di_matches_refund(names):
    close = []
    for ref in map(Reference, names):
        refund = ref.r["refund_sc"]
        fit = load_method(f"Di-{round(100 * refund['fve'])}").fit(ref.frame)
        curves, (lower, upper) = fit.curves(ref.times), fit.band(ref.times)
        assert fit.summary["n_components"] == refund["n_components"]
        assert fit.summary["zero_noise"] == (refund["sigma2"] == 0)
        assert ref.distance(fit.mean(ref.times), refund["mean"]) < 1e-2
        assert ref.distance((upper - lower) / (2 * 1.959964), refund["se"]) < 1e-2
        close.append(ref.distance(curves, refund["curves"]) < 1e-2)
        told = {"n_components": refund["n_components"]}
        oracle = load_method("Di-Oracle").fit(ref.frame, oracle=told)
        np.testing.assert_array_equal(oracle.curves(ref.times), curves)
    assert np.mean(close) >= 0.75
