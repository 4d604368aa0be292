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

FORMAT_VERSION = 1
ROWS_PER_FILE = 5000

_MOST_SMALL_FILES = 16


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
        if not file.is_file():
            raise UserError(f"{self.folder} holds no run: name a folder that a study wrote to")
        try:
            manifest = json.loads(file.read_bytes())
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
        write_whole(self.manifest_file, _as_json(plain | {"checksum": checksum(_as_json(plain))}))

    def names(self) -> list[Path]:
        """The paths of the files of rows."""
        return sorted(self.home.glob("rows-*.parquet"))

    def tables(self) -> Iterator[pa.Table]:
        """Every sound file. One that vanishes has a successor, which the next listing finds."""
        seen: set[Path] = set()
        for listing in range(100):
            vanished = False
            for file in sorted(set(self.names()) - seen):
                seen.add(file)
                try:
                    yield self.read(file)
                except FileNotFoundError:
                    vanished = True
                except Damaged:
                    self.damaged.append(file)
            if listing and not vanished:
                return

    def read(self, file: Path) -> pa.Table:
        """One file's rows, once its checksum and format are checked."""
        content = file.read_bytes()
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
        write_whole(file, content)
        return file

    def set_aside(self) -> None:
        """Move the damaged files to where no reader looks."""
        for file in self.damaged:
            (self.home / "damaged").mkdir(exist_ok=True)
            with suppress(FileNotFoundError):
                file.replace(self.home / "damaged" / f"{file.name}.bad")

    def tidy(self) -> None:
        """Join the small files that shards and restarts leave, and drop abandoned drafts."""
        for draft in self.home.glob(".*.draft"):
            with suppress(FileNotFoundError):
                if draft.stat().st_mtime < time.time() - 3600:
                    draft.unlink()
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
                    old.unlink(missing_ok=True)
                batch = {}


def joined(tables: list[pa.Table]) -> pa.Table:
    """The rows of all the tables, with nulls where one lacks a column."""
    return pa.concat_tables(tables, promote_options="default").combine_chunks()


def write_whole(file: Path, content: bytes) -> None:
    """Afterwards, even after a power cut, `file` has all of `content` or none of it."""
    draft = file.with_name(f".{uuid4().hex}.draft")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # some file systems cannot sync a folder
        folder = os.open(file.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _is_small(file: Path) -> bool:
    try:
        return bool(pq.read_metadata(file).num_rows < ROWS_PER_FILE)
    except (OSError, pa.ArrowException):
        return False


def checksum(content: bytes) -> str:
    """For a file's name."""
    return hashlib.sha256(content).hexdigest()[:24]


def _as_json(value: Any) -> bytes:
    return json.dumps(value, indent=1, default=str).encode()
