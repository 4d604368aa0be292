"""Unpacking compressed files and archives, within the limits on size."""

import bz2
import gzip
import lzma
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

from benchmark.errors import UserError, unknown
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import is_alike, key
from benchmark.reading.table import require_few_bytes, require_few_rows

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DOCUMENTS = {"word/": "a Word document", "ppt/": "a slide show", "Index/": "a Numbers file"}
_BINARY = (b"RD", b"X\n", b"PK", b"PAR1", b"ARROW", b"<stata", b"$FL", b"HEADER", b"\xd0\xcf")
_PIECE, _LONGEST_LINE = 2**22, 2**27  # bytes
_DEEPEST = 3  # archives within archives


def unpacked(file: Path, member: Any, stack: ExitStack) -> tuple[Path, bool]:
    """The file itself, or its content in a temporary file. And whether `member` chose that."""
    is_chosen = False
    source: Callable[[], Any]
    for _ in range(_DEEPEST):
        with file.open("rb") as stream:
            start = stream.read(262)
        opener = next((each for mark, each in _COMPRESSED.items() if start.startswith(mark)), None)
        is_only_text = start.startswith(b"BZh") and start[4:7] not in (b"1AY", b"\x17rE")
        if opener is not None and not is_only_text:
            is_suffixed = file.suffix.lower() in (".gz", ".bz2", ".xz")
            name, source = file.stem if is_suffixed else file.name, partial(opener, file, "rb")
        elif members := _members(file, start, stack):
            names = {Path(name).name: name for name in members}
            is_chosen = is_chosen or len(members) > 1 or key(member) in map(key, names)
            name = choose(list(names), list(names), member if is_chosen else None)
            source = members[names[name]]
        else:
            return file, is_chosen
        with source() as stream:
            require_small(stream)
        file = Path(stack.enter_context(tempfile.TemporaryDirectory()), name)
        with source() as stream, file.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
    raise UserError("it holds archives within archives: unpack it first")


def _members(file: Path, start: bytes, stack: ExitStack) -> Mapping[str, Callable[[], Any]]:
    """What opens each file of a zip or tar archive. A workbook is a zip too, but has none."""
    found: dict[str, Callable[[], Any]] = {}
    if start.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        entries, names = archive.infolist(), archive.namelist()
        require_few_bytes(sum(entry.file_size for entry in entries))
        if any(entry.flag_bits & 1 for entry in entries):
            raise UserError("it is protected by a password: unpack it first")
        for folder, kind in _DOCUMENTS.items():
            if any(name.startswith(folder) for name in names):
                raise UserError(
                    f"it is {kind}, which curvebench does not read: save the table as CSV"
                )
        if "content.xml" not in names and not any(name.startswith("xl/") for name in names):
            found = {name: partial(archive.open, name) for name in names if name[-1] != "/"}
    elif start[257:262] == b"ustar":
        tar = stack.enter_context(tarfile.open(file))  # noqa: SIM115
        found = {each.name: partial(tar.extractfile, each) for each in tar if each.isfile()}
    shown = {n: each for n, each in found.items() if not Path(n).name.startswith((".", "~$"))}
    data = {
        n: each for n, each in shown.items() if "readme" not in key(n) and "licen" not in key(n)
    }
    return data or shown


def require_small(stream: IO[bytes]) -> None:
    """Read to the end, keeping nothing, and stop as soon as a limit is passed."""
    size = lines = unbroken = 0
    while piece := stream.read(_PIECE):
        if not size:
            is_text = not piece.startswith(_BINARY) and piece[257:262] != b"ustar"
        size += len(piece)
        require_few_bytes(size)
        if is_text:
            count = max(map(piece.count, (b"\n", b"\r", b"{")))  # lines, or JSON's records
            lines, unbroken = lines + count, 0 if count else unbroken + len(piece)
            require_few_rows(lines - 1)  # less the names
            if unbroken > _LONGEST_LINE:
                raise UserError(f"it has a line over the limit of {_LONGEST_LINE >> 20} MB")


def choose(likely: Sequence[str], every: Sequence[str], wanted: Any) -> str:
    """The sheet, R object or archived file to read: the one wanted, or else the only likely one."""
    if wanted is not None:
        matches = [name for name in every if name == str(wanted)]
        matches += [name for name in every if is_alike(name, wanted)]
        if not matches:
            raise unknown("sheet", wanted, every)
        return matches[0]
    if not likely:
        raise UserError("it holds no table of data")
    if len(likely) > 1:
        raise Doubt(
            f"it holds several tables ({', '.join(likely[:20])}): choose one with sheet=NAME.",
            [Choice(name, {"sheet": name}) for name in likely[:8]],
        )
    return likely[0]
