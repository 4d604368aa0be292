"""Scoring a fit from what was kept of it, without calling its method.

Every record keeps the names that its fit could be scored on, and the fit's summary. That is enough
to tell that a new metric does not apply. With `keep=estimates` it keeps the estimates and bands
too, as departures from the truth, so that rounding costs no digit of a small error.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from benchmark.metrics.trial import MethodFault, Trial, band_label
from methods import Fit
from methods.core.estimands import DERIVED, estimand
from methods.core.extrapolation import extrapolating
from methods.core.observations import Observations
from scenarios import Dataset

#: What a fit has and what it could not give, and then its arrays.
Kept = tuple[dict[str, Any], dict[str, np.ndarray]]
#: What follows a name in a record's `@has`.
_BANDED, _MAY_BE_BANDED, _DERIVED, _PLAIN = "+?%."


class NotKept(BaseException):
    """Only the fit itself could answer. It is no Exception, so that a metric cannot swallow it."""


def scorable(dataset: Dataset) -> list[str]:
    """The names that some fit could be scored on."""
    own = [name for name, truth in dataset.truths.items() if callable(truth)]
    return list(dict.fromkeys([*own, *DERIVED, *["held_out"] * (dataset.held_out is not None)]))


def offers(trial: Trial, asks_new: bool = False) -> str:
    """For a record's `@has`. Only a prediction shows whether new subjects have bands."""
    marks = []
    for name in scorable(trial.dataset):
        if not trial.has(name):
            continue
        if trial._is_derived(name):
            marks.append(name + _DERIVED)
        elif trial._is_new(name) and not asks_new:
            marks.append(name + _MAY_BE_BANDED)
        else:
            marks.append(name + (_BANDED if trial.has_band(name) else _PLAIN))
    return "|".join(marks)


def everything(trial: Trial) -> Kept:
    """All that a metric could ask of the trial. What the method cannot give is kept as a fault."""
    arrays, faults = {}, {}
    with extrapolating():
        try:
            marks = offers(trial, asks_new=True)
        except MethodFault:
            marks = offers(trial)
        for name, mark in ((each[:-1], each[-1]) for each in marks.split("|") if each):
            for kind in (None, False, True) if mark == _BANDED else (None,):
                label = name if kind is None else band_label(name, kind)
                try:
                    found = trial.estimate(name) if kind is None else trial.band(name, kind)
                    arrays[label] = found - trial.truth(name)
                except MethodFault as fault:
                    faults[label] = str(fault)
                except Exception:  # the truth is of no use, which a metric will report if it asks
                    break
    return {"has": marks, "faults": faults}, arrays


@dataclass(frozen=True, eq=False)
class _Remains:
    """In place of a fit."""

    subjects: np.ndarray
    summary: dict[str, Any]
    data: Observations

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise NotKept


@dataclass(eq=False)
class KeptTrial(Trial):
    """Answers from what was kept, and otherwise raises `NotKept`."""

    marks: dict[str, str] = field(default_factory=dict)
    departures: dict[str, np.ndarray] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, row: dict[str, Any], kept: Kept | None, data: Observations, *trial: Any
    ) -> "KeptTrial":
        """From a stored row and any kept estimates. `trial` is the data set, times and level."""
        about, arrays = kept or ({}, {})
        marks = {each[:-1]: each[-1] for each in about.get("has", row["@has"]).split("|") if each}
        summary = {k.removeprefix("fit_"): v for k, v in row.items() if k.startswith("fit_")}
        fit = cast(Fit, _Remains(data.subjects, summary, data))
        dataset, times, level = trial
        return cls(
            fit, dataset, times, level, row["seconds"], {}, marks, arrays, about.get("faults", {})
        )

    def has(self, name: str) -> bool:
        if name not in scorable(self.dataset) and name in self.dataset.truths:
            raise NotKept
        needs = estimand(name).needs
        is_later = needs and all(need in self.marks for need in needs) and name not in self.marks
        if is_later and name not in self.dataset.truths:  # the record is older than the estimand
            raise NotKept
        return name in self.marks

    def has_band(self, name: str) -> bool:
        if self.marks.get(name) == _MAY_BE_BANDED:
            raise NotKept
        return self.marks.get(name) == _BANDED

    def _is_derived(self, name: str) -> bool:
        return self.marks.get(name, _DERIVED if name in DERIVED else "") == _DERIVED

    def estimate(self, name: str) -> np.ndarray:
        return self._restored(name, name)

    def band(self, name: str, simultaneous: bool = False) -> np.ndarray:
        return self._restored(band_label(name, simultaneous), name)

    def _restored(self, label: str, name: str) -> np.ndarray:
        if label in self.faults:
            raise MethodFault(self.faults[label])
        if label not in self.departures:
            raise NotKept
        return np.asarray(self.departures[label] + self.truth(name))

    def _at_level(self, level: float) -> Trial:
        if level != self.level:
            raise NotKept
        return self

    def _lent(self) -> "KeptTrial":
        assert self.fit.data is not None
        fit = _Remains(self.fit.subjects.copy(), dict(self.fit.summary), self.fit.data.lent())
        return replace(
            self, fit=cast(Fit, fit), dataset=deepcopy(self.dataset), times=self.times.copy()
        )
