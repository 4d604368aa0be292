"""An R function as a contender."""

import json
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from methods.arrays import Array
from methods.base import Method
from methods.estimates import Estimate, WithBand
from methods.fit import Fit
from methods.observations import Observations
from methods.outside import trimmed, unlike
from methods.r.session import RError, Session

_EXAMPLES = Path(__file__).with_name("examples")
_LEVEL = 0.95  # asked for along with the curves, in the hope that no second call is needed


class RMethod(Method):
    """The last function in an R file: `function(data, times)`, with any further settings.

    It returns a matrix (subjects, times), or a list with `curves` and optionally `mean` and
    `summary`. If it takes `level`, the list also has `lower` and `upper`.
    """

    def __init__(self, file: str, **settings: Any) -> None:
        is_example = str(file).startswith("examples:")
        path = _EXAMPLES / file.partition(":")[2] if is_example else Path(file).expanduser()
        if not path.is_file():
            raise ValueError(f"there is no file {file}: give its path from the working folder")
        self.file, self.settings = path.resolve(), settings
        self._text = _with_sourced(self.file, set())
        try:
            self._session = _session(self.file, self._text)
        except RError as error:
            raise ValueError(f"R cannot load {file}: {' '.join(str(error).split())}") from error
        arguments = self._session.arguments
        if len(arguments) < 2 or "..." in arguments[:2]:
            raise ValueError(f"the last function in {file} must take (data, times)")
        for name in settings:
            if name == "level" or (name not in arguments[2:] and "..." not in arguments):
                known = ", ".join(other for other in arguments[2:] if other != "level")
                raise ValueError(f"{file} has no setting '{name}'. It has: {known or 'none'}.")

    def fingerprint(self) -> str:
        return repr([self._text, self._session.versions])

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        frame, size = data.to_frame(), len(data.subjects)
        position = data.subject if data.row_order is None else data.subject[data.row_order]
        request = {f"data.{name}": frame[name].to_numpy() for name in frame}
        request |= {"data.subject": position + 1, "labels": data.subjects.astype(str)}
        request["seed"] = rng.integers(2**31 - 1)
        has_band = "level" in self._session.arguments[2:]
        summary: dict[str, Any] = {}  # filled by the first call

        @lru_cache(maxsize=2)
        def call(times: tuple[float, ...], level: float) -> dict[str, Array]:
            wanted = np.array(times)
            asked = unlike(wanted, size)
            settings = self.settings | {"level": level} if has_band else self.settings
            answer = self._session.call(request | {"times": asked, "settings": _as_r(settings)})
            if has_band and not {"lower", "upper"} <= answer.keys():
                raise RError("a function that takes level must return curves, lower and upper")
            for name in answer.keys() & {"curves", "lower", "upper"}:
                answer[name] = trimmed(answer[name], size, wanted, asked)
            if "mean" in answer:
                answer["mean"] = trimmed(answer["mean"][None], 1, wanted, asked)[0]
            for name in (name for name in answer if name.startswith("summary.")):
                summary[name.removeprefix("summary.")] = answer[name].item()
            return {"mean": answer["curves"].mean(axis=0)} | answer

        def bounds(times: Array, level: float) -> tuple[Array, Array]:
            answer = call(tuple(times), level)
            return answer["lower"], answer["upper"]

        def curves(times: Array) -> Array:
            return call(tuple(times), _LEVEL)["curves"]

        estimates: dict[str, Estimate] = {
            "curves": WithBand(curves, bounds) if has_band else curves,
            "mean": lambda times: call(tuple(times), _LEVEL)["mean"],
        }
        return Fit(data.subjects, estimates, summary)


@cache
def _session(file: Path, text: str) -> Session:
    """One for each version of a file, whatever the settings."""
    return Session(file)


def _with_sourced(file: Path, seen: set[Path]) -> str:
    """A file's text, and that of the files which it names in calls to source()."""
    seen.add(file.resolve())
    text = file.read_text("utf-8", "replace")
    for name in re.findall(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"']+)["']""", text):
        if Path(name).is_file() and Path(name).resolve() not in seen:
            text += _with_sourced(Path(name), seen)
    return text


def _as_r(value: Any) -> str:
    """An R expression for a setting."""
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{_as_r(str(k))} = {_as_r(v)}' for k, v in value.items())})"
    if isinstance(value, list | tuple):
        is_flat = not any(isinstance(item, Mapping | list | tuple | None) for item in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(_as_r, value))})"
    text = json.dumps(value, ensure_ascii=False)
    return {"null": "NULL", "true": "TRUE", "false": "FALSE"}.get(text) or (
        text if isinstance(value, str) else text.replace("Infinity", "Inf")
    )
