"""What PACE and Di share: settings for K and the noise, and curves given a decomposition."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from methods.arrays import Array, Function
from methods.base import Method
from methods.checks import FitError, check_between, check_choice, check_integer
from methods.estimates import GaussianEstimate
from methods.fit import Fit
from methods.observations import Observations
from methods.scores import Conditional, condition


@dataclass(frozen=True, kw_only=True)
class TwoStep(Method):
    """First estimate the mean and covariance; then predict scores as if both were known."""

    RULES: ClassVar[tuple[str, ...]] = ("fve", "oracle")

    rule: str = "fve"  # for K: one of RULES
    fve: float = 0.99  # the fraction of variance that the components must explain
    n_components: int | None = None  # fixes K, whatever the rule
    noise_floor: float | None = None  # the least noise variance, as a share of the response's

    def __post_init__(self) -> None:
        check_choice("rule", self.rule, self.RULES)
        check_between("fve", self.fve, 0, 1)
        if self.n_components is not None:
            check_integer("n_components", self.n_components, 1)
        if self.noise_floor is not None:
            check_between("noise_floor", self.noise_floor, 0, 1)

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        return ("n_components",) if self.rule == "oracle" and self.n_components is None else ()

    def _fixed_size(self, oracle: Mapping[str, Any]) -> int | None:
        size = oracle.get("n_components", self.n_components)
        if size is not None:
            check_integer("n_components", size, 0)
        return size

    def _least_noise(self, data: Observations) -> float:
        return (self.noise_floor or 0.0) * float(data.value.var(ddof=1))


def size_by_fve(eigenvalues: Array, fve: float) -> int:
    """How many of the decreasing, positive `eigenvalues` it takes to exceed that share."""
    return min(int((np.cumsum(eigenvalues) <= fve * eigenvalues.sum()).sum()) + 1, len(eigenvalues))


def require_components(eigenvalues: Array) -> None:
    if not len(eigenvalues):
        raise FitError(
            "the smoothed covariance has no positive eigenvalue, so the subjects do not seem to "
            "differ: use PL or RI, which allow for that"
        )


def condition_on(
    data: Observations, residuals: Array, loadings: Array, noise_variance: float
) -> Conditional:
    """The law of every subject's scores, given the loadings (N, K) at the observed times."""
    grams = data.subject_grams(np.column_stack([loadings, residuals]))
    return condition(grams[:-1, :-1], grams[:-1, -1:], noise_variance)


def conditional_fit(
    data: Observations,
    mean: Function,
    loadings: Function,
    scores: Conditional,
    size: int,
    noise_variance: float,
    **summary: Any,
) -> Fit:
    """Curves and bands from the first `size` scores: (3)-(7) of Goldsmith et al. (2013)."""
    curves = GaussianEstimate(
        basis=lambda times: loadings(times)[:, :size],
        coefficients=scores.mean()[:size].T,
        covariance=noise_variance * scores.inverse()[:size, :size].T,
        offset=mean,
    )
    common = {"n_components": size, "sigma": float(np.sqrt(noise_variance)), "converged": True}
    return Fit(data.subjects, {"curves": curves, "mean": mean}, common | summary)
