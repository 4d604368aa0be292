"""A user's plain function or plain class, as a Method. `Fit` checks what they answer."""

import re
import sys
import warnings
from abc import ABC
from collections.abc import Callable, Mapping
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, partial
from inspect import Parameter, getsource, signature
from typing import Any, cast

import numpy as np
import pandas as pd

from methods.adapters.outside import as_fit, banded
from methods.core.abilities import Abilities
from methods.core.answers import AnswerError
from methods.core.estimates import Estimate
from methods.core.fit import Fit
from methods.core.inference import P_VALUE, as_summary
from methods.core.method import Method
from methods.core.observations import Observations
from methods.core.tidy import as_entries, is_table
from methods.numerics.arrays import Array

_OPTIONAL = ("band", "covariance", "eigenfunctions", "noise_variance", "predict", P_VALUE)


@dataclass(frozen=True)
class _OfFunction(Method, ABC):
    function: Callable[..., Any]
    settings: Mapping[str, Any]
    takes_rng: bool

    def fingerprint(self) -> str:
        return fingerprint_of(self.function)


@dataclass(frozen=True)
class FunctionMethod(_OfFunction):
    """A `function(data, times)` that returns (subjects in sorted order, times)."""

    DECLARED = Abilities(
        predictions=False,
        bands=False,
        estimands=("curves", "mean", "observations", "held_out"),
        is_outside=True,
    )

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        seed = rng.integers(2**63)

        answers: dict[bytes, Any] = {}  # the last two, since each call fits again

        def curves(times: Array) -> Any:
            key = times.tobytes()
            if key not in answers:
                extra = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}
                answer = self.function(data.to_frame(), times, **deepcopy(self.settings), **extra)
                for old in list(answers)[:-1]:
                    del answers[old]
                answers[key] = deepcopy(answer)
            return deepcopy(answers[key])

        return as_fit(data.subjects, curves)


@dataclass(frozen=True)
class TestingMethod(_OfFunction):
    """A `function(data)` that returns a table of terms, a p-value, or p-values by covariate."""

    DECLARED = Abilities(predictions=False, bands=False, estimands=(), is_outside=True)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        extra = {"rng": rng} if self.takes_rng else {}
        answer = self.function(data.to_frame(), **deepcopy(self.settings), **extra)
        return as_fit(
            data.subjects, summary=(as_entries if is_table(answer) else as_summary)(answer)
        )


@dataclass(frozen=True)
class ClassMethod(Method):
    """A class whose `fit(data)` returns an object, or leaves itself, with `curves(times)`.

    That object may also have `band(times, level)`, `mean(times)`, a dictionary `summary`,
    `covariance(times)` or else `eigenfunctions(times)` with `eigenvalues`, `noise_variance`,
    `predict`, `p_value`, and a table of `terms`. With either of the last two, it needs no curves.
    """

    DECLARED = Abilities(is_outside=True)

    kind: Any
    settings: Mapping[str, Any]

    def fingerprint(self) -> str:
        return fingerprint_of(self._instance()) if hasattr(self.kind, "fingerprint") else ""

    @property
    def abilities(self) -> Abilities:
        return replace(super().abilities, predictions=self._may_predict)

    @property
    def _may_predict(self) -> bool:
        """`fit` may return an object of any class, so only its source can rule that out."""
        if hasattr(self.kind, "predict"):
            return True
        try:
            source = getsource(sys.modules[self.kind.__module__])
            returned = re.findall(r"\breturn\b *(.*)", getsource(self.kind.fit))
        except (OSError, TypeError, KeyError):
            return True
        own = re.findall(r"(?m)^\s*class (\w+):", source)
        makers = {"", "self", "None", "SimpleNamespace", *own}
        is_known = all(re.split(r"[(#]", each)[0].strip() in makers for each in returned)
        return not is_known or bool(re.search(r"def predict\b|\bpredict\s*=", source))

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
        if is_table(fitted):
            return as_fit(data.subjects, summary=as_entries(fitted))
        summary = getattr(fitted, "summary", None)
        own = dict(summary) if isinstance(summary, Mapping | pd.Series) else {}
        if (tests := getattr(fitted, P_VALUE, None)) is not None:
            own |= as_summary(tests() if callable(tests) else tests)
        if has_table := is_table(terms := getattr(fitted, "terms", None)):
            own |= as_entries(terms)
        if not callable(getattr(fitted, "curves", None)):
            if tests is not None or has_table:
                return as_fit(data.subjects, summary=own)
            raise TypeError(
                f"{self.kind.__name__}.fit must return an object with curves(times), or a p_value, "
                "or a table of terms"
            )
        for problem in _unused_parts(fitted):
            warnings.warn(f"{self.kind.__name__}: {problem}", stacklevel=1)
        if (noise := _noise_variance(fitted)) is not None:
            own.setdefault("noise_variance", noise)
        return as_fit(
            getattr(fitted, "subjects", data.subjects),
            fitted.curves,
            band=_part(fitted, "band"),
            mean=_part(fitted, "mean"),
            covariance=_part(fitted, "covariance"),
            eigenfunctions=_part(fitted, "eigenfunctions"),
            eigenvalues=_part(fitted, "eigenfunctions") and getattr(fitted, "eigenvalues", None),
            predict=_part(fitted, "predict") and partial(_predicted, fitted),
            summary=own,
        )


