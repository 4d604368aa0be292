"""Estimated functions of time, and their bands: from a normal law, or as given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from inspect import signature
from statistics import NormalDist
from typing import Any, ClassVar, TypeAlias

import numpy as np

from methods.errors import FitError
from methods.numerics.arrays import Array, Function

#: Maps times (T,) to (subjects, T), or to (T,) for a population curve.
Estimate: TypeAlias = Function

_N_SIMULATED = 2500
_N_PAIRS = 500  # of draws from a normal law that mirror each other
_BLOCK = 20  # curves whose draws are in memory at once


class BandedEstimate(ABC):
    """An estimate that knows its uncertainty."""

    #: Whether its draws stand for a normal law, so that their SD says more than their quantiles.
    IS_NORMAL: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, times: Array) -> Array: ...

    @abstractmethod
    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        """The lower and the upper bounds, each of the estimate's shape."""

    def own_draws(self, times: Array) -> Iterator[Array] | None:
        """As `DrawnEstimate.blocks`, but joint only within each curve. None if it has none."""
        return None


class DrawnEstimate(BandedEstimate):
    """An estimate with joint draws, which are the same whenever the same times are asked for."""

    @abstractmethod
    def blocks(self, times: Array) -> Iterator[Array]:
        """The draws (draws, subjects, T) for a few subjects at a time, or (draws, T)."""

    def own_draws(self, times: Array) -> Iterator[Array]:
        return self.blocks(times)

    def sample(self, times: Array) -> Array:
        """(draws, ..., T): every draw of the estimate at these times."""
        return np.concatenate(list(self.blocks(times)), axis=1)

    def at_pairs(self, subjects: Array, times: Array) -> Array | None:
        """Each of these subjects' values at its own time; None if all times are as quick."""
        return None


@dataclass(frozen=True, eq=False)
class GaussianEstimate(BandedEstimate):
    """offset(t) + basis(t)'c, where the error in the P coefficients c is normal.

    The bands are (6) and (7) of Goldsmith, Greven and Crainiceanu (2013): the standard error
    times the root of a chi-squared quantile, on 1 degree of freedom or, if simultaneous, on P.
    Given a `seed`, the simultaneous band is instead their (11)-(13): each curve's multiplier is
    the simulated quantile of its largest standardised error.
    """

    basis: Function
    coefficients: Array  # (..., P)
    covariance: Array  # (..., P, P)
    offset: Function = np.zeros_like
    seed: int | None = None
    #: From the weights (P,) of a linear summary to its degrees of freedom.
    freedom: Callable[[Array], float] = lambda weights: np.inf

    def __call__(self, times: Array) -> Array:
        return self.offset(times) + self.coefficients @ self.basis(times).T

    def own_draws(self, times: Array) -> Iterator[Array]:
        basis, centres = self.basis(times), np.atleast_2d(self(times))
        size = basis.shape[1]
        covariances = np.broadcast_to(self.covariance, (len(centres), size, size))
        for first in range(0, len(centres), _BLOCK):
            rows = slice(first, first + _BLOCK)
            errors = _standard_draws(size) @ (_root(covariances[rows]) @ basis.T)
            drawn = centres[rows] + errors.transpose(1, 0, 2)
            yield drawn if self.coefficients.ndim > 1 else drawn[:, 0]

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        basis = self.basis(times)
        size = basis.shape[1]
        products = (basis.T[:, None] * basis.T).reshape(size * size, len(times))
        variance = self.covariance.reshape(*self.covariance.shape[:-2], size * size) @ products
        error = np.sqrt(np.maximum(variance, 0))
        if simultaneous and self.seed is not None:
            pointwise = _root_of_chi_squared(1, level)
            multiplier = np.maximum(self._simulated(basis, error, level), pointwise)
        else:
            multiplier = _root_of_chi_squared(max(size, 1) if simultaneous else 1, level)
        centre = self.offset(times) + self.coefficients @ basis.T
        error *= multiplier
        return centre - error, centre + error

    def _simulated(self, basis: Array, error: Array, level: float) -> Array:
        size = basis.shape[1]
        normal = np.random.default_rng(self.seed).standard_normal((size, _N_SIMULATED), np.float32)
        roots = _root(self.covariance.reshape(-1, size, size))
        multipliers = np.empty(len(roots))
        for i, (root, scale) in enumerate(zip(roots, np.atleast_2d(error), strict=True)):
            standardised = basis @ root / np.where(scale > 0, scale, np.inf)[:, None]
            errors = standardised.astype(np.float32) @ normal
            largest = np.abs(errors, out=errors).max(axis=0)
            rank = min(int(level * _N_SIMULATED), _N_SIMULATED - 1)
            multipliers[i] = np.partition(largest, rank)[rank]
        return multipliers.reshape(*error.shape[:-1], 1)


