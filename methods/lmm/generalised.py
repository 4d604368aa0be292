"""RI and RS for binomial values and counts, by maximum likelihood, as glmer fits them.

Given the modes of the subjects' effects, the model is a linear one for the working response of
weighted least squares. That gives η's bands, which are carried to the response's scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import exp, log
from typing import Any

import numpy as np
from scipy.optimize import minimize

from methods.core.estimates import Estimate
from methods.core.families import Family
from methods.core.marginal import Marginal, Patterns
from methods.core.observations import Observations
from methods.core.scales import scale_of, taken_back
from methods.lmm.criteria import Products
from methods.lmm.fixed import marginal_of
from methods.lmm.laplace import Design, marginal
from methods.lmm.predict import Mixed
from methods.lmm.terms import Terms, averages
from methods.numerics.arrays import Array
from methods.numerics.discrete import Counts, log_likelihoods

#: Of a normal prior on each scaled fixed effect. It moves a sound estimate by a thousandth of its
#: standard error or so, and keeps that of a group with only zeros finite.
_WIDE_SD = 100.0
_LOG_R = log(1e-3), log(1e7)
_SINGULAR = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Generalised(Mixed):
    """What it shares with `Mixed` is on the scale of η, with a noise variance of 1."""

    family: Family
    r: float
    patterns: Patterns
    joint: Array  # the covariance of the fixed effects and the loadings' lower triangle

    def _products(self, data: Observations, fixed: Array, random: Array) -> Products:
        self.family.require(data)
        counts = Counts(*self.family.parts(data.value, self.family.sizes(data), self.r))
        linear, size = fixed @ self.fixed, len(self.loadings)
        modes, root = np.zeros((len(data.subjects), 2)), np.zeros(3)
        root[: 2 * size - 1] = self.loadings[np.tril_indices(size)]
        marginal(counts, _design(data, random, 1, self.family), linear, root, modes)
        own = (random * (modes[:, :size] @ self.loadings.T)[data.subject]).sum(axis=1)
        _, scores, weights = log_likelihoods(counts, linear + own)
        if self.family.name == "negative_binomial":  # Fisher's, as glmer has them
            weights = counts.b * (counts.a - scores) / (counts.a + counts.b)
        roots = np.sqrt(np.maximum(weights, 1e-200))
        working = roots * own + scores / roots
        return Products.of(data, fixed * roots[:, None], random * roots[:, None], working)

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        latent = super().estimates(data)
        curves, mean = latent.pop("curves"), latent.pop("mean")
        found = {"curves": taken_back(curves, scale_of(self.family))}
        found |= {"latent_curves": curves, "latent_mean": mean}
        return found | latent | self._marginal.estimates(self.terms.with_levels(self.patterns))

    @cached_property
    def _marginal(self) -> Marginal:
        entries = self.loadings[np.tril_indices(len(self.loadings))]
        centre = np.append(self.fixed, entries)
        return marginal_of(self.family, self.terms, self.patterns, centre, self.joint, len(entries))

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        return self._marginal.groups(self.terms.covariates, name, levels)

    def latent_shifts(self, data: Observations, fitted: Observations) -> Array:
        return super().at_own_covariates(np.zeros(len(data.time)), data, fitted)

    def at_own_covariates(self, values: Array, data: Observations, fitted: Observations) -> Array:
        if np.abs(shifts := self.latent_shifts(data, fitted)).max() < 1e-12:
            return values
        return self.family.inverse(self.family.link(values) + shifts)


def _design(data: Observations, random: Array, n_nodes: int, family: Family) -> Design:
    nodes, weights = (
        np.polynomial.hermite_e.hermegauss(n_nodes) if n_nodes > 1 else (np.zeros(1), np.ones(1))
    )
    times = random[:, 1].copy() if random.shape[1] > 1 else np.zeros(len(random))
    starts, log_weights = np.append(data.starts, len(times)), np.log(weights / weights.sum())
    return Design(
        starts, times, nodes, log_weights + nodes**2 / 2, family.name == "negative_binomial"
    )


class _Likelihood:
    """Of the scaled fixed effects, then Λ's lower triangle, and then any log r."""

    def __init__(self, data: Observations, terms: Terms, family: Family, n_nodes: int) -> None:
        fixed, random = terms.designs(data)
        self.data, self.family, self.sizes = data, family, family.sizes(data)
        # Orthonormal columns make the search, and the wide prior, the same for any coding.
        self.columns, triangle = np.linalg.qr(fixed)
        self.columns *= len(fixed) ** 0.5
        self.back = np.linalg.inv(triangle) * len(fixed) ** 0.5
        self.design = _design(data, random, n_nodes, family)
        self.n_fixed, self.n_entries = fixed.shape[1], 2 * random.shape[1] - 1
        self.modes = np.zeros((len(data.subjects), 2))
        self.offset = family.centre(data.value, self.sizes)  # every basis holds the constant
        self._distinct, self._repeats = np.unique(data.value, return_counts=True)
        self._counts = Counts(*family.parts(data.value, self.sizes, 1.0))
        self._constant = family.log_constants(data.value, self.sizes, 1.0).sum()

    def _at(self, point: Array) -> tuple[float, Array, Array]:
        root, counts, constant = np.zeros(3), self._counts, self._constant
        root[: self.n_entries] = point[self.n_fixed :][: self.n_entries]
        if self.design.has_r:
            r = exp(np.clip(point[-1], *_LOG_R))
            counts = Counts(*self.family.parts(self.data.value, self.sizes, r))
            constant = self._repeats @ self.family.log_constants(self._distinct, self.sizes, r)
        linear = self.offset + self.columns @ point[: self.n_fixed]
        value, pulls, of_root = marginal(counts, self.design, linear, root, self.modes)
        if not np.isfinite(value):
            self.modes[:] = 0
        return value + constant, pulls, of_root[:, : self.n_entries]

    def loglik(self, point: Array) -> float:
        return float(self._at(point)[0])

    def loss(self, point: Array) -> tuple[float, Array]:
        """With its gradient."""
        (value, pulls, of_root), fixed = self._at(point), point[: self.n_fixed]
        if not np.isfinite(value):
            return np.inf, np.zeros(len(point))
        slopes = [pulls @ self.columns - fixed / _WIDE_SD**2, of_root.sum(axis=0)]
        if self.design.has_r:
            step = 1e-3 * np.eye(len(point))[-1]
            slopes.append([(self.loglik(point + step) - self.loglik(point - step)) / 2e-3])
        return fixed @ fixed / _WIDE_SD**2 / 2 - value, -np.concatenate(slopes)

    def start(self) -> Array:
        """By weighted least squares on each value's rough η."""
        rough, variances = self.family.rough(self.data.value, self.sizes)
        weighted = self.columns.T / (variances + 1)
        fixed = np.linalg.solve(weighted @ self.columns, weighted @ (rough - self.offset))
        root = np.array([1.5 if self.family.is_binomial else 0.7, 0, 0.3])[: self.n_entries]
        return np.concatenate([fixed, root, [1.0] * self.design.has_r])

    def units(self, point: Array) -> Array:
        """A rough root of the estimates' covariance, from the subjects' own gradients."""
        _, pulls, of_root = self._at(point)
        own = np.hstack([self.data.subject_sums(self.columns.T * pulls).T, of_root])
        own -= own.mean(axis=0)
        information = np.eye(len(point)) * (len(pulls) / 30 if self.design.has_r else 1)
        information[: own.shape[1], : own.shape[1]] = own.T @ own + np.eye(own.shape[1])
        return np.asarray(np.linalg.inv(np.linalg.cholesky(information)).T)


