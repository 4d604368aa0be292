"""From records to one row per design, method and metric."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmark.metrics.measures import Measure
from benchmark.storage.run import StoredRun

_COLUMNS = ["cell", "method", "metric", "value", "mcse", "unstable", "n_ok", "n_failed"]


def summarise(run: StoredRun) -> pd.DataFrame:
    """The rows of summary.csv, with two more columns: `cell` and `unstable`."""
    study = run.study
    with threadpool_limits(1):
        rows = [
            (design.key, method, name, *figures)
            for name in study.metrics
            for i, design in enumerate(study.designs)
            for method, *figures in summarise_design(run, i, name, study.shape[1])
        ]
    designs = {design.key: i for i, design in enumerate(study.designs)}
    methods = {name: j for j, name in enumerate(study.config["method"])}
    rows.sort(key=lambda row: (designs[row[0]], methods[row[1]]))
    return study.label(pd.DataFrame(rows, columns=_COLUMNS))


def summarise_design(run: StoredRun, i: int, name: str, count: int) -> Iterator[tuple[Any, ...]]:
    """For one metric on the first `count` replicates: each method, its summary and its counts.

    A method that the metric does not apply to, such as one without bands for coverage, is left
    out. A fit that has not run yet counts neither as a success nor as a failure. One whose score
    failed counts as a failure, for this metric alone.
    """
    metric = run.study.metrics[name]
    methods = list(run.study.config["method"])
    present = run.present[i, :count]
    failed = run.lost(metric.column)[i, :count]
    scores, inputs = run.scores(metric)[i, :count], run.inputs(metric)[i, :count]
    if isinstance(metric, Measure):  # a standard error or an interval may be lacking at times
        failed = failed | (present & np.isnan(scores) & ~np.isnan(scores).all(axis=0))
    baselines = [methods.index(base) for base in metric.baselines() if base in methods]
    for j, method in enumerate(methods):
        needed = [j, *baselines]
        has_run = present[:, needed].all(axis=1)
        by_method = dict(zip(methods, inputs[has_run].swapaxes(0, 1), strict=True))
        lost = failed[:, needed][has_run].any(axis=1)
        is_scored = ~np.isnan(scores[:, needed][has_run]).any(axis=1)
        n_ok = int((~lost & is_scored).sum())
        if has_run.any() and (n_ok or lost.all()):
            summary = run.study.summary(name, by_method[method], by_method)
            if summary is not None:
                yield method, *summary, n_ok, int(lost.sum())
