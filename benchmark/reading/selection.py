"""Keeping the rows and columns that were asked for, before anything else is made of them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import Column
from benchmark.reading.columns import Account, Columns
from benchmark.reading.names import number_in
from benchmark.reading.options import Options, as_list
from benchmark.reading.stacked import repeated_names
from benchmark.reading.table import Table, cell_text

_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}  # as YAML has them


def select_columns(table: Table, options: Options) -> Table:
    """Apply `columns`. The others are emptied, so that each keeps its position in the file."""
    if options.columns is None:
        return table
    first, last = options.column_range()
    if first > len(table.names):
        raise UserError(f"it has no column {first}, as there are {len(table.names)}")
    others = [p for p in range(len(table.names)) if not first <= p + 1 <= last]
    cells = table.cells.copy()
    for position in others:
        cells[position] = pd.Series("", cells.index, dtype="string")
    names = ["" if p in others else name for p, name in enumerate(table.names)]
    note = f"Read only columns {first} to {min(last, len(names))}."
    formulas = {p: rows for p, rows in table.uncalculated.items() if p not in others}
    return replace(
        table, names=names, cells=cells, notes=[*table.notes, note], uncalculated=formulas
    )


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
            is_kept |= _matches(column, "null" if each is None else each, account)
        listed = " or ".join(map(str, as_list(wanted)))
        account.notes.append(
            f"Kept the {is_kept.sum():,} of {len(cells):,} rows with {column.name} = {listed}."
        )
        cells = cells[is_kept]
    return replace(table, cells=cells)


def _matches(column: Column, wanted: Any, account: Account) -> pd.Series:
    """By label, by code or by number. A value that no row has is refused."""
    labels = column.labels().astype("string")
    found = (labels.fillna("") == cell_text(wanted)).astype(bool)
    meant = wanted
    if isinstance(wanted, str):
        meant = _SWITCHES.get(wanted.lower(), number_in(wanted))
    alike = pd.Series(False, found.index)
    if isinstance(meant, bool):
        alike |= (labels.str.lower() == str(meant).lower()).fillna(False)
    elif isinstance(meant, int | float):
        text = column.text[~column.text.str.match(r"0\d")].str.replace(",", ".")
        numbers = column.native.fillna(pd.to_numeric(text, errors="coerce").astype(float))
        alike |= (numbers == meant) & (abs(meant) < 2**53)
    is_exact = isinstance(wanted, str) and found.any()
    if found.any() and (alike & ~found).any():
        others = ", ".join(labels[alike & ~found].unique()[:5])
        fate = "left out" if is_exact else "kept too"
        account.notes.append(f"Rows where {column.name} is {others}, not {wanted}, are {fate}.")
    if not is_exact:
        found |= alike
    if not found.any():
        raise UserError(
            f"no row has {column.name} = {wanted}. Its values include "
            f"{', '.join(labels.dropna().unique()[:5])}."
        )
    return found
