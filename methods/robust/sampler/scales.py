"""The move of the groups' scales, each of which multiplies its subjects' component scores.

Their logs sum to 0, and are otherwise independent and normal. So two groups are as likely to vary
in one ratio as in its inverse, and a ratio of 4 in their SDs is at the edge of the prior.
"""

from math import log

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.curves.kalman import whiten
from methods.robust.curves.scores import Working, columns_of, factorise, filter_of, log_likelihood
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import Parameters

LOG_SD = 0.5
_N_STEPS = 3


def draw_scales(
    visits: Visits, working: Working, drawn: Parameters, gap: float, rng: np.random.Generator
) -> Array:
    """A random walk of Metropolis, with the scores and the remainder integrated out."""
    table = filter_of(visits.layout, working, drawn.residual, gap)
    white = whiten(table, columns_of(visits.layout, working, drawn.coefficients), visits.starts)

    def log_density(logs: Array) -> float:
        scaled = white.copy()
        scaled[:-1] *= (np.exp(logs) / drawn.scales)[visits.group]
        fit = log_likelihood(table, factorise(scaled, visits.starts))
        return float(fit - logs @ logs / LOG_SD**2 / 2)

    logs = np.log(drawn.scales)
    height = log_density(logs)
    for _ in range(_N_STEPS):
        step = rng.standard_normal(len(logs)) * len(visits.counts) ** (-0.25 - 0.25 * rng.random())
        new = logs + step - step.mean()
        if log(rng.random()) < (rival := log_density(new)) - height:
            logs, height = new, rival
    return np.asarray(np.exp(logs))
