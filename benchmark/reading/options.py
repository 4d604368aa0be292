"""What a user may say about a file, and the table that is read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from benchmark.errors import UserError, require_integer
from methods.errors import check_choice

MAX_ROWS = 20_000_000
MAX_BYTES = 4 * 2**30


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a user may say about how to read a file. docs/fitting.md explains each option."""

    subject: Any = None
    time: Any = None
    value: Any = None
    covariates: Sequence[Any] = ()
    layout: str | None = None
    header: int | None = None
    sheet: Any = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: Sequence[Any] | None = None
    dates: str | None = None
    origin: Any = None

    def __post_init__(self) -> None:
        choices = {
            "layout": ("long", "wide"),
            "decimal": ("point", "comma"),
            "dates": ("dmy", "mdy"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), allowed)
        if self.header is not None:
            require_integer("header", self.header, 0, 10_000)
        object.__setattr__(self, "covariates", self.covariates or ())
        for name in ("covariates", "missing"):
            if not isinstance(getattr(self, name), list | tuple | None):
                object.__setattr__(self, name, [getattr(self, name)])


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells and its columns' names, before any meaning is given to them."""

    names: list[str]
    cells: pd.DataFrame  # columns by position; the index is each row's number in the file
    source: str  # the format, in words
    unit: str = "row"  # or line
    notes: list[str] = field(default_factory=list)
    has_semicolons: bool = False  # so a point may be a mark for thousands


def require_few_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise UserError(f"it has over {MAX_ROWS:,} rows, which is the limit: fit a part of it")
