"""Estimates whose bands come from draws."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np
from scipy.special import ndtri

from methods.core.estimates import DrawnEstimate
from methods.numerics.arrays import Array, Function
from methods.numerics.quantiles import pointwise_bounds, simultaneous_bounds
from methods.numerics.threads import in_threads

Block: TypeAlias = Callable[[], Array]


@dataclass(frozen=True, eq=False)
class SampledEstimate(DrawnEstimate):
    """offset(t) + basis(t)'c, with draws of the coefficients c.

    A pointwise band is a pair of quantiles of the drawn curves. A simultaneous band is their
    mean ± m standard deviations, where m is the quantile of each draw's largest standardised
    departure. `draws()` yields a function for each block of curves, which any thread may call to
    get (curves, P, draws). So memory stays bounded.
    """

    basis: Function
    coefficients: Array  # (..., P)
    draws: Callable[[], Iterable[Block]]
    offset: Function = np.zeros_like

    def __call__(self, times: Array) -> Array:
        return self.offset(times) + self.coefficients @ self.basis(times).T

    def blocks(self, times: Array) -> Iterator[Array]:
        basis, offset = self.basis(times), self.offset(times)
        for block in self.draws():
            drawn = (basis @ block()).transpose(2, 0, 1)
            yield offset + (drawn if self.coefficients.ndim > 1 else drawn[:, 0])

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        bounds_of = simultaneous_bounds if simultaneous else pointwise_bounds
        # Departures from a typical draw, on a basis scaled to 1, are safe in single precision,
        # which halves the cost of their quantiles.
        basis = self.basis(times)
        scale = np.abs(basis).max() or 1.0
        unit_basis = (basis / scale).astype(np.float32)

        def of_block(block: Block) -> Array:
            drawn = block()
            first = np.sort(drawn[..., :9])
            typical = first[..., first.shape[-1] // 2]
            departures = np.empty(drawn.shape, np.float32)
            np.subtract(drawn, typical[..., None], out=departures)
            bounds = [bounds_of(unit_basis @ each, level) for each in departures]
            return np.asarray(typical @ basis.T + scale * np.stack(bounds, axis=1, dtype=float))

        bounds = np.concatenate(in_threads(of_block, self.draws()), axis=1)
        bounds += self.offset(times)
        lower, upper = bounds if self.coefficients.ndim > 1 else bounds[:, 0]
        return lower, upper


def multiplier_of(drawn: Array, mean: Array, error: Array, level: float) -> Array:
    """(..., 1), from draws (draws, ..., T). It is never below the pointwise one."""
    largest = (np.abs(drawn - mean) / np.where(error > 0, error, np.inf)).max(axis=-1)
    return np.asarray(
        np.maximum(np.quantile(largest, level, axis=0), normal_multiplier(level))[..., None]
    )


def normal_multiplier(level: float) -> float:
    """Of a standard error, for a pointwise band."""
    return float(ndtri((1 + level) / 2))


def normal_band(drawn: Array, level: float, simultaneous: bool) -> Array:
    """(2, ..., T): that of the normal law which has the draws' mean and variance."""
    mean, error = drawn.mean(axis=0), drawn.std(axis=0)
    half = error * (
        multiplier_of(drawn, mean, error, level) if simultaneous else normal_multiplier(level)
    )
    return np.array([mean - half, mean + half])


@dataclass(frozen=True, eq=False)
class OfPopulation(DrawnEstimate):
    """A function of which there is a draw for each draw of the parameters."""

    IS_NORMAL: ClassVar[bool] = True

    drawn: Function  # from times (T,) to (S, ..., T)
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def __call__(self, times: Array) -> Array:
        return np.asarray(self.drawn(times).mean(axis=0))

    def blocks(self, times: Array) -> Iterator[Array]:
        yield self.drawn(times)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        lower, upper = normal_band(self.drawn(times), level, simultaneous).clip(*self.bounds)
        return lower, upper
