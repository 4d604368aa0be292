"""The population's curves, where their standard errors rest on few degrees of freedom."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import chdtri, fdtri

from methods.core.estimates import GaussianEstimate, NormalGroups
from methods.lmm.fixed import FixedFunctions
from methods.numerics.arrays import Array


def _stretched(drawn: Array, centre: Array, freedom: float) -> Array:
    """From normal draws to Student's."""
    chances = np.random.default_rng(0).permutation(len(drawn)) + 0.5
    factors = np.sqrt(freedom / chdtri(freedom, chances / len(drawn)))
    return np.asarray(centre + ((drawn - centre).T * factors).T)


@dataclass(frozen=True, eq=False)
class _Student(GaussianEstimate):
    """A band has each time's own degrees of freedom, and joint draws the least of those."""

    def freedoms(self, times: Array) -> Array:
        """(..., T)"""
        return np.asarray(np.array([self.freedom(row) for row in self.basis(times)]).T)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        basis, freedoms = self.basis(times), self.freedoms(times)
        errors = np.sqrt((basis @ self.covariance * basis).sum(axis=-1))
        size = basis.shape[1] if simultaneous else 1
        freedoms = freedoms.min(axis=-1, keepdims=True) if simultaneous else freedoms
        half = errors * np.sqrt(size * fdtri(size, freedoms, level))
        return self(times) - half, self(times) + half

    def own_draws(self, times: Array) -> Iterator[Array]:
        drawn = np.concatenate(list(super().own_draws(times)), axis=1)
        yield _stretched(drawn, self(times), self.freedoms(times).min())


class _StudentGroups(NormalGroups):
    def blocks(self, times: Array) -> Iterator[Array]:
        means = self.combination(self.weights)
        assert isinstance(means, _Student)
        for drawn in super().blocks(times):
            yield _stretched(drawn, self(times), means.freedoms(times).min())


class StudentFunctions(FixedFunctions):
    """Its `freedom` must take several weighted sums at once."""

    GROUPS = _StudentGroups

    def combination(self, weights: Array) -> GaussianEstimate:
        normal = super().combination(weights)
        return _Student(*(getattr(normal, each.name) for each in fields(normal)))
