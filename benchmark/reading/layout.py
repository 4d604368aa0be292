"""The observations in a table, long or wide, and an account of what was read."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cleaning import complete
from benchmark.reading.columns import Reader
from benchmark.reading.formats import read_table
from benchmark.reading.options import Options, Table
from benchmark.reading.wide import timed_columns, wide


@dataclass(frozen=True, eq=False)
class Reading:
    """The observations that were read from a file, with an account for the user to check."""

    frame: pd.DataFrame  # subject, time, value and any covariates
    account: list[str]  # what was read, and what was dropped
    time_name: str
    value_name: str


def read(file: Path, options: Options) -> Reading:
    """Read a file's observations. Any refusal names the file."""
    try:
        return interpret(read_table(file, options), options, file.name)
    except UserError as error:
        raise UserError(f"cannot read {file}: {error}") from error


def interpret(table: Table, options: Options, name: str) -> Reading:
    """Find the observations in a long or wide table, which the account calls `name`."""
    reader = Reader(table, options)
    has_both = all(reader.find(getattr(options, role) or role) for role in ("time", "value"))
    is_wide = options.layout == "wide" or (
        options.layout is None
        and not has_both
        and not reader.find(options.time or "time")
        and len(timed_columns(reader)) >= 3
    )
    frame, time_name, value_name = wide(reader) if is_wide else _long(reader)
    frame = complete(reader, frame, is_wide)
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
        more = " and more" if len(unused) > 20 else ""
        account.append(f"Not used: {', '.join(unused[:20])}{more}.")
    return Reading(
        frame.reset_index(drop=True), [*account, *table.notes, *reader.notes], time_name, value_name
    )


def _long(reader: Reader) -> tuple[pd.DataFrame, str, str]:
    roles = [reader.find(getattr(reader.options, role) or role) for role in ("subject", "value")]
    if all(roles) and reader.options.header != 0:  # names are repeated where files were joined
        cells = reader.table.cells
        names = reader.table.names
        first, second = (cells[at] == names[at] for at, *_ in roles)
        if (again := (first & second).fillna(False)).any():
            reader.table = replace(reader.table, cells=cells[~again])
            reader.notes.append(f"Dropped {again.sum()} repeats of the row of names.")
    subject, time, value = (
        reader.named(r, getattr(reader.options, r)) for r in ("subject", "time", "value")
    )
    covariates = reader.covariate_columns()
    numeric = [value] if time.is_dates else [value, time]
    decimal = reader.decimal(numeric, covariates)
    values = value.numbers(decimal)
    labels = subject.labels()
    value.require_no_codes(values)
    times = time.dates() if time.is_dates else time.numbers(decimal)
    if not time.is_dates:
        time.require_no_codes(times)
        time.require_no_packed_dates(times)
    frame = pd.DataFrame(
        {"subject": labels, "time": times, "value": values} | reader.covariates(covariates, decimal)
    )
    time_name = f"{time.name} (days)" if time.is_dates else time.name
    return frame, time_name, value.name
