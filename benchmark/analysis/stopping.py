"""`target_mcse`: how many replicates each design gets.

A design's count rises in rounds. Each round's size depends only on the records of earlier rounds,
so workers, interruptions and extra stored replicates cannot change where it stops.
"""

from collections.abc import Mapping
from math import ceil, inf
from numbers import Real
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.analysis.summary import summarise_design
from benchmark.errors import UserError, require_integer, require_known
from benchmark.planning.study import Study
from benchmark.storage.run import StoredRun

_FEWEST = 10  # replicates, from which to judge a standard error


def targets(study: Study) -> dict[str, float]:
    """The Monte Carlo error to reach, by metric. A bare number is for the first metric."""
    target = study.config.get("target_mcse")
    if target is None:
        return {}
    return dict(target) if isinstance(target, Mapping) else {next(iter(study.metrics)): target}


def check_targets(study: Study) -> None:
    """Refuse a `target_mcse` that the study cannot work towards."""
    config = study.config
    for name, target in targets(study).items():
        require_known("metric in target_mcse:", [name], study.metrics)
        if isinstance(target, bool) or not isinstance(target, Real) or not 0 < float(target) < inf:
            raise UserError(f"target_mcse must be a positive number, not {target!r}")
        if study.metrics[name].column == "seconds":
            raise UserError("target_mcse cannot apply to timings, which do not repeat")
        if config["replicates"] < _FEWEST:
            raise UserError(f"with target_mcse, start from replicates={_FEWEST} or more")
        require_integer("max_replicates", config["max_replicates"], config["replicates"], 10**7)


def stopped(run: StoredRun) -> StoredRun:
    """Each design up to its final count, or to the end of the first round that is not complete."""
    if not run.study.config.get("target_mcse"):
        return run
    if counts := run.manifest.get("counts"):  # a finished run states its own
        return run.limited_to(counts)
    with threadpool_limits(1):
        return run.limited_to([_count(run, i) for i in range(len(run.study.designs))])


def read_run(folder: Path) -> StoredRun:
    """The records that answer a folder's latest request."""
    return stopped(StoredRun.read(folder))


def _count(run: StoredRun, i: int) -> int:
    count = run.study.config["replicates"]
    cap = run.study.shape[1]
    while count < cap and run.present[i, :count, run.study.applies[i]].all():
        # A method that has no standard error, because it keeps failing, holds no design back.
        ratios = [
            mcse / target
            for name, target in targets(run.study).items()
            for _, _, mcse, *_ in summarise_design(run, i, name, count)
            if not np.isnan(mcse)
        ]
        if (excess := max(ratios, default=0)) <= 1:
            break
        growth = 1.1 * min(excess, 2) ** 2  # by the root-n law, with a tenth to spare
        count = min(cap, ceil(count * float(np.clip(growth, 1.25, 3))))
    return int(count)
