"""Finding a table's columns by name, and keeping note of those that were used."""

from typing import Any

import pandas as pd

from benchmark.errors import UserError, unknown
from benchmark.reading.cells import Column, decimal_mark
from benchmark.reading.header import key
from benchmark.reading.options import Options, Table


def _is_quantity(column: Column) -> bool:
    """A code with a leading zero, such as 01, is a label."""
    is_numbers = column.is_numbers("point") or column.is_numbers("comma")
    return is_numbers and not column.stated.str.match(r"0\d").any()


class Reader:
    """Hands out a table's columns by role, and keeps the notes for the account of the reading."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.taken: set[int] = set()
        self.used: list[str] = []
        self.notes: list[str] = []
        self.origin: str | None = None

    def find(self, name: Any) -> list[int]:
        """The columns with this name: exactly, or else loosely, or else at this position."""
        names = self.table.names
        found = [i for i, each in enumerate(names) if each == str(name)]
        found = found or [i for i, each in enumerate(names) if each and key(each) == key(name)]
        is_position = type(name) is int and 1 <= name <= len(names)
        return found or ([name - 1] if is_position else [])

    def column(self, position: int) -> Column:
        """The column at this position, from 0, which then counts as used."""
        self.taken.add(position)
        name = self.table.names[position] or f"column {position + 1}"
        return Column(name, self.table.cells[position], self.table.unit, self.options)

    def named(self, role: str, name: Any) -> Column:
        """The one column for a role: that called `name` or, if None, called after the role."""
        found = self.find(role if name is None else name)
        if len(found) > 1:
            raise UserError(
                f"{len(found)} columns are called {self.table.names[found[0]]}: rename one"
            )
        if not found and name is not None:
            raise unknown(f"{role} column", name, filter(None, self.table.names))
        if not found:
            raise UserError(
                f"no column is called {role}. Say which it is with {role}=NAME, from: "
                f"{', '.join(filter(None, self.table.names[:30]))}."
            )
        if found[0] in self.taken:
            raise UserError(f"the column {self.table.names[found[0]]} is named for two roles")
        column = self.column(found[0])
        self.used.append(f"{role} from {column.name}")
        return column

    def first(self) -> Column:
        """The first column, taken as the subjects' labels."""
        column = self.column(0)
        self.used.append(f"subject from {column.name}")
        return column

    def decimal(self, columns: list[Column], covariates: dict[str, Column]) -> str:
        """The decimal mark of these columns and the numeric covariates: "point" or "comma"."""
        numeric = [column for column in covariates.values() if _is_quantity(column)]
        decimal = decimal_mark([*columns, *numeric], self.table.has_semicolons, self.options)
        if decimal == "comma":
            self.notes.append("Numbers have decimal commas.")
        return decimal

    def covariate_columns(self) -> dict[str, Column]:
        """The columns that the user named as covariates."""
        for name in {"subject", "time", "value"} & set(self.options.covariates):
            raise UserError(f"a covariate cannot be called {name}: rename that column")
        return {str(name): self.named("covariate", name) for name in self.options.covariates}

    def covariates(self, columns: dict[str, Column], decimal: str) -> dict[str, pd.Series]:
        """Each covariate's values: numbers if it is a quantity, and otherwise labels."""
        found = {}
        for name, column in columns.items():
            if _is_quantity(column):
                found[name] = column.numbers(decimal)
                column.require_no_codes(found[name])
                if found[name].nunique() < column.stated.nunique() and (found[name] % 1 > 0).any():
                    self.notes.append(f"{name} is read as numbers, so 1.1 and 1.10 are one value.")
            else:
                found[name] = column.levels()
        return found
