"""One Slurm job array, each of whose tasks runs a shard into the shared folder."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmark.errors import UserError
from benchmark.launchers.base import Launcher, RunShard, require_extra
from benchmark.running.work import Work
from benchmark.running.workload import Shard, owners_in
from benchmark.storage.disk import write_whole
from methods.errors import check_between, check_integer

_LONGEST_PAUSE = 60  # seconds between looks at the queue
_CUT_SHORT = {"TIMEOUT", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
_ENDED = _CUT_SHORT | {"COMPLETED", "CANCELLED", "FAILED", "OUT_OF_MEMORY", "DEADLINE"}


@dataclass(frozen=True, kw_only=True)
class Slurm(Launcher):
    """Runs the fits as one Slurm job array, with `launcher=slurm`.

    Each task of the array runs a shard of the study into the output folder, which all nodes must
    share.

    Attributes:
        tasks: The number of tasks in the array.
        cpus: The CPUs for each task.
        memory_gb: The memory for each task, in gigabytes.
        minutes: The wall time of each task, after which it is queued again.
        partition: The partition to submit to. By default, the cluster's own choice.
        account: The account to charge.
        options: Further sbatch flags and their values, such as `{qos: long}`.
        setup: Shell lines that each task runs first, such as to load modules.
        wait: Whether to wait for the array to end. If false, the command returns once it is queued.
    """

    tasks: int = 10
    cpus: int = 1
    memory_gb: float = 2
    minutes: int = 60
    partition: str | None = None
    account: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    setup: Sequence[str] = ()
    wait: bool = True

    def __post_init__(self) -> None:
        for name in ("tasks", "cpus", "minutes"):
            check_integer(name, getattr(self, name), 1)
        check_between("memory_gb", self.memory_gb, 0, inf)
        if not isinstance(self.options, Mapping):
            raise ValueError("options must map sbatch flags to values, such as {qos: long}")
        if isinstance(self.setup, str) or not isinstance(self.setup, Sequence):
            raise ValueError("setup must be a list of shell lines")
        if not isinstance(self.wait, bool):
            raise ValueError(f"wait must be true or false, not {self.wait!r}")

    @property
    def waits(self) -> bool:
        return self.wait

    def check(self, work: Work) -> None:
        require_extra("submitit", "slurm")
        if not all(map(shutil.which, ("sbatch", "srun", "squeue"))):
            raise UserError("launcher=slurm needs sbatch: run this on a cluster's login node")
        if work.shard.count > 1:
            raise UserError("launcher=slurm makes its own shards: set launcher.tasks, not shard")
        if "%" in str(work.output.resolve()):
            raise UserError("Slurm reads % in a path as a pattern: choose an output without it")

    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        logs = work.output.resolve() / "slurm"
        while needed.any():
            array = self._queued_array(work, logs) or self._submit(work, needed, logs, run_shard)
            news = (
                f"Slurm job {array} is in the queue. Follow it with 'python -m benchmark status "
                f"{work.output}', or end it with 'scancel {array}'."
            )
            if not self.wait:
                print(news, file=sys.stderr)
                return
            if not bar.disable:
                bar.write(f"{news} Ctrl-C only stops this wait.", file=sys.stderr)
            left, states = self._watch(work, array, needed, bar)
            # Tasks queue themselves again when warned. This is for those that got no warning.
            is_cut_short = states & _CUT_SHORT and states <= _CUT_SHORT | {"COMPLETED"}
            if left.any() and not (is_cut_short and (needed & ~left).any()):
                raise UserError(
                    f"Slurm job {array} ended ({', '.join(sorted(states))}) with {left.sum():,} "
                    f"fits missing. {_last_error(logs, array)}The logs are in {logs}, and the same "
                    "command goes on from here."
                )
            needed = left

    def _queued_array(self, work: Work, logs: Path) -> str | None:
        """The array of an earlier call for the same work, if it has not ended."""
        try:
            last = json.loads((logs / "array.json").read_bytes())
        except (OSError, ValueError):
            return None
        if _has_ended(_states(last["id"])):
            return None
        if last["request"] != work.request:
            raise UserError(
                f"Slurm job {last['id']} is running another study in {work.output}: wait for it, "
                f"or run 'scancel {last['id']}'"
            )
        return str(last["id"])

    def _submit(self, work: Work, needed: np.ndarray, logs: Path, run_shard: RunShard) -> str:
        import submitit

        busy = np.unique(owners_in(work.study, self.tasks)[needed.any(axis=2)]).tolist()
        executor = submitit.SlurmExecutor(logs, max_num_timeout=10**6)
        executor.update_parameters(
            job_name=f"curvebench-{work.study.config['study']}",
            time=self.minutes,
            cpus_per_task=self.cpus,
            mem=f"{round(1024 * self.memory_gb)}M",
            partition=self.partition,
            account=self.account,
            signal_delay_s=min(60, 5 * self.minutes),
            array_parallelism=self.tasks,
            stderr_to_stdout=True,
            setup=[str(line) for line in self.setup],
            srun_args=[f"--cpus-per-task={self.cpus}"],
            additional_parameters={"requeue": True, **self.options},
        )
        try:
            tasks = [
                _Task(work, run_shard, Shard(number, self.tasks), self.minutes) for number in busy
            ]
            jobs = executor.submit_array(tasks)
        except submitit.core.utils.FailedJobError as error:
            cause = " ".join(str(error).split())
            raise UserError(f"Slurm refused the job ({cause}): mend the launcher's keys") from error
        array = str(jobs[0].job_id).partition("_")[0]
        write_whole(
            logs / "array.json", json.dumps({"id": array, "request": work.request}).encode()
        )
        return array

    def _watch(
        self, work: Work, array: str, needed: np.ndarray, bar: tqdm
    ) -> tuple[np.ndarray, set[str]]:
        """Wait until the array ends. Returns what it left undone, and how its tasks ended."""
        seen: dict[str, str] = {}
        start = time.monotonic()
        has_ended = False
        while not has_ended:
            time.sleep(min(1 + (time.monotonic() - start) / 20, _LONGEST_PAUSE))
            states = _states(array)
            has_ended = _has_ended(states)
            seen = seen | states
            left = work.pending(work.stored())
            bar.total = (bar.total or 0) + int((left & ~needed).sum())  # target_mcse adds work
            bar.update(int((needed & ~left).sum()))
            needed = left
        return needed, set(seen.values()) & _ENDED


@dataclass
class _Task:
    """What each task of the array runs."""

    work: Work
    run_shard: RunShard
    shard: Shard
    minutes: int
    _start: float = field(default=inf, init=False)

    def __call__(self) -> None:
        self._start = time.time()
        try:
            print(self.run_shard(self.shard))
        except UserError as error:
            raise SystemExit(f"error: {error}") from None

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


def _states(array: str) -> dict[str, str]:
    """By task. Slurm forgets a task a few minutes after it ends, and sacct may not be set up."""
    command = ["squeue", "--noheader", "--array", "--states=all", "--format=%i %T", "-j", array]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode and "Invalid job id" not in done.stderr:
        return {array: "UNKNOWN"}  # a busy controller; ask again later
    return dict(line.split() for line in done.stdout.splitlines() if len(line.split()) == 2)


def _has_ended(states: Mapping[str, str]) -> bool:
    return set(states.values()) <= _ENDED


def _last_error(logs: Path, array: str) -> str:
    for file in sorted(logs.glob(f"{array}_*.out")):
        for line in reversed(file.read_text(errors="replace").splitlines()):
            if line.startswith("error: "):
                return f"A task says: {line.removeprefix('error: ').rstrip('.')}. "
    return ""
