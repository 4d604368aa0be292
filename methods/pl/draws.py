"""Subjects' coefficients: their estimates (section 4.5) and draws of them (section 4.6)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg.lapack import dtrtri

from methods.core.estimates import Estimate
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.sampled import Block, SampledEstimate
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis
from methods.numerics.compiled import Matrix, OutStack, Stack, compiled
from methods.numerics.conditional import Conditional, condition
from methods.pl.frame import pack, unpack
from methods.pl.model import Optimum
from methods.pl.search import Candidate

_BLOCK = 16  # subjects drawn at a time
_LARGEST_LOG_SIGMA = 350  # beyond it, σ² is no floating-point number


@dataclass(frozen=True, eq=False)
class Parameters:
    """S values of θ, on the standardised scale."""

    means: Array  # (q, S) β₀
    components: Array  # (K, q, S)
    sigmas: Array  # (S,)

    @classmethod
    def at(cls, optimum: Optimum) -> "Parameters":
        """The single value of θ at an optimum."""
        return cls(optimum.mean[:, None], optimum.loadings.T[..., None], np.array([optimum.sigma]))

    @classmethod
    def joined(cls, parts: Sequence["Parameters"]) -> "Parameters":
        """Those with fewer components get components of zero."""
        size = max(len(part.components) for part in parts)
        padded = [
            np.pad(p.components, ((0, size - len(p.components)), (0, 0), (0, 0))) for p in parts
        ]
        means = np.hstack([p.means for p in parts])
        sigmas = np.hstack([p.sigmas for p in parts])
        return cls(means, np.concatenate(padded, axis=2), sigmas)

    def __getitem__(self, chosen: np.ndarray) -> "Parameters":
        return Parameters(self.means[:, chosen], self.components[..., chosen], self.sigmas[chosen])

    def law(self, grams: Array) -> Conditional:
        """The conditional law of d subjects' component scores, on trailing axes (d, S)."""
        means, components = self._contiguous
        (size, q, count), d = components.shape, grams.shape[2]
        rows = grams[:-1].T.reshape(-1, q)
        gram, cross = np.zeros((size * size, d, count)), np.zeros((size, d, count))
        _products(rows @ components, means, components, gram, cross)
        gram = gram.reshape(size, size, d, count)
        return condition(gram, cross[:, None], self.sigmas**2)

    def draw(self, grams: Array, normal: Array) -> Array:
        """(d, q, S) a draw of d subjects' coefficients, from standard normal ones (K, d, S)."""
        law = self.law(grams)
        return self.coefficients(law.solve(law.whitened[:, 0] + self.sigmas * normal))

    @cached_property
    def _contiguous(self) -> tuple[Array, Array]:
        return np.array(self.means, float, order="C"), np.array(self.components, float, order="C")

    def coefficients(self, scores: Array) -> Array:
        """(d, q, S) the subjects' spline coefficients, from their component scores (K, d, S)."""
        return _combine(*self._contiguous, np.ascontiguousarray(scores))


@compiled
def _products(
    projected: Stack, means: Matrix, components: Stack, gram: OutStack, cross: OutStack
) -> None:
    """Add up F'F's upper triangle (K·K, d, S), and F'e (K, d, S).

    `projected` is [Gᵢ hᵢ]' times each component, for one subject under another.
    """
    size, q, count = components.shape
    for k in range(size):
        for row in range(projected.shape[1]):
            i, p = row // (q + 1), row % (q + 1)
            for s in range(count):
                cross[k, i, s] += projected[k, row, s] * (-means[p, s] if p < q else 1)
            for j in range(k + 1 if p < q else 0):
                for s in range(count):
                    gram[j * size + k, i, s] += projected[k, row, s] * components[j, p, s]


@compiled
def _combine(means: Matrix, components: Stack, scores: Stack) -> Array:
    (size, q, count), d = components.shape, scores.shape[1]
    total = np.empty((d, q, count))
    for i in range(d):
        for p in range(q):
            for s in range(count):
                total[i, p, s] = means[p, s]
            for k in range(size):
                for s in range(count):
                    total[i, p, s] += components[k, p, s] * scores[k, i, s]
    return total


def normal_draws(chosen: Candidate, size: int, seed: int, spread: float = 1.0) -> Parameters:
    """θ from its normal approximation, with the covariance times `spread`."""
    optimum = chosen.optimum
    root = chosen.information_root / np.sqrt(spread)
    normal = np.random.default_rng([seed, 0]).standard_normal((len(root), size))
    theta = pack(optimum.mean, optimum.norms, optimum.sigma)[:, None]
    theta = theta + dtrtri(root, 1)[0].T @ normal
    if not np.abs(theta[-1]).max() < _LARGEST_LOG_SIGMA:
        raise FitError("the data are too few to tell noise from variation between subjects: use RI")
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

        def of_subjects() -> Iterator[Block]:
            rng = np.random.default_rng([self.seed, 1])
            size, _, count = self.drawn.components.shape
            for start in range(0, grams.shape[2], _BLOCK):
                block = grams[..., start : start + _BLOCK]
                normal = rng.standard_normal((size, block.shape[2], count))
                yield partial(self.drawn.draw, block, normal)

        def of_mean() -> Iterator[Block]:
            yield lambda: self.drawn.means[None]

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
