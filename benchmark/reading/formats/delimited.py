"""Text files: CSV, TSV, semicolons, bars or white space."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from benchmark.common.text import decode
from benchmark.errors import UserError
from benchmark.reading.cells import looks_like_data
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.formats.archives import require_small
from benchmark.reading.formats.header import HEAD, find_header
from benchmark.reading.options import Options
from benchmark.reading.table import Table, names_of

_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_BATCH = 500  # rows: in larger batches they live long enough to keep the garbage collector busy


def read_delimited(file: Path, options: Options) -> Table:
    """A text file's table, with its encoding, delimiter and row of names worked out."""
    with file.open("rb") as stream:
        require_small(stream)
    content = file.read_bytes()
    try:
        encoding = decode(content, options.encoding)[1]
    except LookupError:
        raise UserError(f"there is no encoding {options.encoding}: try utf-8 or cp1252") from None
    except ValueError as error:
        raise UserError(f"{error} Or name its encoding, as in encoding=cp932.") from None

    def lines() -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
        yield stream.readline().lstrip("\ufeff")
        yield from stream

    head = list(islice(lines(), max(options.header_rows or [0]) + HEAD))
    kind = _delimiter(head, options)
    # Each line alone, so that a stray quote in a title swallows nothing.
    rows = [_split(line, kind) for line in head]
    last, names = find_header(rows, options)
    offset = max(last - 1, 0)  # the lines above the names
    first, end = options.row_range()
    reader = _reader(islice(lines(), offset, min(end, 2**31)), kind, strict=True)
    try:
        header = next(reader, None) if last else None
        if header is not None and [cell.strip() for cell in rows[offset]] != names:
            header = names  # from several rows
        widths = Counter(len(row) for row in rows[last:end] if len(row) > 1)
        width = widths.most_common(1)[0][0] if widths else len(header or [])
        if header is not None and kind in ("space", "tab") and width == len(header) + 1:
            is_trailing = not any(row[-1].strip() for row in rows[last:] if len(row) == width)
            header = header if is_trailing else ["", *header]  # R's write.table, with row names
        filled = [i for row in rows[last:end] for i, cell in enumerate(row, 1) if cell.strip()]
        n_filled = max(filled, default=0)  # columns, up to the last that holds anything
        while header and not header[-1].strip() and len(header) > n_filled:
            header = header[:-1]
        width = len(header) if header else width
        cells, lone = _body(reader, width, offset, first)
    except csv.Error as error:
        line = reader.line_num + offset
        raise UserError(
            f"a quotation mark is unmatched, at or before line {line}: mend it"
        ) from error
    notes = []
    if lone:
        notes.append(f"Skipped {len(lone)} lines of notes among the data.")
    if offset:
        notes.append(f"The names are on line {last}.")
    if encoding == "cp1252" and not options.encoding:
        notes.append(
            "It is not UTF-8, and was read as Windows-1252. If a label looks wrong, set encoding."
        )
    source = f"{kind}-separated text, {encoding}"
    names = names_of(header, width)
    return Table(names, cells, source, "line", notes, kind == "semicolon", last, lone_notes=lone)


def _reader(lines: Iterable[str], kind: str, strict: bool) -> Any:
    if kind == "space":
        lines = (line.replace("\t", " ").strip() for line in lines)
    elif strict:  # spaces between a closing quote and its delimiter
        padding = re.compile(rf'" +(?={re.escape(_DELIMITERS[kind])}|\r|$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=_DELIMITERS[kind], skipinitialspace=True, strict=strict)


def _split(line: str, kind: str) -> list[str]:
    return list(next(_reader([line], kind, strict=False), ()))


def _delimiter(head: list[str], options: Options) -> str:
    """The first that splits most lines into one number of fields, three or more."""
    if options.delimiter is not None:
        names = {name: name for name in _DELIMITERS} | {v: k for k, v in _DELIMITERS.items()}
        if options.delimiter not in names:
            raise UserError(f"delimiter must be one of {', '.join(_DELIMITERS)}")
        return names[options.delimiter]
    lines = [line for line in head if line.strip()]
    shares = {}
    for kind in _DELIMITERS:
        rows = [_split(line, kind) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) >= 3)
        shares[kind] = max(widths.values(), default=0) / max(len(lines), 1)
        # Decimal commas can split white-space data evenly too, but then each is before a digit.
        if kind == "comma" and not any(re.search(r",(?![\d\r\n])", line) for line in lines):
            shares[kind] *= 0.9
    return next(kind for kind, share in shares.items() if share >= 0.95 * max(shares.values()))


def _body(reader: Any, width: int, offset: int, first: int) -> tuple[pd.DataFrame, dict[int, str]]:
    """The rows from line `first` on, and by line the lone notes that were left out."""
    columns: list[list[pa.Array]] = [[] for _ in range(width + 1)]
    batch: list[list[Any]] = []
    lone: dict[int, str] = {}
    previous = 0

    def flush() -> None:
        for column, cells in zip(columns, zip(*batch, strict=True), strict=False):
            column.append(pa.array(cells))
        batch.clear()

    for row in reader:
        line = reader.line_num + offset
        if len(row) != width or row[0].startswith("# "):
            filled = [cell for cell in row if cell.strip(" \t\xa0\x1a")]
            if not filled:
                continue
            if len(row) == 1 or (filled[0].startswith("#") and filled[0].split()[0] == "#"):
                lone[line] = filled[0].strip()
                continue
            if line < first:
                continue
            if len(row) < width or any(cell.strip() for cell in row[width:]):
                above = {"rows": f"{max(first, offset + 2)}-{line - 1}"}
                follows_a_gap = line > previous + 1 > offset + 2
                raise Doubt(
                    f"line {line} has {len(row)} fields, but there are {width} columns. Mend or "
                    "remove it: mark each gap as NA, and quote text that holds the delimiter.",
                    [Choice("the table ends above it", above)] if follows_a_gap else [],
                )
            del row[width:]
        if line > previous + 1:
            _require_no_swallowed_row(row, reader.dialect.delimiter, line)
        previous = line
        row.append(line)
        batch.append(row)
        if len(batch) == _BATCH:
            flush()
    flush()
    if not columns[0]:
        raise UserError("it has no rows of data")
    *cells, lines = (pa.chunked_array(column) for column in columns)
    text = pd.StringDtype("pyarrow")
    frame = pd.DataFrame(
        {i: column.to_pandas(types_mapper=lambda _: text) for i, column in enumerate(cells)}
    )
    return frame.set_axis(lines.to_numpy()), lone


def _require_no_swallowed_row(row: list[str], delimiter: str, last: int) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of the lines between them."""
    inner = [line.split(delimiter) for cell in row for line in cell.splitlines()[1:]]
    if any(len(cells) >= len(row) and sum(map(looks_like_data, cells)) >= 2 for cells in inner):
        raise UserError(
            f"a quotation mark on line {last - len(inner)} and another on line {last} make one "
            "cell of the rows between them: remove both"
        )