def _root(covariance: Array) -> Array:
    """The symmetric square root of each matrix (..., P, P)."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.mT)


def normal_draws(mean: Array, covariance: Array) -> Array:
    """(draws, P), which are always the same, and have exactly this mean and covariance."""
    return np.asarray(mean + _standard_draws(len(mean)) @ _root(covariance))


@lru_cache(maxsize=4)
def _standard_draws(size: int) -> Array:
    """(draws, size), with a mean of exactly 0 and the identity as their covariance."""
    normal = np.random.default_rng(0).standard_normal((max(_N_PAIRS, 2 * size), size))
    normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / len(normal)), normal.T).T
    return np.concatenate([normal, -normal])


@dataclass(frozen=True, eq=False)
class NormalGroups(DrawnEstimate):
    """Several groups' curves, each a weighted sum of L functions that are jointly normal."""

    weights: Array  # (groups, L)
    basis: Function
    coefficients: Array  # (L P,)
    covariance: Array
    combination: Callable[[Array], GaussianEstimate]  # from weights (..., L)

    def __call__(self, times: Array) -> Array:
        return self.combination(self.weights)(times)

    def combined(self, factors: Array) -> GaussianEstimate:
        """The sum of the groups' curves, each times its factor."""
        return self.combination(factors @ self.weights)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        return self.combination(self.weights).band(times, level, simultaneous)

    def blocks(self, times: Array) -> Iterator[Array]:
        drawn = normal_draws(self.coefficients, self.covariance)
        functions = drawn.reshape(len(drawn), self.weights.shape[1], -1)
        yield self.weights @ functions @ self.basis(times).T


@lru_cache
def _root_of_chi_squared(freedom: int, level: float) -> Any:
    from scipy.special import chdtri  # slow to import, and many workers never need it

    return np.sqrt(chdtri(freedom, 1 - level))


@dataclass(frozen=True, eq=False)
class NewObservation(BandedEstimate):
    """A curve, with the band in which a new measurement of it would fall.

    The curve's half-width and the noise's add in squares, which is exact if both errors are normal.
    They do so on the scale that `forward` leads to. The simultaneous band is Bonferroni's.
    """

    curves: Function
    bounds: Callable[[Array, float], Any]
    sigma: float
    forward: Function = np.asarray
    back: Function = np.asarray

    def __call__(self, times: Array) -> Array:
        return self.curves(times)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        if simultaneous:
            level = 1 - (1 - level) / len(times)
        lower, upper = map(self.forward, self.bounds(times, level))
        half = np.hypot((upper - lower) / 2, NormalDist().inv_cdf((1 + level) / 2) * self.sigma)
        return self.back((lower + upper) / 2 - half), self.back((lower + upper) / 2 + half)


@dataclass(frozen=True, eq=False)
class WithBand(BandedEstimate):
    """An estimate together with its band, for the `estimates` of a method that you write.

    Attributes:
        estimate: A function of times (T,) that returns (subjects, T), or (T,) for a population
            curve.
        bounds: A function `bounds(times, level)` that returns the lower and the upper bounds, each
            of the estimate's shape. If it has no argument `simultaneous`, the simultaneous band is
            Bonferroni's.

    Examples:
        >>> import methods
        >>> class Averages(methods.Method):
        ...     def estimate(self, data, rng, oracle):
        ...         means = data.subject_sums(data.value) / data.counts
        ...         def curves(times):
        ...             return np.outer(means, np.ones(len(times)))
        ...         def bounds(times, level):
        ...             half = NormalDist().inv_cdf((1 + level) / 2) / np.sqrt(data.counts)[:, None]
        ...             return curves(times) - half, curves(times) + half
        ...         return methods.Fit(data.subjects, {"curves": methods.WithBand(curves, bounds)})
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"subject": 1, "time": range(4), "value": [1, 2, 2, 3]})
        >>> np.round(Averages().fit(frame).band([1.5]), 2).ravel().tolist()
        [1.02, 2.98]
    """

    estimate: Function
    bounds: Callable[..., Any]

    def __call__(self, times: Array) -> Array:
        return self.estimate(times)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        """Give the band at these times.

        Args:
            times: The times, (T,).
            level: The band's nominal coverage, such as 0.95.
            simultaneous: Whether it should hold a curve at all the times at once.

        Returns:
            The lower and the upper bounds, each of the estimate's shape.

        Raises:
            FitError: If `bounds` seems to take an error rate `alpha` in place of a level.
        """
        parameters = signature(self.bounds).parameters
        default = getattr(parameters.get("alpha"), "default", None)
        if list(parameters)[1:2] == ["alpha"] and isinstance(default, float) and default < 0.5:
            raise FitError("a band is given its level, such as 0.95, and not alpha: take level")
        if "simultaneous" in parameters:
            return self.bounds(times, level, simultaneous=simultaneous)
        if simultaneous:
            level = 1 - (1 - level) / len(times)
        return self.bounds(times, level)
