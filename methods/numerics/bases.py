"""Bases of functions of time, and their roughness. All are constant beyond their range."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, PPoly
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dgeqrf, dorgqr, dsyev

from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, OutMatrix, Vector, compiled


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """P splines of (t - start) / width, for t from `start` to `start + width`."""

    splines: BSpline | PPoly
    roughness: Array  # (P, P) the penalty: unless stated, ∫ b''b''ᵀ on the unit interval
    start: float = 0.0
    width: float = 1.0

    def __call__(self, times: Array) -> Array:
        """(T, P)"""
        return self.splines(((times - self.start) / self.width).clip(0, 1))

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


def uniform_splines(size: int, degree: int = 3) -> BSpline:
    """B-splines on [0, 1], whose equally spaced knots go on beyond both ends."""
    knots = np.arange(-degree, size + 1) / (size - degree)
    return BSpline(knots, np.eye(size), degree)


def natural_splines(times: Array, size: int) -> SplineBasis:
    """Natural cubic splines with knots at quantiles of the distinct `times`, which are sorted.

    The coefficients are the function's values at the knots, as in mgcv's "cr" basis.
    """
    start, width = float(times[0]), float(times[-1] - times[0])
    ranks = np.arange(size) * (len(times) - 1) / (size - 1)
    knots = np.interp(ranks, np.arange(len(times)), (times - start) / width)
    # Second derivatives at the knots solve B bends = D values (Wood 2017, section 5.3.1).
    values, gaps = np.eye(size), knots[1:, None] - knots[:-1, None]
    slopes = (values[1:] - values[:-1]) / gaps
    d = slopes[1:] - slopes[:-1]
    b = gaps[:-1] * values[:-2] + 2 * (gaps[:-1] + gaps[1:]) * values[1:-1] + gaps[1:] * values[2:]
    bends = np.zeros((size, size))
    bends[1:-1] = np.linalg.solve(b[:, 1:-1] / 6, d)
    left, right = bends[:-1], bends[1:]
    powers = [
        (right - left) / (6 * gaps),
        left / 2,
        slopes - gaps * (2 * left + right) / 6,
        values[:-1],
    ]
    roughness = d.T @ bends[1:-1]
    return SplineBasis(
        PPoly.construct_fast(np.array(powers), knots), (roughness + roughness.T) / 2, start, width
    )


def thin_plate_splines(times: Array, size: int) -> tuple[Array, Array]:
    """Values (T, size) at the sorted distinct `times`, and roughness, of mgcv's "tp" basis.

    The smoothing spline Σ δⱼ |t - tⱼ|³ + a + bt has roughness proportional to δ'Eδ, where
    E = |tᵢ - tⱼ|³ and δ is orthogonal to straight lines. Wood (2003) keeps δ in the span of E's
    leading eigenvectors. E times a vector is a few running sums, so E is never formed.
    """
    unit = (times - times[0]) / (times[-1] - times[0]) - 0.5
    # Subspace iteration. Eigenvalues fall as k⁻⁴: with twice the vectors, a pass gains 16-fold.
    width = min(2 * size + 2, len(unit))
    span = _cosines(len(unit), width)
    for _ in range(4):
        span = _orthonormal(_times_e(unit, span))
    values, vectors, _ = dsyev(span.T @ _times_e(unit, span))
    leading = np.argsort(-np.abs(values))[:size]
    values = values[leading]
    columns = np.ones((len(unit), size + 2))  # the lines, and then E's eigenvectors
    columns[:, 1] = unit
    columns[:, 2:] = span @ vectors[:, leading]
    constraints = np.zeros((size, size))
    constraints[:, :2] = columns[:, 2:].T @ columns[:, :2]
    allowed = _orthonormal(constraints)[:, 2:]
    # Orthonormal columns, the lines first, keep later solves well conditioned.
    columns[:, 2:size] = columns[:, 2:] @ (values[:, None] * allowed)
    packed, reflectors, _, _ = dgeqrf(columns[:, :size])
    to_allowed = np.zeros((size, size))
    to_allowed[:, 2:] = dtrsm(1.0, packed[2:size, 2:], allowed, side=1)
    basis = np.ascontiguousarray(dorgqr(packed, reflectors)[0])
    return basis, to_allowed.T * values @ to_allowed


def _cosines(n: int, width: int) -> Array:
    """(n, width) a rough start for E's eigenvectors, so single precision is enough."""
    angles = (np.arange(n, dtype=np.float32) + 0.5) * (np.pi / n)
    return np.cos(angles[:, None] * np.arange(width, dtype=np.float32)).astype(float)


def _times_e(times: Array, vectors: Array) -> Array:
    """Σⱼ |t - tⱼ|³ vⱼ"""
    total = np.empty(vectors.shape)
    _sum_cubes(times, vectors, np.zeros((4, vectors.shape[1])), total)
    return total


@compiled
def _sum_cubes(times: Vector, vectors: Matrix, sums: OutMatrix, total: OutMatrix) -> None:
    """The cube is expanded, and Σ tⱼᵖ vⱼ counts for tⱼ ≤ t and against after.

    So a first pass takes every term away from `sums`, and a second adds each back twice.
    """
    for step in range(2 * len(times)):
        j, change = (step, -1.0) if step < len(times) else (step - len(times), 2.0)
        t = times[j]
        for v in range(vectors.shape[1]):
            term = change * vectors[j, v]
            s0, s1 = sums[0, v] + term, sums[1, v] + term * t
            s2, s3 = sums[2, v] + term * t * t, sums[3, v] + term * t * t * t
            sums[0, v], sums[1, v], sums[2, v], sums[3, v] = s0, s1, s2, s3
            total[j, v] = ((s0 * t - 3 * s1) * t + 3 * s2) * t - s3


def _orthonormal(columns: Array) -> Array:
    return np.ascontiguousarray(dorgqr(*dgeqrf(columns)[:2], overwrite_a=True)[0])


@dataclass(frozen=True, eq=False)
class Interpolated:
    """The functions through `values`, (G,) or (G, P), that are linear between the grid points."""

    grid: Array
    values: Array

    def __call__(self, times: Array) -> Array:
        if self.values.ndim == 1:
            return np.asarray(np.interp(times, self.grid, self.values))
        left, share = grid_position(self.grid, times)
        before, after = self.values.take(left, axis=0), self.values.take(left + 1, axis=0)
        return np.asarray((1 - share[:, None]) * before + share[:, None] * after)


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
