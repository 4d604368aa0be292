"""Estimators of subjects' curves from sparse longitudinal data, usable on their own.

    fit = methods.PL().fit(frame)       # columns subject, time, value
    lower, upper = fit.band(times)

Each estimator is imported on first use, so PL does not wait for statsmodels or scikit-fda.
"""

from importlib import import_module
from typing import Any

from methods.core.estimates import WithBand
from methods.core.fit import ExtrapolationWarning, Fit
from methods.core.method import Method
from methods.errors import FitError

_HOMES = {
    "PL": "pl.method",
    "MixedModel": "lmm.lines",
    "PACE": "two_step.pace",
    "Di": "two_step.di",
    "IV": "two_step.iv",
    "Oracle": "two_step.oracle",
    "MixedFPCA": "adapters.scikit_fda",
    "RMethod": "adapters.r.method",
    "PLAvg": "pl.averaged",
    "VCMM": "lmm.varying",
    "PenalisedCurves": "lmm.nested",
    "TruncatedLines": "lmm.nested",
    "ODE": "ode.method",
    "load_fit": "loading",
}

__all__ = [
    "IV",
    "ODE",
    "PACE",
    "PL",
    "VCMM",
    "Di",
    "ExtrapolationWarning",
    "Fit",
    "FitError",
    "Method",
    "MixedFPCA",
    "MixedModel",
    "Oracle",
    "PLAvg",
    "PenalisedCurves",
    "RMethod",
    "TruncatedLines",
    "WithBand",
    "load_fit",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'methods' has no attribute {name!r}")
    return getattr(import_module(f"methods.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
