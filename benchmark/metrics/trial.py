"""One fit beside the truth, as metrics see it."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from benchmark.errors import describe
from methods import Fit
from methods.core.answers import AnswerError, NotFinite
from scenarios import Dataset


class MethodFault(Exception):
    """The method could not give what a metric asked for."""


@dataclass(eq=False)
class Trial:
    """One fit beside the truth, which is what a metric scores.

    Estimates and truths are matched by name, such as "curves" or "mean". Each array is computed
    once, and every caller gets its own copy.

    Attributes:
        fit: What the method returned.
        dataset: The simulated observations and their truths.
        times: (times,), at which fits are scored. They are equally spaced across the data's range,
            or across the scenario's own span.
        level: The nominal level of the bands, such as 0.95.
        seconds: The time that the method took.
    """

    fit: Fit
    dataset: Dataset
    times: np.ndarray
    level: float
    seconds: float
    _arrays: dict[Hashable, np.ndarray] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        """Whether the scenario has a truth of this name, and the fit an estimate of it."""
        return name in self.dataset.truths and name in self.fit.estimates

    def has_band(self, name: str) -> bool:
        """Whether the scenario has a truth of this name, and the fit a band for it."""
        return self.has(name) and self.fit.has_band(name)

    def points(self, name: str) -> np.ndarray:
        """The points at which an estimate is scored.

        Args:
            name: The name of a truth.

        Returns:
            (times,): `times`, unless the scenario gives that truth a span of its own.
        """
        if name not in self.dataset.spans:
            return self.times.copy()
        start, end = self.dataset.spans[name]
        return np.linspace(start, end, len(self.times))

    def truth(self, name: str) -> np.ndarray:
        """The true values at the scored points.

        Args:
            name: The name of a truth that is a function of times.

        Returns:
            (subjects, times) for "curves", and (times,) for a single function such as "mean".
        """
        return np.array(self.dataset.truths[name](self.points(name)))

    def estimate(self, name: str) -> np.ndarray:
        """The fit's values at the scored points.

        Args:
            name: The name of an estimate and its truth.

        Returns:
            An array of the same shape as `truth(name)`.

        Raises:
            MethodFault: If the method fails, or gives NaN or the wrong shape.
        """
        shape = self.truth(name).shape
        return self._answer(name, shape, lambda: self.fit.evaluate(name, self.points(name)))

    def squared_errors(self, name: str) -> np.ndarray:
        """The integrated squared error of each curve, by the trapezoid rule.

        Args:
            name: The name of an estimate and its truth.

        Returns:
            (subjects,) for "curves", and (1,) for a single function. The integrals are not divided
            by the length of the range.
        """
        if ("errors", name) not in self._arrays:
            squares = (self.estimate(name) - self.truth(name)) ** 2
            halves = np.diff(self.points(name)) / 2
            integrals = (squares[..., 1:] + squares[..., :-1]) @ halves
            self._arrays["errors", name] = np.atleast_1d(integrals)
        return self._arrays["errors", name].copy()

    def band(self, name: str, simultaneous: bool = False) -> np.ndarray:
        """The fit's band at the scored points, at the nominal `level`.

        Args:
            name: The name of an estimate and its truth.
            simultaneous: Whether the band is for a whole curve at once, or for each point alone.

        Returns:
            The lower bounds stacked on the upper: (2, subjects, times) for "curves".

        Raises:
            MethodFault: If the method fails, or gives NaN or the wrong shape.
        """
        return self._answer(
            f"{'simultaneous' if simultaneous else 'pointwise'} band for {name}",
            (2, *self.truth(name).shape),
            lambda: self.fit.band(self.points(name), self.level, simultaneous, name),
        )

    def _answer(self, label: str, shape: tuple[int, ...], ask: Callable[[], Any]) -> np.ndarray:
        if label not in self._arrays:
            try:
                values = np.asarray(ask())
                if values.shape != shape:
                    raise AnswerError(f"the {label} must have shape {shape}, not {values.shape}")
                if np.isnan(values).any():
                    raise NotFinite(f"non-finite values in the {label}")
            except (Exception, SystemExit) as error:
                raise MethodFault(f"no {label}: {describe(error)}") from error
            self._arrays[label] = values
        return self._arrays[label].copy()

    def _lent(self) -> "Trial":
        """A copy for a metric that is not ours. Whatever it does to that reaches no other score."""
        data = self.fit.data and self.fit.data.lent()
        summary = dict(self.fit.summary)
        estimates = dict(self.fit.estimates)
        fit = replace(self.fit, estimates=estimates, summary=summary, data=data)
        return replace(self, fit=fit, dataset=deepcopy(self.dataset), times=self.times.copy())


@cache
def profile_positions(n_times: int) -> list[int]:
    """The times, ends included, at which a record keeps a metric's score."""
    return sorted({round(step * (n_times - 1) / 10) for step in range(11)})
