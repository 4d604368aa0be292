"""The store's files, which any number of processes on any number of hosts may share without locks.

A file appears whole or not at all, and never changes. Its name holds a checksum of its bytes. It is
deleted only after a new file with all its rows is on disk, so a race can repeat a row, which
readers drop, but cannot lose one.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq

from benchmark.errors import UserError
from benchmark.storage import disk
from methods.processes.system import is_passing

FORMAT_VERSION = 1
ROWS_PER_FILE = 5000

_MOST_SMALL_FILES = 16
_MOST_LISTINGS = 100


class Damaged(UserError):
    """A file's bytes are not those that were written."""


@dataclass(eq=False)
class Store:
    """The files in one run's records/ folder."""

    folder: Path  # the run's
    damaged: list[Path] = field(default_factory=list)  # met while reading

    @property
    def home(self) -> Path:
        return self.folder / "records"

    @property
    def manifest_file(self) -> Path:
        return self.home / "manifest.json"

    def read_manifest(self) -> dict[str, Any]:
        file = self.manifest_file
        if not disk.is_file(file):
            raise UserError(f"{self.folder} holds no run: name a folder that a study wrote to")
        try:
            manifest = json.loads(disk.read_bytes(file))
            is_newer = manifest["format_version"] > FORMAT_VERSION
            is_whole = is_newer or manifest.pop("checksum") == checksum(_as_json(manifest))
        except (ValueError, KeyError, TypeError):
            is_whole = False
        if not is_whole:
            raise Damaged(f"{file} is damaged: run the study's command again, which rewrites it")
        if is_newer:
            raise UserError(f"{file} was written by a newer curvebench: upgrade to open it")
        return manifest

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        plain = json.loads(_as_json({"format_version": FORMAT_VERSION, **manifest}))
        disk.write_whole(
            self.manifest_file, _as_json(plain | {"checksum": checksum(_as_json(plain))})
        )

    def names(self) -> list[Path]:
        """The paths of the files of rows."""
        return disk.listing(self.home, "rows-*.parquet")

    def tables(self) -> Iterator[pa.Table]:
        """The rows of every sound file."""
        return (table for _, table in self.contents())

    def contents(self) -> Iterator[tuple[Path, pa.Table]]:
        """Every sound file, with its rows.

        One that has vanished has a successor. So a listing that names it is out of date, and we
        wait for a newer. While others are writing there may be no perfect one, and that wait ends.
        """
        seen: set[Path] = set()
        last: set[Path] = set()
        for turn in range(_MOST_LISTINGS):
            vanished = set()
            for file in sorted(set(self.names()) - seen):
                try:
                    yield file, self.read(file)
                except FileNotFoundError:
                    vanished.add(file)
                    continue
                except Damaged:
                    self.damaged.append(file)
                seen.add(file)
            if turn == 0:  # a file can slip past one listing, as it is replaced
                start, always_vanished = time.monotonic(), vanished
                continue
            always_vanished &= vanished
            if not vanished or time.monotonic() > start + disk.LATEST:
                break
            if vanished & last:
                time.sleep(min(0.02 * turn, 2))
            last = vanished
        if always_vanished:
            raise UserError(
                f"the disk lists {min(always_vanished)}, but cannot open it. Nothing is lost: try "
                "again later, or on another machine."
            )

    def read(self, file: Path) -> pa.Table:
        """One file's rows, once its checksum and format are checked."""
        try:
            content = file.read_bytes()
        except OSError as error:
            if is_passing(error):  # most likely another host has just removed it
                raise FileNotFoundError(file) from error
            if isinstance(error, FileNotFoundError) and os.path.islink(file):
                raise Damaged(f"{file} is a broken link") from error
            raise
        if f"rows-{checksum(content)}.parquet" != file.name:
            raise Damaged(f"{file} is damaged")
        table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
        if int(table.schema.metadata[b"format_version"]) > FORMAT_VERSION:
            raise UserError(f"{file} was written by a newer curvebench: upgrade to open it")
        return table

    def add(self, table: pa.Table) -> Path:
        """Write rows to a file whose name no other has had."""
        metadata = {"format_version": str(FORMAT_VERSION), "nonce": uuid4().hex}
        sink = pa.BufferOutputStream()
        pq.write_table(table.replace_schema_metadata(metadata), sink)
        content = sink.getvalue().to_pybytes()
        file = self.home / f"rows-{checksum(content)}.parquet"
        disk.write_whole(file, content)
        return file

    def set_aside(self) -> None:
        """Move the damaged files to where no reader looks."""
        for file in self.damaged:
            disk.make_folder(self.home / "damaged")
            with suppress(FileNotFoundError):
                disk.move(file, self.home / "damaged" / f"{file.name}.bad")

    def drop(self, file: Path) -> None:
        """Delete a file that is no longer needed. If that fails, readers skip its rows."""
        with suppress(OSError):
            disk.remove(file)

    def tidy(self) -> None:
        """Join the small files that shards and restarts leave, and drop abandoned drafts."""
        for draft in disk.listing(self.home, ".*.draft"):
            if disk.is_older(draft, 3600):
                self.drop(draft)
        small = [file for file in self.names() if _is_small(file)]
        if len(small) <= _MOST_SMALL_FILES:
            return
        batch: dict[Path, pa.Table] = {}
        for file in small:
            with suppress(FileNotFoundError, Damaged):
                batch[file] = self.read(file)
            if batch and (file == small[-1] or sum(map(len, batch.values())) >= ROWS_PER_FILE):
                self.add(joined(list(batch.values())))
                for old in batch:
                    self.drop(old)
                batch = {}


def joined(tables: list[pa.Table]) -> pa.Table:
    """The rows of all the tables, with nulls where one lacks a column."""
    return pa.concat_tables(tables, promote_options="default").combine_chunks()


def _is_small(file: Path) -> bool:
    try:
        return bool(pq.read_metadata(file).num_rows < ROWS_PER_FILE)
    except (OSError, pa.ArrowException):
        return False


def checksum(content: bytes) -> str:
    """A checksum that is short enough for a file's name."""
    return hashlib.sha256(content).hexdigest()[:24]


def _as_json(value: Any) -> bytes:
    return json.dumps(value, indent=1, default=str).encode()
