"""The stored run: one Parquet file of records, with everything needed to repeat it inside."""

import json
import os
import platform
import shutil
import tempfile
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmark.errors import UserError

FORMAT_VERSION = 1
RECORDS = "records.parquet"
PREVIOUS = "records.previous.parquet"

_KEY = b"curvebench"
_PACKAGES = ("curvebench", "numpy", "scipy", "pandas", "statsmodels", "scikit-fda", "jax")


def prepare(folder: Path) -> None:
    """Make sure, before any work, that the results can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UserError(
            f"cannot write to the folder {folder} ({error.strerror}): choose another output"
        ) from error


def write(folder: Path, records: pd.DataFrame, manifest: dict[str, Any]) -> None:
    """Replace the stored run in one step, keeping the one before."""
    versions = {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES}
    manifest = {"format_version": FORMAT_VERSION, **manifest, "versions": versions}
    table = pa.Table.from_pandas(records, preserve_index=False)
    metadata = table.schema.metadata | {_KEY: json.dumps(manifest, default=str)}
    partial = folder / f".{RECORDS}.{os.getpid()}"
    try:
        with partial.open("wb") as file:
            pq.write_table(table.replace_schema_metadata(metadata), file)
            file.flush()
            os.fsync(file.fileno())
        if (folder / RECORDS).exists():
            shutil.copyfile(folder / RECORDS, folder / PREVIOUS)
        partial.replace(folder / RECORDS)
    finally:
        partial.unlink(missing_ok=True)


def read(folder: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The records and the manifest."""
    file = folder / RECORDS
    if not file.is_file():
        raise UserError(f"{folder} holds no run: name the folder that has {RECORDS}")
    try:
        table = pq.read_table(file)
        manifest = json.loads(table.schema.metadata[_KEY])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise UserError(
            f"{file} is damaged, or is not a run's records: run the study again"
        ) from error
    if manifest["format_version"] > FORMAT_VERSION:
        raise UserError(f"{file} was written by a newer curvebench: upgrade to open it")
    return table.to_pandas(), manifest


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None
