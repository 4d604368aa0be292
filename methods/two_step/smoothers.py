"""Local-linear smoothers with a Gaussian kernel, for curves and for covariance surfaces."""

from collections.abc import Iterator
from math import exp

import numpy as np

from methods.core.observations import Observations
from methods.numerics.arrays import Array
from methods.numerics.compiled import (
    Indices,
    Matrix,
    OutMatrix,
    OutStack,
    OutVector,
    Stack,
    Vector,
    compiled,
    unsigned,
)

_BLOCK = 128  # subjects whose terms are held at once
_CACHED = 30_000  # weights that are held at once
_PANEL, _REACH = 5, 9  # in bandwidths; beyond its reach the kernel is under 1e-17
_NODES = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2  # Chebyshev's points on [0, 1]
_NODE_WEIGHTS = np.array([0.5, *(-1.0) ** np.arange(1, 32), 0.5])


def smooth_curve(time: Array, value: Array, bandwidth: float, at: Array) -> Array:
    """The local-linear smooth of the points (time, value), evaluated `at`."""
    smooth = np.empty(len(at))
    step = max(_CACHED // len(time), 1)
    for start in range(0, len(at), step):
        offsets = time - at[start : start + step, None]
        _intercepts(offsets, _gaussian(offsets, bandwidth), value, smooth[start : start + step])
    return smooth


def _gaussian(offsets: Array, bandwidth: float) -> Array:
    """Not in a compiled loop, where the exponential would not be vectorised."""
    exponents = offsets * offsets
    exponents *= -0.5 / bandwidth**2
    return np.asarray(np.exp(exponents, out=exponents))


@compiled
def _intercepts(offsets: Matrix, weights: Matrix, value: Vector, found: OutVector) -> None:
    """For each row, that of the weighted regression of the value on the offsets."""
    for a in range(len(offsets)):
        total, centre, level = 0.0, 0.0, 0.0
        for j in range(len(value)):
            total += weights[a, j]
            centre += weights[a, j] * offsets[a, j]
            level += weights[a, j] * value[j]
        centre, level, spread, slope = centre / total, level / total, 0.0, 0.0
        for j in range(len(value)):
            offset = offsets[a, j] - centre
            spread += weights[a, j] * offset * offset
            slope += weights[a, j] * offset * (value[j] - level)
        found[a] = level - centre * slope / spread


def fitted_values(time: Array, value: Array, bandwidth: float) -> Array:
    """`smooth_curve` at the observed times, which are sorted, in time proportional to N.

    The smooth is analytic on the scale of the bandwidth. So on each panel, a few bandwidths wide,
    a Chebyshev interpolant reproduces it to about 1e-9, and only nearby points have any weight.
    """
    fitted = np.empty(len(time))
    start = 0
    while start < len(time):
        stop = int(time.searchsorted(time[start] + _PANEL * bandwidth, "right"))
        first = time.searchsorted(time[start] - _REACH * bandwidth)
        last = time.searchsorted(time[stop - 1] + _REACH * bandwidth, "right")
        width = float(time[stop - 1] - time[start])
        nodes = time[start] + width * _NODES
        smooth = smooth_curve(time[first:last], value[first:last], bandwidth, nodes)
        _interpolate(smooth, (time[start:stop] - time[start]) / (width or 1), fitted[start:stop])
        start = stop
    return fitted


@compiled
def _interpolate(values: Vector, at: Vector, found: OutVector) -> None:
    """The polynomial through the `values` at Chebyshev's points, in barycentric form."""
    for i in range(len(at)):
        above, below = 0.0, 0.0
        for j in range(len(values)):
            distance = at[i] - _NODES[j]
            weight = _NODE_WEIGHTS[j] / (distance if distance else 1e-40)
            above, below = above + weight * values[j], below + weight
        found[i] = above / below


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
        """(G, G): the local plane's height at each pair of points of an equally spaced grid."""
        size, spacing = len(grid), (grid[-1] - grid[0]) / (len(grid) - 1)
        moments, own = np.zeros((6, size, size)), np.zeros((2, 5, size))
        for visits, bounds in self._blocks():
            offsets = (self.time[visits, None] - grid[0]) / spacing - np.arange(size)
            sums = np.zeros((5, len(bounds) - 1, size))
            kernel = _gaussian(offsets, bandwidth / spacing)
            _sum_visits(
                offsets, kernel, self.count[visits], self.residual[visits], bounds, sums, own
            )
            moments[:3] += sums[:3].mT @ sums[0]
            moments[3] += sums[1].T @ sums[1]
            moments[4:] += sums[3:].mT @ sums[3]
        heights = np.empty((size, size))
        _planes(moments, own, bandwidth / spacing, heights)
        return heights

    def diagonal(self, grid: Array, bandwidth: float) -> Array:
        """(G,): the surface at (t, t), from a model linear along that line and quadratic across.

        With offsets x and y from t, the regressors are 1, x + y and (x - y)². The Gaussian
        kernel is the same after the rotation, and every moment is symmetric in x and y.
        """
        moments = np.zeros((len(grid), 8, 8))
        for visits, bounds in self._blocks():
            offsets = (self.time[visits] - grid[:, None]) / bandwidth
            kernel = _gaussian(offsets, 1.0)
            terms = np.empty((len(grid), 8, offsets.shape[1]))
            terms[:, 0], terms[:, 5] = kernel * self.count[visits], kernel * self.residual[visits]
            for term in (1, 2, 3, 4, 6, 7):
                terms[:, term] = terms[:, term - 1] * offsets
            sums = np.add.reduceat(terms, bounds[:-1], axis=2)
            moments += sums @ sums.mT - terms @ terms.mT
        s, r = moments.T[:5, :5], moments.T[5:, 5:]
        normal = (
            s[0, 0],
            2 * s[1, 0],
            2 * (s[2, 0] - s[1, 1]),
            2 * (s[2, 0] + s[1, 1]),
            2 * (s[3, 0] - s[2, 1]),
            2 * s[4, 0] - 8 * s[3, 1] + 6 * s[2, 2],
        )
        systems = np.array([*normal, r[0, 0], 2 * r[1, 0], 2 * (r[2, 0] - r[1, 1])])
        return np.array([_first_unknown(*system) for system in systems.T.tolist()])

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """The visits of a few subjects at a time, and the subjects' bounds among those."""
        for start in range(0, len(self.bounds) - 1, _BLOCK):
            bounds = self.bounds[start : start + _BLOCK + 1]
            yield slice(bounds[0], bounds[-1]), bounds - bounds[0]


@compiled
def _sum_visits(
    offsets: Matrix,
    kernel: Matrix,
    count: Vector,
    residual: Vector,
    bounds: Indices,
    sums: OutStack,
    own: OutStack,
) -> None:
    """Add up kernel · offsetᵖ times the count (p < 3) and the residual (p < 2), by subject.

    `own` gets the like sums of each visit paired with itself, at the grid points (g, g) and then
    (g, g + 1), with offsets from their midpoint.
    """
    size = offsets.shape[1]
    for subject in range(len(bounds) - 1):
        for visit in range(bounds[subject], bounds[subject + 1]):
            for term in range(5):
                weight, power = (count[visit], term) if term < 3 else (residual[visit], term - 3)
                for g in range(size):
                    x = offsets[visit, g]
                    factor = 1 if power == 0 else x if power == 1 else x * x
                    sums[term, subject, g] += weight * kernel[visit, g] * factor
                for gap in range(2):
                    for g in range(size - gap):
                        x = offsets[visit, g] - gap / 2
                        factor = 1 if power == 0 else x if power == 1 else x * x
                        both = kernel[visit, g] * kernel[visit, unsigned(g + gap)]
                        own[gap, term, g] += weight * weight * both * factor


@compiled
def _first_unknown(
    a: float, b: float, c: float, d: float, e: float, f: float, x: float, y: float, z: float
) -> float:
    """Of the symmetric system whose upper triangle is a to f, row by row. NaN if it is singular."""
    first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
    determinant = a * first + b * second + c * third
    is_solvable = abs(determinant) > 1e-13 * abs(a * d * f)
    return (first * x + second * y + third * z) / determinant if is_solvable else np.nan


@compiled
def _planes(moments: Stack, own: Stack, bandwidth: float, heights: OutMatrix) -> None:
    """Take each visit's pairing with itself from the moments, and solve for the local planes.

    A visit's kernels at two grid points multiply to a kernel at their midpoint, times a factor
    that depends only on their distance. So `own` serves for every pair of grid points.
    """
    for distance in range(len(heights)):
        gap, e = distance % 2, distance / 2
        factor = exp((gap / 4 - e * e) / (bandwidth * bandwidth))
        for j in range(len(heights) - distance):
            i, g = j + distance, j + distance // 2
            m0, m1, m2 = factor * own[gap, 0, g], factor * own[gap, 1, g], factor * own[gap, 2, g]
            r0, r1 = factor * own[gap, 3, g], factor * own[gap, 4, g]
            heights[i, j] = heights[j, i] = _first_unknown(
                moments[0, i, j] - m0,
                moments[1, i, j] - (m1 - e * m0),
                moments[1, j, i] - (m1 + e * m0),
                moments[2, i, j] - (m2 - 2 * e * m1 + e * e * m0),
                moments[3, i, j] - (m2 - e * e * m0),
                moments[2, j, i] - (m2 + 2 * e * m1 + e * e * m0),
                moments[4, i, j] - r0,
                moments[5, i, j] - (r1 - e * r0),
                moments[5, j, i] - (r1 + e * r0),
            )
