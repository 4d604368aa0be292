"""Writing rows to the store every few seconds, whatever the fits are doing."""

import threading
from pathlib import Path
from typing import Any

import pyarrow as pa

from benchmark.errors import UserError
from benchmark.storage import estimates
from benchmark.storage.files import ROWS_PER_FILE, Store, joined
from benchmark.storage.rows import to_table

_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 3.0  # seconds


class Journal:
    """Each write replaces this journal's last file with a longer one, until that is full."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._rows: list[dict[str, Any]] = []  # any thread appends; only the writer removes
        self._last: tuple[Path, pa.Table] | None = None
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write_until_closed, daemon=True)

    def __enter__(self) -> "Journal":
        self._writer.start()
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self._closing.set()
        self._writer.join()
        if kind is None:
            self._raise_any_error()

    def add(self, row: dict[str, Any]) -> None:
        """Queue a row for the next write. Any thread may call this."""
        self._raise_any_error()
        self._rows.append(row)

    def _raise_any_error(self) -> None:
        if isinstance(self._error, OSError):
            raise UserError(
                f"cannot write to {self._store.home} ({self._error.strerror}). Earlier fits are "
                "safe: make room, and run the same command again."
            )
        if self._error is not None:
            raise self._error

    def _write_until_closed(self) -> None:
        pause = _FIRST_PAUSE
        is_last = False
        try:
            while not is_last:
                is_last = self._closing.wait(pause)
                pause = min(1.2 * pause, _LONGEST_PAUSE)
                for _ in range(0, len(self._rows), ROWS_PER_FILE):
                    self._write()
        except Exception as error:
            self._error = error

    def _write(self) -> None:
        rows = self._rows[:ROWS_PER_FILE]
        keeping = [row for row in rows if isinstance(row.get("@estimates"), bytes)]
        if keeping:  # first, so that no row names a file that is not there
            addresses = estimates.write(self._store.home, [row["@estimates"] for row in keeping])
            for row, address in zip(keeping, addresses, strict=True):
                row["@estimates"] = address
        last = self._last
        table = to_table(rows) if last is None else joined([last[1], to_table(rows)])
        file = self._store.add(table)
        del self._rows[: len(rows)]
        if last is not None:
            self._store.drop(last[0])
        self._last = (file, table) if len(table) < ROWS_PER_FILE else None
