"""Finding a table's columns by name, and keeping the account of a reading."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from benchmark.errors import UserError, unknown
from benchmark.reading.cells import Column
from benchmark.reading.names import is_alike, is_unnamed
from benchmark.reading.options import Options, as_list
from benchmark.reading.table import Table

_MANY = 100  # columns, from which on it is quicker to look at them all at once


@dataclass(eq=False)
class Account:
    """What the user should know of a reading."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # signs that it may be wrong
    zones: list[tzinfo] = field(default_factory=list)  # that the times were given in


class Columns:
    """A table's columns, with the options for reading them and the account to write in."""

    def __init__(self, table: Table, options: Options, account: Account) -> None:
        self.table, self.options, self.account = table, options, account
        self._made: dict[int, Column] = {}
        self._stacks: dict[tuple[Any, ...], Column] = {}

    def __getitem__(self, position: int) -> Column:
        if position not in self._made:
            table = self.table
            name, codes = table.name(position), table.codes.get(position, {})
            self._made[position] = Column(
                name, table.cells[position], table.unit, self.options, codes
            )
        return self._made[position]

    @cached_property
    def filled(self) -> list[int]:
        """The positions of those that have a name or any content."""
        return [i for i, name in enumerate(self.table.names) if name or not self.is_blank(i)]

    def is_blank(self, position: int) -> bool:
        """Whether no cell of a column holds anything."""
        if len(self.table.names) < _MANY:
            return not self[position].is_filled.any()
        return bool(self._are_blank[position])

    @cached_property
    def _are_blank(self) -> np.ndarray:
        every = list(range(len(self.table.names)))
        return np.asarray(~self._by_cell(every, "is_filled").any(axis=0))

    def rows_with(
        self, positions: list[int], what: Literal["is_filled", "is_stated"]
    ) -> np.ndarray:
        """For each row, whether its cell in any of these columns is filled, or states something."""
        return np.asarray(self._by_cell(positions, what).any(axis=1))

    def _by_cell(self, positions: list[int], what: str) -> np.ndarray:
        """One pass over all the cells, since a table may have thousands of short columns."""
        found = getattr(self.stacked(positions, "the values"), what)
        return np.asarray(found, bool).reshape(-1, len(positions))

    def stacked(self, positions: list[int], name: str) -> Column:
        """Several columns as one, a row of the file at a time."""
        if len(positions) == 1:
            return self[positions[0]]
        if (key := (name, *positions)) not in self._stacks:
            table = self.table
            cells = table.cells[positions]
            cells = cells if cells.dtypes.nunique() == 1 else cells.astype(object)
            n_rows, width = cells.shape
            in_rows = np.arange(n_rows * width).reshape(width, n_rows).T.ravel()
            stacked = pd.concat([each for _, each in cells.items()]).iloc[in_rows]
            codes = {c: label for p in positions for c, label in table.codes.get(p, {}).items()}
            places, stacked = stacked.index.to_numpy(), stacked.reset_index(drop=True)
            self._stacks[key] = Column(name, stacked, table.unit, self.options, codes, places)
        return self._stacks[key]

    def find(self, name: Any) -> list[int]:
        """The columns with this name: exactly, or else loosely, or else at this position."""
        names = self.table.names
        found = [i for i, each in enumerate(names) if each == str(name)]
        found = found or [i for i, each in enumerate(names) if each and is_alike(each, name)]
        is_position = type(name) is int and 1 <= name <= len(names)
        if is_position and (len(found) != 1 or self._is_no_heading(name)):
            return [name - 1]
        return found

    def find_all(self, names: Iterable[Any]) -> list[int]:
        """The columns that have any of these names."""
        return [position for name in names for position in self.find(name)]

    def other_than(self, positions: Iterable[int]) -> list[int]:
        """The filled columns that are not among these."""
        taken = set(positions)
        return [position for position in self.filled if position not in taken]

    def _is_no_heading(self, number: int) -> bool:
        """subject=1 means the first column, even if a later one has the values at time 1."""
        is_role = number in as_list(self.options.subject) or number == self.options.time
        return is_role and not self.table.names[number - 1].isdigit()

    def one(self, role: str, name: Any) -> int:
        """The position of the one column that is called `name`."""
        found = self.find(name)
        if len(found) > 1:
            raise UserError(
                f"{len(found)} columns are called {self.table.names[found[0]]}: give the position "
                f"of one, such as {found[0] + 1}"
            )
        if not found:
            raise unknown(f"{role} column", name, filter(None, self.table.names))
        return found[0]

    def handle(self, position: int) -> str | int:
        """What a key would call this column: its name or, if that will not do, its position."""
        name = self.table.names[position]
        return name if name and self.find(name) == [position] else position + 1

    def is_row_number(self, position: int) -> bool:
        """Whether it is the index that pandas or R writes before the columns."""
        if not is_unnamed(self.table.names[position]):
            return False
        numbers = self[position].loose_numbers()[self[position].is_filled]
        steps = numbers.diff()[1:]
        return len(numbers) > 0 and numbers.iloc[0] in (0, 1) and bool((steps == 1).all())
