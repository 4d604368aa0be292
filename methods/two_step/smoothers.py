"""Local-linear smoothers with a Gaussian kernel, for curves and for covariance surfaces."""

from collections.abc import Iterator
from math import exp

import numpy as np

from methods.core.observations import Observations
from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Vector, compiled

_BLOCK = 256  # subjects whose terms are held at once
_PANEL, _REACH = 5, 9  # in bandwidths; beyond its reach the kernel is under 1e-17
_NODES = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2  # Chebyshev's points on [0, 1]


@compiled
def smooth_curve(time: Vector, value: Vector, bandwidth: float, at: Vector) -> Array:
    """The local-linear smooth of the points (time, value), evaluated `at`."""
    smooth, weight = np.empty(len(at)), np.empty(len(time))
    for a in range(len(at)):
        total, centre, level = 0.0, 0.0, 0.0
        for j in range(len(time)):
            weight[j] = exp(-0.5 * ((time[j] - at[a]) / bandwidth) ** 2)
        for j in range(len(time)):
            total += weight[j]
            centre += weight[j] * (time[j] - at[a])
            level += weight[j] * value[j]
        centre, level, spread, slope = centre / total, level / total, 0.0, 0.0
        for j in range(len(time)):
            offset = time[j] - at[a] - centre
            spread += weight[j] * offset * offset
            slope += weight[j] * offset * (value[j] - level)
        smooth[a] = level - centre * slope / spread
    return smooth


@compiled
def _interpolate(nodes: Vector, values: Vector, at: float) -> float:
    """The polynomial through Chebyshev's points, in barycentric form."""
    above, below = 0.0, 0.0
    for j in range(len(nodes)):
        if at == nodes[j]:
            return values[j]
        weight = (1 - 2 * (j % 2)) * (1 if 0 < j < len(nodes) - 1 else 0.5) / (at - nodes[j])
        above, below = above + weight * values[j], below + weight
    return above / below


@compiled
def fitted_values(time: Vector, value: Vector, bandwidth: float) -> Array:
    """`smooth_curve` at the observed times, which are sorted, in time proportional to N.

    The smooth is analytic on the scale of the bandwidth. So on each panel, a few bandwidths wide,
    a Chebyshev interpolant reproduces it to about 1e-9, and only nearby points have any weight.
    """
    n, fitted, nodes = len(time), np.empty(len(time)), np.empty(len(_NODES))
    first = start = stop = last = (
        0  # the panel's rows are start:stop, and its neighbours' first:last
    )
    while start < n:
        while stop < n and time[stop] <= time[start] + _PANEL * bandwidth:
            stop += 1
        while time[first] < time[start] - _REACH * bandwidth:
            first += 1
        while last < n and time[last] <= time[stop - 1] + _REACH * bandwidth:
            last += 1
        for j in range(len(nodes)):
            nodes[j] = time[start] + _NODES[j] * (time[stop - 1] - time[start])
        smooth = smooth_curve(time[first:last], value[first:last], bandwidth, nodes)
        for row in range(start, stop):
            fitted[row] = _interpolate(nodes, smooth, time[row])
        start = stop
    return fitted


