"""A long-lived Rscript process, which holds one user's file. server.R describes the messages."""

import hashlib
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import warnings
import weakref
from collections.abc import Mapping
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from methods.errors import FitError

_SERVER = Path(__file__).with_name("server.R")
_SCHEDULERS_WARNINGS = {signal.SIGUSR1, signal.SIGUSR2}  # R would save .RData, and quit
_MISSING = "\x01"  # stands for NA in text
_SESSIONS: dict[tuple[Path, str], "Session"] = {}

#: The audit event (see sys.audit) for each file or package that R loads: its kind, its name,
#: and a package's version or the time at which a file was last changed when R opened it.
LOADED = "curvebench.loaded"


class RError(FitError):
    """R raised an error, or ended."""


class RWarning(UserWarning):
    """R gave a warning."""


def session_for(file: Path) -> "Session":
    """One for each file, whatever the settings, until that or a file which it read is edited."""
    key = file, os.getcwd()
    if key not in _SESSIONS or _SESSIONS[key].is_outdated():
        _SESSIONS[key] = Session(file)
    return _SESSIONS[key]


def close_sessions() -> None:
    """Methods that are built afterwards start from a new R process."""
    _SESSIONS.clear()


def package_versions(names: list[str]) -> dict[str, str]:
    """Of those R packages that are installed here."""
    if not names or shutil.which("Rscript") is None:
        return {}
    code = "for (p in commandArgs(TRUE)) try(cat(p, format(packageVersion(p)), fill = TRUE), TRUE)"
    done = subprocess.run(["Rscript", "-e", code, *names], capture_output=True, text=True)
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
        if shutil.which("Rscript") is None:
            raise RError("Rscript is not on the PATH: install R, or load its module")
        their_input, requests = os.pipe()
        answers, their_output = os.pipe()
        ends = their_input, their_output
        # A separate pair of pipes leaves the user's code free to print.
        command = ["Rscript", str(_SERVER), *(f"/dev/fd/{end}" for end in ends)]
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _SCHEDULERS_WARNINGS)  # R inherits it
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=ends)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for end in ends:
            os.close(end)
        self._requests = os.fdopen(requests, "wb")
        self._answers = os.fdopen(answers, "rb")
        self._stop = weakref.finalize(self, _end, self._process, self._requests, self._answers)
        loaded = self._exchange({"path": str(self._file)})
        self.arguments: list[str] = loaded["arguments"].tolist()[1:]
        self.defaults: list[str] = loaded["defaults"].tolist()[1:]  # empty where there is none
        files = dict.fromkeys([_SERVER, self._file, *map(Path, loaded["files"])])
        self._loaded = {file: _signature(file) for file in files}
        contents = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
        scripts = [self._file, *(file for file in list(files)[2:] if file.suffix.lower() == ".r")]
        self.source = "\n".join(file.read_text(errors="replace") for file in scripts)
        self.fingerprint = " ".join([*contents, *loaded["packages"]])

    def _exchange(self, request: Mapping[str, Any]) -> dict[str, np.ndarray]:
        try:
            self._requests.write(_encode(request))
            self._requests.flush()
            answer = dict(self._item() for _ in range(self._wholes(1)[0]))
        except (EOFError, BrokenPipeError):
            self._stop()
            raise _Ended(f"R ended with status {self._process.returncode}") from None
        except BaseException:  # after Ctrl-C, a late answer would pass for the next one's
            self._process.kill()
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

    def _item(self) -> tuple[str, np.ndarray]:
        name = self._text()
        kind, rank = self._wholes(2)
        shape = self._wholes(rank)
        if kind == 1:
            return name, np.array([self._text() for _ in range(prod(shape))])
        values = np.frombuffer(self._read(8 * prod(shape))).reshape(shape, order="F")
        return name, values.astype(bool if kind == 2 else float)

    def _wholes(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f"={count}i", self._read(4 * count))

    def _text(self) -> str:
        return b"".join(iter(lambda: self._read(1), b"\0")).decode(errors="replace")

    def _read(self, size: int) -> bytes:
        content = self._answers.read(size)
        if len(content) < size:
            raise EOFError
        return content


class _Ended(RError):
    pass


def _encode(items: Mapping[str, Any]) -> bytes:
    parts = [struct.pack("=i", len(items))]
    for name, value in items.items():
        values = np.atleast_1d(value)
        is_text = values.dtype.kind not in "biuf"
        parts += [name.encode() + b"\0", struct.pack("=3i", is_text, 1, len(values))]
        if is_text:
            parts += [_as_text(text).encode() + b"\0" for text in values]
        else:
            parts.append(values.astype(float).tobytes())
    return b"".join(parts)


def _as_text(value: Any) -> str:
    return _MISSING if pd.isna(value) else str(value).replace("\0", "")


def _signature(file: Path) -> tuple[int, int] | None:
    try:
        return file.stat().st_mtime_ns, file.stat().st_size
    except OSError:
        return None


def _end(process: "subprocess.Popen[bytes]", *pipes: Any) -> None:
    for pipe in pipes:
        with suppress(OSError):
            pipe.close()
    try:
        process.wait(2)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def as_r(value: Any) -> str:
    """An R expression for a setting."""
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{as_r(str(k))} = {as_r(v)}' for k, v in value.items())})"
    if isinstance(value, list | tuple):
        is_flat = not any(isinstance(item, Mapping | list | tuple | None) for item in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(as_r, value))})"
    text = json.dumps(value, ensure_ascii=False)
    constants = {"null": "NULL", "true": "TRUE", "false": "FALSE"}
    if text in constants:
        return constants[text]
    return text if isinstance(value, str) else text.replace("Infinity", "Inf")
