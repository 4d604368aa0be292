"""One stored data set's fits, for figures that need curves: as they were kept, or made again."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.analysis.findings import Findings
from benchmark.errors import UserError
from benchmark.metrics.base import Metric
from benchmark.metrics.rescoring import NotKept
from benchmark.metrics.trial import Trial
from benchmark.running.replicate import Replicate
from benchmark.storage import estimates
from benchmark.storage.files import Store
from benchmark.storage.run import StoredRun


@dataclass(frozen=True, eq=False)
class Example:
    """One subject of one data set, with the methods' fits to that data set."""

    replicate: Replicate
    chooser: str  # the method whose errors picked it
    trials: dict[str, Trial]  # of the methods that did not fail on it
    subject: int  # a position


def example(
    findings: Findings,
    scenario: str,
    wanted: Mapping[str, Any] | None,
    metric: str,
    chosen_by: Iterable[str],
    methods: Iterable[str],
    worst: bool = False,
    needs_fit: bool = False,
) -> Example:
    """The data set, and in it the subject, with the median (or the largest) error.

    It is from the design most like `wanted` or, if that is None, from any of the scenario's. The
    errors are those of the first method in `chosen_by` that has any.
    """
    run = findings.run
    scorer = findings.study.metrics[metric]
    scores = run.values(scorer.column)
    names = list(run.study.config["method"])
    is_scored = ~np.isnan(scores).all(axis=1)
    designs = run.study.designs
    among = [
        i for i, design in enumerate(designs) if design.scenario == scenario and is_scored[i].any()
    ]
    if wanted is not None:
        among = [
            max(among, key=lambda i: sum(designs[i].factors.get(k) == v for k, v in wanted.items()))
        ]
    able = [name for j, name in enumerate(names) if is_scored[among, j].any()]
    chooser = next(name for name in [*chosen_by, *able] if name in able)
    errors = scores[among, :, names.index(chooser)]  # (designs, replicates)
    position, n = divmod(_pick(errors.ravel(), worst), errors.shape[1])
    i = among[position]
    replicate = Replicate(run.study, designs[i], n + 1)
    trials = {}
    for name in dict.fromkeys([chooser, *methods]):
        j = names.index(name)
        if np.isnan(scores[i, n, j]):
            continue
        row = {} if needs_fit else run.row(i, n, j) or {}
        trials[name], score = _trial(run, replicate, name, row, scorer)
        if not np.isclose(score or 0, scores[i, n, j], rtol=1e-3, atol=0):
            raise UserError(
                f"{name} does not repeat its stored result. Its code has changed, or it draws "
                "random numbers without using its rng argument."
            )
    has_curves = trials[chooser].has("curves")
    subject = _pick(trials[chooser].squared_errors("curves"), worst) if has_curves else 0
    return Example(replicate, chooser, trials, subject)


def _trial(
    run: StoredRun, replicate: Replicate, name: str, row: dict[str, Any], scorer: Metric
) -> tuple[Trial, float | None]:
    """A method's trial and its score: from the estimates that `row` kept, or else a new fit."""
    kept = estimates.read(Store(run.folder).home, row.get("@estimates"))
    with threadpool_limits(1), suppress(NotKept):
        if kept is not None:
            trial: Trial = replicate.kept_trial(row, kept)
            return trial, scorer.score(trial)
    run.study.method(name)  # imports its libraries, which the limit must find loaded
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # the records count them
        trial = replicate.trial(name)
        return trial, scorer.score(trial)


def _pick(values: np.ndarray, worst: bool) -> int:
    """The position of the largest value, or of the median: the lower, if the count is even."""
    count = int((~np.isnan(values)).sum())
    rank = count - 1 if worst else (count - 1) // 2
    return int(np.argsort(values, kind="stable")[rank])
