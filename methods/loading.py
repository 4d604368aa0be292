"""Opening a saved fit. It runs no code from the file. methods.core.saving describes the format."""

import json
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from scipy.interpolate import BSpline, PPoly

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.core.saving import FORMAT_VERSION, KINDS, RENAMED, Tabulated
from methods.errors import ConvergenceWarning, FitError


def load_fit(file: str | Path) -> Fit:
    """Open a saved fit. Nothing is estimated again, and no code from the file is run.

    Args:
        file: A file that `Fit.save` wrote, or a folder that `python -m benchmark fit` wrote.

    Returns:
        The fit, with its observations and summary.

    Raises:
        FitError: If the file is missing or damaged, or a newer curvebench wrote it.
    """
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
                unit=content.get("unit"),
            )
    except FitError:
        raise
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise FitError(f"{file} is damaged, or is not a saved fit: fit the data again") from error
    if content["summary"].get("converged") is False and "r_hat" in content["summary"]:
        message = f"the chains of the fit in {file} had not settled: fit again, with more n_sweeps"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    start, end = content.get("span") or data.span
    if isinstance(model, Tabulated):
        return Fit(data.subjects, model.estimates(), content["summary"], None, data, (start, end))
    return Fit(data.subjects, model.estimates(data), content["summary"], model, data, (start, end))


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
            fields = {RENAMED.get(f"{kind}.{n}", n): _decode(v, arrays) for n, v in parts.items()}
            kind = RENAMED.get(kind, kind)
            return getattr(import_module(KINDS[kind]), kind)(**fields)
        case list():
            return tuple(_decode(item, arrays) for item in value)
    return value
