"""Keeping the rows that were asked for, before anything else is made of them."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import Column
from benchmark.reading.columns import Account, Columns
from benchmark.reading.doubts import Choice
from benchmark.reading.options import Options, as_list
from benchmark.reading.table import Table, cell_text

_MOST_BLOCKS = 6  # that are offered


def select(table: Table, options: Options, account: Account) -> Table:
    """Apply `rows`, then `fill`, then `where`. Rows that repeat the names are left out."""
    first, last = options.row_range()
    cells = table.cells.loc[first:last]
    if len(again := repeated_names(table, exactly=True).intersection(cells.index)):
        cells = cells.drop(again)
        account.notes.append(f"Dropped {len(again)} repeats of the row of names.")
    if cells.empty:
        raise UserError("it has no rows of data" + (" in that range" if options.rows else ""))
    if options.rows is not None:
        account.notes.append(f"Read only {table.unit}s {cells.index[0]} to {cells.index[-1]}.")
    for name in options.fill:
        columns = Columns(replace(table, cells=cells), options, account)
        position = columns.one("fill", name)
        cells = cells.copy()
        cells[position] = cells[position].mask(columns[position].is_as_above).ffill()
    for name, wanted in options.where.items():
        columns = Columns(replace(table, cells=cells), options, account)
        column = columns[columns.one("where", name)]
        is_kept = pd.Series(False, cells.index)
        for each in as_list(wanted):
            is_kept |= _matches(column, each)
        listed = " or ".join(map(str, as_list(wanted)))
        account.notes.append(
            f"Kept the {is_kept.sum():,} of {len(cells):,} rows with {column.name} = {listed}."
        )
        cells = cells[is_kept]
    return replace(table, cells=cells)


def _matches(column: Column, wanted: Any) -> pd.Series:
    """By label, by code or by number. A value that no row has is refused."""
    labels = column.labels().astype("string")
    found = (labels.fillna("") == cell_text(wanted)).astype(bool)
    if isinstance(wanted, bool):
        found |= (labels.str.lower() == str(wanted).lower()).fillna(False)
    elif isinstance(wanted, int | float):
        text = column.text[~column.text.str.match(r"0\d")].str.replace(",", ".")
        numbers = column.native.fillna(pd.to_numeric(text, errors="coerce").astype(float))
        found |= (numbers == wanted) & (abs(wanted) < 2**53)
    if not found.any():
        raise UserError(
            f"no row has {column.name} = {wanted}. Its values include "
            f"{', '.join(labels.dropna().unique()[:5])}."
        )
    return found


def repeated_names(table: Table, exactly: bool = False) -> pd.Index:
    """The rows that look like the row of names again, as where tables are joined or stacked.

    Unless `exactly`, it is enough that the first name is the same, or that all the others are.
    """
    named = [position for position, name in enumerate(table.names) if name]
    if not table.header or len(named) < 2:
        return pd.Index([], int)

    def rows_with(positions: list[int]) -> pd.Index:
        cells = table.cells
        for position in positions:
            column = cells[position]
            texts = column.map(cell_text) if column.dtype == object else column.str.strip()
            cells = cells[texts == table.names[position]]
            if cells.empty:
                break
        return cells.index

    if exactly:
        return rows_with(named)
    is_word = re.match(r"\D.", table.names[0])  # and not NONMEM's C, which also marks comments
    first = rows_with([0]) if is_word else []
    return rows_with(named[1:]).union(pd.Index(first, int))


def blocks(table: Table) -> list[Choice]:
    """Each of the tables that are stacked in this one, if there are several."""
    starts = [table.header or 0, *repeated_names(table), table.cells.index[-1] + 1]
    choices = []
    for header, end in pairwise(starts if len(starts) > 2 else []):
        cells = table.cells.loc[header + 1 : end - 1]
        rows = cells.index[cells.map(cell_text).ne("").sum(axis=1) > 1]  # not the next one's title
        if len(rows):
            keys = {"header": int(header), "rows": f"{rows[0]}-{rows[-1]}"}
            choices.append(Choice(f"the table under {table.unit} {header}", keys))
        if len(choices) == _MOST_BLOCKS:
            break
    return choices
