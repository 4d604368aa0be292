"""The measures of Morris, White and Crowther (2019), with Monte Carlo errors as in rsimsum.

They are computed from errors, each estimate less its own truth, so the truth may differ between
replicates. Where a replicate has an estimate for each subject, it keeps their averages. Those
estimates are not independent, so the Monte Carlo errors then come from resampling the replicates.
"""

from collections.abc import Callable
from math import nan, sqrt
from typing import Any, NamedTuple

import numpy as np

from benchmark.metrics.base import Summary, mean_of
from benchmark.metrics.resampling import MOST_RESAMPLED, resampled_means
from methods.core.tidy import Number

#: The mean over replicates, or that of each resample of them.
_Mean = Callable[[np.ndarray], Any]


class Facts(NamedTuple):
    """All that the measures need of a replicate, or arrays of that. What is lacking is NaN."""

    estimate: Any
    truth: Any
    se: Any  # the root of the mean square
    lower: Any  # only of a single estimate
    upper: Any
    within: Any  # the variance of the subjects' errors
    relative: Any  # the error over the truth
    covered: Any
    rejected: Any
    is_own: Any  # whether the method gave the interval itself
    left_out: Any = nan  # the share of subjects for whom the true or estimated time never comes

    @property
    def error(self) -> Any:
        return self.estimate - self.truth

    @property
    def squares(self) -> Any:
        return self.error**2 + np.nan_to_num(self.within)


def facts_of(number: Number, truth: np.ndarray, null: float, is_own: Any) -> Facts:
    """Averaged over the last axis, which has the subjects."""
    estimate, se, lower, upper = number

    def holds(value: Any) -> np.ndarray:
        return np.where(np.isnan(lower), nan, (lower <= value) & (value <= upper)).mean(axis=-1)

    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(truth == 0, nan, (estimate - truth) / truth)
    return Facts(
        estimate=estimate.mean(axis=-1),
        truth=truth.mean(axis=-1),
        se=np.sqrt((se**2).mean(axis=-1)),
        lower=lower[..., 0] if lower.shape[-1] == 1 else nan,
        upper=upper[..., 0] if upper.shape[-1] == 1 else nan,
        within=(estimate - truth).var(axis=-1),
        relative=relative.mean(axis=-1),
        covered=holds(truth),
        rejected=1 - holds(null),
        is_own=1.0 * is_own,
    )


def _variance(facts: Facts, mean: _Mean) -> Any:
    """Of the errors."""
    centred, n = facts.error - facts.error.mean(), len(facts.error)
    between = np.maximum(mean(centred**2) - mean(centred) ** 2, 0) * (n / (n - 1) if n > 1 else nan)
    return between + mean(np.nan_to_num(facts.within))


def _holds_the_mean(facts: Facts) -> np.ndarray:
    centre = facts.truth + facts.error.mean()
    return np.asarray((facts.lower <= centre) & (centre <= facts.upper), float)


def _of_modelse(facts: Facts, value: float, n: int) -> float:
    return sqrt(np.var(facts.se**2, ddof=1) / (4 * n)) / value if value else 0.0


def _of_relerror(facts: Facts, value: float, n: int) -> float:
    squares = facts.se**2
    spread = np.var(squares, ddof=1) / (4 * n * squares.mean() ** 2)
    return (100 + value) * sqrt(spread + 1 / (2 * (n - 1)))


def _binomial(facts: Facts, value: float, n: int) -> float:
    return sqrt(value * (1 - value) / n)


class Definition(NamedTuple):
    """One measure."""

    words: str
    meaning: str
    needs: str  # the fact without which a replicate does not count
    value: Callable[[Facts, _Mean], Any]
    mcse: Callable[[Facts, float, int], float]  # from the value and the number of replicates
    better: str | None = None
    is_share: bool = False


