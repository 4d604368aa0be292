"""Telling a file's format from its first bytes, and loading it."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from benchmark.errors import UserError, describe
from benchmark.reading.formats import archives, frames
from benchmark.reading.formats.delimited import read_delimited
from benchmark.reading.formats.r_data import read_r
from benchmark.reading.formats.workbooks import read_workbook
from benchmark.reading.options import Options
from benchmark.reading.table import Table, require_few_bytes

_Loader = Callable[[Path, Options], Table]

#: For each format: its first bytes, its suffixes, the keys that it has a use for, and its loader.
_FORMATS: dict[str, tuple[tuple[bytes, ...], tuple[str, ...], tuple[str, ...], _Loader]] = {
    "workbook": ((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), (), ("sheet", "header"), read_workbook),
    "Parquet": ((b"PAR1",), (), (), frames.read_parquet),
    "Feather": ((b"ARROW1", b"FEA1"), (), (), frames.read_feather),
    "Stata": ((b"<stata_dta>",), (".dta",), ("encoding",), frames.read_stata),
    "SPSS": ((b"$FL2", b"$FL3"), (".sav", ".zsav"), ("encoding",), frames.read_spss),
    "SAS transport": ((b"HEADER RECORD***",), (".xpt",), ("encoding",), frames.read_xport),
    "SAS": ((), (".sas7bdat",), ("encoding",), frames.read_sas),
    "R": ((b"RDX", b"RDA", b"X\n\0\0"), (".rds", ".rda", ".rdata"), ("sheet", "encoding"), read_r),
    "JSON": ((b'[{"', b'{"'), (".json", ".jsonl", ".ndjson"), ("encoding",), frames.read_json),
}
_TEXT_KEYS = ("header", "encoding", "delimiter")
_NOT_READ = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"SQLite format": "an SQLite database",
    b"\x00\x01\x00\x00Standard": "an Access database",
    b"\x89HDF": "an HDF5 file",
    b"CDF\x01": "a NetCDF file",
    b"MATLAB": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"{\\rtf": "a rich text document",
    b"<?xml": "an XML file (such as GraphPad's .pzfx)",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
}


def read_table(file: Path, options: Options) -> Table:
    """A file's table. An archive is unpacked first."""
    if not file.is_file():
        raise UserError("there is no such file: give its path from the working folder")
    require_few_bytes(file.stat().st_size)
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file, is_chosen = archives.unpacked(file, options.sheet, stack)
            return _load(file, replace(options, sheet=None) if is_chosen else options)
    except (UserError, PermissionError):
        raise
    except MemoryError:
        raise UserError(
            "it does not fit in memory: save only the rows and columns needed"
        ) from None
    except Exception as error:  # each library has its own
        raise UserError(
            f"loading it failed ({describe(error)[:150]}). If it opens in the program that wrote "
            "it, save it from there as CSV. If not, it may be damaged or cut short."
        ) from error


def _load(file: Path, options: Options) -> Table:
    with file.open("rb") as stream:
        start = stream.read(32)
    for mark, kind in _NOT_READ.items():
        if start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(mark):
            raise UserError(f"it is {kind}, which curvebench does not read: save the table as CSV")
    known = [name for name, (marks, *_) in _FORMATS.items() if start.startswith(marks)]
    known += [name for name, (_, ends, *_) in _FORMATS.items() if file.suffix.lower() in ends]
    name = known[0] if known else "text"
    keys, load = _FORMATS[name][2:] if known else (_TEXT_KEYS, read_delimited)
    for key in ("sheet", *_TEXT_KEYS):
        is_true_anyway = key == "header" and options.header == 1
        if getattr(options, key) is not None and key not in keys and not is_true_anyway:
            raise UserError(f"{key} means nothing for a {name} file: leave it out")
    return load(file, options)
