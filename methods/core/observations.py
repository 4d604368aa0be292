"""A checked, sorted data set: the one form in which every estimator sees its input."""

from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

from methods.core.shared_work import SharedWork
from methods.errors import FitError
from methods.numerics.arrays import Array, distinct

T = TypeVar("T")

_NAMES = ("subject", "time", "value")
_COLUMNS = pd.Index(_NAMES)
_BLOCK = 2048  # subjects whose products stay in the cache
#: Optional columns. Where one has a number, the value is only known to lie beyond that number.
LIMITS = ("below_limit", "above_limit")


@dataclass(frozen=True, eq=False)
class Observations:
    """A checked data set of N observations on d subjects, sorted by subject and then by time.

    This is what `Method.estimate` receives. Make one with `read`.

    Attributes:
        subjects: The subjects' labels, sorted, (d,).
        subject: Each observation's subject, as a position in `subjects`, (N,).
        time: Each observation's time, (N,).
        value: Each observation's response, (N,).
        n_missing: The number of rows left out because their value is missing.
        covariates: The further columns by name, each (N,).
        origin: What the times count from, if they were made from dates when a file was read.
        unit: The unit of the times, if they were made from dates or durations.
        row_order: The order of the rows of `to_frame`, if not sorted. The `check` command shuffles
            it.
        dtypes: The types of those covariates that an array cannot hold, such as categories.
        is_plain: Whether the data are an ordinary table, with no subjects or times. Each row is
            then a subject, and every column a covariate.
    """

    subjects: NDArray[Any]
    subject: NDArray[np.intp]
    time: Array
    value: Array
    n_missing: int = 0
    covariates: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    origin: str | None = None
    row_order: NDArray[np.intp] | None = None
    dtypes: Mapping[str, Any] = field(default_factory=dict)
    unit: str | None = None
    is_plain: bool = False
    _lender: "Observations | None" = field(default=None, init=False, repr=False)
    _work: SharedWork = field(default_factory=SharedWork, init=False, repr=False)

    @classmethod
    def read(cls, data: Any) -> "Observations":
        """Check and sort a data set, leaving out the rows whose value is missing.

        Args:
            data: A DataFrame with the columns subject, time and value, or a scikit-fda
                `FDataIrregular`. Further columns are covariates.

        Returns:
            The observations. Times within 1e-12 of their range are made equal.

        Raises:
            FitError: If a column is missing, times or values are not finite numbers, or a value has
                no subject or time.
        """
        if isinstance(data, Observations):
            return data
        frame = data if isinstance(data, pd.DataFrame) else _from_irregular(data)
        names = frame.columns.tolist()
        for name in _NAMES:
            if names.count(name) != 1:
                raise FitError(
                    "the data need one column each named subject, time and value, but have "
                    f"{', '.join(map(str, frame.columns)) or 'none'}: rename them"
                )
        column = frame["value"]
        is_logical = infer_dtype(column) == "boolean"
        value = _numbers(column.astype("boolean").astype("Float64") if is_logical else column)
        seen = ~np.isnan(value)
        value = value[seen]
        time = _numbers(frame["time"])[seen]
        labels = frame["subject"].to_numpy()[seen]
        if not seen.any():
            raise FitError("the data have no row with a value")
        if np.isnan(time).any() or pd.isna(labels).any():
            raise FitError("some values have no subject or no time: fill in or drop those rows")
        if labels.dtype.kind in "iu":
            subjects = np.unique(labels)
            subject = subjects.searchsorted(labels)
        else:
            subject, subjects = pd.factorize(labels, sort=True)
        time = _merge_rounding(time)
        order = np.lexsort((value, time, subject))
        arrays = np.asarray(subjects), subject[order], time[order], value[order]
        for array in arrays:
            array.flags.writeable = False
        others = [name for name in names if name not in _NAMES and names.count(name) == 1]
        covariates = {str(name): frame[name].to_numpy()[seen][order] for name in others}
        return cls(
            *arrays,
            n_missing=int((~seen).sum()),
            covariates=covariates,
            origin=frame.attrs.get("origin"),
            unit=frame.attrs.get("unit"),
            dtypes={
                str(n): frame[n].dtype for n in others if not isinstance(frame[n].dtype, np.dtype)
            },
        )

    def lent(self) -> "Observations":
        """Make a copy for a user's code, so that whatever it changes reaches no other fit."""
        arrays = {name: getattr(self, name).copy() for name in ("subjects", *_NAMES)}
        for array in arrays.values():
            array.flags.writeable = False
        copy = replace(self, **arrays, covariates=deepcopy(self.covariates))
        object.__setattr__(copy, "_lender", self)
        return copy

    def rows(self, is_kept: NDArray[np.bool_]) -> "Observations":
        """Select some of the observations.

        Args:
            is_kept: True for each row to keep, (N,). Every subject must keep at least one.

        Returns:
            Those observations, with the same `subjects`.
        """
        arrays = {name: getattr(self, name)[is_kept] for name in _NAMES}
        covariates = {name: column[is_kept] for name, column in self.covariates.items()}
        return replace(self, **arrays, covariates=covariates, row_order=None)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first time and the last."""
        return float(self.time.min()), float(self.time.max())

    def to_frame(self) -> pd.DataFrame:
        """Make a new DataFrame of N rows, with subject, time, value and any covariates."""
        columns = self.subjects[self.subject], self.time.copy(), self.value.copy()
        frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
        frame.columns = _COLUMNS.view()  # a new index of names costs more than all the rest
        if self.is_plain:
            frame = pd.DataFrame(index=frame.index)
        for name, column in self.covariates.items():
            frame[name] = pd.Series(column, dtype=self.dtypes.get(name), copy=True)
        if self.row_order is None:
            return frame
        return frame.take(self.row_order).reset_index(drop=True)

    def covariate(self, name: str) -> NDArray[Any]:
        """Give a covariate's values, of whatever type.

        Args:
            name: Its column's name.

        Returns:
            An array (N,).

        Raises:
            FitError: If there is no such covariate, or it has missing values.
        """
        if name not in self.covariates:
            known = ", ".join(self.covariates) or "none"
            raise FitError(f"the data have no covariate {name}. They have: {known}.")
        if pd.isna(self.covariates[name]).any():
            raise FitError(
                f"the covariate {name} has missing values: fill them, or drop those rows"
            )
        return self.covariates[name]

    def numeric_covariate(self, name: str) -> Array:
        """Give a covariate's values as numbers, with true and false as 1 and 0.

        Args:
            name: Its column's name.

        Returns:
            An array (N,).

        Raises:
            FitError: If there is no such covariate, or its values are not all finite numbers.
        """
        values = self.covariate(name)
        if values.dtype.kind in "iuf" and name not in self.dtypes and np.isfinite(values).all():
            return values.astype(float)  # which is much quicker than pandas
        column = pd.Series(values, name=name, dtype=self.dtypes.get(name))
        if isinstance(column.dtype, pd.BooleanDtype):
            column = column.astype(bool)
        return _numbers(column.astype(float) if column.dtype == bool else column)

    def _limits(self, name: str) -> Array:
        column = pd.Series(self.covariates.get(name, np.nan), range(len(self.time)), name=name)
        is_given = column.notna().to_numpy()
        limits = np.full(len(column), np.nan)
        if is_given.any():
            limits[is_given] = _numbers(column[is_given])
        return limits

    def censoring(self) -> tuple[Array, Array]:
        """Say which values lie beyond a detection limit, by `below_limit` and `above_limit`.

        Returns:
            The values, with each censored one replaced by its limit, (N,). And the side of the
            limit on which each lies: -1 below it, 1 above it, and 0 if the value was measured.

        Raises:
            FitError: If a limit is not a number, or a value is said to lie beyond both.
        """
        if not any(name in self.covariates for name in LIMITS):
            return self.value, np.zeros(len(self.value))
        below, above = map(self._limits, LIMITS)
        is_below, is_above = np.isfinite(below), np.isfinite(above)
        if (is_below & is_above).any() or (self.value > below).any() or (self.value < above).any():
            raise FitError(
                "some values are not beyond their below_limit or above_limit: leave those columns "
                "empty wherever the value was measured"
            )
        return np.select(
            [is_below, is_above], [below, above], self.value
        ), 1.0 * is_above - is_below

    def require_longitudinal(self) -> None:
        """Refuse data in which variation between subjects cannot be told from noise.

        Raises:
            FitError: If there are under three subjects, none is seen at two times, or every value
                is the same.
        """
        if len(self.subjects) < 3:
            raise FitError(f"at least 3 subjects are needed, and there are {len(self.subjects)}")
        if self.is_new_time.sum() == len(self.subjects):
            raise FitError("no subject is observed at two different times, so no curve can be seen")
        if np.ptp(self.value) == 0:
            raise FitError("every value is the same, so there is no variation to model")

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """(d,) the first row of each subject."""
        return np.searchsorted(self.subject, np.arange(len(self.subjects)))

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """(d,) the number of rows of each subject."""
        return np.bincount(self.subject)

    @cached_property
    def distinct_times(self) -> Array:
        """The times at which anything is observed, sorted and without repeats."""
        return distinct(self.time)

    @cached_property
    def is_new_time(self) -> NDArray[np.bool_]:
        """(N,) false for a row that repeats the subject and time of the row before."""
        return (np.diff(self.time, prepend=np.nan) != 0) | (np.diff(self.subject, prepend=-1) != 0)

    @cached_property
    def pairs(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Rows (earlier, later) of every two observations of one subject at unequal times."""
        rows = np.arange(len(self.time))
        following = (self.starts + self.counts)[self.subject] - rows - 1
        earlier = np.repeat(rows, following)
        offset = np.arange(len(earlier)) - np.repeat(np.cumsum(following) - following, following)
        later = earlier + 1 + offset
        unequal = self.time[earlier] != self.time[later]
        return earlier[unequal], later[unequal]

    def subject_sums(self, array: Array) -> Array:
        """Sum within each subject.

        Args:
            array: Has the observations on its last axis, (..., N).

        Returns:
            The sums, (..., d).
        """
        return np.add.reduceat(array, self.starts, axis=-1)

    def subject_grams(self, design: Array) -> Array:
        """Give X'X for each subject's rows X of a design matrix.

        Args:
            design: Has a row for each observation, (N, P).

        Returns:
            The cross-products, (P, P, d).
        """
        width = design.shape[1]
        grams = np.empty((width, width, len(self.subjects)))
        for first in range(0, len(self.subjects), _BLOCK):
            block = slice(first, first + _BLOCK)
            starts = self.starts[block]
            columns = design[starts[0] : starts[-1] + self.counts[block][-1]].T.copy()
            for p, column in enumerate(columns):
                sums = np.add.reduceat(column * columns[p:], starts - starts[0], axis=1)
                grams[p, p:, block] = grams[p:, p, block] = sums
        return grams

    def shared(self, compute: Callable[..., T], *settings: Hashable) -> T:
        """Run a computation once for this data set, however many variants of a method need it.

        Args:
            compute: A function that is called as `compute(data, *settings)`.
            *settings: Its further arguments. A result is reused only if they are equal.

        Returns:
            What `compute` returned.
        """
        key, lender = (compute, settings), self._lender
        if lender is not None and self.to_frame().equals(lender.to_frame()):
            return deepcopy(lender._work.once(key, lambda: compute(lender.lent(), *settings)))
        return self._work.once(key, lambda: compute(self, *settings))

    @property
    def seconds_saved(self) -> float:
        """The time that `shared` has saved so far, which a fair timing adds back."""
        return self._work.seconds_saved