class PairSmoother:
    """Smooths the products of residuals at two unequal times of one subject.

    The product kernel separates: a local moment is Σ_pairs f(tⱼ) g(tₗ), and within a subject
    that is (Σⱼ f)(Σₗ g) less the terms with equal times. So no list of pairs is needed.
    """

    def __init__(self, data: Observations, residuals: Array) -> None:
        # Observations that share a subject and a time act as one, with summed weights.
        visit = np.cumsum(data.is_new_time) - 1
        self.time = data.time[data.is_new_time]
        self.bounds = np.append(visit[data.starts], len(self.time))
        self.count = np.bincount(visit).astype(float)
        self.residual = np.bincount(visit, residuals)

    def surface(self, grid: Array, bandwidth: float) -> Array:
        """(G, G): the local plane's height at each pair of grid points."""
        wanted = (0, 0), (1, 0), (2, 0), (1, 1), (3, 3), (4, 3)
        moments = np.zeros((len(wanted), len(grid), len(grid)))
        for sign, terms in self._terms(grid, bandwidth, 3, 2):
            moments += sign * np.array([terms[i].T @ terms[j] for i, j in wanted])
        s00, s10, s20, s11, r00, r10 = moments
        height = _intercept((s00, s10, s10.T, s20, s11, s20.T), (r00, r10, r10.T))
        return (height + height.T) / 2

    def diagonal(self, grid: Array, bandwidth: float) -> Array:
        """(G,): the surface at (t, t), from a model linear along that line and quadratic across.

        With offsets x and y from t, the regressors are 1, x + y and (x - y)². The Gaussian
        kernel is the same after the rotation, and every moment is symmetric in x and y.
        """
        moments = np.zeros((len(grid), 8, 8))
        for sign, terms in self._terms(grid, bandwidth, 5, 3):
            by_point = terms.transpose(2, 0, 1).copy()
            moments += sign * by_point @ by_point.mT
        s, r = moments.T[:5, :5], moments.T[5:, 5:]
        normal = (
            s[0, 0],
            2 * s[1, 0],
            2 * (s[2, 0] - s[1, 1]),
            2 * (s[2, 0] + s[1, 1]),
            2 * (s[3, 0] - s[2, 1]),
            2 * s[4, 0] - 8 * s[3, 1] + 6 * s[2, 2],
        )
        return _intercept(normal, (r[0, 0], 2 * r[1, 0], 2 * (r[2, 0] - r[1, 1])))

    def _terms(
        self, grid: Array, bandwidth: float, n_counts: int, n_residuals: int
    ) -> Iterator[tuple[int, Array]]:
        """Blocks of the terms whose products are added, and of those that are taken away."""
        for start in range(0, len(self.bounds) - 1, _BLOCK):
            bounds = self.bounds[start : start + _BLOCK + 1]
            both = _terms(
                self.time, self.count, self.residual, bounds, grid, bandwidth, n_counts, n_residuals
            )
            yield from zip((1, -1), both, strict=True)


@compiled
def _terms(
    time: Vector,
    count: Vector,
    residual: Vector,
    bounds: Indices,
    grid: Vector,
    bandwidth: float,
    n_counts: int,
    n_residuals: int,
) -> tuple[Array, Array]:
    """kernel · offsetᵖ times the count, and then times the residual, for the first powers p.

    They are summed by subject (terms, d, G), and also given by visit (terms, visits, G).
    """
    size, n_terms = len(grid), n_counts + n_residuals
    by_subject = np.zeros((n_terms, len(bounds) - 1, size))
    by_visit, offset = np.empty((n_terms, bounds[-1] - bounds[0], size)), np.empty(size)
    for subject in range(len(bounds) - 1):
        for visit in range(bounds[subject], bounds[subject + 1]):
            row = visit - bounds[0]
            for g in range(size):
                offset[g] = (time[visit] - grid[g]) / bandwidth
                kernel = exp(-0.5 * offset[g] ** 2)
                by_visit[0, row, g] = kernel * count[visit]
                by_visit[n_counts, row, g] = kernel * residual[visit]
            for term in range(n_terms):
                if term != 0 and term != n_counts:
                    for g in range(size):
                        by_visit[term, row, g] = by_visit[term - 1, row, g] * offset[g]
                for g in range(size):
                    by_subject[term, subject, g] += by_visit[term, row, g]
    return by_subject, by_visit


def _intercept(normal: tuple[Array, ...], right: tuple[Array, ...]) -> Array:
    """The first unknown of symmetric 3 x 3 systems, given by their upper triangles row by row."""
    a, b, c, d, e, f = normal
    first = d * f - e * e
    second = c * e - b * f
    third = b * e - c * d
    determinant = a * first + b * second + c * third
    solvable = np.abs(determinant) > 1e-13 * np.abs(a * d * f)
    numerator = first * right[0] + second * right[1] + third * right[2]
    return numerator / np.where(solvable, determinant, np.nan)
