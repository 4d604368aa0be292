"""The test of no effect, when the subjects' covariance is known.

The evidence is a list of independent standard normals, for shapes that are ever rougher. A test on
few of them finds a straight effect best, and a test on many finds a brief one. So three χ² tests
are made, on the first 2, 4 and 8 shapes. The p-value is the chance that the least of their three
p-values would be so small.
"""

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln

from methods.numerics.arrays import Array

_N_SHAPES = np.array([2, 4, 8])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def nested_p_value(normals: Array, n_weights: int) -> float:
    """`normals` has `n_weights` entries for each shape, and may stop short of eight shapes."""
    if not len(normals):
        return 1.0
    counts = np.unique(np.minimum(_N_SHAPES * n_weights, len(normals)))
    least = float(chdtrc(counts, np.cumsum(normals**2)[counts - 1]).min())
    if not 1e-300 < least < 1:
        return least
    chance = _crossing(chdtri(counts, least), np.diff(counts, prepend=0), np.zeros(1))[0]
    return float(np.clip(chance, least, min(len(counts) * least, 1)))


def _crossing(limits: Array, freedoms: Array, start: Array) -> Array:
    """The chance that a sum, which grows from `start` by χ² steps, passes a step's limit."""
    room, half = np.maximum(limits[0] - start, 1e-300), freedoms[0] / 2
    chance = chdtrc(freedoms[0], room)
    if len(limits) > 1:  # by quadrature over the step's root, whose density is smooth
        roots = np.sqrt(room)[..., None] * (1 + _NODES) / 2
        logs = (2 * half - 1) * np.log(roots) - roots**2 / 2 - (half - 1) * np.log(2)
        later = _crossing(limits[1:], freedoms[1:], start[..., None] + roots**2)
        chance = chance + np.sqrt(room) * ((np.exp(logs - gammaln(half)) * later) @ _WEIGHTS) / 2
    return np.asarray(chance)
