"""What a scenario needs of a saved fit. Each is found once, and serves all its data sets."""

import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.adapters.redesign import Shifts
from methods import Fit
from methods.core.covariates import Covariate
from methods.core.population import Mechanism
from methods.errors import ConvergenceWarning
from methods.loading import load_fit
from methods.numerics.arrays import Function
from scenarios.formulas import parsed


def mean_of(fit: Fit) -> Callable[[np.ndarray], np.ndarray]:
    """Of the normal curves."""
    if (mechanism := mechanism_of(fit)) is not None:
        return mechanism.mean
    return partial(fit.evaluate, "latent_mean") if "latent_mean" in fit.estimates else fit.mean


@lru_cache(maxsize=64)
def shifts_of(fit: Fit, tested: Covariate, effect: str | float | None, factor: float) -> Shifts:
    population, mechanism = fit.population, mechanism_of(fit)
    assert population is not None and fit.data is not None
    root: Any = mechanism.loadings if mechanism else population.loadings_at
    return Shifts(
        population.covariates or (tested,),
        tested,
        (mechanism and mechanism.effects) or (lambda times: np.zeros((1, len(times)))),
        None if effect is None else parsed(str(effect)),
        factor,
        mean_of(fit),
        root,
        lambda latent: mechanism.curve(latent, 1) if mechanism else latent,
        fit.data.span,
    )


@lru_cache(maxsize=4)
def unit_of(fit: Fit) -> float:
    """How far the mean curve rises in the user's units, on average, per unit of the normal one."""
    mechanism = mechanism_of(fit)
    assert mechanism is not None and fit.data is not None
    mean = mechanism.mean(np.linspace(*fit.data.span, 50))
    return float(np.mean(mechanism.curve(mean + 0.1, 1) - mechanism.curve(mean - 0.1, 1)) / 0.2)


@lru_cache(maxsize=4)
def nested_loadings_of(fit: Fit) -> tuple[Function, Function] | None:
    return fit.population.nested_loadings() if fit.population else None


@lru_cache(maxsize=4)
def mechanism_of(fit: Fit) -> Mechanism | None:
    assert fit.population is not None and fit.data is not None
    return fit.population.mechanism(fit.data)


@lru_cache(maxsize=4)
def loaded(file: Path, modified: int) -> Fit:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return load_fit(file)  # settled or not, its model is the truth here
