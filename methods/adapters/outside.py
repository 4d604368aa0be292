"""The one way in which outside code becomes a `Fit`, which then checks all that it answers."""

from collections.abc import Callable
from typing import Any

from methods.core.answers import checked_estimate, covariance_from
from methods.core.estimates import Estimate, WithBand
from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.core.population import Predictor
from methods.numerics.arrays import Array

Part = Callable[..., Any] | None
ABSENT = object()  # for code of which only a call shows whether it has a mean


def as_fit(
    subjects: Array,
    curves: Part = None,
    *,
    band: Part = None,
    mean: Part = None,
    covariance: Part = None,
    eigenfunctions: Part = None,
    eigenvalues: Any = None,
    predict: Callable[[Observations], Estimate] | None = None,
    summary: dict[str, Any] | None = None,
) -> Fit:
    """From whichever functions of times the code has. Without `curves` it has only a summary.

    Where `mean` is absent, or answers `ABSENT`, the curves are averaged. A `covariance` takes
    precedence over `eigenfunctions`. `predict` gives new subjects' curves, with any band. The
    `summary` is not copied, so the code may still add to it.
    """
    summary = {} if summary is None else summary
    if curves is None:
        return Fit(subjects, {}, summary)

    def population_mean(times: Array) -> Any:
        if mean is not None and (found := mean(times)) is not ABSENT:
            return found
        return checked_estimate(curves(times), "curves", subjects, times).mean(axis=0)

    estimates = {"curves": banded(curves, band), "mean": population_mean}
    if covariance is not None:
        estimates["covariance"] = covariance
    elif eigenfunctions is not None:
        estimates["covariance"] = covariance_from(eigenfunctions, eigenvalues)
    if predict is None:
        return Fit(subjects, estimates, summary)
    population = Predictor(lambda new: {"curves": predict(new), "mean": population_mean})
    return Fit(subjects, estimates, summary, population)


def banded(curves: Callable[..., Any], band: Part) -> Estimate:
    """The curves, with their band if there is one."""
    return curves if band is None else WithBand(curves, band)