def fit_generalised(
    data: Observations, terms: Terms, family: Family, n_nodes: int
) -> tuple[Generalised, dict[str, Any]]:
    """The model, and the entries of its summary."""
    likelihood = _Likelihood(data, terms, family, n_nodes)
    point = likelihood.start()
    for _ in range(4):
        point, covariance, converged = _searched(likelihood, point)
        if converged:
            break

    p, n_entries = likelihood.n_fixed, likelihood.n_entries
    back = np.eye(p + n_entries, len(point))
    back[:p, :p] = likelihood.back
    estimates, joint = back @ point, back @ covariance @ back.T
    loadings = np.zeros(((n_entries + 1) // 2,) * 2)
    loadings[np.tril_indices(len(loadings))] = estimates[p:]
    weights = averages(data, terms.weights(data))
    fixed = estimates[:p] + likelihood.offset * np.eye(p)[0]
    r = exp(np.clip(point[-1], *_LOG_R)) if likelihood.design.has_r else np.inf
    model = Generalised(
        *(terms, fixed, joint[:p, :p], loadings, 1.0, weights.mean(axis=0), None),
        float(max(len(weights) - weights.shape[1], 1)),
        family=family,
        r=r,
        patterns=Patterns.of(weights[:, 1:]),
        joint=joint,
    )
    summary = {
        "n_components": len(loadings),
        "converged": converged,
        "singular": bool(np.linalg.svd(loadings, compute_uv=False).min() < _SINGULAR),
        "loglik": likelihood.loglik(point),
    }
    return model, family.entries | summary | ({"r": r} if likelihood.design.has_r else {})


def _searched(likelihood: _Likelihood, start: Array) -> tuple[Array, Array, bool]:
    """By BFGS: the estimates, their covariance, and whether they are at a peak.

    The covariance is the inverse Hessian, by differences of the gradient. A direction that is flat,
    as that of r is for Poisson counts, is taken as known.
    """
    units = likelihood.units(start)

    def loss(step: Array) -> tuple[float, Array]:
        value, slopes = likelihood.loss(start + units @ step)
        return value, slopes @ units

    found = minimize(loss, np.zeros(len(start)), jac=True, method="BFGS", tol=2e-4)
    hessian = np.array([loss(found.x + step)[1] - found.jac for step in 1e-3 * np.eye(len(start))])
    values, vectors = np.linalg.eigh((hessian + hessian.T) / 2e-3)
    inverse = vectors / np.where(values > 1e-7, values, np.inf) @ vectors.T
    converged = bool(found.jac @ inverse @ found.jac < 1e-3 and values[0] > -1e-3)
    point = start + units @ (found.x + (values[0] < -1e-3) * vectors[:, 0])  # off a saddle
    return point, units @ inverse @ units.T, converged
