"""A user's plain function or plain class, as a Method. `Fit` checks what they answer."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from methods.core.answers import checked_estimate
from methods.core.estimates import Estimate, WithBand
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.numerics.arrays import Array, Function


@dataclass(frozen=True)
class FunctionMethod(Method):
    """A `function(data, times)` that returns (subjects in sorted order, times)."""

    _is_outside = True

    function: Callable[..., Any]
    settings: Mapping[str, Any]
    takes_rng: bool

    def fingerprint(self) -> str:
        return fingerprint_of(self.function)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        seed = rng.integers(2**63)

        def curves(times: Array) -> Any:
            extra = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}
            return self.function(data.to_frame(), times, **deepcopy(self.settings), **extra)

        return Fit(data.subjects, {"curves": curves, "mean": average_of(curves, data.subjects)})


@dataclass(frozen=True)
class ClassMethod(Method):
    """A class whose `fit(data)` returns an object, or leaves itself, with `curves(times)`.

    That object may also have `band(times, level)`, `mean(times)` and a dictionary `summary`.
    """

    _is_outside = True

    kind: type
    settings: Mapping[str, Any]

    def fingerprint(self) -> str:
        return fingerprint_of(self._instance()) if hasattr(self.kind, "fingerprint") else ""

    def _instance(self) -> Any:
        """A new one, as it may keep its fit in itself."""
        return self.kind(**deepcopy(self.settings))

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        instance = self._instance()
        extra = {"rng": rng} if "rng" in signature(instance.fit).parameters else {}
        fitted = instance.fit(data.to_frame(), **extra)
        fitted = instance if fitted is None else fitted
        if isinstance(fitted, Fit):
            return fitted
        if not callable(getattr(fitted, "curves", None)):
            raise TypeError(f"{self.kind.__name__}.fit must return an object with curves(times)")
        curves: Estimate = fitted.curves
        if callable(getattr(fitted, "band", None)):
            curves = WithBand(curves, fitted.band)
        mean = getattr(fitted, "mean", None)
        if not callable(mean):
            mean = average_of(curves, data.subjects)
        summary = getattr(fitted, "summary", None)
        own = dict(summary) if isinstance(summary, Mapping | pd.Series) else {}
        subjects = getattr(fitted, "subjects", data.subjects)
        return Fit(subjects, {"curves": curves, "mean": mean}, own)


def average_of(curves: Function, subjects: Array) -> Function:
    """The function of times that averages the subjects' curves."""
    return lambda times: checked_estimate(curves(times), "curves", subjects, times).mean(axis=0)


def fingerprint_of(thing: Any) -> str:
    """What a user's object says that its results rest on, beside its code and settings."""
    found = getattr(thing, "fingerprint", "")
    found = found() if callable(found) else found
    if isinstance(found, pd.DataFrame | pd.Series):  # as text, these would leave rows out
        return str(found.to_csv())
    with np.printoptions(threshold=2**62, floatmode="unique"):
        return str(found)
