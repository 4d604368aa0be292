"""RI and RS with the same random effects for clusters too, by REML, as lmer and lmerTest fit them.

The model is y = Xβ + ZΛ₁u + ZΛ₂v + noise, with u for each subject and v for each cluster, all
N(0, σ²I). Write Λ = [Λ₁ Λ₂], Wᵢ = [ZᵢΛ Xᵢ], and eᵢ for the residuals. Let Cᵢ be the covariance over
σ² of (u, v, β) with (u, v). The gradient in Λ of minus twice the restricted log-likelihood is then

    2 Σ Zᵢ'Wᵢ Cᵢ - Zᵢ'eᵢ (û, v̂)' / σ².
"""

from dataclasses import dataclass
from functools import partial
from math import log, pi
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import fdtrc

from methods.core.clusters import Clusters
from methods.core.estimates import Estimate, GaussianEstimate
from methods.core.inference import as_summary
from methods.core.observations import Observations
from methods.core.tidy import as_entries
from methods.core.two_levels import Relatives, TwoLevels
from methods.errors import FitError
from methods.lmm.criteria import Products
from methods.lmm.fixed import FixedFunctions
from methods.lmm.predict import Mixed, products_of
from methods.lmm.satterthwaite import freedom_of, pooled_test
from methods.lmm.student import StudentFunctions
from methods.lmm.terms import Terms, averages
from methods.numerics.arrays import Array, Function

_LIMIT, _STEP = 22.0, 1e-4  # of a parameter
_SINGULAR = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Clustered(Mixed):
    """Its `loadings` are the subjects' and then the clusters'."""

    relatives: Relatives
    cluster_weights: Array  # (C, L) averaged over each cluster's subjects
    changes: Array  # see `satterthwaite`
    uncertainty: Array

    @property
    def clusters(self) -> Clusters:
        return self.relatives.clusters

    @property
    def _functions(self) -> FixedFunctions:
        parts = self.terms, self.fixed, self.fixed_covariance, self.typical
        freedom = np.vectorize(partial(freedom_of, self), signature="(p)->()")
        return StudentFunctions(*parts, lambda weights: freedom(weights)[()])

    def nested_loadings(self) -> tuple[Function, Function]:
        basis, (own, shared) = self.terms.subject_basis, np.hsplit(self.loadings, 2)
        assert basis is not None
        return lambda times: basis(times) @ own, lambda times: basis(times) @ shared

    def _law(self, data: Observations, fixed: Array, random: Array) -> TwoLevels:
        relative = self.loadings / np.sqrt(self.noise_variance)
        products = _of_scores(self._products(data, fixed, random), relative)
        return self.relatives.with_subjects(data, products)

    def _effects(self, data: Observations, fixed: Array, random: Array) -> tuple[Array, Array]:
        law, d = self._law(data, fixed, random), len(data.subjects)
        relative = self.loadings / np.sqrt(self.noise_variance)
        return relative @ law.covariance[:d] @ relative.T, relative @ law.gains[:d]

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        law, count = self._law(data, *self.terms.designs(data)), len(self.cluster_weights)
        size = len(self.loadings)
        shared = np.eye(2, size) @ self.loadings[:, size:]  # Z's columns are the first of a line's
        gains = shared @ law.cluster_gains[:count] / np.sqrt(self.noise_variance)
        picks = np.kron(self.cluster_weights[:, None], np.eye(2))
        left = picks - gains[..., :-1]
        covariance = shared @ law.cluster_covariance[:count] @ shared.T
        covariance += left @ self.fixed_covariance @ left.mT
        curves = GaussianEstimate(self.terms.basis, picks @ self.fixed + gains[..., -1], covariance)
        return super().estimates(data) | {"cluster_curves": curves}


def _of_scores(products: Products, relative: Array) -> Array:
    """As `TwoLevels` takes them."""
    return relative.T @ np.concatenate([products.zz @ relative, products.zx], axis=2)


class _Solution:
    """At one value of the parameters θ. The entries of Λ₁'s and Λ₂'s triangles are 2 sinh(θ/2)."""

    def __init__(self, products: Products, cluster: Array, parameters: Array) -> None:
        size = products.zz.shape[1]
        is_free = np.tile(np.tri(size, dtype=bool), 2)
        self.relative = np.zeros(is_free.shape)
        self.relative[is_free] = 2 * np.sinh(parameters / 2)
        law = TwoLevels(_of_scores(products, self.relative), cluster, size)
        reduced = products.xx - law.explained
        inverse, self.freedom = np.linalg.inv(reduced[:-1, :-1]), products.n - len(reduced) + 1
        self.fixed = inverse @ reduced[:-1, -1]
        self.variance = max(reduced[-1] @ np.append(-self.fixed, 1), 1e-300) / self.freedom
        self.covariance = self.variance * inverse
        self.deviance = self.freedom * (1 + log(2 * pi * self.variance)) + law.log_determinant
        self.deviance -= np.linalg.slogdet(inverse)[1]

        projected, to_residuals = products.zz @ self.relative, np.append(-self.fixed, 1)
        left = products.zx - projected @ law.gains
        slopes = projected @ law.covariance - left[..., :-1] @ inverse @ law.gains[..., :-1].mT
        slopes = slopes.sum(axis=0)
        slopes -= (left @ to_residuals).T @ (law.gains @ to_residuals) / self.variance
        self.gradient = 2 * slopes[is_free] * np.cosh(parameters / 2)


