"""What a launcher is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError
from benchmark.running.hopeless import HopelessMetrics
from benchmark.running.work import Work
from benchmark.running.workload import Shard
from benchmark.storage.files import Store
from benchmark.storage.journal import Journal

#: Runs one shard of the whole command where it is called, report and all, and returns what it would
#: print. It can be pickled, for a launcher whose tasks outlive the command that submits them.
RunShard = Callable[[Shard], str]


class Launcher(ABC):
    @property
    def waits(self) -> bool:
        """Whether the work is over when `launch` returns."""
        return True

    def check(self, work: Work) -> None:  # noqa: B027
        """Refuse, before anything is written, work that cannot run here."""

    @abstractmethod
    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        """Put a row in the store for each fit in `needed` (designs, replicates, methods)."""


@contextmanager
def recording(
    work: Work, needed: np.ndarray, bar: tqdm
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """A function, for any thread, that stores a row and moves the bar."""
    hopeless = HopelessMetrics(work.study, needed, work.unscored)
    with Journal(Store(work.output)) as journal:

        def record(row: dict[str, Any]) -> None:
            journal.add(row)
            with bar.get_lock():
                bar.update()
                hopeless.notice(row)

        yield record


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise UserError(
            f"launcher={extra} needs the package {module}. In curvebench's folder, run: "
            f"pip install '.[{extra}]'"
        )
