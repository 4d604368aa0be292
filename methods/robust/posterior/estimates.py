"""PL-Robust's estimates and bands, in the user's units.

An estimate is a posterior mean. A pointwise band is that of the normal distribution with the
posterior's mean and variance, taken on the link's scale. A simultaneous band widens it by the
quantile of the joint draws' largest standardised departure.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from methods.core.estimates import BandedEstimate, DrawnEstimate
from methods.core.sampled import multiplier_of, normal_band, normal_multiplier
from methods.numerics.arrays import Array, Function
from methods.robust.curves.residual import Residual
from methods.robust.observations.noise import ORDINARY, WIDE, WIDTH
from methods.robust.observations.response import Response
from methods.robust.posterior.model import Model
from methods.robust.posterior.subjects import Subjects


def slope_of(function: Function, model: Model) -> Function:
    """By central differences, which stay within the fitted times. Beyond those it is 0."""
    basis = model.splines.basis
    step, end = 1e-7 * basis.width, basis.start + basis.width

    def slope(times: Array) -> Array:
        before, after = (times - step).clip(basis.start, end), (times + step).clip(basis.start, end)
        rise = function(after) - function(before)
        return np.asarray(rise / np.where(after > before, after - before, np.inf))

    return slope


class Latent:
    """All the subjects' curves on the link's scale. It remembers the last few answers."""

    def __init__(self, model: Model, blocks: list[Subjects]) -> None:
        self.model, self.blocks = model, blocks
        self.ends = np.cumsum([len(block.visits.counts) for block in blocks])
        self._moments: Callable[[bytes, int], Array] = lru_cache(3)(self._computed)

    def _computed(self, times: bytes, order: int) -> Array:
        return np.hstack([block.moments(np.frombuffer(times), order) for block in self.blocks])

    def moments(self, times: Array, order: int = 0) -> Array:
        """(2, subjects, T): the mean and the variance."""
        return self._moments(np.asarray(times, float).tobytes(), order)

    def at_pairs(self, subjects: Array, times: Array) -> Array:
        """(2, len(times)): the same, for each of these subjects at its own time."""
        found = np.empty((2, len(times)))
        for block, start, end in zip(self.blocks, np.append(0, self.ends), self.ends, strict=False):
            if (is_own := (start <= subjects) & (subjects < end)).any():
                found[:, is_own] = block.moments(times[is_own], 0, subjects[is_own] - start)
        return found

    def band(self, times: Array, order: int, level: float, simultaneous: bool) -> Array:
        """(2, subjects, T)"""
        mean, variance = self.moments(times, order)
        error, multiplier = np.sqrt(variance), np.array(normal_multiplier(level))
        if simultaneous:
            parts = self.blocks, np.split(mean, self.ends[:-1]), np.split(error, self.ends[:-1])
            multiplier = np.concatenate(
                [
                    multiplier_of(b.draws(times, order), m, e, level)
                    for b, m, e in zip(*parts, strict=True)
                ]
            )
        return np.array([mean - multiplier * error, mean + multiplier * error])


@dataclass(frozen=True, eq=False)
class Curves(DrawnEstimate):
    """Each subject's expected measurement."""

    latent: Latent
    response: Response

    def __call__(self, times: Array) -> Array:
        return self.response.expected(*self.latent.moments(times))

    def at_pairs(self, subjects: Array, times: Array) -> Array:
        return self.response.expected(*self.latent.at_pairs(subjects, times))

    def blocks(self, times: Array) -> Iterator[Array]:
        for block in self.latent.blocks:
            yield self.response.of_draws(block.draws(times, 0))

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        lower, upper = self.response.expected(self.latent.band(times, 0, level, simultaneous))
        return lower, upper


@dataclass(frozen=True, eq=False)
class Slopes(DrawnEstimate):
    """The derivatives of `Curves`."""

    latent: Latent
    response: Response

    def __call__(self, times: Array) -> Array:
        model = self.latent.model
        if self.response.is_linear:
            return np.asarray(self.response.link.spread * self.latent.moments(times, 1)[0])
        return slope_of(Curves(self.latent, self.response), model)(times)

    def blocks(self, times: Array) -> Iterator[Array]:
        response = self.response
        for block in self.latent.blocks:
            heights = np.zeros(1) if response.is_linear else block.draws(times, 0)
            yield response.of_draws(heights, 1) * block.draws(times, 1)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        response = self.response
        if response.is_linear:
            lower, upper = response.link.spread * self.latent.band(times, 1, level, simultaneous)
            return lower, upper
        lower, upper = np.hstack([normal_band(b, level, simultaneous) for b in self.blocks(times)])
        estimate = self(times)  # a rough curve has a kink at a visit, and the draws take one side
        return np.minimum(lower, estimate), np.maximum(upper, estimate)


@dataclass(frozen=True, eq=False)
class Measurements(BandedEstimate):
    """Where a new measurement that is no outlier would fall. Bonferroni makes it simultaneous."""

    latent: Latent

    def __call__(self, times: Array) -> Array:
        return Curves(self.latent, self.latent.model.response)(times)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        model, (mean, variance) = self.latent.model, self.latent.moments(times)
        tail = (1 - level) / 2 / (len(times) if simultaneous else 1)
        shares, noise = model.shares.mean(axis=0), np.mean(Residual(*model.residuals.T).sigma ** 2)
        wide = shares[WIDE] / (shares[WIDE] + shares[ORDINARY])
        narrow, broad = np.sqrt(variance + noise), np.sqrt(variance + WIDTH**2 * noise)
        half = -ndtri(tail) * narrow
        for _ in range(8):  # Newton's steps from below, on a convex tail
            x, y = half / narrow, half / broad
            density = (1 - wide) * np.exp(-(x**2) / 2) / narrow + wide * np.exp(-(y**2) / 2) / broad
            excess = (1 - wide) * ndtr(-x) + wide * ndtr(-y) - tail
            half += excess * np.sqrt(2 * np.pi) / density
        return model.response.measured(mean - half), model.response.measured(mean + half)
