"""The observations in a table, long or wide, and an account of what was read."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from benchmark.errors import UserError, unknown
from benchmark.reading.cells import Column, decimal_mark, looks_like_data
from benchmark.reading.formats import read_table
from benchmark.reading.header import key
from benchmark.reading.options import Options, Table, require_few_rows

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std")
_TIME_WORDS = [
    f"{w}{s}"
    for w in ("time", "day", "week", "month", "year", "age", "date", "visit")
    for s in ("", "s")
]
_VISIT_WORDS = ("baseline", "base", "bl", "pre", "post", "screening", "final", "followup")
_NO_LABEL = ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", ".", "?", "-")


@dataclass(frozen=True, eq=False)
class Reading:
    frame: pd.DataFrame  # subject, time, value and any covariates
    account: list[str]  # what was read, and what was dropped
    time_name: str
    value_name: str


def read(file: Path, options: Options) -> Reading:
    try:
        return interpret(read_table(file, options), options, file.name)
    except UserError as error:
        raise UserError(f"cannot read {file}: {error}") from error


def interpret(table: Table, options: Options, name: str) -> Reading:
    reader = _Reader(table, options)
    has_both = all(reader.find(getattr(options, role) or role) for role in ("time", "value"))
    is_wide = options.layout == "wide" or (
        options.layout is None
        and not has_both
        and not reader.find(options.time or "time")
        and len(reader.timed()) >= 3
    )
    frame, time_name, value_name = reader.wide() if is_wide else reader.long()
    frame = reader.complete(frame, is_wide)
    frame.attrs["origin"] = reader.origin
    counts = frame["subject"].value_counts()
    account = [
        f"Read {name} ({table.source}; {'wide' if is_wide else 'long'}): {len(frame):,} "
        "observations "
        f"on {len(counts):,} subjects, {counts.min()} to {counts.max()} each.",
        f"Columns: {'; '.join(reader.used)}.",
        f"Times run from {frame['time'].min():g} to {frame['time'].max():g}, and values from "
        f"{frame['value'].min():g} to {frame['value'].max():g}.",
    ]
    if unused := [n for i, n in enumerate(table.names) if n and i not in reader.taken]:
        account.append(f"Not used: {', '.join(unused[:20])}{' and more' * (len(unused) > 20)}.")
    return Reading(
        frame.reset_index(drop=True), [*account, *table.notes, *reader.notes], time_name, value_name
    )


def _is_quantity(column: Column) -> bool:
    """A code with a leading zero, such as 01, is a label."""
    is_numbers = column.is_numbers("point") or column.is_numbers("comma")
    return is_numbers and not column.stated.str.match(r"0\d").any()


class _Reader:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.taken: set[int] = set()
        self.used: list[str] = []
        self.notes: list[str] = []
        self.origin: str | None = None

    def find(self, name: Any) -> list[int]:
        """The columns with this name: exactly, or else loosely, or else at this position."""
        names = self.table.names
        found = [i for i, each in enumerate(names) if each == str(name)]
        found = found or [i for i, each in enumerate(names) if each and key(each) == key(name)]
        is_position = type(name) is int and 1 <= name <= len(names)
        return found or ([name - 1] if is_position else [])

    def column(self, position: int) -> Column:
        self.taken.add(position)
        name = self.table.names[position] or f"column {position + 1}"
        return Column(name, self.table.cells[position], self.table.unit, self.options)

    def named(self, role: str, name: Any) -> Column:
        found = self.find(role if name is None else name)
        if len(found) > 1:
            raise UserError(
                f"{len(found)} columns are called {self.table.names[found[0]]}: rename one"
            )
        if not found and name is not None:
            raise unknown(f"{role} column", name, filter(None, self.table.names))
        if not found:
            raise UserError(
                f"no column is called {role}. Say which it is with {role}=NAME, from: "
                f"{', '.join(filter(None, self.table.names[:30]))}."
            )
        if found[0] in self.taken:
            raise UserError(f"the column {self.table.names[found[0]]} is named for two roles")
        column = self.column(found[0])
        self.used.append(f"{role} from {column.name}")
        return column

    def long(self) -> tuple[pd.DataFrame, str, str]:
        roles = [self.find(getattr(self.options, role) or role) for role in ("subject", "value")]
        if all(roles) and self.options.header != 0:  # names are repeated where files were joined
            cells, names = self.table.cells, self.table.names
            first, second = (cells[at] == names[at] for at, *_ in roles)
            if (again := (first & second).fillna(False)).any():
                self.table = replace(self.table, cells=cells[~again])
                self.notes.append(f"Dropped {again.sum()} repeats of the row of names.")
        subject, time, value = (
            self.named(r, getattr(self.options, r)) for r in ("subject", "time", "value")
        )
        covariates = self._covariate_columns()
        decimal = self._decimal([value, *[time] * (not time.is_dates)], covariates)
        values, labels = value.numbers(decimal), subject.labels()
        value.require_no_codes(values)
        times = time.dates() if time.is_dates else time.numbers(decimal)
        if not time.is_dates:
            time.require_no_codes(times)
            time.require_no_packed_dates(times)
        frame = pd.DataFrame(
            {"subject": labels, "time": times, "value": values}
            | self._covariates(covariates, decimal)
        )
        return frame, time.name + " (days)" * time.is_dates, value.name

    def timed(self) -> dict[int, tuple[str, str]]:
        """The columns whose names hold a time: the rest of each name, and that time."""
        found = {}
        for position, name in enumerate(normalize("NFKC", name) for name in self.table.names):
            stem = str(self.options.value or "")  # which may hold digits, as in cd4_12
            known = f"{re.escape(stem)}\\D*?|" * bool(stem)
            parts = re.fullmatch(rf"(?i)({known}\D*?)(-?\d+(?:[.,]\d+)?)(\D*)", name)
            if looks_like_data(name):
                found[position] = "", name
            elif parts:
                found[position] = f"{parts[1]}…{parts[3]}", parts[2]
        return found

    def wide(self) -> tuple[pd.DataFrame, str, str]:
        options, timed = self.options, self.timed()
        is_first = options.subject is None and not self.find("subject") and 0 not in timed
        subject = self._first() if is_first else self.named("subject", options.subject)
        timed = {
            p: pair
            for p, pair in timed.items()
            if p not in self.taken and self.table.names[p] not in options.covariates
        }
        stems = sorted({stem for stem, _ in timed.values()})
        if options.value is not None:
            timed = {
                p: pair
                for p, pair in timed.items()
                if key(pair[0].replace("…", "")) == key(options.value)
            }
            if not timed and stems != [""]:
                raise UserError(
                    f"no columns are called {options.value} and a time. The patterns are: "
                    f"{', '.join(stems) or 'none'}."
                )
            timed = timed or {p: pair for p, pair in self.timed().items() if p not in self.taken}
        elif len(stems) != 1:
            raise UserError(
                f"its columns' names hold times in {len(stems)} patterns "
                f"({', '.join(s or '…' for s in stems)}). "
                "Name the one to fit with value=TEXT, or rename the columns to their times."
            )
        names = [self.table.names[position] for position in timed]
        if options.subject is None and key(subject.name) in _TIME_WORDS:
            raise UserError(
                f"its first column, {subject.name}, seems to hold times. Transpose it to a row per "
                f"subject or, if those are the subjects, add subject={subject.name}."
            )
        for position, name in enumerate(self.table.names):
            is_free = position not in timed and name not in options.covariates
            if is_free and options.layout is None and key(name) in _VISIT_WORDS:
                raise UserError(
                    f"the column {name} has no time in its name. Rename it like {names[0]} or, to "
                    "leave it out, add layout=wide."
                )
        heads = Column(
            "the names",
            pd.Series([time for _, time in timed.values()], list(timed), dtype="string"),
            "column",
            options,
        )
        columns = [self.column(position) for position in timed]
        covariates = self._covariate_columns()
        decimal = self._decimal(columns, covariates)
        if isinstance(options.time, list):
            if len(options.time) != len(names):
                raise UserError(f"time lists {len(options.time)} times for {len(names)} columns")
            times = np.array(options.time, dtype=float)
        elif any(re.match(r"X\.\d|.*[^\W\d_]-\d", name) and not heads.is_dates for name in names):
            raise UserError(
                f"a name such as {next(n for n in names if re.search('[.-]', n))} may hold a minus "
                "sign or a separator. List the columns' times, as in 'time=[1,2,3]'."
            )
        else:
            if heads.is_dates:
                times = heads.dates().to_numpy()
            else:
                numbers = heads.numbers(decimal_mark([heads], self.table.has_semicolons, options))
                heads.require_no_packed_dates(numbers)
                times = numbers.to_numpy()
        if len(np.unique(times)) < len(times):
            raise UserError(
                "two columns' names give the same time: rename one, or list them in time"
            )
        require_few_rows(len(subject.cells) * len(columns))
        values = pd.concat([column.numbers(decimal) for column in columns]).sort_index(
            kind="stable"
        )
        replace(columns[0], name="the values").require_no_codes(values)
        labels = subject.labels()
        if (twice := labels.duplicated() & labels.notna()).any():
            subject.refuse(
                labels[twice], "for the second time: a wide table has one row per subject"
            )
        self.used.append(
            f"times and values from the {len(names)} columns {names[0]} to {names[-1]}"
        )
        rows = pd.DataFrame({"subject": labels} | self._covariates(covariates, decimal)).loc[
            values.index
        ]
        frame = rows.assign(time=np.tile(times, len(labels)), value=values.to_numpy())
        return frame, "Time" + " (days)" * heads.is_dates, str(options.value or "Value")

    def _first(self) -> Column:
        column = self.column(0)
        self.used.append(f"subject from {column.name}")
        return column

    def _decimal(self, columns: list[Column], covariates: dict[str, Column]) -> str:
        numeric = [column for column in covariates.values() if _is_quantity(column)]
        decimal = decimal_mark([*columns, *numeric], self.table.has_semicolons, self.options)
        self.notes += ["Numbers have decimal commas."] * (decimal == "comma")
        return decimal

    def _covariate_columns(self) -> dict[str, Column]:
        for name in {"subject", "time", "value"} & set(self.options.covariates):
            raise UserError(f"a covariate cannot be called {name}: rename that column")
        return {str(name): self.named("covariate", name) for name in self.options.covariates}

    def _covariates(self, columns: dict[str, Column], decimal: str) -> dict[str, pd.Series]:
        found = {}
        for name, column in columns.items():
            if _is_quantity(column):
                found[name] = column.numbers(decimal)
                column.require_no_codes(found[name])
                if found[name].nunique() < column.stated.nunique() and (found[name] % 1 > 0).any():
                    self.notes.append(f"{name} is read as numbers, so 1.1 and 1.10 are one value.")
            else:
                found[name] = column.levels()
        return found

    def complete(self, frame: pd.DataFrame, is_wide: bool) -> pd.DataFrame:
        """Less the rows that cannot be used, which are counted."""
        unit, frame = self.table.unit, frame.dropna(how="all", subset=["subject", "value"])
        n_subjects = frame["subject"].nunique()
        frame = self._elapsed(frame)  # from the first visit, even if its value is missing
        for name in ["value", "time", *frame.columns.drop(["subject", "time", "value"])]:
            if len(gaps := frame.index[frame[name].isna()]):
                kind, first = "cells" if is_wide else "rows", ", ".join(map(str, gaps.unique()[:5]))
                self.notes.append(
                    f"Dropped {len(gaps):,} {kind} with no {name} (first at {unit} {first})."
                )
                frame = frame[frame[name].notna()]
        if frame.empty:
            raise UserError("no row has both a time and a value")
        subject = Column("the subject", frame["subject"], unit, self.options)
        unique = frame["subject"].drop_duplicates()
        text = unique.astype("string").fillna("")
        if len(
            blank := text[(text == "") | (text.isin(_NO_LABEL) & (self.options.missing is None))]
        ):
            cure = "give every row its subject" + ". If that is a label, add 'missing=[]'." * bool(
                blank.iloc[0]
            )
            subject.refuse(blank, f"beside a value: {cure}")
        if len(totals := text[text.str.lower().isin(_TOTALS)]):
            subject.refuse(
                totals, "which looks like a summary and not a subject: remove or rename it"
            )
        if lost := n_subjects - len(unique):
            self.notes.append(f"That leaves out {lost:,} subjects altogether.")
        if (alike := text.str.lower().duplicated(keep=False)).any():
            self.notes.append(
                f"{' and '.join(text[alike][:2])} differ only in case, and are two subjects."
            )
        if frame["subject"].dtype.kind != "i" and text.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
            frame = frame.assign(subject=frame["subject"].astype("int64[pyarrow]"))
        frame = frame.assign(
            subject=frame["subject"].to_numpy(
                "int64" if frame["subject"].dtype.kind == "i" else object
            )
        )
        if repeats := int(frame.duplicated(["subject", "time"]).sum()):
            self.notes.append(f"{repeats:,} rows repeat a subject and a time. They are all kept.")
        for name in map(str, self.options.covariates):
            if (
                frame[name].dtype.kind == "f"
                and (frame[name] % 1 == 0).all()
                and frame[name].abs().max() < 2**53
            ):
                frame = frame.assign(**{name: frame[name].astype("int64")})
        return frame[
            ["subject", "time", "value", *frame.columns.drop(["subject", "time", "value"])]
        ]

    def _elapsed(self, frame: pd.DataFrame) -> pd.DataFrame:
        origin, times = self.options.origin, frame["time"]
        if origin == "subject":
            start, since = (
                times.groupby(pd.factorize(frame["subject"])[0]).transform("min"),
                "each subject's first",
            )
        elif times.dtype.kind == "M":
            start = (
                times.min()
                if origin is None
                else pd.to_datetime(
                    str(origin), format="ISO8601", errors="coerce", utc=True
                ).tz_localize(None)
            )
            if pd.isna(start):
                raise UserError(
                    f"origin must be subject, or a date such as 2024-01-31, not {origin}"
                )
            since = f"{start:%Y-%m-%d}" + f" {start:%H:%M}" * (start != start.normalize())
        elif origin is not None:
            raise UserError("the times are not dates, so origin can only be subject")
        else:
            return frame
        is_dates = times.dtype.kind == "M"
        self.origin = since
        self.notes.append(f"Times are {'days' if is_dates else 'counted'} since {since}.")
        return frame.assign(time=(times - start) / (pd.Timedelta(days=1) if is_dates else 1))
