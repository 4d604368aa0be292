"""A user's plain function, as a metric."""

import json
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any, ClassVar

import numpy as np

from benchmark.common.imports import locate
from benchmark.metrics.base import AgainstTruth
from benchmark.metrics.trial import Trial


@dataclass(frozen=True, kw_only=True)
class FunctionMetric(AgainstTruth):
    """Your own function as a metric. A study makes one when `metrics` names a function.

    What the function returns is averaged within each fit, and then over replicates. It may return
    None for a fit that it does not apply to.

    Attributes:
        path: The function's import path, such as "mine.largest_error".
        settings: Further keyword arguments for it.
        OFFERED: The arrays that it can ask for, by having arguments of these names. If it takes a
            bound, it may also take the band's `level`. That is the study's, unless it is among
            the `settings`.
    """

    OFFERED: ClassVar[tuple[str, ...]] = ("estimate", "truth", "times", "lower", "upper")

    path: str
    settings: Mapping[str, Any]

    @property
    def scoring(self) -> tuple[str, str]:
        return self.path, json.dumps([self.of, self.settings], default=str, sort_keys=True)

    def loss(self, values: np.ndarray, level: float) -> np.ndarray | None:
        return super().loss(values, self.settings.get("level", level))

    @cached_property
    def _function(self) -> tuple[Callable[..., Any], list[str]]:
        function = locate(self.path)
        return function, [name for name in signature(function).parameters if name in self.OFFERED]

    def score(self, trial: Trial) -> float | None:
        function, wanted = self._function
        needs_band = "lower" in wanted or "upper" in wanted
        if needs_band and "level" in self.settings:
            trial = trial._at_level(self.settings["level"])
        if not (trial.has_band(self.of) if needs_band else trial.has(self.of)):
            return None
        arrays = [trial.estimate(self.of), trial.truth(self.of), trial.points(self.of)]
        if needs_band:
            arrays.extend(trial.band(self.of))
        offered = dict(zip(self.OFFERED, arrays, strict=False))
        given: dict[str, Any] = {name: offered[name] for name in wanted}
        if needs_band and "level" in signature(function).parameters:
            given["level"] = trial.level
        score = function(**given | deepcopy(dict(self.settings)))
        return None if score is None else float(np.asanyarray(score, dtype=float).mean())
