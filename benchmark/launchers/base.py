"""What a launcher is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError
from benchmark.hopeless import HopelessMetrics
from benchmark.storage.files import Store
from benchmark.storage.journal import Journal

if TYPE_CHECKING:
    from benchmark.plan import Plan


class Launcher(ABC):
    @property
    def waits(self) -> bool:
        """Whether the work is over when `launch` returns."""
        return True

    def check(self, plan: "Plan") -> None:  # noqa: B027
        """Refuse, before anything is written, a plan that cannot run here."""

    @abstractmethod
    def launch(self, plan: "Plan", needed: np.ndarray, bar: tqdm) -> None:
        """Put a row in the store for each fit in `needed` (cells, replicates, methods)."""


@contextmanager
def recording(
    plan: "Plan", needed: np.ndarray, bar: tqdm
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """A function, for any thread, that stores a row and moves the bar."""
    hopeless = HopelessMetrics(plan.design, needed, plan.unscored)
    with Journal(Store(plan.output)) as journal:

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
