"""Estimators of subjects' curves from sparse longitudinal data, usable on their own.

    fit = methods.PL().fit(frame)       # columns subject, time, value
    lower, upper = fit.band(times)

Each name is imported on first use, so PL does not wait for statsmodels or scikit-fda.
`loading` opens saved fits, `errors` has the refusals, and `trapezoid` is the method with no model.
docs/architecture.md lists the folders.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and the reference; at run time __getattr__ finds these
    from methods.adapters.r.method import RMethod
    from methods.adapters.scikit_fda import MixedFPCA
    from methods.adapters.transformed import Transformed
    from methods.core.estimates import WithBand
    from methods.core.extrapolation import ExtrapolationWarning
    from methods.core.fit import Fit
    from methods.core.method import Method
    from methods.core.observations import Observations
    from methods.errors import FitError
    from methods.lmm.gee import GEE
    from methods.lmm.lines import MixedModel
    from methods.lmm.nested import PenalisedCurves, TruncatedLines
    from methods.lmm.repeated import ANCOVA, MMRM
    from methods.lmm.varying import VCMM
    from methods.loading import load_fit
    from methods.ode.marginal import ODEML
    from methods.ode.method import ODE
    from methods.pl.averaged import PLAvg
    from methods.pl.method import PL
    from methods.robust.method import PLRobust
    from methods.trapezoid import Trapezoid
    from methods.two_step.di import Di
    from methods.two_step.face import FACE
    from methods.two_step.iv import IV
    from methods.two_step.multilevel import MFPCA
    from methods.two_step.oracle import Oracle
    from methods.two_step.pace import PACE

_HOMES = {
    "WithBand": "core.estimates",
    "ExtrapolationWarning": "core.extrapolation",
    "Fit": "core.fit",
    "Method": "core.method",
    "Observations": "core.observations",
    "FitError": "errors",
    "PL": "pl.method",
    "MixedModel": "lmm.lines",
    "PACE": "two_step.pace",
    "Di": "two_step.di",
    "IV": "two_step.iv",
    "MFPCA": "two_step.multilevel",
    "Oracle": "two_step.oracle",
    "MixedFPCA": "adapters.scikit_fda",
    "RMethod": "adapters.r.method",
    "PLAvg": "pl.averaged",
    "PLRobust": "robust.method",
    "VCMM": "lmm.varying",
    "GEE": "lmm.gee",
    "MMRM": "lmm.repeated",
    "ANCOVA": "lmm.repeated",
    "Trapezoid": "trapezoid",
    "PenalisedCurves": "lmm.nested",
    "TruncatedLines": "lmm.nested",
    "ODE": "ode.method",
    "ODEML": "ode.marginal",
    "FACE": "two_step.face",
    "Transformed": "adapters.transformed",
    "load_fit": "loading",
}

__all__ = [
    "ANCOVA",
    "FACE",
    "GEE",
    "IV",
    "MFPCA",
    "MMRM",
    "ODE",
    "ODEML",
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
    "Observations",
    "Oracle",
    "PLAvg",
    "PLRobust",
    "PenalisedCurves",
    "RMethod",
    "Transformed",
    "Trapezoid",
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
