"""PL's settings, and its fit in the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import check_between, check_choice, check_integer
from methods.numerics.autodiff import require_jax
from methods.pl.draws import Parameters, Sampled, normal_draws
from methods.pl.model import Problem, Solver
from methods.pl.newton import NewtonSolver
from methods.pl.search import search

_LOG_GAMMAS = range(-5, 16)


@dataclass(frozen=True, kw_only=True)
class PL(Method):
    """Functional principal components by penalised likelihood.

    Each curve is a mean function plus K orthogonal functions, weighted by the subject's standard
    normal component scores. All are cubic splines, estimated together by a likelihood that
    penalises a curve's expected roughness with weight γ. The fit has bands for "curves",
    "derivatives", "mean" and "mean_derivative".

    See Ogden (2024), "Flexible models for simple longitudinal data".

    Attributes:
        n_basis: The number of cubic splines.
        solver: "newton" uses closed-form derivatives. "bfgs" is the paper's route, on JAX, which
            reaches the same fit more slowly.
        rule: How K is chosen. "eigenvalue" adds components until the smallest has under 1 - `fve`
            of the variance, and drops that one. "sigma" is the rule printed in the paper's section
            4.7.1.
        fve: The rule's threshold, as a fraction of variance explained.
        n_components: Fixes K. Components whose variance is estimated as zero are still dropped.
        log_gamma: Fixes log γ, which is otherwise chosen by approximate marginal likelihood.
        n_draws: The number of draws behind each band.

    Examples:
        >>> import scenarios
        >>> scenario = scenarios.RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
        >>> frame = scenario.simulate(np.random.default_rng(1)).observations
        >>> fit = PL(n_components=1).fit(frame)
        >>> round(fit.summary["sigma"], 1)
        0.1
        >>> lower, upper = fit.band([0.25, 0.5, 0.75])
        >>> lower.shape
        (20, 3)
    """

    n_basis: int = 10
    solver: str = "newton"
    rule: str = "eigenvalue"
    fve: float = 0.999
    n_components: int | None = None
    log_gamma: float | None = None
    n_draws: int = 1000

    def __post_init__(self) -> None:
        check_integer("n_basis", self.n_basis, 4)
        check_choice("solver", self.solver, ("newton", "bfgs"))
        if self.solver == "bfgs":
            require_jax("solver=bfgs")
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
