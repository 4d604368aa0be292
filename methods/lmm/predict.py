"""Curves from a linear mixed model, with bands that include the error in its fixed effects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.estimates import Estimate, GaussianEstimate
from methods.core.observations import Observations
from methods.core.population import Population
from methods.lmm.criteria import Products, Solution, inverse_roots
from methods.lmm.fixed import FixedFunctions
from methods.lmm.terms import Terms, averages
from methods.numerics.arrays import Array
from methods.numerics.bases import Lines


@dataclass(frozen=True, eq=False)
class Mixed(Population):
    """A fitted linear mixed model in the data's units, with variance components taken as known."""

    terms: Terms
    fixed: Array  # (p,)
    fixed_covariance: Array
    loadings: Array  # (q, K) of the random effects
    noise_variance: float
    typical: Array  # the weights, averaged over the subjects that were fitted
    seed: int | None = None  # for simultaneous bands; see GaussianEstimate
    freedom: float | None = None  # of the covariates' effects. Older files have none

    @property
    def _functions(self) -> FixedFunctions:
        parts = self.terms, self.fixed, self.fixed_covariance, self.typical
        return FixedFunctions(*parts, lambda weights: self.freedom or np.inf, self.seed)

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        curves = self._curves(data, len(self.fixed) // len(self.typical))
        return {"curves": curves, **self._functions.estimates()}

    def effect(self, name: str, between: Any) -> Estimate | None:
        return self._functions.effect(name, between)

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        return self._functions.groups(name, levels)

    def _curves(self, data: Observations, size: int) -> GaussianEstimate:
        """Each at its subject's average covariates."""
        terms = self.terms
        fixed, random = self.terms.designs(data)
        within, gains = self._effects(data, fixed, random)

        # Both kinds of effect, as coefficients of one joint basis.
        own = random.shape[1] - len(terms.random)
        if terms.subject_basis is None:  # both kinds share the fixed functions' basis
            width = size
            first_random = 0
        else:
            n_constants = 1 if terms.random else 0
            width = size + own + n_constants
            first_random = size
        from_fixed = np.zeros((len(within), width, len(self.fixed)))
        from_fixed[:, :size] = np.kron(averages(data, terms.weights(data))[:, None], np.eye(size))
        placement = np.eye(width, random.shape[1], -first_random)
        from_random = np.tile(placement, (len(within), 1, 1))
        from_random[:, -1, own:] = averages(data, random[:, own:])
        left = from_fixed - from_random @ gains[..., :-1]
        covariance = self.noise_variance * from_random @ within @ from_random.mT
        covariance += left @ self.fixed_covariance @ left.mT
        coefficients = from_fixed @ self.fixed + (from_random @ gains[..., -1:])[..., 0]

        def basis(times: Array) -> Array:
            parts = [terms.basis(times), (terms.subject_basis or terms.basis)(times), times * 0 + 1]
            return np.column_stack(parts)[:, :width]

        return GaussianEstimate(basis, coefficients, covariance, seed=self.seed)

    def _effects(self, data: Observations, fixed: Array, random: Array) -> tuple[Array, Array]:
        """The random effects' covariance over σ², and their response to [X, the residuals]."""
        products = self._products(data, fixed, random)
        relative = self.loadings / np.sqrt(self.noise_variance)
        factors = inverse_roots(relative.T @ products.zz @ relative) @ relative.T
        within = factors.mT @ factors
        return within, within @ products.zx

    def _products(self, data: Observations, fixed: Array, random: Array) -> Products:
        return Products.of(data, fixed, random, data.value - fixed @ self.fixed)

    def at_own_covariates(self, values: Array, data: Observations, fitted: Observations) -> Array:
        terms = self.terms
        if not (terms.varying or terms.random):
            return values
        rows = np.searchsorted(fitted.subjects, data.subjects)[data.subject]
        functions = terms.basis(data.time) @ self.fixed.reshape(len(self.typical), -1).T
        effects = self._effects(fitted, *terms.designs(fitted))[1][rows, :, -1]
        slopes = [*functions.T[1:], *effects.T[effects.shape[1] - len(terms.random) :]]
        total = np.zeros_like(data.time)
        for name, slope in zip((*terms.varying, *terms.random), slopes, strict=True):
            usual = averages(fitted, terms.column(fitted, name))
            total += slope * (terms.column(data, name) - usual[rows])
        return values + total

    def domain(self) -> tuple[float, float] | None:
        return (-np.inf, np.inf) if isinstance(self.terms.basis, Lines) else None

    def loadings_at(self, times: Array) -> Array | None:
        if self.terms.varying or self.terms.random or self.terms.group:
            return None
        return (self.terms.subject_basis or self.terms.basis)(times) @ self.loadings


def population_of(
    terms: Terms, data: Observations, at: Solution, variance: float, seed: int | None
) -> Mixed:
    """From a solution for the standardised response, whose noise has this `variance`."""
    centre, scale = data.value.mean(), data.value.std()
    noise = float(variance * scale**2)
    fixed = centre * terms.constant(data) + scale * at.fixed
    typical = averages(data, terms.weights(data)).mean(axis=0)
    freedom = float(max(len(data.subjects) - len(typical), 1)) if terms.varying else None
    loadings = np.sqrt(noise) * at.relative
    return Mixed(terms, fixed, noise * at.covariance, loadings, noise, typical, seed, freedom)


def products_of(terms: Terms, data: Observations) -> Products:
    """The cross-products of these terms and the standardised response."""
    fixed, random = terms.designs(data)
    standardised = (data.value - data.value.mean()) / data.value.std()
    return Products.of(data, fixed, random, standardised)
