"""Every method against its R package, at the tolerances in tests/reference/README.md."""

import subprocess

import numpy as np
import pytest
from references import HERE, LEGENDRE, OGDEN, REAL, Reference
from tools import need_r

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


# refund's covariance surface has a smoothing parameter for each margin, and ours has one for both.
# On these files refund's two differ. The numbers are how far that alone moves the curves, as
# test_di_departs_from_refund_only_by_its_one_smoothing_parameter finds with mgcv.
UNEQUAL_SMOOTHING = {"intercept_3": 0.075, "slopes_3": 0.016}


@pytest.mark.parametrize("name", OGDEN + LEGENDRE + REAL)
def test_di_matches_refund(name):
    ref = Reference(name)
    refund = ref.r["refund_sc"]
    fit = load_method(f"Di-{round(100 * refund['fve'])}").fit(ref.frame)
    curves, (lower, upper) = fit.curves(ref.times), fit.band(ref.times)
    assert fit.summary["n_components"] == refund["n_components"]
    assert fit.summary["zero_noise"] == (refund["sigma2"] == 0)
    assert ref.distance(fit.mean(ref.times), refund["mean"]) < 1e-3
    assert ref.distance((upper - lower) / (2 * 1.959964), refund["se"]) < 1e-3
    expected = UNEQUAL_SMOOTHING.get(name, 0)
    assert ref.distance(curves, refund["curves"]) == pytest.approx(expected, abs=1e-3)
    told = {"n_components": refund["n_components"]}
    oracle = load_method("Di-Oracle").fit(ref.frame, oracle=told)
    np.testing.assert_array_equal(oracle.curves(ref.times), curves)


# fpca.sc's steps, for distinct times and zero noise. It prints the curves with a smoothing
# parameter for each margin, and then with one for both.
FPCA_IN_MGCV = """
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
size <- as.integer(arguments[2])
times <- as.numeric(arguments[-(1:2)])
grid <- sort(unique(data$time))
root_weights <- sqrt((c(diff(grid), 0) + c(0, diff(grid))) / 2)

mean_fit <- gam(value ~ s(time, k = 10), data = data)
mean_curve <- approx(grid, predict(mean_fit, data.frame(time = grid)), times)$y
data$residual <- resid(mean_fit)
pairs <- subset(merge(data, data, by = "subject"), time.x != time.y)
free <- gam(residual.x * residual.y ~ te(time.x, time.y, k = 10), data = pairs, fit = FALSE)
tied <- modifyList(free, list(L = matrix(1, 2, 1), sp = -1))

for (model in list(free, tied)) {
  cells <- expand.grid(time.x = grid, time.y = grid)
  surface <- matrix(predict(gam(G = model), cells), length(grid))
  weighted <- (surface + t(surface)) * outer(root_weights, root_weights)
  components <- eigen(weighted)$vectors[, 1:size, drop = FALSE] / root_weights
  at <- function(t) apply(components, 2, function(component) approx(grid, component, t)$y)
  for (subject in split(data, data$subject)) {
    cat(mean_curve + at(times) %*% qr.solve(at(subject$time), subject$residual), "\\n")
  }
}
"""


@pytest.mark.parametrize(("name", "gap"), UNEQUAL_SMOOTHING.items())
@pytest.mark.slow
def test_di_departs_from_refund_only_by_its_one_smoothing_parameter(name, gap, tmp_path):
    need_r()
    ref = Reference(name)
    refund = ref.r["refund_sc"]
    script = tmp_path / "fpca.R"
    script.write_text(FPCA_IN_MGCV)
    times = ref.times.clip(ref.frame["time"].min(), ref.frame["time"].max())
    arguments = [script, HERE / f"{name}.csv", refund["n_components"], *times]
    done = subprocess.run(["Rscript", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    free, tied = np.split(np.loadtxt(done.stdout.splitlines()), 2)
    fit = load_method(f"Di-{round(100 * refund['fve'])}").fit(ref.frame)
    assert ref.distance(free, refund["curves"]) < 1e-4
    assert ref.distance(tied, fit.curves(ref.times)) < 1e-4
    assert ref.distance(free, tied) == pytest.approx(gap, abs=5e-4)  # half of its last digit
