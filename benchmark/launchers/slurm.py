"""One Slurm job array, each of whose tasks runs a shard into the shared folder."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from math import ceil, inf
from pathlib import Path
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError
from benchmark.launchers import queue, sbatch
from benchmark.launchers.base import Launcher, RunShard, require_extra
from benchmark.launchers.queue import CUT_SHORT, ENDED, Array, NoAnswer, State
from benchmark.running.work import Work
from benchmark.running.workload import Shard, owners_in
from benchmark.staleness.stamps import digest
from benchmark.storage import disk
from methods.errors import check_between, check_integer

_LONGEST_PAUSE = 60  # seconds between looks at the queue
_PATIENCE = 90  # seconds for which squeue may fail
_IN_TURN = ("None", "Priority", "Resources", "BeginTime", "JobArrayTaskLimit")  # reasons to wait
_SAID_TWICE = {"memory_gb": ("mem-per-cpu", "mem-per-gpu"), "cpus": ("cpus-per-gpu",)}


@dataclass(frozen=True, kw_only=True)
class Slurm(Launcher):
    """Runs the fits as one Slurm job array, with `launcher=slurm`.

    Each task of the array runs a shard of the study into the output folder, which all nodes must
    share.

    Attributes:
        tasks: The number of tasks in the array.
        cpus: The CPUs for each task.
        memory_gb: The memory for each task, in gigabytes. None asks for none.
        minutes: The wall time of each task, after which it is queued again.
        partition: The partition to submit to. By default, the cluster's own choice.
        account: The account to charge.
        options: Further sbatch flags and their values, such as `{qos: long}`. They replace those
            that curvebench would write, and false leaves one out.
        setup: Shell lines that each task runs first, such as to load modules.
        wait: Whether to wait for the array to end. If false, the command returns once it is queued.
        dry_run: Whether to print the script, and submit nothing.
    """

    tasks: int = 10
    cpus: int = 1
    memory_gb: float | None = 2
    minutes: int = 60
    partition: str | None = None
    account: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    setup: Sequence[str] = ()
    wait: bool = True
    dry_run: bool = False

    def __post_init__(self) -> None:
        for name in ("tasks", "cpus", "minutes"):
            check_integer(name, getattr(self, name), 1)
        if self.memory_gb is not None:
            check_between("memory_gb", self.memory_gb, 0, inf)
        if not isinstance(self.options, Mapping):
            raise ValueError("options must map sbatch flags to values, such as {qos: long}")
        if isinstance(self.setup, str) or not isinstance(self.setup, Sequence):
            raise ValueError("setup must be a list of shell lines")
        for name in ("wait", "dry_run"):
            if not isinstance(getattr(self, name), bool):
                raise ValueError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if not all(isinstance(line, str) for line in self.setup):
            raise ValueError("setup must be a list of shell lines: put each in quotes")
        flags = sbatch.named_flags(self.options)
        for key, options in _SAID_TWICE.items():
            for option in filter(flags.get, options):
                if getattr(self, key) not in (None, getattr(Slurm, key)):
                    raise ValueError(f"give either {key} or the option {option}")

    @property
    def waits(self) -> bool:
        return self.wait

    def check(self, work: Work) -> None:
        require_extra("submitit", "slurm")
        if not self.dry_run and not all(map(shutil.which, ("sbatch", "srun", "squeue"))):
            raise UserError("launcher=slurm needs sbatch: run this on a cluster's login node")
        if work.shard.count > 1:
            raise UserError("launcher=slurm makes its own shards: set launcher.tasks, not shard")
        if set("%\\\n") & set(os.path.realpath(work.output)):
            raise UserError("Slurm reads % and \\ in a path as patterns: choose another output")

    def preview(self, work: Work) -> str | None:
        if not self.dry_run:
            return None
        _mention_variables()
        n_tasks = len(self._shards(work, work.pending(work.stored())))
        if not n_tasks:
            return "# Every fit is stored, so nothing would be submitted."
        return self._script(work, n_tasks, queue.logs_in(work.output) / "task.pkl").rstrip()

    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        while needed.any():
            array = _queued_array(work, self._settings) or self._submit(work, needed, run_shard)
            news = (
                f"Slurm job {array.id} is in the queue. Follow it with 'python -m benchmark status "
                f"{shlex.quote(str(work.output))}', or end it with '{array.cancel}'."
            )
            if not self.wait:
                _say(news)
                return
            if not bar.disable:
                _say(f"{news} Ctrl-C only stops this wait.")
            left, ends = _watch(work, array, needed, bar)
            states = set(ends.values())
            failed = [task for task, state in ends.items() if state != "COMPLETED"]
            # Tasks queue themselves again. This is for those that were not warned, or not allowed.
            is_cut_short = failed and all(
                ends[task] in CUT_SHORT or _was_refused(array.logs, task) for task in failed
            )
            if left.any() and not (is_cut_short and (needed & ~left).any()):
                how = ", ".join(sorted(states)) or "Slurm no longer lists it"
                cause = f"{array.failure_in_logs(failed) or self._where_else_to_look()} "
                if states == {"CANCELLED"}:
                    cause = ""
                raise UserError(
                    f"Slurm job {array.id} ended ({how}) with {left.sum():,} fits missing. {cause}"
                    f"The logs are in {array.logs}, and the same command goes on from here."
                )
            needed = left

    def _where_else_to_look(self) -> str:
        flags = sbatch.named_flags(self.options)
        if own := [f"--{name}={flags[name]}" for name in ("error", "output") if name in flags]:
            return f"No task has written a log here: look where {' and '.join(own)} sent it."
        return "No task has written a log: see that the nodes share the output folder."

    @property
    def _settings(self) -> str:
        return digest(asdict(replace(self, wait=True)))

    def _shards(self, work: Work, needed: np.ndarray) -> list[Shard]:
        busy = np.unique(owners_in(work.study, self.tasks)[needed.any(axis=2)])
        return [Shard(int(number), self.tasks) for number in busy]

    @property
    def _minutes(self) -> int:
        given = sbatch.named_flags(self.options).get("time")
        return ceil(sbatch.minutes_in(given) or self.minutes)

    def _script(self, work: Work, n_tasks: int, task: Path) -> str:
        ours = {
            "job-name": f"curvebench-{work.study.config['study']}",
            "array": f"0-{n_tasks - 1}",
            "nodes": 1,
            "cpus-per-task": self.cpus,
            "mem": self.memory_gb and f"{ceil(1024 * self.memory_gb)}M",
            "time": self.minutes,
            "partition": self.partition,
            "account": self.account,
            "signal": f"USR2@{min(60, 5 * self._minutes)}",
            "requeue": True,
            "export": "ALL",
            "output": task.parent / "%A_%a_0_log.out",
            "open-mode": "append",
        }
        flags = sbatch.combined(ours, sbatch.named_flags(self.options))
        return sbatch.script(flags, self.setup, task)

    def _submit(self, work: Work, needed: np.ndarray, run_shard: RunShard) -> Array:
        from submitit.helpers import DelayedSubmission

        _mention_variables()
        shards = self._shards(work, needed)
        task = DelayedSubmission(_Task(work, run_shard, shards, self._minutes))
        task.set_timeout(self._minutes, 10**6)
        logs = queue.logs_in(work.output)
        script = logs / f"array-{uuid4().hex[:12]}.sh"
        pickled = script.with_suffix(".pkl")
        disk.make_folder(logs)
        disk.write_whole(pickled, cloudpickle.dumps(task))
        disk.write_whole(script, os.fsencode(self._script(work, len(shards), pickled)))
        here = queue.this_site()
        array = Array.submit(script, here)
        note = {"id": array.id, "request": work.request, "cluster": array.site or here}
        note["settings"] = self._settings
        disk.write_whole(logs / "array.json", json.dumps(note).encode())
        return array


def _was_refused(logs: Path, task: str) -> bool:
    """Whether a task ended because Slurm would not queue it again."""
    return bool(disk.listing(logs, f"{task}.not-requeued"))


def _say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


def _mention_variables() -> None:
    if names := queue.unused_variables():
        _say(
            f"Slurm is not given {', '.join(names)} from your environment. Use launcher.account, "
            "launcher.partition or launcher.options."
        )


def _queued_array(work: Work, settings: str) -> Array | None:
    """The array of an earlier call for the same work, if it has not ended."""
    if (found := queue.last_array(queue.logs_in(work.output))) is None:
        return None
    array, last = found
    number = array.id
    try:
        if _has_ended(array.states()):
            return None
    except NoAnswer as error:
        raise UserError(
            f"cannot tell whether Slurm job {number} is still running in {work.output} ({error}). "
            f"Try again later. If you know that it has ended, delete {array.logs / 'array.json'}."
        ) from error
    if last["request"] != work.request:
        raise UserError(
            f"Slurm job {number} is running another study in {work.output}: wait for it, or run "
            f"'{array.cancel}'"
        )
    if last.get("settings", settings) != settings:
        _say(
            f"Slurm job {number} was submitted with other launcher settings, which still hold. To "
            f"use these, run '{array.cancel}' and then this command again."
        )
    return array


def _watch(
    work: Work, array: Array, needed: np.ndarray, bar: tqdm
) -> tuple[np.ndarray, dict[str, str]]:
    """Wait until the array ends. Returns what it left undone, and how each task ended."""
    ends: dict[str, str] = {}
    told = set(_IN_TURN)
    start = time.monotonic()
    failing_since = ended_at = None
    while True:
        time.sleep(min(1 + (time.monotonic() - start) / 20, _LONGEST_PAUSE))
        failure = None
        if ended_at is None:
            try:
                states = array.states()
            except NoAnswer as error:
                failure = str(error)
            else:
                failing_since = None
                ends |= {task: state.name for task, state in states.items()}
                ended_at = time.monotonic() if _has_ended(states) else None
                for reason in {s.reason for s in states.values() if s.name == "PENDING"} - told:
                    _say(f"Slurm job {array.id} is waiting, for the reason {reason}.")
                    told.add(reason)
        left = work.pending(work.stored())
        bar.total = (bar.total or 0) + int((left & ~needed).sum())  # target_mcse adds work
        bar.update(int((needed & ~left).sum()))
        needed = left
        if failure is not None:
            if not left.any():
                return left, {}
            if failing_since is None:
                failing_since = time.monotonic()
                _say(f"squeue does not answer ({failure}). It will be asked again.")
            elif time.monotonic() > failing_since + _PATIENCE:
                raise UserError(
                    f"squeue still does not answer ({failure}). Slurm job {array.id} may be "
                    "running: the same command goes back to waiting for it."
                )
        elif ended_at is not None:
            ends = {task: state for task, state in ends.items() if state in ENDED}
            may_be_late = left.any() and set(ends.values()) <= {"COMPLETED"}  # the disk's listing
            if not may_be_late or time.monotonic() > ended_at + disk.LATEST:
                return left, ends


def _has_ended(states: Mapping[str, State]) -> bool:
    return all(state.name in ENDED for state in states.values())


@dataclass
class _Task:
    """What each task of the array runs."""

    work: Work
    run_shard: RunShard
    shards: list[Shard]  # by position in the array
    minutes: int
    _start: float = field(default=inf, init=False)

    @property
    def shard(self) -> Shard:
        return self.shards[int(os.environ["SLURM_ARRAY_TASK_ID"])]

    def __call__(self) -> None:
        self._start = time.time()
        try:
            print(self.run_shard(self.shard))
        except UserError as error:
            raise SystemExit(f"error: {error}") from None
        except subprocess.SubprocessError as error:  # from submitit's handler of Slurm's warning
            if getattr(error, "cmd", [])[:2] != ["scontrol", "requeue"]:
                raise
            task = "{SLURM_ARRAY_JOB_ID}_{SLURM_ARRAY_TASK_ID}".format_map(os.environ)
            disk.write_whole(queue.logs_in(self.work.output) / f"{task}.not-requeued", b"")
            raise SystemExit("error: Slurm would not queue this task again") from None

    def checkpoint(self) -> Any:
        """Called by submitit before a wall-time kill or pre-emption. None ends the task."""
        from submitit.helpers import DelayedSubmission

        run = self.work.stored()
        own = owners_in(run.study, self.shard.count)[run.where[:2]] == self.shard.number
        has_gained = (run.table["finished"].to_numpy()[own] > self._start).any()
        if has_gained or time.time() - self._start < 30 * self.minutes:
            return DelayedSubmission(self)
        print("error: no fit ended within the wall time: raise launcher.minutes, or set timeout")
        return None
