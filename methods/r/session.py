"""A long-lived Rscript process, which holds one user's file. server.R describes the messages."""

import os
import shutil
import struct
import subprocess
import weakref
from collections.abc import Mapping
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from methods.checks import FitError

_SERVER = Path(__file__).with_name("server.R")


class RError(FitError):
    """R raised an error, or ended."""


class Session:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._start()

    def call(self, request: Mapping[str, Any]) -> dict[str, np.ndarray]:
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
        (their_input, requests), (answers, their_output) = os.pipe(), os.pipe()
        ends = their_input, their_output
        # A separate pair of pipes leaves the user's code free to print.
        command = ["Rscript", str(_SERVER), *(f"/dev/fd/{end}" for end in ends)]
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=ends)
        for end in ends:
            os.close(end)
        self._requests, self._answers = os.fdopen(requests, "wb"), os.fdopen(answers, "rb")
        self._stop = weakref.finalize(self, _end, self._process, self._requests, self._answers)
        loaded = self._exchange({"path": str(self._file)})
        self.arguments: list[str] = loaded["arguments"].tolist()[1:]
        self.versions: list[str] = loaded["versions"].tolist()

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
        if "error" in answer:
            raise RError(answer["error"].item())
        return answer

    def _item(self) -> tuple[str, np.ndarray]:
        name, (kind, rank) = self._text(), self._wholes(2)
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
            parts += [str(text).replace("\0", "").encode() + b"\0" for text in values]
        else:
            parts.append(values.astype(float).tobytes())
    return b"".join(parts)


def _end(process: "subprocess.Popen[bytes]", *pipes: Any) -> None:
    for pipe in pipes:
        with suppress(OSError):
            pipe.close()
    try:
        process.wait(2)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
