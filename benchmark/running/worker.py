"""Inside a worker process: fit what the supervisor asks for, one fit at a time."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from benchmark.common.imports import locate
from benchmark.common.isolation import Ambient, contained, seed_globals
from benchmark.config.study import Design, Study
from benchmark.errors import UserError
from benchmark.running.replicate import Replicate
from benchmark.running.supervisor import PROBE, Job, Stage, Task
from benchmark.staleness.inputs import Watch
from benchmark.staleness.own_code import OWN_CODE
from benchmark.staleness.stamping import data_stamp, method_stamp, score_stamps, versions
from methods.processes.system import become_worker, call_parent

_IDLE_SECONDS = 600  # a Dask worker outlives its client


def serve() -> None:
    """A worker's whole life: receive the job, and then answer each task with its record."""
    del sys.argv[1:]
    become_worker()
    with suppress(EOFError, ConnectionError):
        connection = Connection(call_parent().detach())
        try:
            fitter = _Fitter(connection.recv())
            while connection.poll(_IDLE_SECONDS):
                outcome = fitter.record(connection.recv(), connection.send)
                sys.stdout.flush()
                connection.send(outcome | {"versions": versions()})
        except UserError as error:
            connection.send(UserError(str(error)))
            time.sleep(_IDLE_SECONDS)  # the supervisor ends us


class _Fitter:
    """Makes sure that the code it loads is what the run stamped, and notes what else is loaded."""

    def __init__(self, job: Job) -> None:
        OWN_CODE.update(job.own_code)
        self._study = Study(job.config)
        self._stamps = job.stamps
        self._watch = Watch()
        self._loaded: set[tuple[str, str]] = set()
        self._repeatable: set[str] = set()  # designs
        self._ambients: dict[str, Ambient] = {}  # by module: the settings that importing it left
        self._replicate: Replicate | None = None
        for name in job.config["metric"]:
            self._load(("metric", name))
        with contained():
            _require_same("a metric", score_stamps(self._study), self._stamps.scores)
        self._metrics = [("metric", name) for name in self._study.scorer_names.values()]

    def record(self, task: Task, announce: Callable[[Stage], None]) -> dict[str, Any]:
        scenario = ("scenario", task.design.scenario)
        method = ("method", task.method)
        for part in (scenario,) if task.method == PROBE else (scenario, method):
            if part not in self._loaded:
                self._load(part)
        replicate = self._simulated(task.design, task.replicate)
        if task.method == PROBE:
            return replicate.outline()
        parts = [scenario, method, *self._metrics]
        self._watch.begin(parts[1:])
        known = self._watch.column(parts)
        announce(Stage("", known))
        columns = self._stamps.lacking(task.earlier["score_stamps"] if task.earlier else "")
        outcome = replicate.record(
            task.method,
            dict.fromkeys(columns) | dict(task.lost),
            lambda column: announce(Stage(column, known)),
            task.earlier,
            task.kept,
        )
        return outcome | self._watch.column(parts) | {"@data": replicate.simulation.checksum}

    def _simulated(self, design: Design, number: int) -> Replicate:
        last = self._replicate
        if last is None or (last.design.key, last.number) != (design.key, number):
            self._watch.begin([("scenario", design.scenario)])
            last = self._replicate = Replicate(self._study, design, number, self._around)
            if design.key not in self._repeatable:
                with warnings.catch_warnings(record=True):  # they were counted the first time
                    last.simulation.require_repeatable()
                self._repeatable.add(design.key)
        return last

    def _load(self, part: tuple[str, str]) -> None:
        group, name = part
        study = self._study
        with self._around(part):
            seed_globals(0)  # for what a module draws as it is imported
            locate(self._target(part))
            self._ambients.setdefault(self._module(part), Ambient.now())
            if group == "scenario":
                _require_same(f"scenario {name}", data_stamp(study, name), self._stamps.data[name])
            elif group == "method":
                stamp = method_stamp(study, name)
                _require_same(f"method {name}", stamp, self._stamps.methods[name])
        self._loaded.add(part)

    @contextmanager
    def _around(self, part: tuple[str, str]) -> Iterator[None]:
        with (
            self._watch.over(part, self._target(part)),
            contained(self._ambients.get(self._module(part))),
        ):
            yield

    def _target(self, part: tuple[str, str]) -> str:
        return str(self._study.config[part[0]][part[1]]["_target_"])

    def _module(self, part: tuple[str, str]) -> str:
        return self._target(part).rpartition(".")[0]


def _require_same(label: str, found: Any, stamped: Any) -> None:
    if found != stamped:
        raise UserError(
            f"a worker has other code for {label} than the run began with. If you edited it, run "
            "the command again; on a cluster, give every machine the same code."
        )
