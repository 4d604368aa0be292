"""Metrics for binomial values and counts."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from benchmark.errors import describe
from benchmark.metrics.base import AgainstTruth
from benchmark.metrics.trial import MethodFault, Trial
from methods import FitError
from methods.core.families import Family
from methods.errors import check_choice


@dataclass(frozen=True, kw_only=True)
class OutOfRange(AgainstTruth):
    """The share of subjects whose band falls below 0 or, for a probability, rises above 1."""

    USES_LEVEL: ClassVar[bool] = True

    def score(self, trial: Trial) -> float | None:
        if trial.dataset.family == "gaussian" or not trial.has_band(self.of):
            return None
        lower, upper = trial.band(self.of)
        is_out = (lower < -1e-12) | ((upper > 1 + 1e-12) & (trial.dataset.family == "binomial"))
        return float(is_out.any(axis=-1).mean())


@dataclass(frozen=True, kw_only=True)
class _OfHidden(AgainstTruth):
    of: str = "held_out"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("of", self.of, ("held_out",))


@dataclass(frozen=True, kw_only=True)
class LogScore(_OfHidden):
    """Minus the mean log probability of the hidden values. A Gaussian method gets no score."""

    def score(self, trial: Trial) -> float | None:
        if not (trial.has(self.of) and Family.in_summary(trial.fit.summary).is_discrete):
            return None
        try:
            return float(-trial.fit.log_probabilities(trial.dataset.held_out).mean())
        except FitError as error:
            raise MethodFault(f"no probabilities: {describe(error)}") from error


@dataclass(frozen=True, kw_only=True)
class BrierScore(_OfHidden):
    """The mean squared difference between each hidden trial's outcome and its probability.

    It applies to binomial fits, and to any method where the hidden values are all 0 or 1.
    """

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of):
            return None
        hidden, family = trial.dataset.held_out, Family.in_summary(trial.fit.summary)
        assert hidden is not None
        values = trial.truth(self.of)[:, 0]
        if not (family.is_binomial or (not family.is_discrete and np.isin(values, (0, 1)).all())):
            return None
        trials = hidden[family.size].to_numpy(float) if family.size else np.ones(len(values))
        chances = trial.estimate(self.of)[:, 0] / trials
        return float(
            (values * (1 - chances) ** 2 + (trials - values) * chances**2).sum() / trials.sum()
        )
