"""Reading a file: load it, describe it, tidy it, and give an account."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from textwrap import indent
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading import restarts, signs, stacked
from benchmark.reading.cleaning import complete, elapsed
from benchmark.reading.columns import Account, Columns
from benchmark.reading.describing.guessing import describe
from benchmark.reading.doubts import Choice, Doubt, Spell, merged
from benchmark.reading.events import with_events
from benchmark.reading.formats.detect import read_table
from benchmark.reading.left_out import check_left_out
from benchmark.reading.options import UNITS, Options
from benchmark.reading.selection import select, select_columns
from benchmark.reading.side_by_side import require_one_table_across
from benchmark.reading.table import Table
from benchmark.reading.tidy import tidy
from methods.core.observations import LIMITS

_MOST_CHOICES, _MOST_STEPS = 8, 3
_SMALL = 2_000_000  # bytes of a file whose every possible reading is tried


@dataclass(frozen=True, eq=False)
class Reading:
    """The observations that were read from a file, with an account for the user to check."""

    frame: pd.DataFrame  # subject, time, value and any covariates
    account: list[str]  # what was read, and what was dropped
    warnings: list[str]  # signs that the reading may be wrong
    time_name: str
    value_name: str
    places: np.ndarray  # each observation's line or row in the file
    unit: str  # which of those two


def read(file: Path, options: Options, spell: Spell) -> Reading:
    """Read a file's observations. A refusal names the file, and `spell` writes what would do."""

    def attempt(keys: Mapping[str, Any]) -> Reading:
        return _read(file, replace(options, **merged(vars(options), keys)))

    try:
        return attempt({})
    except Doubt as doubt:
        choices, failures = iter(doubt.choices), list[str]()
        if file.stat().st_size <= _SMALL:
            choices = _completed(doubt, attempt, Choice("", {}), _MOST_STEPS, failures)
        lines = [f"cannot read {file}: {doubt}"]
        if doubt.preview:
            lines += ["", "Its first rows were understood as:", indent(doubt.preview, "  ")]
        if offered := list(islice(_distinct(choices), _MOST_CHOICES)):
            lines += ["", "Run the one that is right:" if offered[1:] else "If this is right, run:"]
        elif failures:  # the file has another fault, or none of the readings is right
            lines += ["", failures[0]]
        for choice in offered:
            lines += [f"  # {choice.meaning}", f"  {spell(choice.keys)}"]
        lines += ["", "Otherwise state the header, rows, layout and columns: see docs/reading.md."]
        raise UserError("\n".join(lines)) from doubt
    except UserError as error:
        raise UserError(f"cannot read {file}: {error}") from error


def _distinct(choices: Iterator[Choice]) -> Iterator[Choice]:
    """The choices without repeats, since two doubts may lead to one command."""
    seen = []
    for choice in choices:
        if choice.keys not in seen:
            seen.append(choice.keys)
            yield choice


def _completed(
    doubt: Doubt,
    attempt: Callable[[Mapping[str, Any]], Reading],
    so_far: Choice,
    steps: int,
    failures: list[str],
) -> Iterator[Choice]:
    """Each of a doubt's choices that leads to observations, with the further keys that it needs.

    What stops each of the others is added to `failures`.
    """
    for meaning, keys in doubt.choices:
        meaning = f"{so_far.meaning}; {meaning}".removeprefix("; ")
        choice = Choice(meaning, merged(so_far.keys, keys))
        try:
            frame = attempt(choice.keys).frame
        except Doubt as further:
            if steps > 1 and str(further) != str(doubt):
                yield from _completed(further, attempt, choice, steps - 1, failures)
        except UserError as error:
            failures.append(f"One reading was tried ({choice.meaning}), and failed: {error}")
        else:
            size = f"{frame['subject'].nunique():,} subjects, {len(frame):,} observations"
            yield choice._replace(meaning=f"{choice.meaning}: {size}")


def _read(file: Path, options: Options) -> Reading:
    table = read_table(file, options)
    if options.rows is not None and options.header is None:  # the range may be in a later table
        headers = stacked.later_headers(table, options)
        above = [row for row in headers if row <= options.row_range()[0]]
        if above:
            table = read_table(file, replace(options, header=int(above[-1])))
    return interpret(table, options, file.name)


