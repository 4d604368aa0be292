"""A binary response in words, such as yes and no, or in codes other than 0 and 1."""

from dataclasses import replace
from typing import Any

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.columns import Account, Columns
from benchmark.reading.options import Options, as_list
from benchmark.reading.table import Table, cell_text

#: An event, and its absence.
_PAIRS = (("yes", "no"), ("y", "n"), ("true", "false"), ("t", "f"), ("present", "absent"))
_MISSING = ("", "na", "n/a", "#n/a", "nan", ".")


def with_events(table: Table, options: Options) -> Table:
    """With 1 for `event` and 0 for the other word. True stands for any word for yes."""
    if options.event is None:
        return table
    columns = Columns(table, options, Account())
    words = {position: _words(columns, position) for position in _candidates(columns)}
    if options.value is None:  # the response is whatever is written in those words
        words = {p: own for p, own in words.items() if _event(set(own.dropna()), options.event)}
    found = sorted({word for own in words.values() for word in own.dropna()})
    event = _event(set(found), options.event)
    if event is None:
        is_numeric = pd.to_numeric(
            pd.Series(found, dtype=object).str.replace(",", "."), errors="coerce"
        ).notna()
        if options.event is True and (is_numeric.any() or not found):
            return table
        raise UserError(_refusal(found, options.event))
    cells = table.cells.copy()
    for position, own in words.items():
        cells[position] = (own == event).astype(float).where(own.notna()).to_numpy(float)
    others = " or ".join(f"'{word}'" for word in found if word != event) or "nothing else"
    note = f"'{event}' is counted as the event (1), and {others} as its absence (0)."
    codes = {position: own for position, own in table.codes.items() if position not in words}
    return replace(table, cells=cells, codes=codes, notes=[*table.notes, note])


def _candidates(columns: Columns) -> list[int]:
    options = columns.options
    if options.value is not None:
        return columns.find_all(as_list(options.value))
    named = [*as_list(options.subject), options.time, *options.covariates, *options.where]
    return columns.other_than(columns.find_all(name for name in named if name is not None))


def _words(columns: Columns, position: int) -> pd.Series:
    """In lower case, and NaN where missing or outside the rows that are to be read."""
    options, cells = columns.options, columns.table.cells[position].astype(object)
    words = cells.map(lambda cell: "" if pd.isna(cell) else cell_text(cell).lower()).astype(object)
    words = words.where(words.index.isin(words.loc[slice(*options.row_range())].index), "")
    codes = {cell_text(code): label.lower() for code, label in columns[position].codes.items()}
    marks = [*_MISSING, *(cell_text(mark).lower() for mark in options.missing or ())]
    is_missing = words.isin(marks)
    if set(words[~is_missing]) <= codes.keys() and cell_text(options.event) not in codes:
        words = words.map(codes)
    return words.mask(is_missing)


def _event(found: set[str], wanted: Any) -> str | None:
    """The word that counts as 1, if these are it and at most one other."""
    if isinstance(wanted, bool):
        pair = next((pair for pair in _PAIRS if found and found <= set(pair)), None)
        return pair and pair[not wanted]
    word = cell_text(wanted).lower()
    return word if word in found and len(found) <= 2 else None


def _refusal(found: list[str], wanted: Any) -> str:
    listed = ", ".join(f"'{word}'" for word in found[:6]) or "none"
    if len(found) > 2:
        return (
            f"a binary response has two values, but this has {len(found)} ({listed}). Mend any "
            "slips, list any that mean no answer under missing, and name the column as value."
        )
    start = "say which value is the event" if wanted is True else f"no value is '{wanted}'"
    example = found[-1] if found else "yes"
    return f"{start}: the values are {listed}, so add, say, 'event=\"{example}\"'"
