"""A long-lived Rscript process, which holds one user's file."""

import hashlib
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from methods.adapters.r.messages import decode, encode
from methods.errors import FitError
from methods.processes.system import SCRATCH, Doorway, blocking_user_signals, kill_tree

_SERVER = Path(__file__).with_name("server.R")
_SESSIONS: dict[tuple[Path, str], "Session"] = {}

#: The audit event (see sys.audit) for each file or package that R loads: its kind, its name,
#: and a package's version or the time at which a file was last changed when R opened it.
LOADED = "curvebench.loaded"
#: The annotation of an argument whose default is a vector or a list.
R_VECTOR = object()


class RError(FitError):
    """R raised an error, or ended."""


class RWarning(UserWarning):
    """R gave a warning."""


def session_for(file: str | Path) -> "Session":
    """One for each file, whatever the settings, until that or a file which it read is edited."""
    path = Path(file).expanduser()
    if not path.is_file():
        raise ValueError(f"there is no file {file}: give its path from the working folder")
    key = path.resolve(), os.getcwd()
    if key not in _SESSIONS or _SESSIONS[key].is_outdated():
        try:
            _SESSIONS[key] = Session(key[0])
        except RError as error:
            raise ValueError(f"R cannot load {file}: {' '.join(str(error).split())}") from error
    return _SESSIONS[key]


def close_sessions() -> None:
    """Methods that are built afterwards start from a new R process."""
    _SESSIONS.clear()


def package_versions(names: list[str]) -> dict[str, str]:
    """Of those R packages that are installed here."""
    if not names or (rscript := shutil.which("Rscript")) is None:
        return {}
    code = "for (p in commandArgs(TRUE)) try(cat(p, format(packageVersion(p)), fill = TRUE), TRUE)"
    done = subprocess.run([rscript, "-e", code, *names], capture_output=True, text=True)
    pairs = (line.partition(" ") for line in done.stdout.splitlines())
    return {name: version.strip() for name, _, version in pairs if name in names}


class Session:
    """An R process that has loaded one file, and calls its last function on request."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._inputs: dict[tuple[str, str], Any] = {}
        self._start()

    def is_outdated(self) -> bool:
        """Whether a file that R loaded has changed since."""
        return any(_signature(file) != signature for file, signature in self._loaded.items())

    def parameters(self) -> dict[str, Parameter]:
        """The function's named arguments, with their defaults as R's text."""
        return {
            name: Parameter(
                "argument",  # R's names need not be Python's
                Parameter.KEYWORD_ONLY,
                default=text or Parameter.empty,
                annotation=R_VECTOR if name in self._vectors else Parameter.empty,
            )
            for name, text in zip(self.arguments, self.defaults, strict=True)
            if name != "..."
        }

    def call(self, request: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Send a request and return R's answer. If R has ended, it is started again once."""
        try:
            if not self._stop.alive:
                self._start()
            return self._exchange(request)
        except _Ended:  # perhaps by a scheduler's signal, so only a second time counts
            try:
                self._start()
                return self._exchange(request)
            except _Ended as error:
                raise RError(str(error)) from None

    def _start(self) -> None:
        if (rscript := shutil.which("Rscript")) is None:
            raise RError("Rscript is not on the PATH: install R, or load its module")
        self._link = _Link(rscript)
        self._stop = weakref.finalize(self, self._link.close)
        loaded = self._exchange({"path": str(self._file)})
        self.arguments: list[str] = loaded["arguments"].tolist()[1:]
        self.defaults: list[str] = loaded["defaults"].tolist()[1:]  # empty where there is none
        self._vectors: list[str] = loaded["vectors"].tolist()[1:]
        files = dict.fromkeys([_SERVER, self._file, *map(Path, loaded["files"])])
        self._loaded = {file: _signature(file) for file in files}
        contents = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
        scripts = [self._file, *(file for file in list(files)[2:] if file.suffix.lower() == ".r")]
        self.source = "\n".join(file.read_text("utf-8", "replace") for file in scripts)
        self.fingerprint = " ".join([*contents, *loaded["packages"]])

    def _exchange(self, request: Mapping[str, Any]) -> dict[str, np.ndarray]:
        try:
            answer = decode(self._link.exchange(encode(request)))
        except (EOFError, ConnectionError):
            self._stop()
            raise _Ended(f"R ended with status {self._link.process.returncode}") from None
        except BaseException:  # after Ctrl-C, a late answer would pass for the next one's
            kill_tree(self._link.process.pid)
            self._stop()
            raise
        for file, modified in zip(answer["files"], answer["modified"], strict=True):
            self._inputs["file", str(file)] = modified or None
        for name, version in map(str.split, answer["packages"]):
            self._inputs["package", name] = version
        for (kind, name), detail in self._inputs.items():  # R may have kept any of them
            sys.audit(LOADED, kind, name, detail)
        for text in answer["warnings"]:
            warnings.warn(str(text), RWarning, stacklevel=1)
        if "error" in answer:
            raise RError(answer["error"].item())
        return answer


class _Link:
    """The process, and a connection to it. That leaves the user's code free to print."""

    def __init__(self, rscript: str) -> None:
        self._owner = os.getpid()
        self._doorway = Doorway()
        if parent := os.environ.get(SCRATCH):
            Path(parent).mkdir(0o700, exist_ok=True)
        self._scratch = tempfile.mkdtemp(prefix="R-", dir=parent)  # a killed R leaves its files
        environment = os.environ | self._doorway.environment
        environment |= dict.fromkeys(("TMPDIR", "CURVEBENCH_R_SCRATCH"), self._scratch)
        with blocking_user_signals():
            self.process = subprocess.Popen(
                [rscript, str(_SERVER)], stdin=subprocess.DEVNULL, env=environment
            )
        self._stream: BinaryIO | None = None

    def exchange(self, request: bytes) -> bytes:
        """R calls again to answer, if the user's code has closed its connections."""
        stream = self._stream or self._admit()
        stream.write(struct.pack("=d", len(request)) + request)
        stream.flush()
        while not (header := stream.read(8)):
            stream = self._admit()
        size = int(struct.unpack("=d", header)[0]) if len(header) == 8 else -1
        if size < 0 or len(answer := stream.read(size)) < size:
            raise EOFError
        return answer

    def _admit(self) -> BinaryIO:
        self._hang_up()
        with self._doorway.admit(lambda: self.process.poll() is None) as connection:
            self._stream = stream = cast(BinaryIO, connection.makefile("rwb"))
        return stream

    def _hang_up(self) -> None:
        if self._stream is not None:
            with suppress(OSError):
                self._stream.close()

    def close(self) -> None:
        if os.getpid() != self._owner:  # a forked copy
            return
        self._hang_up()
        self._doorway.close()
        try:
            self.process.wait(2)
        except subprocess.TimeoutExpired:
            kill_tree(self.process.pid)
            self.process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)


class _Ended(RError):
    pass


def _signature(file: Path) -> tuple[int, int] | None:
    try:
        return file.stat().st_mtime_ns, file.stat().st_size
    except OSError:
        return None
