"""Steps that several fits of one data set need, and the time that each fit owes for them."""

from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any, TypeVar, cast

T = TypeVar("T")


class SharedWork:
    """Does each step once. A fit that reuses steps owes the time of each, but only once."""

    def __init__(self) -> None:
        self.seconds_saved = 0.0
        self._results: dict[Hashable, Any] = {}
        self._seconds: dict[Hashable, float] = {}  # of a step, less the steps that it asks for
        self._parts: dict[Hashable, set[Hashable]] = {}  # the step, and all that it rests on
        self._used: list[Hashable] = []  # by the present fit

    def start_fit(self) -> None:
        """From now on, every step that is reused is owed afresh."""
        self._used = []

    def once(self, key: Hashable, step: Callable[[], T]) -> T:
        """The result of `step`, or of an earlier one with this key."""
        paid = set(self._used)
        if key in self._results:
            self.seconds_saved += sum(self._seconds[part] for part in self._parts[key] - paid)
        else:
            first, start = len(self._used), perf_counter() + self.seconds_saved
            self._results[key] = step()
            whole = perf_counter() + self.seconds_saved - start
            inner = set(self._used[first:])
            self._seconds[key] = whole - sum(self._seconds[part] for part in inner - paid)
            self._parts[key] = inner | {key}
        self._used += self._parts[key]
        return cast(T, self._results[key])
