"""What a launcher is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError
from benchmark.running.failing_metrics import FailingMetrics
from benchmark.running.work import Work
from benchmark.running.workload import Shard
from benchmark.storage.files import Store
from benchmark.storage.journal import Journal

#: Runs one shard of the whole command where it is called, report and all, and returns what it would
#: print. It can be pickled, for a launcher whose tasks outlive the command that submits them.
RunShard = Callable[[Shard], str]


class Launcher(ABC):
    """Runs a study's fits somewhere. The choice of launcher changes no result."""

    @property
    def waits(self) -> bool:
        """Whether the work is over when `launch` returns."""
        return True

    def check(self, work: Work) -> None:  # noqa: B027
        """Refuse, before anything is written, work that cannot run here.

        Args:
            work: The study, and where its results go.

        Raises:
            UserError: If something that the launcher needs is missing.
        """

    def preview(self, work: Work) -> str | None:
        """For a dry run, what to print in place of doing the work.

        Args:
            work: The study, and where its results would go.

        Returns:
            The text, or None if the work is to be done.
        """
        return None

    @abstractmethod
    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        """Run the fits that are needed, and put a row in the store for each.

        Args:
            work: The study, and where its results go.
            needed: (designs, replicates, methods), true for each fit to run.
            bar: The progress bar, to move on by one for each fit.
            run_shard: Runs one shard of the study where it is called, for a launcher whose tasks
                outlive this process.
        """


@contextmanager
def recording(
    work: Work, needed: np.ndarray, bar: tqdm
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """A function, for any thread, that stores a row and moves the bar."""
    failing = FailingMetrics(work.study, needed, work.unscored)
    with Journal(Store(work.output)) as journal:

        def record(row: dict[str, Any]) -> None:
            journal.add(row)
            with bar.get_lock():
                bar.update()
                failing.notice(row)

        yield record


def require_extra(module: str, extra: str) -> None:
    """Refuse a launcher whose optional package is not installed."""
    if find_spec(module) is None:
        raise UserError(
            f"launcher={extra} needs the package {module}. In curvebench's folder, run: "
            f"pip install '.[{extra}]'"
        )
