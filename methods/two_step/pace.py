"""PACE: two-step FPCA with kernel smoothers, as the R package fdapace runs it with GCV."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log, log10, pi, sqrt
from typing import Any, ClassVar

import numpy as np
from scipy.spatial import KDTree

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import FitError, check_between
from methods.numerics.arrays import Array, distinct, trapezoid_weights
from methods.numerics.bases import Interpolated, grid_position
from methods.numerics.compiled import Matrix, compiled
from methods.numerics.conditional import Conditional
from methods.two_step.base import PlugIn, TwoStep, condition_on, require_components, size_by_fve
from methods.two_step.smoothers import PairSmoother, fitted_values, smooth_curve

_GRID_SIZE = 51
_N_BANDWIDTHS = 10
_MAX_COMPONENTS = 20
_MOST_SCANNED = 100_000  # pairs of times. For more, a tree is quicker than a scan
_KERNEL_PEAK = 1 / sqrt(2 * pi)


@dataclass(frozen=True, kw_only=True)
class PACE(TwoStep):
    """Two-step functional principal components with kernel smoothers, as fdapace runs it.

    It smooths the pooled data for the mean, and the products of residuals for the covariance. Each
    subject's component scores are then predicted as if these were known.

    See Yao, Müller and Wang (2005), Journal of the American Statistical Association 100, 577-590.

    Attributes:
        rule: How K, the number of components, is chosen: "fve", "aic", "bic", or "oracle" for the
            true K.
        fve: The fraction of variance that the components must explain. Under "aic" and "bic", it
            sets the largest K that is considered.
        n_components: Fixes K, whatever the rule.
        noise_floor: The least noise variance, as a share of the response's variance.
        zero_noise_variance: What a noise variance estimated as zero or less becomes. By default
            fdapace's 1e-6, but in the decimal unit that brings the response's SD nearest to 1, so
            that metres and millimetres give one answer.
    """

    RULES: ClassVar[tuple[str, ...]] = ("fve", "aic", "bic", "oracle")

    zero_noise_variance: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.zero_noise_variance is not None:
            check_between("zero_noise_variance", self.zero_noise_variance, 0, np.inf)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        parts = data.shared(decompose)
        noise = parts.raw_noise
        if noise <= 0:
            noise = self.zero_noise_variance or _tiny_variance(data)
        noise = max(noise, self._least_noise(data))
        loadings = Interpolated(parts.grid, parts.loadings)
        scores = data.shared(_scores, noise)

        size = self._fixed_size(oracle)
        if size is None:
            size = size_by_fve(parts.eigenvalues, self.fve)
            if self.rule in ("aic", "bic"):
                cost = 2.0 if self.rule == "aic" else log(len(data.subjects))
                size = _size_by_criterion(scores, noise, cost, size)
        mean = Interpolated(parts.grid, parts.mean)
        size = min(size, len(parts.eigenvalues))
        population = PlugIn(mean, loadings, noise, size, parts.centre)
        return population.fit(
            data,
            scores,
            zero_noise=parts.raw_noise <= 0,
            bandwidth_mean=parts.bandwidth_mean,
            bandwidth_cov=parts.bandwidth_cov,
        )


@dataclass(frozen=True, eq=False)
class Decomposition:
    """PACE's first step: the mean, the principal components and the noise variance."""

    grid: Array  # (G,)
    mean: Array  # (G,)
    centre: Interpolated  # the same smoother at the observed times, as residuals use it
    residuals: Array  # (N,)
    eigenvalues: Array  # (R,) decreasing
    loadings: Array  # (G, R) eigenfunctions times the roots of their eigenvalues
    raw_noise: float  # the estimated noise variance, which may be negative
    bandwidth_mean: float
    bandwidth_cov: float


def decompose(data: Observations) -> Decomposition:
    """Smooth the mean and the covariance, and find the covariance's eigenfunctions."""
    data.require_longitudinal()
    grid = np.linspace(data.time.min(), data.time.max(), _GRID_SIZE)
    bandwidth_mean, residuals = _mean_by_gcv(data)
    smoother = PairSmoother(data, residuals)
    bandwidth_cov, surface = _covariance_by_gcv(data, residuals, smoother, grid)

    middle = grid[np.abs(np.arange(_GRID_SIZE) / (_GRID_SIZE - 1) - 0.5) < 0.25]
    excess = smooth_curve(data.time, residuals**2, bandwidth_cov, middle)
    excess -= smoother.diagonal(middle, bandwidth_cov)
    raw_noise = float(trapezoid_weights(middle) @ excess / (np.ptp(grid) / 2))
    if not np.isfinite(raw_noise):
        raise FitError("too few distinct pairs of times are observed to estimate the noise: use PL")

    values, vectors = np.linalg.eigh(surface)
    most = min(_MAX_COMPONENTS, len(data.subjects) - 2)
    kept = np.flatnonzero(values > 0)[::-1][:most]
    require_components(kept)
    eigenvalues = values[kept] * (grid[1] - grid[0])
    functions = vectors[:, kept]
    loadings = functions * np.sqrt(eigenvalues / (trapezoid_weights(grid) @ functions**2))
    mean = smooth_curve(data.time, data.value, bandwidth_mean, grid)
    times, first = np.unique(data.time, return_index=True)
    centre = Interpolated(times, (data.value - residuals)[first])
    return Decomposition(
        grid,
        mean,
        centre,
        residuals,
        eigenvalues,
        loadings,
        raw_noise,
        bandwidth_mean,
        bandwidth_cov,
    )


