"""A digest of an object from a notebook or a script, which changes only when its results could.

It covers the object's code, and the globals that the code uses, as deep as they go. Line numbers,
cell numbers, comments and docstrings are left out, so it is the same after a restart.
"""

import dis
import sys
from collections.abc import Iterator
from functools import _lru_cache_wrapper, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from joblib.hashing import NumpyHasher

#: Entries of a class that Python, abc or dataclasses make from the others.
_DERIVED = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "__abstractmethods__"),
    *("_abc_impl", "__repr__", "__annotate_func__", "__annotations_cache__"),
}


def import_path(thing: Any) -> str | None:
    """The path by which a worker would import this very function or class, if there is one."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", "")
    if not isinstance(module, str) or module == "__main__" or not isinstance(name, str):
        return None
    found: Any = sys.modules.get(module)
    if getattr(found, "__spec__", None) is None:
        return None
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{module}.{name}" if found is thing else None


def digest_of(thing: Any) -> tuple[str, tuple[str, ...]]:
    """The digest, and the dotted names of the importable code that the object uses."""
    hasher = _Hasher()
    return str(hasher.hash(thing)), tuple(sorted(hasher.names))


class _Hasher(NumpyHasher):
    def __init__(self) -> None:
        super().__init__()
        self.names: set[str] = set()
        self._seen: dict[int, tuple[int, Any]] = {}

    def save(self, thing: Any, *_: Any) -> None:
        super().save(self._stand_in(thing))

    def _stand_in(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            self.names.add(thing.__name__)
            return "module", thing.__name__
        if isinstance(thing, pd.DataFrame | pd.Series):  # whatever its layout in memory
            types = [*pd.DataFrame(thing).dtypes, thing.index.dtype]
            return type(thing).__name__, thing.to_csv(), types, thing.attrs
        if type(thing) is dict:  # joblib would sort it, but code can depend on its order
            return "dict", list(thing.items())
        if isinstance(thing, np.ma.MaskedArray):
            return "masked", thing.data, np.ma.getmaskarray(thing)
        if isinstance(thing, frozenset):
            return set(thing)
        if isinstance(thing, staticmethod | classmethod):
            return type(thing).__name__, thing.__func__
        if isinstance(thing, property):
            return "property", thing.fget, thing.fset
        if isinstance(thing, cached_property):
            return "cached", thing.func
        if isinstance(thing, np.vectorize):
            return "vectorised", thing.pyfunc, thing.otypes, thing.excluded, thing.signature
        is_compiled = type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func")
        if is_compiled or isinstance(thing, _lru_cache_wrapper):
            return "wrapped", thing.__wrapped__
        if not isinstance(thing, FunctionType | type):
            return thing
        if (path := import_path(thing)) is not None or thing.__module__ == "builtins":
            self.names.add(path or "builtins")
            return "imported", path or thing.__name__
        if id(thing) in self._seen:
            return "again", self._seen[id(thing)][0]
        self._seen[id(thing)] = len(self._seen), thing
        if isinstance(thing, type):
            own = {name: value for name, value in vars(thing).items() if name not in _DERIVED}
            return "class", thing.__name__, thing.__bases__, own
        return self._function(thing)

    def _function(self, function: FunctionType) -> Any:
        steps = list(_steps(function.__code__))
        self.names.update(value for name, value in steps if name == "IMPORT_NAME" and value)
        shared = globals_of(function)
        if ("LOAD_GLOBAL", "globals") in steps and "globals" not in function.__globals__:
            raise ValueError(f"{function.__name__} calls globals(), whose values a worker lacks")
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        return "function", repr(steps), shared, cells, defaults, vars(function)


def globals_of(function: FunctionType) -> dict[str, Any]:
    """Those that its code names, in order of name."""
    steps = _steps(function.__code__)
    used = {value for name, value in steps if name in ("LOAD_GLOBAL", "LOAD_NAME")}
    return {name: function.__globals__[name] for name in sorted(used & function.__globals__.keys())}


def _steps(code: CodeType) -> Iterator[tuple[str, Any]]:
    """The instructions, with those of the functions within."""
    yield "arguments", code.co_varnames
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
        elif isinstance(step.argval, frozenset):
            yield step.opname, sorted(map(repr, step.argval))
        elif step.opname != "NOP":
            yield step.opname, step.argval
