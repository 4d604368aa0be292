"""PL's settings, and its fit in the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import check_between, check_choice, check_integer
from methods.pl.draws import Parameters, Sampled, normal_draws
from methods.pl.model import Problem, Solver, require_three_times
from methods.pl.newton import NewtonSolver
from methods.pl.search import search

_LOG_GAMMAS = range(-5, 16)


@dataclass(frozen=True, kw_only=True)
class PL(Method):
    """Penalised-likelihood FPCA (Ogden 2024, "Flexible models for simple longitudinal data").

    Its fit has bands for "curves", "derivatives", "mean" and "mean_derivative".
    """

    n_basis: int = 10  # cubic splines
    solver: str = "newton"  # or "bfgs", the paper's route on JAX
    rule: str = "eigenvalue"  # for K; or "sigma", the rule printed in section 4.7.1
    fve: float = 0.999  # that rule's threshold
    n_components: int | None = None  # fixes K
    log_gamma: float | None = None  # fixes γ
    n_draws: int = 1000  # behind each band

    def __post_init__(self) -> None:
        check_integer("n_basis", self.n_basis, 4)
        check_choice("solver", self.solver, ("newton", "bfgs"))
        check_choice("rule", self.rule, ("eigenvalue", "sigma"))
        check_between("fve", self.fve, 0, 1)
        check_integer("n_draws", self.n_draws, 2)
        if self.log_gamma is not None:
            check_between("log_gamma", self.log_gamma, -30, 30)
        if self.n_components is not None:
            check_integer("n_components", self.n_components, 0)
            if self.n_components > self.n_basis:
                raise ValueError(f"n_components must be at most n_basis, which is {self.n_basis}")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        require_three_times(data)
        problem = Problem.of(data, self.n_basis)
        log_gammas = _LOG_GAMMAS if self.log_gamma is None else [self.log_gamma]
        rule = (self.rule, self.fve) if self.n_components is None else ("fixed", self.n_components)
        chosen = search(problem, self._solver(problem), log_gammas, *rule)
        optimum = chosen.optimum
        seed = int(rng.integers(2**63))
        best = Parameters.at(optimum)
        drawn = normal_draws(chosen, self.n_draws, seed)
        population = Sampled(
            problem.basis, problem.centre, problem.scale, best, np.ones(1), drawn, seed
        )
        summary = {
            "n_components": optimum.n_components,
            "sigma": optimum.sigma * problem.scale,
            "converged": optimum.converged,
            "log_gamma": float(chosen.log_gamma),
            "penalised_loglik": optimum.penalised_loglik,
            "log_marginal": chosen.log_marginal,
        }
        return Fit(data.subjects, population.estimates(data, problem.grams), summary, population)

    def _solver(self, problem: Problem) -> Solver:
        if self.solver == "newton":
            return NewtonSolver(problem)
        from methods.pl.bfgs import BfgsSolver  # JAX is slow to import

        return BfgsSolver(problem)
