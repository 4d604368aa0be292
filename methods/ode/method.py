"""The growth model's settings, and its choice of λ and p."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, log, sqrt
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import check_between, check_choice, check_integer
from methods.numerics.arrays import Array
from methods.ode.dynamics import Dynamics
from methods.ode.flow import splines
from methods.ode.growth import Growth, frame_of, warn_unconverged
from methods.ode.optimise import State, minimise
from methods.ode.problem import Frame, Problem

_WEIGHTS = (10 ** np.arange(1, -4.5, -0.75)).tolist()  # λ, from smooth to rough
_PAST = 1.05  # times the best score: further values of λ are not tried
_PILOT_WEIGHT = 2e-3
_MOST_TERMS = 4
_CHANGE = 0.05


@dataclass(frozen=True, eq=False)
class Candidate:
    """The fit at one λ and one p."""

    problem: Problem
    state: State
    converged: bool
    score: float  # the approximate cross-validation score: a mean square, over σ²


@dataclass(frozen=True, kw_only=True)
class ODE(Growth):
    """Growth curves that follow one differential equation, each subject at its own pace.

    The equation is X'(t) = exp(Z(t, θ)) g(X(t)). The gradient g is a spline shared by all subjects,
    and Z is a subject's polynomial of p terms, in time scaled to [0, 1]. The model is reconstructed
    from a paper's supplement: see docs/methods.md.

    The fit has "curves" and "gradient" with bands, and "derivatives", "mean" and
    "adjusted_gradient" without. The gradients are functions of the response, not of time. The
    gradient is biased, and its band covers less often than its level says. Prefer `ODEML`.

    Attributes:
        n_terms: p itself, or how to choose it from 1 to 4. "minimum" takes the least
            cross-validation score, "change" the largest p that changes that score by 5%, and
            "oracle" the true p.
        n_basis: The number of cubic B-splines for g.
        theta_sd: The working SDs of θ. The last serves for any further terms.
        sigma: The working SD of the noise. By default it comes from a pilot fit.
        smoothing: The weight λ of g's roughness, or how to choose it: "cv" by cross-validation, or
            "ideal", an oracle that comes nearest to the true gradient.
        initial: A covariate that gives X at the start of time. By default that is estimated.
        span: The start and the end of time. By default the first and last observed times.
    """

    n_terms: int | str = 2
    theta_sd: Sequence[float] = (0.5,)
    sigma: float | None = None
    smoothing: float | str = "cv"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.n_terms, str):
            check_choice("n_terms", self.n_terms, ("minimum", "change", "oracle"))
        else:
            check_integer("n_terms", self.n_terms, 1)
        if isinstance(self.smoothing, str):
            check_choice("smoothing", self.smoothing, ("cv", "ideal"))
        else:
            check_between("smoothing", self.smoothing, 0, inf)
        if not isinstance(self.theta_sd, list | tuple):
            raise ValueError(f"theta_sd must be a list of numbers, not {self.theta_sd!r}")
        object.__setattr__(self, "theta_sd", tuple(self.theta_sd))
        for value in [*(self.theta_sd or [0]), 1 if self.sigma is None else self.sigma]:
            check_between("sigma, and each of theta_sd,", value, 0, inf)

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        needs: list[str] = []
        if self.n_terms == "oracle":
            needs.append("n_terms")
        if self.smoothing == "ideal":
            needs += ["gradient", "states"]
        return tuple(needs)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        common = replace(
            self, n_terms=1, smoothing="cv" if self.smoothing == "ideal" else self.smoothing
        )
        frame, sigma, _ = data.shared(_pilot, common)
        summary: dict[str, Any] = {}
        size = oracle.get("n_terms", self.n_terms)
        if isinstance(size, str):
            scores = [
                min(r.score for r in data.shared(_path, common, p))
                for p in range(1, _MOST_TERMS + 1)
            ]
            summary = {f"cv_{p}": score * sigma**2 for p, score in enumerate(scores, 1)}
            is_change = np.abs(np.diff(scores)) >= _CHANGE * np.array(scores[:-1])
            summary["p_by_minimum"] = int(np.argmin(scores)) + 1
            summary["p_by_change"] = int(max(np.flatnonzero(is_change) + 2, default=1))
            size = summary[f"p_by_{size}"]
        path = data.shared(_path, common, size)
        if self.smoothing == "ideal":
            states = np.linspace(oracle["states"][0], oracle["states"][1], 100)
            basis = splines(frame.states(states), self.n_basis)
            truth = oracle["gradient"](states)
            best = min(path, key=lambda each: _rescaled_error(basis @ each.state.beta, truth))
        else:
            best = min(path, key=lambda each: each.score)
        state = best.state
        seed = int(rng.integers(2**63))
        population = Dynamics(
            frame,
            state.beta,
            state.mu,
            state.covariance(),
            sigma,
            self._spreads(size),
            state.own,
            best.problem.starts,
            seed,
            None if best.converged else True,
        )
        if not best.converged:
            warn_unconverged("ODE's fit", "Use ODE-ML.")
        rss = (state.residuals[:, : best.problem.times.shape[1]] ** 2).sum() * sigma**2
        summary |= {"n_components": size, "sigma": sigma, "converged": best.converged}
        summary |= {
            "lambda": state.weight,
            "cv": best.score * sigma**2,
            "mse": float(rss / len(data.time)),
        }
        return Fit(data.subjects, population.estimates_at(best.problem, state), summary, population)

    def _spreads(self, size: int) -> Array:
        return np.array([self.theta_sd[min(j, len(self.theta_sd) - 1)] for j in range(size)], float)


def _rescaled_error(estimate: Array, truth: Array) -> float:
    return float(((estimate * truth.sum() / estimate.sum() - truth) ** 2).sum())


def _pilot(data: Observations, method: ODE) -> tuple[Frame, float, State]:
    """The units, the working σ, and a fit with p = 2 from which the others set out."""
    frame = frame_of(data, method.span, method.initial)
    sigma = method.sigma or frame.height / 20
    mu = np.array([log(frame.slope), 0])
    problem = Problem.of(data, frame, sigma, method._spreads(2))
    state = State.at(problem, np.ones(method.n_basis), mu, problem.first_guess(mu), _PILOT_WEIGHT)
    for _ in range(1 if method.sigma else 3):
        problem = Problem.of(data, frame, sigma, method._spreads(2))
        n = problem.times.shape[1]
        restart = State.at(problem, state.beta, state.mu, state.own, state.weight)
        state, _ = minimise(problem, restart)
        inverse, _, left = state.eliminated()
        local = state.local[:, :n]
        shared = left[:, :n, :-1]
        trace = (local @ inverse * local).sum() + (shared @ state.covariance() * shared).sum()
        variance = (state.residuals[:, :n] ** 2).sum() / max(len(data.time) - trace, 1)
        sigma = method.sigma or max(sigma * sqrt(variance), 1e-5 * frame.height)
    return frame, sigma, state


def _path(data: Observations, method: ODE, size: int) -> list[Candidate]:
    """The fits with p = `size`, each setting out from its neighbour."""
    frame, sigma, pilot = data.shared(_pilot, method)
    problem = Problem.of(data, frame, sigma, method._spreads(size))
    n_data = len(data.time)
    terms = np.eye(2, size)
    own = np.column_stack([pilot.own[:, :2] @ terms, pilot.own[:, 2:]])
    first = State.at(problem, pilot.beta, pilot.mu @ terms, own, 0)
    weights = _WEIGHTS if isinstance(method.smoothing, str) else [method.smoothing]
    path: list[Candidate] = []
    for side in (
        [w for w in weights if w <= _PILOT_WEIGHT],
        [w for w in weights[::-1] if w > _PILOT_WEIGHT],
    ):
        state = path[0].state if path else first
        for weight in side:
            state, converged = minimise(problem, replace(state, weight=weight))
            score = (state.held_out_residuals(problem.times.shape[1]) ** 2).sum() / n_data
            path.append(Candidate(problem, state, converged, float(score)))
            if score > _PAST * min(each.score for each in path):
                break
    return path
