"""A file of any format, as a table of cells."""

import gzip
import warnings
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError, describe, unknown
from benchmark.reading.cells import looks_like_data
from benchmark.reading.delimited import read_delimited
from benchmark.reading.header import HEAD, find_header, key, names_of
from benchmark.reading.options import MAX_BYTES, Options, Table, require_few_rows

_STATISTICAL = {".dta": "Stata", ".sas7bdat": "SAS", ".xpt": "SAS transport", ".sav": "SPSS"}


def read_table(file: Path, options: Options) -> Table:
    """A file's table, in the format that its first bytes or its suffix show."""
    if not file.is_file():
        raise UserError("there is no such file: give its path from the working folder")
    _require_few_bytes(file.stat().st_size)
    with file.open("rb") as stream:
        start = stream.read(4)
        suffix = file.suffix.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
                return _workbook(file, options)
            if start == b"PAR1":
                return _parquet(file)
            if suffix in _STATISTICAL:
                return _statistical(file, suffix, options)
            if suffix in (".rda", ".rdata", ".rds"):
                return _r_data(file, options)
            with (gzip.open if start[:2] == b"\x1f\x8b" else open)(file, "rb") as text:
                content = b"".join(_pieces(text))
    except (UserError, PermissionError):
        raise
    except Exception as error:  # each library has its own
        raise UserError(
            f"it is damaged, or not in the format that it claims ({describe(error)[:150]}). Save "
            "it "
            "again, or as CSV."
        ) from error
    return read_delimited(content, options)


def _pieces(stream: Any) -> Any:
    """Stops early at a limit."""
    size = lines = 0
    while piece := stream.read(2**24):
        size = size + len(piece)
        lines = lines + piece.count(b"\n")
        _require_few_bytes(size)
        require_few_rows(lines - HEAD)
        yield piece


def _require_few_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise UserError(
            f"it is over the limit of {MAX_BYTES >> 30} GB: save only the columns needed"
        )


def _workbook(file: Path, options: Options) -> Table:
    from python_calamine import CalamineWorkbook

    with file.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    likely = {name: sheet for name, sheet in sheets.items() if sheet.height > 2 and sheet.width > 2}
    name = _choose(likely, sheets, options)
    rows = [
        [cell.isoformat() if isinstance(cell, date) else cell for cell in row]
        for row in sheets[name].to_python(skip_empty_area=False)
    ]
    position = find_header(rows[:HEAD], options)
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).iloc[position + 1 :]
    names = names_of(rows[position] if position >= 0 else None, cells.shape[1])
    notes = [f"The names are on row {position + 1}."] if position > 0 else []
    return Table(names, cells, f"workbook, sheet {name}", notes=notes)


def _choose(likely: Mapping[str, Any], every: Mapping[str, Any], options: Options) -> str:
    if options.sheet is not None:
        matches = [name for name in every if key(name) == key(options.sheet)]
        if not matches:
            raise unknown("sheet", options.sheet, every)
        return matches[0]
    if not likely:
        raise UserError("it holds no table of data")
    if len(likely) > 1:
        raise UserError(
            f"it holds several tables ({', '.join(likely)}): choose one with sheet=NAME"
        )
    return next(iter(likely))


def _parquet(file: Path) -> Table:
    import pyarrow.parquet as pq

    require_few_rows(pq.read_metadata(file).num_rows)
    frame = pd.read_parquet(file)
    return from_frame(frame.reset_index(drop=not any(frame.index.names)), "Parquet")


def _statistical(file: Path, suffix: str, options: Options) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{suffix[1:].replace('xpt', 'xport')}")
    _, metadata = read(str(file), metadataonly=True, encoding=options.encoding)
    require_few_rows(metadata.number_rows or 0)
    frame, about = read(str(file), encoding=options.encoding)
    for name, labels in about.variable_value_labels.items():
        # The numbers are only codes, unless the user names the column as time or value.
        is_named = key(name) in (key(options.time), key(options.value))
        is_named = is_named and not all(map(looks_like_data, labels.values()))
        if name in frame and not is_named and frame[name].dropna().isin(labels).all():
            frame[name] = frame[name].map(labels)
    return from_frame(frame, _STATISTICAL[suffix])


def _r_data(file: Path, options: Options) -> Table:
    import rdata
    from rdata.conversion import DEFAULT_CLASS_MAP

    classes = {
        **DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(np.ma.filled(days * 1.0, np.nan), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(np.ma.filled(seconds * 1.0, np.nan), unit="s"),
    }
    read = rdata.read_rds if file.suffix.lower() == ".rds" else rdata.read_rda
    found = read(file, constructor_dict=classes, default_encoding=options.encoding)
    objects = (
        {str(n): v for n, v in found.items()} if isinstance(found, dict) else {file.stem: found}
    )
    tables = {name: value for name, value in objects.items() if getattr(value, "ndim", 0) == 2}
    name = _choose(tables, tables, options)
    frame = tables[name]
    if not isinstance(frame, pd.DataFrame):  # a matrix, with a row per subject
        if "dim_1" not in getattr(frame, "coords", ()):
            raise UserError(f"the matrix {name} has no column names: set them to the times")
        labels = (
            frame.coords["dim_0"].values if "dim_0" in frame.coords else range(1, len(frame) + 1)
        )
        frame = frame.to_pandas().set_axis(pd.Index(labels, name="subject")).reset_index()
    require_few_rows(len(frame))
    return from_frame(frame, f"R data, object {name}")


def from_frame(frame: pd.DataFrame, source: str) -> Table:
    """A DataFrame as a table, with rows numbered from 1. `source` names its format."""
    names = names_of(list(frame.columns), frame.shape[1])
    cells = frame.set_axis(range(len(names)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Table(names, cells, source)
