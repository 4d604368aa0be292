"""Whether Markov chains agree, and how many independent draws they are worth.

These are the rank-normalised split R-hat and the effective sample sizes of Vehtari, Gelman,
Simpson, Carpenter and Bürkner (2021). Draws are (chains, draws, M), and each result is (M,).
"""

import numpy as np
import pandas as pd
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtri

from methods.numerics.arrays import Array


def r_hat(drawn: Array) -> Array:
    """The larger of those for the location and for the scale. It is NaN for a constant."""
    halves = _split(drawn)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.asarray(np.fmax(_r_hat(_normal_scores(halves)), _r_hat(_normal_scores(folded))))


def bulk_size(drawn: Array) -> Array:
    """The effective sample size for the centre of the distribution."""
    return _size(_normal_scores(_split(drawn)))


def tail_size(drawn: Array) -> Array:
    """The smaller of the effective sample sizes for the 5% and the 95% quantile."""
    ends = np.quantile(drawn, [0.05, 0.95], axis=(0, 1))
    return np.asarray(np.minimum(*(_size(_split(1.0 * (drawn <= end))) for end in ends)))


def error_of_mean(drawn: Array) -> Array:
    """The Monte Carlo standard error of the mean of all the draws."""
    return np.asarray(drawn.std(axis=(0, 1), ddof=1) / np.sqrt(_size(_split(drawn))))


def _split(drawn: Array) -> Array:
    half = drawn.shape[1] // 2
    return np.concatenate([drawn[:, :half], drawn[:, -half:]])


def _normal_scores(drawn: Array) -> Array:
    ranks = pd.DataFrame(drawn.reshape(-1, drawn.shape[2])).rank().to_numpy()
    table = ndtri((np.arange(2, 2 * len(ranks) + 1) / 2 - 3 / 8) / (len(ranks) + 1 / 4))
    return np.asarray(table[(2 * ranks).astype(np.intp) - 2].reshape(drawn.shape))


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
