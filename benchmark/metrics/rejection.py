"""How often a method's test rejects, at its nominal level or once its size is made right."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan, sqrt
from typing import Any

import numpy as np

from benchmark.metrics.base import Columns, Joint, Metric, Summary
from benchmark.metrics.resampling import MOST_RESAMPLED, resamples
from benchmark.metrics.trial import MethodFault, Trial
from methods import FitError
from methods.core import inference
from methods.errors import check_between

NULL = "null"  # beside a score: 1 if the scenario has no effect, and 0 if it has one


@dataclass(frozen=True, kw_only=True)
class RejectionRate(Metric):
    """The share of data sets in which a method's p-value is at most alpha.

    It is the test's size where the scenario's true effect is zero, and its power elsewhere. A
    method whose size is clearly too high is never called best for its power.

    Attributes:
        alpha: The significance level.
        test: The covariate whose test to use, if a method has several.
    """

    alpha: float = 0.05
    test: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("alpha", self.alpha, 0, 0.5)

    def score(self, trial: Trial) -> float | None:
        p_value = _p_value(trial, self.test, "rejection_rate")
        return None if p_value is None else float(p_value <= self.alpha)

    def _beside(self, trial: Trial) -> dict[str, float]:
        effect = trial.dataset.truths.get("effect")
        if effect is None:
            return {}
        return {NULL: float(not np.any(trial.truth("effect") if callable(effect) else effect))}


def _p_value(trial: Trial, test: str | None, metric: str) -> float | None:
    if not inference.p_values_in(trial.fit.summary):
        return None
    try:
        return inference.test_in(trial.fit.summary, test).p_value
    except FitError as error:
        cure = f", as in metric.{metric}.test=NAME" if str(error).startswith("name") else ""
        raise MethodFault(f"no usable p-value: {error}{cure}") from error


@dataclass(frozen=True, kw_only=True)
class _OfPValues(Joint):
    """Has the setting that decides the scores."""

    test: str | None = None

    def score(self, trial: Trial) -> float | None:
        return _p_value(trial, self.test, "adjusted_power")


@dataclass(frozen=True, kw_only=True)
class AdjustedPower(_OfPValues):
    """The power that a test would have if its size were alpha.

    It is the share of p-values that are at most a cut-off. That is the largest p-value at which the
    test rejects in no more than a share alpha of the data sets with no effect. The standard error
    includes the cut-off's.

    Attributes:
        alpha: The size to adjust to.
        test: The covariate whose test to use, if a method has several.
        no_effect: The levels of factors that make a design into its partner with no effect.
    """

    alpha: float = 0.05
    no_effect: Mapping[str, Any] = field(default_factory=lambda: {"effect": 0})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("alpha", self.alpha, 0, 0.5)
        levels = self.no_effect.values() if isinstance(self.no_effect, Mapping) else ()
        if not levels or any(isinstance(level, list | Mapping) for level in levels):
            raise ValueError("no_effect must give each factor one level, as in {effect: 0}")

    def partners(self, designs: Sequence[Any]) -> list[int | None]:
        """Find each design's partner with no effect.

        Args:
            designs: The study's designs.

        Returns:
            The partner's position, which may be the design's own, or None if the study lacks it.
        """
        positions = {design.key: i for i, design in enumerate(designs)}
        changed = [replace(each, factors={**each.factors, **self.no_effect}) for each in designs]
        return [positions.get(design.key) for design in changed]

    def gathered(self, columns: Columns, designs: Sequence[Any]) -> np.ndarray:
        p_values = columns(self.column)
        pairs = np.full((*p_values.shape, 2), nan)
        for i, partner in enumerate(self.partners(designs)):
            if partner not in (None, i):
                pairs[i] = np.stack([p_values[i], p_values[partner]], axis=-1)
        return pairs

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary:
        value, used = float(self._of(scores[None])[0]), scores[:MOST_RESAMPLED]
        if np.isnan(value):
            return Summary(nan, nan)
        return Summary(
            value, np.nanstd(self._resampled(used)) * sqrt(len(used) / (len(scores) - 1))
        )

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return self._of(scores[resamples(len(scores))])

    def _of(self, pairs: np.ndarray) -> np.ndarray:
        """(sets,), from (sets, replicates, 2). It is NaN if no cut-off is strict enough."""
        own, nulls = pairs[..., 0], np.sort(pairs[..., 1], axis=1)
        allowed = np.floor(self.alpha * (nulls >= 0).sum(axis=1, keepdims=True) + 1e-9)
        too_large = np.take_along_axis(nulls, allowed.astype(int), axis=1)
        cut = np.where(nulls < too_large, nulls, -1).max(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            shares = (own <= cut).sum(axis=1) / (own >= 0).sum(axis=1)
        return np.where(cut[:, 0] < 0, nan, shares)
