"""Levenberg-Marquardt with the subjects eliminated, and the approximate cross-validation score.

The objective is Σ residual²/σ² + Σ (θᵢ - μ)'Σ⁻¹(θᵢ - μ) + λ ∫ g''². The coefficients of g average
1, since μ's first entry would absorb any factor. They are kept positive by steps in their logs, and
by a slight barrier. The shared parameters are contrasts of those logs, and μ.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.linalg import null_space

from methods.numerics.arrays import Array
from methods.numerics.bases import inner_products, uniform_splines
from methods.ode.problem import Problem

_MAX_STEPS = 400
_BARRIER = 0.05
_MOST_RISE = 30  # times the objective: a step that lands higher is not corrected
_CORRECTING = 1e-4  # the least damping of a correcting step
_LAST_GAIN = 0.05  # in the objective, which is on the scale of a deviance
_NEAR = 1  # a promised gain below which slow progress means that the minimum is reached


@cache
def roughness(size: int) -> Array:
    """(size, size) the matrix S for which ∫ g''² = β'Sβ."""
    splines = uniform_splines(size)
    return inner_products(splines, splines.t[3:-3], 2)


@cache
def _contrasts(size: int) -> Array:
    return np.asarray(null_space(np.ones((1, size))))


def tangents(beta: Array) -> Array:
    """(M, M - 1) the derivative of β in the contrasts of its logs, as its average is kept."""
    return np.asarray(
        beta[:, None] * (_contrasts(len(beta)) - beta @ _contrasts(len(beta)) / beta.sum())
    )


@dataclass(frozen=True, eq=False)
class State:
    """The parameters, and each subject's weighted residuals and their Jacobians.

    A subject's rows are its observations and then its prior.
    """

    beta: Array
    mu: Array
    own: Array
    weight: float  # λ
    residuals: Array  # (d, r)
    shared: Array  # (d, r, M - 1 + p)
    local: Array  # (d, r, p or p + 1)

    @classmethod
    def at(cls, problem: Problem, beta: Array, mu: Array, own: Array, weight: float) -> "State":
        """Solve the equation at these parameters, and linearise it there."""
        x, in_beta, in_own, _ = problem.trajectories(beta, own, problem.times)
        d, n = x.shape
        roots = np.sqrt(problem.precisions)
        weights = problem.weights[..., None]
        residuals = np.hstack(
            [problem.weights * (problem.values - x), roots * (problem.first_guess(mu) - own)]
        )
        shared = np.zeros((d, n + len(roots), len(beta) - 1 + len(mu)))
        shared[:, :n, : len(beta) - 1] = weights * in_beta @ tangents(beta)
        shared[:, n:, len(beta) - 1 :] = -np.diag(roots)[:, : len(mu)]
        local = np.concatenate([weights * in_own, np.tile(np.diag(roots), (d, 1, 1))], axis=1)
        return cls(beta, mu, own, weight, residuals, shared, local)

    @cached_property
    def objective(self) -> float:
        """The penalised sum of squares that is minimised, with the barrier."""
        penalty = self.weight * self.beta @ roughness(len(self.beta)) @ self.beta
        return float((self.residuals**2).sum() + penalty - 2 * _BARRIER * np.log(self.beta).sum())

    def penalty(self) -> tuple[Array, Array]:
        """Half its Hessian in the shared parameters, and minus half its gradient."""
        basis = tangents(self.beta)
        size = len(self.mu)
        scaled = self.weight * basis.T @ roughness(len(self.beta))
        logs = basis.T / self.beta
        curvature = np.pad(scaled @ basis + _BARRIER * logs @ logs.T, (0, size))
        return curvature, np.pad(_BARRIER * logs.sum(axis=1) - scaled @ self.beta, (0, size))

    def eliminated(self, damping: float = 0) -> tuple[Array, Array, Array]:
        """The inverse (d, ·, ·) of each subject's own curvature; how its parameters respond to
        [shared, residuals]; and those columns less that response (d, r, ·)."""
        # By QR: where growth levels off, the curvature is too badly conditioned to invert.
        ridge = self.ridge(damping)[..., None] * np.eye(self.local.shape[2])
        q, r = np.linalg.qr(np.hstack([self.local, ridge]))
        q, root = q[:, : self.local.shape[1]], np.linalg.inv(r)
        both = np.dstack([self.shared, self.residuals])
        along = q.mT @ both
        return root @ root.mT, root @ along, both - q @ along

    def ridge(self, damping: float) -> Array:
        """(d, ·) the roots of what damping adds to the diagonal of a subject's own curvature."""
        return np.sqrt(damping * (self.local**2).sum(axis=1))

    def covariance(self) -> Array:
        """Of the shared parameters: the inverse of the penalised Gauss-Newton curvature."""
        left = self.eliminated()[2][..., :-1].reshape(-1, self.shared.shape[2])
        return np.linalg.inv(left.T @ left + self.penalty()[0])

    def held_out_residuals(self, n: int) -> Array:
        """(d, n) weighted, after one Gauss-Newton step that leaves the subject out of β and μ, and
        then one that fits its own parameters again."""
        left = self.eliminated()[2]
        penalty, pull = self.penalty()
        each = left[..., :-1].mT @ left
        others = each.sum(axis=0) - each
        steps = np.linalg.solve(others[..., :-1] + penalty, others[..., -1:] + pull[:, None])
        return np.asarray(left[:, :n, -1] - (left[:, :n, :-1] @ steps)[..., 0])


