"""A Dask cluster. Rows come back to this process, so the workers need no shared disk."""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError, describe
from benchmark.launchers.base import Launcher, RunShard, recording, require_extra
from benchmark.running.supervisor import Job, Supervisor, Task
from benchmark.running.work import Work
from methods.processes.cpus import available, worker_count

_SLICE = 2.0  # seconds of work, after which a call hands back its rows
_MOST_LOSSES = 5  # times that Dask may give up on one batch because its workers died
_PATIENCE = 600  # seconds to wait on a scheduler that has no worker

#: In a Dask worker, by run: the processes that are free to fit, and all of them.
_SUPERVISORS: dict[str, tuple[SimpleQueue[Supervisor], list[Supervisor]]] = {}


@dataclass(frozen=True, kw_only=True)
class Dask(Launcher):
    """Runs the fits on a Dask cluster, with `launcher=dask`.

    Results come back to this process, so the cluster needs no shared disk. Each of its machines
    needs curvebench, and any code of your own.

    Attributes:
        address: The scheduler's address, such as "tcp://host:8786". By default a cluster is started
            on this machine.
    """

    address: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.address, str | None):
            raise ValueError(f"address must look like tcp://host:8786, not {self.address!r}")

    def check(self, work: Work) -> None:
        require_extra("distributed", "dask")

    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        token = uuid4().hex
        with self._client(work) as client, recording(work, needed, bar) as record:
            if self.address is not None and work.study.config["memory_gb"] is None:
                print("Dask's memory limit does not see the fits: set memory_gb.", file=sys.stderr)
            dispatcher = _Dispatcher(client, token, work.job, work.tasks(needed))
            try:
                dispatcher.run(record)
            finally:
                with suppress(Exception):  # the scheduler may be gone
                    client.cancel(list(dispatcher.pending))
                    client.run(_close_supervisors, token, on_error="ignore")

    @contextmanager
    def _client(self, work: Work) -> Iterator[Any]:
        from distributed import Client, LocalCluster

        with ExitStack() as stack:
            scheduler: Any = self.address
            if scheduler is None:  # threads are enough, as every fit has a process of its own
                scheduler = LocalCluster(
                    n_workers=worker_count(work.study.config["jobs"]),
                    threads_per_worker=1,
                    processes=False,
                    host="127.0.0.1",
                    protocol="tcp://",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.ERROR,
                )
                stack.enter_context(scheduler)
            try:
                client = Client(scheduler, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise UserError(
                    f"no Dask scheduler answers at {self.address}: start one, or leave "
                    "launcher.address out to use this machine"
                ) from error
            yield stack.enter_context(client)


class _Dispatcher:
    """Keeps two batches pending for each of the cluster's threads, each about `_SLICE` long."""

    def __init__(self, client: Any, token: str, job: Job, queue: Iterator[list[Task]]) -> None:
        self._client = client
        self._token = token
        self._job = job
        self._queue = queue
        self.pending: dict[Any, tuple[list[Task], int]] = {}  # by future: its batch, and its losses
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._size = 1
        self._threads = 0
        self._last_counted = -_SLICE
        self._last_had_workers = time.monotonic()

    def run(self, record: Callable[[dict[str, Any]], None]) -> None:
        """Hand out every task, and pass each row to `record` as it comes back."""
        while self._submit_more():
            with suppress(Empty):
                for row in self._collect(self._ended.get(timeout=_SLICE)):
                    record(row)

    def _submit_more(self) -> bool:
        room = max(2 * self._count_threads(), 1)
        while len(self.pending) < room and (data_sets := list(islice(self._queue, self._size))):
            self._submit([task for data_set in data_sets for task in data_set])
        return bool(self.pending)

    def _submit(self, batch: list[Task], losses: int = 0, host: str | None = None) -> None:
        near = {} if host is None else {"workers": [host], "allow_other_workers": True}
        call = _pickled(partial(_work, self._token, self._job, batch))
        future = self._client.submit(call, key=f"fits-{uuid4().hex}", priority=bool(near), **near)
        self.pending[future] = batch, losses
        future.add_done_callback(self._ended.put)

    def _collect(self, future: Any) -> list[dict[str, Any]]:
        from distributed import KilledWorker

        batch, losses = self.pending.pop(future)
        try:
            rows, host = future.result(timeout=_PATIENCE)
        except UserError:
            raise
        except Exception as error:
            if not isinstance(error, KilledWorker) or losses >= _MOST_LOSSES:
                raise _cluster_failure(error) from error
            self._submit(batch, losses + 1)
            return []
        rest = batch[len(rows) :]
        n_done = len({(row["cell"], row["replicate"]) for row in rows})
        self._size = max(n_done - 1, 1) if rest else min(2 * n_done, 500)
        if rest:  # that worker still has the data set, and the work that its methods share
            self._submit(rest, host=host)
        return list(rows)

    def _count_threads(self) -> int:
        now = time.monotonic()
        if now - self._last_counted >= _SLICE:
            had_workers = self._threads or self._last_counted < 0
            try:
                self._threads = sum(self._client.nthreads().values())
                self._last_counted = now
            except Exception as error:
                raise _cluster_failure(error) from error
            if self._threads:
                self._last_had_workers = now
            elif had_workers:
                print("\nWaiting for a Dask worker to join.", file=sys.stderr)
            elif now - self._last_had_workers > _PATIENCE:
                raise UserError("the Dask scheduler has no worker: start some, and run this again")
        return self._threads


def _pickled(call: Callable[[], Any]) -> Callable[[], Any]:
    """The call, wrapped so that the scheduler can unpickle it without having curvebench."""
    content = cloudpickle.dumps(call)
    return lambda: pickle.loads(content)()


def _cluster_failure(error: Exception) -> UserError:
    return UserError(
        f"the Dask cluster failed ({describe(error)[:200]}). Finished fits are stored: see that it "
        "is up, with curvebench installed on every worker, and run the same command again."
    )


def _work(token: str, job: Job, batch: list[Task]) -> tuple[list[dict[str, Any]], str]:
    """On a Dask worker: fit for one slice. Returns the rows made, and its address."""
    from distributed import get_worker

    here = get_worker()
    supervisors = [Supervisor(job) for _ in range(available())]
    free: SimpleQueue[Supervisor] = SimpleQueue()
    for supervisor in supervisors[: here.state.nthreads]:
        free.put(supervisor)
    free = _SUPERVISORS.setdefault(f"{token} {here.address}", (free, supervisors))[0]
    supervisor = free.get()
    try:
        end = time.monotonic() + _SLICE
        in_time = takewhile(lambda task: task is batch[0] or time.monotonic() < end, batch)
        return list(supervisor.run(in_time)), here.address
    finally:
        free.put(supervisor)


def _close_supervisors(token: str) -> None:
    for key in [key for key in _SUPERVISORS if key.startswith(token)]:
        for supervisor in _SUPERVISORS.pop(key, (None, []))[1]:
            supervisor.close()
