"""Following a description, to a row for each cell that could hold an observation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import Column, decimal_mark
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description
from benchmark.reading.doubts import KEEP_REPEATS, Choice, Doubt
from benchmark.reading.signs import require_one_kind, require_subjects
from benchmark.reading.table import require_few_rows
from benchmark.reading.times import times_of
from benchmark.reading.values import covariate_of, levels_of, values_of
from methods.core.observations import LIMITS


def tidy(columns: Columns, description: Description) -> pd.DataFrame:
    """subject, time, value and the covariates, with gaps. The index is the row in the file."""
    account = columns.account
    if description.layout == "transposed":
        labels = _from_names(columns, description)
        require_subjects(labels, columns)
    else:
        columns, labels = _without_dropped(columns, _subjects(columns, description))
        _require_no_row_of_units(columns, description)
        require_subjects(labels[columns.rows_with(description.value, "is_stated")], columns)
        require_one_kind(columns, description)
    n_rows, width = len(columns.table.cells), len(description.value)
    require_few_rows(n_rows * width)

    value = columns.stacked(description.value, "the values")
    timed = description.time[:width]  # a long table's second column has the times of day
    time = columns.stacked(timed, "the times") if timed else None
    covariates = {name: columns[position] for name, position in description.covariates.items()}
    cluster = str(columns.options.cluster)  # whose cells are labels, even if they look like numbers
    numeric = [value, *(c for name, c in covariates.items() if c.is_quantity and name != cluster)]
    if time is not None and not (time.is_dates or time.is_durations):
        numeric.append(time)
    decimal = decimal_mark(numeric, columns.table.has_semicolons, columns.options)
    if decimal == "comma":
        account.notes.append("Numbers have decimal commas.")

    values = values_of(value, decimal, account)
    if time is None:
        times = np.tile(_from_headings(columns, description), n_rows)
    else:
        times = times_of(time, decimal, account).to_numpy()
        times = times.repeat(width // len(timed))
        for position in description.time[width:]:
            times = times + times_of(columns[position], decimal, account).to_numpy()
    by_row = np.arange(n_rows).repeat(width)
    by_subject = np.tile(np.arange(width), n_rows) if description.layout == "transposed" else by_row
    parts = {"subject": labels.array[by_subject], "time": times}
    parts |= {name: column.to_numpy() for name, column in values.items()}
    for name in LIMITS if description.layout == "long" else ():  # as `read` writes them
        if name not in parts and name in columns.table.names:
            parts[name] = columns[columns.table.names.index(name)].numbers(decimal).to_numpy()
    for name, column in covariates.items():
        own = levels_of(column, True) if name == cluster else covariate_of(column, decimal, account)
        parts[name] = own.array[by_row]
    frame = pd.DataFrame(parts, columns.table.cells.index[by_row])
    if description.layout == "transposed":
        return frame.iloc[np.argsort(by_subject, kind="stable")]
    return frame


def _subjects(columns: Columns, description: Description) -> pd.Series:
    parts = [columns[position].labels() for position in description.subject]
    if len(parts) == 1:
        return parts[0]
    first, *others = (part.astype("string") for part in parts)
    joined = first.str.cat(others, sep="/")
    if joined.nunique() < len(pd.concat(parts, axis=1).dropna().drop_duplicates()):
        raise UserError("two subjects get one label when their columns are joined by /: rename one")
    return joined


def _from_names(columns: Columns, description: Description) -> pd.Series:
    """The subjects of a transposed table. Columns under one name are numbered, as in Control/2."""
    names = pd.Series([columns.table.names[p] or None for p in description.value], dtype="string")
    names = names.ffill().fillna("column")
    count = names.groupby(names).cumcount() + 1
    if count.max() > 1:
        columns.account.notes.append("Columns that share a name are separate subjects, numbered.")
        names = names.where(~names.duplicated(keep=False), names + "/" + count.astype("string"))
    places = [position + 1 for position in description.value]
    return Column("the names", names.set_axis(places), "column", columns.options).labels()


def _without_dropped(columns: Columns, labels: pd.Series) -> tuple[Columns, pd.Series]:
    if not columns.options.drop:
        return columns, labels
    texts, dropped = labels.astype("string").fillna(""), list(map(str, columns.options.drop))
    for label in set(dropped) - set(texts.unique()):
        raise UserError(f"drop names '{label}', but no subject has that label")
    is_kept = ~texts.isin(dropped)
    named = ", ".join(label or "no subject" for label in dropped)
    columns.account.notes.append(f"Dropped {(~is_kept).sum():,} rows of {named}.")
    table = replace(columns.table, cells=columns.table.cells[is_kept])
    return Columns(table, columns.options, columns.account), labels[is_kept]


def _require_no_row_of_units(columns: Columns, description: Description) -> None:
    """A second row of names, with words where all later rows have numbers."""
    cells, table = columns.table.cells, columns.table
    if not table.header or len(cells) < 3 or cells.index[0] != table.header + 1:
        return
    positions = [*description.value, *description.time][:10]
    first = [columns[p].part(cells.index == cells.index[0]) for p in positions]
    is_words = all(each.stated.str.fullmatch(r"\D+").sum() == 1 for each in first)
    is_explained = columns.options.visits or columns.options.censored is not None
    later = columns[description.value[0]].part(np.arange(len(cells)) > 0)
    if is_words and not is_explained and later.mostly_numbers:
        row = int(cells.index[0])
        rows = f"{cells.index[1]}-{cells.index[-1]}"
        choice = Choice(f"{table.unit} {row} is a row of units or notes", {"rows": rows})
        names = [table.names[position] for position in description.value]
        words = {str(cells.at[row, position]) for position in description.value}
        choices = [choice]
        if len(set(names)) < len(names) and len(words) > 1:
            header = [*(columns.options.header_rows or [table.header]), row]
            choices.insert(0, Choice(f"{table.unit} {row} names the measures", {"header": header}))
        raise Doubt(
            f"{table.unit} {row} has words where the others have numbers, as a row of units does.",
            choices,
        )


def _from_headings(columns: Columns, description: Description) -> np.ndarray:
    """The time of each column of values in a wide table."""
    options = columns.options
    if all(isinstance(heading, float) for heading in description.headings):
        times = np.array(description.headings)
    else:
        places = [position + 1 for position in description.value]
        headings = pd.Series(description.headings, places, dtype="string")
        column = Column("the names", headings, "column", replace(options, missing=[]))
        is_plain = not (column.is_dates or column.is_durations)
        decimal = decimal_mark([column] if is_plain else [], columns.table.has_semicolons, options)
        times = times_of(column, decimal, columns.account).to_numpy()
    if len(np.unique(times)) < len(times) and not (options.visits or options.repeats):
        raise Doubt(
            "two columns give the same time. If they hold different responses, list one "
            "response's columns in value.",
            [KEEP_REPEATS],
        )
    return times
