"""The growth model's settings, and its choice of λ and p."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, log, sqrt
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, check_between, check_choice, check_integer
from methods.numerics.arrays import Array
from methods.numerics.autodiff import require_jax
from methods.ode.dynamics import Dynamics
from methods.ode.flow import splines
from methods.ode.optimise import State, minimise
from methods.ode.problem import Frame, Problem

_WEIGHTS = (10 ** np.arange(1, -4.5, -0.75)).tolist()  # λ, from smooth to rough
_PAST = 1.05  # times the best score: further values of λ are not tried
_MARGIN = 0.05  # of the splines beyond the observed states, as a share of their range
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
class ODE(Method):
    """Growth curves that follow one differential equation, each subject at its own pace.

    The equation is X'(t) = exp(Z(t, θ)) g(X(t)). The gradient g is a spline shared by all subjects,
    and Z is a subject's polynomial of p terms, in time scaled to [0, 1]. The model is reconstructed
    from a paper's supplement: see docs/methods.md.

    The fit has "curves" and "gradient" with bands, and "derivatives", "mean" and
    "adjusted_gradient" without. The gradients are functions of the response, not of time. The
    gradient's band covers less often than its level says.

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
    n_basis: int = 30
    theta_sd: Sequence[float] = (0.5,)
    sigma: float | None = None
    smoothing: float | str = "cv"
    initial: str | None = None
    span: Sequence[float] = ()

    def __post_init__(self) -> None:
        require_jax("ODE")
        if isinstance(self.n_terms, str):
            check_choice("n_terms", self.n_terms, ("minimum", "change", "oracle"))
        else:
            check_integer("n_terms", self.n_terms, 1)
        if isinstance(self.smoothing, str):
            check_choice("smoothing", self.smoothing, ("cv", "ideal"))
        else:
            check_between("smoothing", self.smoothing, 0, inf)
        check_integer("n_basis", self.n_basis, 5)
        for name in ("theta_sd", "span"):
            if not isinstance(getattr(self, name), list | tuple):
                raise ValueError(f"{name} must be a list of numbers, not {getattr(self, name)!r}")
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for value in [*(self.theta_sd or [0]), 1 if self.sigma is None else self.sigma]:
            check_between("sigma, and each of theta_sd,", value, 0, inf)
        if self.span and not (len(self.span) == 2 and self.span[0] < self.span[1]):
            raise ValueError(f"span must be a start and a later end, not {self.span!r}")

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        needs: list[str] = []
        if self.n_terms == "oracle":
            needs.append("n_terms")
        if self.smoothing == "ideal":
            needs += ["gradient", "states"]
        return tuple(needs)

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return () if self.initial is None else (self.initial,)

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
        )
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
    data.require_longitudinal()
    slope = _require_growth(data)
    start, end = method.span or (data.time.min(), data.time.max())
    if data.time.min() < start or data.time.max() > end:
        raise FitError(f"some times lie outside the span from {start:g} to {end:g}: widen it")
    states = np.append(data.value, data.numeric_covariate(method.initial) if method.initial else [])
    margin = _MARGIN * float(np.ptp(states))
    duration = float(end - start)
    lowest = float(states.min()) - margin
    height = float(np.ptp(states)) + 2 * margin
    frame = Frame(float(start), duration, lowest, height, slope * duration / height, method.initial)
    sigma = method.sigma or height / 20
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


def _require_growth(data: Observations) -> float:
    """The pooled slope within subjects, if it is clearly positive and nowhere clearly negative."""

    def slope_and_score(rows: np.ndarray) -> tuple[float, float]:
        subject = np.unique(data.subject[rows], return_inverse=True)[1]
        counts = np.bincount(subject)
        t, y = (
            a[rows] - (np.bincount(subject, a[rows]) / counts)[subject]
            for a in (data.time, data.value)
        )
        if (freedom := len(t) - len(counts) - 1) < 1 or t @ t <= 1e-20 * np.ptp(data.time) ** 2:
            return 0, 0
        slope = t @ y / (t @ t)
        return slope, slope * sqrt(t @ t * freedom / max(((y - slope * t) ** 2).sum(), 1e-300))

    slope, score = slope_and_score(np.ones(len(data.time), dtype=bool))
    quarter = np.minimum(4 * (data.time - data.time.min()) // np.ptp(data.time), 3)
    parts = [
        slope_and_score(np.isin(quarter, k))[1]
        for k in (0, 1, 2, 3, (0, 1), (1, 2), (2, 3))
        if np.isin(quarter, k).any()
    ]
    if score < 3 or min(parts) < -4:
        raise FitError(
            "the ODE model is for curves that grow, and these do not clearly rise throughout: use "
            "PL, or negate a response that falls"
        )
    return float(slope)