def _tiny_variance(data: Observations) -> float:
    """1e-6, in the decimal unit that brings the response's SD nearest to 1."""
    exponent = round(log10(data.value.std(ddof=1)))
    return 1e-6 * 100.0**exponent


def _scores(data: Observations, noise: float) -> Conditional:
    parts = data.shared(decompose)
    loadings = Interpolated(parts.grid, parts.loadings)(data.time)
    return condition_on(data, parts.residuals, loadings, noise)


def _mean_by_gcv(data: Observations) -> tuple[float, Array]:
    """The mean's bandwidth, and the residuals that it leaves."""
    times = data.distinct_times
    span = np.ptp(data.time)
    if len(times) < 4:
        raise FitError("PACE needs at least 4 distinct times: use a simpler method, such as RI")
    widest = (times[3:] - times[:-3]).max()
    if widest > span / 4:
        widest *= 0.75
    bandwidths = np.geomspace(min(2.5 * widest, span), span / 4, _N_BANDWIDTHS)
    order = np.argsort(data.time, kind="stable")
    time = data.time[order]
    centred = data.value[order] - data.value.mean()
    residuals = np.array([centred - fitted_values(time, centred, h) for h in bandwidths])
    freedom = 1 - span * _KERNEL_PEAK / (len(centred) * bandwidths)
    best = np.nan_to_num((residuals**2).sum(axis=1) / freedom**2, nan=np.inf).argmin()
    return float(bandwidths[best]), residuals[best, np.argsort(order)]


def _covariance_by_gcv(
    data: Observations, residuals: Array, smoother: PairSmoother, grid: Array
) -> tuple[float, Array]:
    """The covariance's bandwidth, and its surface on the grid."""
    earlier, later = data.pairs
    span = np.ptp(grid)
    products = residuals[earlier] * residuals[later]
    left, share = grid_position(grid, data.time)
    corner = left[earlier] * len(grid) + left[later]
    corners = corner + np.array([0, 1, len(grid), len(grid) + 1])[:, None]
    bilinear = np.array([1 - share, share])
    bilinear = (bilinear[:, None, earlier] * bilinear[:, later]).reshape(4, -1)

    largest = sqrt(2) * span / 4
    best: tuple[float, float, Array] | None = None
    for h in np.geomspace(min(0.2 * _sparsest_reach(data), largest), largest, _N_BANDWIDTHS):
        freedom = 1 - 3 * (span * _KERNEL_PEAK / h) ** 2 / (2 * len(products))
        if freedom <= 0:
            continue
        surface = smoother.surface(grid, h)
        fitted = (surface.ravel()[corners] * bilinear).sum(0)
        score = ((products - fitted) ** 2).sum() / freedom**2
        if np.isfinite(surface).all() and (best is None or score < best[0]):
            best = score, float(h), surface
    if best is None:
        raise FitError("too few pairs of times are observed to smooth the covariance: use PL")
    return best[1:]


def _sparsest_reach(data: Observations) -> float:
    """The largest distance (maximum norm) from a pair of times to its third-nearest other pair."""
    earlier, later = data.pairs
    times = data.distinct_times
    first, second = data.time[earlier], data.time[later]
    pairs = distinct(np.concatenate([first + 1j * second, second + 1j * first, times + 1j * times]))
    points = pairs.view(float).reshape(-1, 2)
    if len(points) <= _MOST_SCANNED:
        return _largest_third_distance(points)
    half = points[points[:, 0] <= points[:, 1]]  # the others are their mirror images
    return float(KDTree(points, balanced_tree=False).query(half, [4], p=np.inf)[0].max())


@compiled
def _largest_third_distance(points: Matrix) -> float:
    """The points are sorted. Each looks outwards only until it cannot raise the largest so far."""
    largest = 0.0
    for i in range(len(points)):
        first, second, third = np.inf, np.inf, np.inf
        left, right = i - 1, i + 1
        while third > largest:
            to_left = points[i, 0] - points[left, 0] if left >= 0 else np.inf
            to_right = points[right, 0] - points[i, 0] if right < len(points) else np.inf
            if to_left < to_right or (to_left == to_right and i - left < right - i):
                other, across, left = left, to_left, left - 1
            else:
                other, across, right = right, to_right, right + 1
            if across >= third:
                largest = third
            else:
                distance = max(across, abs(points[other, 1] - points[i, 1]))
                third = min(third, max(second, distance))
                second = min(second, max(first, distance))
                first = min(first, distance)
    return largest


def _size_by_criterion(scores: Conditional, noise: float, cost: float, largest: int) -> int:
    """The K before the first rise in Σᵢ (log det Vᵢ + eᵢ'Vᵢ⁻¹eᵢ) + cost · K.

    Component k changes a subject's term by log(pivotₖ / σ²) - (L⁻¹F'e)ₖ² / σ².
    """
    changes = (np.log(scores.pivots / noise) - scores.whitened[:, 0] ** 2 / noise).sum(axis=1)
    rises = np.flatnonzero(changes[1:largest] + cost > 0)
    return int(rises[0]) + 1 if len(rises) else largest
