"""The measures of a number's estimates, as metrics. All ten share one column of the records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from benchmark.metrics import performance
from benchmark.metrics.base import Columns, Joint, Summary
from benchmark.metrics.numbers import NumberEstimand
from benchmark.metrics.performance import MEASURES, Facts
from benchmark.metrics.trial import Trial
from methods.errors import check_choice

#: The facts that the records show beside an estimate.
SHOWN = ("truth", "se", "lower", "upper")


@dataclass(frozen=True, kw_only=True)
class _OfNumber(Joint):
    """Has the settings that decide the scores."""

    estimand: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def number(self) -> NumberEstimand:
        """The estimand."""
        return NumberEstimand.of(self.estimand, self.settings)

    def score(self, trial: Trial) -> float | None:
        facts = self._facts(trial)
        return None if facts is None else facts.estimate

    def _beside(self, trial: Trial) -> dict[str, float]:
        facts = self._facts(trial)
        assert facts is not None
        return {k: float(v) for k, v in list(facts._asdict().items())[1:] if not np.isnan(v)}

    def _facts(self, trial: Trial) -> Facts | None:
        known: dict[Any, Any] = trial._arrays
        if (key := ("facts", self.column)) not in known:
            known[key] = self.number.facts(trial)
        return known[key]


@dataclass(frozen=True, kw_only=True)
class Measure(_OfNumber):
    """One measure of how a method estimates a number. A study makes ten for each of `estimands`.

    Attributes:
        estimand: The estimand's name.
        settings: Its settings.
        measure: The measure's name in rsimsum, such as "bias" or "cover".
        title: What reports call the estimand.
        reference: The method that "relprec" compares with.
    """

    measure: str
    title: str = ""
    reference: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("measure", self.measure, MEASURES)
        _ = self.number  # which checks the settings

    @property
    def definition(self) -> performance.Definition:
        """The measure."""
        return MEASURES[self.measure]

    def baselines(self) -> list[str]:
        return [str(self.reference)] if self.measure == "relprec" else []

    def facts(self, columns: Columns) -> Facts:
        """Give the records' facts.

        Args:
            columns: Gives a column of the records, by name.

        Returns:
            Arrays (designs, replicates, methods).
        """
        names = [self.column, *(f"{self.column}@{name}" for name in Facts._fields[1:])]
        return Facts(*map(columns, names))

    def gathered(self, columns: Columns, designs: Sequence[Any]) -> np.ndarray:
        facts = self.facts(columns)
        by_replicate = Facts(*(np.moveaxis(each, 1, -1) for each in facts))
        counts = np.moveaxis(performance.counts_for(self.measure, by_replicate), -1, 1)
        own = {"estimate": facts.squares if self.measure == "mse" else facts.error, "se": facts.se}
        score = own.get(self.definition.needs, facts.covered)
        score = facts.rejected if self.measure == "power" else score
        return np.stack([np.where(counts, score, np.nan), *facts], axis=-1)

    def summarise(self, scores: np.ndarray, others: Mapping[str, np.ndarray]) -> Summary | None:
        counts = ~np.isnan(scores[:, 0])
        if self.measure != "relprec":
            return performance.measured(self.measure, _facts_in(scores[counts]))
        if self.reference is None or self.reference not in others:
            return None
        theirs = others[self.reference]
        counts &= ~np.isnan(theirs[:, 0])
        return performance.relative_precision(_facts_in(scores[counts]), _facts_in(theirs[counts]))

    def _resampled(self, scores: np.ndarray) -> np.ndarray:
        return performance.resampled(self.measure, _facts_in(scores))


def _facts_in(scores: np.ndarray) -> Facts:
    return Facts(*scores.T[1:])
