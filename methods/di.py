"""Di: two-step FPCA with penalised splines (Di et al. 2009), as refund's fpca.sc runs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from methods.arrays import Array
from methods.bases import interpolated, natural_splines, thin_plate_splines, trapezoid_weights
from methods.checks import FitError, check_integer
from methods.fit import Fit
from methods.observations import Observations
from methods.penalised import smooth_by_gcv
from methods.two_step import TwoStep, condition_on, conditional_fit, require_components, size_by_fve

# Where the search for smoothness starts, as a share of the penalised degrees of freedom. These are
# what mgcv's starting values amount to for s(t, k=10) and te(s, t, k=10).
_MEAN_START, _SURFACE_START = 0.22, 0.79


@dataclass(frozen=True, kw_only=True)
class Di(TwoStep):
    """Di, Crainiceanu, Caffo and Punjabi (2009), Annals of Applied Statistics 3, 458-488."""

    n_basis: int = 10  # splines for the mean, and for each margin of the covariance

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("n_basis", self.n_basis, 3)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        parts = data.shared(decompose, self.n_basis)
        size = self._fixed_size(oracle)
        if size is None:
            size = size_by_fve(parts.eigenvalues, self.fve)
        size = min(size, len(parts.eigenvalues))
        loadings = parts.loadings[:, :size]
        raw_noise = _middle_mean(parts.grid, parts.raw_variance - (loadings**2).sum(axis=1))
        noise = max(raw_noise, self._least_noise(data))
        if noise == 0:
            _require_determined(data, loadings[parts.position] / np.sqrt(parts.eigenvalues[:size]))
        scores = condition_on(data, parts.residuals, loadings[parts.position], noise)
        mean, components = interpolated(parts.grid, parts.mean), interpolated(parts.grid, loadings)
        return conditional_fit(
            data, mean, components, scores, size, noise, zero_noise=raw_noise <= 0
        )


@dataclass(frozen=True, eq=False)
class Decomposition:
    grid: Array  # (G,) the distinct times
    position: np.ndarray  # (N,) of each observation on the grid
    mean: Array  # (G,)
    residuals: Array  # (N,)
    raw_variance: Array  # (G,) the mean squared residual
    eigenvalues: Array  # (R,) the positive ones, decreasing
    loadings: Array  # (G, R) eigenfunctions times the roots of their eigenvalues


def decompose(data: Observations, n_basis: int) -> Decomposition:
    data.require_longitudinal()
    grid, position, counts = np.unique(data.time, return_inverse=True, return_counts=True)
    paired_times = grid[np.unique(position[np.concatenate(data.pairs)])]
    if len(paired_times) < 3:
        raise FitError("Di needs repeated observations at 3 or more distinct times: use RI")

    basis, roughness = thin_plate_splines(grid, min(n_basis, len(grid)))
    design, level = basis[position], data.value.mean()
    centred = data.value - level
    mean = level + basis @ smooth_by_gcv(
        design.T @ design, centred @ design, centred @ centred, len(design), roughness, _MEAN_START
    )
    residuals = data.value - mean[position]

    splines = natural_splines(paired_times, min(n_basis, len(paired_times)))
    margin = splines(grid)
    surface = _smooth_covariance(data, position, residuals, margin, splines.roughness)
    # The surface is margin · surface · margin', so its eigenproblem is only n_basis wide.
    root_weights = np.sqrt(trapezoid_weights(grid))[:, None]
    orthonormal, triangle = np.linalg.qr(root_weights * margin)
    values, vectors = np.linalg.eigh(triangle @ surface @ triangle.T)
    positive = np.flatnonzero(values > 1e-12 * np.abs(values).max())[::-1]
    require_components(positive)
    loadings = orthonormal @ vectors[:, positive] * np.sqrt(values[positive]) / root_weights
    raw_variance = np.bincount(position, residuals**2) / counts
    return Decomposition(grid, position, mean, residuals, raw_variance, values[positive], loadings)


def _smooth_covariance(
    data: Observations, position: np.ndarray, residuals: Array, margin: Array, roughness: Array
) -> Array:
    """(P, P) tensor-product coefficients, fitted to the mean product in each off-diagonal cell.

    With cells weighted by their counts n(s, t), X'X = Σ n(s, t) b(s)b(s)' ⊗ b(t)b(t)', which is
    one sparse product. Only the upper triangle is listed; its transpose supplies the rest.
    """
    size, (earlier, later) = margin.shape[1], data.pairs
    cells, cell, counts = np.unique(
        position[earlier] * len(margin) + position[later], return_inverse=True, return_counts=True
    )
    sums = np.bincount(cell, residuals[earlier] * residuals[later])
    where, shape = np.divmod(cells, len(margin)), (len(margin),) * 2
    squares = (margin[:, :, None] * margin[:, None]).reshape(len(margin), -1)
    gram = squares.T @ (sparse.csr_array((counts, where), shape) @ squares)
    gram = (gram + gram.T).reshape([size] * 4).transpose(0, 2, 1, 3).reshape(size**2, size**2)
    right = margin.T @ (sparse.csr_array((sums, where), shape) @ margin)
    penalty = np.kron(roughness, np.eye(size)) + np.kron(np.eye(size), roughness)
    total = 2 * (sums**2 / counts).sum()
    surface = smooth_by_gcv(
        gram, (right + right.T).ravel(), total, 2 * len(cells), penalty, _SURFACE_START
    )
    return (surface.reshape(size, size) + surface.reshape(size, size).T) / 2


def _middle_mean(grid: Array, values: Array) -> float:
    """The trapezoid-weighted mean over the middle half of the range."""
    # A time at exactly a quarter of the range is in, whatever its rounding.
    quarter = np.ptp(grid) * (0.25 - 1e-9)
    middle = (grid >= grid[0] + quarter) & (grid <= grid[-1] - quarter)
    if not middle.any():
        raise FitError(
            "Di estimates the noise in the middle half of the time range, where nothing is "
            "observed: use PL"
        )
    weights = trapezoid_weights(grid[middle]) if middle.sum() > 1 else None
    return float(np.average(values[middle], weights=weights))


def _require_determined(data: Observations, eigenfunctions: Array) -> None:
    """Without noise, scores are least-squares estimates, which need a design of full rank."""
    size = eigenfunctions.shape[1]
    if size and np.linalg.matrix_rank(data.subject_grams(eigenfunctions).T).min() < size:
        raise FitError(
            "the noise variance is estimated as zero, and a subject's times are too few to "
            "determine every component: set noise_floor, or use fewer components"
        )
