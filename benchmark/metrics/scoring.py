"""Calling a metric: its entries in one fit's record."""

import numpy as np

from benchmark.metrics.base import Metric
from benchmark.metrics.trial import Trial, profile_positions
from methods.core.extrapolation import extrapolating


def entries(metric: Metric, trial: Trial) -> dict[str, float]:
    """The score, any facts beside it, and its profile along time. Empty if it does not apply."""
    with extrapolating(), np.errstate(over="ignore"):
        if (score := metric.score(trial)) is None:
            return {}
        if not np.isfinite(score):
            raise ValueError(f"the score is {score}")
        found = {metric.column: float(score)}
        found |= {f"{metric.column}@{key}": fact for key, fact in metric._beside(trial).items()}
        if (profile := metric.along_time(trial)) is not None and len(profile) > 1:
            shown = np.asarray(profile, float)[profile_positions(len(profile))].tolist()
            found |= {f"{metric.column}@{point}": value for point, value in enumerate(shown)}
    return found


def guarded_entries(metric: Metric, trial: Trial) -> dict[str, float]:
    """The same for a metric that is not ours, which gets its own copy of all that it sees."""
    return entries(metric, trial._lent())
