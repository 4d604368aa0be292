"""Inputs: the files and R packages that a user's code really loads as it runs.

A worker notes them in each record, with their versions. A later run uses the record only if none
has changed. This catches what no reading of the code could: data files, modules imported by a
computed name, and whatever R sources or loads inside a function.
"""

import glob
import hashlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any

from benchmark.common.imports import OWN_PACKAGES, ROOT
from benchmark.errors import UserError
from benchmark.staleness.sources import Sources, file_digest, is_installed, is_standard, sources_of
from methods.adapters.r.session import LOADED, package_versions

_R_PACKAGE = "R package "
_LISTING = "the list of "  # and then a pattern of files
_LISTING_EVENTS = ("glob.glob", "pathlib.Path.glob", "pathlib.Path.rglob", "os.listdir")
_EVENTS = {"open", "exec", "os.rename", LOADED, *_LISTING_EVENTS}
_EDITED = "edited while in use"  # a version that no file ever has
_MOST_REMEMBERED = 100  # files that one function may have read once, and kept for later fits
_TICK = 0.05  # seconds by which a file's time may lag the clock
_OURS = [ROOT / name for name in (*OWN_PACKAGES, "configs")]
_THE_SYSTEMS = [
    *map(Path, ("/proc", "/sys", "/dev", "/etc", "/usr/share", "/usr/lib")),
    *(Path.home() / name for name in (".cache", ".config")),
]


def current_versions(names: Sequence[str]) -> dict[str, str]:
    """Of the inputs that can be judged here. Another machine's own files cannot."""
    packages = [name.removeprefix(_R_PACKAGE) for name in names if name.startswith(_R_PACKAGE)]
    found = {_R_PACKAGE + name: version for name, version in package_versions(packages).items()}
    for name in (name for name in names if not name.startswith(_R_PACKAGE)):
        if not os.path.isabs(name):
            found[name] = "absent"
        with suppress(OSError):
            found[name] = file_digest(Path(name))
        if name.startswith(_LISTING):
            found[name] = _listing(name.removeprefix(_LISTING))
            if found[name] == _listing("") and os.path.isabs(name.removeprefix(_LISTING)):
                del found[name]
    return found


def _listing(pattern: str) -> str:
    names = sorted(name for name in glob.glob(pattern, recursive=True) if "__pycache__" not in name)
    return hashlib.sha256(repr(names).encode()).hexdigest()[:16]


