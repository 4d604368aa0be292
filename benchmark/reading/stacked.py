"""Signs that one sheet holds several tables, one under another."""

import re
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from benchmark.common.text import grouped
from benchmark.reading.cells import DATE, looks_like_data
from benchmark.reading.doubts import Choice
from benchmark.reading.names import is_only_a_unit, sequences, words
from benchmark.reading.options import Options
from benchmark.reading.table import Table, cell_text

#: Follows each report of several tables, since the readings offered take one at a time.
TOGETHER = "To fit them together, give them one row of names and a column that tells them apart."
_TIME_LABEL = r"(?i)(time|age|date|hour|minute|day|week|month|year)s?\b\D*"
MOST_TABLES = 6  # that are offered
_MOST_SEARCHED = 20_000  # rows, for a new row of times: longer tables are not laid out by hand


def later_headers(table: Table, options: Options) -> pd.Index:
    """The rows at which a further table may start, with the names again or with new times."""
    return repeated_names(table).union(_rows_of_times(table, options))


def repeated_names(table: Table, exactly: bool = False) -> pd.Index:
    """The rows that look like the row of names again, as where tables are joined or stacked.

    Unless `exactly`, it is enough that the first name is the same, or that all the others are.
    """
    named = [position for position, name in enumerate(table.names) if name]
    if not table.header or len(named) < 2:
        return pd.Index([], int)

    def rows_with(positions: list[int]) -> pd.Index:
        rows = table.cells.index
        for position in positions:
            cells = table.cells[position].loc[rows]
            rows = cells[_texts(cells) == table.names[position]].index
            if rows.empty:
                break
        return rows

    if exactly:
        return rows_with(named)
    position = first_named(table)
    is_word = re.match(r"\D.", table.names[position])  # not NONMEM's C, which also marks comments
    first = rows_with([position]) if is_word else []
    return rows_with(named[1:]).union(pd.Index(first, int))


def first_named(table: Table) -> int:
    """The position of the table's first column, which empty ones may precede."""
    position = 0
    while not table.names[position] and _texts(table.cells[position]).eq("").mean() > 0.5:
        if position + 1 == len(table.names):
            return 0
        position += 1
    return position


def _rows_of_times(table: Table, options: Options) -> pd.Index:
    """Under names that hold times, the rows that seem to give a new schedule.

    Such a row increases, and its label is unlike the subjects'. Unless that label is a word such as
    Day, the row must also start at the names' first time, or be whole numbers after a gap.
    """
    timed = _timed_columns(table)
    if not table.header or len(timed) < 2 or 0 in timed or options.drop == []:
        return pd.Index([], int)
    table = replace(table, cells=table.cells[:_MOST_SEARCHED])
    labels = _texts(table.cells[0])
    shapes = labels.str.replace(r"\d+", "0", regex=True).str.replace(r"[^\W\d]+", "a", regex=True)
    is_odd = (shapes != shapes[shapes != ""].mode().max()) | labels.str.fullmatch(
        grouped(_TIME_LABEL)
    )
    is_odd &= ~labels.isin([*map(str, options.drop or ()), *([""] if options.fill else [])])
    odd = labels[1:-1][is_odd[1:-1]][:200]
    first, first_time = next(iter(timed.items()))
    starts_alike = _texts(table.cells[first]) == first_time
    heading = words(table.names[0])

    def is_schedule(row: int) -> bool:
        cells = [cell_text(cell) for cell in table.cells.loc[row, list(timed)]]
        if all(map(_spells_a_time, cells)):
            return True
        times = pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").dropna()
        if len(times) < 2 or not (times.diff()[1:] > 0).all():
            return False
        label = odd[row]
        if words(label) and (re.fullmatch(_TIME_LABEL, label) or words(label) == heading):
            return True
        if is_divider(table, row - 1) and (times % 1 == 0).all():
            return True
        return bool(starts_alike[row] and starts_alike.mean() < 0.5)

    return pd.Index([row for row in odd.index if is_schedule(row)], int)


def _spells_a_time(cell: str) -> bool:
    """Whether a cell is a date, or a label such as Day 3."""
    return bool(re.match(DATE, cell) or (is_only_a_unit(cell) and re.search(r"\d", cell)))


def _timed_columns(table: Table) -> dict[int, str]:
    """The columns whose names are times, such as 7 or Day 7, with those times."""
    bare = {position: name for position, name in enumerate(table.names) if looks_like_data(name)}
    found = sequences({p: name for p, name in enumerate(table.names) if is_only_a_unit(name)})
    return max([bare, *found.values()], key=len)


def _texts(cells: pd.Series) -> pd.Series:
    return cells.map(cell_text) if cells.dtype in (object, float) else cells.str.strip()


def under_names(table: Table, headers: pd.Index) -> list[Choice]:
    """Each of the stacked tables, if further ones start at these rows of names."""
    starts = [table.header or 0, *headers, table.cells.index[-1] + 1]
    choices = []
    for header, end in pairwise(starts):
        if rows := _rows_of_data(table, header + 1, end):
            keys = {"header": int(header), "rows": rows}
            choices.append(Choice(f"the table under {table.unit} {header}", keys))
        if len(choices) == MOST_TABLES:
            break
    return choices


def from_rows(table: Table, starts: list[int]) -> list[Choice]:
    """Each of the tables that start at these rows, and share the one row of names."""
    ends = pairwise([*starts, table.cells.index[-1] + 1][: MOST_TABLES + 1])
    ranges = [_rows_of_data(table, start, end) for start, end in ends]
    return [Choice(f"the table in {table.unit}s {rows}", {"rows": rows}) for rows in ranges if rows]


def _rows_of_data(table: Table, start: int, end: int) -> str:
    """The rows of data from `start` up to `end`, as a range without the next table's title."""
    cells = table.cells.loc[start : end - 1]
    rows = cells.index[cells.map(cell_text).ne("").sum(axis=1) > 1]
    return f"{rows[0]}-{rows[-1]}" if len(rows) else ""


def is_divider(table: Table, row: int) -> bool:
    """Whether a row is empty, a heading, or the names again."""
    if not table.header:
        return False
    if row not in table.cells.index:
        return True
    cells = [cell_text(cell) for cell in table.cells.loc[row]]
    return sum(map(bool, cells)) <= 1 or cells == table.names
