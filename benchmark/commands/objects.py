"""Methods, scenarios and metrics that are given as objects: their names and their specs."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import _lru_cache_wrapper, cached_property, lru_cache
from io import BytesIO
from typing import Any

import cloudpickle

import methods
from benchmark.common.shipping import PREFIX, Parcel, keep
from benchmark.config.study import level_text
from benchmark.errors import UserError, describe
from benchmark.staleness.hashing import digest_of, globals_of, import_path

_PLAIN = (str, int, float, bool, type(None))

#: By group, and then by name.
Specs = dict[str, dict[str, dict[str, Any]]]


def named(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], Specs]:
    """The overrides with a name in place of each object, and those names' specs."""
    plain = dict(overrides)
    specs: Specs = {}
    for group in ("scenario", "method", "metric"):
        given = overrides.get(f"{group}s", "")
        if isinstance(given, str) or given is None:
            continue
        listed = given if isinstance(given, list | tuple) else [given]
        pairs = given.items() if isinstance(given, Mapping) else [(None, each) for each in listed]
        names, specs[group] = [], {}
        for name, thing in pairs:
            if isinstance(thing, str | int | float | list | Mapping | None):
                if name not in (None, thing):
                    raise UserError(
                        f"{group}s: only an object can be given another name, not {thing!r}"
                    )
                names.append(thing)
                continue
            name = name_of(thing, group) if name is None else str(name)
            if name in specs[group]:
                raise UserError(
                    f"two {group}s are called {name}: name them, as in {group}s={{'a': …, 'b': …}}"
                )
            names.append(name)
            specs[group][name] = spec_of(thing, group, name)
        plain[f"{group}s"] = names
    return plain, specs


def name_of(thing: Any, group: str) -> str:
    """What can be imported has the name that it would have on the command line."""
    if inspect.isclass(thing) or inspect.isroutine(thing):
        if thing.__name__ == "<lambda>":
            raise UserError(f"a lambda needs a name: write {group}s={{'mine': lambda …}}")
        return _public_path(thing) or str(thing.__name__)
    inner = next(
        (getattr(thing, n) for n in ("function", "func", "kind") if hasattr(thing, n)), None
    )
    name = str(getattr(inner or thing, "__name__", type(thing).__name__))
    settings = _settings(thing) if group == "method" else None
    if group == "method" and not is_dataclass(thing):
        own = getattr(thing, "keywords", None) or getattr(thing, "__dict__", {})
        settings = {k: v for k, v in own.items() if type(v) in _PLAIN and not k.startswith("_")}
    shown = ",".join(f"{key}={level_text(value)}" for key, value in (settings or {}).items())
    return f"{name}({shown})" if shown else name


def _public_path(thing: Any) -> str | None:
    path = import_path(thing)
    if path is not None:
        for module in ("methods", "scenarios", "benchmark.metrics", "benchmark"):
            if (
                path.startswith(f"{module}.")
                and thing.__name__ in __import__(module, fromlist=["_"]).__all__
            ):
                return f"{module}.{thing.__name__}"
    return path


def spec_of(thing: Any, group: str, name: str) -> dict[str, Any]:
    """As a YAML file would give it."""
    if type(thing).__name__ == "RMethod" and isinstance(thing, methods.Method):
        given: Any = thing
        return {"_target_": "methods.RMethod", "file": str(given.file), **given.settings}
    settings = _settings(thing)
    if settings is not None:
        thing = type(thing)
    elif not inspect.isclass(thing) and (hasattr(thing, "fit") or hasattr(thing, "simulate")):
        thing = _copier(thing)
    elif not callable(thing):
        raise UserError(f"{group} {name} must be a name, a function or a class, not {thing!r}")
    return {"_target_": _public_path(thing) or _shipped(thing, group, name), **(settings or {})}


def _settings(thing: Any) -> dict[str, Any] | None:
    """Those that differ from its class's defaults, if it is a dataclass of plain values."""
    if not is_dataclass(thing) or inspect.isclass(thing):
        return None
    if not vars(thing).keys() <= {each.name for each in fields(thing) if each.init}:
        return None
    settings = {}
    for each in fields(thing):
        value = getattr(thing, each.name)
        if each.name in getattr(thing, "LIST_SETTINGS", ()) and isinstance(value, list | tuple):
            settings[each.name] = [
                getattr(item, "item", lambda item=item: item)() for item in value
            ]
        elif value is each.default:
            continue
        elif type(value) not in _PLAIN:
            return None
        elif value != each.default:
            settings[each.name] = value
    return settings


def _copier(instance: Any) -> type:
    """A class that makes copies of the instance, so that no fit can change the next."""

    def new(cls: type) -> Any:
        return deepcopy(instance)

    own = {"__new__": new, "__init__": lambda self: None, "__module__": "__main__"}
    return type(type(instance).__name__, (type(instance),), own | {"__doc__": instance.__doc__})


class _Pickler(cloudpickle.Pickler):
    """Also for two decorators of functools, which cloudpickle cannot send."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _lru_cache_wrapper) and import_path(thing) is None:
            return _cached, (thing.__wrapped__, dict(thing.cache_parameters()))
        if isinstance(thing, cached_property):
            return cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _pickled(thing: Any) -> bytes:
    stream = BytesIO()
    _Pickler(stream).dump(thing)
    return stream.getvalue()


def _shipped(thing: Any, group: str, name: str) -> str:
    path = f"{PREFIX}{group}.{name}"
    try:
        keep(Parcel(path, _pickled(thing), *digest_of(thing)), thing)
    except Exception as error:
        raise UserError(
            f"{group} {name} cannot be sent to the workers ({describe(error)}). Make "
            f"{_culprit(thing)} inside it, or move that to a module which it imports."
        ) from error
    return path


def _culprit(thing: Any) -> str:
    parts = vars(thing).values() if inspect.isclass(thing) else [thing]
    for function in filter(inspect.isfunction, parts):
        for name, value in globals_of(function).items():
            try:
                _pickled(value)
            except Exception:
                return f"the global {name}"
    return "whatever it needs"
