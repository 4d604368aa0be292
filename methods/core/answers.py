"""The one gate for what a method answers, whether it is a function, a class, R or one of ours.

`Fit` passes every estimate and band through here, so a study, `check` and `fit` all see the same
array: aligned by any labels, of the right shape, and finite.
"""

from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from methods.core.estimands import estimand
from methods.errors import FitError
from methods.numerics.arrays import Array, Function

_LARGEST = 1e150  # a larger value cannot be squared


class AnswerError(FitError):
    """A method's answer cannot be used."""


class NotFinite(AnswerError):
    """An answer holds values that are NaN, infinite or too large to square."""


class Reversed(AnswerError):
    """A band's lower bound lies above its upper bound."""


def checked_times(times: Any) -> Array:
    """The times that a caller asks about, as an array (T,)."""
    array = np.atleast_1d(np.asarray(times, dtype=float))
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError("times must be a flat list of one or more finite numbers")
    return array


def checked_estimate(answer: Any, name: str, subjects: Array, times: Array) -> Array:
    """The estimate called `name`, with rows in the order of `subjects` and columns of `times`."""
    return _checked(answer, name, f"the {name}", subjects, times)


def checked_band(answer: Any, name: str, subjects: Array, times: Array) -> tuple[Array, Array]:
    """The same for its lower and upper bounds."""
    what = f"the band for {name}"
    lower, upper = (_checked(bound, name, what, subjects, times) for bound in bounds_of(answer))
    if lower.shape != upper.shape:
        raise AnswerError(f"{what} has bounds of two shapes, {lower.shape} and {upper.shape}")
    if (lower > upper).any():
        raise Reversed(f"{what} has a lower bound above its upper bound")
    return lower, upper


def checked_covariance(answer: Any, name: str, subjects: Array, times: Array) -> Array:
    """The same for a covariance, which must be symmetric."""
    values = _numbers(answer, "the covariance")
    if values.shape != (len(times),) * 2:
        raise AnswerError(
            f"the covariance must have shape {(len(times),) * 2}, not {values.shape}: a row and a "
            "column for each time"
        )
    if isinstance(answer, pd.DataFrame):
        values = values[_time_order(answer.index, times)][:, _time_order(answer.columns, times)]
    values = _checked(values, name, "the covariance", subjects, times)
    if np.abs(values - values.T).max() > 1e-6 * np.abs(values).max():
        raise AnswerError("the covariance is not symmetric: average it with its transpose")
    return values


def covariance_from(eigenfunctions: Callable[[Array], Any], eigenvalues: Any) -> Function:
    """The covariance that a method's components imply."""

    def covariance(times: Array) -> Array:
        given = eigenvalues() if callable(eigenvalues) else eigenvalues
        if given is None:
            raise AnswerError("eigenfunctions need their eigenvalues: give those too")
        values = _numbers(given, "the eigenvalues").ravel()
        # With as many times as components, no shape would show a transposed answer.
        is_square = len(times) == len(values) > 1
        asked = np.insert(times, 1, times[:2].mean()) if is_square else times
        functions = np.atleast_2d(_numbers(eigenfunctions(asked), "the eigenfunctions"))
        if functions.shape != (len(values), len(asked)):
            raise AnswerError(
                f"the eigenfunctions must have shape {(len(values), len(asked))}, not "
                f"{functions.shape}: a row for each eigenvalue, and a column for each time"
            )
        functions = np.delete(functions, 1, axis=1) if is_square else functions
        return np.asarray(functions.T * values @ functions)

    return covariance


def bounds_of(answer: Any) -> tuple[Any, Any]:
    """A band's lower and upper bounds, once it is known to be a pair."""
    if not isinstance(answer, tuple | list | np.ndarray) or len(answer) != 2:
        raise AnswerError("a band must be a pair: the lower bounds, then the upper")
    return answer[0], answer[1]


def _checked(answer: Any, name: str, what: str, subjects: Array, times: Array) -> Array:
    if hasattr(answer, "coords") and hasattr(answer, "to_pandas"):  # xarray's
        answer = answer.to_pandas()
    values = _numbers(answer, what)
    shape: tuple[int, ...]
    row = estimand(name)
    if row.is_by_subject:
        shape = (len(subjects), len(times))
        layout = "a row for each subject, and a column"
    elif row.has_known_shape:
        shape = (len(times),)
        layout = "a value"
    else:
        shape = (*values.shape[:-1], len(times))
        layout = "a column"
    if values.shape != shape:
        raise AnswerError(
            f"{what} must have shape {shape}, not {values.shape}: {layout} for each time"
        )
    if isinstance(answer, pd.DataFrame | pd.Series):
        values = values[..., _time_order(answer.axes[-1], times)]
    if isinstance(answer, pd.DataFrame) and row.is_by_subject:
        values = values[_subject_order(answer.index, subjects, what)]
    is_finite = values.max(initial=0) < _LARGEST and values.min(initial=0) > -_LARGEST
    if not is_finite and not row.has_gaps:
        raise NotFinite(f"non-finite values in {what}: some are NaN, infinite or too large")
    return values


