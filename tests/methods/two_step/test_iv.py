import numpy as np
import pandas as pd
import pytest
from references import LEGENDRE, Reference

import scenarios
from benchmark import load_method
from methods import IV, FitError, Oracle
from methods.core.estimates import GaussianEstimate
from methods.core.observations import Observations
from methods.two_step.moments import Moments

GRID = (np.arange(50) + 0.5) / 50


@pytest.mark.parametrize("name", LEGENDRE)
def test_iv_matches_refund_within_bootstrap_noise(name):
    """refund's result is one more draw of 100 resamples, so it should lie among ours."""
    ref, method = Reference(name), load_method("IV", smoothing="gcv", noise_window=0.5)
    ccb = ref.r["refund_ccb"]
    fits = [method.fit(ref.frame, np.random.default_rng(seed)) for seed in range(8)]
    curves = np.mean([fit.curves(ref.times) for fit in fits], axis=0)
    noise = np.mean([ref.distance(fit.curves(ref.times), curves) for fit in fits])
    assert ref.distance(curves, ccb["curves"]) < 3 * noise

    def widths(fit, times, simultaneous=False):
        return np.ptp(fit.band(times, simultaneous=simultaneous), axis=0) / 2

    errors = [widths(fit, ref.times).mean() / 1.959964 for fit in fits]
    critical = [1.959964 * np.mean(widths(fit, GRID, True) / widths(fit, GRID)) for fit in fits]
    for ours, theirs in ((errors, ccb["se"]), (critical, ccb["simultaneous_critical_value"])):
        assert abs(np.mean(theirs) - np.mean(ours)) < 4 * np.std(ours, ddof=1)
        assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.1)


@pytest.mark.parametrize("smoothing", ["gcv", "reml"])
@pytest.mark.parametrize("name", ["legendre_1", "legendre_3", "slopes_3"])
def test_weights_on_subjects_are_copies_of_them(name, smoothing):
    frame = Reference(name).frame
    data = Observations.read(frame)
    weights = np.random.default_rng(0).integers(1, 4, (2, len(data.subjects)))
    moments = Moments(data, 10, smoothing)
    weighted = moments.decompose(weights.astype(float))
    copies = dict(zip(data.subjects, weights[1], strict=True))
    parts = [
        rows.assign(subject=f"{label}/{copy}")
        for label, rows in frame.groupby("subject")
        for copy in range(copies[label])
    ]
    plain = Moments(Observations.read(pd.concat(parts)), 10, smoothing).decompose(None)
    for part in ("means", "raw_variances", "eigenvalues"):
        ours, theirs = getattr(weighted, part)[1], getattr(plain, part)[0]
        np.testing.assert_allclose(ours, theirs, atol=1e-4 * np.abs(theirs).max())


def test_iv_is_the_iterated_mean_and_variance_of_mm_fits():
    """Each resample is fitted as a data set of its own, and subject 1 predicted by hand."""
    frame, rng = Reference("legendre_1").frame, np.random.default_rng(0)
    fit = IV(n_resamples=5).fit(frame, np.random.default_rng(0))
    weights = np.random.default_rng(rng.integers(2**63)).multinomial(20, np.full(20, 0.05), 5)
    y, curves, variances = frame.query("subject == 1")["value"].to_numpy(), [], []
    for row in weights:
        picks = [frame[frame["subject"] == label] for label in np.repeat(fit.subjects, row)]
        resample = pd.concat([rows.assign(subject=i) for i, rows in enumerate(picks)])
        one = load_method("MM").fit(resample)
        loadings, mean = one.estimates["curves"].basis(GRID), one.mean(GRID)
        prior = loadings @ loadings.T
        gain = prior @ np.linalg.inv(prior + one.summary["sigma"] ** 2 * np.eye(50))
        curves.append(mean + gain @ (y - mean))
        variances.append(np.diag(prior - gain @ prior))
    error = np.sqrt(np.mean(variances, axis=0) + np.var(curves, axis=0, ddof=1))
    np.testing.assert_allclose(fit.curves(GRID)[0], np.mean(curves, axis=0), atol=1e-5)
    np.testing.assert_allclose(np.ptp(fit.band(GRID), axis=0)[0], 2 * 1.959964 * error, rtol=1e-3)
    naive = IV(n_resamples=5, bands="naive").fit(frame, np.random.default_rng(0))
    quantiles = np.quantile(curves, [0.1, 0.9], axis=0)
    np.testing.assert_allclose(np.array(naive.band(GRID, 0.8))[:, 0], quantiles, atol=1e-5)


def test_the_simulated_multiplier_for_independent_errors():
    estimate = GaussianEstimate(lambda t: np.eye(10), np.zeros(10), 4 * np.eye(10), seed=0)
    sidak = 2.7996  # the normal quantile at (1 + 0.95 ** (1 / 10)) / 2
    np.testing.assert_allclose(estimate.band(np.arange(10.0), 0.95, True)[1], 2 * sidak, rtol=0.03)


def test_failed_resamples_are_skipped_and_counted():
    frame = Reference("slopes_1").frame.drop(index=[0, 1])  # subject 1 keeps three times
    summary = IV().fit(frame).summary
    assert 0 < summary["failed_resamples"] < 100
    assert IV(noise_floor=0.01).fit(frame).summary["failed_resamples"] == 0


@pytest.mark.parametrize("sampling", ["dense50", "sparse20", "poisson15"])
def test_the_oracle_has_nominal_coverage(sampling):
    process = scenarios.Legendre(
        n_subjects=4000, noise_variance=0.0025, sampling=sampling, scores="normal"
    )
    data = process.simulate(np.random.default_rng(0))
    fit, truth = Oracle().fit(data.observations, oracle=data.truths), data.truths["curves"](GRID)
    pointwise, joint = (
        (lower <= truth) & (truth <= upper)
        for lower, upper in (fit.band(GRID), fit.band(GRID, simultaneous=True))
    )
    by_subject = pointwise.mean(axis=1)
    assert abs(by_subject.mean() - 0.95) < 3 * by_subject.std() / np.sqrt(4000)
    assert joint.all(axis=1).mean() == pytest.approx(0.982, abs=0.007)  # (7) is conservative


def test_too_few_pairs_to_resample_are_refused():
    process = scenarios.RandomSlopes(n_subjects=8, n_obs=2, sigma=0.5, sigma_u=1, rho=0.5)
    with pytest.raises(FitError, match="at least 15 pairs"):
        IV().fit(process.simulate(np.random.default_rng(0)).observations)
