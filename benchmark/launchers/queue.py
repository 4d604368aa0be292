"""Talking to Slurm, in a way that nothing in the caller's environment can change."""

import json
import os
import re
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmark.errors import UserError
from benchmark.storage import disk

CUT_SHORT = {"TIMEOUT", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
ENDED = CUT_SHORT | {"COMPLETED", "CANCELLED", "FAILED", "OUT_OF_MEMORY", "DEADLINE"}

#: Slurm's commands read these as options, and a job sets them for whatever runs inside it.
_PREFIXES = ("SLURM", "SBATCH_", "SRUN_", "SALLOC_", "SQUEUE_", "SCONTROL_", "SUBMITIT_", "PMI")
_TO_REACH_SLURM = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
_REQUESTS = ("SBATCH_", "SLURM_CLUSTERS")
_SILENCE = 120  # seconds that one command may take
_NOISE = re.compile(r"\s|$|submitit (INFO|WARNING|ERROR)|Traceback|srun: .*Exited with|.*\d%\|")


class NoAnswer(Exception):
    """A command of Slurm's failed. The message is its own."""


def ask(*command: str) -> str:
    """What a command prints."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if name in _TO_REACH_SLURM or not name.startswith(_PREFIXES)
    }
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            env=environment,
            timeout=_SILENCE,
            stdin=subprocess.DEVNULL,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(str(error)) from error
    if done.returncode:
        said = " ".join(os.fsdecode(done.stderr).split())
        raise NoAnswer(said or f"{command[0]} ended with status {done.returncode}")
    return os.fsdecode(done.stdout)


def unused_variables() -> list[str]:
    """The environment's variables that would ask Slurm for something, and are not passed on."""
    return sorted(name for name in os.environ if name.startswith(_REQUESTS))


def this_site() -> str | None:
    """The name of this cluster. Several may share one disk, each with its own job numbers."""
    try:
        found = re.search(r"^ClusterName *= *(\S+)", ask("scontrol", "show", "config"), re.M)
    except NoAnswer:
        return None
    return found[1] if found else None


class State(NamedTuple):
    """The state of one task, and Slurm's reason for it."""

    name: str
    reason: str


@dataclass(frozen=True)
class Array:
    """A job array whose script and logs are in the folder `logs`."""

    id: str
    logs: Path
    site: str | None = None  # if it is not the one that this machine belongs to

    @classmethod
    def submit(cls, script: Path, here: str | None) -> "Array":
        """Submit a script. `here` is the name of this machine's cluster."""
        try:
            said = ask("sbatch", "--parsable", str(script))
        except NoAnswer as error:
            raise UserError(
                f"Slurm refused the job ({error}): mend the launcher's keys. launcher.dry_run=true "
                "shows the script."
            ) from error
        found = re.search(r"^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$", said, re.M)
        if not found:
            raise UserError(f"sbatch gave no job's number ({said.strip()}): look at squeue")
        return cls(found[1], script.parent, None if found[2] == here else found[2])

    @property
    def cancel(self) -> str:
        """The command that would end it."""
        return " ".join(["scancel", *self._where, self.id])

    @property
    def _where(self) -> list[str]:
        return [f"--clusters={self.site}"] if self.site else []

    def states(self) -> dict[str, State]:
        """The state of each task.

        Slurm forgets a task soon after it ends, and may give its number to another job.

        Raises:
            NoAnswer: If Slurm does not say.
        """
        options = ["--noheader", "--all", "--array", "--states=all", "--format=%i|%T|%r|%o"]
        try:
            said = ask("squeue", *options, *self._where, f"--jobs={self.id}")
        except NoAnswer as error:
            if "Invalid job id" in str(error):
                return {}
            raise
        rows = [line.split("|", 3) for line in said.splitlines() if line.count("|") >= 3]
        if not rows and re.sub(r"CLUSTER: \S+", "", said).strip():
            raise NoAnswer(f"squeue printed {said.strip()[:200]!r}")
        return {
            task: State(state, reason)
            for task, state, reason, script in rows
            if Path(script).parent == self.logs
        }

    def failure_in_logs(self, tasks: list[str]) -> str | None:
        """Why it failed, as a sentence from the log of one of these tasks, or else of any."""
        files = disk.listing(self.logs, f"{self.id}_*.out")
        files.sort(key=lambda file: not file.name.startswith(tuple(f"{t}_" for t in tasks)))
        logs = [disk.read_bytes(file).decode(errors="replace").splitlines() for file in files]
        for lines in logs:
            if ours := [line for line in lines if line.startswith("error: ")]:
                return f"A task says: {ours[-1].removeprefix('error: ').rstrip('.')}."
        for lines in logs:
            if telling := [line[:300] for line in lines if not _NOISE.match(line)]:
                return f"A task's log ends: {' / '.join(telling[-4:]).rstrip('.')}."
        return None


def logs_in(output: Path) -> Path:
    """The folder of a run's scripts and logs."""
    return Path(os.path.realpath(output)) / "slurm"


def last_array(logs: Path) -> tuple[Array, dict[str, Any]] | None:
    """The array that was last submitted for a run, with the note that was made of it."""
    try:
        note = json.loads(disk.read_bytes(logs / "array.json"))
        number, _, site = str(note["id"]), note["request"], note.get("cluster")
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    return Array(number, logs, None if site == this_site() else site), note


def job_status(output: Path) -> str | None:
    """A sentence on the run's last array, if it has had one."""
    if (found := last_array(logs_in(output))) is None:
        return None
    array = found[0]
    try:
        states = array.states().values()
    except NoAnswer as error:
        return f"Slurm job {array.id}: its state is unknown, as squeue did not answer ({error})."
    counts = Counter(f"{s.name} ({s.reason})" if s.name == "PENDING" else s.name for s in states)
    tasks = ", ".join(f"{count} {state}" for state, count in sorted(counts.items()))
    return f"Slurm job {array.id}: {tasks or 'ended, and no longer listed'}."