def _numbers(answer: Any, what: str) -> Array:
    if isinstance(answer, np.ma.MaskedArray):
        answer = np.ma.filled(answer.astype(float), np.nan)
    try:
        if answer is None or np.iscomplexobj(answer):
            raise TypeError
        return np.array(answer, dtype=float)  # a copy, as the method may use its array again
    except (TypeError, ValueError):
        raise AnswerError(
            f"{what} must be an array of real numbers, which this {type(answer).__name__} is not"
        ) from None


def _subject_order(index: pd.Index, subjects: Array, what: str) -> Array:
    """The row of each subject. Labels that only count the rows leave them in place."""
    labels = list(index)
    in_place = np.arange(len(subjects))
    if isinstance(index, pd.MultiIndex):
        varying = [level for level in zip(*labels, strict=True) if len(set(level)) > 1]
        labels = list(varying[0]) if varying else labels
    elif isinstance(index, pd.RangeIndex) and index.name is None and list(in_place) == labels:
        return in_place
    for ours, theirs in (
        (list(subjects), labels),
        (_as_text(subjects), _as_text(labels)),
        (_as_numbers(subjects), _as_numbers(labels)),
        (_as_text(subjects), _without_prefix(labels, subjects)),  # R's subject1, subject2, ...
    ):
        if len(set(ours)) == len(subjects) and set(ours) == set(theirs):
            row_of = {label: row for row, label in enumerate(theirs)}
            return np.array([row_of[label] for label in ours])
    counts = np.array(_as_numbers(labels))
    is_counter = len(counts) > 0 and (counts % 1 == 0).all() and (np.diff(counts) > 0).all()
    if is_counter or len(set(labels)) == 1:
        return in_place
    raise AnswerError(
        f"the rows of {what} are labelled {_first(labels)}, but the subjects are "
        f"{_first(subjects)}: label the rows by subject, or return them unlabelled and in order"
    )


def _time_order(labels: pd.Index, times: Array) -> Array | slice:
    """The column of each time, if the labels are those times."""
    found = np.array(_as_numbers(labels))
    if not len(found) or (isinstance(labels, pd.RangeIndex) and labels.step > 0):
        return slice(None)
    order = np.argsort(found, kind="stable")[np.argsort(np.argsort(times, kind="stable"))]
    is_times = np.abs(found[order] - times).max() <= 0.01 * np.ptp(times)  # they may be rounded
    return order if is_times else slice(None)


def _as_text(labels: Any) -> list[str]:
    return [str(label) for label in labels]


def _as_numbers(labels: Any) -> list[float]:
    """Empty unless every label is a number."""
    try:
        return [float(label) for label in labels]
    except (TypeError, ValueError):
        return []


def _without_prefix(labels: Any, subjects: Array) -> list[str]:
    """Less as many letters as they have more than the subjects' own labels."""
    texts = _as_text(labels)
    extra = (len("".join(texts)) - len("".join(_as_text(subjects)))) // len(texts)
    return [text[max(extra, 0) :] for text in texts]


def _first(labels: Any) -> str:
    return ", ".join(_as_text(labels[:3])) + ", …"


class Orientation:
    """Finds a transposed answer where there are as many times as subjects, so no shape shows it.

    The method is asked again, for one time more. That answer is only looked at, and a method that
    passes is not asked twice.
    """

    def __init__(self) -> None:
        self.seconds = 0.0  # spent on asking again, which is no cost of the method's
        self._passed: set[Hashable] = set()

    def require(self, key: Hashable, ask: Callable[[Array], Any], times: Array) -> None:
        """Refuse a transposed answer from `ask`. `key` names the method and its estimate."""
        if key in self._passed:
            return
        size = len(times)
        start = perf_counter()
        try:
            shape = np.shape(ask(np.linspace(times.min(), times.max(), size + 1)))[-2:]
        except Exception:  # it may accept only the times that it is promised
            return
        finally:
            self.seconds += perf_counter() - start
        if shape == (size + 1, size):
            raise AnswerError(
                "the result is transposed: it must have a row for each subject, and a column for "
                "each time"
            )
        self._passed.add(key)


ORIENTATION = Orientation()
