"""Formulas that a program wrote to an .xlsx file, and that no spreadsheet has calculated."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*>\s*<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v>([^<]*)</v>)?'
)
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def uncalculated(file: Path, sheet: str) -> dict[int, list[int]]:
    """By a column's position, the rows of such formulas in a sheet.

    Programs store nothing or 0 as the result, and ask for the workbook to be calculated on opening.
    """
    if not zipfile.is_zipfile(file):
        return {}
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        book = archive.read("xl/workbook.xml")
        if not re.search(rb'fullCalcOnLoad="(1|true)"', book):
            return {}
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        relation = next(each.get(_RELATION) for each in sheets if each.get("name") == sheet)
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
        content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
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
