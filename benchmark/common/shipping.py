"""Functions and classes that cannot be imported, such as a notebook's, and how they reach workers.

Each is pickled once, when a study is planned, and travels with the job. It is never stored. In a
config it has a path that starts with `PREFIX`, which `imports.locate` looks up here.
"""

import pickle
from dataclasses import dataclass
from typing import Any

from benchmark.errors import UserError, describe

PREFIX = "_session_."

_PARCELS: dict[str, "Parcel"] = {}
_OPENED: dict[str, Any] = {}


@dataclass(frozen=True)
class Parcel:
    """One object. Wherever a parcel is unpickled, its path becomes known."""

    path: str
    content: bytes
    digest: str  # of its code, and of the values that it uses
    modules: tuple[str, ...]  # the importable code that it uses

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.path, self.content, self.digest, self.modules)


def _received(path: str, content: bytes, digest: str, modules: tuple[str, ...]) -> Parcel:
    if path not in _PARCELS or _PARCELS[path].digest != digest:
        _PARCELS[path] = Parcel(path, content, digest, modules)
        _OPENED.pop(path, None)
    return _PARCELS[path]


def keep(parcel: Parcel, thing: Any) -> None:
    """This process uses the object itself, since unpickling a class here would change it."""
    _PARCELS[parcel.path], _OPENED[parcel.path] = parcel, thing


def parcel_at(path: str) -> Parcel:
    if path not in _PARCELS:
        raise UserError(
            f"{path.rpartition('.')[2]} was defined in a notebook or a script, and is not known "
            "here. There, call benchmark.run again, which repeats no fit"
        )
    return _PARCELS[path]


def opened(path: str) -> Any:
    """The object with this path."""
    if path not in _OPENED:
        content = parcel_at(path).content
        try:
            _OPENED[path] = pickle.loads(content)
        except Exception as error:
            raise UserError(
                f"a worker cannot load {path.rpartition('.')[2]} ({describe(error)}). It needs the "
                "same version of Python, and the same packages, as the notebook or script."
            ) from error
    return _OPENED[path]