MEASURES = {
    "bias": Definition(
        "Bias",
        "The mean of the estimate less the truth.",
        "estimate",
        lambda facts, mean: mean(facts.error),
        lambda facts, value, n: mean_of(facts.error).mcse,
        "zero",
    ),
    "rbias": Definition(
        "Relative bias",
        "The mean of that error over the truth. It is undefined where the truth is 0.",
        "estimate",
        lambda facts, mean: mean(facts.relative),
        lambda facts, value, n: mean_of(facts.relative).mcse,
    ),
    "empse": Definition(
        "Empirical SE",
        "The standard deviation of the errors.",
        "estimate",
        lambda facts, mean: np.sqrt(_variance(facts, mean)),
        lambda facts, value, n: value / sqrt(2 * (n - 1)),
        "lower",
    ),
    "mse": Definition(
        "MSE",
        "The mean squared error.",
        "estimate",
        lambda facts, mean: mean(facts.squares),
        lambda facts, value, n: mean_of(facts.squares).mcse,
        "lower",
    ),
    "relprec": Definition(
        "Precision gain (%)",
        "By how much the reference method's errors have the larger variance, in per cent.",
        "estimate",
        lambda facts, mean: nan,  # see `relative_precision`
        lambda facts, value, n: nan,
    ),
    "modelse": Definition(
        "Model SE",
        "The root of the mean of the squared standard errors that the method gives.",
        "se",
        lambda facts, mean: np.sqrt(mean(facts.se**2)),
        _of_modelse,
    ),
    "relerror": Definition(
        "Error in SE (%)",
        "By how much the model SE exceeds the empirical SE, in per cent.",
        "se",
        lambda facts, mean: 100 * (np.sqrt(mean(facts.se**2) / _variance(facts, mean)) - 1),
        _of_relerror,
        "zero",
    ),
    "cover": Definition(
        "Coverage",
        "The share of intervals that hold the truth.",
        "covered",
        lambda facts, mean: mean(facts.covered),
        _binomial,
        "level",
        True,
    ),
    "becover": Definition(
        "Bias-eliminated coverage",
        "The share of intervals that hold the truth plus the bias.",
        "lower",
        lambda facts, mean: mean(_holds_the_mean(facts)),
        _binomial,
        is_share=True,
    ),
    "power": Definition(
        "Power",
        "The share of intervals that leave out the null value. If that is the truth, it is a size.",
        "covered",
        lambda facts, mean: mean(facts.rejected),
        _binomial,
        is_share=True,
    ),
}


def counts_for(measure: str, facts: Facts) -> np.ndarray:
    """Which replicates a measure can use. They lie along the last axis.

    If a method gives its own interval in any replicate, no other stands in where it gives none.
    """
    needs = MEASURES[measure].needs
    is_usable = ~np.isnan(facts.estimate) & ~np.isnan(getattr(facts, needs))
    if needs in ("covered", "lower"):
        is_usable &= (facts.is_own == 1) | ~(facts.is_own == 1).any(axis=-1, keepdims=True)
    return np.asarray(is_usable)


def resampled(measure: str, facts: Facts) -> np.ndarray:
    """(resamples,): the measure on each bootstrap resample of these replicates."""
    with np.errstate(all="ignore"):
        return np.asarray(MEASURES[measure].value(facts, resampled_means))


def measured(measure: str, facts: Facts) -> Summary:
    """From the replicates that count."""
    n = len(facts.estimate)
    if n == 0:
        return Summary(nan, nan)
    with np.errstate(all="ignore"):
        value = float(MEASURES[measure].value(facts, np.mean))
        if n == 1 or not np.isfinite(value):
            return Summary(value if np.isfinite(value) else nan, nan)
        if np.isnan(facts.within).all():
            return Summary(value, float(MEASURES[measure].mcse(facts, value, n)))
        return Summary(value, _spread(resampled(measure, _first(facts)), n))


def relative_precision(facts: Facts, reference: Facts) -> Summary:
    """From the replicates that both methods have."""
    n = len(facts.estimate)
    if n < 2:
        return Summary(nan, nan)
    with np.errstate(all="ignore"):
        ratio = _variance(reference, np.mean) / _variance(facts, np.mean)
        if not np.isfinite(ratio):
            return Summary(nan, nan)
        if np.array_equal(facts.error, reference.error):
            error = 0.0
        elif np.isnan(facts.within).all():
            correlation = np.corrcoef(facts.error, reference.error)[0, 1]
            error = 200 * ratio * np.sqrt(max(1 - correlation**2, 0) / (n - 1))
        else:
            ours, theirs = (_variance(_first(each), resampled_means) for each in (facts, reference))
            error = _spread(100 * theirs / ours, n)
    return Summary(float(100 * (ratio - 1)), float(error))


def _first(facts: Facts) -> Facts:
    return Facts(*(each[:MOST_RESAMPLED] for each in facts))


def _spread(values: np.ndarray, n: int) -> float:
    return float(values.std() * sqrt(min(n, MOST_RESAMPLED) / (n - 1)))
