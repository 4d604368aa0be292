"""The marginal likelihood of the growth model, by Laplace's method, and its Gauss-Newton step.

A subject's own parameters are N(μ, Σ), and Jᵢ is its curve's derivative in them at its visits. With
Hᵢ = Jᵢ'Jᵢ/σ² + Σ⁻¹, the objective is

    Σ residual²/σ² + Σ (ownᵢ - μ)'Σ⁻¹(ownᵢ - μ) + Σ log det Hᵢ + λ β'Sβ,

where S sums the squared second differences of β. The determinants measure the volume of each
subject's posterior. Without them, g would be pulled to shapes that make that volume small.

It is minimised over the own parameters too. That moves each from its mode to about its posterior
mean, and makes the gradient in β include the determinant's change through the mode.

The shared parameters are β and the free entries of μ. Those of θ₁ and log c are 0, as g holds them.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.ode.linearised import Form, Linearised
from methods.ode.problem import Problem

_SLIGHT = 1e-4  # a precision for the shared parameters, which keeps their curvature invertible
_STIFF = 1e4  # the precision with which a trend is held


@dataclass(frozen=True, eq=False)
class Variances:
    """σ², Σ and λ. For a profile, `trend` holds that of log g at a value."""

    noise: float
    own: Array
    smoothing: float
    trend: float | None = None

    def penalty(self, beta: Array) -> tuple[float, Array, Array]:
        """On β: its value, half its gradient, and half its Hessian."""
        matrix = self.smoothing * roughness(len(beta))
        value, slopes = beta @ matrix @ beta, matrix @ beta
        if self.trend is None:
            return float(value), slopes, matrix
        weights = trend_weights(len(beta))
        miss = weights @ beta - self.trend
        more = _STIFF * miss**2, _STIFF * miss * weights, _STIFF * np.outer(weights, weights)
        return float(value + more[0]), slopes + more[1], matrix + more[2]


class Step(NamedTuple):
    """Of the parameters."""

    shared: Array
    own: Array


@cache
def roughness(size: int) -> Array:
    """S"""
    differences = np.diff(np.eye(size), 2, axis=0)
    return np.asarray(differences.T @ differences)


def trend_weights(size: int) -> Array:
    """From β to the rise of a straight line through log g, over the middle of the sizes."""
    places = np.linspace(-0.5, 0.5, size)
    weights = places * np.cos(np.pi * places) ** 2
    return np.asarray(weights / (weights @ places))


def free_means(form: Form) -> Array:
    """(·, free): μ is this times its free entries."""
    return np.eye(form.size)[:, 1 : form.size - (form.offset is not None)]


class Point:
    """The curves at some parameters. The problem's weights must be 1, or 0 for padding."""

    def __init__(self, problem: Problem, form: Form, shared: Array, own: Array) -> None:
        self.problem, self.form, self.shared, self.own = problem, form, shared, own
        self.beta, free = np.split(shared, [len(shared) - free_means(form).shape[1]])
        self.departures = own - free_means(form) @ free
        self.curves = Linearised(form, self.beta, own, problem.starts, problem.times)
        self.residuals = problem.weights * (problem.values - self.curves.values)
        self.in_own = problem.weights[..., None] * self.curves.in_own

    def moved(self, step: Step) -> "Point":
        return Point(self.problem, self.form, self.shared + step.shared, self.own + step.own)

    @cached_property
    def in_beta(self) -> Array:
        return np.asarray(self.problem.weights[..., None] * self.curves.in_beta)

    def rows(self, variances: Variances, damping: float = 0) -> Array:
        """(d, n + 2·, ·): a root of each Hᵢ, from the visits, the prior and any damping."""
        prior = np.linalg.inv(np.linalg.cholesky(variances.own))
        rest = np.tile(np.vstack([prior, damping**0.5 * np.eye(len(prior))]), (len(self.own), 1, 1))
        return np.hstack([self.in_own / variances.noise**0.5, rest])

    def objective(self, variances: Variances) -> float:
        """Minus twice the penalised log-likelihood, less what only the variances change."""
        precision = np.linalg.inv(variances.own)
        total = (self.residuals**2).sum() / variances.noise
        total += (self.departures @ precision * self.departures).sum()
        total += np.log(np.diagonal(np.linalg.qr(self.rows(variances), "r"), 0, 1, 2) ** 2).sum()
        return float(total + variances.penalty(self.beta)[0])


