"""Laying figures out and writing their files, which takes far longer than making them.

Given a second CPU, this file also runs as a script that takes a share of the figures. Any that it
fails on are written here, so that errors arise in one place.
"""

import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread
from time import sleep
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

_Job = tuple[Path, Figure]


def write_figures(
    drawers: Mapping[Path, Callable[[], Figure | None]], style: Any, n_cpus: int
) -> dict[Path, BaseException | None]:
    """Write each figure as that PNG, and as a PDF. Those not None get an entry: any error."""
    outcomes: dict[Path, BaseException | None] = {}
    with mpl.rc_context(), ExitStack() as stack:
        _adopt(style)
        helper = _Helper(style)
        if n_cpus > 1:
            helper.start()
            stack.callback(helper.stop)
        for file, draw in drawers.items():
            try:
                if (figure := draw()) is not None:
                    outcomes[file] = None
                    helper.waiting.append((file, figure))
            except (Exception, SystemExit) as error:  # it may run the user's code
                outcomes[file] = error
        while job := helper.take_back():
            try:
                _write(*job)
            except Exception as error:
                outcomes[job[0]] = error
    return outcomes


def _adopt(style: Any) -> None:
    """On top of Matplotlib's defaults, since a caller's own settings would not reach the script."""
    mpl.rcdefaults()
    mpl.rcParams.update(style)


def _write(file: Path, figure: Figure) -> None:
    figure.savefig(file, dpi=150)
    figure.set_layout_engine("none")  # laid out once is enough
    figure.savefig(file.with_suffix(".pdf"), metadata={"CreationDate": None})


class _Helper(Thread):
    """Feeds the waiting figures to the script, one at a time, until told to stop or it fails."""

    def __init__(self, style: Any) -> None:
        super().__init__(daemon=True)
        self.waiting: deque[_Job] = deque()
        self._style = style
        self._is_open = True

    def take_back(self) -> _Job | None:
        """A figure that the script will not write. None once all are written."""
        self._is_open = False
        with suppress(IndexError):
            return self.waiting.pop()
        if self.is_alive():
            self.join()
        return self.waiting.pop() if self.waiting else None

    def stop(self) -> None:
        self._is_open = False
        self.waiting.clear()
        if self.is_alive():
            self.join()

    def run(self) -> None:
        command = [sys.executable, "-P", __file__]
        pipe = subprocess.PIPE
        job = None
        with (
            suppress(Exception),
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as script,
        ):
            assert script.stdin and script.stdout
            while script.stdout.read(1):  # it is ready for another
                job = None
                while self._is_open and not self.waiting:
                    sleep(0.01)
                job = self.waiting.popleft()  # an error, when no more are to come
                script.stdin.write(pickle.dumps((self._style, *job)))
                script.stdin.flush()
        if job:
            self.waiting.append(job)


if __name__ == "__main__":
    while True:
        print(end=".", flush=True)
        settings, *arguments = pickle.load(sys.stdin.buffer)
        _adopt(settings)
        _write(*arguments)
