import numpy as np
import pytest

from benchmark import metrics
from benchmark.metrics import resampling
from benchmark.metrics.trial import Trial
from methods import Fit
from methods.core.estimates import GaussianEstimate
from scenarios import Dataset

NAMES = {"label": "", "column": "x", "of": "curves"}


def test_scores_on_a_case_worked_by_hand():
    """On [0, 2] the truth is 0, the estimates are t, 2t and 6t, and each band is ±1.96."""
    slopes = np.array([[0, 1.0], [0, 2], [0, 6]])
    estimate = GaussianEstimate(
        lambda t: np.column_stack([np.ones_like(t), t]),
        slopes,
        np.tile(np.diag([1.0, 0]), (3, 1, 1)),
    )
    dataset = Dataset(None, {"curves": lambda t: np.zeros((3, len(t)))})
    trial = Trial(
        Fit(np.arange(3), {"curves": estimate}), dataset, np.linspace(0, 2, 4001), 0.95, 0
    )
    assert metrics.RootMeanError(**NAMES).score(trial) == pytest.approx(8 / 3 * 41 / 3)
    assert metrics.RootMedianError(**NAMES).score(trial) == pytest.approx(8 / 3 * 4)
    assert metrics.BandWidth(**NAMES).score(trial) == pytest.approx(2 * 1.959964)
    covered = 1.96 / 2 * (1 + 1 / 2 + 1 / 6) / 3
    assert metrics.Coverage(**NAMES).score(trial) == pytest.approx(covered, abs=1e-3)
    assert metrics.MeanSquaredError(**NAMES).score(trial) == pytest.approx(4 / 3 * 41 / 3, rel=1e-3)
    # Up to t = 2 the band's half-width is 2.45, which holds only the first curve.
    assert metrics.SimultaneousCoverage(**NAMES).score(trial) == 1 / 3
    assert metrics.RootMeanError(**NAMES | {"of": "mean"}).score(trial) is None


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (metrics.Metric(label="", column="x"), 7.5),
        (metrics.FailureRate(label="", column="x"), 0.2),
        (metrics.RootMeanError(**NAMES), 7.5**0.5),
        (metrics.RootMedianError(**NAMES), 6.5**0.5),
        (metrics.RelativeMedianError(**NAMES, reference="base"), (6.5 / 4) ** 0.5),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_and_their_standard_errors(metric, expected):
    scores, base = np.array([1, 4, np.nan, 9, 16]), np.array([2.0, 3, 99, 5, 6])
    assert metric.summarise(scores, {"base": base}).value == pytest.approx(expected)

    rng, summaries = np.random.default_rng(0), []
    for _ in range(400):
        base = rng.gamma(4, size=100)
        scores = np.where(rng.random(100) < 0.1, np.nan, base * rng.gamma(20, size=100))
        summaries.append(metric.summarise(scores, {"base": base}))
    values, errors, _ = np.transpose(summaries)
    # For the ratio of two closely correlated medians the bootstrap errs on the safe side, by up
    # to about a fifth (docs/metrics.md). Ignoring the pairing would double the error.
    most = 1.3 if isinstance(metric, metrics.RelativeMedianError) else 1.15
    assert 0.85 < errors.mean() / values.std() < most


def test_one_replicate_has_no_standard_error():
    for metric in (metrics.RootMeanError(**NAMES), metrics.RootMedianError(**NAMES)):
        value, mcse, _ = metric.summarise(np.array([4.0, np.nan]), {})
        assert value == 2 and np.isnan(mcse)


def test_heavy_tails_are_marked():
    metric, scores = metrics.RootMeanError(**NAMES), np.random.default_rng(0).gamma(2, size=100)
    assert not metric.summarise(scores, {}).unstable
    summary = metric.summarise(np.append(scores, 1e300), {})
    assert summary.unstable and np.isfinite(summary.mcse)


@pytest.mark.parametrize("n", [1, 2, 3, 10, 61, 400])
def test_the_fast_bootstrap_is_the_plain_one(n):
    values = np.random.default_rng(n).gamma(1, size=n).round(2)  # with ties
    plain = np.median(values[resampling.resamples(n)], axis=1)
    np.testing.assert_allclose(resampling.resampled_medians(values), plain, rtol=1e-14)


def test_the_error_of_a_very_long_runs_median():
    value, error = resampling.root_median(np.random.default_rng(0).uniform(size=160_000) ** 2)
    assert (value, error) == (pytest.approx(0.5, abs=0.004), pytest.approx(0.5 / 400, rel=0.25))


def test_the_error_of_a_mean_is_the_sample_sd_over_root_n():
    summary = metrics.Metric(label="", column="x").summarise(np.array([1, np.nan, 2, 6]), {})
    assert summary[:2] == pytest.approx((3, (7 / 3) ** 0.5))
