"""Estimators of subjects' curves from sparse longitudinal data, usable on their own.

    fit = methods.PL().fit(frame)       # columns subject, time, value
    lower, upper = fit.band(times)

Each estimator is imported on first use, so PL does not wait for statsmodels or scikit-fda.
"""

from importlib import import_module
from typing import Any

from methods.base import Method
from methods.checks import FitError
from methods.estimates import WithBand
from methods.fit import ExtrapolationWarning, Fit

_HOMES = {
    "PL": "pl.method",
    "MixedModel": "mixed",
    "PACE": "pace",
    "Di": "di",
    "IV": "iv",
    "Oracle": "oracle",
    "MixedFPCA": "mixed_fpca",
    "RMethod": "r.method",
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
