"""One data set: simulate it, fit each method, and score each fit into a record."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral, Real
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from benchmark.errors import UserError, describe
from methods import Fit
from methods.observations import Observations
from scenarios import Dataset

if TYPE_CHECKING:
    from benchmark.design import Cell, Design

_LONGEST_TEXT = 1000


@dataclass(eq=False)
class Trial:
    """A fit beside the truth, as metrics see it. Each array is computed, checked and timed once."""

    fit: Fit
    dataset: Dataset
    times: np.ndarray  # equally spaced across the data's range
    level: float
    seconds: float  # spent in the method so far
    _arrays: dict[str, np.ndarray] = field(default_factory=dict)
    _truths: dict[str, np.ndarray] = field(default_factory=dict)
    _errors: dict[str, np.ndarray] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        """Whether the scenario has this truth, and the fit an estimate of it."""
        return name in self.dataset.truths and name in self.fit.estimates

    def has_band(self, name: str) -> bool:
        return self.has(name) and self.fit.has_band(name)

    def points(self, name: str) -> np.ndarray:
        """Where it is scored: `times`, unless the scenario gives that truth a span of its own."""
        if name not in self.dataset.spans:
            return self.times
        return np.linspace(
            self.dataset.spans[name][0], self.dataset.spans[name][1], len(self.times)
        )

    def truth(self, name: str) -> np.ndarray:
        if name not in self._truths:
            self._truths[name] = np.asarray(self.dataset.truths[name](self.points(name)))
        return self._truths[name]

    def estimate(self, name: str) -> np.ndarray:
        shape = self.truth(name).shape
        return self._checked(name, shape, lambda: self.fit.evaluate(name, self.points(name)))

    def squared_errors(self, name: str) -> np.ndarray:
        """Each subject's integrated squared error, by the trapezoid rule."""
        if name not in self._errors:
            squares = (self.estimate(name) - self.truth(name)) ** 2
            halves = (self.points(name)[1:] - self.points(name)[:-1]) / 2
            self._errors[name] = np.atleast_1d((squares[..., 1:] + squares[..., :-1]) @ halves)
        return self._errors[name]

    def band(self, name: str, simultaneous: bool = False) -> np.ndarray:
        """The lower and upper bounds, stacked."""
        label = f"{'simultaneous ' * simultaneous}band for {name}"
        shape = (2, *self.truth(name).shape)
        band = self._checked(
            label, shape, lambda: self.fit.band(self.points(name), self.level, simultaneous, name)
        )
        if (band[0] > band[1]).any():
            raise ValueError(f"the {label} has a lower bound above its upper bound")
        return band

    def _checked(
        self, label: str, shape: tuple[int, ...], compute: Callable[[], Any]
    ) -> np.ndarray:
        if label not in self._arrays:
            start = perf_counter()
            values = np.asarray(compute(), dtype=float)
            self.seconds += perf_counter() - start
            if values.shape != shape:
                raise ValueError(f"the {label} must have shape {shape}, not {values.shape}")
            if not np.isfinite(values).all():
                raise ValueError(f"non-finite values in the {label}")
            self._arrays[label] = values
        return self._arrays[label]


class Replicate:
    """One simulated data set, to which methods are fitted."""

    def __init__(self, design: "Design", cell: "Cell", number: int) -> None:
        self.design, self.cell, self.number = design, cell, number
        try:
            self.dataset = design.scenario(cell).simulate(design.stream(cell, number))
            if not isinstance(self.dataset, Dataset):
                raise TypeError("it must return scenarios.Dataset(observations, truths)")
            self.data = Observations.read(self.dataset.observations)
        except Exception as error:
            raise UserError(f"cannot simulate {cell.key}: {describe(error)}") from error
        if not np.array_equal(self.dataset.observations["subject"].unique(), self.data.subjects):
            raise UserError(
                f"scenario {cell.scenario} must list its subjects, each with a value, in sorted "
                "order of their labels, which is the order of the true curves. As text, S10 sorts "
                "before S2: use whole numbers."
            )
        start, end = self.dataset.span or (self.data.time.min(), self.data.time.max())
        self.times = np.linspace(start, end, design.config["n_times"])
        self.times.flags.writeable = False

    def trial(self, name: str) -> Trial:
        method = self.design.method(name)
        rng = self.design.stream(self.cell, self.number, method.stream or name)
        truths = self.dataset.truths
        for need in method.oracle_needs:
            if need not in truths:
                raise ValueError(f"this oracle needs {need} among the scenario's truths")
        oracle = {need: truths[need] for need in method.oracle_needs}
        start = self._clock()
        fit = method.fit(self.data, rng=rng, oracle=oracle)
        seconds = self._clock() - start
        if not np.array_equal(fit.subjects, self.data.subjects):
            raise ValueError("the fit's subjects are not the data's, in sorted order")
        return Trial(fit, self.dataset, self.times, self.design.config["level"], seconds)

    def scores(self, name: str) -> dict[str, Any]:
        """The method's time, scores and summary."""
        trial, scores = self.trial(name), {}
        for column, metric in self.design.scorers.items():
            with np.errstate(over="ignore"):
                score = metric.score(trial)
            if score is not None:
                if not np.isfinite(score):
                    raise ValueError(f"its {column} is not finite")
                scores[column] = float(score)
                if (profile := metric.along_time(trial)) is not None:
                    shown = profile[profile_positions(len(profile))].tolist()
                    scores |= {f"{column}@{point}": value for point, value in enumerate(shown)}
        summary = {f"fit_{key}": _scalar(value) for key, value in trial.fit.summary.items()}
        summary = {key: value for key, value in summary.items() if value is not None}
        return {"seconds": trial.seconds} | scores | summary

    def record(self, name: str) -> dict[str, Any]:
        """The method's part of its record: its scores, or why it failed."""
        start = self._clock()
        try:
            return {"failed": False, "error": ""} | self.scores(name)
        except (Exception, SystemExit, KeyboardInterrupt) as error:  # Ctrl-C reaches no worker
            seconds = self._clock() - start
            return {"failed": True, "error": _scalar(describe(error)), "seconds": seconds}

    def _clock(self) -> float:
        """Runs on while shared work is reused, so each variant is charged for all that it needs."""
        return perf_counter() + self.data.seconds_saved


@cache
def profile_positions(n_times: int) -> list[int]:
    """The times, ends included, at which a record keeps a metric's score."""
    return sorted({round(step * (n_times - 1) / 10) for step in range(11)})


def _scalar(value: Any) -> bool | int | float | str | None:
    """In a form that can be stored, or else None."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, str):
        return value[:_LONGEST_TEXT].encode(errors="replace").decode()
    return None
