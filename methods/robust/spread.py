"""The noise's SD, the remainder and the warp: their prior, and proposals of new values.

The remainder is measured by its `ROUGHNESS`: the log of its typical change over a gap in time, over
the noise's SD. Unlike its variance, the data tell that apart from its range.
"""

from math import exp, inf, log, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Vector, compiled
from methods.robust.clock import N_WARPS

SIGMA, ROUGHNESS, LOG_RANGE, SMOOTH, WARP = range(5)  # the entries of `spread`
_ROUGHNESSES = -3.0, 5.0
NONE = -4.0  # the roughness that stands for no remainder
_REMAINDER_ODDS = 1 / 2
_LEAST_GAP = 0.1
_SHORTEST, _LONGEST = 1 / 3, 2.0  # ranges, in gaps between visits and in lengths of the study


def limits_of(typical_gap: float, least_sigma: float) -> Array:
    """`limits`: the gap, the least log range, and the least sigma."""
    return np.array([max(typical_gap, _LEAST_GAP), log(_SHORTEST * typical_gap), least_sigma])


@compiled
def remainder(spread: Vector, gap: float) -> tuple[float, float]:
    """Its variance, and its rate of decay."""
    rate = sqrt(1 + 2 * spread[SMOOTH]) * exp(-spread[LOG_RANGE])
    if spread[ROUGHNESS] == NONE:
        return 0.0, rate
    correlation = (1 + spread[SMOOTH] * rate * gap) * exp(-rate * gap)
    return spread[SIGMA] ** 2 * exp(2 * spread[ROUGHNESS]) / (1 - correlation), rate


@compiled
def log_prior(spread: Vector, limits: Vector) -> float:
    """Up to a constant. The density of the remainder is relative to that of `proposed`."""
    is_none = spread[ROUGHNESS] == NONE
    if not (
        (is_none or _ROUGHNESSES[0] < spread[ROUGHNESS] < _ROUGHNESSES[1])
        and limits[1] <= spread[LOG_RANGE] <= log(_LONGEST)
        and spread[SIGMA] >= limits[2]
        and 0 <= spread[WARP] < N_WARPS
    ):
        return -inf
    total = 0.0 if is_none else log(_REMAINDER_ODDS)
    return total - (log(N_WARPS - 1) if spread[WARP] else 0.0)


@compiled
def proposed(old: Vector, move: int, limits: Vector, n: int, rng: Generator) -> Array:
    """A symmetric proposal, for data with n values. Steps vary in length, so none is tuned."""
    new, is_none = old.copy(), old[ROUGHNESS] == NONE
    least = 2 / sqrt(n)
    step = rng.standard_normal() * least * (4 / least) ** rng.random()
    if move == 0:
        new[WARP] += (1 + (rng.random() < 0.5)) * (1 if step > 0 else -1)
    elif move == 1 and is_none:
        new[ROUGHNESS] = rng.uniform(_ROUGHNESSES[0], _ROUGHNESSES[1])
        new[LOG_RANGE] = rng.uniform(limits[1], log(_LONGEST))
        new[SMOOTH] = rng.random() < 0.5
    elif move == 1:
        new[ROUGHNESS] = NONE
    elif is_none:
        pass
    elif move == 2:
        new[LOG_RANGE] += 2 * step
    elif move == 3:
        new[ROUGHNESS] += step
    else:  # trade noise for remainder, and keep their sum over a typical gap
        if move == 4:
            way = 1 - 2 * old[SMOOTH]
            new[SMOOTH] += way
            new[LOG_RANGE] += 0.3 * rng.standard_normal() - 0.5 * way
            step = 0.15 * rng.standard_normal() - 0.2 * way
        new[ROUGHNESS] += step
        new[SIGMA] *= sqrt((1 + exp(2 * old[ROUGHNESS])) / (1 + exp(2 * new[ROUGHNESS])))
    return new


@compiled
def rescaled(old: Vector, white: Vector, n: int, limits: Vector, rng: Generator) -> Array:
    """A draw of sigma, which scales the remainder too, from the n whitened residuals."""
    new = old.copy()
    sigma = old[SIGMA] * sqrt((white * white).sum() / rng.chisquare(max(n, 1)))
    new[SIGMA] = sigma if sigma >= limits[2] else old[SIGMA]
    return new
