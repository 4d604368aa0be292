"""Using a folder that other hosts change, as on NFS.

A handle there goes stale when another host removes or replaces its file, so every step is tried
again. A listing may be a minute late, which `Store.tables` allows for.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import filter as matching
from functools import wraps
from pathlib import Path
from stat import S_ISREG
from typing import ParamSpec, TypeVar
from uuid import uuid4

from methods.processes.system import acquire_lock, is_passing, sync_folder

P = ParamSpec("P")
T = TypeVar("T")

LATEST = 75  # seconds by which a listing may be late: NFS keeps one for 60 by default
_PAUSES = (0, 0, 0.001, 0.01, 0.01, 0.05, 0.1, 0.3, 0.5, 1, 2)

#: By folder, the files that this process has written. A late listing cannot hide them.
_WRITTEN: dict[str, set[str]] = {}


def patient(step: Callable[P, T]) -> Callable[P, T]:
    """The step, tried again after an error that passes. It must be safe to repeat."""

    @wraps(step)
    def repeated(*arguments: P.args, **keywords: P.kwargs) -> T:
        for pause in _PAUSES:
            try:
                return step(*arguments, **keywords)
            except OSError as error:
                if not is_passing(error):
                    raise
            time.sleep(pause)
        return step(*arguments, **keywords)

    return repeated


@patient
def read_bytes(file: Path) -> bytes:
    return file.read_bytes()


@patient
def is_file(file: Path) -> bool:
    """Unlike `Path.is_file`, it never takes an error for a no."""
    try:
        return S_ISREG(file.stat().st_mode)
    except (FileNotFoundError, NotADirectoryError):
        return False


@patient
def make_folder(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)


@patient
def remove(file: Path) -> None:
    file.unlink(missing_ok=True)
    _WRITTEN.get(os.path.abspath(file.parent), set()).discard(file.name)


@patient
def move(file: Path, target: Path) -> None:
    file.replace(target)


@patient
def listing(folder: Path, pattern: str) -> list[Path]:
    """The paths that match, in order. A folder that does not exist has none."""
    try:
        names = set(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    written = _WRITTEN.get(os.path.abspath(folder), set())
    for name in written.copy() - names:
        if is_file(folder / name):
            names.add(name)
        else:
            written.discard(name)
    return [folder / name for name in sorted(matching(names, pattern))]


def is_older(path: Path, seconds: float) -> bool:
    """Whether a file was last changed over so many seconds ago. False if that cannot be told."""
    with suppress(OSError):
        return path.stat().st_mtime < time.time() - seconds
    return False


@patient
def write_whole(file: Path, content: bytes) -> None:
    """Afterwards, even after a power cut, `file` has all of `content` or none of it."""
    draft = file.with_name(f".{uuid4().hex}.draft")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    except BaseException:
        with suppress(OSError):
            remove(draft)
        raise
    _WRITTEN.setdefault(os.path.abspath(file.parent), set()).add(file.name)
    sync_folder(file.parent)


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Hold a lock that admits one process at a time, on any host."""
    release = patient(acquire_lock)(file)
    try:
        yield
    finally:
        with suppress(OSError):
            release()
