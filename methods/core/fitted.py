"""From subjects' curves to one fitted value for each observation."""

import numpy as np
import pandas as pd

from methods.core.estimates import DrawnEstimate, Estimate
from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array, Function


def require_fitted(subjects: Array, data: Observations) -> Array:
    """Each observation's place among the fitted subjects."""
    rows = pd.Index(subjects).get_indexer(data.subjects)[data.subject]
    if (rows < 0).any():
        unknown = data.subjects[data.subject[rows.argmin()]]
        raise FitError(f"subject {unknown} was not fitted: use predict")
    return np.asarray(rows)


def at_observations(
    curves: Function, estimate: Estimate, subjects: Array, data: Observations
) -> Array:
    """Each observation's curve at its time. Very many times are interpolated between 200."""
    rows = require_fitted(subjects, data)
    values = estimate.at_pairs(rows, data.time) if isinstance(estimate, DrawnEstimate) else None
    if values is not None:
        return values
    times, position = np.unique(data.time, return_inverse=True)
    if len(times) <= 200 or len(times) * len(subjects) <= 5_000_000:
        return np.asarray(curves(times)[rows, position])
    grid = np.linspace(times[0], times[-1], 200)
    on_grid = curves(grid)
    share = np.interp(data.time, grid, np.arange(200))
    left = np.minimum(share.astype(int), 198)
    rise = on_grid[rows, left + 1] - on_grid[rows, left]
    return np.asarray(on_grid[rows, left] + (share - left) * rise)


def rows_with_a_curve(frame: pd.DataFrame, subjects: Array) -> Array:
    """All but the rows that a fit leaves out for want of a value, and has nothing to say about."""
    if not {"subject", "time", "value"} <= set(frame.columns):
        return np.ones(len(frame), bool)
    is_measured = frame["value"].notna()
    is_known = frame["subject"].isin(subjects) | frame["subject"].isin(
        frame["subject"][is_measured]
    )
    return np.asarray(is_measured | (is_known & frame["time"].notna()))


def is_in_order(frame: pd.DataFrame, data: Observations) -> bool:
    """Whether a frame's rows are the observations, in their order."""
    return (
        len(frame) == len(data.time)
        and np.array_equal(frame["subject"], data.subjects[data.subject])
        and np.allclose(frame["time"].to_numpy(float), data.time, rtol=1e-12, atol=0)
    )
