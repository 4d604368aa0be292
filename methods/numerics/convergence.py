"""Whether Markov chains agree, and how many independent draws they are worth.

These are the rank-normalised split R-hat and the effective sample sizes of Vehtari, Gelman,
Simpson, Carpenter and Bürkner (2021).
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtri

from methods.numerics.arrays import Array


class Diagnostics(NamedTuple):
    """Each is (M,)."""

    r_hat: Array  # the larger of those for the location and for the scale. NaN for a constant
    bulk: Array  # the effective sample size for the centre of the distribution
    tail: Array  # the smaller of those for the 5% and the 95% quantile


def diagnosed(drawn: Array) -> Diagnostics:
    """Of draws (chains, draws, M)."""
    halves = _split(drawn)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves, axis=(0, 1))))
    low, high = (_size(1.0 * (halves <= end)) for end in np.quantile(drawn, [0.05, 0.95], (0, 1)))
    return Diagnostics(
        np.fmax(_r_hat(scores), _r_hat(folded)), _size(scores), np.minimum(low, high)
    )


def error_of_mean(drawn: Array) -> Array:
    """The Monte Carlo standard error of the mean of all the draws."""
    return np.asarray(drawn.std(axis=(0, 1), ddof=1) / np.sqrt(_size(_split(drawn))))


def _split(drawn: Array) -> Array:
    half = drawn.shape[1] // 2
    return np.concatenate([drawn[:, :half], drawn[:, -half:]])


def _normal_scores(drawn: Array) -> Array:
    """Equal values share their average rank."""
    rows = np.ascontiguousarray(drawn.reshape(-1, drawn.shape[2]).T)
    order, n = rows.argsort(), rows.shape[1]
    is_first = np.diff(np.take_along_axis(rows, order, 1), prepend=np.nan) != 0
    firsts = np.flatnonzero(is_first)
    counts = np.diff(firsts, append=rows.size)
    table = ndtri((np.arange(2, 2 * n + 1) / 2 - 3 / 8) / (n + 1 / 4))
    ordered, scores = table[2 * (firsts % n) + counts - 1].repeat(counts), np.empty(rows.shape)
    np.put_along_axis(scores, order, ordered.reshape(rows.shape), 1)
    return scores.T.reshape(drawn.shape)


def _r_hat(drawn: Array) -> Array:
    n, within = drawn.shape[1], drawn.var(axis=1, ddof=1).mean(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.sqrt((n - 1) / n + drawn.mean(axis=1).var(axis=0, ddof=1) / within))


def _size(drawn: Array) -> Array:
    """By Geyer's initial monotone sequence of the sums of pairs of autocorrelations."""
    (n_chains, n, m), means = drawn.shape, drawn.mean(axis=1)
    length = next_fast_len(2 * n, real=True)
    spectrum = rfft(drawn - means[:, None], length, axis=1)
    covariances = irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), length, axis=0)[:n] / n
    is_constant = np.ptp(drawn, axis=(0, 1)) == 0
    total = np.where(is_constant, 1, covariances[0] + means.var(axis=0, ddof=1))
    correlations = 1 - (covariances[0] * n / (n - 1) - covariances) / total
    correlations[0], count = 1, max((n - 1) // 2, 1)
    evens = correlations[: 2 * count : 2]
    pairs = evens + correlations[1 : 2 * count : 2]
    stops = np.vstack([pairs[:-1] <= 0, np.ones(m, bool)]).argmax(axis=0)
    sums = (np.minimum.accumulate(pairs) * (np.arange(count)[:, None] < stops)).sum(axis=0)
    even, pair = evens[stops, np.arange(m)], pairs[stops, np.arange(m)]
    time = 2 * sums - 1 + even * ((even > 0) | (pair >= 0))
    return np.asarray(
        n_chains * n / np.where(is_constant, 1, time.clip(1 / np.log10(n_chains * n)))
    )
