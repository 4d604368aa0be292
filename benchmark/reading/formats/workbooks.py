"""Excel and OpenDocument spreadsheets."""

import re
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.formats.archives import choose
from benchmark.reading.formats.header import find_header
from benchmark.reading.formats.sheet_xml import column_number, negative_numbers, uncalculated
from benchmark.reading.options import Options
from benchmark.reading.table import Table, clock_text, names_of, require_few_rows

_EPOCHS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # day 0, by its calendar
_MOST_CELLS = 100_000_000  # between a sheet's first cell and its last, all of which are loaded


def read_workbook(file: Path, options: Options) -> Table:
    """One sheet. A merged cell holds for each row that it spans."""
    from python_calamine import CalamineWorkbook, PasswordError

    _require_few_cells(file)
    try:
        with file.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
    except Exception as error:
        is_locked = "EncryptedPackage".encode("utf-16-le") in file.read_bytes()
        if is_locked or isinstance(error, PasswordError):
            raise UserError("it is protected by a password: save a copy without one") from error
        raise
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    likely = [name for name, sheet in sheets.items() if sheet.height > 2 and sheet.width > 2]
    name = choose(likely, list(sheets), options.sheet)
    rows: list[list[Any]] = sheets[name].to_python(skip_empty_area=False)
    _restore_durations(rows, file, name)
    rows = [list(map(_plain, row)) for row in rows]
    for (top, left), (bottom, _) in sheets[name].merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    last, names = find_header(rows, options)
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).iloc[last:]
    notes = [f"The names are on row {last}."] if last > 1 else []
    names = names_of(names, cells.shape[1])
    source, pending = f"workbook, sheet {name}", uncalculated(file, name)
    return Table(names, cells, source, notes=notes, header=last, uncalculated=pending)


def _restore_durations(rows: list[list[Any]], file: Path, sheet: str) -> None:
    """In a format such as h:mm, calamine gives -1:00 as 23:00, and 24:00 as a date."""
    cells = {
        (i, j): cell
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if isinstance(cell, date | time)
    }
    clocks = {place for place, cell in cells.items() if isinstance(cell, time)}
    for (i, j), days in negative_numbers(file, sheet).items() if clocks else ():
        if (i, j) in clocks:
            rows[i][j] = timedelta(days)
    dates = {place: cell for place, cell in cells.items() if isinstance(cell, date)}
    early = {place for place, day in dates.items() if day.year in _EPOCHS and day.month <= 2}
    dated = {j for _, j in dates.keys() - early}  # columns in which it may mark a missing date
    for i, j in early:
        if j not in dated:
            moment = datetime.fromisoformat(dates[i, j].isoformat())
            rows[i][j] = moment - _EPOCHS[moment.year]


def _plain(cell: Any) -> Any:
    """Dates and durations as text, which is how other formats give them."""
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, 0, cell.minute, cell.hour)
    if isinstance(cell, timedelta):
        return clock_text(cell.total_seconds())
    return cell.isoformat() if isinstance(cell, date) else cell


def _require_few_cells(file: Path) -> None:
    """A few bytes can declare a sheet of billions of cells."""
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    found = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                if found:
                    _require_few(column_number(found[1]), int(found[2]))
            elif name == "content.xml":
                with archive.open(name) as sheet:
                    while piece := sheet.read(2**22):
                        _require_few_repeats(piece)


def _require_few_repeats(piece: bytes) -> None:
    """OpenDocument writes equal rows once, with their count."""
    for found in re.finditer(rb'number-rows-repeated="(\d+)"(.*?)</table:table-row>', piece, re.S):
        if b"office:value-type" in found[2]:
            width = sum(map(int, re.findall(rb'columns-repeated="(\d+)"', found[2])))
            _require_few(width, int(found[1]))


def _require_few(width: int, height: int) -> None:
    require_few_rows(height)
    if width * height > _MOST_CELLS:
        raise UserError(
            f"a sheet spans {width * height:,} cells, over the limit of {_MOST_CELLS:,}: copy the "
            "table to a new workbook, or save it as CSV"
        )
