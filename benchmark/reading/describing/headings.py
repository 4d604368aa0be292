"""Whether a wide table's names leave any doubt about its times."""

import re

import numpy as np
import pandas as pd

from benchmark.reading.cells import looks_like_data
from benchmark.reading.columns import Columns
from benchmark.reading.describing.sequences import BARE, belongs, mapping
from benchmark.reading.description import Description
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import Pattern, key, likely_times, may_hold_a_minus, names_subject


def require_clear_headings(
    columns: Columns, value: list[int], subject: int, pattern: Pattern | None
) -> None:
    """Stop if the names of the columns of values can be read as other times, or as none."""
    options, table = columns.options, columns.table
    names = [table.names[position] for position in value]
    if options.visits:
        return
    signed = [name for name in names if may_hold_a_minus(name) and not looks_like_data(name)]
    if signed:
        sizes = [abs(time or 0) for time in likely_times(names).values()]
        negative = [-t if may_hold_a_minus(n) else t for n, t in zip(names, sizes, strict=True)]
        readings = {"it is a separator": sizes, "it is a minus sign": negative}
        raise Doubt(
            f"a name such as {signed[0]} may hold a minus sign or a separator.",
            [Choice(m, {"time": t}) for m, t in readings.items() if len(set(t)) == len(t)],
        )
    stems = {match[1] if (match := re.fullmatch(r"(\D+\d+)\.\d+", name)) else "" for name in names}
    stem = stems.pop() if len(stems) == 1 else ""
    if stem and key(stem) != key(options.value) and options.layout is None:
        choices = [Choice(f"{stem} is the response's name", {"value": stem})]
        choices.append(Choice("they are decimal times", {"layout": "wide"}))
        raise Doubt(f"the time in {names[0]} may start at the point or before it.", choices)
    if options.header == 0:
        columns.account.warnings.append(
            "The columns' positions are taken as their times. List the true ones with 'time=[…]'."
        )
    is_guess = options.header is None and not names_subject(table.names[subject])
    if table.header and is_guess and pattern == BARE and _names_resemble_values(columns, value):
        rows = {"the row above holds them": table.header - 1} if table.header > 1 else {}
        rows["this row holds the times"] = table.header
        raise Doubt(
            f"{table.unit} {table.header} looks like a row of data, and not of times. If the file "
            "has no row of times, give header=0 and list them with 'time=[…]'.",
            [Choice(meaning, {"header": row}) for meaning, row in rows.items()],
        )
    counts = [re.sub(r"\D", "", name) for name in names]
    is_counted = counts == [str(count + 1) for count in range(len(names))]
    if is_counted and pattern and pattern.stem and not _has_unit(pattern):
        columns.account.warnings.append(
            f"The times are 1 to {len(names)}, from the names {names[0]} to {names[-1]}. If those "
            "only number the visits, list the true times with 'time=[…]'."
        )


def _has_unit(pattern: Pattern) -> bool:
    return bool(re.search("day|week|wk|month|year|yr|hour|hr|min|sec|age", pattern.stem))


def _names_resemble_values(columns: Columns, value: list[int]) -> bool:
    names = pd.to_numeric(
        pd.Series([columns.table.names[p] for p in value]).str.replace(",", "."), errors="coerce"
    )
    cells = pd.concat([columns[position].loose_numbers() for position in value[:50]], axis=1)
    low, high = cells.min().to_numpy(), cells.max().to_numpy()
    reach = np.maximum(high - low, 0.1 * np.abs(high))
    is_near = (low - reach <= names[:50]) & (names[:50] <= high + reach)
    steps = names.diff()[1:]
    is_schedule = (names % 1 == 0).all() and (steps > 0).all() and (cells % 1 > 0).any(axis=None)
    return bool(is_near.all()) and not is_schedule and steps.round(9).nunique() > 1


def require_whole_sequence(
    columns: Columns, description: Description, pattern: Pattern, left: dict[int, str]
) -> None:
    """Stop if one of the columns that are left out seems to be a visit, as wt_baseline does."""
    names, options = columns.table.names, columns.options
    strays = [p for p in left if belongs(p, pattern, left) and columns[p].mostly_numbers]
    if not strays:
        return
    sequence = [names[position] for position in description.value]
    problem = f"the column {names[strays[0]]} has no time in its name like that of {sequence[0]}"
    firsts = columns.find(options.time) if isinstance(options.time, str) else []
    if description.time and firsts and len(strays) == 1:
        listed = {"time": [*firsts, *description.time], "value": [*strays, *description.value]}
        keys = {role: list(map(columns.handle, each)) for role, each in listed.items()}
        raise Doubt(f"{problem}.", [Choice("it is the first visit", keys)])
    if options.layout or description.time or isinstance(options.time, list):
        columns.account.warnings.append(
            f"Left out: {problem}. To use it, give each column's time with visits."
        )
        return
    every = [names[position] for position in sorted([*description.value, *strays])]
    choices = [mapping(every, pattern.before)]
    choices.append(Choice(f"leave out {', '.join(names[p] for p in strays)}", {"value": sequence}))
    raise Doubt(f"{problem}.", choices)
