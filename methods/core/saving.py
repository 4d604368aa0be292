"""A fit in a file: a NumPy archive of plain arrays, and JSON that says what they are.

It holds the population model and the observations, from which the curves follow without
refitting. A fit with no such model is stored as a table of its curves. Opening a file runs no code.
"""

import json
import os
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline, PPoly

from methods.core.estimates import Estimate, WithBand
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.bases import Interpolated

#: Version 2 adds Rescaled and Posterior, and 3 changes Posterior and adds VisitMeans,
#: Mixed.freedom, families, clusters and ODE-ML. A fit is written in the oldest version that holds
#: it.
FORMAT_VERSION = 3
_OF_VERSION_3 = (
    '"freedom": ',
    '"is_unconverged": ',
    *(f'"kind": "{name}"' for name in ("Posterior", "VisitMeans", "Family", "Clusters", "Form")),
)
#: Today's names of classes and fields that files of version 2 have.
RENAMED = {"Clock": "WarpedSplines", "Model.clock": "splines", "Model.spreads": "residuals"}

#: By the module that has them. These classes' names, and their fields, are the format. To change
#: one, convert old files in `methods.loading`. A new field needs only a default.
_CLASSES = {
    "numerics.bases": "Constant Interpolated Lines SplineBasis",
    "core.clusters": "Clusters",
    "core.covariates": "Covariate",
    "core.two_levels": "Relatives",
    "core.families": "Family",
    "core.marginal": "Patterns",
    "core.saving": "Tabulated",
    "core.scales": "Rescaled Scale",
    "adapters.scikit_fda": "Projected",
    "two_step.base": "PlugIn",
    "two_step.mixture": "Models",
    "two_step.iv": "Resampled",
    "pl.draws": "Parameters Sampled",
    "lmm.terms": "Terms",
    "lmm.predict": "Mixed",
    "lmm.generalised": "Generalised",
    "lmm.clustered": "Clustered",
    "two_step.multilevel": "TwoLevelPlugIn",
    "lmm.gee": "Averaged",
    "lmm.repeated": "OneVisit VisitMeans",
    "ode.dynamics": "Dynamics",
    "ode.integrated": "Integrated",
    "ode.laplace": "Variances",
    "ode.linearised": "Form",
    "ode.problem": "Frame",
    "robust.posterior.population": "Posterior",
    "robust.posterior.discrete": "DiscretePosterior",
    "robust.posterior.model": "Model Effects SubjectDraws ClusterDraws Scales",
    "robust.curves.splines": "WarpedSplines",
    "robust.observations.response": "Response",
    "robust.observations.link": "Link",
}
KINDS = {name: f"methods.{home}" for home, names in _CLASSES.items() for name in names.split()}

N_TIMES = 401  # in a table of curves
LEVEL = 0.95  # of the table's band


class _Unsavable(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Curves on a grid of times: what is saved of a fit whose model cannot be stored."""

    times: Array
    mean: Array | None
    curves: Array  # (1 or 3, subjects, times): the estimate, and any band

    def estimates(self) -> dict[str, Estimate]:
        """The saved functions by name, linear between the grid's times."""

        def read_off(values: Array, times: Array) -> Array:
            if times.min() < self.times[0] or times.max() > self.times[-1]:
                raise FitError("this method's curves were saved only within the observed times")
            return Interpolated(self.times, values)(times)

        def part(index: int, times: Array) -> Array:
            return read_off(self.curves[index].T, times).T

        def bounds(times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
            if simultaneous or level != LEVEL:
                raise FitError("only the pointwise 95% band of this method was saved: fit it again")
            return part(1, times), part(2, times)

        estimates: dict[str, Estimate] = {"curves": lambda times: part(0, times)}
        if len(self.curves) == 3:
            estimates["curves"] = WithBand(estimates["curves"], bounds)
        if self.mean is not None:
            estimates["mean"] = partial(read_off, self.mean)
        return estimates


def _tabulated(fit: Any) -> Tabulated:
    times = np.linspace(fit.data.span[0], fit.data.span[1], N_TIMES)
    curves = [fit.curves(times), *(fit.band(times, LEVEL) if fit.has_band() else ())]
    return Tabulated(times, fit.mean(times) if "mean" in fit.estimates else None, np.array(curves))


def save(file: Path, fit: Any, span: tuple[float, float] | None) -> None:
    """Write a `Fit`, which was fitted to times in this span."""
    if (data := fit.data) is None:
        raise FitError("only a fit that Method.fit returned can be saved")
    arrays: dict[str, Any] = {}
    try:
        model = _encode(fit.population or _tabulated(fit), arrays)
    except _Unsavable:  # as an oracle's, which holds the scenario's functions
        arrays.clear()
        model = _encode(_tabulated(fit), arrays)
    scalars = {key: np.asarray(v).item() for key, v in fit.summary.items() if np.isscalar(v)}
    content = {
        "format_version": _version_of(model),
        "summary": scalars,
        "model": model,
        "origin": data.origin,
        "unit": data.unit,
        "span": span,  # after `predict`, it is not that of the observations
        "data": [_encode(a, arrays) for a in (data.subjects, data.subject, data.time, data.value)],
        "covariates": {name: _encode(column, arrays) for name, column in data.covariates.items()},
    }
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            np.savez(
                stream, content=np.frombuffer(json.dumps(content).encode(), np.uint8), **arrays
            )
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _version_of(model: Any) -> int:
    if any(mark in json.dumps(model) for mark in _OF_VERSION_3):
        return 3
    return 2 if model["kind"] == "Rescaled" else 1


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype == object:  # labels
            return {"objects": [_plain_label(label) for label in value]}
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, BSpline):
        return {"bspline": _encode([value.t, value.c, value.k], arrays)}
    if isinstance(value, PPoly):
        return {"ppoly": _encode([value.c, value.x], arrays)}
    is_ours = type(value).__module__.startswith("methods.")
    if is_dataclass(value) and is_ours and type(value).__name__ in KINDS:
        names = [f.name for f in fields(value) if not (f.default is getattr(value, f.name) is None)]
        parts = {name: _encode(getattr(value, name), arrays) for name in names}
        return {"kind": type(value).__name__, "fields": parts}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, np.generic | int | float | str | None):
        return value.item() if isinstance(value, np.generic) else value
    raise _Unsavable


def _plain_label(label: Any) -> Any:
    """As JSON can hold it: None if it is missing, a number, or else text."""
    if pd.isna(label):
        return None
    if isinstance(label, np.generic):
        label = label.item()
    return label if isinstance(label, int | float | None) else str(label)
