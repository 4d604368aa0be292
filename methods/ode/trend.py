"""The profile likelihood of the trend in log g.

A trend in g is nearly cancelled by one in each subject's Z, which changes Σ too. So a search that
takes Σ in turn with g creeps along that direction, and a curvature at fixed Σ overstates what is
known of it. Here the trend is held at values on either side, and all else is fitted again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.ode.laplace import Curvature, Point, Variances, deviance, trend_weights
from methods.ode.search import maximised

_RISE = 1.96**2  # of the deviance, at the ends of a 95% interval
_MOST_STEPS, _LONGEST_STEP = 6, 1.5  # to each side


class Profiled(NamedTuple):
    """The best fit."""

    at: Point
    variances: Variances
    covariance: Array  # of the shared parameters, with the trend's variance from the profile
    converged: bool
    is_bounded: bool  # whether the data set limits to the trend


class _Held(NamedTuple):
    trend: float
    deviance: float
    at: Point
    variances: Variances
    converged: bool


def profiled(at: Point, variances: Variances, converged: bool) -> Profiled:
    """From where a free search has ended."""
    weights = np.pad(trend_weights(len(at.beta)), (0, len(at.shared) - len(at.beta)))
    error = np.sqrt(weights @ Curvature(at, variances).covariance @ weights)
    held = replace(variances, trend=float(weights @ at.shared))
    path = [_Held(weights @ at.shared, deviance(at, held), at, held, converged)]
    for way in (1, -1):
        last, step = path[0], min(2.2 * error, _LONGEST_STEP)
        for _ in range(_MOST_STEPS):
            trend = last.trend + way * step
            found = maximised(last.at, replace(last.variances, trend=trend), patience=0.15)
            path.append(last := _Held(trend, deviance(*found[:2]), *found))
            if not last.deviance < min(each.deviance for each in path) + 0.7 * _RISE:
                break
            step = min(1.5 * step, _LONGEST_STEP)

    first = path[0]
    best = min(path, key=lambda each: each.deviance - 0.5 * (each is first))
    path.sort(key=lambda each: each.trend)
    reaches = [_reach(best, side) for side in (path, path[::-1])]
    variances = replace(best.variances, trend=None)
    covariance = Curvature(best.at, variances).covariance
    along, own = covariance @ weights, weights @ covariance @ weights
    wanted = np.mean([min(reach, _MOST_STEPS * _LONGEST_STEP) for reach in reaches]) ** 2 / _RISE
    covariance = covariance + max(wanted - own, 0) * np.outer(along, along) / own**2
    return Profiled(best.at, variances, covariance, best.converged, max(reaches) < np.inf)


def _reach(best: _Held, path: list[_Held]) -> float:
    """How far the interval goes towards the path's end, if the profile is a parabola there."""
    end = path[-1]
    rise = end.deviance - best.deviance
    if not rise > 0.7 * _RISE:
        return np.inf
    inner = max(
        abs(each.trend - best.trend)
        for each in path
        if each.deviance < best.deviance + _RISE
        and (each.trend - best.trend) * (end.trend - best.trend) >= 0
    )
    return max(abs(end.trend - best.trend) * (_RISE / rise) ** 0.5, inner)
