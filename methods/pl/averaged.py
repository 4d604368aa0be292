"""PL-Avg: PL's model, averaged over K and over the smoothness of each function.

PL's Laplace approximation gives a weight to each K and γ. For each K that matters, a share of that
weight goes to a Gibbs sampler, which frees each function's smoothness, and the rest stays with PL's
own fits. The sampler gets:

- all of it with at most one component, where it mixes well;
- none of the weight of straight lines, where there is no smoothness to free;
- otherwise three fifths. With few observations per subject it explores slowly, and PL's normal
  approximation makes up for that in the estimate and in the bands.

A subject with at most K observations is saturated: its scores can absorb them all, so it cannot
show by itself what is noise. Laplace's approximation then counts too heavily against the K-th
component and is too sure of θ. In step with the share of such subjects, the prior favours that
component, and the normal approximation's covariance is up to doubled.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import exp, inf
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, check_integer
from methods.numerics.arrays import Array
from methods.pl.draws import Parameters, Sampled, normal_draws
from methods.pl.gibbs import sample
from methods.pl.model import Problem
from methods.pl.newton import NewtonSolver
from methods.pl.search import Candidate, Ladder, candidate

_LOG_GAMMAS = range(-6, 17, 2)
_TEMPERATURE = 1.5  # flattens the weights, which an approximation should not be too sure of
_LEAST_WEIGHT = 0.03  # of a K that is sampled
_COMPONENT_ODDS = 1.0  # log, in favour of one more: to miss one harms a band more than to add one
_SATURATED_ODDS = 6.0  # more of the same, where the subjects are saturated
_STRAIGHT = 9  # the log γ from which curves are all but straight
_SLOPE_ODDS = 3.0  # log, in favour of random slopes, which cost little where they are spurious
_SAMPLED = 0.6
_K_FALL, _GAMMA_FALL = 4, 10  # falls in the log marginal likelihood that end a search
_N_DRAWS = 1000  # of the component scores, behind each band


@dataclass(frozen=True, kw_only=True)
class PLAvg(Method):
    """PL's model, averaged over the number of components K and each function's smoothness.

    The model is that of Ogden (2024), but these bands allow for the uncertainty in K and in the
    smoothness. The average mixes PL's fits with Gibbs samples, so it depends slightly on `rng`. The
    fit has bands for "curves", "derivatives", "mean" and "mean_derivative".

    Attributes:
        n_basis: The number of cubic splines.
        n_sweeps: The Gibbs sampler's budget of sweeps, which the values of K share by their
            weights.
    """

    n_basis: int = 14
    n_sweeps: int = 500

    def __post_init__(self) -> None:
        check_integer("n_basis", self.n_basis, 4)
        check_integer("n_sweeps", self.n_sweeps, 50)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        problem = Problem.of(data, self.n_basis)
        saturated = np.array([np.mean(data.counts <= size) for size in range(self.n_basis + 1)])
        odds = _SATURATED_ODDS * saturated.cumsum()
        if not (candidates := list(_candidates(problem, odds))):
            raise FitError(
                "the likelihood has no clear maximum: the data are too few for this model"
            )
        sizes = np.array([each.optimum.n_components for each in candidates])
        logs = np.array([each.log_marginal for each in candidates])
        is_curved = np.array([each.log_gamma < _STRAIGHT for each in candidates])
        logs += _SLOPE_ODDS * (~is_curved & (sizes == 2))
        logs = (logs + _COMPONENT_ODDS * sizes + odds[sizes]) / _TEMPERATURE
        weights = np.exp(logs - logs.max())
        shares = weights * np.where(sizes <= 1, 1, _SAMPLED * is_curved) / weights.sum()
        by_size = np.bincount(sizes, shares)

        best = []
        drawn = []
        masses = []
        for size in np.flatnonzero(by_size >= _LEAST_WEIGHT):
            start = candidates[np.where(sizes == size, logs, -inf).argmax()].optimum
            chain = sample(problem, start, round(by_size[size] * self.n_sweeps), rng)
            count = len(chain.sigmas)
            best.append(chain)
            masses.append(np.full(count, by_size[size] / count))
            drawn.append(chain[np.arange(round(by_size[size] * _N_DRAWS)) % count])
        left = weights / weights.sum() - shares * (by_size[sizes] >= _LEAST_WEIGHT)
        for each, mass in zip(candidates, left, strict=True):
            if mass * _N_DRAWS >= 2:
                best.append(Parameters.at(each.optimum))
                masses.append(np.array([mass]))
                seed = int(rng.integers(2**63))
                spread = 1 + saturated[each.optimum.n_components]
                drawn.append(normal_draws(each, round(mass * _N_DRAWS), seed, spread))
        mixture = Parameters.joined(best)
        total = np.concatenate(masses)
        population = Sampled(
            problem.basis,
            problem.centre,
            problem.scale,
            mixture,
            total / total.sum(),
            Parameters.joined(drawn),
            int(rng.integers(2**63)),
        )
        summary = {
            "n_components": float(np.average(sizes, weights=weights)),
            "sigma": float(mixture.sigmas @ population.weights * problem.scale),
            "converged": candidates[logs.argmax()].optimum.converged,
        }
        return Fit(data.subjects, population.estimates(data, problem.grams), summary, population)


def _candidates(problem: Problem, odds: Array) -> Iterator[Candidate]:
    """PL's fits over γ and K, as far as they stay within reach of the best."""
    solver = NewtonSolver(problem)
    ladder = Ladder(problem, solver)
    best = -inf
    for log_gamma in _LOG_GAMMAS:
        top = -inf
        for size in range(len(problem.roughness) + 1):
            optimum = ladder.rung(exp(log_gamma), size)
            if optimum.n_components < size or (optimum.norms < 1e-6 * optimum.sigma).any():
                break
            if (found := candidate(solver, problem, optimum, log_gamma)) is not None:
                yield found
                score = found.log_marginal + odds[size]
                if score < top - _K_FALL:
                    break
                top = max(top, score)
            if (optimum.norms**2 < 1e-4 * (optimum.norms**2).sum()).any():
                break
        best = max(best, top)
        if -inf < top < best - _GAMMA_FALL:
            return
