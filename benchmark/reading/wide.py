"""Tables with a row per subject, whose columns' names hold the times."""

import re
from dataclasses import replace
from unicodedata import normalize

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import Column, decimal_mark, looks_like_data
from benchmark.reading.columns import Reader
from benchmark.reading.header import key
from benchmark.reading.options import require_few_rows

_TIME_WORDS = [
    f"{w}{s}"
    for w in ("time", "day", "week", "month", "year", "age", "date", "visit")
    for s in ("", "s")
]
_VISIT_WORDS = ("baseline", "base", "bl", "pre", "post", "screening", "final", "followup")


def timed_columns(reader: Reader) -> dict[int, tuple[str, str]]:
    """The columns whose names hold a time: the rest of each name, and that time."""
    found = {}
    for position, name in enumerate(normalize("NFKC", name) for name in reader.table.names):
        stem = str(reader.options.value or "")  # which may hold digits, as in cd4_12
        known = f"{re.escape(stem)}\\D*?|" if stem else ""
        parts = re.fullmatch(rf"(?i)({known}\D*?)(-?\d+(?:[.,]\d+)?)(\D*)", name)
        if looks_like_data(name):
            found[position] = "", name
        elif parts:
            found[position] = f"{parts[1]}…{parts[3]}", parts[2]
    return found


def wide(reader: Reader) -> tuple[pd.DataFrame, str, str]:
    """A wide table's observations in long form, and the names to show for time and value."""
    options = reader.options
    timed = timed_columns(reader)
    is_first = options.subject is None and not reader.find("subject") and 0 not in timed
    subject = reader.first() if is_first else reader.named("subject", options.subject)
    timed = {
        p: pair
        for p, pair in timed.items()
        if p not in reader.taken and reader.table.names[p] not in options.covariates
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
        timed = timed or {
            p: pair for p, pair in timed_columns(reader).items() if p not in reader.taken
        }
    elif len(stems) != 1:
        raise UserError(
            f"its columns' names hold times in {len(stems)} patterns "
            f"({', '.join(s or '…' for s in stems)}). "
            "Name the one to fit with value=TEXT, or rename the columns to their times."
        )
    names = [reader.table.names[position] for position in timed]
    if options.subject is None and key(subject.name) in _TIME_WORDS:
        raise UserError(
            f"its first column, {subject.name}, seems to hold times. Transpose it to a row per "
            f"subject or, if those are the subjects, add subject={subject.name}."
        )
    for position, name in enumerate(reader.table.names):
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
    columns = [reader.column(position) for position in timed]
    covariates = reader.covariate_columns()
    decimal = reader.decimal(columns, covariates)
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
            numbers = heads.numbers(decimal_mark([heads], reader.table.has_semicolons, options))
            heads.require_no_packed_dates(numbers)
            times = numbers.to_numpy()
    if len(np.unique(times)) < len(times):
        raise UserError("two columns' names give the same time: rename one, or list them in time")
    require_few_rows(len(subject.cells) * len(columns))
    values = pd.concat([column.numbers(decimal) for column in columns]).sort_index(kind="stable")
    replace(columns[0], name="the values").require_no_codes(values)
    labels = subject.labels()
    if (twice := labels.duplicated() & labels.notna()).any():
        subject.refuse(labels[twice], "for the second time: a wide table has one row per subject")
    reader.used.append(f"times and values from the {len(names)} columns {names[0]} to {names[-1]}")
    by_subject = pd.DataFrame({"subject": labels} | reader.covariates(covariates, decimal))
    rows = by_subject.loc[values.index]
    frame = rows.assign(time=np.tile(times, len(labels)), value=values.to_numpy())
    time_name = "Time (days)" if heads.is_dates else "Time"
    return frame, time_name, str(options.value or "Value")
