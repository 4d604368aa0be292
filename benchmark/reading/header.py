"""Which row of a sheet or a text file holds the columns' names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

from benchmark.errors import UserError
from benchmark.reading.cells import looks_like_data
from benchmark.reading.options import Options

HEAD = 200  # rows that are searched


def key(name: Any) -> str:
    """A name, without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s_.\-\"'#\u200b\ufeff]+", "", folded)


def find_header(rows: Sequence[Sequence[Any]], options: Options) -> int:
    """Its position, or -1 if the user says that there is none."""
    if options.header is not None:
        if options.header > len(rows):
            raise UserError(f"it has no row {options.header}")
        return options.header - 1
    filled = [[cell for cell in row if str(cell).strip()] for row in rows]
    if not any(filled):
        raise UserError("it is empty")
    wanted = {key(options.subject or "subject"), key(options.time or "time")}
    for position, row in enumerate(filled):
        if wanted <= set(map(key, row)) and len(row) >= 3:
            return position
    # Titles and notes are shorter than the rows of data.
    usual = Counter(len(row) for row in filled if row).most_common(1)[0][0]
    fewest = max(min(usual, 3), usual - 1)
    position = next(i for i, row in enumerate(filled) if len(row) >= fewest)
    names = filled[position]
    is_wide = options.layout == "wide" or not str(rows[position][0]).strip()
    if all(map(looks_like_data, names)) and not is_wide:
        raise UserError(
            "its first row holds data, not names. Add a row of names, or give header=0 and the "
            "columns' positions, as in subject=1 time=2 value=3."
        )
    return position


def names_of(row: Sequence[Any] | None, width: int) -> list[str]:
    """The columns' names from a row, padded to `width`; or their positions, if there is none."""
    if row is None:
        return [str(position + 1) for position in range(width)]
    cells = (repr(c).removesuffix(".0") if isinstance(c, float) else str(c).strip() for c in row)
    return [*cells, *[""] * (width - len(row))]
