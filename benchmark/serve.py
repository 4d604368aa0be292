"""Inside a worker process: fit what the parent asks for, one fit at a time."""

import os
import select
import signal
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, cast

import numpy as np

from benchmark.design import Cell, Design
from benchmark.errors import UserError
from benchmark.stamps import data_stamp, method_stamp, score_stamps, versions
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
                fitter.prepare(cell, number, method)
                connection.send("fitting")  # the time limit runs from here
                outcome = fitter.record(method)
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
    """Makes sure that the code it loads, whenever it does, is what the run stamped."""

    def __init__(self, job: Job) -> None:
        self._design, self._stamps = Design(job.config), job.stamps
        self._checked: set[tuple[str, str]] = set()
        self._replicate: Replicate | None = None
        self._n_modules = 0

    def prepare(self, cell: Cell, number: int, method: str) -> None:
        if (cell.scenario, method) not in self._checked:
            self._design.method(method)
            self._design.scenario(cell)
            self._check(cell.scenario, method)
        last = self._replicate
        if last is None or (last.cell.key, last.number) != (cell.key, number):
            self._replicate = Replicate(self._design, cell, number)

    def record(self, method: str) -> dict[str, Any]:
        assert self._replicate is not None
        filters, folder = list(warnings.filters), os.getcwd()
        with np.errstate():  # what a fit sets for itself must not reach the next
            outcome = self._replicate.record(method)
        os.chdir(folder)
        if warnings.filters != filters:
            warnings.resetwarnings()
            cast(list[Any], warnings.filters).extend(filters)
        if len(sys.modules) != self._n_modules:  # the fit imported something
            self._checked.clear()
            self._check(self._replicate.cell.scenario, method)
        return outcome

    def _check(self, scenario: str, method: str) -> None:
        design, stamps = self._design, self._stamps
        if not self._checked:
            _require_same("a metric", score_stamps(design), stamps.scores)
        if scenario not in dict(self._checked):
            _require_same(
                f"scenario {scenario}", data_stamp(design, scenario), stamps.data[scenario]
            )
        if method not in {name for _, name in self._checked}:
            _require_same(f"method {method}", method_stamp(design, method), stamps.methods[method])
        self._checked.add((scenario, method))
        self._n_modules = len(sys.modules)


def _require_same(label: str, found: Any, stamped: Any) -> None:
    if found != stamped:
        raise UserError(
            f"a worker has other code for {label} than the run began with. If you edited it, run "
            "the command again; on a cluster, give every machine the same code."
        )
