"""What calamine does not tell of an .xlsx file: uncalculated formulas, and the signs of times."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*>\s*<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v>([^<]*)</v>)?'
)
_NEGATIVE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*>\s*(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?'
    rb"\s*<v>(-\d[\d.]*(?:[eE][+-]?\d+)?)<"
)
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def _parts(file: Path, sheet: str) -> tuple[bytes, bytes]:
    """The XML of the workbook and of one sheet. Both are empty for a file of another format."""
    if not zipfile.is_zipfile(file):
        return b"", b""
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b"", b""
        book = archive.read("xl/workbook.xml")
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        relation = next(each.get(_RELATION) for each in sheets if each.get("name") == sheet)
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
        return book, archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def negative_numbers(file: Path, sheet: str) -> dict[tuple[int, int], float]:
    """What the cells hold, whatever they show, by the positions of their row and column."""
    cells = _NEGATIVE.findall(_parts(file, sheet)[1])
    return {(int(row) - 1, column_number(letters) - 1): float(x) for letters, row, x in cells}


def uncalculated(file: Path, sheet: str) -> dict[int, list[int]]:
    """By a column's position, the rows of formulas that no spreadsheet has calculated.

    Programs store nothing or 0 as the result, and ask for the workbook to be calculated on opening.
    """
    book, content = _parts(file, sheet)
    if not re.search(rb'fullCalcOnLoad="(1|true)"', book):
        return {}
    formulas = _FORMULA.findall(content) if b"<f" in content else []
    if any(result not in (b"", b"0") for _, _, result in formulas):  # so it has been calculated
        return {}
    found: dict[int, list[int]] = {}
    for letters, row, _ in formulas:
        found.setdefault(column_number(letters) - 1, []).append(int(row))
    return found


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