def plain_table(frame: pd.DataFrame) -> Observations:
    """Any frame as it is, for a study of methods that need no subjects, times or values."""
    if frame.empty or not frame.columns.is_unique:
        raise FitError("the data need a row, and columns that each have their own name")
    rows, zeros = np.arange(len(frame)), np.zeros(len(frame))
    columns = {str(name): column for name, column in frame.items()}
    return Observations(
        *(rows + 1, rows, zeros, zeros),
        covariates={name: column.to_numpy(copy=True) for name, column in columns.items()},
        dtypes={n: c.dtype for n, c in columns.items() if not isinstance(c.dtype, np.dtype)},
        is_plain=True,
    )


def start_fit(data: Observations) -> None:
    """From now on, `seconds_saved` grows by every shared step that is used again."""
    data._work.start_fit()


def _numbers(column: pd.Series) -> Array:
    column = column.infer_objects() if column.dtype == object else column
    if column.dtype.kind not in "iuf":
        raise FitError(f"the {column.name} column holds {column.dtype}: convert it to numbers")
    is_plain = isinstance(column.dtype, np.dtype)
    numbers = column.to_numpy(float) if is_plain else column.to_numpy(float, na_value=np.nan)
    if np.isinf(numbers).any():
        raise FitError(f"the {column.name} column holds an infinite number: mend or drop that row")
    return numbers


