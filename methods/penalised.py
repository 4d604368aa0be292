"""Penalised least squares from cross-products, with smoothness chosen by GCV."""

import numpy as np
from scipy.linalg import eigh

from methods.arrays import Array
from methods.checks import FitError

_STEP = 0.25
_LOG_WEIGHTS = np.arange(-25, 25, _STEP)  # of the penalty, once it is scaled to match X'X


def smooth_by_gcv(
    gram: Array, right: Array, total: float, n: int, roughness: Array, start_share: float
) -> Array:
    """The c that minimises ‖y - Xc‖² + λ c'Sc, with λ at a minimum of RSS / (n - edf)².

    The arguments are X'X, X'y, y'y, the number of rows and S. One change of basis makes both X'X
    and S diagonal, so each λ costs only vector arithmetic, and X'X may be singular.

    GCV can have several minima. As in mgcv, the search goes downhill from a starting λ: the one
    that leaves `start_share` of the penalised degrees of freedom.
    """
    stiffness = np.diag(roughness)[np.diag(roughness) > 0]
    if stiffness.max() > 1e12 * stiffness.min():  # rounding would swamp the gentlest penalties
        raise FitError("the times are too unevenly spread for a spline: transform them, or use PL")
    balance = np.diag(gram).mean() / np.exp(np.log(stiffness).mean())
    try:
        seen, vectors = eigh(gram, gram + balance * roughness)
    except np.linalg.LinAlgError:
        raise FitError("too few distinct times are observed to fit a spline: use PL") from None
    seen = np.clip(seen, 0, 1)
    penalised = np.where(seen < 1 - 1e-12, 1 - seen, 0)
    projected = np.where(seen > 1e-13, right @ vectors, 0)

    def gcv(log_weights: Array) -> Array:
        inverse = 1 / (seen + np.exp(log_weights)[:, None] * penalised)
        residual = np.maximum(total - (inverse * (2 - seen * inverse)) @ projected**2, 0)
        freedom = n - inverse @ seen
        return np.where(freedom > 1e-3, residual / np.maximum(freedom, 1e-3) ** 2, np.inf)

    free = (penalised > 0) & (seen > 1e-13)
    kept = seen[free] / (seen[free] + np.exp(_LOG_WEIGHTS)[:, None] * penalised[free])
    start = np.interp(-start_share * free.sum(), -kept.sum(axis=1), _LOG_WEIGHTS)
    downhill = 1 if np.less(*gcv(start + np.array([0.01, -0.01]))) else -1
    path = np.arange(start, downhill * (_LOG_WEIGHTS[-1] + 1), downhill * _STEP)
    scores = gcv(path)
    best, spacing = path[np.append(scores[1:] > scores[:-1], True).argmax()], _STEP
    for _ in range(4):  # each pass narrows the grid tenfold
        grid = np.linspace(best - spacing, best + spacing, 21)
        best, spacing = grid[gcv(grid).argmin()], spacing / 10
    return vectors @ (projected / (seen + np.exp(best) * penalised))
