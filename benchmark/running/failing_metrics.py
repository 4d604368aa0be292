"""Stopping a run early when one of its metrics fails on every fit."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.metrics.trial import METHODS_FAULT

_ENOUGH = 20  # failures in a row


class FailingMetrics:
    """Counts the failures of each metric that has never given a score.

    A metric may suit only some methods or designs, so the run goes on until all have been tried.
    """

    def __init__(self, study: Study, needed: np.ndarray, unscored: Collection[str]) -> None:
        """`unscored` has the columns in which no stored fit has a score."""
        methods = list(study.config["method"])
        self._names = {c: name for c, name in study.scorer_names.items() if c in unscored}
        self._estimands = {name: own for own, each in study.estimands.items() for name in each}
        pairs = np.argwhere(needed.any(axis=1))
        self._unmet = {(study.designs[i].key, methods[j]) for i, j in pairs}
        self._failures: Counter[str] = Counter()

    def notice(self, row: Mapping[str, Any]) -> None:
        """Take note of a finished fit, and stop the run if a metric has failed every time."""
        self._unmet.discard((row["cell"], row["method"]))
        for column, name in list(self._names.items()):
            reason = row.get(f"{column}@failure")
            if column in row:
                del self._names[column]
            elif reason is not None and not reason.startswith(METHODS_FAULT):
                self._failures[column] += 1
                if self._failures[column] >= _ENOUGH and not self._unmet:
                    kind = "estimand" if (own := self._estimands.get(name)) else "metric"
                    raise UserError(
                        f"the {kind} {own or name} has failed on all {self._failures[column]} fits "
                        f"so far ({reason[:200]}). Mend it, or take it out of {kind}s."
                    )
