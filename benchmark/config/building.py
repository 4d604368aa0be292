"""Building scenarios, methods, metrics and figures from their settings."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from benchmark.common.imports import locate
from benchmark.errors import UserError, describe, require_known
from benchmark.metrics.base import Absent, Metric
from benchmark.metrics.function import FunctionMetric
from methods import Method
from methods.adapters.python import ClassMethod, FunctionMethod, TestingMethod
from methods.core.abilities import Abilities
from methods.errors import check_between
from scenarios import Dataset, Scenario

T = TypeVar("T")

#: In a scenario's spec: its settings that name files. A path is no factor, as only content counts.
FILES = "_files_"
#: And the combinations of its factors' levels that are run, if those are not all.
ROWS = "_rows_"


def parameters_of(spec: Mapping[str, Any]) -> dict[str, inspect.Parameter]:
    """What the spec's `_target_` accepts, other than what the runner passes it."""
    target = _target(spec, "a config file")
    if hasattr(target, "settings_in"):  # they are those of a file that it is given
        file = {key: value for key, value in settings_of(spec).items() if key == "file"}
        return construct(
            target.settings_in, file, "scenario" if hasattr(target, "simulate") else "method"
        )
    parameters = inspect.signature(target).parameters
    return {name: parameter for name, parameter in parameters.items() if name != "rng"}


def construct(target: Callable[..., T], settings: Mapping[str, Any], label: str) -> T:
    """`target(**settings)`, with any refusal as a message about `label`."""
    _check_names(inspect.signature(target), settings, label)
    try:
        return target(**settings)
    except (ValueError, TypeError) as error:
        raise UserError(f"{label}: {error}") from error
    except Exception as error:
        raise UserError(f"{label}: {describe(error)}") from error


def build(spec: Mapping[str, Any], label: str, kind: Any) -> Any:
    """The object that a spec with a `_target_` describes, which must be an instance of `kind`."""
    target = _target(spec, label)
    if not (inspect.isclass(target) and issubclass(target, kind)):
        raise UserError(f"{label}: {spec['_target_']} must be a class that is a {kind.__name__}")
    return construct(target, settings_of(spec), label)


def build_method(spec: Mapping[str, Any], name: str) -> Method:
    """The method that a spec describes. A user's function or plain class is wrapped as one."""
    label = f"method {name}"
    target = _target(spec, label)
    if inspect.isclass(target):
        instance = construct(target, settings_of(spec), label)
        if isinstance(instance, Method):
            return instance
        if not callable(getattr(instance, "fit", None)):
            raise UserError(f"{label}: the class needs a method fit(data)")
        return ClassMethod(target, settings_of(spec))
    signature = inspect.signature(target)
    settings = settings_of(spec)
    parameters = list(signature.parameters.values())
    takes_times = len(parameters) > 1 and parameters[1].name != "rng"
    takes_times = takes_times and parameters[1].kind is not inspect.Parameter.KEYWORD_ONLY
    if not parameters or (not takes_times and "times" in signature.parameters):
        raise UserError(f"{label}: the function must take (data, times), or for a test (data)")
    own = [parameter for parameter in parameters[1 + takes_times :] if parameter.name != "rng"]
    _check_names(signature.replace(parameters=own), settings, label)
    kind = FunctionMethod if takes_times else TestingMethod
    return kind(target, settings, takes_rng="rng" in signature.parameters)


def declared_by(spec: Mapping[str, Any]) -> Abilities:
    """What a method's class declares, before it has any settings."""
    return cast(Abilities, getattr(_target(spec, "the method"), "DECLARED", Abilities()))


def scenario_factory(spec: Mapping[str, Any], name: str) -> Callable[..., Scenario]:
    """What makes the scenario from its factors, which are checked."""
    label = f"scenario {name}"
    target = _target(spec, label)
    if inspect.isclass(target):
        if not isinstance(construct(target, settings_of(spec), label), Scenario):
            raise UserError(f"{label}: the class needs a method simulate(rng)")
        return cast(Callable[..., Scenario], target)
    signature = inspect.signature(target)
    if "rng" not in signature.parameters:
        raise UserError(f"{label}: the function must take rng, and then its factors")
    _check_names(
        signature.replace(parameters=list(parameters_of(spec).values())),
        settings_of(spec),
        label,
    )
    return lambda **factors: _FunctionScenario(partial(target, **factors))


def build_metric(spec: Mapping[str, Any], name: str) -> Metric:
    """The metric that a spec describes. A user's function is wrapped as one."""
    label = f"metric {name}"
    target = _target(spec, label)
    if inspect.isclass(target):
        return build(_named(name) | dict(spec), label, Metric)
    metric = function_metric(spec, name)
    signature = inspect.signature(target)
    own = [p for p in signature.parameters.values() if p.name not in FunctionMetric.OFFERED]
    if len(own) == len(signature.parameters):
        raise UserError(
            f"{label}: the function must take some of {', '.join(FunctionMetric.OFFERED)}"
        )
    takes = signature.parameters
    takes_band = "lower" in takes or "upper" in takes
    if takes_band and "level" in metric.settings:
        construct(partial(check_between, "level", metric.settings["level"], 0, 1), {}, label)
    is_told_level = takes_band and "level" in takes
    given = {"level": None, **metric.settings} if is_told_level else metric.settings
    _check_names(signature.replace(parameters=own), given, label)
    return metric


def function_metric(spec: Mapping[str, Any], name: str) -> FunctionMetric:
    """It imports its function only to score, so a stored run's tables need none of that code."""
    settings = settings_of(spec)
    common = {
        key: settings.pop(key) for key in ("label", "column", "better", "of") if key in settings
    }
    arguments = {"path": spec["_target_"], "settings": settings, "of": "curves", "better": "lower"}
    return construct(FunctionMetric, _named(name) | arguments | common, f"metric {name}")


def absent_metric(spec: Mapping[str, Any], name: str) -> Metric:
    """In place of a stored run's metric whose class cannot be imported."""
    return Absent(**{key: spec.get(key, default) for key, default in _named(name).items()})


def _named(name: str) -> dict[str, Any]:
    return {"label": name.rpartition(".")[2], "column": name.replace(".", "_")}


def without_target(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are shown. For a scenario these are its factors."""
    return {key: value for key, value in spec.items() if key not in ("_target_", FILES, ROWS)}


def settings_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of all that the target is given."""
    return deepcopy(without_target(spec) | spec.get(FILES, {}))


@dataclass(frozen=True)
class _FunctionScenario:
    function: Callable[..., Dataset]

    def simulate(self, rng: np.random.Generator) -> Dataset:
        return self.function(rng=rng)


def _target(spec: Mapping[str, Any], label: str) -> Callable[..., Any]:
    if not isinstance(spec.get("_target_"), str):
        raise UserError(f"{label} needs a line '_target_: module.name'")
    target = locate(spec["_target_"])
    if not callable(target):
        raise UserError(f"{label}: {spec['_target_']} is not a function or a class")
    return target


def _check_names(signature: inspect.Signature, settings: Mapping[str, Any], label: str) -> None:
    parameters = signature.parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        require_known(f"setting of {label}:", settings, [p.name for p in named])
    missing = [p.name for p in named if p.default is p.empty and p.name not in settings]
    if missing:
        raise UserError(f"{label} needs a value for {', '.join(missing)}")
