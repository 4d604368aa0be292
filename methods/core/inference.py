"""Inference from a fit: tests of no effect, contrasts, and functions of the curves.

A test's p-value stands in the fit's summary as `p_value_NAME`, so that it is stored and saved with
the rest. A method with one test may call it just `p_value`.
"""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from methods.core.answers import checked_times
from methods.core.covariates import Covariate, labels_of, rows_of
from methods.core.estimates import DrawnEstimate, Estimate
from methods.core.extrapolation import Span, beyond, lies_outside
from methods.core.population import Monitored
from methods.core.summaries import CurveSummary
from methods.core.summarising import number_from
from methods.errors import FitError
from methods.numerics.arrays import Array

P_VALUE = "p_value"
MONTE_CARLO_ERROR = "mcse_"  # before a p-value's key
_N_AVERAGED = 201  # times, in an average over an interval
_AVERAGE = CurveSummary(summary="average")


class _Test(NamedTuple):
    name: str
    p_value: float


class Test(_Test):
    """The test that a covariate has no effect at any time, as `Fit.test` returns it.

    Attributes:
        name: The covariate's name. It is empty if the method gave its only test no name.
        p_value: The chance of evidence at least this strong, if there is no effect.
        p_value_se: Its Monte Carlo standard error, or None if the method gives none. It is no part
            of the tuple, which unpacks as `name, p_value`.
    """

    p_value_se: float | None = None
    __test__ = False  # or pytest would take it for a class of tests

    def __repr__(self) -> str:
        error = "" if self.p_value_se is None else f", p_value_se={self.p_value_se!r}"
        return f"Test(name={self.name!r}, p_value={self.p_value!r}{error})"


class Contrast(NamedTuple):
    """A difference that a covariate makes, as `Fit.contrast` returns it.

    Attributes:
        estimate: The difference.
        se: Its standard error.
        lower: The lower end of its interval.
        upper: The upper end.
    """

    estimate: float
    se: float
    lower: float
    upper: float


class Quantity(NamedTuple):
    """A function of the curves with its interval, as `Fit.quantity` returns it.

    Each array has the shape of the function's result.

    Attributes:
        estimate: The function's mean over the draws of the curves.
        lower: The lower end of the equal-tailed interval.
        upper: Its upper end.
        plug_in: The function at the estimated curves, which vary less than the true ones.
    """

    estimate: Array
    lower: Array
    upper: Array
    plug_in: Array


def p_values_in(summary: Mapping[str, Any]) -> dict[str, Any]:
    """By the name of the test."""
    keys = [key for key in map(str, summary) if key == P_VALUE or key.startswith(f"{P_VALUE}_")]
    return {key[len(P_VALUE) + 1 :]: summary[key] for key in keys}


def as_summary(given: Any) -> dict[str, Any]:
    """The entries of a summary, for a user's one p-value or for several by name."""
    if hasattr(given, "items"):
        named = {"" if name == P_VALUE else str(name): p for name, p in given.items()}
    else:
        named = {"": getattr(given, "pvalue", given)}  # as SciPy's tests have it
    entries = {}
    for name, value in named.items():
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "iuf":
            raise FitError(
                "a test must give one p-value, or a dictionary of them by covariate. For "
                "estimates, return a table with the columns term and estimate. A function that "
                "gives curves must take (data, times)."
            )
        entries[f"{P_VALUE}_{name}" if name else P_VALUE] = float(np.asarray(value).item())
    return entries


def test_in(summary: Mapping[str, Any], name: str | None) -> Test:
    """The test of this name, or else the only one."""
    found = p_values_in(summary)
    if not found:
        raise FitError("this fit has no test: fit PL-Robust, with covariates=[NAME]")
    if list(found) == [""] or (name is None and len(found) == 1):
        (name,) = found
    if name not in found:
        raise FitError(f"name one of this fit's tests: {', '.join(sorted(found))}")
    value = found[name]
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise FitError(f"a p-value must lie between 0 and 1, and this is {value!r}")
    test = Test(name, float(value))
    test.p_value_se = summary.get(f"{MONTE_CARLO_ERROR}{P_VALUE}_{name}")
    return test


def contrast_weights(covariates: Sequence[Covariate], name: str, between: Any) -> Array:
    """(1 + p,): what multiplies each row of the coefficients."""
    by_name = {each.name: each for each in covariates}
    if name not in by_name:
        raise FitError(f"{name} is not among the fit's covariates: {', '.join(by_name)}")
    covariate = by_name[name]
    if between is None and len(covariate.effects) > 1:
        first, second = covariate.levels[:2]
        raise FitError(f"{name} has several levels: name two, as in between={(second, first)}")
    if between is None:
        own = np.ones(1)
    elif isinstance(between, str) or np.shape(between) != (2,):
        raise FitError(f"between must be two values of {name}, and not {between!r}")
    elif covariate.is_category:
        covariate.weights(between)  # which refuses an unknown level
        is_level = labels_of(between)[:, None] == np.array(covariate.levels[1:], object)
        own = 1.0 * is_level[0] - is_level[1]
    else:
        own = np.array([float(between[0]) - float(between[1])])
    weights = np.zeros(1 + sum(len(each.effects) for each in covariates))
    weights[1:][rows_of(covariates)[name]] = own
    return weights


def contrast_times(start: float, end: float | None, span: Span) -> Array:
    """The one time, or even steps over the interval."""
    if np.ndim(start):
        raise FitError("a contrast takes one time, or a start and an end: for more, use band")
    times = np.unique(checked_times(start if end is None else np.linspace(start, end, _N_AVERAGED)))
    if lies_outside(times, span).any():
        raise FitError(f"this contrast reaches {beyond(span)}: keep it within them")
    return times


def quantity_of(
    function: Callable[[Array], Any], estimate: DrawnEstimate, times: Array, level: float
) -> Quantity:
    """A function of an estimate's joint draws at these times."""
    drawn = np.array([function(values) for values in estimate.sample(times)], dtype=float)
    lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return Quantity(drawn.mean(axis=0), lower, upper, np.asarray(function(estimate(times)), float))


def contrast_of(effect: Estimate, times: Array, level: float) -> Contrast:
    """The effect at one time, or its average over several."""
    summary = CurveSummary(summary="value", at=0) if len(times) == 1 else _AVERAGE
    found = number_from(summary, effect, effect(times), times, level, times)
    return Contrast(*(float(each[0]) for each in found))


def inference_data(monitored: Mapping[str, Monitored]) -> Any:
    """For ArviZ."""
    if not monitored:
        raise FitError("this fit has no Markov chains to inspect: use PL-Robust")
    try:
        import arviz
    except ImportError as error:
        raise FitError("this needs ArviZ: install it with pip install arviz") from error
    drawn = {name: each.drawn for name, each in monitored.items()}
    dims = {name: list(each.labels) for name, each in monitored.items()}
    coords = {axis: labels for each in monitored.values() for axis, labels in each.labels.items()}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(drawn, coords=coords, dims=dims)
    return arviz.from_dict({"posterior": drawn}, coords=coords, dims=dims)
