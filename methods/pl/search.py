"""Choosing K and γ (section 4.7, as the author's R package flexl does it)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, isfinite, log, pi

import numpy as np
from scipy.linalg.lapack import dpotrf, dsyev

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.pl.likelihood import profile, with_new_component
from methods.pl.model import Optimum, Problem, Solver


@dataclass(frozen=True, eq=False)
class Candidate:
    """The fit at one γ, with the approximate marginal likelihood by which it is judged."""

    log_gamma: float
    optimum: Optimum
    information_root: Array  # the lower Cholesky factor of minus the Hessian in (β₀, α, log σ)
    log_marginal: float


class Ladder:
    """Fits with 0, 1, 2, … components, each started from its last fit or from the rung below."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.problem, self.solver = problem, solver
        self.last: dict[int, Optimum] = {}
        self.chosen = 0

    def rung(self, gamma: float, size: int) -> Optimum:
        """The fit with `size` components, or with fewer if no further one raises ℓ_p."""
        last = self.last.get(size)
        if last is not None and last.gamma == gamma:
            return last
        if size == 0:
            return self._fit(gamma, np.zeros((len(self.problem.roughness), 0)))
        if last is not None and size <= self.chosen:
            return self._fit(gamma, last.relative.T)
        below = self.rung(gamma, size - 1)
        if below.n_components < size - 1 or below.n_components == len(below.mean):
            return below
        start = with_new_component(profile(self.problem, gamma, below.relative))
        return below if start is None else self._fit(gamma, start)

    def by_eigenvalue(self, gamma: float, fve: float) -> Optimum:
        """Add components until the last has under 1 - fve of the variance, and drop that one."""
        while self.chosen > 0 and not _all_matter(self.rung(gamma, self.chosen), self.chosen, fve):
            # It may only have slid to a poor local maximum, so it is grown afresh below.
            self.last.pop(self.chosen, None)
            self.chosen -= 1
        size = self.chosen
        while _all_matter(self.rung(gamma, size + 1), size + 1, fve):
            size += 1
        return self._choose(self.rung(gamma, size))

    def by_sigma(self, gamma: float, fve: float) -> Optimum:
        """Section 4.7.1: the first K that has `fve` of the fall in σ² that K + 1 achieves."""
        none = self.rung(gamma, 0)
        size = 0
        while True:
            this, larger = self.rung(gamma, size), self.rung(gamma, size + 1)
            fall, larger_fall = (none.sigma**2 - fit.sigma**2 for fit in (this, larger))
            if not _all_matter(larger, size + 1, 1.0) or (size > 0 and fall > fve * larger_fall):
                return self._choose(this)
            size += 1

    def fixed(self, gamma: float, size: int) -> Optimum:
        """`size` components, less any whose variance is estimated as zero."""
        while size > 0 and not _all_matter(self.rung(gamma, size), size, 1 - 1e-8):
            size -= 1
        return self._choose(self.rung(gamma, size))

    def _choose(self, optimum: Optimum) -> Optimum:
        self.chosen = optimum.n_components
        return optimum

    def _fit(self, gamma: float, start: Array) -> Optimum:
        optimum = self.last[start.shape[1]] = self.solver.maximise(gamma, start)
        return optimum


def _all_matter(optimum: Optimum, size: int, fve: float) -> bool:
    if optimum.n_components < size:
        return False
    # A lone component has all the variance even as it vanishes, so it is also set against σ.
    variances = [norm**2 for norm in optimum.norms.tolist()]
    return bool(variances[-1] >= max((1 - fve) * sum(variances), 1e-6 * optimum.sigma**2))


def search(
    problem: Problem, solver: Solver, log_gammas: Sequence[float], rule: str, target: float
) -> Candidate:
    """Walk up `log_gammas`, from the third on only while the criterion rises; keep the best.

    `rule` is "eigenvalue" or "sigma", with a fraction of variance as `target`, or "fixed" with K.
    """
    ladder = Ladder(problem, solver)
    seen: list[Candidate] = []
    for log_gamma in log_gammas:
        gamma = exp(log_gamma)
        if rule == "fixed":
            optimum = ladder.fixed(gamma, int(target))
        else:
            choose = ladder.by_sigma if rule == "sigma" else ladder.by_eigenvalue
            optimum = choose(gamma, target)
        if (found := candidate(solver, problem, optimum, log_gamma)) is None:
            continue
        seen.append(found)
        if len(seen) >= 3 and seen[-1].log_marginal < seen[-2].log_marginal:
            break
    if not seen:
        raise FitError("the likelihood has no clear maximum: the data are too few for this model")
    return max(seen, key=lambda candidate: candidate.log_marginal)


def candidate(
    solver: Solver, problem: Problem, optimum: Optimum, log_gamma: float
) -> Candidate | None:
    """None if it is not a strict maximum, and so has no Laplace approximation."""
    root, has_failed = dpotrf(-solver.hessian(optimum), 1)
    if has_failed or not isfinite(root[-1, -1]):
        return None
    return Candidate(log_gamma, optimum, root, _log_marginal(problem, optimum, root))


def _log_marginal(problem: Problem, optimum: Optimum, information_root: Array) -> float:
    """The Laplace approximation that replaces the paper's misprinted (24):

    ℓ_p + ½ Σⱼ [log pdet Sⱼ + rⱼ log(γ / 2πσ²)] + (p/2) log 2π - ½ log det(-H),   j = 0, …, K.

    Sⱼ is S on the complement of components 1, …, j - 1, and rⱼ is its rank.
    """
    q = len(problem.roughness)
    values = problem.roughness[2:].tolist() * min(optimum.n_components + 1, 2)
    for j in range(2, optimum.n_components + 1):
        rest = optimum.frame[:, j - 1 :]
        spectrum = dsyev((rest.T * problem.roughness).dot(rest), compute_v=0)[0]
        values += [max(each, 1e-200) for each in spectrum[-(q - 2) :].tolist()]
    prior = sum(map(log, values)) + len(values) * log(optimum.gamma / (2 * pi * optimum.sigma**2))
    pivots = information_root.diagonal().tolist()  # of L, where H = -LL'
    volume = len(pivots) * log(2 * pi) - 2 * sum(map(log, pivots))
    return optimum.penalised_loglik + (prior + volume) / 2
