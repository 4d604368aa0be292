"""What PACE and Di share: settings for K and the noise, and curves given a decomposition."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from methods.core.estimates import Estimate, GaussianEstimate
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.core.population import Population
from methods.errors import FitError, check_between, check_choice, check_integer
from methods.numerics.arrays import Array, Function
from methods.numerics.bases import Interpolated, SplineBasis
from methods.numerics.conditional import Conditional, condition


@dataclass(frozen=True, kw_only=True)
class TwoStep(Method):
    """First estimate the mean and covariance; then predict component scores as if both were known.

    Attributes:
        rule: How K, the number of components, is chosen: one of `RULES`.
        fve: The fraction of variance that the components must explain.
        n_components: Fixes K, whatever the rule.
        noise_floor: The least noise variance, as a share of the response's variance.
    """

    RULES: ClassVar[tuple[str, ...]] = ("fve", "oracle")

    rule: str = "fve"
    fve: float = 0.99
    n_components: int | None = None
    noise_floor: float | None = None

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
        return self.noise_floor * float(data.value.var(ddof=1)) if self.noise_floor else 0.0


def size_by_fve(eigenvalues: Array, fve: float) -> int:
    """How many of the decreasing, positive `eigenvalues` it takes to exceed that share."""
    n_too_few = int((np.cumsum(eigenvalues) <= fve * eigenvalues.sum()).sum())
    return min(n_too_few + 1, len(eigenvalues))


def require_components(eigenvalues: Array) -> None:
    if not len(eigenvalues):
        raise FitError(
            "the smoothed covariance has no positive eigenvalue, so the subjects do not seem to "
            "differ: use PL or RI, which allow for that"
        )


def condition_on(
    data: Observations, residuals: Array, loadings: Array, noise_variance: float
) -> Conditional:
    """The law of all subjects' component scores, given loadings (N, K) at the observed times."""
    grams = data.subject_grams(np.column_stack([loadings, residuals]))
    return condition(grams[:-1, :-1], grams[:-1, -1:], noise_variance)


@dataclass(frozen=True, eq=False)
class PlugIn(Population):
    """A decomposition taken as known.

    Component scores use all its loadings, and curves the first `size`.
    """

    mean: Function
    loadings: Function
    noise_variance: float
    size: int
    centre: Function | None = None  # of the residuals, if it is not `mean`

    def estimates(
        self, data: Observations, scores: Conditional | None = None
    ) -> dict[str, Estimate]:
        """Curves and bands by (3)-(7) of Goldsmith et al. (2013)."""
        if scores is None:
            residuals = data.value - (self.centre or self.mean)(data.time)
            scores = self.scores(data, residuals, self.loadings(data.time))
        curves = GaussianEstimate(
            basis=self.loadings_at,
            coefficients=scores.mean()[: self.size].T,
            covariance=self.noise_variance * scores.inverse()[: self.size, : self.size].T,
            offset=self.mean,
        )
        return {"curves": curves, "mean": self.mean}

    def scores(self, data: Observations, residuals: Array, observed: Array) -> Conditional:
        """The law of the component scores, given the loadings (N, K) at the observed times."""
        if self.noise_variance == 0:
            _require_determined(data, observed)
        return condition_on(data, residuals, observed, self.noise_variance)

    def loadings_at(self, times: Array) -> Array:
        return self.loadings(times)[:, : self.size]

    def component_grid(self) -> Array | None:
        return self.loadings.grid if isinstance(self.loadings, Interpolated) else None

    def domain(self) -> tuple[float, float] | None:
        return None if isinstance(self.mean, Interpolated | SplineBasis) else (-np.inf, np.inf)

    def fit(self, data: Observations, scores: Conditional | None = None, **summary: Any) -> Fit:
        """The fit for these subjects, with `summary` added to the usual entries."""
        sigma = float(np.sqrt(self.noise_variance))
        common = {"n_components": self.size, "sigma": sigma, "converged": True}
        return Fit(data.subjects, self.estimates(data, scores), common | summary, self)


def _require_determined(data: Observations, loadings: Array) -> None:
    """Without noise, scores are least-squares estimates, which need a design of full rank."""
    size = loadings.shape[1]
    lengths = np.linalg.norm(loadings, axis=0)
    functions = loadings / np.where(lengths > 0, lengths, 1)
    if size and np.linalg.matrix_rank(data.subject_grams(functions).T).min() < size:
        raise FitError(
            "the noise variance is estimated as zero, and a subject's times are too few to "
            "determine every component: set noise_floor, or use fewer components"
        )
