"""Bases of functions of time, and their roughness. All are constant beyond their range."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, PPoly
from scipy.linalg.lapack import dgeqrf, dorgqr

from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, Vector, compiled


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """P splines of (t - start) / width, for t from `start` to `start + width`."""

    splines: BSpline | PPoly
    roughness: Array  # (P, P) the penalty: unless stated, ∫ b''b''ᵀ on the unit interval
    start: float = 0.0
    width: float = 1.0

    def __call__(self, times: Array) -> Array:
        """(T, P)"""
        return self.splines(np.clip((times - self.start) / self.width, 0, 1))

    def derivative(self, times: Array) -> Array:
        """(T, P)"""
        unit = (times - self.start) / self.width
        inside = (unit >= 0) & (unit <= 1)
        return self.splines(np.clip(unit, 0, 1), 1) * inside[:, None] / self.width

    def times(self, matrix: Array) -> "SplineBasis":
        """The basis whose values are these times `matrix`."""
        old = self.splines
        if isinstance(old, BSpline):
            new = BSpline(old.t, old.c @ matrix, old.k)
        else:
            new = PPoly(old.c @ matrix, old.x)
        return SplineBasis(new, matrix.T @ self.roughness @ matrix, self.start, self.width)


@cache
def orthonormal_splines(size: int) -> SplineBasis:
    """Cubic splines on equally spaced knots, orthonormal on [0, 1], in order of roughness.

    The roughness matrix is diagonal, and exactly zero for the first two: the straight lines.
    """
    breaks = np.linspace(0, 1, size - 2)
    knots = np.pad(breaks, 3, mode="edge")
    b_splines = BSpline(knots, np.eye(size), 3)
    orthonormal = np.linalg.inv(np.linalg.cholesky(inner_products(b_splines, breaks, 0))).T
    roughness, rotation = np.linalg.eigh(
        orthonormal.T @ inner_products(b_splines, breaks, 2) @ orthonormal
    )
    roughness[:2] = 0
    coefficients = orthonormal @ rotation
    # Fix what the eigen-solver leaves open, so that draws do not depend on the LAPACK in use.
    greville = np.convolve(knots[1:-1], np.ones(3) / 3, mode="valid")
    coefficients[:, 0] = 1
    coefficients[:, 1] = np.sqrt(3) * (2 * greville - 1)
    coefficients *= np.sign(coefficients[-1])
    return SplineBasis(BSpline(knots, coefficients, 3), np.diag(roughness))


def natural_splines(times: Array, size: int) -> SplineBasis:
    """Natural cubic splines with knots at quantiles of the distinct `times`, which are sorted.

    The coefficients are the function's values at the knots, as in mgcv's "cr" basis.
    """
    start, width = float(times[0]), float(np.ptp(times))
    knots = np.quantile((times - start) / width, np.linspace(0, 1, size))
    splines = CubicSpline(knots, np.eye(size), bc_type="natural")
    return SplineBasis(splines, inner_products(splines, knots, 2), start, width)


def thin_plate_splines(times: Array, size: int) -> tuple[Array, Array]:
    """Values (T, size) at the sorted distinct `times`, and roughness, of mgcv's "tp" basis.

    The smoothing spline Σ δⱼ |t - tⱼ|³ + a + bt has roughness proportional to δ'Eδ, where
    E = |tᵢ - tⱼ|³ and δ is orthogonal to straight lines. Wood (2003) keeps δ in the span of E's
    leading eigenvectors. E times a vector is a few running sums, so E is never formed.
    """
    unit = (times - times[0]) / np.ptp(times) - 0.5
    # Subspace iteration. Eigenvalues fall as k⁻⁴: with twice the vectors, a pass gains 16-fold.
    width = min(2 * size + 2, len(unit))
    span = np.cos(np.pi * np.outer((np.arange(len(unit)) + 0.5) / len(unit), np.arange(width)))
    for _ in range(4):
        span = _orthonormal(_times_e(unit, span))
    values, vectors = np.linalg.eigh(span.T @ _times_e(unit, span))
    leading = np.argsort(-np.abs(values))[:size]
    values = values[leading]
    vectors = span @ vectors[:, leading]
    lines = np.column_stack([np.ones_like(unit), unit])
    allowed = np.linalg.qr(vectors.T @ lines, mode="complete")[0][:, 2:]
    # Orthonormal columns, the lines first, keep later solves well conditioned.
    basis, triangle = np.linalg.qr(np.column_stack([lines, vectors * values @ allowed]))
    to_allowed = allowed @ np.linalg.inv(triangle[2:, 2:])
    return basis, np.pad(to_allowed.T * values @ to_allowed, (2, 0))


@compiled
def _times_e(times: Vector, vectors: Matrix) -> Array:
    """Σⱼ |t - tⱼ|³ vⱼ: the cube is expanded, and Σ tⱼᵖ vⱼ counts for tⱼ ≤ t and against after."""
    width = vectors.shape[1]
    sums, total = np.zeros((4, width)), np.zeros(vectors.shape)
    for change in (-1, 2):
        for j, t in enumerate(times):
            for p, (power, factor) in enumerate(
                ((1.0, t**3), (t, -3 * t * t), (t * t, 3 * t), (t**3, -1.0))
            ):
                for v in range(width):
                    sums[p, v] += change * power * vectors[j, v]
                    total[j, v] += (change > 0) * factor * sums[p, v]
    return total


def _orthonormal(columns: Array) -> Array:
    return np.ascontiguousarray(dorgqr(*dgeqrf(columns)[:2], overwrite_a=True)[0])


@dataclass(frozen=True, eq=False)
class Interpolated:
    """The functions through `values`, (G,) or (G, P), that are linear between the grid points."""

    grid: Array
    values: Array

    def __call__(self, times: Array) -> Array:
        left, share = grid_position(self.grid, times)
        return ((1 - share) * self.values[left].T + share * self.values[left + 1].T).T


@dataclass(frozen=True, eq=False)
class Lines:
    """1 and (t - origin) / unit. Unlike the other bases, it goes on beyond the data."""

    origin: float
    unit: float

    def __call__(self, times: Array) -> Array:
        return np.column_stack([np.ones_like(times), (times - self.origin) / self.unit])


@dataclass(frozen=True)
class Constant:
    """The basis whose only function is 1."""

    def __call__(self, times: Array) -> Array:
        return np.ones((len(times), 1))


def grid_position(grid: Array, times: Array) -> tuple[np.ndarray, Array]:
    """The grid interval that holds each time, and the share of it that lies before that time."""
    left = grid[1:-1].searchsorted(times, side="right")
    start = grid[left]
    return left, np.minimum(np.maximum((times - start) / (grid[left + 1] - start), 0), 1)


def inner_products(splines: BSpline | PPoly, breaks: Array, derivative: int) -> Array:
    """Exact, by four-point Gauss-Legendre quadrature between neighbouring breaks."""
    nodes, weights = _GAUSS_LEGENDRE
    half = np.diff(breaks)[:, None] / 2
    values = splines((breaks[:-1, None] + half * (nodes + 1)).ravel(), derivative)
    return values.T * (half * weights).ravel() @ values


_GAUSS_LEGENDRE = np.polynomial.legendre.leggauss(4)
