"""The spline mixed models, against dense formulas and against mgcv."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from references import Reference
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime
from tools import need_r

import scenarios
from methods import VCMM, FitError, PenalisedCurves, TruncatedLines
from methods.core.observations import Observations
from methods.lmm.criteria import Products, Solution
from methods.lmm.information import covariance_of_components
from methods.lmm.search import Model, Patterned, Shrunk

RNG = np.random.default_rng(0)
DATA = Observations.read(Reference("slopes_1").frame.iloc[np.arange(100) % 7 > 0])
X, Z, Y = RNG.normal(size=(85, 6)), RNG.normal(size=(85, 2)), DATA.value
PRODUCTS = Products.of(DATA, X, Z, Y)
TERMS = np.array([[0, 0, 1, 2, 0, 0], [0, 0, 0, 0, 3, 1.0]])
PATTERNS = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1.0]]])


def test_block_elimination_is_the_dense_calculation():
    penalty, relative = 50 * TERMS.sum(axis=0), np.array([[1.2, 0], [0.3, 0.7]])
    at, blocks = Solution(PRODUCTS, penalty, relative), np.split(Z, DATA.starts[1:])
    design = np.hstack([X, block_diag(*(z @ relative for z in blocks))])
    hat = design @ np.linalg.solve(design.T @ design + np.diag([*penalty, *[1] * 40]), design.T)
    assert at.rss_and_trace == pytest.approx((((Y - hat @ Y) ** 2).sum(), np.trace(hat)))

    smooths = [X[:, on] / penalty[on] @ X[:, on].T for on in TERMS > 0]
    v = np.eye(85) + design[:, 6:] @ design[:, 6:].T + sum(smooths)
    inverse, fixed = np.linalg.inv(v), X[:, :2]
    p = inverse - inverse @ fixed @ np.linalg.solve(fixed.T @ inverse @ fixed, fixed.T @ inverse)
    variance = Y @ p @ Y / 83
    determinants = np.linalg.slogdet(v)[1] + np.linalg.slogdet(fixed.T @ inverse @ fixed)[1]
    assert at.deviance == pytest.approx(83 * (1 + np.log(2 * np.pi * variance)) + determinants)

    slopes = [*(block_diag(*(z @ e @ z.T for z in blocks)) for e in PATTERNS), np.eye(85), *smooths]
    information = [[np.trace(p @ a @ p @ b) / 2 / variance**2 for a in slopes] for b in slopes]
    ours = covariance_of_components(at, PATTERNS, TERMS > 0)
    np.testing.assert_allclose(ours, np.linalg.inv(information)[:4, :4], rtol=1e-6)


@pytest.mark.parametrize(
    "covariance", [Patterned(np.tril(PATTERNS)), Shrunk(np.array([[0, 1], [1, 2.0]]))]
)
def test_the_gradient_of_reml(covariance):
    model = Model(PRODUCTS, TERMS, covariance)
    point = np.random.default_rng(1).normal(size=2 + len(covariance.start))
    numeric = approx_fprime(point, lambda each: model.solve(each).deviance, 1e-6)
    np.testing.assert_allclose(model._reml(point)[1], numeric, atol=1e-3)


def test_vcmm_matches_mgcv(tmp_path):
    need_r()
    frame = (
        scenarios.VaryingCoefficients(example=6.1, n_subjects=40)
        .simulate(np.random.default_rng(0))
        .observations
    )
    frame.to_csv(tmp_path / "data.csv", index=False)
    script = """
    d <- transform(read.csv("data.csv"), subject = factor(subject))
    k <- length(unique(d$time))
    m <- mgcv::gam(value ~ s(time, bs = "cr", k = k) + s(time, by = x, bs = "cr", k = k) +
      s(subject, bs = "re") + s(subject, x, bs = "re"), data = d, method = "REML")
    at <- data.frame(time = c(3, 14, 27), x = 1, subject = d$subject[1])
    second <- predict(m, at, type = "terms", se.fit = TRUE)
    invisible(capture.output(v <- mgcv::gam.vcomp(m)))
    write(c(v[3:5, 1]^2, second$fit[, 2], second$se.fit[, 2], fitted(m)), "out.txt", 1)
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    variances, slope, error, fitted = np.split(np.loadtxt(tmp_path / "out.txt"), [3, 6, 9])
    fit = VCMM(covariance="diagonal", n_basis="all").fit(frame)
    np.testing.assert_allclose(
        [fit.summary[k] for k in ("d_11", "d_22", "noise_variance")], variances, rtol=2e-3
    )
    np.testing.assert_allclose(fit.evaluate("coefficients", [3, 14, 27])[1], slope, atol=1e-3)
    width = np.ptp(fit.band([3, 14, 27], of="coefficients"), axis=0)[1]
    np.testing.assert_allclose(width / (2 * 1.959964), error, rtol=2e-3)
    np.testing.assert_allclose(fit.fitted(), fitted, atol=2e-3)


