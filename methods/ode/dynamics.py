"""Curves, growth rates and the gradient from a fitted equation, with linearised bands."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from methods.core.estimates import Estimate, GaussianEstimate, WithBand
from methods.core.observations import Observations
from methods.core.population import Population
from methods.numerics.arrays import Array
from methods.ode.flow import splines
from methods.ode.growth import of_mean, warn_unconverged
from methods.ode.optimise import State, minimise, tangents
from methods.ode.problem import Frame, Problem


@dataclass(frozen=True, eq=False)
class Dynamics(Population):
    """A fitted growth equation: g's coefficients `beta`, and the mean `mu` of the subjects' θ."""

    frame: Frame
    beta: Array
    mu: Array
    covariance: Array  # of the shared parameters
    sigma: float
    spreads: Array  # the SDs of θ
    fitted: Array  # the fitted subjects' own parameters, and their starts
    starts: Array
    seed: int
    is_unconverged: bool | None = None

    def domain(self) -> tuple[float, float]:
        return self.frame.span

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        problem = Problem.of(data, self.frame, self.sigma, self.spreads)
        # Each subject sets out from the fitted subject whose curve suits it best.
        best = problem.first_guess(self.mu)
        least = np.full(len(problem.starts), np.inf)
        guesses = [best]
        if len(self.fitted) == len(best):  # they may be the fitted subjects themselves
            guesses.append(self.fitted)
        guesses.extend(self.fitted[:20])
        for guess in guesses:
            own = np.broadcast_to(guess, best.shape)
            misfit = (State.at(problem, self.beta, self.mu, own, 0).residuals ** 2).sum(axis=1)
            best = np.where((misfit < least)[:, None], own, best)
            least = np.fmin(misfit, least)
        start = State.at(problem, self.beta, self.mu, best, 0)
        state, converged = minimise(problem, start, shared=False)
        if self.is_unconverged or not converged:
            warn_unconverged(
                "ODE's fit" if self.is_unconverged else "ODE's prediction", "Use ODE-ML."
            )
        return self.estimates_at(problem, state)

    def estimates_at(self, problem: Problem, state: State) -> dict[str, Estimate]:
        """The estimates for subjects whose own parameters are already fitted, in `state`."""
        frame = self.frame
        inverse, response, _ = state.eliminated()
        size = len(self.beta)
        rate = self.frame.height / self.frame.duration

        def solve(times: Array) -> tuple[Array, Array, Array, Array]:
            unit = np.tile(frame.times(times), (len(state.own), 1))
            return problem.trajectories(self.beta, state.own, unit)

        def curves(times: Array) -> Array:
            return frame.lowest + frame.height * solve(times)[0]

        def bounds(times: Array, level: float) -> tuple[Array, Array]:
            x, in_beta, in_own, _ = solve(times)
            shared = np.pad(in_beta @ tangents(self.beta), ((0, 0), (0, 0), (0, len(self.mu))))
            shared -= in_own @ response[..., :-1]
            variance = (in_own @ inverse * in_own).sum(axis=2)
            variance += (shared @ self.covariance * shared).sum(axis=2)
            reach = ndtri((1 + level) / 2) * np.sqrt(np.maximum(variance, 0))
            lower = frame.lowest + frame.height * (x - reach)
            upper = frame.lowest + frame.height * (x + reach)
            return lower, upper

        def growth(subjects: Problem, own: Array, unit: Array) -> tuple[Array, Array]:
            """(d, T) each: the standardised states, and their rates in the user's units."""
            x, *_, speed = subjects.trajectories(self.beta, own, np.tile(unit, (len(own), 1)))
            z = own[:, : len(self.mu)] @ unit ** np.arange(len(self.mu))[:, None]
            return x, rate * np.exp(z) * speed

        def derivatives(times: Array) -> Array:
            return growth(problem, state.own, frame.times(times))[1] * frame.holds(times)

        def averages(unit: Array) -> tuple[Array, Array]:
            """Of the fitted subjects' states, and of their rates."""
            x, rates = growth(replace(problem, starts=self.starts), self.fitted, unit)
            return frame.lowest + frame.height * x.mean(axis=0), rates.mean(axis=0)

        # exp(μ₁) g is what the data identify: the mean subject's rate at the start, by state.
        change = np.column_stack(
            [tangents(self.beta), self.beta, np.zeros((size, len(self.mu) - 1))]
        )
        factor = rate * np.exp(self.mu[0])
        by_state = GaussianEstimate(
            lambda values: splines(frame.states(values), size),
            factor * self.beta,
            factor**2 * change @ self.covariance @ change.T,
            seed=self.seed,
        )
        found: dict[str, Estimate] = {
            "curves": WithBand(curves, bounds),
            "derivatives": derivatives,
        }
        return found | of_mean(frame, averages) | {"gradient": by_state}
