"""Each quick computation against the slow, obvious one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist
from skfda import FDataGrid
from skfda.misc.hat_matrix import LocalLinearRegressionHatMatrix
from skfda.preprocessing.smoothing import KernelSmoother

from methods.core.observations import Observations
from methods.core.sampled import SampledEstimate
from methods.numerics import bases
from methods.numerics.arrays import trapezoid_weights
from methods.numerics.conditional import condition
from methods.numerics.penalised import smooth
from methods.numerics.quantiles import pointwise_bounds
from methods.two_step.pace import _sparsest_reach
from methods.two_step.smoothers import PairSmoother, fitted_values, smooth_curve

seeded = settings(derandomize=True, deadline=None, max_examples=20, database=None)
generators = st.integers(0, 2**32).map(np.random.default_rng)


@seeded
@given(generators, st.integers(0, 6), st.integers(1, 8), st.floats(1e-4, 10))
def test_conditional_scores(rng, size, n, noise):
    loadings, residuals = rng.normal(size=(5, n, size)), rng.normal(size=(5, n, 1))
    law = condition((loadings.mT @ loadings).T, (loadings.mT @ residuals).transpose(1, 2, 0), noise)
    gain = np.linalg.solve(loadings @ loadings.mT + noise * np.eye(n), loadings).mT
    np.testing.assert_allclose(law.mean().T, (gain @ residuals)[..., 0], atol=1e-7)
    np.testing.assert_allclose(noise * law.inverse().T, np.eye(size) - gain @ loadings, atol=1e-7)


@seeded
@given(generators, st.integers(2, 400), st.floats(0.01, 0.999))
def test_pointwise_bounds_are_quantiles(rng, n_draws, level):
    draws, basis = 1e6 + rng.normal(size=(3, 4, n_draws)), rng.normal(size=(5, 4))
    blocks = [lambda: draws[:2], lambda: draws[2:]]
    estimate = SampledEstimate(lambda _: basis, draws.mean(axis=2), lambda: iter(blocks))
    expected = np.quantile(basis @ draws, [(1 - level) / 2, (1 + level) / 2], axis=2)
    np.testing.assert_allclose(estimate.band(np.arange(5.0), level, False), expected, 0, 1e-5)


@seeded
@given(generators, st.integers(2, 300), st.floats(0.01, 0.999))
def test_quantiles_take_ties_signs_and_any_scale(rng, n_draws, level):
    normal = rng.normal(size=n_draws)
    rows = [normal.round(), 0 * normal, -np.abs(normal), 1e-30 * normal, np.exp(9 * normal)]
    values = np.array(rows, np.float32)
    expected = np.quantile(values.astype(float), [(1 - level) / 2, (1 + level) / 2], axis=1)
    np.testing.assert_allclose(pointwise_bounds(values, level), expected, rtol=1e-4)
    values[0, 0], values[1, -1] = np.nan, -np.nan
    assert np.isnan(pointwise_bounds(values, level)[:, :2]).all()


@seeded
@given(generators, st.floats(0, 1), st.sampled_from([1, 3]))
def test_fitted_values_are_scikit_fdas_smooth(rng, share, skew):
    time, value = np.sort(rng.random(400) ** skew), rng.normal(size=400)
    bandwidth = (2.5 * (time[3:] - time[:-3]).max()) ** share * 0.25 ** (1 - share)
    smoother = KernelSmoother(LocalLinearRegressionHatMatrix(bandwidth=bandwidth))
    expected = smoother.fit_transform(FDataGrid([value], time)).data_matrix.ravel()
    np.testing.assert_allclose(fitted_values(time, value, bandwidth), expected, rtol=0, atol=1e-8)
    np.testing.assert_allclose(smooth_curve(time, value, bandwidth, time), expected, 0, 1e-10)


@seeded
@given(generators)
def test_pair_smoother_is_weighted_least_squares_on_the_pairs(rng):
    n = rng.choice([70, 1800])  # the second takes more than one block of subjects
    frame = pd.DataFrame(
        {"subject": rng.integers(n // 6, size=n), "time": rng.integers(15, size=n) / 14}
    )
    data = Observations.read(frame.assign(value=rng.normal(size=n)))
    pairs = data.to_frame().merge(data.to_frame(), on="subject").query("time_x != time_y")
    assert len(pairs) == 2 * len(data.pairs[0])

    def local_fit(s, t, regressors):
        x, y = pairs["time_x"].to_numpy() - s, pairs["time_y"].to_numpy() - t
        root = np.exp(-(x**2 + y**2) / (4 * 0.2**2))
        design = np.column_stack([np.ones_like(x), *regressors(x, y)]) * root[:, None]
        return np.linalg.lstsq(design, pairs["value_x"] * pairs["value_y"] * root)[0][0]

    smoother, grid = PairSmoother(data, data.value), np.array([0.1, 0.6])
    plane = local_fit(0.1, 0.6, lambda x, y: (x, y))
    ridge = local_fit(0.6, 0.6, lambda x, y: (x + y, (x - y) ** 2))
    assert smoother.surface(grid, 0.2)[0, 1] == pytest.approx(plane, abs=1e-9)
    assert smoother.diagonal(grid, 0.2)[1] == pytest.approx(ridge, abs=1e-9)


@pytest.mark.parametrize("size", [4, 10, 25])
def test_orthonormal_splines(size):
    basis, grid = bases.orthonormal_splines(size), np.linspace(0, 1, 20001)
    weights, values, bends = trapezoid_weights(grid), basis(grid), basis.splines(grid, 2)
    np.testing.assert_allclose(values.T * weights @ values, np.eye(size), atol=1e-4)
    roughness = bends.T * weights @ bends
    np.testing.assert_allclose(roughness, basis.roughness, atol=1e-5 * roughness.max())


@seeded
@given(generators, st.integers(3, 12))
def test_natural_splines_are_scipys(rng, size):
    times = np.sort(rng.uniform(2, 7, 60))
    basis, knots = bases.natural_splines(times, size), np.quantile(times, np.linspace(0, 1, size))
    theirs = CubicSpline((knots - times[0]) / np.ptp(times), np.eye(size), bc_type="natural")
    np.testing.assert_allclose(basis(times), theirs((times - times[0]) / np.ptp(times)), atol=1e-9)
    roughness = bases.inner_products(theirs, theirs.x, 2)
    np.testing.assert_allclose(basis.roughness, roughness, atol=1e-9 * roughness.max())


@seeded
@given(generators, st.integers(3, 150), st.sampled_from([1, 2, 9]))
def test_the_sparsest_reach_is_that_of_a_full_search(rng, n_subjects, decimals):
    time = (rng.random(3 * n_subjects) ** 2).round(decimals)
    frame = pd.DataFrame({"subject": np.repeat(range(n_subjects), 3), "time": time, "value": 0.0})
    points = frame.merge(frame, on="subject")[["time_x", "time_y"]].drop_duplicates().to_numpy()
    expected = np.sort(cdist(points, points, "chebyshev"))[:, 3].max()
    assert _sparsest_reach(Observations.read(frame)) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("methods.two_step.pace._MOST_SCANNED", 0)
        assert _sparsest_reach(Observations.read(frame)) == expected


@pytest.mark.parametrize("n", [10, 15, 300])
def test_thin_plate_splines_span_the_leading_eigenvectors(n):
    times = np.sort(np.random.default_rng(n).random(n))
    values, vectors = np.linalg.eigh(np.abs(times[:, None] - times) ** 3)
    leading = np.argsort(-np.abs(values))[:10]
    lines = np.column_stack([np.ones(n), times])
    allowed = np.linalg.svd(vectors[:, leading].T @ lines)[0][:, 2:]
    span = np.linalg.qr(np.hstack([lines, (vectors * values)[:, leading] @ allowed]))[0]
    basis, _ = bases.thin_plate_splines(times, 10)
    np.testing.assert_allclose(basis @ basis.T, span @ span.T, atol=1e-4)


def test_gcv_and_reml_agree_with_a_search_over_hat_matrices():
    rng = np.random.default_rng(0)
    times = np.sort(rng.random(80))
    y, basis = np.sin(7 * times) + rng.normal(0, 0.3, 80), bases.natural_splines(times, 12)
    x = basis(times)
    weights = np.geomspace(1e-6, 1e-1, 600)
    hats = [x @ np.linalg.solve(x.T @ x + w * basis.roughness, x.T) for w in weights]
    best = min(hats, key=lambda hat: ((y - hat @ y) ** 2).sum() / (80 - np.trace(hat)) ** 2)
    problem = (x.T @ x)[None], (y @ x)[None], np.array([y @ y]), np.array([80]), basis.roughness
    np.testing.assert_allclose(x @ smooth(*problem, "gcv", 0.5)[0], best @ y, atol=1e-3)

    def deviance(weight):  # of the contrasts, in the mixed model that the penalty amounts to
        lines = np.column_stack([np.ones(80), times])
        contrasts = np.linalg.svd(lines)[0][:, 2:]
        prior = x @ np.linalg.pinv(weight * basis.roughness, 1e-10, hermitian=True) @ x.T
        marginal, z = contrasts.T @ (prior + np.eye(80)) @ contrasts, y @ contrasts
        return 78 * np.log(z @ np.linalg.solve(marginal, z)) + np.linalg.slogdet(marginal)[1]

    best = hats[np.argmin([deviance(weight) for weight in weights])]
    np.testing.assert_allclose(x @ smooth(*problem, "reml", 0.5)[0], best @ y, atol=1e-3)
