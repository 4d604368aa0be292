"""`target_mcse`: how many replicates each design gets.

A design's count rises in rounds. Each round's size depends only on the records of earlier rounds,
so workers, interruptions and extra stored replicates cannot change where it stops.
"""

from collections.abc import Mapping
from math import ceil, inf, sqrt
from numbers import Real
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.analysis.summary import summarise_design
from benchmark.common.imports import is_ours
from benchmark.config.study import Study
from benchmark.errors import UserError, require_integer, require_known
from benchmark.metrics import (
    AdjustedPower,
    ChangeCoverage,
    Coverage,
    FailureRate,
    FunctionMetric,
    Measure,
    RejectionRate,
    SimultaneousCoverage,
    TrueSize,
)
from benchmark.metrics.base import present
from benchmark.storage.run import StoredRun

_FEWEST = 10  # replicates, from which to judge a standard error
_FEWEST_UNLIKE = 5  # scores that differ from the median, from which to judge it
_ROUNDING = 1e-12  # of a value: a smaller standard error is no spread
_SHARES = (RejectionRate, FailureRate, TrueSize, Coverage, SimultaneousCoverage, ChangeCoverage)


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
        if any(isinstance(metric, AdjustedPower) for metric in study.metrics.values()):
            raise UserError(
                "size-adjusted power needs as many replicates in every design: set target_mcse=null"
            )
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


def n_missed(run: StoredRun) -> int:
    """The designs that ended at the cap without reaching the target."""
    cap = run.study.shape[1]
    with threadpool_limits(1):
        return sum(count == cap and _excess(run, i, cap) > 1 for i, count in enumerate(run.counts))


def _count(run: StoredRun, i: int) -> int:
    count = run.study.config["replicates"]
    cap = run.study.shape[1]
    while count < cap and run.present[i, :count, run.study.applies[i]].all():
        if (excess := _excess(run, i, count)) <= 1:
            break
        growth = 1.1 * min(excess, 2) ** 2  # by the root-n law, with a tenth to spare
        count = min(cap, ceil(count * float(np.clip(growth, 1.25, 3))))
    return int(count)


def _excess(run: StoredRun, i: int, count: int) -> float:
    """The largest ratio of an error to its target, over a design's first `count` replicates."""
    methods = list(run.study.config["method"])
    ratios = [0.0]
    for name, target in targets(run.study).items():
        metric = run.study.metrics[name]
        rows = list(summarise_design(run, i, name, count))
        if not rows and (isinstance(metric, FunctionMetric) or not is_ours(type(metric))):
            return inf  # a user's metric may score only some data sets, of which none has come yet
        for method, value, mcse, _, n_ok, n_failed in rows:
            n = n_ok + n_failed if isinstance(metric, FailureRate) else n_ok
            # A method that always fails holds no design back, nor does one's ratio to itself.
            if n and method not in metric.baselines():
                scores = run.scores(metric)[i, :count, methods.index(method)]
                is_share = isinstance(metric, _SHARES) or _is_share(value, present(scores))
                is_share |= isinstance(metric, Measure) and metric.definition.is_share
                if not is_share and _is_flat(present(scores)):
                    return inf
                ratios.append(_cautious_error(value, mcse, n, is_share) / target)
    return max(ratios)


def _is_share(value: float, scores: np.ndarray) -> bool:
    """Whether a metric has shown itself to be the mean of zeros and ones."""
    return set(scores) == {0, 1} and bool(np.isclose(value, scores.mean()))


def _is_flat(scores: np.ndarray) -> bool:
    """Whether all but a few scores are equal, so that their spread rests on those few."""
    is_unlike = ~np.isclose(scores, np.median(scores), rtol=_ROUNDING, atol=0)
    return bool(is_unlike.sum() < _FEWEST_UNLIKE)


def _cautious_error(value: float, mcse: float, n: int, is_share: bool) -> float:
    """A standard error that does not take a lack of spread so far for precision.

    A share may yet meet rare events, so two scores of 0 and two of 1 are added to its sum of
    squares, as in the interval of Agresti and Coull. Any other metric that has not varied gives no
    scale for what it may yet do, so its error is unknown.
    """
    if n < _FEWEST or np.isnan(mcse):
        return inf
    if is_share:
        return sqrt(mcse**2 + 2 * (value**2 + (1 - value) ** 2) / n**2)
    return mcse if mcse > _ROUNDING * abs(value) else inf
