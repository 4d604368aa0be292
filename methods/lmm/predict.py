"""Curves from a linear mixed model, with bands that include the error in its fixed effects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from methods.core.covariates import covariates_of, labels_of
from methods.core.estimates import Estimate, GaussianEstimate
from methods.core.observations import Observations
from methods.core.population import Population
from methods.errors import FitError
from methods.lmm.criteria import Products, Solution, inverse_roots
from methods.numerics.arrays import Array, Function
from methods.numerics.bases import Lines


@dataclass(frozen=True, eq=False)
class Terms:
    """The columns of X and Z.

    X is `basis` times each weight: 1 and each covariate in `varying`, or else the indicator of
    each level of `group`. Z is `subject_basis` (or, if None, `basis`), then the covariates in
    `random`. Without a `group`, `levels` has NAME=LEVEL for each level of each category, and such
    a name in `varying` or `random` stands for that level's indicator.
    """

    basis: Function
    subject_basis: Function | None = None
    varying: tuple[str, ...] = ()
    random: tuple[str, ...] = ()
    group: str | None = None
    levels: tuple[str, ...] = ()

    def owner(self, name: str) -> str:
        """The covariate behind a name in `varying` or `random`."""
        return name.partition("=")[0] if name in self.levels else name

    def column(self, data: Observations, name: str) -> Array:
        """(N,) for such a name."""
        if (owner := self.owner(name)) == name:
            return data.numeric_covariate(name)
        labels = f"{owner}=" + labels_of(data.covariate(owner))
        for other in sorted(set(labels) - set(self.levels)):
            raise FitError(f"{other.partition('=')[2]} is not a level of {owner} that was fitted")
        return np.asarray(labels == name, float)

    def constant(self, data: Observations) -> Array:
        """(p,) the fixed effects that make the constant 1, so that the response can be centred."""
        grid = np.linspace(data.time.min(), data.time.max(), 500)
        ones = np.linalg.lstsq(self.basis(grid), np.ones(500))[0]
        holds_constant = (
            np.ones(len(self.levels)) if self.group else np.eye(len(self.varying) + 1)[0]
        )
        return np.kron(holds_constant, ones)

    def weights(self, data: Observations) -> Array:
        """(N, L) what multiplies each of the L fixed functions, at each observation."""
        if self.group is None:
            return np.column_stack(
                [np.ones_like(data.time), *(self.column(data, name) for name in self.varying)]
            )
        labels = data.covariate(self.group).astype(str)
        if unknown := set(labels) - set(self.levels):
            raise FitError(f"{min(unknown)} is not a level of {self.group} that was fitted")
        if (labels != labels[data.starts][data.subject]).any():
            raise FitError(f"{self.group} changes within a subject, so it cannot define groups")
        return (labels[:, None] == np.array(self.levels)).astype(float)

    def require_distinct(self, data: Observations) -> None:
        """Refuse weights whose effects cannot be told apart."""
        weights = self.weights(data)
        largest = np.abs(weights).max(axis=0)
        if np.linalg.matrix_rank(weights / np.where(largest > 0, largest, 1)) < len(largest):
            raise FitError("a covariate is constant, or a combination of others: leave it out")

    def designs(self, data: Observations) -> tuple[Array, Array]:
        """The design matrices X (N, p) and Z (N, q)."""
        fixed = self.weights(data)[:, :, None] * self.basis(data.time)[:, None]
        own = (self.subject_basis or self.basis)(data.time)
        random = np.column_stack([own, *(self.column(data, name) for name in self.random)])
        return fixed.reshape(len(fixed), -1), random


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

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        terms = self.terms
        size = len(self.fixed) // len(self.typical)

        def combination(weights: Array) -> GaussianEstimate:
            """Of the fixed functions, with weights (..., L)."""
            picks = np.kron(weights[..., None, :], np.eye(size))
            covariance = picks @ self.fixed_covariance @ picks.mT
            return GaussianEstimate(terms.basis, picks @ self.fixed, covariance, seed=self.seed)

        estimates: dict[str, Estimate] = {
            "curves": self._curves(data, size),
            "mean": combination(self.typical),
        }
        if terms.group or terms.varying:
            name = "group_means" if terms.group else "coefficients"
            estimates[name] = combination(np.eye(len(self.typical)))
        if len(terms.varying) == 1:
            estimates["effect"] = combination(np.eye(2)[1])
        return estimates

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
        from_fixed[:, :size] = np.kron(_averages(data, terms.weights(data))[:, None], np.eye(size))
        placement = np.eye(width, random.shape[1], -first_random)
        from_random = np.tile(placement, (len(within), 1, 1))
        from_random[:, -1, own:] = _averages(data, random[:, own:])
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
        products = Products.of(data, fixed, random, data.value - fixed @ self.fixed)
        relative = self.loadings / np.sqrt(self.noise_variance)
        factors = inverse_roots(relative.T @ products.zz @ relative) @ relative.T
        within = factors.mT @ factors
        return within, within @ products.zx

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
            averages = _averages(fitted, terms.column(fitted, name))
            total += slope * (terms.column(data, name) - averages[rows])
        return values + total

    def domain(self) -> tuple[float, float] | None:
        return (-np.inf, np.inf) if isinstance(self.terms.basis, Lines) else None

    def loadings_at(self, times: Array) -> Array | None:
        if self.terms.varying or self.terms.random or self.terms.group:
            return None
        return (self.terms.subject_basis or self.terms.basis)(times) @ self.loadings


def _averages(data: Observations, columns: Array) -> Array:
    """Each subject's average, (d,) or (d, L), of columns (N,) or (N, L)."""
    return (data.subject_sums(columns.T) / data.counts).T


def terms_of(
    data: Observations,
    basis: Function,
    own: Function,
    varying: Sequence[str],
    random: Sequence[str],
) -> Terms:
    """With a column of words replaced by an indicator for each of its levels but the first."""
    words = [n for n in dict.fromkeys([*varying, *random]) if _is_words(data.covariate(n))]
    categories = {each.name: each for each in covariates_of(data, words, (), words, ())}

    def spelt(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(e for n in names for e in (categories[n].effects if n in words else [n]))

    levels = tuple(f"{c.name}={level}" for c in categories.values() for level in c.levels)
    return Terms(basis, own, spelt(varying), spelt(random), None, levels)


def _is_words(column: Array) -> bool:
    return column.dtype.kind in "OU" and all(isinstance(each, str) for each in column)


def population_of(
    terms: Terms, data: Observations, at: Solution, variance: float, seed: int | None
) -> Mixed:
    """From a solution for the standardised response, whose noise has this `variance`."""
    centre, scale = data.value.mean(), data.value.std()
    noise = float(variance * scale**2)
    fixed = centre * terms.constant(data) + scale * at.fixed
    typical = _averages(data, terms.weights(data)).mean(axis=0)
    return Mixed(
        terms, fixed, noise * at.covariance, np.sqrt(noise) * at.relative, noise, typical, seed
    )


def products_of(terms: Terms, data: Observations) -> Products:
    """The cross-products of these terms and the standardised response."""
    fixed, random = terms.designs(data)
    standardised = (data.value - data.value.mean()) / data.value.std()
    return Products.of(data, fixed, random, standardised)
