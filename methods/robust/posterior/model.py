"""Draws from the posterior, and what they say of the population."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import eval_hermitenorm, factorial

from methods.core.clusters import Clusters
from methods.core.covariates import Covariate, rows_of
from methods.numerics.arrays import Array
from methods.numerics.bases import Interpolated
from methods.robust.curves.priors import MOST_COMPONENTS
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.splines import WarpedSplines
from methods.robust.observations.gaussian import ALIKE, Parameters
from methods.robust.observations.response import Response

LEAST_APPLIED = 60  # of the draws, to each subject
_N_GRID = 201
_N_TERMS = 8  # of the Hermite series for a covariance


@dataclass(frozen=True, eq=False)
class Effects:
    """Of the covariates' p weights, on the link's scale."""

    covariates: tuple[Covariate, ...]
    drawn: Array  # (S, p, q)
    centre: Array  # (1 + p, q) the posterior mean of the population's mean, and of the effects
    is_free: Array  # (1 + p, q) false for what a constant effect lacks
    covariance: Array  # the posterior's, of those that are free
    variation: Array  # (p, p) the covariance of the weights in the fitted data


@dataclass(frozen=True, eq=False)
class SubjectDraws:
    """The curves of a few fitted subjects at a few times, by which convergence is judged."""

    subjects: Array  # their labels
    times: Array
    drawn: Array  # (S, subjects, times) on the link's scale


@dataclass(frozen=True, eq=False)
class ClusterDraws:
    """The scores of the clusters, whose L components come first among the model's."""

    clusters: Clusters
    scores: Array  # (S, L, C)
    weights: Array  # (C, p) of the covariates, averaged over each cluster's subjects


@dataclass(frozen=True, eq=False)
class Scales:
    """The SD of the subjects' scores at each level of a covariate. Their mean variance is 1."""

    covariate: Covariate
    drawn: Array  # (S, levels)


