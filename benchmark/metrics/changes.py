"""The coverage of the intervals that `Fit.quantity` gives for changes in the subjects' curves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from benchmark.metrics.base import AgainstTruth
from benchmark.metrics.trial import Trial
from methods.core.estimates import DrawnEstimate
from methods.errors import check_choice
from methods.numerics.arrays import Array
from scenarios.checks import require_number

_QUANTITIES = ("change", "share", "distribution", "sd")


@dataclass(frozen=True, kw_only=True)
class ChangeCoverage(AgainstTruth):
    """How often the intervals for the subjects' changes between two times hold the truth.

    The truth is that of the data set's own subjects, and not of their population. Only a method
    whose estimate comes with draws, such as PL, gets a score.

    Attributes:
        of: The estimate whose changes are taken. It must have a curve for each subject.
        quantity: What the intervals are for. "change" is each subject's change, as in the `fit`
            command's changes.csv. "share" is the share of subjects whose change exceeds
            `threshold`, as in shares.csv. "distribution" is the share at or below each of 101
            changes, as in change_distribution.csv. "sd" is the standard deviation of the changes.
        start: The earlier time, as a share of the scored range. The nearest scored time is used.
        end: The later time, in the same way.
        threshold: The change to exceed, for the quantity "share".
    """

    USES_LEVEL: ClassVar[bool] = True

    of: str = "curves"
    quantity: str
    start: float
    end: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("quantity", self.quantity, _QUANTITIES)
        require_number(self, "start", 0, 1)
        require_number(self, "end", 0, 1)
        require_number(self, "threshold")
        if self.start >= self.end:
            raise ValueError("start must be less than end")
        if self.threshold != 0 and self.quantity != "share":
            raise ValueError("threshold applies only to the quantity share")

    def score(self, trial: Trial) -> float | None:
        if not trial.has(self.of) or not isinstance(trial.fit.estimates[self.of], DrawnEstimate):
            return None
        truth = trial.truth(self.of)
        points = trial.points(self.of)
        if truth.ndim != 2:
            raise ValueError(f"changes need a curve for each subject, which {self.of} is not")
        ends = [round(share * (len(points) - 1)) for share in (self.start, self.end)]
        if ends[0] == ends[1]:
            raise ValueError("start and end fall on the same scored time: raise n_times")
        estimated = _changes(trial.fit.evaluate(self.of, points[ends]))
        cuts = np.linspace(
            estimated.min() - estimated.std(), estimated.max() + estimated.std(), 101
        )

        def measure(curves: Array) -> Array:
            return self._measure(_changes(curves), cuts)

        found = trial.fit.quantity(measure, points[ends], trial.level, self.of)
        if not np.isfinite([found.lower, found.upper]).all():
            raise ValueError(f"non-finite values in the interval for the {self.quantity}")
        true_value = measure(truth[:, ends])
        return float(np.mean((found.lower <= true_value) & (true_value <= found.upper)))

    def _measure(self, changes: Array, cuts: Array) -> Array:
        if self.quantity == "share":
            return np.asarray(np.mean(changes > self.threshold))
        if self.quantity == "distribution":
            return np.sort(changes).searchsorted(cuts, "right") / len(changes)
        if self.quantity == "sd":
            return np.asarray(changes.std())
        return changes


def _changes(curves: Array) -> Array:
    """(subjects,) from their values (subjects, 2) at the interval's ends."""
    return curves[:, 1] - curves[:, 0]
