"""An R function as a method."""

import json
import warnings
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from methods.adapters.python import average_of
from methods.adapters.r.session import RError, session_for
from methods.core.estimates import Estimate, WithBand
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.numerics.arrays import Array

_EXAMPLES = Path(__file__).with_name("examples")
_RESULTS = {"curves", "lower", "upper", "mean"}
_LEVEL = 0.95  # asked for along with the curves, in the hope that no second call is needed


class RMethod(Method):
    """A method written in R: the last function that a file defines.

    The function takes `(data, times)` and any further settings. It returns a matrix (subjects,
    times), or a list with `curves` and optionally `mean` and `summary`. If it takes `level`, the
    list also has the band's `lower` and `upper`.

    Args:
        file: The R file's path, or "examples:NAME.R" for one that comes with curvebench.
        **settings: Further arguments of the R function.

    Raises:
        ValueError: If R cannot load the file, or its function does not take these arguments.
    """

    _is_outside = True

    def __init__(self, file: str, **settings: Any) -> None:
        is_example = str(file).startswith("examples:")
        path = _EXAMPLES / file.partition(":")[2] if is_example else Path(file).expanduser()
        if not path.is_file():
            raise ValueError(f"there is no file {file}: give its path from the working folder")
        self.file = path.resolve()
        self.settings = settings
        try:
            self._session = session_for(self.file)
        except RError as error:
            raise ValueError(f"R cannot load {file}: {' '.join(str(error).split())}") from error
        arguments = self._session.arguments
        if len(arguments) < 2 or "..." in arguments[:2]:
            raise ValueError(f"the last function in {file} must take (data, times)")
        for name in settings:
            if name == "level" or (name not in arguments[2:] and "..." not in arguments):
                known = ", ".join(other for other in arguments[2:] if other != "level")
                raise ValueError(f"{file} has no setting '{name}'. It has: {known or 'none'}.")

    def __repr__(self) -> str:
        return f"RMethod({str(self.file)!r}, {self.settings})"

    def fingerprint(self) -> str:
        return self._session.fingerprint

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        frame = data.to_frame()
        position = data.subject if data.row_order is None else data.subject[data.row_order]
        request = {key: part for name in frame for key, part in _column(frame[name]).items()}
        request |= {"data.subject": position + 1, "labels": data.subjects.astype(str)}
        request["seed"] = rng.integers(2**31 - 1)
        has_band = "level" in self._session.arguments[2:]
        summary = {"n_missing": data.n_missing} if data.n_missing else {}  # the first call adds

        @lru_cache(maxsize=2)
        def call(times: tuple[float, ...], level: float) -> dict[str, Any]:
            settings = self.settings | {"level": level} if has_band else self.settings
            answer = self._session.call(request | {"times": times, "settings": _as_r(settings)})
            if has_band and not {"lower", "upper"} <= answer.keys():
                raise RError("a function that takes level must return curves, lower and upper")
            if not has_band and answer.keys() & {"lower", "upper"}:
                warnings.warn(
                    f"the band of {self.file.name} is not used, since its level is unknown: give "
                    "the function an argument level",
                    stacklevel=1,
                )
            for name in (name for name in answer if name.startswith("summary.")):
                summary.setdefault(name.removeprefix("summary."), answer[name].item())
            return {name: _labelled(answer, name) for name in answer.keys() & _RESULTS}

        def bounds(times: Array, level: float) -> tuple[Any, Any]:
            answer = call(tuple(times), level)
            return answer["lower"], answer["upper"]

        def curves(times: Array) -> Any:
            return call(tuple(times), _LEVEL)["curves"]

        def mean(times: Array) -> Any:
            answer = call(tuple(times), _LEVEL)
            return answer["mean"] if "mean" in answer else average_of(curves, data.subjects)(times)

        estimates: dict[str, Estimate] = {
            "curves": WithBand(curves, bounds) if has_band else curves,
            "mean": mean,
        }
        return Fit(data.subjects, estimates, summary)


def _column(column: pd.Series) -> dict[str, Any]:
    """Its values, and what R needs to make a factor or a date of them."""
    name = column.name
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes + 1
        kind = "ordered" if column.cat.ordered else "factor"
        levels = column.cat.categories.astype(str).to_numpy()
        return {f"data.{name}": codes.to_numpy(), f"kind.{name}": kind, f"levels.{name}": levels}
    if column.dtype.kind == "M":
        seconds = (column - pd.Timestamp(0, tz=column.dt.tz)).dt.total_seconds()
        return {f"data.{name}": seconds.to_numpy(), f"kind.{name}": "date"}
    if column.dtype.kind in "biuf":
        return {f"data.{name}": column.astype(float).to_numpy()}
    return {f"data.{name}": column.infer_objects().to_numpy()}


def _labelled(answer: Mapping[str, Array], name: str) -> Any:
    """One of R's results, with any names that it has."""
    values, rows, columns = (answer.get(f"{part}{name}") for part in ("", "rows.", "columns."))
    if name == "mean":
        return pd.Series(values, columns)
    return pd.DataFrame(values, rows, columns)


def _as_r(value: Any) -> str:
    """An R expression for a setting."""
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{_as_r(str(k))} = {_as_r(v)}' for k, v in value.items())})"
    if isinstance(value, list | tuple):
        is_flat = not any(isinstance(item, Mapping | list | tuple | None) for item in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(_as_r, value))})"
    text = json.dumps(value, ensure_ascii=False)
    constants = {"null": "NULL", "true": "TRUE", "false": "FALSE"}
    if text in constants:
        return constants[text]
    return text if isinstance(value, str) else text.replace("Infinity", "Inf")
