"""How many data sets each value of the summary rests on."""

import numpy as np
import pandas as pd

from benchmark.metrics.statistics import FailureRate
from benchmark.storage.run import StoredRun


def with_counts(summary: pd.DataFrame, run: StoredRun) -> pd.DataFrame:
    """The summary with four more columns, which count data sets.

    `n_planned` is the design's number, and `n_run` those that the method has been fitted to. The
    value rests on `n_used` of them, and leaves out `n_lost` because a fit or its score failed.
    """
    names = list(run.study.config["method"])
    designs = pd.Index([design.key for design in run.study.designs]).get_indexer(summary["cell"])
    methods = pd.Index(names).get_indexer(summary["method"])
    n_run = run.present.sum(axis=1)[designs, methods]
    n_used = n_run.copy()
    n_lost = np.zeros_like(n_run)
    for name, metric in run.study.metrics.items():
        own = (summary["metric"] == name).to_numpy()
        if isinstance(metric, FailureRate) or not own.any():  # failures are what that counts
            continue
        is_scored = ~np.isnan(run.scores(metric))
        baselines = [names.index(base) for base in metric.baselines() if base in names]
        is_used = is_scored & is_scored[..., baselines].all(axis=-1, keepdims=True)
        n_used[own] = is_used.sum(axis=1)[designs[own], methods[own]]
        n_lost[own] = summary.loc[own, "n_failed"]
    n_planned = np.array(run.counts)[designs]
    return summary.assign(n_planned=n_planned, n_run=n_run, n_used=n_used, n_lost=n_lost)
