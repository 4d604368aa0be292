"""Penalised least squares from cross-products, with smoothness by GCV or REML.

The c that minimises ‖y - Xc‖² + λ c'Sc needs only X'X, X'y, y'y and S. One change of basis makes
both X'X and S diagonal, so each λ costs only vector arithmetic, and X'X may be singular. Everything
here handles B problems with one S at once, as a bootstrap needs.
"""

from math import exp, log

import numpy as np
from scipy.linalg.lapack import dsygvd

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, OutVector, Stack, Vector, compiled

CRITERIA = ("gcv", "reml")

_STEP, _LIMIT = 0.25, 25.0  # of log λ, once the penalty is scaled to match X'X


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

    Problems that share X'X may give it once, as (1, P, P).

    A problem that has no unique solution gets NaN. `idle` is the X'X and S of further columns,
    orthogonal to X and to y: their coefficients are zero, but they count towards the criterion.

    A criterion can have several minima. As in mgcv, the search goes downhill from a starting λ:
    the one that leaves `start_share` of the penalised degrees of freedom.
    """
    size = len(roughness)
    stiffness = roughness.diagonal()[roughness.diagonal() > 0]
    if stiffness.max() > 1e12 * stiffness.min():  # rounding would swamp the gentlest penalties
        raise FitError("the times are too unevenly spread for a spline: transform them, or use PL")
    balance = gram.diagonal(0, 1, 2).mean() / exp(np.log(stiffness).sum() / len(stiffness))
    seen, vectors = _diagonalise(gram, balance * roughness, "V")
    projected = (right[:, None] @ vectors)[:, 0]
    if idle is not None and len(idle[1]):
        seen = np.concatenate([seen, _diagonalise(idle[0], balance * idle[1], "N")[0]], axis=1)
    is_solved = ~np.isnan(seen.sum(axis=1))
    seen = np.where(is_solved[:, None], seen, 0.5)
    spectra = np.empty((len(right), 3, seen.shape[1]))
    spectra[:, 0] = np.minimum(np.maximum(seen, 0), 1)
    spectra[:, 1] = (1 - spectra[:, 0]) * (seen < 1 - 1e-12)
    spectra[:, 2] = 0
    projected *= seen[:, :size] > 1e-13
    spectra[:, 2, :size] = projected**2
    log_weights = np.empty(len(right))
    _search(spectra, 1.0 * total, 1.0 * n, int(criterion == "reml"), start_share, log_weights)
    rotated = projected / (spectra[:, 0] + np.exp(log_weights)[:, None] * spectra[:, 1])[:, :size]
    return np.where(is_solved[:, None], (vectors @ rotated[..., None])[..., 0], np.nan)


def _diagonalise(grams: Array, penalty: Array, job: str) -> tuple[Array, Array]:
    """Eigenvalues of X'X against X'X + S and, if `job` is "V", vectors that make that sum I."""
    values = np.empty(grams.shape[:2])
    vectors = np.zeros(grams.shape if job == "V" else 0)
    for b, gram in enumerate(grams):
        found, directions, has_failed = dsygvd(gram.T, (gram + penalty).T, jobz=job, overwrite_b=1)
        values[b] = np.nan if has_failed else found
        if job == "V" and not has_failed:
            vectors[b] = directions
    return values, vectors


@compiled
def _criterion(spectrum: Matrix, total: float, n: float, is_reml: int, log_weight: float) -> float:
    """GCV's RSS / (n - edf)², or minus twice the restricted likelihood with the scale profiled out.

    The rows of `spectrum` are the diagonals of X'X and of S, and the squares of X'y.
    """
    weight, residual, freedom, determinant = exp(log_weight), total, n, 0.0
    if is_reml:
        for p in range(spectrum.shape[1]):
            diagonal = spectrum[0, p] + weight * spectrum[1, p]
            residual -= spectrum[2, p] / diagonal
            freedom -= spectrum[1, p] == 0
            determinant += log(diagonal) - log_weight * (spectrum[1, p] > 0)
        return freedom * log(residual if residual > 1e-300 else 1e-300) + determinant
    for p in range(spectrum.shape[1]):
        inverse = 1 / (spectrum[0, p] + weight * spectrum[1, p])
        residual -= spectrum[2, p] * inverse * (2 - spectrum[0, p] * inverse)
        freedom -= spectrum[0, p] * inverse
    return (residual if residual > 0 else 0) / (freedom * freedom) if freedom > 1e-3 else np.inf


@compiled
def _search(
    spectra: Stack, totals: Vector, ns: Vector, is_reml: int, share: float, found: OutVector
) -> None:
    """For each problem, the log λ of the first minimum met on the way down from the start."""
    scores = np.empty(9)
    for b in range(len(spectra)):
        spectrum, total, n = spectra[b], totals[b], ns[b]
        best, reach = 0.0, _LIMIT
        for _ in range(14):  # bisection, for the start
            reach, excess, weight = reach / 2, 0.0, exp(best)
            for p in range(spectrum.shape[1]):
                seen, penalised = spectrum[0, p], spectrum[1, p]
                excess += (seen / (seen + weight * penalised) - share) * (
                    (penalised > 0) & (seen > 1e-13)
                )
            best += reach if excess > 0 else -reach

        here = _criterion(spectrum, total, n, is_reml, best)
        ahead = _criterion(spectrum, total, n, is_reml, best + 0.01)
        step = _STEP if ahead < _criterion(spectrum, total, n, is_reml, best - 0.01) else -_STEP
        while (best + step) * step <= _LIMIT * _STEP:
            ahead = _criterion(spectrum, total, n, is_reml, best + step)
            if ahead > here:
                break
            best, here = best + step, ahead

        spacing, lowest = _STEP, 0
        for _ in range(2):  # two finer grids
            spacing, lowest = spacing / 4, 0
            for j in range(len(scores)):
                scores[j] = _criterion(spectrum, total, n, is_reml, best + spacing * (j - 4))
                lowest = j if scores[j] < scores[lowest] else lowest
            lowest += (lowest == 0) - (lowest == 8)
            best += spacing * (lowest - 4)
        bend = scores[lowest - 1] - 2 * scores[lowest] + scores[lowest + 1]
        if 0 < bend < np.inf:  # to the vertex of a parabola
            shift = (scores[lowest - 1] - scores[lowest + 1]) / (2 * bend)
            best += spacing * (-1 if shift < -1 else 1 if shift > 1 else shift)
        found[b] = best
