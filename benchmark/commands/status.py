"""How far a run has come, and how long the rest will take."""

import time

import numpy as np
import pandas as pd

from benchmark.launchers.queue import job_status
from benchmark.storage.run import UNKEPT, UNSCORED, StoredRun

_RECENT = 600  # seconds of the latest work, from which the pace is taken


def status(run: StoredRun) -> str:
    """Each method's counts of done, failed and missing fits, Slurm's job, and the time left."""
    present = run.present & run.wanted
    missing = run.wanted & ~run.present
    counts = {"done": present & ~run.failed, "failed": present & run.failed, "missing": missing}
    table = pd.DataFrame(
        {name: cube.sum(axis=(0, 1)) for name, cube in counts.items()},
        index=list(run.study.config["method"]),
    )
    totals = ", ".join(f"{count:,} {name}" for name, count in table.sum().items())
    lines = [f"{run.study.config['study']} in {run.folder}: {totals}", table.to_string()]
    lines += [f"{file} is damaged: its fits count as missing." for file in run.damaged]
    lines += [staleness(cause, count) for cause, count in run.stale.items()]
    if missing.any() and (job := job_status(run.folder)):
        lines.append(job)
    lines.append(_time_left(run) if missing.any() else "Finished: no time left.")
    return "\n".join(lines)


def staleness(cause: str, count: int) -> str:
    """Why some stored fits need more work."""
    if cause == UNSCORED:
        return (
            f"{count:,} stored fits need a score for a new or changed metric. They keep their "
            "other scores, and are fitted again only where that metric needs it."
        )
    if cause == UNKEPT:
        return f"{count:,} stored fits have no kept estimates, and are fitted again to keep them."
    return f"{count:,} stored fits are out of date, because of a change in {cause}."


def seconds_left(run: StoredRun) -> float | None:
    """The time left, from finished fits of the same design and method, at the latest pace."""
    finished, seconds = (run.table[name].to_numpy() for name in ("finished", "seconds"))
    if len(finished) < 2:
        return None
    order = np.argsort(finished)
    finished = finished[order]
    latest = seconds[order]
    is_after_break = np.diff(finished, prepend=-np.inf) > 2 * latest + 5
    first = max(
        np.flatnonzero(is_after_break)[-1], np.searchsorted(finished, finished[-1] - _RECENT)
    )
    span = finished[-1] - finished[first]
    work = latest[first + 1 :].sum()
    pace = work / span if span > 0 and work > 0 else 1.0

    spent = run.cube(seconds, 0.0).sum(axis=1)
    counts = run.present.sum(axis=1)
    by_method = np.where(counts.any(axis=0), spent.sum(axis=0), seconds.mean())
    by_method = by_method / np.maximum(counts.sum(axis=0), 1)
    cost = np.where(counts > 0, spent / np.maximum(counts, 1), by_method)
    return float((cost * (run.wanted & ~run.present).sum(axis=1)).sum() / pace)


def _time_left(run: StoredRun) -> str:
    seconds = seconds_left(run)
    if seconds is None:
        return "Time left: unknown until more fits have ended."
    idle = max(time.time() - run.table["finished"].to_numpy().max(), 0)
    return (
        f"Time left: about {_duration(seconds)} at the latest pace. The last fit ended "
        f"{_duration(idle)} ago."
    )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.0f} s"
