"""Sharing blocks of subjects, or two Markov chains, between threads.

The blocks and the order of their results never depend on the number of threads, so no number does.
Unless `using_threads` says otherwise, there are as many as NumPy's linear algebra may use. So
OMP_NUM_THREADS and threadpoolctl limit both, and a study's worker has one.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import chain, islice
from threading import Thread
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from methods.processes.cpus import available

Block = TypeVar("Block")
T = TypeVar("T")

_FEWEST_BLOCKS = 8  # that repay the starting of threads
_MOST_THREADS = 8  # more would wait for the Python code between compiled loops
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Give `in_threads` this many threads, and linear algebra one, whose sums then never vary."""
    token = _chosen.set(count)
    try:
        with ThreadpoolController().limit(limits=1, user_api="blas"):
            yield
    finally:
        _chosen.reset(token)


def in_threads(function: Callable[[Block], T], blocks: Iterable[Block]) -> list[T]:
    """`function` of each block. The blocks are made in this thread, only a few ahead of use."""
    rest = iter(blocks)
    first = list(islice(rest, _FEWEST_BLOCKS))
    if len(first) < _FEWEST_BLOCKS:
        return [function(block) for block in first]
    count = min(_chosen.get() or _allowed(), _MOST_THREADS)
    with _blas().limit(limits=1):
        if count == 1:
            return [function(block) for block in chain(first, rest)]
        results: list[T] = []
        running: deque[Future[T]] = deque()
        with ThreadPoolExecutor(count) as pool:
            for block in chain(first, rest):
                if len(running) == 4 * count:
                    results.append(running.popleft().result())
                running.append(pool.submit(copy_context().run, function, block))
        return results + [future.result() for future in running]


def side_by_side(function: Callable[[Block], T], first: Block, second: Block) -> tuple[T, T]:
    """`function` of both. An interruption does not wait for the second, which may be long."""
    is_alone = (_chosen.get() or _allowed()) == 1
    with _blas().limit(limits=1):
        if is_alone:
            return function(first), function(second)
        other: Future[T] = Future()

        def work() -> None:
            try:
                other.set_result(function(second))
            except BaseException as error:  # raised again by `result`
                other.set_exception(error)

        Thread(target=copy_context().run, args=[work], daemon=True).start()
        return function(first), other.result()


def _allowed() -> int:
    limits = [library["num_threads"] for library in _blas().info()]
    return 1 if 1 in limits else min([available(), *limits])


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
