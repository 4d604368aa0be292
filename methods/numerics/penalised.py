"""Penalised least squares from cross-products, with smoothness by GCV or REML.

The c that minimises ‖y - Xc‖² + λ c'Sc needs only X'X, X'y, y'y and S. One change of basis makes
both X'X and S diagonal, so each λ costs only vector arithmetic, and X'X may be singular. Everything
here handles B problems with one S at once, as a bootstrap needs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dsygvd

from methods.errors import FitError
from methods.numerics.arrays import Array

CRITERIA = ("gcv", "reml")

_STEP, _LIMIT = 0.25, 25.0  # of log λ, once the penalty is scaled to match X'X
_STRIDE = 12  # steps tried at a time


def smooth(
    gram: Array,
    right: Array,
    total: Array,
    n: Array,
    roughness: Array,
    criterion: str,
    start_share: float,
    idle: tuple[Array, Array] | None = None,
) -> Array:
    """(B, P) coefficients from X'X (B, P, P), X'y (B, P), y'y (B,), the rows (B,) and S (P, P).

    A problem that has no unique solution gets NaN. `idle` is the X'X and S of further columns,
    orthogonal to X and to y: their coefficients are zero, but they count towards the criterion.

    A criterion can have several minima. As in mgcv, the search goes downhill from a starting λ:
    the one that leaves `start_share` of the penalised degrees of freedom.
    """
    stiffness = np.diag(roughness)[np.diag(roughness) > 0]
    if stiffness.max() > 1e12 * stiffness.min():  # rounding would swamp the gentlest penalties
        raise FitError("the times are too unevenly spread for a spline: transform them, or use PL")
    balance = np.einsum("bpp->", gram) / right.size / np.exp(np.log(stiffness).mean())
    seen, vectors = _diagonalise(gram, balance * roughness, "V")
    projected = (right[:, None] @ vectors)[:, 0]
    if idle is not None and len(idle[1]):
        seen = np.hstack([seen, _diagonalise(idle[0], balance * idle[1], "N")[0]])
        projected = np.pad(projected, ((0, 0), (0, len(idle[1]))))
    is_solved = ~np.isnan(seen.sum(axis=1))
    seen = np.clip(np.nan_to_num(seen, nan=0.5), 0, 1)
    projected = np.where(seen > 1e-13, projected, 0)
    spectrum = _Spectrum(seen, np.where(seen < 1 - 1e-12, 1 - seen, 0), projected**2, total, n)
    best = _downhill(getattr(spectrum, criterion), spectrum.leaving(start_share))
    rotated = projected / spectrum.diagonal(best[:, None])[:, 0]
    coefficients = (vectors @ rotated[:, : len(roughness), None])[..., 0]
    return np.where(is_solved[:, None], coefficients, np.nan)


def _diagonalise(grams: Array, penalty: Array, job: str) -> tuple[Array, Array]:
    """Eigenvalues of X'X against X'X + S and, if `job` is "V", vectors that make that sum I."""
    values = np.empty(grams.shape[:2])
    vectors = np.zeros_like(grams)
    for b, gram in enumerate(grams):
        if b == 0 or not np.array_equal(gram, grams[b - 1]):  # balanced data repeat one X'X
            found, directions, has_failed = dsygvd(gram, gram + penalty, jobz=job)
        values[b] = np.nan if has_failed else found
        if job == "V" and not has_failed:
            vectors[b] = directions
    return values, vectors


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """The problems in their diagonal form. A criterion maps log λ (B, L) to (B, L)."""

    seen: Array  # (B, P) X'X
    penalised: Array  # (B, P) S
    squares: Array  # (B, P) of X'y
    total: Array
    n: Array

    def diagonal(self, log_weights: Array) -> Array:
        return self.seen[:, None] + np.exp(log_weights)[..., None] * self.penalised[:, None]

    def gcv(self, log_weights: Array) -> Array:
        """RSS / (n - edf)²"""
        inverse = 1 / self.diagonal(log_weights)
        kept = self.seen[:, None] * inverse
        explained = ((inverse * (2 - kept)) @ self.squares[..., None])[..., 0]
        residual = np.maximum(self.total[:, None] - explained, 0)
        freedom = self.n[:, None] - kept.sum(axis=2)
        return np.where(freedom > 1e-3, residual / np.maximum(freedom, 1e-3) ** 2, np.inf)

    def reml(self, log_weights: Array) -> Array:
        """Minus twice the restricted log-likelihood, with the scale profiled out."""
        diagonal = self.diagonal(log_weights)
        rank = (self.penalised > 0).sum(axis=1)[:, None]
        residual = self.total[:, None] - ((1 / diagonal) @ self.squares[..., None])[..., 0]
        freedom = self.n[:, None] - (self.seen.shape[1] - rank)
        misfit = freedom * np.log(np.maximum(residual, 1e-300))
        return np.asarray(misfit + np.log(diagonal).sum(axis=2) - rank * log_weights)

    def leaving(self, share: float) -> Array:
        """(B,) the log λ that leaves this share of the penalised degrees of freedom."""
        free = np.where((self.penalised > 0) & (self.seen > 1e-13), self.seen, 0)
        target = share * (free > 0).sum(axis=1)
        grid = np.array([-0.5, 0, 0.5])
        centre = np.zeros(len(free))
        reach = _LIMIT
        for _ in range(7):
            points = centre[:, None] + reach * grid
            kept = (free[:, None] / self.diagonal(points)).sum(axis=2)
            above = 1 + (kept > target[:, None]).sum(axis=1)
            centre = centre + reach * (above - 2.5) / 2
            reach = reach / 4
        return centre


def _downhill(criterion: Callable[[Array], Array], start: Array) -> Array:
    """(B,) the first minimum met on the way down from `start`."""
    rows = np.arange(len(start))
    ahead, behind = criterion(start[:, None] + np.array([0.01, -0.01])).T
    step = np.where(ahead < behind, _STEP, -_STEP)
    best = start
    is_moving = np.ones(len(start), dtype=bool)
    while is_moving.any():
        path = best[:, None] + step[:, None] * np.arange(_STRIDE + 1)
        scores = criterion(path)
        stops = (scores[:, 1:] > scores[:, :-1]) | (np.sign(step)[:, None] * path[:, 1:] > _LIMIT)
        taken = np.where(stops.any(axis=1), stops.argmax(axis=1), _STRIDE)
        best = np.where(is_moving, path[rows, taken], best)
        is_moving &= ~stops.any(axis=1)
    for spacing in (_STEP / 4, _STEP / 16):
        grid = best[:, None] + spacing * np.arange(-4, 5)
        scores = criterion(grid)
        lowest = np.clip(scores.argmin(axis=1), 1, 7)
        best = grid[rows, lowest]
    left, middle, right = np.nan_to_num(scores[rows, lowest + np.array([[-1], [0], [1]])], posinf=0)
    bend = left - 2 * middle + right
    shift = np.divide(left - right, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    return np.asarray(best + spacing * np.clip(shift, -1, 1))  # the vertex of a parabola
