import numpy as np
import pytest
from scipy.stats import kurtosis

from scenarios import Legendre

GRID = (np.arange(50) + 0.5) / 50
PLAIN = {"n_subjects": 20_000, "noise_variance": 0.01, "sampling": "dense50", "scores": "normal"}


def test_the_printed_eigenfunctions_and_the_tables_scaling():
    t = GRID
    printed = [t**0, 3**0.5 * (2 * t - 1), 5**0.5 * (6 * t**2 - 6 * t + 1)]
    printed.append(7**0.5 * (20 * t**3 - 30 * t**2 + 12 * t - 1))
    loadings = np.transpose(printed) * 0.75 ** (np.arange(4) / 2)
    np.testing.assert_allclose(Legendre(**PLAIN, scaling="printed").loadings(t), loadings)
    np.testing.assert_allclose(Legendre(**PLAIN).loadings(t), loadings / 50**0.5)


@pytest.mark.parametrize(("scores", "excess"), [("normal", 0), ("mixture", -0.5)])
@pytest.mark.parametrize("size", [2, 6])
def test_scores_and_noise(scores, excess, size):
    process = Legendre(**PLAIN | {"scores": scores}, n_components=size)
    data = process.simulate(np.random.default_rng(0))
    curves = data.truths["curves"](GRID)
    drawn = np.linalg.lstsq(process.loadings(GRID), (curves - GRID / 4).T)[0]
    np.testing.assert_allclose(np.cov(drawn), np.eye(size), atol=0.04)
    assert kurtosis(drawn.ravel()) == pytest.approx(excess, abs=0.08)
    assert np.var(data.observations["value"] - curves.ravel()) == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    ("sampling", "mean", "variance"), [("sparse20", 20, 0), ("poisson15", 15, 15)]
)
def test_sparse_times_are_distinct_and_even_over_the_grid(sampling, mean, variance):
    frame = (
        Legendre(**PLAIN | {"sampling": sampling}).simulate(np.random.default_rng(0)).observations
    )
    counts = frame.groupby("subject").size()
    assert (counts.mean(), counts.var()) == pytest.approx((mean, variance), rel=0.04)
    assert not frame.duplicated(["subject", "time"]).any()
    np.testing.assert_allclose(frame["time"].value_counts()[GRID], 400 * mean, rtol=0.05)
