"""Feeding a worker, and watching it from outside so that no fit can take a run down with it."""

import json
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from benchmark.common.imports import is_built_in
from benchmark.common.shipping import Parcel
from benchmark.config.study import Design
from benchmark.errors import UserError
from benchmark.staleness.own_code import OWN_CODE
from benchmark.staleness.stamping import versions
from benchmark.staleness.stamps import Stamps, joined_stamps
from benchmark.storage.rows import LOST
from methods.processes.system import Child, Doorway

_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_SETTINGS} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "NPROC": "1",  # XLA's thread pools
}
_START = (  # importing makes many objects and no garbage
    "import gc, sys; sys.path[:] = sys.argv[1:]; gc.disable(); "
    "from benchmark.running.worker import serve; gc.freeze(); gc.enable(); serve()"
)
_POLL_SECONDS = 0.05  # between looks at a busy worker
_AHEAD = 8  # tasks
PROBE = ""  # in place of a method: only say what the data set is like


class Task(NamedTuple):
    """One fit."""

    design: Design
    replicate: int
    method: str
    lost: tuple[tuple[str, str], ...] = ()  # scores not to try again, with the reasons
    earlier: dict[str, Any] | None = None  # a stored row of this fit, which lacks something
    kept: bytes | None = None  # that row's estimates


class Stage(NamedTuple):
    """Sent as a fit or a score begins. Each gets the whole time limit, and fails on its own."""

    column: str  # of the score, or empty for the fit
    inputs: Mapping[str, str]  # for the record, in case the step never ends


@dataclass(frozen=True)
class Job:
    """All that a worker needs, in plain values."""

    config: Mapping[str, Any]
    stamps: Stamps
    folder: str = field(default_factory=os.getcwd)  # where the user's modules are
    path: Sequence[str] = field(default_factory=lambda: list(sys.path))
    parcels: Sequence[Parcel] = ()  # the objects that cannot be imported
    own_code: Mapping[str, Any] = field(default_factory=OWN_CODE.copy)

    @property
    def is_all_ours(self) -> bool:
        """Whether every scenario, method and metric is built in."""
        groups = (self.config[group].values() for group in ("scenario", "method", "metric"))
        return all(is_built_in(spec["_target_"]) for specs in groups for spec in specs)


class _Died(Exception):
    pass


class _OverLimit(Exception):
    pass


class _Timeout(_OverLimit):
    pass


class Closed(Exception):
    """The supervisor was closed by another thread."""


