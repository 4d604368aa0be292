"""Subjects' coefficients: their estimates (section 4.5) and draws of them (section 4.6)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from methods.arrays import Array
from methods.pl.frame import pack, unpack
from methods.pl.model import Optimum, Problem
from methods.pl.search import Candidate
from methods.scores import Conditional, condition

_BLOCK = 16  # subjects drawn at a time


def subject_coefficients(problem: Problem, optimum: Optimum) -> Array:
    """(d, q): β₀ + B E(uᵢ | yᵢ)."""
    components = optimum.loadings.T[..., None]
    law = _law(problem.grams, optimum.mean[:, None], components, optimum.sigma)
    return optimum.mean + law.mean()[..., 0].T @ optimum.loadings.T


@dataclass(frozen=True, eq=False)
class Draws:
    """θ from its normal approximation, then each subject's scores given θ.

    Every call repeats the same draws, so bands at different times and levels belong together.
    """

    problem: Problem
    chosen: Candidate
    size: int
    seed: int

    @cached_property
    def parameters(self) -> tuple[Array, Array, Array]:
        """β₀ (q, size), the components (K, q, size) and σ (size,)."""
        optimum, root = self.chosen.optimum, self.chosen.information_root
        normal = np.random.default_rng([self.seed, 0]).standard_normal((len(root), self.size))
        theta = pack(optimum.mean, optimum.norms, optimum.sigma)[:, None]
        return unpack(theta + solve_triangular(root.T, normal), optimum.frame, optimum.n_components)

    def of_mean(self) -> Iterator[Array]:
        yield self.parameters[0][None]

    def of_subjects(self) -> Iterator[Array]:
        """Blocks (subjects, q, size)."""
        mean, components, sigma = self.parameters
        rng = np.random.default_rng([self.seed, 1])
        for start in range(0, self.problem.grams.shape[2], _BLOCK):
            law = _law(self.problem.grams[..., start : start + _BLOCK], mean, components, sigma)
            scores = law.solve(law.whitened[:, 0] + sigma * rng.standard_normal(law.pivots.shape))
            yield mean + np.einsum("kqs,kds->dqs", components, scores)


def _law(grams: Array, mean: Array, components: Array, sigma: float | Array) -> Conditional:
    """Of the scores of d subjects under S values of θ, on trailing axes (d, S)."""
    k, q, size = components.shape
    d = grams.shape[2]
    projected = (grams[:q].reshape(q, -1).T @ components).reshape(k, q + 1, d, size)
    gram = np.einsum("kqds,lqs->klds", projected[:, :q], components)
    cross = projected[:, q] - np.einsum("kqds,qs->kds", projected[:, :q], mean)
    return condition(gram, cross[:, None], sigma**2)
