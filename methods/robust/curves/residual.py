"""What the components leave: the noise, and a remainder that is a Matérn process on warped time.

The remainder is measured by its roughness: the log of its typical change over a gap in time, over
the noise's SD. Unlike its variance, the data tell that apart from its range.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from methods.numerics.arrays import Array
from methods.numerics.compiled import compiled
from methods.robust.curves.priors import Prior
from methods.robust.curves.splines import N_WARPS

NONE = -4.0  # the roughness that stands for no remainder


class Residual(NamedTuple):
    """Its parameters. A saved fit has them in this order."""

    sigma: float  # the SD of ordinary noise
    roughness: float
    log_range: float
    smooth: float  # 0 for the smoothness 1/2, and 1 for 3/2
    warp: int  # which of the splines' warps

    @classmethod
    def of(cls, row: Array) -> "Residual":
        """From a row of saved draws."""
        sigma, roughness, log_range, smooth, warp = row.tolist()
        return cls(sigma, roughness, log_range, smooth, int(warp))


@compiled
def remainder(residual: Residual, gap: float) -> tuple[float, float]:
    """Its variance, and its rate of decay."""
    rate = sqrt(1 + 2 * residual.smooth) * exp(-residual.log_range)
    if residual.roughness == NONE:
        return 0.0, rate
    correlation = (1 + residual.smooth * rate * gap) * exp(-rate * gap)
    return residual.sigma * residual.sigma * exp(2 * residual.roughness) / (1 - correlation), rate


@compiled
def log_prior(residual: Residual, prior: Prior) -> float:
    """Up to a constant. A remainder's density is relative to its prior given that there is one."""
    is_none = residual.roughness == NONE
    if not (
        (is_none or prior.least_roughness < residual.roughness < prior.most_roughness)
        and prior.least_log_range <= residual.log_range <= prior.most_log_range
        and prior.least_sigma <= residual.sigma <= prior.most_sigma
        and 0 <= residual.warp < N_WARPS
    ):
        return -inf
    total = 0.0 if is_none else log(prior.remainder_odds)
    return total - (log(N_WARPS - 1) if residual.warp else 0.0)
