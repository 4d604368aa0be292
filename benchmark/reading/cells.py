"""What a column's cells mean: numbers or labels, or the forms of dates and durations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from benchmark.common.text import grouped
from benchmark.errors import UserError
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.options import Options
from benchmark.reading.table import cell_text

_MISSING = ["", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "<na>", "nat"]
_MISSING += [".", "..", "-", "--", "–", "—", "?", "#n/a", "#null!", "\\n"]
DITTOS = ['"', "''", "”", "“", "〃", "ditto", "do."]
_SPACES = " \t\r\n\xa0\u202f\u200b\ufeff"
_GROUPING = "[ \xa0\u202f\u2009'’]"
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}  # for decimals, and for thousands
_MONTH_NAME = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}"
DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    rf"|.*\d\w*\.?[ /-]?{_MONTH_NAME}\.?[ /,-]*\d{{2,4}}"  # 5 March 2024, 05MAR2024
    rf"|{_MONTH_NAME}\.? \d+,? \d+"
)
CLOCK = r"(-?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
DAYS = r"(-?\d+)(?: days?,? \+?|\.)"  # before a clock, as pandas and .NET write them
_DURATION = f"(?:{DAYS})?{CLOCK}"
_MONTH = r"(19|20)\d\d-(0[1-9]|1[0-2])"
_SAMPLE = 1000  # cells, from which a column's kind is judged


def number_pattern(decimal: str) -> str:
    """What a number looks like with this decimal mark, which is "point" or "comma"."""
    mark, grouping = _MARKS[decimal]
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{grouping}|{_GROUPING})\d{{3}})+)"
    return rf"[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"


def looks_like_data(cell: Any) -> bool:
    """Whether a cell reads as a number, a date or a duration, and so hardly as a column's name."""
    text = str(cell).strip(_SPACES)
    patterns = (*map(number_pattern, _MARKS), rf"(?:{DATE})(?:[ T:]\d\d?:.*)?", _DURATION, _MONTH)
    return any(re.fullmatch(pattern, text) for pattern in patterns)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, which can be read as numbers, dates or labels."""

    name: str
    cells: pd.Series
    unit: str  # what the index counts
    options: Options
    codes: Mapping[Any, str] = field(default_factory=dict)  # the file's labels for its values
    places: np.ndarray | None = None  # each cell's row in the file, if the index is not that
    _matches: dict[str, pd.Series] = field(default_factory=dict, init=False)  # by decimal mark

    @cached_property
    def native(self) -> pd.Series:
        """The cells that the file itself holds as numbers, and NaN elsewhere."""
        cells = self.cells
        if isinstance(cells.dtype, pd.CategoricalDtype):
            cells = cells.astype(object)
        if cells.dtype == object:
            cells = cells.where(
                cells.map(lambda c: isinstance(c, Real) and not isinstance(c, bool))
            )
        elif cells.dtype.kind == "m":
            cells = cells / pd.Timedelta(days=1)
        elif cells.dtype.kind not in "iuf":
            return pd.Series(np.nan, cells.index)
        return pd.Series(cells.to_numpy(float, na_value=np.nan), cells.index)

    @cached_property
    def text(self) -> pd.Series:
        """The cells that are neither native numbers nor blank, as trimmed text."""
        rest = self.cells[self.native.isna() & self.cells.notna()]
        text = rest.astype(pd.StringDtype("pyarrow")).str.strip(_SPACES)
        return text[text != ""]

    @cached_property
    def stated(self) -> pd.Series:
        """`text`, without the marks for a missing value."""
        marks = [*_MISSING, *(str(mark).lower() for mark in self.options.missing or ())]
        return self.text[~self.text.str.lower().isin(marks)].str.replace("−", "-")

    @cached_property
    def is_filled(self) -> pd.Series:
        """For each cell, whether it holds anything."""
        return self.native.notna() | self.cells.index.isin(self.text.index)

    @property
    def is_stated(self) -> pd.Series:
        """For each cell, whether it holds anything but a mark for a missing value."""
        return self.native.notna() | self.cells.index.isin(self.stated.index)

    @property
    def is_as_above(self) -> pd.Series:
        """For each cell, whether it is blank or a ditto mark."""
        return ~self.is_filled | self.cells.index.isin(self.text.index[self.text.isin(DITTOS)])

    def part(self, is_kept: Any) -> "Column":
        """The column with only these cells."""
        return replace(self, cells=self.cells[is_kept])

    @cached_property
    def _sample(self) -> "Column":
        return replace(self, cells=self.cells[:_SAMPLE]) if len(self.cells) > _SAMPLE else self

    def place(self, index: int) -> str:
        """Where a cell is in the file, such as "line 9"."""
        return f"{self.unit} {index if self.places is None else self.places[index]}"

    def refuse(self, rows: pd.Series, problem: str, choices: Sequence[Choice] = ()) -> NoReturn:
        """Raise an error that quotes the first of `rows`, with its place and the problem."""
        cell = cell_text(rows.iloc[0])[:40]
        reason = f"{self.place(rows.index[0])} has '{cell}' under {self.name}, {problem}"
        raise Doubt(reason, choices) if choices else UserError(reason)

    @cached_property
    def is_dates(self) -> bool:
        """Whether its first cells mostly read as dates, and not as numbers."""
        text = self.stated[:50]
        is_date = text.str.match(grouped(DATE)) | text.str.fullmatch(grouped(_MONTH))
        is_date &= ~text.str.fullmatch(grouped(number_pattern("comma")))
        return len(text) > 0 and bool(is_date.iloc[0] or is_date.mean() > 0.5)

    @cached_property
    def is_durations(self) -> bool:
        """Whether it holds durations, or text such as 1:30:00."""
        text = self.stated[:50]
        is_clock = text.str.fullmatch(grouped(_DURATION))
        return self.cells.dtype.kind == "m" or bool(len(text) and is_clock.any())

    def is_numbers(self, decimal: str) -> bool:
        """Whether every stated cell is a number, with this decimal mark."""
        return bool(self._is_number(decimal).all())

    def _is_number(self, decimal: str) -> pd.Series:
        if decimal not in self._matches:
            self._matches[decimal] = self.stated.str.fullmatch(grouped(number_pattern(decimal)))
        return self._matches[decimal]

    @property
    def is_quantity(self) -> bool:
        """Whether it holds numbers that are no labels, as codes such as 01 are."""
        is_coded = bool(self.codes) and self.native.dropna().isin(self.codes).all()
        is_numbers = self.is_numbers("point") or self.is_numbers("comma")
        return is_numbers and not is_coded and not self.stated.str.match(r"0\d").any()

    @property
    def mostly_numbers(self) -> bool:
        """Whether most of its first cells that state anything are numbers."""
        sample = self._sample
        return bool(sample.loose_numbers().count() > sample.is_stated.sum() / 2)

    @property
    def are_labels(self) -> bool:
        """Whether it could name things, which numbers with fractions hardly do."""
        return not (self._sample.loose_numbers() % 1 > 0).any()

    @property
    def are_distinct_labels(self) -> bool:
        """Whether it could name a thing in each row."""
        return self.are_labels and not self.labels().dropna().duplicated().any()

    @property
    def n_levels(self) -> int:
        """The number of its distinct cells."""
        return int(self.labels().nunique())

    def loose_numbers(self) -> pd.Series:
        """For judging a column, and not for reading it: NaN for whatever is no plain number."""
        text = self.stated.str.replace(",", ".")
        parsed = pd.to_numeric(text.astype(object), errors="coerce").astype(float)
        return self.native.fillna(parsed)

    def numbers(self, decimal: str) -> pd.Series:
        """The cells as numbers, with NaN where missing. A cell that is no number is refused."""
        text = self.stated
        numbers = self.native.copy()
        if not (is_number := self._is_number(decimal)).all():
            self.refuse(
                text[~is_number],
                "which is not a number. Mend it or, if it marks a missing value, list it in "
                "missing.",
            )
        plain = text.str.replace(f"{_MARKS[decimal][1]}|{_GROUPING}|^\\+", "", regex=True)
        parsed = plain.str.replace(",", ".").astype("float64[pyarrow]").to_numpy(float)
        numbers[numbers.index.isin(text.index)] = parsed
        if np.isinf(numbers).any():
            self.refuse(numbers[np.isinf(numbers)], "which is infinite: mend or remove it")
        return numbers

    def labels(self) -> pd.Series:
        """The cells as labels, with NA where blank. Whole numbers stay numbers if nothing is lost.

        The file's value labels replace their codes, if every code has one of its own.
        """
        return self._labels

    @cached_property
    def _labels(self) -> pd.Series:
        cells = self.cells
        used = cells.dropna().unique() if self.codes else ()
        if len(used) and len({self.codes[c] for c in used if c in self.codes}) == len(used):
            return replace(self, cells=cells.map(self.codes).astype(object), codes={}).labels()
        if cells.dtype.kind in "iu" and not cells.max() >= 2**63:
            return cells.astype("int64" if cells.notna().all() else "int64[pyarrow]")
        exact = cells[self.native.notna()]
        if exact.dtype.kind == "m":
            exact = self.native.dropna()
        spelt = exact.astype(object).map(
            {value: cell_text(value) for value in exact.astype(object).unique()}
        )
        text = pd.concat([self.text, spelt.astype(self.text.dtype)]) if len(exact) else self.text
        if text.str.fullmatch(grouped(r"0|-?[1-9]\d{0,17}")).all():
            text = text.astype("int64[pyarrow]")
        elif text.str.contains("[\u0300-\u036f]").any():
            text = text.str.normalize("NFC")
        return text.reindex(cells.index)


def decimal_mark(columns: Sequence[Column], has_semicolons: bool, options: Options) -> str:
    """The decimal mark: as the user gave it, or as shown by cells that allow only one."""
    if options.decimal:
        return options.decimal
    proof: dict[str, tuple[Column, pd.Series]] = {}
    doubt = None
    for column in columns:
        text = column.stated
        if column.options.censored is not None or text[:_SAMPLE].str.match("[<>≤≥]").any():
            text = text.str.lstrip("<>≤≥= ")
        if not has_semicolons and not text.str.contains(",", regex=False).any():
            head = text.head(_SAMPLE)
            if (points := head.str.contains(r"\.\d(?:\d?|\d{3,})$|^-?0\.")).any():
                proof.setdefault("point", (column, head[points]))
            elif _has_thousands_points(head):
                doubt = doubt or (column, text[text.str.contains(".", regex=False)])
            continue
        point, comma = (text.str.fullmatch(grouped(number_pattern(mark))) for mark in _MARKS)
        for mark, only in (("point", point & ~comma), ("comma", comma & ~point)):
            if only.any():
                proof.setdefault(mark, (column, text[only]))
        if (both := point & comma & text.str.contains("[.,]")).any():
            doubt = doubt or (column, text[both])
    if len(proof) == 2:
        column, rows = proof["comma"]
        other, points = proof["point"]
        found = f"{other.place(points.index[0])} has '{points.iloc[0]}'"
        column.refuse(rows, f"but {found}: use one decimal mark")
    if not proof and doubt:
        doubt[0].refuse(
            doubt[1],
            "which may or may not be in the thousands: add decimal=point or decimal=comma.",
            [Choice(f"the decimal mark is a {mark}", {"decimal": mark}) for mark in _MARKS],
        )
    return next(iter(proof), "point")


def _has_thousands_points(text: pd.Series) -> bool:
    """Whether the points seem to mark thousands, as in 950, 1.080, 992."""
    is_pointed = text.str.fullmatch(r"[1-9]\d?\.\d{3}")
    is_hundreds = text.str.fullmatch(r"[1-9]\d\d")
    return bool(is_pointed.any() and is_hundreds.any() and (is_pointed | is_hundreds).all())
