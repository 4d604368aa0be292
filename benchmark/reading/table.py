"""A file's cells before any meaning is given to them, and the limits on their number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError

MAX_ROWS = 20_000_000
MAX_BYTES = 4 * 2**30
ROW_NAMES = "row names"  # the name of the column that holds R's


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells and its columns' names, with what else the file knows of them."""

    names: list[str]
    cells: pd.DataFrame  # columns by position; the index is each row's number in the file
    source: str  # the format, in words
    unit: str = "row"  # or line
    notes: list[str] = field(default_factory=list)
    has_semicolons: bool = False  # so a point may be a mark for thousands
    header: int | None = None  # the last row of names, where that had to be found or was given
    codes: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)  # value labels, by column
    #: By line, the lone notes among the rows of a text file, which are not in `cells`.
    lone_notes: Mapping[int, str] = field(default_factory=dict)
    #: By column, the rows of formulas that have no result yet.
    uncalculated: Mapping[int, list[int]] = field(default_factory=dict)

    def name(self, position: int) -> str:
        """What to call a column in a message."""
        return self.names[position] or f"column {position + 1}"

    def preview(self) -> str:
        """Its names and first rows, as text."""
        head = self.cells.iloc[:5, :10].astype(object)
        head = head.where(head.notna(), "").map(lambda cell: cell_text(cell)[:16])
        names = [name[:16] for name in self.names[:10]]
        return str(head.set_axis(names, axis=1).rename_axis(columns=self.unit).to_string())


def from_frame(
    frame: pd.DataFrame, source: str, codes: Mapping[int, Mapping[Any, str]] | None = None
) -> Table:
    """A DataFrame as a table, with rows numbered from 1. `source` names its format."""
    require_few_rows(len(frame))
    names = names_of(list(frame.columns), frame.shape[1])
    cells = frame.set_axis(range(len(names)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Table(names, cells, source, codes=codes or {})


def names_of(row: Sequence[Any] | None, width: int) -> list[str]:
    """The columns' names from a row, padded to `width`; or their positions, if there is none."""
    if row is None:
        return [str(position + 1) for position in range(width)]
    return [*map(cell_text, row), *[""] * (width - len(row))]


def cell_text(cell: Any) -> str:
    """As the user would have typed it: 7, and not 7.0."""
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def clock_text(seconds: float) -> str:
    """A duration as h:mm:ss, which is how text files give it."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
    return f"-{text}" if seconds < 0 else text


def durations(seconds: Any) -> pd.TimedeltaIndex:
    """From numbers of seconds. One that is infinite, or beyond any calendar, is missing."""
    seconds = pd.Series(seconds).to_numpy(float, na_value=np.nan)
    is_known = np.abs(seconds) < 1e12
    counts = np.round(np.where(is_known, seconds, 0) * 1e6).astype("int64")
    return pd.TimedeltaIndex(counts.astype("timedelta64[us]")).where(is_known)


def dates(seconds: Any, epoch: str) -> pd.DatetimeIndex:
    """From numbers of seconds since a date. One outside the years 1 to 9999 is missing."""
    found = np.datetime64(epoch, "us") + durations(seconds).to_numpy()
    is_known = (found >= np.datetime64("0001-01-02")) & (found < np.datetime64("10000-01-01"))
    return pd.DatetimeIndex(found).where(is_known)


def require_few_rows(count: int) -> None:
    """Refuse a table that is too long."""
    if count > MAX_ROWS:
        raise UserError(f"it has over {MAX_ROWS:,} rows, which is the limit: fit a part of it")


def require_few_bytes(size: int) -> None:
    """Refuse a file that is too large, or would be once unpacked."""
    if size > MAX_BYTES:
        raise UserError(
            f"its content is over the limit of {MAX_BYTES >> 30} GB: save only the columns needed"
        )