class Supervisor:
    """Feeds one worker. It starts it when first needed, and again after a fit has ended it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._child: Child | None = None
        self._is_closed = False
        self._n_sent = 0  # of the waiting tasks, to the present process

    def run(self, tasks: Iterator[Task]) -> Iterator[dict[str, Any]]:
        """A row for each task, as each ends. Read them all."""
        waiting: deque[Task] = deque()
        depth = 1
        while True:
            waiting.extend(islice(tasks, max(depth - len(waiting), 0)))
            if not waiting:
                return
            start = time.monotonic()
            outcome = self._fit_first(waiting)
            # Quick fits are sent ahead, as waking the process would cost more than they do.
            # Not with estimates, which are so large that both ends could be left waiting to send.
            is_light = self._job.config["keep"] != "estimates"
            depth = _AHEAD if is_light and time.monotonic() - start < _POLL_SECONDS else 1
            design, replicate, method, _, earlier, _ = waiting.popleft()
            key = {"cell": design.key, "replicate": replicate, "method": method}
            stamps = self._job.stamps.columns(design.scenario, method)
            row = {"versions": versions()} | outcome | key | stamps | {"finished": time.time()}
            yield row if earlier is None else _completed(earlier, row, self._job)

    def probe(self, task: Task) -> dict[str, Any]:
        """The names of a data set's truths, and how many numbers a fit to it could keep."""
        return self._fit_first(deque([task]))

    def close(self) -> None:
        """End the worker for good. Any thread may call this."""
        self._is_closed = True
        self._kill()

    def _fit_first(self, waiting: deque[Task]) -> dict[str, Any]:
        config = self._job.config
        retried: set[str | None] = set()
        while True:
            task = waiting[0]
            stage = None
            start = time.monotonic()
            try:
                if self._child is None:
                    self._start()
                for unsent in islice(waiting, self._n_sent, None):
                    self._send(unsent)
                self._n_sent = len(waiting) - 1
                answer = self._answer(inf, inf)  # once it has imported and simulated
                while isinstance(answer, Stage):
                    stage = answer
                    start = time.monotonic()
                    answer = self._answer(config["timeout"] or inf, config["memory_gb"] or inf)
                return answer
            except (_Died, _OverLimit) as fault:
                ending = self._kill()
                cause = ending if isinstance(fault, _Died) else str(fault)
                if self._is_closed:
                    raise Closed from None
                # A death may be the scheduler's doing, and a death or a full memory an earlier
                # fit's. So only a second one counts.
                step = None if stage is None else stage.column
                if step not in retried and not isinstance(fault, _Timeout):
                    retried.add(step)
                elif stage is None:
                    raise UserError(
                        f"a worker died while loading {task.method or 'a scenario'} or simulating "
                        f"{task.design.key} ({cause}): mend that code, or give the run more memory"
                    ) from None
                elif stage.column:
                    loss = stage.column, cause.replace("the fit", "the score")
                    waiting[0] = task._replace(lost=(*task.lost, loss))
                else:
                    seconds = time.monotonic() - start
                    return {"failed": True, "error": cause, "seconds": seconds, **stage.inputs}

    def _start(self) -> None:
        try:
            doorway = Doorway()
        except OSError as error:
            raise UserError(
                f"workers are reached through the address 127.0.0.1, which cannot be used here "
                f"({error.strerror}): allow loopback connections"
            ) from error
        with closing(doorway):
            path = dict.fromkeys([*sys.path, *self._job.path])
            folder = self._job.folder if os.path.isdir(self._job.folder) else None
            environment = os.environ | _ONE_THREAD | doorway.environment
            if self._job.is_all_ours:  # a user's own code may want a GPU
                environment["JAX_PLATFORMS"] = "cpu"
            child = self._child = Child([sys.executable, "-c", _START, *path], folder, environment)
            try:
                caller = doorway.admit(lambda: not self._is_closed and child.process.poll() is None)
            except EOFError:
                raise _Died from None
        self._connection = Connection(caller.detach())
        self._n_sent = 0
        self._send(self._job)

    def _send(self, message: Any) -> None:
        with suppress(OSError):  # a dead process may still have left answers to read
            self._connection.send(message)

    def _answer(self, seconds: float, gigabytes: float) -> Any:
        child = self._child
        if child is None:
            raise _Died
        deadline = time.monotonic() + seconds
        try:
            while not self._connection.poll(min(_POLL_SECONDS, seconds)):
                if self._is_closed or child.process.poll() is not None:
                    raise _Died
                if time.monotonic() >= deadline:
                    raise _Timeout(f"Timeout: the fit took over {seconds:g} s")
                if gigabytes < inf and child.resident_bytes() > gigabytes * 2**30:
                    raise _OverLimit(f"Memory: the fit took over {gigabytes:g} GB")
            answer = self._connection.recv()
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(1)  # for its own exit status
            raise _Died from None
        if isinstance(answer, UserError):
            raise answer
        return answer

    def _kill(self) -> str:
        """End the process and its children, and say how it ended."""
        child, self._child = self._child, None
        return "" if child is None else f"Crash: {child.end()}"


def _completed(earlier: dict[str, Any], row: dict[str, Any], job: Job) -> dict[str, Any]:
    """An earlier row with the scores that it lacked. If those could not be had, it says why."""
    lacking = job.stamps.lacking(earlier["score_stamps"])
    merged = {
        name: value for name, value in earlier.items() if name.partition("@")[0] not in lacking
    }
    if row["failed"]:
        merged |= {
            f"{column}@failure": f"Fitting again failed: {row['error']}" for column in lacking
        }
        if job.config["keep"] == "estimates":
            merged["@estimates"] = LOST
    else:
        merged |= {
            name: value for name, value in row.items() if name not in merged or name == "@estimates"
        }
    inputs = json.loads(earlier.get("@inputs", "{}")) | json.loads(row.get("@inputs", "{}"))
    if inputs:
        merged["@inputs"] = json.dumps(inputs, sort_keys=True)
    stamps = joined_stamps(earlier["score_stamps"], row["score_stamps"])
    return merged | {"score_stamps": stamps, "finished": row["finished"]}
