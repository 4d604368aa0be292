"""Subjects' coefficients: their estimates (section 4.5) and draws of them (section 4.6)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from methods.arrays import Array
from methods.bases import SplineBasis
from methods.estimates import Estimate, SampledEstimate
from methods.observations import Observations
from methods.pl.frame import pack, unpack
from methods.pl.model import Optimum
from methods.pl.search import Candidate
from methods.population import Population
from methods.scores import Conditional, condition

_BLOCK = 16  # subjects drawn at a time


@dataclass(frozen=True, eq=False)
class Parameters:
    """S values of θ, on the standardised scale."""

    means: Array  # (q, S) β₀
    components: Array  # (K, q, S)
    sigmas: Array  # (S,)

    @classmethod
    def at(cls, optimum: Optimum) -> "Parameters":
        return cls(optimum.mean[:, None], optimum.loadings.T[..., None], np.array([optimum.sigma]))

    @classmethod
    def joined(cls, parts: Sequence["Parameters"]) -> "Parameters":
        """Those with fewer components get components of zero."""
        size = max(len(part.components) for part in parts)
        padded = [
            np.pad(p.components, ((0, size - len(p.components)), (0, 0), (0, 0))) for p in parts
        ]
        means, sigmas = np.hstack([p.means for p in parts]), np.hstack([p.sigmas for p in parts])
        return cls(means, np.concatenate(padded, axis=2), sigmas)

    def __getitem__(self, chosen: np.ndarray) -> "Parameters":
        return Parameters(self.means[:, chosen], self.components[..., chosen], self.sigmas[chosen])

    def law(self, grams: Array) -> Conditional:
        """Of the scores of d subjects, on trailing axes (d, S)."""
        (k, q, size), d = self.components.shape, grams.shape[2]
        projected = (grams[:q].reshape(q, -1).T @ self.components).reshape(k, q + 1, d, size)
        gram = np.einsum("kqds,lqs->klds", projected[:, :q], self.components)
        cross = projected[:, q] - np.einsum("kqds,qs->kds", projected[:, :q], self.means)
        return condition(gram, cross[:, None], self.sigmas**2)

    def coefficients(self, scores: Array) -> Array:
        """(d, q, S) from the scores (K, d, S)."""
        return np.asarray(self.means + np.einsum("kqs,kds->dqs", self.components, scores))


def normal_draws(chosen: Candidate, size: int, seed: int) -> Parameters:
    """θ from its normal approximation."""
    optimum, root = chosen.optimum, chosen.information_root
    normal = np.random.default_rng([seed, 0]).standard_normal((len(root), size))
    theta = pack(optimum.mean, optimum.norms, optimum.sigma)[:, None]
    theta = theta + solve_triangular(root.T, normal)
    return Parameters(*unpack(theta, optimum.frame, optimum.n_components))


@dataclass(frozen=True, eq=False)
class Sampled(Population):
    """A curve is centre + scale · basis(t)'(β₀ + B u).

    Estimates are a weighted mean over the values of θ in `best`. Draws take θ from `drawn`, and
    then each subject's scores given θ. Every call repeats the same draws, so bands at different
    times and levels belong together.
    """

    basis: SplineBasis
    centre: float
    scale: float
    best: Parameters
    weights: Array
    drawn: Parameters
    seed: int

    def estimates(self, data: Observations, grams: Any = None) -> dict[str, Estimate]:
        if grams is None:
            response = (data.value - self.centre) / self.scale
            grams = data.subject_grams(np.column_stack([self.basis(data.time), response]))
        step = max(_BLOCK * 1000 // len(self.weights), 1)
        laws = (self.best.law(grams[..., i : i + step]) for i in range(0, grams.shape[2], step))
        subjects = np.concatenate(
            [self.best.coefficients(law.mean()) @ self.weights for law in laws]
        )
        mean = self.best.means @ self.weights

        def of_subjects() -> Iterator[Array]:
            rng = np.random.default_rng([self.seed, 1])
            for start in range(0, grams.shape[2], _BLOCK):
                law = self.drawn.law(grams[..., start : start + _BLOCK])
                noise = self.drawn.sigmas * rng.standard_normal(law.pivots.shape)
                yield self.drawn.coefficients(law.solve(law.whitened[:, 0] + noise))

        def of_mean() -> Iterator[Array]:
            yield self.drawn.means[None]

        def values(times: Array) -> Array:
            return self.scale * self.basis(times)

        def slopes(times: Array) -> Array:
            return self.scale * self.basis.derivative(times)

        def centre(times: Array) -> Array:
            return np.full_like(times, self.centre)

        return {
            "curves": SampledEstimate(values, subjects, of_subjects, centre),
            "derivatives": SampledEstimate(slopes, subjects, of_subjects),
            "mean": SampledEstimate(values, mean, of_mean, centre),
            "mean_derivative": SampledEstimate(slopes, mean, of_mean),
        }

    def loadings_at(self, times: Array) -> Array:
        weighted = (self.best.components * np.sqrt(self.weights)).transpose(1, 0, 2)
        return self.scale * self.basis(times) @ weighted.reshape(len(weighted), -1)
