"""Kept estimates: the bytes for one fit, and the files that hold those of many.

A fit's bytes are a zstd frame, of a line of JSON and then its arrays. A finite array is stored by
rows, as whole multiples of 2⁻³⁴ of the row's largest entry. Their third differences are small where
a curve is smooth, and are split into planes of bytes, which compress well. Any other array is
stored whole.

A file `estimates-CHECKSUM.bin` is such frames, one after another. A record says where its own is.
"""

import json
import sys
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from benchmark.storage.disk import listing, patient, write_whole
from benchmark.storage.files import checksum
from benchmark.storage.rows import LOST

FORMAT_VERSION = 1
BYTES_PER_NUMBER = 4.5  # at most, about, for smooth curves and their bands
_STEPS, _ORDER = 2**34, 3


def encode(about: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """One fit's bytes. `about` is anything that JSON can hold."""
    parts, shapes = [], {}
    for name, array in arrays.items():
        is_rounded = bool(array.size and array.ndim and np.isfinite(array).all())
        shapes[name] = array.shape, is_rounded
        parts.append(_rounded(array) if is_rounded else array.astype("<f8").tobytes())
    head = json.dumps({"format_version": FORMAT_VERSION, "about": about, "arrays": shapes})
    whole = b"".join([head.encode(), b"\n", *parts])
    return len(whole).to_bytes(8, "little") + bytes(pa.compress(whole, "zstd"))


def _rounded(array: np.ndarray) -> bytes:
    rows = array.reshape(-1, array.shape[-1])
    units = np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-290) / _STEPS
    steps = np.diff(np.rint(rows / units), _ORDER, prepend=np.zeros((len(rows), _ORDER)))
    folded = (2 * np.abs(steps) - (steps < 0)).astype("<u8")
    return bytes(units.astype("<f8").tobytes() + folded.reshape(-1, 1).view("u1").T.tobytes())


def decode(content: bytes) -> tuple[dict[str, Any], dict[str, np.ndarray]] | None:
    """What `encode` was given; or None if a newer curvebench wrote it."""
    whole = bytes(pa.decompress(content[8:], int.from_bytes(content[:8], "little"), "zstd"))
    line, _, rest = whole.partition(b"\n")
    head, arrays, at = json.loads(line), {}, 0
    if head["format_version"] > FORMAT_VERSION:
        return None
    for name, (shape, is_rounded) in head["arrays"].items():
        size = prod(shape)
        count = size // shape[-1] if is_rounded else size
        values = np.frombuffer(rest, "<f8", count, at)
        at += 8 * count
        if is_rounded:
            planes = np.frombuffer(rest, "u1", 8 * size, at).reshape(8, size)
            folded = planes.T.copy().view("<u8").astype(np.int64).reshape(count, -1)
            steps = np.where(folded % 2, -(folded + 1) // 2, folded // 2)
            for _ in range(_ORDER):
                steps = steps.cumsum(axis=1)
            values, at = steps * values[:, None], at + 8 * size
        arrays[name] = values.reshape(shape)
    return head["about"], arrays


def write(home: Path, contents: Sequence[bytes]) -> list[str]:
    """Put several fits' bytes into one file, and give the address of each."""
    whole = b"".join(contents)
    name, addresses, at = f"estimates-{checksum(whole)}.bin", [], 0
    write_whole(home / name, whole)
    for content in contents:
        addresses.append(f"{name} {at} {len(content)} {zlib.crc32(content)}")
        at += len(content)
    return addresses


def read(home: Path, address: str | None) -> bytes | None:
    """The bytes at an address, or None if they are missing or damaged. Damage is reported."""
    if address in (None, LOST):
        return None
    name, at, size, crc = str(address).split()
    file = home / Path(name).name
    try:
        content = _part(file, int(at), int(size))
    except OSError:
        return None
    if zlib.crc32(content) == int(crc):
        return content
    _name_damage(file)
    return None


@cache
def _name_damage(file: Path) -> None:
    print(
        f"{file} is damaged. The fits whose estimates are spoilt are made again.", file=sys.stderr
    )


def cut_short(home: Path, addresses: Iterable[str]) -> list[Path]:
    """The files that end before some address does. They are too large to read on every run."""
    ends: dict[str, int] = {}
    for address in addresses:
        if address != LOST:
            name, at, size, _ = address.split()
            ends[name] = max(ends.get(name, 0), int(at) + int(size))
    found = []
    for file in files(home):
        with suppress(OSError):  # another run has just set it aside
            if file.stat().st_size < ends.get(file.name, 0):
                found.append(file)
    return found


@patient
def _part(file: Path, start: int, size: int) -> bytes:
    with file.open("rb") as stream:
        stream.seek(start)
        return stream.read(size)


def files(home: Path) -> list[Path]:
    return listing(home, "estimates-*.bin")
