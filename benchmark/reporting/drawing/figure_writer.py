"""Laying figures out and writing their files, which takes far longer than making them.

Given a second CPU, this file also runs as a script that takes a share of the figures. Any that it
fails on are written here, so that errors arise in one place. Matplotlib is imported late, so that
both processes can import it at once. The script is sent the theme, and needs no seaborn.
"""

import gc
import os
import pickle
import subprocess
import sys
import textwrap
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from threading import Thread
from time import sleep
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

#: A font's rules for placing letters. A PDF needs none, and they are slow to trim.
_LAYOUT_TABLES = ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
_DPI = 150


class FigureWriter:
    """Writes figures in the common style, each as a PNG and a PDF. Enter it early."""

    def __init__(self, n_cpus: int) -> None:
        self._feeder = _ScriptFeeder()
        self._n_cpus = n_cpus
        self._outcomes: dict[Path, BaseException | None] = {}

    def __enter__(self) -> "FigureWriter":
        if self._n_cpus > 1:
            self._feeder.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Drop the figures that are waiting. No file is written after this."""
        self._feeder.stop()

    def draw(self, drawers: Mapping[Path, Callable[[], "Figure | None"]]) -> None:
        """Make each figure, to be written as that PNG by the time that `finish` returns."""
        with styled():
            for file, draw in drawers.items():
                try:
                    if (figure := draw()) is not None:
                        self._outcomes[file] = None
                        self._feeder.waiting.append((file, figure))
                except (Exception, SystemExit) as error:  # it may run the user's code
                    self._outcomes[file] = error

    def finish(self) -> dict[Path, BaseException | None]:
        """For each figure that was not None, any error in making or writing it."""
        while job := self._feeder.take_back():
            try:
                _write(*job, _theme())
            except Exception as error:
                self._outcomes[job[0]] = error
        return self._outcomes


def _theme() -> dict[str, Any]:
    """Seaborn's white grid, with sizes to suit a paper."""
    import seaborn as sns

    return {
        **sns.axes_style("whitegrid", {"grid.color": "0.9", "image.cmap": "viridis"}),
        **sns.plotting_context("paper"),
        "axes.titley": 1.0,  # or Matplotlib would measure every tick to place each title
        "pdf.fonttype": 42,
    }


def styled(theme: dict[str, Any] | None = None) -> AbstractContextManager[None]:
    """The theme over Matplotlib's defaults, as a caller's settings would not reach the script."""
    from matplotlib import style

    return style.context(theme or _theme(), after_reset=True)


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Matplotlib has no setting for this. If fontTools renames its list, only time is lost."""
    dropped = getattr(import_module("fontTools.subset").Options, "_drop_tables_default", [])
    dropped += _LAYOUT_TABLES
    try:
        yield
    finally:
        del dropped[-len(_LAYOUT_TABLES) :]


def _write(file: Path, figure: "Figure", theme: dict[str, Any]) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    with styled(theme), _without_layout_tables():
        FigureCanvasAgg(figure)
        figure.set_dpi(_DPI)
        _wrap_labels(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)  # or each file would begin with a trial drawing
        figure.savefig(file, dpi=_DPI)
        figure.savefig(file.with_suffix(".pdf"), dpi=_DPI, metadata={"CreationDate": None})


def _wrap_labels(figure: "Figure") -> None:
    """A user's names may be longer than the figure or the panel that they label."""
    width, height = figure.get_size_inches()
    for text in figure.texts:
        _wrap(text, height if text.get_rotation() == 90 else width)
    for ax in figure.axes:
        if (spec := ax.get_subplotspec()) is not None:
            n_rows, n_columns, _, _ = spec.get_geometry()
            _wrap(ax.yaxis.label, (height - 0.7) * len(spec.rowspan) / n_rows)
            for text in (ax.title, ax.xaxis.label):
                _wrap(text, (width - 0.7) * len(spec.colspan) / n_columns)


def _wrap(text: "Text", inches: float) -> None:
    """A label that has mathematics, or has been broken into lines, is left as it is."""
    words = text.get_text()
    if "\n" in words or "$" in words.replace(r"\$", ""):
        return
    if len(words) > 15 and (length := max(text.get_window_extent().size) / _DPI) > inches:
        room = min(int(0.9 * len(words) * inches / length) + 1, 50)
        lines = textwrap.fill(words.replace(r"\$", "$"), room)
        text.set_text(lines.replace("$", r"\$"))


class _ScriptFeeder(Thread):
    """Feeds the waiting figures to the script, one at a time, until told to stop or it fails."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.waiting: deque[tuple[Path, Figure]] = deque()
        self._is_open = True

    def take_back(self) -> "tuple[Path, Figure] | None":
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
                script.stdin.write(pickle.dumps((*job, _theme())))
                script.stdin.flush()
        if job:
            self.waiting.append(job)


def _serve() -> None:
    gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
    for module in ("figure", "backends.backend_agg", "backends.backend_pdf"):
        import_module(f"matplotlib.{module}")
    while True:
        print(end=".", flush=True)
        try:
            _write(*pickle.load(sys.stdin.buffer))
        except EOFError:
            os._exit(0)  # tidying up would keep the command waiting


if __name__ == "__main__":
    _serve()
