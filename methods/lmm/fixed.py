"""The population's curves in a linear model whose errors are correlated within subjects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from methods.core.covariates import Covariate, labels_of, rows_of
from methods.core.estimates import Estimate, GaussianEstimate, NormalGroups, normal_draws
from methods.core.families import Family
from methods.core.inference import contrast_weights
from methods.core.marginal import AtFirstDraw, Marginal, Patterns
from methods.lmm.terms import Terms
from methods.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class FixedFunctions:
    """L functions of time, each with P coefficients."""

    GROUPS: ClassVar[type[NormalGroups]] = NormalGroups

    terms: Terms
    fixed: Array  # (L P,)
    covariance: Array
    typical: Array  # (L,) the weights, averaged over the subjects that were fitted
    freedom: Callable[[Array], float]  # of a weighted sum of the coefficients
    seed: int | None = None  # for simultaneous bands; see GaussianEstimate

    def combination(self, weights: Array) -> GaussianEstimate:
        """With weights (..., L)."""
        picks = np.kron(weights[..., None, :], np.eye(len(self.fixed) // len(self.typical)))
        return GaussianEstimate(
            self.terms.basis,
            picks @ self.fixed,
            picks @ self.covariance @ picks.mT,
            seed=self.seed,
            freedom=lambda own: self.freedom(own @ picks),
        )

    def estimates(self) -> dict[str, Estimate]:
        """The mean, and whatever the covariates do to it."""
        terms = self.terms
        estimates: dict[str, Estimate] = {"mean": self.combination(self.typical)}
        if terms.group or terms.varying:
            name = "group_means" if terms.group else "coefficients"
            estimates[name] = self.combination(np.eye(len(self.typical)))
        if len(terms.varying) == 1:
            estimates["effect"] = self.combination(np.eye(2)[1])
        return estimates

    def effect(self, name: str, between: Any) -> Estimate | None:
        """See `Population.effect`."""
        covariates = self.terms.covariates
        return self.combination(contrast_weights(covariates, name, between)) if covariates else None

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        """See `Population.groups`. Other covariates are at their averages."""
        terms, weights = self.terms, np.tile(self.typical, (len(levels), 1))
        covariate = next((each for each in terms.covariates if each.name == name), None)
        if name == terms.group:
            weights[:] = np.array(levels, object).astype(str)[:, None] == np.array(terms.levels)
        elif covariate is None:
            return None
        else:
            weights[:, 1:][:, rows_of(terms.covariates)[name]] = _coded(covariate, levels)
        return self.GROUPS(weights, terms.basis, self.fixed, self.covariance, self.combination)


def _coded(covariate: Covariate, levels: Sequence[Any]) -> Array:
    """(levels, m): the indicators of a category's levels but the first, or else the numbers."""
    if not covariate.is_category:
        return np.array(levels, float)[:, None]
    covariate.weights(levels)  # which refuses an unknown level
    return np.asarray(labels_of(levels)[:, None] == np.array(covariate.levels[1:], object), float)


def marginal_of(
    family: Family,
    terms: Terms,
    patterns: Patterns,
    centre: Array,
    covariance: Array,
    n_entries: int,
) -> Marginal:
    """From the normal law of the fixed effects, and then of the loadings' lower triangle."""
    n_fixed, size = len(centre) - n_entries, (n_entries + 1) // 2

    def at(times: Array) -> tuple[Array, Array]:
        drawn, basis = normal_draws(centre, covariance), terms.basis(times).T
        drawn = np.vstack([centre, drawn])
        functions = drawn[:, :n_fixed].reshape(len(drawn), -1, len(basis)) @ basis
        loadings = np.zeros((len(drawn), size, size))
        loadings[:, *np.tril_indices(size)] = drawn[:, n_fixed:]
        own = (terms.subject_basis or terms.basis)(times)[:, :size]
        return functions, ((own @ loadings) ** 2).sum(axis=-1)

    return Marginal(family, at, patterns, _coded, AtFirstDraw)