def fit_clustered(
    data: Observations, terms: Terms, clusters: Clusters
) -> tuple[Clustered, dict[str, Any]]:
    """The model, and the entries of its summary."""
    products = products_of(terms, data)
    solve, size = partial(_Solution, products, clusters.of_subject), products.zz.shape[1]

    def loss(parameters: Array) -> tuple[float, Array]:
        at = solve(parameters)
        return at.deviance, at.gradient

    best = np.hstack([np.eye(size), np.eye(size) / 2])[np.tile(np.tri(size, dtype=bool), 2)]
    for _ in range(4):
        bounds, options = [(-_LIMIT, _LIMIT)] * len(best), {"ftol": 1e-13, "gtol": 1e-5}
        best = minimize(loss, best, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        at, steps = solve(best), _STEP * np.eye(len(best))
        pairs = [(solve(best + step), solve(best - step)) for step in steps]
        hessian = np.array([one.gradient - other.gradient for one, other in pairs]) / (2 * _STEP)
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        inverse = vectors / np.where(values > 1e-5, values, np.inf) @ vectors.T
        if converged := bool(values[0] > -1e-3 and at.gradient @ inverse @ at.gradient < 1e-4):
            break
        best = best + 0.3 * vectors[:, 0]  # off a saddle
    if at.variance < 1e-10:
        raise FitError("the curves fit the data exactly, so the noise variance has no estimate")

    # With σ² profiled out, a further factor on it is independent of θ.
    changes = [(one.covariance - other.covariance) / (2 * _STEP) for one, other in pairs]
    uncertainty = np.pad(2 * inverse, (0, 1))
    uncertainty[-1, -1] = 2 / at.freedom
    scale, weights = data.value.std(), averages(data, terms.weights(data))
    fixed, noise = (
        data.value.mean() * terms.constant(data) + scale * at.fixed,
        at.variance * scale**2,
    )
    fixed_design, random = terms.designs(data)
    residual = Products.of(data, fixed_design, random, data.value - fixed_design @ fixed)
    model = Clustered(
        *(terms, fixed, scale**2 * at.covariance, np.sqrt(noise) * at.relative, float(noise)),
        weights.mean(axis=0),
        relatives=Relatives(clusters, data.subjects, _of_scores(residual, at.relative), size),
        cluster_weights=clusters.averages(weights),
        changes=scale**2 * np.array([*changes, at.covariance]),
        uncertainty=uncertainty,
    )
    own, shared = (((random @ part) ** 2).sum() for part in np.hsplit(at.relative, 2))
    least = min(np.linalg.svd(part, compute_uv=False).min() for part in np.hsplit(at.relative, 2))
    inference, log_change = _inference(model)
    summary = {
        "n_components": size,
        "sigma": float(np.sqrt(noise)),
        "converged": converged,
        "singular": bool(least < _SINGULAR),
        "reml_loglik": float(log_change - at.deviance / 2 - at.freedom * log(scale)),
    }
    return model, summary | clusters.entries(float(shared / (own + shared or 1))) | inference


def _inference(model: Clustered) -> tuple[dict[str, Any], float]:
    """The tests, and lmer's table, in which time is not centred; and that change's log Jacobian."""
    terms, (at_zero, at_one) = model.terms, model.terms.basis(np.array([0.0, 1.0]))
    rows = np.kron(np.eye(len(model.typical)), [at_zero, at_one - at_zero])
    owners, tests = np.repeat(["", *map(terms.owner, terms.varying)], 2), {}
    for name in (each.name for each in terms.covariates):
        statistic, freedom = pooled_test(model, rows[owners == name])
        tests[name] = fdtrc((owners == name).sum(), freedom, statistic)
    table = {
        "term": ["intercept", "time", *(n + end for n in terms.varying for end in ("", ":time"))],
        "estimate": rows @ model.fixed,
        "se": np.sqrt(np.diag(rows @ model.fixed_covariance @ rows.T)),
        "df": [freedom_of(model, row) for row in rows],
    }
    return as_summary(tests) | as_entries(pd.DataFrame(table)), np.linalg.slogdet(rows)[1]
