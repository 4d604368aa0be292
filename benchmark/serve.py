"""Inside a worker process: fit what the parent asks for, one fit at a time."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from benchmark.design import Cell, Design
from benchmark.errors import UserError
from benchmark.stamps import Stamper, versions
from benchmark.trial import Replicate
from benchmark.worker import Job

_IDLE_SECONDS = 600  # a Dask worker outlives its client


def serve() -> None:
    connection = Connection(int(sys.argv[1]))
    os.set_inheritable(connection.fileno(), False)
    del sys.argv[1:]
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    _tie_to_parent()
    # A scheduler warns every process of a job. That is no fault of the fit, and the parent acts.
    _on_warning(lambda *_: None)
    os.register_at_fork(after_in_child=lambda: _on_warning(signal.SIG_DFL))
    with suppress(EOFError, ConnectionError):
        try:
            fitter = _Fitter(connection.recv())
            while poller.poll(1000 * _IDLE_SECONDS):
                cell, number, method = connection.recv()
                replicate = fitter.prepare(cell, number, method)
                connection.send("fitting")  # the time limit runs from here
                outcome = replicate.record(method)
                sys.stdout.flush()
                connection.send(outcome | {"versions": versions()})
        except UserError as error:
            connection.send(UserError(str(error)))
            time.sleep(_IDLE_SECONDS)  # the parent ends us


def _on_warning(handler: Any) -> None:
    for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, handler)


def _tie_to_parent() -> None:
    """Die with the parent, even if it is killed while a fit hangs in compiled code.

    Our input is a pipe from the parent, which closes only when that ends. A shell waits for it, and
    then kills this process group.
    """
    waiting = "trap '' INT TERM USR1 USR2; read line; kill -9 0"
    subprocess.Popen(["/bin/sh", "-c", waiting], stdout=subprocess.DEVNULL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # a method may print to the terminal
    with suppress(OSError):  # when memory runs out, Linux should end a worker and not the run
        Path("/proc/self/oom_score_adj").write_text("500")


class _Fitter:
    def __init__(self, job: Job) -> None:
        self._design, self._stamps = Design(job.config), job.stamps
        self._stamper = Stamper(self._design)
        self._checked: set[tuple[str, str]] = set()
        self._replicate: Replicate | None = None
        _require_same("a metric", self._stamper.scores(), job.stamps.scores)

    def prepare(self, cell: Cell, number: int, method: str) -> Replicate:
        """Load and simulate, making sure that the code on disk is still what the run stamped."""
        if (cell.scenario, method) not in self._checked:
            data = self._stamper.data(cell.scenario)
            _require_same(f"scenario {cell.scenario}", data, self._stamps.data[cell.scenario])
            self._design.method(method)
            stamp = self._stamper.method(method)
            _require_same(f"method {method}", stamp, self._stamps.methods[method])
            self._checked.add((cell.scenario, method))
        last = self._replicate
        if last is None or (last.cell.key, last.number) != (cell.key, number):
            last = self._replicate = Replicate(self._design, cell, number)
        return last


def _require_same(label: str, found: Any, stamped: Any) -> None:
    if found != stamped:
        raise UserError(
            f"a worker has other code for {label} than the run began with. If you edited it, run "
            "the command again; on a cluster, give every machine the same code."
        )