def interpret(table: Table, options: Options, name: str) -> Reading:
    """Find the observations in a table, which the account calls `name`."""
    table = with_events(select_columns(table, options), options)
    formulas = sorted((rows[0], p) for p, rows in table.uncalculated.items())
    for row, column in formulas:
        if row in (table.header, (table.header or 0) - 1):  # a gap there moves the names down
            raise signs.never_calculated(row, column)
    first, last = options.row_range()
    in_range = replace(table, cells=table.cells.loc[first:last])
    headers = stacked.later_headers(in_range, options)
    exact = stacked.repeated_names(in_range, exactly=True) if len(headers) else headers
    if options.drop == []:
        headers = exact
    tables = stacked.under_names(in_range, headers) if len(headers) else []
    reason = f"it holds several tables, one under another. {stacked.TOGETHER}"
    try:
        if tables and len(headers) > len(exact):
            left = stacked.first_named(in_range)
            labels = in_range.cells.loc[headers.difference(exact), left].astype(str).str.strip()
            if not options.drop and not labels.isin(["", table.names[left]]).any():
                tables.append(Choice("it is one table, and every row a subject's", {"drop": []}))
            raise Doubt(reason, tables)
        return _observations(table, options, name, tables)
    except Doubt as doubt:
        if formulas:  # they may be the cause, and then no reading is right
            raise signs.never_calculated(*formulas[0]) from None
        is_repeats = any("repeats" in choice.keys for choice in doubt.choices)
        if tables and is_repeats and not isinstance(doubt, restarts.Restart):
            doubt = Doubt(reason, tables)
        doubt.preview = table.preview()
        raise doubt from None


def _observations(table: Table, options: Options, name: str, tables: list[Choice]) -> Reading:
    account = Account(list(table.notes))
    columns = Columns(select(table, options, account), options, account)
    require_one_table_across(columns)
    description = describe(columns)
    frame = tidy(columns, description)
    signs.require_results(frame, columns, description)
    is_duration = frame["time"].dtype.kind == "m"
    is_clock = is_duration and all(columns[p].cells.dtype.kind != "m" for p in description.time)
    times, origin, unit = elapsed(frame, columns, is_clock)
    kind = "rows" if description.layout == "long" else "cells"
    frame = complete(frame.assign(time=times.to_numpy()), columns, kind)

    signs.check_doses(frame, columns)
    signs.check_repeats(frame, columns, description, tables)
    restarts.check_restarts(frame, table, columns, description)
    restarts.check_headings(frame, table, columns, description.layout)
    signs.check_rows(frame, columns)
    check_left_out(frame, columns, description)
    if is_clock:
        signs.check_clock(frame, columns, 24 * UNITS[unit])

    counts = frame["subject"].value_counts()
    lines = [
        f"Read {name} ({table.source}; {description.layout}): {len(frame):,} observations on "
        f"{len(counts):,} subjects, {counts.min()} to {counts.max()} each.",
        description.in_words(columns),
        f"Times run from {frame['time'].min():g} to {frame['time'].max():g}, and values from "
        f"{frame['value'].min():g} to {frame['value'].max():g}.",
    ]
    named = [*options.where, *(map(str, options.drop or ()) if not description.subject else ())]
    used = {*description.used, *columns.find_all(named)}
    used |= {position for position, n in enumerate(table.names) if n in LIMITS and n in frame}
    if unused := [n for position, n in enumerate(table.names) if n and position not in used]:
        lines.append(f"Not used: {', '.join(unused[:20])}{' and more' if unused[20:] else ''}.")
    places, frame = frame.index.to_numpy(), frame.reset_index(drop=True)
    frame.attrs["origin"] = origin
    frame.attrs["unit"] = unit or None
    time_name = f"{description.time_name} ({unit})" if unit else description.time_name
    return Reading(
        frame,
        [*lines, *account.notes],
        account.warnings,
        time_name,
        description.value_name,
        places,
        table.unit,
    )
