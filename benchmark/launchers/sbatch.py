"""What Slurm is asked: the flags of `sbatch`, and the script that holds them."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_SHORT = {
    "A": "account",
    "a": "array",
    "C": "constraint",
    "c": "cpus-per-task",
    "D": "chdir",
    "d": "dependency",
    "e": "error",
    "G": "gpus",
    "J": "job-name",
    "L": "licenses",
    "M": "clusters",
    "N": "nodes",
    "n": "ntasks",
    "o": "output",
    "p": "partition",
    "q": "qos",
    "t": "time",
    "w": "nodelist",
    "x": "exclude",
}
#: Each of these flags cannot stand beside one of ours, which then gives way.
_REPLACES = {
    "mem-per-cpu": "mem",
    "mem-per-gpu": "mem",
    "cpus-per-gpu": "cpus-per-task",
    "no-requeue": "requeue",
}
_SWITCHES = (  # the flags that need no value
    *("requeue", "no-requeue", "hold", "exclusive", "contiguous", "overcommit", "oversubscribe"),
    *("spread-job", "use-min-nodes", "no-kill", "reboot", "get-user-env", "ignore-pbs", "verbose"),
)
_NO_ARRAY = ("wrap", "test-only", "help", "usage", "version", "quiet", "wait")
#: The flags that mean something here, and so must be known however they are abbreviated.
_KNOWN = {
    *(*_SHORT.values(), *_REPLACES, *_SWITCHES, *_NO_ARRAY),
    *("mem", "signal", "export", "open-mode"),
}


def named_flags(options: Mapping[str, Any]) -> dict[str, Any]:
    """A user's options, by their long names. False and None stand for leaving a flag out."""
    flags = {}
    for key, value in options.items():
        name = str(key).lstrip("-").replace("_", "-")
        name = _SHORT.get(name, name)
        if not re.fullmatch(r"[a-z][a-z-]+", name):
            raise ValueError(f"options needs the long name of a flag, such as qos, not {key!r}")
        name = _in_full(name)
        if name in flags:
            raise ValueError(f"options has {name} twice: keep one spelling")
        if name in _SWITCHES and str(value).lower() in ("yes", "on", "no", "off"):
            value = value.lower() in ("yes", "on")
        if name in _NO_ARRAY and value:
            raise ValueError(f"options cannot have {name}: see the keys wait and dry_run")
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if isinstance(value, Mapping) or "\n" in str(value):
            raise ValueError(f"the option {name} must be one line of text, a number or true")
        flags[name] = value
    if "array" in flags and not re.fullmatch(r"(0-\d+)?%\d+", str(flags["array"])):
        raise ValueError(
            "the array's size is the key tasks. To run four at a time, write the option array: '%4'"
        )
    if flags.get("requeue") is False:  # leaving the flag out would leave it to the site's default
        flags.setdefault("no-requeue", True)
    return flags


def _in_full(name: str) -> str:
    """sbatch takes the start of a flag's name for the whole of it."""
    matches = sorted(flag for flag in _KNOWN if flag.startswith(name))
    if name in matches or not matches:
        return name
    if len(matches) > 1:
        raise ValueError(f"the option {name} may be {' or '.join(matches)}: write it in full")
    return matches[0]


def combined(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    """The flags to write. The user's win."""
    replaced = {_REPLACES[name] for name in _REPLACES if _is_set(theirs.get(name))}
    flags = {name: value for name, value in ours.items() if name not in replaced} | dict(theirs)
    if "array" in theirs:
        flags["array"] = f"{ours['array']}%{theirs['array'].partition('%')[2]}"
    return {name: value for name, value in flags.items() if _is_set(value)}


def _is_set(value: Any) -> bool:
    return value is not None and value is not False


def minutes_in(time: Any) -> float | None:
    """The minutes in a value of `--time`. None for no limit, or for what Slurm will refuse."""
    found = re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", str(time))
    if not found:
        return None
    parts = [int(part) for part in found[2].split(":")]
    units = (60, 1, 1 / 60) if found[1] or len(parts) == 3 else (1, 1 / 60)
    minutes = sum(part * unit for part, unit in zip(parts, units, strict=False))
    return 1440 * int(found[1] or 0) + minutes or None


def script(flags: Mapping[str, Any], setup: Sequence[str], task: Path) -> str:
    """Each task takes a copy of the pickled `task`, which submitit then runs and checkpoints."""
    name = '"${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}_submitted.pkl"'
    folder = shlex.quote(str(task.parent))
    step = [
        "srun --unbuffered --export=ALL --nodes=1 --ntasks=1",
        "${SLURM_CPUS_PER_TASK:+--cpus-per-task=$SLURM_CPUS_PER_TASK}",
        f"--open-mode=append --output={folder}/%A_%a_0_log.out",
    ]
    python = f"{shlex.quote(sys.executable)} -u -m submitit.core._submit {folder}"
    lines = [
        "#!/bin/bash",
        *(_line(flag, value) for flag, value in flags.items()),
        "",
        *map(str, setup),
        f"cp {shlex.quote(str(task))} {folder}/{name}",
        "export SUBMITIT_EXECUTOR=slurm",
        " \\\n    ".join([*step, python]),
    ]
    return "\n".join(lines) + "\n"


def _line(flag: str, value: Any) -> str:
    return f"#SBATCH --{flag}" if value is True else f"#SBATCH --{flag}={shlex.quote(str(value))}"
