"""Drawing a data set from a scenario, and checking what the scenario answers."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmark.common.isolation import contained, seed_globals
from benchmark.errors import UserError, describe
from methods.core.answers import ORIENTATION, checked_estimate
from methods.core.estimands import NEW, estimand
from methods.core.observations import Observations, plain_table
from scenarios import Dataset, Scenario


class Simulation:
    """One data set. Its truths are checked as a method's estimates are, and hand out copies."""

    def __init__(
        self,
        make: Callable[[], Scenario],
        label: str,
        seed: int,
        n_times: int,
        around: Callable[[], AbstractContextManager[Any]] = contained,
    ) -> None:
        self._factory = make
        self._label = label
        self._seed = seed
        self._around = around
        try:
            with around():
                seed_globals(2 * seed)
                self._drawn = drawn = make().simulate(np.random.default_rng(seed))
            if not isinstance(drawn, Dataset):
                raise TypeError("it must return scenarios.Dataset(observations, truths)")
            has_curves = any(map(callable, drawn.truths.values())) or drawn.held_out is not None
            self.data = _read(drawn.observations, has_curves)
            start, end = drawn.span or self.data.span
            self._new = (
                None if drawn.new_subjects is None else Observations.read(drawn.new_subjects)
            )
            if drawn.held_out is not None:
                _require_held_out(drawn.held_out, self.data)
        except (Exception, SystemExit) as error:
            raise UserError(f"cannot simulate {label}: {describe(error)}") from error
        if has_curves:
            _require_sorted(label, drawn.observations, self.data)
        if self._new is not None:
            _require_sorted(label, drawn.new_subjects, self._new)
        if has_curves and not start < end:
            raise UserError(f"{label}: the times to score on run from {start:g} to {end:g}")
        self.times = np.linspace(start, end, n_times)
        self.times.flags.writeable = False
        truths = {
            name: _Truth(truth, partial(self._evaluate, name)) if callable(truth) else truth
            for name, truth in drawn.truths.items()
        }
        self.dataset = replace(drawn, truths=truths)

    @property
    def checksum(self) -> float:
        """Equal for equal data, up to the rounding of another machine."""
        values = self.data.value
        if self.data.is_plain:
            values = np.concatenate(list(map(_as_numbers, self.data.covariates.values())))
        return float(np.abs(values) @ (2 + np.cos(np.arange(len(values)))))

    def require_repeatable(self) -> None:
        """Refuse a scenario that would give each method other data, or another truth."""
        again = Simulation(self._factory, self._label, self._seed, len(self.times), self._around)
        is_same = again.data.to_frame().equals(self.data.to_frame())
        is_same &= all(
            np.array_equal(truth, again.dataset.truths[name], equal_nan=True)
            for name, truth in self.dataset.truths.items()
            if isinstance(truth, float) and name in again.dataset.truths
        )
        if "curves" in self.dataset.truths and "curves" not in self.dataset.spans:
            truth = self.dataset.truths["curves"](self.times)
            repeats = [again._evaluate("curves", self.times) for _ in range(2)]
            is_same = is_same and all(np.allclose(each, truth, 1e-9, 1e-12) for each in repeats)
        if not is_same:
            raise UserError(
                f"{self._label} does not repeat: one seed gave two data sets or two truths. Draw "
                "only from rng (in SciPy, random_state=rng), keep nothing between calls, and draw "
                "nothing inside a truth."
            )

    def _evaluate(self, name: str, points: np.ndarray) -> Any:
        truth, subjects, label = self._drawn.truths[name], self.data.subjects, name
        if self._new is not None and name.startswith(NEW):
            name, subjects = name.removeprefix(NEW), self._new.subjects
        try:
            with self._around():
                seed_globals(2 * self._seed + 1)
                values = truth(points.copy())
                if not estimand(name).has_known_shape or points.ndim != 1:
                    return values
                if estimand(name).axes == ("time",) and np.isscalar(values):
                    values = np.full(len(points), values)
                if name == "curves" and len(points) == len(subjects) > 1:
                    ORIENTATION.require((self._label, label), truth, points)
            return checked_estimate(values, name, subjects, points)
        except (Exception, SystemExit) as error:
            raise ScenarioFault(
                f"the truth {label} of {self._label} is unusable: {describe(error)}"
            ) from error


def _read(frame: Any, has_curves: bool) -> Observations:
    """Where every truth is a number, the data need not be longitudinal."""
    is_plain = isinstance(frame, pd.DataFrame) and not {"subject", "time", "value"} <= set(frame)
    return plain_table(frame) if is_plain and not has_curves else Observations.read(frame)


def _as_numbers(column: np.ndarray) -> np.ndarray:
    is_numeric = column.dtype.kind in "biuf"
    return np.nan_to_num(column if is_numeric else pd.factorize(column)[0], True, -1, 2, 3)


def _require_sorted(label: str, frame: Any, data: Observations) -> None:
    listed = frame["subject"].unique()
    if len(listed) > len(data.subjects):
        raise UserError(f"{label} has a subject whose values are all missing: leave it one")
    if not np.array_equal(listed, data.subjects):
        raise UserError(
            f"{label} must list its subjects in sorted order of their labels, which is the order "
            "of the true curves. As text, S10 sorts before S2: use whole numbers."
        )


def _require_held_out(frame: Any, data: Observations) -> None:
    hidden = Observations.read(frame)
    if hidden.n_missing or not np.isin(hidden.subjects, data.subjects).all():
        raise ValueError("every row of held_out needs a value, and a subject who is also observed")


class ScenarioFault(UserError):
    """A scenario's truth is unusable. That stops the run, and counts as no method's failure."""


class _Truth:
    """A true function, evaluated once for each set of times. Every caller gets its own copy."""

    def __init__(self, function: Callable[..., Any], evaluate: Callable[[np.ndarray], Any]) -> None:
        self._function = function
        self._evaluate = evaluate
        self._known: dict[tuple[tuple[int, ...], bytes], Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != 1 or getattr(arguments[0], "dtype", None) != np.float64:
            return deepcopy(self._function(*arguments, **keywords))
        points = np.asarray(arguments[0])
        if (key := (points.shape, points.tobytes())) not in self._known:
            self._known[key] = deepcopy(self._evaluate(points))
        return deepcopy(self._known[key])

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)

    def __deepcopy__(self, memo: Any) -> "_Truth":
        return self