@dataclass(frozen=True, eq=False)
class Model:
    """S draws of the parameters, on the link's scale: those of one chain, and then the other's."""

    splines: WarpedSplines
    response: Response
    gap: float  # over which the remainder's roughness is measured
    coefficients: Array  # (S, K + 1, q) of the components, and then of the mean
    residuals: Array  # (S, 5) see `Residual`
    shares: Array  # (S, 3) of the kinds of noise
    seed: int
    effects: Effects | None = None
    n_applied: int = LEAST_APPLIED  # of the draws, to each subject
    subject_draws: SubjectDraws | None = None
    n_censored_scans: int = 0  # see `Observed.redraw_censored`. A fit of format 2 made none
    nesting: ClusterDraws | None = None
    scales: Scales | None = None

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return () if self.effects is None else self.effects.covariates

    @property
    def n_shared(self) -> int:
        """How many of the components are the clusters'."""
        return 0 if self.nesting is None else self.nesting.scores.shape[1]

    @cached_property
    def applied(self) -> list[Parameters]:
        """Evenly spaced draws, without the components that a draw lacks."""
        found, none = [], np.zeros((0, self.coefficients.shape[2]))
        shared, own = np.split(self.coefficients, [self.n_shared], axis=1)
        is_used = np.asarray(own.any(axis=2))
        is_used[:, -1] = True
        for s in np.linspace(0, len(self.residuals) - 1, self.n_applied).astype(int):
            effects = none if self.effects is None else self.effects.drawn[s]
            if self.nesting is not None:
                effects = np.vstack([effects, self.nesting.scores[s].T @ shared[s]])
            scales = ALIKE if self.scales is None else self.scales.drawn[s]
            curves = _at_most_eight(own[s, is_used[s]]), Residual.of(self.residuals[s])
            found.append(Parameters(*curves, effects, self.shares[s], scales))
        return found

    def added_variance(self, weights: Array, times: Array) -> Array:
        """(S, T): how much more than the average subject one with these covariates (p,) varies."""
        if self.scales is None:
            return np.zeros((len(self.residuals), 1))
        covariate = self.scales.covariate
        own = weights[rows_of(self.covariates)[covariate.name]]
        level = np.abs(covariate.weights(covariate.levels).T - own).sum(axis=1).argmin()
        components = self.coefficients[:, self.n_shared : -1] @ self.splines.basis(times).T
        return np.asarray((self.scales.drawn[:, [level]] ** 2 - 1) * (components**2).sum(axis=1))

    @cached_property
    def sizes(self) -> Array:
        """(S,) the remainder's variance."""
        return np.array([remainder(Residual.of(row), self.gap)[0] for row in self.residuals])

    def mapped(self, matrix: Array) -> "Model":
        """With all coefficients times a matrix (q, q) that leaves a constant as it is."""
        effects = self.effects
        if effects is not None:
            is_free = effects.is_free.ravel()
            whole = np.kron(np.eye(len(effects.centre)), matrix)[is_free][:, is_free]
            effects = replace(
                effects,
                drawn=effects.drawn @ matrix,
                centre=effects.centre @ matrix,
                covariance=whole.T @ effects.covariance @ whole,
            )
        return replace(self, coefficients=self.coefficients @ matrix, effects=effects)

    def means(self, times: Array) -> Array:
        """(S, T): the population's mean curve, in the user's units."""
        basis = self.splines.basis(times).T
        if not self.response.link.growth:
            return self.response.measured(self.coefficients[:, -1] @ basis)
        functions = self.coefficients @ basis
        variances = (functions[:, :-1] ** 2).sum(axis=1) + self.sizes[:, None]
        return self.response.expected(functions[:, -1], variances)

    def variance(self, times: Array) -> Array:
        """(T,) between subjects, on the link's scale."""
        components = self.coefficients[:, :-1] @ self.splines.basis(times).T
        return np.asarray((components**2).sum(axis=1).mean(axis=0) + self.sizes.mean())

    def latent_mean(self, times: Array) -> Array:
        """(T,), on the link's scale."""
        return np.asarray(self.splines.basis(times) @ self.coefficients[:, -1].mean(axis=0))

    def latent_covariance(self, times: Array) -> Array:
        """(T, T), on the link's scale."""
        basis, warped = self.splines.basis(times), self.splines.warped(times)
        components = self.coefficients[:, :-1].reshape(-1, basis.shape[1])
        total = basis @ (components.T @ components / len(self.residuals)) @ basis.T
        for _, residual, *_ in self.applied:
            size, rate = remainder(residual, self.gap)
            if size:
                own = rate * warped[residual.warp]
                steps = np.abs(own[:, None] - own)
                total += size / self.n_applied * (1 + residual.smooth * steps) * np.exp(-steps)
        return np.asarray(total)

    def covariance(self, times: Array) -> Array:
        """(T, T), in the user's units. Through a link, it follows from Mehler's series."""
        latent = self.latent_covariance(times)
        if not self.response.link.growth:
            return latent * self.response.link.spread**2
        deviations = np.sqrt(np.maximum(np.diag(latent), 1e-100))
        nodes, weights = np.polynomial.hermite_e.hermegauss(4 * _N_TERMS)
        values = self.response.expected(self.latent_mean(times) + np.outer(nodes, deviations))
        correlations, total = latent / np.outer(deviations, deviations), np.zeros(latent.shape)
        for n in range(1, _N_TERMS + 1):
            term = weights / weights.sum() * eval_hermitenorm(n, nodes) @ values
            total += np.outer(term, term) * correlations**n / factorial(n)
        return total

    @cached_property
    def grid(self) -> Array:
        """Times that follow the knots."""
        knots, basis = self.splines.knots, self.splines.basis
        unit = np.interp(np.linspace(0, 1, _N_GRID), np.linspace(0, 1, len(knots)), knots)
        return np.asarray(basis.start + basis.width * unit)

    def root(self, covariance: Array) -> Interpolated:
        """Functions whose outer product is this covariance on the `grid`."""
        values, vectors = np.linalg.eigh(covariance)
        is_kept = values > 1e-9 * max(values[-1], 0)
        vectors = vectors * np.sign(np.cos(np.arange(_N_GRID) ** 2) @ vectors)  # as for any LAPACK
        return Interpolated(self.grid, (vectors[:, is_kept] * np.sqrt(values[is_kept]))[:, ::-1])


def _at_most_eight(coefficients: Array) -> Array:
    """With a new cluster's components among its own, a subject may have too many for the loops."""
    if len(coefficients) <= MOST_COMPONENTS + 1:
        return coefficients
    components = coefficients[:-1]
    directions = np.linalg.svd(components, full_matrices=False)[0][:, :MOST_COMPONENTS]
    return np.vstack([directions.T @ components, coefficients[-1]])