def test_m2s_bands_are_the_posteriors_on_unbalanced_data():
    """With the truncated bases and the penalties written out as in (3.4)-(3.6) and (5.1)."""
    weights, t = (2.0, 0.5, 0.1), DATA.time
    knots = np.linspace(t.min(), t.max(), 6)[1:-1]

    def basis(times, degree):
        return np.hstack(
            [
                times[:, None] ** np.arange(degree + 1),
                np.maximum(times[:, None] - knots, 0) ** degree,
            ]
        )

    grid = basis(np.unique(t), 1)
    own = weights[1] * np.diag([0, 0, 1, 1, 1, 1]) + weights[2] * grid.T @ grid
    design = np.hstack([basis(t, 2), block_diag(*np.split(basis(t, 1), DATA.starts[1:]))])
    inverse = np.linalg.inv(
        design.T @ design + block_diag(weights[0] * np.diag([0] * 3 + [1] * 4), *[own] * 20)
    )
    hat, times = design @ inverse @ design.T, np.array([0.1, 0.5, 0.8])
    variance = ((Y - hat @ Y) ** 2).sum() / (85 - np.trace(hat))
    rows = np.hstack([basis(times, 2), basis(times, 1), np.zeros((3, 19 * 6))])
    centre, error = (
        rows @ inverse @ design.T @ Y,
        np.sqrt(variance * np.diag(rows @ inverse @ rows.T)),
    )
    method = PenalisedCurves(
        population="truncated",
        subjects="truncated",
        criterion="bic",
        n_knots=4,
        order=3,
        weights=weights,
    )
    band = np.array(method.fit(DATA).band(times))[:, 0]
    np.testing.assert_allclose(
        band, [centre - 1.959964 * error, centre + 1.959964 * error], atol=1e-6
    )


def test_the_standard_models_band_fans_out_in_its_direction_and_m1s_does_not():
    frame = (
        scenarios.Stationary(n_subjects=35, n_obs=20, sigma=0.3)
        .simulate(np.random.default_rng(0))
        .observations
    )
    methods = [TruncatedLines(), TruncatedLines(direction="backward"), PenalisedCurves()]
    widths = [np.ptp(m.fit(frame).band([0.1, 0.9], of="mean"), axis=0) for m in methods]
    forward, backward, even = (late / early for early, late in widths)
    assert forward > 2 and backward < 0.5 and even == pytest.approx(1, abs=0.1)


def test_each_group_gets_its_own_mean():
    frame = Reference("slopes_3").frame
    arms = pd.concat(
        [
            frame.assign(arm="a"),
            frame.assign(arm="b", subject=-frame["subject"], value=frame["value"] + 3),
        ]
    )
    fit = PenalisedCurves(group="arm").fit(arms)
    first, second = fit.evaluate("group_means", [0.3, 0.6])
    np.testing.assert_allclose([second - first, fit.mean([0.3, 0.6]) - first], [[3, 3], [1.5, 1.5]])


@pytest.mark.parametrize(
    ("method", "column", "cause"),
    [
        (VCMM(), 1.0, "constant"),
        (VCMM(), "text", "has no effect"),
        (VCMM(), np.nan, "missing values"),
        (VCMM(covariates=["y"]), 1.0, "no covariate y"),
        (PenalisedCurves(group="x"), np.arange(85) % 2, "changes within a subject"),
    ],
)
def test_unusable_covariates_are_refused(method, column, cause):
    with pytest.raises(FitError, match=cause):
        method.fit(DATA.to_frame().assign(x=column))


def test_no_subject_knots_is_refused_and_not_taken_for_the_default():
    with pytest.raises(ValueError, match="n_subject_knots must be"):
        PenalisedCurves(n_subject_knots=0)
