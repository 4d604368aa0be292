"""The derivative of a true curve, by a central difference."""

from typing import Any

import numpy as np

from scenarios.formulas import Function

# The error is about step² f‴ / 6, plus 1e-16 f / step from rounding. This step keeps both
# negligible for smooth curves whose features are 0.01 to 10 units of time wide.
_STEP = 1e-6


def derivative_of(curve: Function) -> Function:
    """`curve` must be smooth, and defined a little beyond the times that are asked for."""

    def derivative(times: np.ndarray) -> np.ndarray:
        return (curve(times + _STEP) - curve(times - _STEP)) / (2 * _STEP)

    return derivative


def smooth_truths(curves: Function, mean: Function | None = None) -> dict[str, Any]:
    """The true curves and any true mean, each with its derivative."""
    truths = {"curves": curves, "derivatives": derivative_of(curves)}
    if mean is not None:
        truths |= {"mean": mean, "mean_derivative": derivative_of(mean)}
    return truths
