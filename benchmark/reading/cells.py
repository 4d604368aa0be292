"""What a column's cells mean: numbers, dates or labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.options import Options

_MISSING = ["", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "<na>", "nat"]
_MISSING += [".", "..", "-", "--", "–", "—", "?", "#n/a", "#null!", "\\n"]
_CODES = [sign * (10**digits - 1) for sign in (-1, 1) for digits in range(1, 7)]  # such as -999
_SPACES = " \t\r\n\xa0\u202f\u200b\ufeff"
_GROUPING = "[ \xa0\u202f\u2009'’]"
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}  # for decimals, and for thousands
_DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|.*\d\w*\.?[ /-]?[A-Za-z]{3,9}\.?[ /,-]*\d{2,4}"  # 5 March 2024, 05MAR2024
    r"|[A-Za-z]{3,9}\.? \d+,? \d+"
)


def _pattern(decimal: str) -> str:
    mark, grouping = _MARKS[decimal]
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{grouping}|{_GROUPING})\d{{3}})+)"
    return rf"[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"


def looks_like_data(cell: Any) -> bool:
    """Whether a cell reads as a number or a date, and so hardly as a column's name."""
    text = str(cell).strip(_SPACES)
    return any(re.fullmatch(pattern, text) for pattern in (*map(_pattern, _MARKS), _DATE))


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, which can be read as numbers, dates or labels."""

    name: str
    cells: pd.Series
    unit: str  # what the index counts
    options: Options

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
        """The other cells that are not blank, trimmed."""
        rest = self.cells[self.native.isna() & self.cells.notna()]
        text = rest.astype(pd.StringDtype("pyarrow")).str.strip(_SPACES)
        return text[text != ""]

    @cached_property
    def stated(self) -> pd.Series:
        """That text, less the marks for a missing value."""
        marks = [*_MISSING, *(str(mark).lower() for mark in self.options.missing or ())]
        return self.text[~self.text.str.lower().isin(marks)].str.replace("−", "-")

    def refuse(self, rows: pd.Series, problem: str) -> NoReturn:
        """Raise an error that quotes the first of `rows`, with its place and the problem."""
        cell = str(rows.iloc[0])[:40]
        raise UserError(f"{self.unit} {rows.index[0]} has '{cell}' under {self.name}, {problem}")

    @property
    def is_dates(self) -> bool:
        """Whether the first stated cell reads as a date, and not as a number."""
        if self.stated.empty:
            return False
        first = self.stated.iloc[0]
        return bool(re.match(_DATE, first)) and not re.fullmatch(_pattern("comma"), first)

    def is_numbers(self, decimal: str) -> bool:
        return bool(self.stated.str.fullmatch(_pattern(decimal)).all())

    def numbers(self, decimal: str) -> pd.Series:
        """With NaN where missing."""
        text = self.stated
        numbers = self.native.copy()
        if not (is_number := text.str.fullmatch(_pattern(decimal))).all():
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
        marks = pd.to_numeric(pd.Series(self.options.missing or [], dtype=object), errors="coerce")
        return numbers.mask(numbers.isin(marks.dropna()))

    def require_no_codes(self, numbers: pd.Series) -> None:
        """A number such as -999, far from all the others, may stand for a missing value."""
        is_code = numbers.isin(_CODES)
        if (
            self.options.missing != []
            and is_code.any()
            and (rest := numbers[~is_code]).notna().any()
        ):
            low, high = rest.min(), rest.max()
            far = (numbers < low - (high - low)) | (numbers > high + (high - low))
            is_lone_negative = (numbers < 0) & (low >= 0)
            codes = numbers[is_code & (far | is_lone_negative)].astype(int)
            if len(codes):
                self.refuse(
                    codes,
                    f"which may mark a missing value. If it does, list it, as in "
                    f"'missing=[{codes.iloc[0]}]'. If not, add 'missing=[]'.",
                )

    def require_no_packed_dates(self, numbers: pd.Series) -> None:
        """Such as 20241231 or 202412, whose differences are no durations."""
        seen = numbers.dropna()
        if len(seen) and seen.between(190001, 21001231).all() and (seen % 1 == 0).all():
            text = pd.Series(seen.astype(int).unique()).astype(str)
            if text.str.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?").all():
                self.refuse(seen.astype(int), "which looks like a date: write it as 2024-01-31")

    def levels(self) -> pd.Series:
        """A covariate's labels. Words such as None and - may be levels, so only NA is missing."""
        labels = self.labels()
        if self.options.missing is None:
            marks = ["NA", "N/A", "#N/A", "NaN", "."]
        else:
            marks = [str(mark) for mark in self.options.missing]
        return labels.mask(labels.astype("string").isin(marks))

    def dates(self) -> pd.Series:
        """With NaT where missing."""
        if self.native.notna().any():
            self.refuse(self.native.dropna(), "among dates: make them all dates, or all numbers")
        text = self.stated.drop_duplicates()
        parts = text.str.extract(r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)\b(.*)$")
        is_numeric = parts[0].notna()
        iso = text.copy()
        if is_numeric.any():
            first, second, year, rest = (parts[k][is_numeric] for k in range(4))
            orders = {"dmy": second.astype(int).max() <= 12, "mdy": first.astype(int).max() <= 12}
            possible = [name for name, fits in orders.items() if fits]
            order = self.options.dates or (possible[0] if possible else "dmy")
            if (
                not self.options.dates
                and all(orders.values())
                and (first.astype(int) != second.astype(int)).any()
            ):
                self.refuse(
                    text[is_numeric],
                    "and no date shows whether days come first: add dates=dmy or dates=mdy",
                )
            if (year.str.len() == 2).any():
                self.refuse(
                    text[is_numeric][year.str.len() == 2],
                    "whose year is unclear: write all four digits",
                )
            month, day = (second, first) if order == "dmy" else (first, second)
            iso[is_numeric] = year + "-" + month + "-" + day + rest
        parsed = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
        names_month = iso.str.contains("[A-Za-z]") & iso.str.contains(r"\d{4}")
        others = parsed.isna() & names_month & iso.str.match(_DATE)
        if others.any():
            parsed[others] = pd.to_datetime(iso[others], format="mixed", errors="coerce", utc=True)
        if parsed.isna().any():
            self.refuse(text[parsed.isna()], "which is not a date: write it as 2024-01-31")
        by_text = pd.Series(parsed.dt.tz_localize(None).to_numpy(), text.to_numpy())
        return self.stated.map(by_text).astype("datetime64[us]").reindex(self.cells.index)

    def labels(self) -> pd.Series:
        """As given, with NA where blank. Whole numbers stay numbers, if nothing is lost by that."""
        if self.cells.dtype.kind in "iu" and self.cells.notna().all():
            return self.cells.astype("int64")
        native = self.native.dropna()
        spelt = native.map(
            {value: repr(float(value)).removesuffix(".0") for value in native.unique()}
        )
        text = pd.concat([self.text, spelt.astype(self.text.dtype)]) if len(native) else self.text
        if text.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
            text = text.astype("int64[pyarrow]")
        else:
            text = text.str.normalize("NFC") if text.str.contains("[\u0300-\u036f]").any() else text
        return text.reindex(self.cells.index)


