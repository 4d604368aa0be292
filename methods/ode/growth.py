"""What both estimators of the growth model share: settings, the check of the data, and the mean."""

import warnings
from abc import ABC
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from methods.core.estimates import Estimate
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import ConvergenceWarning, FitError, check_integer
from methods.numerics.arrays import Array
from methods.numerics.autodiff import require_jax
from methods.ode.problem import Frame

_MARGIN = 0.05  # of the splines beyond the observed states, as a share of their range


@dataclass(frozen=True, kw_only=True)
class Growth(Method, ABC):
    """The settings of both."""

    n_basis: int = 30
    initial: str | None = None
    span: Sequence[float] = ()

    def __post_init__(self) -> None:
        require_jax("ODE")
        check_integer("n_basis", self.n_basis, 5)
        if not isinstance(self.span, list | tuple):
            raise ValueError(f"span must be a list of numbers, not {self.span!r}")
        object.__setattr__(self, "span", tuple(self.span))
        if self.span and not (len(self.span) == 2 and self.span[0] < self.span[1]):
            raise ValueError(f"span must be a start and a later end, not {self.span!r}")

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return () if self.initial is None else (self.initial,)


def frame_of(data: Observations, span: Sequence[float], initial: str | None) -> Frame:
    """The units of data that the model suits."""
    data.require_longitudinal()
    slope = _require_growth(data)
    start, end = span or data.span
    if data.time.min() < start or data.time.max() > end:
        raise FitError(f"some times lie outside the span from {start:g} to {end:g}: widen it")
    states = np.append(data.value, data.numeric_covariate(initial) if initial else [])
    margin, duration = _MARGIN * float(np.ptp(states)), float(end - start)
    lowest, height = float(states.min()) - margin, float(np.ptp(states)) + 2 * margin
    return Frame(float(start), duration, lowest, height, slope * duration / height, initial)


def warn_unconverged(what: str, cure: str) -> None:
    """Of a fit or a prediction."""
    text = f"{what} did not converge, so its curves and bands may be wrong. {cure}"
    warnings.warn(text, ConvergenceWarning, stacklevel=4)


def of_mean(frame: Frame, averages: Callable[[Array], tuple[Array, Array]]) -> dict[str, Estimate]:
    """From the fitted subjects' average size and rate, in the user's units, at times in [0, 1]."""

    def adjusted(values: Array) -> Array:
        """The rate at which the mean curve passes each value: Z's trend and g's together."""
        return np.asarray(np.interp(values, *averages(np.linspace(0, 1, 401)), np.nan, np.nan))

    return {"mean": lambda times: averages(frame.times(times))[0], "adjusted_gradient": adjusted}


def _require_growth(data: Observations) -> float:
    """The pooled slope within subjects, if it is clearly positive and nowhere clearly negative."""

    def slope_and_score(rows: np.ndarray) -> tuple[float, float]:
        subject = np.unique(data.subject[rows], return_inverse=True)[1]
        counts = np.bincount(subject)
        t, y = (
            a[rows] - (np.bincount(subject, a[rows]) / counts)[subject]
            for a in (data.time, data.value)
        )
        if (freedom := len(t) - len(counts) - 1) < 1 or t @ t <= 1e-20 * np.ptp(data.time) ** 2:
            return 0, 0
        slope = t @ y / (t @ t)
        return slope, slope * sqrt(t @ t * freedom / max(((y - slope * t) ** 2).sum(), 1e-300))

    slope, score = slope_and_score(np.ones(len(data.time), dtype=bool))
    quarter = np.minimum(4 * (data.time - data.time.min()) // np.ptp(data.time), 3)
    parts = [
        slope_and_score(np.isin(quarter, k))[1]
        for k in (0, 1, 2, 3, (0, 1), (1, 2), (2, 3))
        if np.isin(quarter, k).any()
    ]
    if score < 3 or min(parts) < -4:
        raise FitError(
            "the ODE model is for curves that grow, and these do not clearly rise throughout: use "
            "PL, or negate a response that falls"
        )
    return float(slope)