def _part(fitted: Any, name: str) -> Any:
    """The function of this name, or None."""
    return found if callable(found := getattr(fitted, name, None)) else None


def _unused_parts(fitted: Any) -> list[str]:
    """What seems to be meant as an optional part of a fit, but would be passed over."""
    names = frozenset(name for name in dir(fitted) if not name.startswith("_"))
    problems = [
        f"{name} is not used. If it is meant as {part}, call it that."
        for name, part in _near_misses(names)
        if part in ("noise_variance", P_VALUE) or callable(getattr(fitted, name, None))
    ]
    parts = [getattr(fitted, name, None) for name in ("covariance", "eigenfunctions")]
    if any(part is not None for part in parts) and not any(map(callable, parts)):
        name = "eigenfunctions" if parts[0] is None else "covariance"
        problems.append(f"{name} is not used, as it is not a function of times. Make it one.")
    return problems


@cache
def _near_misses(names: frozenset[str]) -> list[tuple[str, str]]:
    """Each name that is nearly that of an absent part, with that part."""
    others = sorted(names - {*_OPTIONAL, "eigenvalues"})
    absent = [part for part in _OPTIONAL if part not in names]
    return [(name, part) for part in absent for name in get_close_matches(part, others, 1, 0.78)]


def _noise_variance(fitted: Any) -> float | None:
    """A number, in an array or not, or a method that returns one."""
    given = getattr(fitted, "noise_variance", None)
    try:
        given = given() if callable(given) else given
        return None if given is None else float(np.asarray(given).item())
    except (TypeError, ValueError):
        warnings.warn("noise_variance is not used, as it is not one number", stacklevel=1)
        return None


def _predicted(fitted: Any, data: Observations) -> Estimate:
    """By `predict(data)`, which returns what `fit` does, or by `predict(data, times)`."""
    try:
        fitted = deepcopy(fitted)  # it may keep the new subjects in place of the fitted ones
    except Exception:
        fitted = copy(fitted)
    parameters = list(signature(fitted.predict).parameters.values())
    if len(parameters) > 1 and parameters[1].default is Parameter.empty:
        return lambda times: fitted.predict(data.lent().to_frame(), times)
    found = fitted.predict(data.lent().to_frame())
    if callable(getattr(found, "curves", None)):
        subjects = getattr(found, "subjects", None)
        if found is not fitted and subjects is not None and list(subjects) != list(data.subjects):
            raise AnswerError("the prediction's subjects are not the new ones, in sorted order")
        return banded(found.curves, _part(found, "band"))
    if not callable(found):
        raise AnswerError("predict(data) must return an object with curves(times), as fit does")
    return cast(Estimate, found)


def fingerprint_of(thing: Any) -> str:
    """What a user's object says that its results rest on, beside its code and settings."""
    found = getattr(thing, "fingerprint", "")
    found = found() if callable(found) else found
    if isinstance(found, pd.DataFrame | pd.Series):  # as text, these would leave rows out
        return str(found.to_csv())
    with np.printoptions(threshold=2**62, floatmode="unique"):
        return str(found)