def minimise(problem: Problem, state: State, shared: bool = True) -> tuple[State, bool]:
    """Unless `shared`, only the subjects' own parameters move.

    A trend in g can stand in for one in Z, so the objective has a long, curved valley. A step along
    it lands on its side. Such a step is kept if a few more, which cannot go far, bring it down.
    """
    damping = 1e-4
    history = [state.objective]
    for _ in range(_MAX_STEPS):
        promised = _step(state, 0, shared)[-1]
        if promised < _LAST_GAIN + 1e-5 * state.objective:
            return state, True
        trial = _moved(problem, state, damping, shared)
        for _ in range(2):
            if (
                not trial.objective < state.objective
                and trial.objective < _MOST_RISE * state.objective
            ):
                trial = _moved(problem, trial, max(30 * damping, _CORRECTING), shared)
        if trial.objective < state.objective:
            state = trial
            damping = damping / 8
            history.append(state.objective)
            slack = 1e-4 * state.objective
            is_slow = len(history) > 4 and history[-5] - history[-1] < _LAST_GAIN + slack
            if is_slow and promised < _NEAR + slack:
                return state, True  # the floor of the valley is flat
        elif (damping := 8 * damping) > 1e6:
            break
    return state, False


def _step(state: State, damping: float, shared: bool) -> tuple[Array, Array, float]:
    """In the shared parameters and the subjects' own, and the gain that it promises."""
    _, response, left = state.eliminated(damping)
    step = np.zeros(state.shared.shape[2])
    gain = (state.residuals * (state.residuals - left[..., -1])).sum()
    if shared:
        # As a sum of squares. The shorter shared'left loses the valley's curvature to rounding.
        damped = state.ridge(damping)[..., None] * response
        rows = np.hstack([left, damped]).reshape(-1, len(step) + 1)
        normal = rows[:, :-1].T @ rows
        penalty, pull = state.penalty()
        ridge = damping * (state.shared**2).sum() / len(step)
        curvature = normal[:, :-1] + penalty + ridge * np.eye(len(step))
        step = np.linalg.solve(curvature, normal[:, -1] + pull)
        gain += step @ (normal[:, -1] + pull)
    return step, response @ np.append(-step, 1), float(gain)


def _moved(problem: Problem, state: State, damping: float, shared: bool) -> State:
    step, own, _ = _step(state, damping, shared)
    size = len(state.beta) - 1
    with np.errstate(all="ignore"):
        beta = state.beta * np.exp(np.clip(_contrasts(size + 1) @ step[:size], -3, 3))
        beta /= beta.mean()
        return State.at(problem, beta, state.mu + step[size:], state.own + own, state.weight)
