"""The one rule for which method is best in a design, and which others may be as good.

An oracle is never best. Nor is a method that failed on over a tenth of the design's data sets,
since the rest may be the easy ones. Of the others, the best has the least loss. `is_tied`
marks a method that their paired comparison does not show to be worse. It need not be close, so no
report calls that a tie.

A rejection rate is judged only where it is a power, and a test whose size is too high comes last.
"""

from collections.abc import Mapping
from math import hypot
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmark.analysis.paired import ResampledMetric, paired
from benchmark.analysis.size import sizes_in
from benchmark.metrics.accuracy import RelativeMedianError, RootMedianError
from benchmark.metrics.base import Metric
from benchmark.metrics.statistics import FailureRate
from benchmark.storage.run import StoredRun

_Row = Mapping[str, Any]


def fails_often(rows: pd.DataFrame) -> pd.Series:
    """Which rows of `Findings.counted` failed on over a tenth of their data sets."""
    return 10 * rows["n_failed"] > rows["n_run"]


class Judge:
    """Applies the rule to one run. It remembers each comparison, as tables repeat the ranking's."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self._level = run.study.config["level"]
        self._designs = {design.key: i for i, design in enumerate(run.study.designs)}
        self._methods = list(run.study.config["method"])
        self._resampled = {
            name: ResampledMetric(_compared_by(m)) for name, m in run.study.metrics.items()
        }
        self.sizes = sizes_in(run)
        self._ties: dict[tuple[str, ...], bool] = {}

    def standings(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`rank`, `is_best` and `is_tied`, among these rows of `Findings.counted`.

        A method with no rival in its design has no rank there, and is not best.
        """
        losses = pd.Series(np.nan, rows.index)
        rivals = rows[~rows["method"].isin(self._run.manifest["oracles"])]
        for name, own in rivals.groupby("metric"):
            metric = self._run.study.metrics[name]
            loss = metric.loss(own["value"].to_numpy(float), self._level)
            if loss is not None:
                is_last = np.isnan(loss)
                if not isinstance(metric, FailureRate):  # which failures cannot flatter
                    is_last |= fails_often(own).to_numpy()
                if sizes := self.sizes.get(str(name)):
                    is_last |= own["method"].isin(sizes.untrusted).to_numpy()
                losses[own.index] = np.where(is_last, np.inf, loss)
                if sizes:
                    losses[own.index[~own["cell"].isin(sizes.alternatives)]] = np.nan
        contests = [rows["cell"], rows["metric"]]
        losses = losses.where(losses.groupby(contests).transform("count") > 1)
        is_eligible = np.isfinite(losses) & ~fails_often(rows)
        is_best = is_eligible & (losses == losses.groupby(contests).transform("min"))

        facts = rows[["cell", "metric", "method", "value", "mcse"]]
        winners = {(row["cell"], row["metric"]): row for row in facts[is_best].to_dict("records")}
        with threadpool_limits(1):
            tied = [
                index
                for index, row in facts[is_eligible & ~is_best]
                .sort_values("metric")
                .to_dict("index")
                .items()
                if (best := winners.get((row["cell"], row["metric"]))) and self._is_tied(row, best)
            ]
        ranks = losses.groupby(contests).rank()
        return pd.DataFrame({"rank": ranks, "is_best": is_best, "is_tied": rows.index.isin(tied)})

    def _is_tied(self, row: _Row, best: _Row) -> bool:
        key = (row["cell"], row["metric"], row["method"], best["method"])
        if key not in self._ties:
            self._ties[key] = not self._is_worse(row, best)
        return self._ties[key]

    def _is_worse(self, row: _Row, best: _Row) -> bool:
        resampled = self._resampled[row["metric"]]
        ours = self._scores(row)
        theirs = self._scores(best)
        both = ~np.isnan(ours + theirs).reshape(len(ours), -1)[:, 0]
        if both.sum() > 1 and not resampled.metric.baselines():
            *_, verdict = paired(resampled, ours[both], theirs[both], self._level)
            return bool(verdict == "worse")
        # Nothing can be paired, so the two errors are taken as independent.
        losses = resampled.metric.loss(np.array([row["value"], best["value"]]), self._level)
        assert losses is not None
        return bool(losses[0] - losses[1] > 2 * hypot(row["mcse"], best["mcse"]))

    def _scores(self, row: _Row) -> np.ndarray:
        run = self._run
        metric = self._run.study.metrics[row["metric"]]
        own = np.s_[self._designs[row["cell"]], :, self._methods.index(row["method"])]
        if isinstance(metric, FailureRate):
            return np.where(run.present[own], run.failed[own], np.nan)
        return run.inputs(metric)[own]


def _compared_by(metric: Metric) -> Metric:
    """The summary of one method's scores that orders two methods as `metric` does."""
    label = metric.label
    column = metric.column
    better = metric.better
    if isinstance(metric, FailureRate):
        return Metric(label=label, column=column, better=better)
    if isinstance(metric, RelativeMedianError):  # the reference's error cancels
        return RootMedianError(label=label, column=column, better=better, of=metric.of)
    return metric
