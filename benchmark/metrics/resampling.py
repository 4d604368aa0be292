"""The bootstrap of a mean or a median, fast enough for a million records.

A resample is a count for each replicate. Its median lies near the middle of the sorted values, so
one product counts the draws below that neighbourhood, and only the neighbourhood is searched.
"""

from functools import lru_cache
from math import nan, sqrt

import numpy as np

N_RESAMPLES = 1000
MOST_RESAMPLED = 10_000  # replicates; the error of more follows by the root-n law


def root_median(scores: np.ndarray, baseline: np.ndarray | None = None) -> tuple[float, float]:
    """√median(scores), over √median(baseline) if that is paired with it, and its standard error."""
    n = len(scores)
    used = min(len(scores), MOST_RESAMPLED)
    if n == 0:
        return nan, nan
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.median(scores)
        resampled = resampled_medians(scores[:used])
        if baseline is not None:
            value = value / np.median(baseline)
            resampled = resampled / resampled_medians(baseline[:used])
        error = np.sqrt(resampled).std(ddof=1) * sqrt(used / n) if n > 1 else nan
        return float(np.sqrt(value)), float(error)


def resampled_means(values: np.ndarray) -> np.ndarray:
    """(resamples,): the mean of each bootstrap resample."""
    return np.asarray(values @ _counts(len(values)) / len(values))


def resampled_medians(values: np.ndarray) -> np.ndarray:
    """(resamples,): the median of each bootstrap resample."""
    n = len(values)
    order = np.argsort(values)
    counts = _counts(n)
    reach = int(3.5 * sqrt(n)) + 2  # seven SDs of the median's rank
    low, high = max(n // 2 - reach, 0), min(n // 2 + reach, n)
    is_below = np.zeros(n)
    is_below[order[:low]] = 1
    running = counts[order[low:high]]
    running[0] += is_below @ counts
    for row in range(1, len(running)):  # several times faster than cumsum down the rows
        running[row] += running[row - 1]
    middle = [low + (running <= rank).sum(axis=0) for rank in {(n - 1) // 2, n // 2}]
    return np.asarray(values[order[np.array(middle)]].mean(axis=0))


def resamples(n: int) -> np.ndarray:
    """(resamples, n) positions: a fixed set, shared by every method, which keeps pairs together."""
    return np.random.default_rng(0).integers(n, size=(N_RESAMPLES, n))


@lru_cache(maxsize=3)
def _counts(n: int) -> np.ndarray:
    """(n, resamples): how often each resample draws each replicate."""
    bins = resamples(n) * N_RESAMPLES + np.arange(N_RESAMPLES)[:, None]
    return np.bincount(bins.ravel(), minlength=n * N_RESAMPLES).reshape(n, -1).astype(float)
