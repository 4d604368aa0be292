"""scikit-fda's own route from sparse data to curves: a mixed-effects converter, then FPCA."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from skfda.preprocessing.dim_reduction import FPCA
from skfda.representation.basis import BSplineBasis
from skfda.representation.conversion import EMMixedEffectsConverter
from skfda.representation.irregular import FDataIrregular

from methods.core.estimates import Estimate
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.core.population import Population
from methods.errors import FitError, check_between, check_integer
from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis
from methods.two_step.base import condition_on, size_by_fve


@dataclass(frozen=True, kw_only=True)
class MixedFPCA(Method):
    """scikit-fda's route from sparse data to curves: a mixed model, then principal components.

    Every spline coefficient is a random effect, fitted by the EM algorithm with no penalty. There
    are no bands.

    Attributes:
        n_basis: The number of cubic B-splines.
        fve: The fraction of variance that the components which are kept must explain.
        max_iterations: The most steps that the EM algorithm takes.
    """

    n_basis: int = 5
    fve: float = 0.99
    max_iterations: int = 700

    def __post_init__(self) -> None:
        check_integer("n_basis", self.n_basis, 4)
        check_between("fve", self.fve, 0, 1)
        check_integer("max_iterations", self.max_iterations, 1)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        start, width = data.time.min(), np.ptp(data.time)
        centre, scale = data.value.mean(), data.value.std(ddof=1)  # EM starts from unit variances
        basis = BSplineBasis((0, 1), self.n_basis)

        def design(times: Array) -> Array:
            return np.asarray(basis(np.clip((times - start) / width, 0, 1))[..., 0])

        if np.linalg.matrix_rank(design(data.distinct_times)) < self.n_basis:
            raise FitError(
                f"too few distinct times to determine {self.n_basis} splines: lower n_basis, or "
                "use PL or RI"
            )
        points = (data.time - start) / width
        values = (data.value - centre) / scale
        irregular = FDataIrregular(
            data.starts, points[:, None], values[:, None], domain_range=(0, 1)
        )
        converter = EMMixedEffectsConverter(basis).fit(irregular, maxiter=self.max_iterations)
        curves = converter.transform(irregular)
        fpca = FPCA(min(self.n_basis, len(data.subjects) - 1)).fit(curves)
        size = size_by_fve(fpca.explained_variance_, self.fve)
        mean = fpca.mean_.coefficients[0]
        fitted = converter.result_.fitted_params
        functions = fpca.components_.coefficients[:size]
        values, vectors = np.linalg.eigh(fitted.covariance)
        knots = np.pad(basis.knots, 3, mode="edge")
        population = Projected(
            SplineBasis(
                BSpline(knots, np.eye(self.n_basis), 3), np.eye(self.n_basis), start, width
            ),
            centre + scale * fitted.mean,  # B-splines sum to 1
            scale * vectors * np.sqrt(np.maximum(values, 0)),
            float(scale**2 * fitted.sigmasq),
            centre + scale * mean,
            basis.gram_matrix() @ functions.T @ functions,
        )
        summary = {
            "n_components": size,
            "sigma": float(scale * np.sqrt(converter.result_.fitted_params.sigmasq)),
            "converged": bool(converter.result_.success),
        }
        return Fit(data.subjects, population.estimates(data), summary, population)


@dataclass(frozen=True, eq=False)
class Projected(Population):
    """The converter's best linear predictor, projected on the principal components."""

    basis: SplineBasis
    mean: Array
    loadings: Array
    noise_variance: float
    centre: Array  # of the principal components
    projection: Array

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        design = self.basis(data.time)
        residuals = data.value - design @ self.mean
        scores = condition_on(data, residuals, design @ self.loadings, self.noise_variance).mean()
        predicted = self.mean + (self.loadings @ scores).T
        coefficients = self.centre + (predicted - self.centre) @ self.projection
        return {
            "curves": lambda times: coefficients @ self.basis(times).T,
            "mean": lambda times: self.basis(times) @ self.centre,
        }

    def loadings_at(self, times: Array) -> Array:
        return self.basis(times) @ self.projection.T @ self.loadings
