"""Methods, scenarios and metrics that are given as objects: their names and their specs."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from typing import Any

import cloudpickle

import methods
from benchmark.common.shipping import PREFIX, Parcel, keep
from benchmark.errors import UserError, describe
from benchmark.planning.hashing import digest_of, import_path
from benchmark.planning.study import level_text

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
            name = _name(thing, group) if name is None else str(name)
            if name in specs[group]:
                raise UserError(
                    f"two {group}s are called {name}: name them, as in {group}s={{'a': …, 'b': …}}"
                )
            names.append(name)
            specs[group][name] = spec_of(thing, group, name)
        plain[f"{group}s"] = names
    return plain, specs


def _name(thing: Any, group: str) -> str:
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
        if each.name in getattr(thing, "_LISTS", ()) and isinstance(value, list | tuple):
            settings[each.name] = [
                getattr(item, "item", lambda item=item: item)() for item in value
            ]
        elif value is each.default:
            continue
        elif type(value) not in (str, int, float, bool, type(None)):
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


def _shipped(thing: Any, group: str, name: str) -> str:
    path = f"{PREFIX}{group}.{name}"
    try:
        keep(Parcel(path, cloudpickle.dumps(thing), *digest_of(thing)), thing)
    except Exception as error:
        raise UserError(
            f"{group} {name} cannot be sent to the workers ({describe(error)}). It may use a "
            "global such as an open file or a connection: make that inside it instead."
        ) from error
    return path
