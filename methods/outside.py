"""A user's plain function or plain class, as a Method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from methods.arrays import Array, Function
from methods.base import Method
from methods.estimates import Estimate, WithBand
from methods.fit import Fit
from methods.observations import Observations


@dataclass(frozen=True)
class FunctionMethod(Method):
    """A `function(data, times)` that returns (subjects in sorted order, times)."""

    function: Callable[..., Any]
    settings: Mapping[str, Any]
    takes_rng: bool

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        seed = rng.integers(2**63)

        def call(times: Array) -> Any:
            extra = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}
            return self.function(data.to_frame(), times, **self.settings, **extra)

        curves = partial(subject_rows, call, data)
        return Fit(data.subjects, {"curves": curves, "mean": average_of(curves)})


@dataclass(frozen=True)
class ClassMethod(Method):
    """A class whose `fit(data)` returns an object, or leaves itself, with `curves(times)`.

    That object may also have `band(times, level)`, `mean(times)` and a dictionary `summary`.
    """

    kind: type
    settings: Mapping[str, Any]

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        instance = self.kind(**self.settings)  # a new one, as it may keep its fit in itself
        extra = {"rng": rng} if "rng" in signature(instance.fit).parameters else {}
        fitted = instance.fit(data.to_frame(), **extra)
        fitted = instance if fitted is None else fitted
        if isinstance(fitted, Fit):
            return fitted
        if not callable(getattr(fitted, "curves", None)):
            raise TypeError(f"{self.kind.__name__}.fit must return an object with curves(times)")
        if not np.array_equal(getattr(fitted, "subjects", data.subjects), data.subjects):
            raise ValueError("the fit's subjects are not the data's, in sorted order")
        curves: Estimate = partial(subject_rows, fitted.curves, data)
        if callable(getattr(fitted, "band", None)):
            curves = WithBand(curves, fitted.band)
        mean = fitted.mean if callable(getattr(fitted, "mean", None)) else average_of(curves)
        summary = getattr(fitted, "summary", None)
        own = dict(summary) if isinstance(summary, Mapping) else {}
        return Fit(data.subjects, {"curves": curves, "mean": mean}, own)


def average_of(curves: Function) -> Function:
    return lambda times: curves(times).mean(axis=0)


def subject_rows(function: Callable[[Array], Any], data: Observations, times: Array) -> Array:
    """`function(times)`, as an array (subjects, times)."""
    asked = unlike(times, len(data.subjects))
    values = function(asked.copy())
    if isinstance(values, pd.DataFrame) and set(values.index) == set(data.subjects):
        values = values.loc[data.subjects]
    return trimmed(np.asarray(values, dtype=float), len(data.subjects), times, asked)


def unlike(times: Array, n_subjects: int) -> Array:
    """With a second time added if there are as many as subjects, so that a transpose would show."""
    return np.insert(times, 1, times[:2].mean()) if len(times) == n_subjects > 1 else times


def trimmed(values: Array, n_subjects: int, times: Array, asked: Array) -> Array:
    if values.shape != (n_subjects, len(asked)):
        raise ValueError(
            f"the result must have shape {(n_subjects, len(asked))}, not {values.shape}: a row "
            "for each subject, and a column for each time"
        )
    return values if asked is times else np.delete(values, 1, axis=1)
