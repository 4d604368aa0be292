"""Metrics of the covariance and its components, for any scenario that has loadings."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from benchmark.metrics.base import Metric
from benchmark.metrics.trial import Trial
from methods.errors import check_choice, check_integer


@dataclass(frozen=True, kw_only=True)
class CovarianceError(Metric):
    """The squared error of the covariance, integrated over both its times."""

    of: ClassVar[str] = "covariance"

    def score(self, trial: Trial) -> float | None:
        if not trial.has("covariance"):
            return None
        squares = (trial.estimate("covariance") - trial.truth("covariance")) ** 2
        return float(np.trapezoid(np.trapezoid(squares, trial.times), trial.times))


@dataclass(frozen=True, kw_only=True)
class ComponentError(Metric):
    """The squared error of one principal component, at the better of its two signs.

    A component that the fit lacks is estimated as zero. There is no score if the truth lacks it.
    Nor is there for an eigenfunction, or its scores, whose true eigenvalue ties with another.

    Attributes:
        of: "eigenfunctions" for the integrated squared error, "eigenvalues" for the squared error,
            or "scores" for its mean over subjects.
        component: Which one, counted from 1.
    """

    of: str
    component: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("of", self.of, ("eigenfunctions", "eigenvalues", "scores"))
        check_integer("component", self.component, 1)

    def score(self, trial: Trial) -> float | None:
        k = self.component - 1
        if not trial.has(self.of) or k >= len(values := trial.truth("eigenvalues")):
            return None
        if self.of != "eigenvalues" and np.isclose(values, values[k], 1e-6, 0).sum() > 1:
            return None
        if self.of == "eigenfunctions":
            return float(trial.squared_errors(self.of)[k])
        return float(((trial.estimate(self.of) - trial.truth(self.of))[..., k] ** 2).mean())


@dataclass(frozen=True, kw_only=True)
class TrueSize(Metric):
    """The share of fits that find the true number of components, K.

    A fit's K is the `n_components` of its summary, rounded, or else the number of its eigenvalues.
    """

    def score(self, trial: Trial) -> float | None:
        size = trial.fit.summary.get("n_components")
        if "n_components" not in trial.dataset.truths:
            return None
        if size is None and trial.fit.has_covariance:
            size = len(trial.fit.eigenvalues)
        return None if size is None else float(round(size) == trial.dataset.truths["n_components"])
