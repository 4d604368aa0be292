"""Building scenarios, methods, metrics and figures from their settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from benchmark.errors import UserError, describe, require_known
from benchmark.imports import locate
from methods import Fit, Method
from methods.observations import Observations

T = TypeVar("T")


def settings_of(spec: Mapping[str, Any]) -> list[str]:
    """The names that the spec's `_target_` accepts."""
    return list(inspect.signature(_target(spec, "a config file")).parameters)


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
    return construct(target, without_target(spec), label)


def build_method(spec: Mapping[str, Any], name: str) -> Method:
    label = f"method {name}"
    target = _target(spec, label)
    if inspect.isclass(target):
        return build(spec, label, Method)
    signature, settings = inspect.signature(target), without_target(spec)
    parameters = list(signature.parameters.values())
    if len(parameters) < 2:
        raise UserError(f"{label}: the function must take (data, times)")
    own = [parameter for parameter in parameters[2:] if parameter.name != "rng"]
    _check_names(signature.replace(parameters=own), settings, label)
    return FunctionMethod(target, settings, takes_rng="rng" in signature.parameters)


def without_target(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if key != "_target_"}


@dataclass(frozen=True)
class FunctionMethod(Method):
    """A plain `function(data, times)` that returns (subjects in sorted order, times)."""

    function: Callable[..., Any]
    settings: Mapping[str, Any]
    takes_rng: bool

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        seed = rng.integers(2**63)

        def curves(times: np.ndarray) -> np.ndarray:
            extra = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}
            values = self.function(data.to_frame(), times.copy(), **self.settings, **extra)
            if isinstance(values, pd.DataFrame) and set(values.index) == set(data.subjects):
                values = values.loc[data.subjects]
            return np.asarray(values, dtype=float)

        estimates = {"curves": curves, "mean": lambda times: curves(times).mean(axis=0)}
        return Fit(data.subjects, estimates)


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
