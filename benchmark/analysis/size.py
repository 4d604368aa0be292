"""Where a rejection rate is a size and where a power, and whose size is too high.

A method's rejections are counted in each design with no effect, and in all of those together unless
they share random numbers. Its size is clearly too high if an exact binomial test of any of these
counts says so, at 1% divided by the number of counts. Its power is then no merit, in any design.
Nor is it if the method lacks a p-value on over a tenth of those data sets: its size is unknown.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from benchmark.metrics.rejection import NULL, RejectionRate
from benchmark.storage.run import StoredRun

_FALSE_ALARM = 0.01


@dataclass(frozen=True)
class Sizes:
    """For one rejection rate. A design whose scenario has no truth "effect" is of neither kind."""

    nulls: set[str]  # the designs with no effect
    alternatives: set[str]
    too_high: set[str]  # methods
    unmeasured: set[str]  # those with no p-value on over a tenth of the data sets with no effect

    @property
    def untrusted(self) -> set[str]:
        """The methods whose power is no merit."""
        return self.too_high | self.unmeasured


def sizes_in(run: StoredRun) -> dict[str, Sizes]:
    """By the metric's name."""
    metrics = run.study.metrics.items()
    return {name: _sizes(run, each) for name, each in metrics if isinstance(each, RejectionRate)}


def _sizes(run: StoredRun, metric: RejectionRate) -> Sizes:
    from scipy.special import bdtrc

    if (column := f"{metric.column}@{NULL}:real") not in run.table.column_names:
        return Sizes(set(), set(), set(), set())
    marks = run.cube(run.table[column].to_numpy(), np.nan)
    has_null, has_effect = ((marks == mark).any(axis=(1, 2)) for mark in (1, 0))
    is_null, is_alternative = has_null & ~has_effect, has_effect & ~has_null
    keys = np.array([design.key for design in run.study.designs], object)
    scores = run.values(metric.column)[is_null]
    n_run = run.present[is_null].sum(axis=(0, 1))
    is_tested = np.asarray((run.values(metric.column) >= 0).any(axis=(0, 1)))
    streams = [run.study.stream(design) for design in compress(run.study.designs, is_null)]
    is_independent = len(set(streams)) == len(streams)
    too_high, unmeasured = set(), set()
    for j, method in enumerate(run.study.config["method"]):
        counts = np.array([(scores[..., j] == 1).sum(axis=1), (scores[..., j] >= 0).sum(axis=1)])
        if is_tested[j] and counts[1].sum() < 0.9 * n_run[j]:
            unmeasured.add(method)
        counts = counts[:, counts[1] > 0]
        if counts.shape[1] > 1 and is_independent:
            counts = np.column_stack([counts, counts.sum(axis=1)])
        if (bdtrc(counts[0] - 1, counts[1], metric.alpha) * counts.shape[1] < _FALSE_ALARM).any():
            too_high.add(method)
    return Sizes(set(keys[is_null]), set(keys[is_alternative]), too_high, unmeasured - too_high)
