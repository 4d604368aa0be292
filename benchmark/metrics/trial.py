"""One fit beside the truth, as metrics see it."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import describe
from benchmark.metrics.derived import aligned, fitted_side, true_side
from methods import Fit
from methods.core.answers import AnswerError, NotFinite
from methods.core.estimands import NEW, Side, estimand
from methods.core.families import Family
from scenarios import Dataset

METHODS_FAULT = "The method gave "  # starts the reason for a missing score that is not the metric's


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

    Examples:
        >>> import methods, scenarios
        >>> scenario = scenarios.TwoEffects(n_subjects=30, n_obs=5, n_test=10)
        >>> dataset = scenario.simulate(np.random.default_rng(1))
        >>> fit = methods.FACE().fit(dataset.observations)
        >>> trial = Trial(fit, dataset, np.linspace(1, 9, 20), level=0.95, seconds=0)
        >>> trial.estimate("curves").shape, trial.band("curves").shape
        ((30, 20), (2, 30, 20))
        >>> trial.truth("eigenfunctions").shape, trial.estimate("scores").shape
        ((2, 20), (30, 2))
    """

    fit: Fit
    dataset: Dataset
    times: np.ndarray
    level: float
    seconds: float
    _arrays: dict[Hashable, np.ndarray] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        """Whether the scenario has a truth of this name, and the fit an estimate of it."""
        if not self._is_on_its_scale(name):
            return False
        if self._is_derived(name):
            needs = set(estimand(name).needs)
            return needs <= self._true.parts.keys() & self._fitted.parts.keys()
        if self._is_held_out(name):
            return "curves" in self.fit.estimates
        own = name.removeprefix(NEW) if self._is_new(name) else name
        can_answer = _answering(self.fit, own) in self.fit.estimates
        can_predict = own == name or self.fit.population is not None
        return name in self.dataset.truths and can_answer and can_predict

    def has_band(self, name: str) -> bool:
        """Whether the scenario has a truth of this name, and the fit a band for it."""
        if not self.has(name) or self._is_derived(name):
            return False
        fit, own = self._source(name)
        return fit.has_band(own)

    def points(self, name: str) -> np.ndarray:
        """The points at which an estimate is scored.

        Args:
            name: The name of a truth.

        Returns:
            (times,): `times`, unless the scenario gives that truth a span of its own. For
            "held_out", the time of each observation, (observations, 1).
        """
        if self._is_held_out(name):
            return self._held_out[["time"]].to_numpy(float)
        if name not in self.dataset.spans:
            return self.times.copy()
        start, end = self.dataset.spans[name]
        return np.linspace(start, end, len(self.times))

    def truth(self, name: str) -> np.ndarray:
        """The true values at the scored points.

        Args:
            name: The name of a truth, be it a function or a number. Or "held_out", or one that is
                derived from the truths, such as "covariance", "eigenvalues" or "noise_variance".

        Returns:
            (subjects, times) for "curves", and (times,) for a single function such as "mean".
        """
        if self._is_derived(name):
            return _derived(name, self._true)
        if self._is_held_out(name):
            return self._held_out[["value"]].to_numpy(float)
        truth = self.dataset.truths[name]
        return np.array(truth(self.points(name)) if callable(truth) else truth)

    def estimate(self, name: str) -> np.ndarray:
        """The fit's values at the scored points.

        Args:
            name: The name of an estimate and its truth.

        Returns:
            An array of the same shape as `truth(name)`.

        Raises:
            MethodFault: If the method fails, or gives NaN or the wrong shape.
        """

        def ask() -> np.ndarray:
            if self._is_derived(name):
                return aligned(estimand(name), _derived(name, self._fitted), self.truth(name))
            if self._is_held_out(name):
                return np.asarray(self.fit.fitted_rows(self._held_out))[:, None]
            fit, own = self._source(name)
            return fit.evaluate(_answering(fit, own), self.points(name))

        return self._answer(name, self.truth(name).shape, ask)

    def squared_errors(self, name: str) -> np.ndarray:
        """The integrated squared error of each curve, by the trapezoid rule.

        Args:
            name: The name of an estimate and its truth.

        Returns:
            (subjects,) for "curves", and (1,) for a single function. The integrals are not divided
            by the length of the range. For "held_out", each observation's squared error.
        """
        if ("errors", name) not in self._arrays:
            squares = (self.estimate(name) - self.truth(name)) ** 2
            if self._is_held_out(name):
                return np.asarray(squares[:, 0])
            if self._is_derived(name) and not estimand(name).is_function:
                raise ValueError(f"this metric integrates curves, which {name} is not: use another")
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

        def ask() -> Any:
            fit, own = self._source(name)
            if not self._is_held_out(name):
                return fit.band(self.points(name), self.level, simultaneous, own)
            times, columns = np.unique(self._held_out["time"], return_inverse=True)
            rows = pd.Index(fit.subjects).get_indexer(self._held_out["subject"])
            return np.array(fit.band(times, self.level, simultaneous, own))[:, rows, columns, None]

        return self._answer(band_label(name, simultaneous), (2, *self.truth(name).shape), ask)

    def _is_on_its_scale(self, name: str) -> bool:
        """A difference in probability, say, is no estimate of a log odds ratio."""
        row, family = estimand(name), Family(self.dataset.family)
        if not family.is_discrete or not (row.is_linked or row.derive):
            return True
        own = Family.in_summary(self.fit.summary)
        return own.is_discrete and own.is_binomial == family.is_binomial

    def _is_new(self, name: str) -> bool:
        return name.startswith(NEW) and self.dataset.new_subjects is not None

    def _is_held_out(self, name: str) -> bool:
        return name == "held_out" and self.dataset.held_out is not None

    def _is_derived(self, name: str) -> bool:
        """Unless it is a function of the scenario's own, which the method estimates by name."""
        row = estimand(name)
        if row.derive is None or name not in self.dataset.truths:
            return row.derive is not None
        return row.is_reserved and (name not in self.fit.estimates or row.axes == ("time", "time"))

    def _source(self, name: str) -> tuple[Fit, str]:
        """The fit that answers for a truth, and its own name for it."""
        if self._is_new(name):
            return self._prediction, name.removeprefix(NEW)
        return self.fit, "observations" if self._is_held_out(name) else name

    @property
    def _held_out(self) -> pd.DataFrame:
        return self.dataset.held_out

    @cached_property
    def _true(self) -> Side:
        return true_side(self.dataset.truths, self.times)

    @cached_property
    def _fitted(self) -> Side:
        return fitted_side(self.fit, self.times)

    @cached_property
    def _prediction(self) -> Fit:
        try:
            return self.fit.predict(self.dataset.new_subjects)
        except (Exception, SystemExit) as error:
            raise MethodFault(f"no prediction: {describe(error)}") from error

    def _answer(self, label: str, shape: tuple[int, ...], ask: Callable[[], Any]) -> np.ndarray:
        if label not in self._arrays:
            try:
                values = np.asarray(ask())
                if values.shape != shape:
                    raise AnswerError(f"the {label} must have shape {shape}, not {values.shape}")
                if np.isnan(values).any():
                    raise NotFinite(f"non-finite values in the {label}")
            except MethodFault:
                raise
            except (Exception, SystemExit) as error:
                raise MethodFault(f"no {label}: {describe(error)}") from error
            self._arrays[label] = values
        return self._arrays[label].copy()

    def _at_level(self, level: float) -> "Trial":
        """The same fit, with its bands made at another level."""
        return self if level == self.level else replace(self, level=level, _arrays={})

    def _lent(self) -> "Trial":
        """A copy for a metric that is not ours. Whatever it does to that reaches no other score."""
        data = self.fit.data and self.fit.data.lent()
        summary = dict(self.fit.summary)
        estimates = dict(self.fit.estimates)
        fit = replace(self.fit, estimates=estimates, summary=summary, data=data)
        return replace(self, fit=fit, dataset=deepcopy(self.dataset), times=self.times.copy())


def _derived(name: str, side: Side) -> np.ndarray:
    derive = estimand(name).derive
    assert derive is not None
    return np.array(derive(side))


def _answering(fit: Fit, name: str) -> str:
    """The name of the estimate that serves for this one: a curve is its measurements' estimate."""
    row = estimand(name)
    return (
        row.base if row.transformed == "back" and row.base and name not in fit.estimates else name
    )


def band_label(name: str, simultaneous: bool) -> str:
    """What messages and kept estimates call a band."""
    return f"{'simultaneous' if simultaneous else 'pointwise'} band for {name}"


@cache
def profile_positions(n_times: int) -> list[int]:
    """The times, ends included, at which a record keeps a metric's score."""
    return sorted({round(step * (n_times - 1) / 10) for step in range(11)})
