"""A fit in a file: a NumPy archive of plain arrays, and JSON that says what they are.

It holds the population model and the observations, from which the curves follow without
refitting. A fit with no such model is stored as a table of its curves. Opening a file runs no code.
"""

import json
import os
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline, PPoly

from methods.arrays import Array
from methods.bases import Interpolated
from methods.checks import FitError
from methods.estimates import Estimate, WithBand
from methods.fit import Fit
from methods.observations import Observations

FORMAT_VERSION = 1

#: These names, and the fields of their classes, are the format. To change one, add a migration.
_KINDS = {
    "Constant": "bases",
    "Interpolated": "bases",
    "Lines": "bases",
    "SplineBasis": "bases",
    "PlugIn": "two_step",
    "Models": "mixture",
    "Resampled": "iv",
    "Parameters": "pl.draws",
    "Sampled": "pl.draws",
    "Projected": "mixed_fpca",
    "Terms": "lmm.predict",
    "Mixed": "lmm.predict",
    "Dynamics": "ode.dynamics",
    "Frame": "ode.problem",
    "Tabulated": "saving",
}
_N_TIMES, _LEVEL = 401, 0.95  # of a table


class _Unsavable(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Tabulated:
    times: Array
    mean: Array | None
    curves: Array  # (1 or 3, subjects, times): the estimate, and any band

    def estimates(self) -> dict[str, Estimate]:
        def read_off(values: Array, times: Array) -> Array:
            if times.min() < self.times[0] or times.max() > self.times[-1]:
                raise FitError("this method's curves were saved only within the observed times")
            return Interpolated(self.times, values)(times)

        def part(index: int, times: Array) -> Array:
            return read_off(self.curves[index].T, times).T

        def bounds(times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
            if simultaneous or level != _LEVEL:
                raise FitError("only the pointwise 95% band of this method was saved: fit it again")
            return part(1, times), part(2, times)

        estimates: dict[str, Estimate] = {"curves": lambda times: part(0, times)}
        if len(self.curves) == 3:
            estimates["curves"] = WithBand(estimates["curves"], bounds)
        return estimates | ({} if self.mean is None else {"mean": partial(read_off, self.mean)})


def save_fit(fit: Fit, file: Path) -> None:
    if (data := fit.data) is None:
        raise FitError("only a fit that Method.fit returned can be saved")
    arrays: dict[str, Any] = {}
    try:
        model = _encode(fit.population or _table(fit, data), arrays)
    except _Unsavable:  # as an oracle's, which holds the scenario's functions
        arrays.clear()
        model = _encode(_table(fit, data), arrays)
    scalars = {key: np.asarray(v).item() for key, v in fit.summary.items() if np.isscalar(v)}
    content = {
        "format_version": FORMAT_VERSION,
        "summary": scalars,
        "model": model,
        "origin": data.origin,
        "span": fit._span,  # after `predict`, it is not that of the observations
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


def load_fit(file: str | Path) -> Fit:
    """Open a saved fit, or the one in a folder that `python -m benchmark fit` wrote."""
    file = Path(file).expanduser()
    file = file / "fit.npz" if file.is_dir() else file
    if not file.is_file():
        raise FitError(f"there is no saved fit at {file}")
    try:
        with np.load(file, allow_pickle=False) as arrays:
            content = json.loads(arrays["content"].tobytes())
            if content["format_version"] > FORMAT_VERSION:
                raise FitError(f"{file} was written by a newer curvebench: upgrade to open it")
            model = _decode(content["model"], arrays)
            covariates = {name: _decode(c, arrays) for name, c in content["covariates"].items()}
            data = replace(
                Observations(*_decode(content["data"], arrays)),
                covariates=covariates,
                origin=content.get("origin"),
            )
    except FitError:
        raise
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise FitError(f"{file} is damaged, or is not a saved fit: fit the data again") from error
    start, end = content.get("span") or data.span
    if isinstance(model, Tabulated):
        return Fit(data.subjects, model.estimates(), content["summary"], None, data, (start, end))
    return Fit(data.subjects, model.estimates(data), content["summary"], model, data, (start, end))


def _table(fit: Fit, data: Observations) -> Tabulated:
    times = np.linspace(data.time.min(), data.time.max(), _N_TIMES)
    curves = [fit.curves(times), *(fit.band(times, _LEVEL) if fit.has_band() else ())]
    return Tabulated(times, fit.mean(times) if "mean" in fit.estimates else None, np.array(curves))


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype == object:  # labels
            plain = (
                None if pd.isna(v) else v.item() if isinstance(v, np.generic) else v for v in value
            )
            return {"objects": [v if isinstance(v, int | float | None) else str(v) for v in plain]}
        arrays[name := f"array{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, BSpline):
        return {"bspline": _encode([value.t, value.c, value.k], arrays)}
    if isinstance(value, PPoly):
        return {"ppoly": _encode([value.c, value.x], arrays)}
    if (
        is_dataclass(value)
        and type(value).__module__ == f"methods.{_KINDS.get(type(value).__name__)}"
    ):
        parts = {each.name: _encode(getattr(value, each.name), arrays) for each in fields(value)}
        return {"kind": type(value).__name__, "fields": parts}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, np.generic | int | float | str | None):
        return value.item() if isinstance(value, np.generic) else value
    raise _Unsavable


def _decode(value: Any, arrays: Any) -> Any:
    match value:
        case {"array": name}:
            return arrays[name]
        case {"objects": items}:
            return np.array(items, dtype=object)
        case {"bspline": parts}:
            return BSpline(*_decode(parts, arrays))
        case {"ppoly": parts}:
            return PPoly(*_decode(parts, arrays))
        case {"kind": kind, "fields": parts}:
            made = getattr(import_module(f"methods.{_KINDS[kind]}"), kind)
            return made(**{name: _decode(part, arrays) for name, part in parts.items()})
        case list():
            return tuple(_decode(item, arrays) for item in value)
    return value