class Curvature:
    """Half the objective's Gauss-Newton Hessian, with the subjects eliminated.

    That is done by QR. Where growth levels off, Hᵢ is too badly conditioned to invert.

    Attributes:
        roots: (d, ·, ·), of each Hᵢ⁻¹, which is `within`.
        response: (d, ·, shared), how far the own parameters fall as the shared ones rise.
        covariance: Of the shared parameters. It is 0 if they are `fixed`.
    """

    def __init__(
        self, at: Point, variances: Variances, damping: float = 0, fixed: bool = False
    ) -> None:
        self._at, self._variances, self._picks = at, variances, free_means(at.form)
        rows, (_, n, m) = at.rows(variances, damping), at.in_beta.shape
        columns, prior = np.zeros((*rows.shape[:2], len(at.shared))), slice(n, n + at.form.size)
        columns[:, :n, :m] = at.in_beta / variances.noise**0.5
        columns[:, prior, m:] = -rows[:, prior] @ self._picks
        q, r = np.linalg.qr(rows)
        self.roots, along = np.linalg.inv(r), q.mT @ columns
        self.within, self.response = self.roots @ self.roots.mT, self.roots @ along
        left = (columns - q @ along).reshape(-1, len(at.shared))
        whole = left.T @ left + (damping + _SLIGHT) * np.eye(len(at.shared))
        whole[:m, :m] += variances.penalty(at.beta)[2]
        self.covariance = 0 * whole if fixed else np.linalg.inv(whole)

    def pull_of(self, residuals: Array) -> Step:
        """Minus half the gradient of these residuals' sum of squares."""
        at, weighted = self._at, residuals[:, None] / self._variances.noise
        of_beta = (weighted @ at.in_beta).sum(axis=(0, 1))
        return Step(np.pad(of_beta, (0, self._picks.shape[1])), (weighted @ at.in_own)[:, 0])

    def pull(self) -> Step:
        """Minus half the objective's gradient, if there is no damping."""
        at, variances = self._at, self._variances
        (shared, own), m = self.pull_of(at.residuals), len(at.beta)
        weights = at.in_own @ self.roots @ self.roots.mT / variances.noise
        of_beta, of_own = at.curves.second_derivatives(weights)
        of_prior = at.departures @ np.linalg.inv(variances.own)
        shared[:m] -= of_beta + variances.penalty(at.beta)[1]
        shared[m:] += of_prior.sum(axis=0) @ self._picks
        return Step(shared, own - of_own - of_prior)

    def step(self, pull: Step) -> Step:
        """The inverse times a pull."""
        shared = self.covariance @ (pull.shared - np.tensordot(pull.own, self.response, 2))
        return Step(shared, (self.within @ pull.own[..., None])[..., 0] - self.response @ shared)


def misfit(at: Point, variances: Variances) -> float:
    """Minus twice the log-likelihood, with no penalty."""
    total = at.objective(variances) - variances.penalty(at.beta)[0]
    total += at.problem.weights.sum() * np.log(variances.noise)
    return float(total + len(at.own) * np.linalg.slogdet(variances.own)[1])


def deviance(at: Point, variances: Variances) -> float:
    """The same, with the shared parameters integrated out too."""
    total = misfit(at, variances) + variances.penalty(at.beta)[0]
    total -= np.linalg.slogdet(Curvature(at, variances).covariance)[1]
    return float(total - (len(at.beta) - 2) * np.log(variances.smoothing))
