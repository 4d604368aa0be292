"""Splines whose knots follow the visits, and the warps of time that go with them.

The pace is the density of the knots, so it is high where visits crowd. Under the warp ω, time runs
at a speed proportional to pace^ω. At ω = 0 that is time as it is, and at 1 the knots are evenly
spaced. A function is a level, a slope, and its second derivatives at the knots.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, PchipInterpolator

from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis

N_WARPS = 13
WARPS = np.linspace(0, 1.5, N_WARPS)
EVEN_WARP = 8  # under which the knots are evenly spaced
_TOWARDS_QUANTILES = 0.8  # the rest of the knots' spacing is even, so that no long gap is bare
_LEAST_GAP = 1e-4  # between knots, as a share of the range


@dataclass(frozen=True, eq=False)
class WarpedSplines:
    """q splines, and the warps. All are constant beyond the observed times."""

    basis: SplineBasis
    knots: Array  # (q - 2,) from 0 to 1
    bends: Array  # (warps, q - 2) the prior SDs of the second derivatives, up to a factor

    @classmethod
    def of(cls, times: Array, size: int) -> "WarpedSplines":
        """`size` splines for visits at these times, which are sorted."""
        start, width = float(times[0]), float(times[-1] - times[0])
        unit = (times - start) / width
        knots = _knots(np.unique(unit), size - 2)
        padded = np.pad(knots, 1, mode="edge")
        bent = BSpline(padded, np.eye(size - 2), 1).antiderivative(2)
        line = (np.convolve(bent.t[1:-1], np.ones(3) / 3, "valid") - unit.mean()) / unit.std()
        lines = np.column_stack([np.ones(size), line])
        at_visits = BSpline(bent.t, lines, 3)(unit)
        curved = bent.c[:size] - lines @ (at_visits.T @ bent(unit)) / len(unit)
        splines = BSpline(bent.t, np.hstack([lines, curved]), 3)

        # White noise in the second derivative, on the warped time.
        reach = (padded[2:] - padded[:-2]) / 2
        reach[[0, -1]] *= 2
        slowness = reach / np.exp(np.log(reach).mean())
        reach[[0, -1]] /= 2
        bends = slowness ** (-3 * WARPS[:, None]) / reach
        bends /= (splines(unit)[:, 2:] ** 2).mean(axis=0) @ (slowness**-3 / reach)
        basis = SplineBasis(splines, np.zeros((size, size)), start, width)
        return cls(basis, knots, np.sqrt(bends))

    @cached_property
    def _warps(self) -> PchipInterpolator:
        lengths = np.diff(self.knots)[:, None] ** (1 - WARPS)
        reached = np.vstack([np.zeros(len(WARPS)), lengths.cumsum(axis=0)])
        return PchipInterpolator(self.knots, reached / reached[-1])

    def interpolation(self, times: Array) -> Array:
        """(q, q): from a function to the smoothest one that has its values at these times."""
        values, size = self.basis(times), len(self.knots) + 2
        roughness = np.diag(np.append([0, 0], self.bends[0] ** -2.0))
        system = np.block([[roughness, values.T], [values, np.zeros((len(times),) * 2)]])
        return np.linalg.solve(system, np.vstack([np.zeros((size, size)), values]))[:size].T

    def warped(self, times: Array) -> Array:
        """(warps, T), from 0 to 1."""
        unit = (times - self.basis.start) / self.basis.width
        return np.ascontiguousarray(self._warps(unit.clip(0, 1)).T)

    def speed(self, times: Array) -> Array:
        """(warps, T): the derivative of `warped`."""
        unit = (times - self.basis.start) / self.basis.width
        is_inside = (unit >= 0) & (unit <= 1)
        return np.asarray(self._warps(unit.clip(0, 1), 1).T * is_inside / self.basis.width)


def _knots(distinct: Array, count: int) -> Array:
    ranks = np.linspace(0, 1, len(distinct))
    blend = _TOWARDS_QUANTILES * ranks + (1 - _TOWARDS_QUANTILES) * distinct
    gaps = np.diff(np.interp(np.linspace(0, 1, count), blend, distinct))
    reached = np.append(0, np.maximum(gaps, _LEAST_GAP).cumsum())
    return np.asarray(reached / reached[-1])