def _announce_parquet_files() -> None:
    """pandas.read_parquet leaves the opening to compiled code, which raises no audit event."""
    import pyarrow.parquet

    read_table = pyarrow.parquet.read_table

    @wraps(read_table)
    def announced(source: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(source, str | Path):
            files = Path(source).rglob("*") if Path(source).is_dir() else [source]
            for file in files:
                sys.audit("open", file, "r", os.O_RDONLY)
        return read_table(source, *arguments, **keywords)

    pyarrow.parquet.read_table = announced


@dataclass
class _Owner:
    """A scenario, method or metric, and what it has loaded."""

    sources: Sources | None = None  # known once it is imported
    remembered: dict[str, str] = field(default_factory=dict)
    latest: dict[str, str] = field(default_factory=dict)  # in its present turn only


class Watch:
    """Listens to this process for as long as it lives, so only a worker makes one."""

    def __init__(self) -> None:
        self._folder = Path.cwd()
        self._ignored = _OURS + [p for p in _THE_SYSTEMS if not self._folder.is_relative_to(p)]
        self._owners: dict[tuple[str, str], _Owner] = {}
        self._active: list[tuple[_Owner, bool]] = []  # and whether it is the user's Python
        self._versions: dict[Path, tuple[float, str]] = {}  # when modified, and the digest
        self._written: set[str] = set()
        self._since = time.time()
        sys.addaudithook(self._hear)
        _announce_parquet_files()

    def begin(self, parts: Iterable[tuple[str, str]]) -> None:
        """These start a new turn: a data set for a scenario, a fit for the others."""
        self._since = time.time() - _TICK
        for part in parts:
            self._owners.setdefault(part, _Owner()).latest.clear()

    @contextmanager
    def over(self, part: tuple[str, str], target: str) -> Iterator[None]:
        """Charge what is loaded meanwhile to one part of the study, such as ("method", "PL")."""
        owner = self._owners.setdefault(part, _Owner())
        is_users = owner.sources is None or owner.sources.is_users
        self._active.append((owner, is_users))
        # Python's cache of compiled files misses an edit of equal size within a second.
        was_off = sys.dont_write_bytecode
        sys.dont_write_bytecode = was_off or (is_users and owner.sources is not None)
        try:
            yield
        finally:
            sys.dont_write_bytecode = was_off
            self._active.pop()
        if owner.sources is None:
            owner.sources = sources_of(target)
            if not owner.sources.is_users:  # our own code says in fingerprint() what it reads
                owner.remembered.clear()
                owner.latest.clear()

    def inputs(self, parts: Iterable[tuple[str, str]]) -> dict[str, str]:
        """What a record of these parts rests on, beyond the code that its stamps cover."""
        found: dict[str, str] = {}
        for owner in (self._owners[part] for part in parts):
            assert owner.sources is not None
            loaded = owner.remembered | owner.latest
            if owner.sources.files:
                loaded |= self._shared_with(owner.sources)
            for file, stamped_version in owner.sources.files:
                if loaded.pop(self._name(file), stamped_version) != stamped_version:
                    raise UserError(
                        f"a worker has other code in {self._name(file)} than the run began with. "
                        "If you edited it, run the command again."
                    )
            found |= {name: v for name, v in loaded.items() if name not in self._written}
        return found

    def _shared_with(self, sources: Sources) -> dict[str, str]:
        """A module that two parts share loads its files once, for whichever comes first."""
        loaded: dict[str, str] = {}
        for other in self._owners.values():
            if sources.finds_code:
                loaded |= other.remembered
            elif other.sources and other.sources.files & sources.files:
                stamped = {self._name(file) for file, _ in other.sources.files}
                loaded |= {n: v for n, v in other.remembered.items() if n not in stamped}
        return loaded

    def column(self, parts: Iterable[tuple[str, str]]) -> dict[str, str]:
        """The `inputs` of these parts, as a record holds them."""
        inputs = self.inputs(parts)
        return {"@inputs": json.dumps(inputs, sort_keys=True)} if inputs else {}

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or not self._active:
            return
        owner, is_users = self._active[-1]
        active = self._active
        self._active = []
        try:  # with none active, our own reading goes unheard
            with suppress(OSError, TypeError, ValueError):  # not a file, or not one that exists
                if event == LOADED:
                    self._hear_r(owner, *arguments)
                elif is_users:
                    self._hear_python(owner, event, arguments)
        finally:
            self._active = active

    def _hear_r(self, owner: _Owner, kind: str, name: str, detail: Any) -> None:
        if kind == "package":
            owner.remembered[_R_PACKAGE + name] = detail
        else:
            self._note(owner, name, modified=detail)

    def _hear_python(self, owner: _Owner, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "exec":
            if (name := getattr(arguments[0], "co_filename", "")).endswith(".py"):
                self._note(owner, name)
        elif event in _LISTING_EVENTS:
            self._note_listing(owner, event, arguments)
        elif event == "os.rename":
            self._written.add(self._name(Path(os.fsdecode(arguments[1])).absolute()))
        elif arguments[2] & (os.O_WRONLY | os.O_RDWR):
            file = Path(os.path.abspath(os.fsdecode(arguments[0])))
            if file.suffix != ".py":
                self._written.add(self._name(file))
        else:
            self._note(owner, os.fsdecode(arguments[0]))

    def _note_listing(self, owner: _Owner, event: str, arguments: tuple[Any, ...]) -> None:
        frame: Any = sys._getframe(3)  # the one that raised the event
        while frame.f_globals.get("__name__", "").partition(".")[0] in ("glob", "pathlib"):
            frame = frame.f_back
        caller = frame.f_code.co_filename
        if not self._is_the_users(Path(caller)) or "<" in caller:
            return  # Python and libraries list folders for their own ends
        parts = [os.fsdecode(arguments[0] or ".")]
        if event == "os.listdir":
            parts.append("*")
        elif event != "glob.glob":
            parts += ["**", str(arguments[1])] if event.endswith("rglob") else [str(arguments[1])]
        pattern = Path(os.path.abspath(os.path.join(*parts)))
        is_temporary = pattern.is_relative_to(tempfile.gettempdir())
        is_scratch = is_temporary and not pattern.is_relative_to(self._folder)
        if pattern != self._folder / "*" and not is_scratch:  # both fill with other files
            name = _LISTING + self._name(pattern)
            if name not in owner.remembered:
                owner.remembered[name] = _listing(self._name(pattern))

    def _note(self, owner: _Owner, path: str, modified: float | None = None) -> None:
        """`modified` is the file's time when it was opened, if that was a while ago."""
        file = Path(os.path.abspath(path))
        if not self._is_the_users(file) or not file.is_file():
            return
        now = file.stat().st_mtime
        known = self._versions.get(file)
        if (
            known is None
            and file.suffix != ".py"
            and self._since <= (modified or now) <= time.time()
        ):
            return  # this very fit made it, perhaps through another program
        if modified is not None and abs(modified - now) > 1e-3:
            self._versions[file] = now, _EDITED
        elif known is None or known[0] != now:
            digest = file_digest(file)
            self._versions[file] = now, digest if known is None or known[1] == digest else _EDITED
        name = self._name(file)
        version = self._versions[file][1]
        owner.latest[name] = version
        if name in owner.remembered or len(owner.remembered) < _MOST_REMEMBERED:
            owner.remembered[name] = version

    def _name(self, file: Path) -> str:
        return _name_from(self._folder, file)

    def _is_the_users(self, file: Path) -> bool:
        if is_installed(file) or is_standard(file) or "__pycache__" in file.parts:
            return False
        return not any(map(file.is_relative_to, self._ignored))


@lru_cache(maxsize=1000)
def _name_from(folder: Path, file: Path) -> str:
    """From the working folder if it lies there, so that a project can be moved."""
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