def _merge_rounding(time: Array) -> Array:
    """Make times equal where only arithmetic parts them, as in age minus age at baseline."""
    ordered = np.sort(time)
    is_apart = ordered[1:] - ordered[:-1] > 1e-12 * (ordered[-1] - ordered[0])
    if is_apart.all():
        return time
    kept = ordered[np.append(True, is_apart)]
    return kept[kept.searchsorted(time, side="right") - 1]


def _from_irregular(data: Any) -> pd.DataFrame:
    from skfda.representation.irregular import FDataIrregular

    if not isinstance(data, FDataIrregular):
        raise FitError(
            "the data must be a DataFrame with columns subject, time and value, or an "
            f"FDataIrregular, not {type(data).__name__}"
        )
    if (data.dim_domain, data.dim_codomain) != (1, 1):
        raise FitError("an FDataIrregular must hold one response against one time")
    names = list(data.sample_names)
    if all(name is None for name in names):
        names = list(range(len(names)))
    if None in names or len(set(names)) < len(names):
        raise FitError("sample_names must name every sample differently, or be left out")
    counts = np.diff(data.start_indices, append=len(data.points))
    labels = pd.Series(names).repeat(counts).to_numpy()
    return pd.DataFrame({"subject": labels, "time": data.points[:, 0], "value": data.values[:, 0]})
