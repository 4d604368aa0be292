"""What the covariates do to the population's curve, in the user's units.

The mean and the effects are taken as jointly normal on the link's scale, with the posterior's mean
and covariance. A group's curve has the other covariates at their averages. An effect is a
difference between such curves, so it is in the user's units whatever the link.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from methods.core.covariates import Covariate, rows_of
from methods.core.estimates import Estimate
from methods.core.sampled import OfPopulation
from methods.numerics.arrays import Array
from methods.robust.posterior.estimates import slope_of
from methods.robust.posterior.model import Model

_N_PAIRS = 1000  # of draws that mirror each other


@dataclass(frozen=True, eq=False)
class Groups:
    """Of a model that has effects."""

    model: Model
    drawn: Array  # (draws, 1 + p, q) of the population's mean, and of the effects

    @classmethod
    def of(cls, model: Model) -> "Groups":
        """With normal draws that have exactly the posterior's mean and covariance."""
        effects = model.effects
        assert effects is not None
        values, vectors = np.linalg.eigh(effects.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        count, rng = max(_N_PAIRS, 2 * len(root)), np.random.default_rng(model.seed)
        normal = rng.standard_normal((count, len(root)))
        normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / count), normal.T).T
        errors = np.zeros((count, *effects.centre.shape))
        errors[:, effects.is_free] = normal @ root
        return cls(model, effects.centre + np.concatenate([errors, -errors]))

    def _curves(self, settings: dict[str, Array], times: Array) -> Array:
        """(draws, T): the mean curve where the covariates that are named have these weights."""
        model, effects = self.model, self.model.effects
        assert effects is not None
        weights, is_set = np.zeros(len(effects.variation)), np.zeros(len(effects.variation), bool)
        for name, own in settings.items():
            rows = rows_of(effects.covariates)[name]
            weights[rows], is_set[rows] = own, True
        basis = model.splines.basis(times).T
        latent = np.append(1, weights) @ self.drawn @ basis
        if not model.response.link.growth:
            return model.response.measured(latent)
        others = (effects.centre[1:] @ basis) * ~is_set[:, None]
        variance = model.variance(times) + (others * (effects.variation @ others)).sum(axis=0)
        if model.scales is not None and model.scales.covariate.name in settings:
            variance += model.added_variance(weights, times).mean(axis=0)
        return model.response.expected(latent, variance)

    def _effects(self, covariate: Covariate, times: Array) -> list[Array]:
        if covariate.levels:
            weights = covariate.weights(covariate.levels).T
        else:
            weights = np.array([[-0.5], [0.5]])
        first, *others = (self._curves({covariate.name: own}, times) for own in weights)
        return [(other - first) / covariate.unit for other in others]

    def coefficients(self, times: Array) -> Array:
        """(draws, 1 + p, T): the mean where all covariates are 0, and then the effects."""
        covariates = self.model.covariates
        zeros = {
            c.name: c.weights(c.levels[:1] if c.is_category else [0])[:, 0] for c in covariates
        }
        rows = [row for each in covariates for row in self._effects(each, times)]
        return np.stack([self._curves(zeros, times), *rows], axis=1)

    def means(self, covariate: Covariate, levels: Sequence[Any], times: Array) -> Array:
        """(draws, levels, T)"""
        weights = covariate.weights(levels).T
        return np.stack([self._curves({covariate.name: own}, times) for own in weights], axis=1)

    def _group_means(self, times: Array) -> Array:
        return np.hstack(
            [self.means(c, c.levels, times) for c in self.model.covariates if c.levels]
        )

    def estimates(self) -> dict[str, Estimate]:
        """With "group_means" if there are groups, and "effect" if there is just one."""
        model, covariates = self.model, self.model.covariates
        mean = partial(self._curves, {})
        found: dict[str, Estimate] = {
            "mean": OfPopulation(mean, model.response.bounds),
            "mean_derivative": OfPopulation(slope_of(mean, model)),
            "coefficients": OfPopulation(self.coefficients),
        }
        if any(each.levels for each in covariates):
            found["group_means"] = OfPopulation(self._group_means, model.response.bounds)
        if sum(len(each.effects) for each in covariates) == 1:
            found["effect"] = OfPopulation(lambda times: self._effects(covariates[0], times)[0])
        return found
