"""How often a method's test rejects."""

from dataclasses import dataclass

import numpy as np

from benchmark.metrics.base import Metric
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
        if not inference.p_values_in(trial.fit.summary):
            return None
        try:
            return float(inference.test_in(trial.fit.summary, self.test).p_value <= self.alpha)
        except FitError as error:
            cure = (
                ", as in metric.rejection_rate.test=NAME" if str(error).startswith("name") else ""
            )
            raise MethodFault(f"no usable p-value: {error}{cure}") from error

    def _beside(self, trial: Trial) -> dict[str, float]:
        effect = trial.dataset.truths.get("effect")
        if effect is None:
            return {}
        return {NULL: float(not np.any(trial.truth("effect") if callable(effect) else effect))}
