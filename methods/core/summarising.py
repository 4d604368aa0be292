"""A fit's estimate of a number made from its curves, with the best interval that it can give.

A linear summary of a normal law has an exact interval. Any other comes from draws of the curves. A
fit with only a pointwise band has an interval for a value at a time, and for nothing else.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Protocol

import numpy as np
import pandas as pd

from methods.core.covariates import labels_of
from methods.core.estimands import ESTIMANDS
from methods.core.estimates import BandedEstimate, Estimate, GaussianEstimate, NormalGroups
from methods.core.extrapolation import Span, beyond, lies_outside
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.summaries import CurveSummary
from methods.core.tidy import Number, with_interval
from methods.errors import FitError
from methods.numerics.arrays import Array

_N_STEPS = (400, 100)  # over an interval: for the estimated curves, and for their draws
_MOST_KEPT = 10_000  # values of one draw
_SLOPES = {row.base: name for name, row in ESTIMANDS.items() if row.transformed == "slope"}


class Fitted(Protocol):
    """What is needed of a `Fit`."""

    @property
    def estimates(self) -> Mapping[str, Estimate]: ...
    @property
    def population(self) -> Population | None: ...
    @property
    def data(self) -> Observations | None: ...
    def evaluate(self, name: str, times: Array) -> Array: ...
    def has_band(self, of: str) -> bool: ...
    def band(self, times: Array, level: float, *, of: str) -> tuple[Array, Array]: ...


def as_frame(fit: Fitted, summary: CurveSummary, span: Span, level: float) -> pd.DataFrame:
    """For `Fit.summarise`, which keeps within the fitted times."""
    if span is None or fit.data is None:
        raise FitError("only a fit that Method.fit returned can be summarised")
    asked = [time for time in (summary.at, summary.start, summary.end) if time is not None]
    if lies_outside(np.array(asked, float), span).any():
        raise FitError(f"this summary reaches {beyond(span)}: keep it within them")
    is_by_subject = summary.of == "curves" and not summary.groups
    index = pd.Index(fit.data.subjects, name="subject") if is_by_subject else None
    table = pd.DataFrame(summarised(fit, summary, span, level)._asdict(), index)
    return table.assign(estimate=table["estimate"].where(np.isfinite(table["estimate"])))


def estimates_of(fit: Fitted) -> Mapping[str, Estimate]:
    """A model of one visit lists none, as they have no values at other times."""
    if fit.estimates or fit.population is None or fit.data is None:
        return fit.estimates
    return fit.population.estimates(fit.data)


def summarised(
    fit: Fitted, summary: CurveSummary, span: tuple[float, float], level: float
) -> Number:
    """Arrays with an entry for each subject, or else one. `span` has the default start and end."""
    assert fit.data is not None
    name = summary.of
    if not summary.groups and summary.kind.of_slopes and _SLOPES.get(name) in fit.estimates:
        name, summary = _SLOPES[name], summary.of_slopes()
    times, fewer = (summary.times(span, fit.data.distinct_times, n) for n in _N_STEPS)
    if summary.groups:
        estimate = _groups(fit, summary)
        values = estimate(times)
    elif name in (known := estimates_of(fit)):
        estimate = known[name]
        values = fit.evaluate(name, times) if fit.estimates else estimate(times)
        if name.endswith("effect") and values.ndim > 1:
            if len(values) > 1:
                raise FitError("the effect has several rows: name groups with by, group and minus")
            values = values[0]
    else:
        raise FitError(f"this fit has no {name}, only {', '.join(known) or 'a table'}")
    number = number_from(summary, estimate, values, times, level, fewer)
    is_value = summary.summary == "value" and not summary.groups
    if is_value and np.isnan(number.lower).all() and fit.has_band(name):
        lower, upper = np.reshape(fit.band(times, level, of=name), (2, -1))
        return number._replace(lower=lower, upper=upper)
    return number


def number_from(
    summary: CurveSummary,
    estimate: Estimate,
    values: Array,
    times: Array,
    level: float,
    drawn_times: Array,
) -> Number:
    """From an estimate that has these `values` at `times`. A time that never comes is infinite."""
    point = np.atleast_1d(summary.reduce(values, times))
    if isinstance(estimate, NormalGroups) and summary.kind.is_linear:
        estimate = estimate.combined(np.array([1, -1])[: len(summary.groups)])
    if isinstance(estimate, GaussianEstimate) and summary.kind.is_linear:
        weights = summary.kind.reduce(estimate.basis(times).T, times)
        error = np.sqrt(np.maximum(weights @ estimate.covariance @ weights, 0))
        return with_interval(point, np.atleast_1d(error), estimate.freedom(weights), level)
    if (blocks := _draws(estimate, drawn_times, len(point))) is None:
        return Number(point, *np.full((3, len(point)), np.nan))
    drawn = np.hstack([summary.reduce(each, drawn_times).reshape(len(each), -1) for each in blocks])
    with np.errstate(invalid="ignore"):  # some draws may never reach a threshold
        error = drawn.std(axis=0)
    if summary.kind.is_linear and getattr(estimate, "IS_NORMAL", False):
        return with_interval(point, error, np.inf, level)
    if summary.point == "draws":
        point = np.median(drawn, axis=0) if summary.threshold is not None else drawn.mean(axis=0)
    return Number(point, error, *_bounds(drawn, level))


def _draws(estimate: Estimate, times: Array, n_curves: int) -> Iterable[Array] | None:
    """The last are kept if they are few, since several summaries are often asked for in turn."""
    if not isinstance(estimate, BandedEstimate):
        return None
    if n_curves * len(times) > _MOST_KEPT:
        return estimate.own_draws(times)
    return _kept_draws(estimate, times.tobytes())


@lru_cache(maxsize=1)
def _kept_draws(estimate: BandedEstimate, times: bytes) -> list[Array] | None:
    blocks = estimate.own_draws(np.frombuffer(times))
    return None if blocks is None else list(blocks)


def _bounds(drawn: Array, level: float) -> Array:
    """Between which a further draw would fall with this chance, however few the draws are.

    A difference of two times that never come could be anything, so it counts against both ends.
    """
    far, tail = 1e300, (1 - level) / 2
    bounds = [
        np.quantile(np.nan_to_num(drawn, True, gap, far, -far), chance, axis=0, method="weibull")
        for chance, gap in ((tail, -far), (1 - tail, far))
    ]
    return np.where(np.abs(bounds) > 1e200, np.copysign(np.inf, bounds), bounds)


def _groups(fit: Fitted, summary: CurveSummary) -> Estimate:
    """The groups' mean curves by the model, or else the averages of their subjects' curves."""
    assert fit.data is not None and summary.by is not None
    places = places_of(summary, fit.data)
    levels = np.array(levels_of(fit.data, summary.by), object)[places]
    if fit.population and (modelled := fit.population.groups(summary.by, list(levels))):
        return modelled
    if "curves" not in fit.estimates:
        raise FitError(f"this fit has neither curves nor the covariate {summary.by}")
    return partial(_averages, fit, shares_of(fit.data, summary.by, list(levels)))


def _averages(fit: Fitted, shares: Array, times: Array) -> Array:
    return np.asarray(shares @ fit.evaluate("curves", times))


def levels_of(data: Observations, name: str) -> list[object]:
    """A covariate's distinct values, sorted, or in the order of its categories."""
    distinct = pd.Series(data.covariate(name), dtype=data.dtypes.get(name)).drop_duplicates()
    try:
        return list(distinct.sort_values())
    except TypeError:  # numbers and words together
        return sorted(distinct, key=str)


def places_of(summary: CurveSummary, data: Observations) -> list[int]:
    """Of its groups, among `levels_of` their covariate."""
    known = list(labels_of(levels_of(data, str(summary.by))))
    for label in (label for label in labels_of(summary.groups) if label not in known):
        listed = ", ".join(known[:20])
        raise FitError(f"{label} is no level of {summary.by}: choose from {listed}")
    return [known.index(label) for label in labels_of(summary.groups)]


def shares_of(data: Observations, name: str, levels: list[object]) -> Array:
    """(levels, subjects): the weights that average each level's subjects."""
    labels = labels_of(data.covariate(name))
    if (labels != labels[data.starts][data.subject]).any():
        raise FitError(f"{name} changes within a subject, so it cannot define groups")
    is_in = labels_of(levels)[:, None] == labels[data.starts]
    return np.asarray(is_in / is_in.sum(axis=1, keepdims=True), float)