def decimal_mark(columns: Sequence[Column], has_semicolons: bool, options: Options) -> str:
    """By the cells that can be read in only one way."""
    if options.decimal:
        return options.decimal
    proof: dict[str, tuple[Column, pd.Series]] = {}
    doubt = None
    for column in columns:
        text = column.stated
        if not has_semicolons and not text.str.contains(",", regex=False).any():
            if (points := text.head(1000).str.contains(r"\.\d(?:\d?|\d{3,})$|^-?0\.")).any():
                proof.setdefault("point", (column, text.head(1000)[points]))
            continue
        point, comma = (text.str.fullmatch(_pattern(mark)) for mark in _MARKS)
        for mark, only in (("point", point & ~comma), ("comma", comma & ~point)):
            if only.any():
                proof.setdefault(mark, (column, text[only]))
        if (both := point & comma & text.str.contains("[.,]")).any():
            doubt = doubt or (column, text[both])
    if len(proof) == 2:
        column, rows = proof["comma"]
        other = proof["point"][1]
        column.refuse(
            rows, f"but {column.unit} {other.index[0]} has '{other.iloc[0]}': use one decimal mark"
        )
    if not proof and doubt:
        doubt[0].refuse(
            doubt[1], "which may or may not be in the thousands: add decimal=point or decimal=comma"
        )
    return next(iter(proof), "point")
