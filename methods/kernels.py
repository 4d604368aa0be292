"""Local-linear smoothers with a Gaussian kernel, for curves and for covariance surfaces."""

from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from skfda.misc.hat_matrix import LocalLinearRegressionHatMatrix

from methods.arrays import Array
from methods.observations import Observations

_BLOCK = 2**22  # the most entries of a hat matrix held at once
_PANEL, _REACH = 5, 9  # in bandwidths; beyond its reach the kernel is under 1e-17
_DEGREE = 32


def smooth_curve(time: Array, value: Array, bandwidth: float, at: Array) -> Array:
    """scikit-fda's local-linear smooth of the points (time, value), evaluated `at`."""
    hat = LocalLinearRegressionHatMatrix(bandwidth=bandwidth, kernel=_kernel)
    blocks = np.array_split(at, min(len(at), 1 + len(at) * len(time) // _BLOCK))
    return np.concatenate(
        [hat(delta_x=None, X_train=time[:, None], X=block[:, None]) @ value for block in blocks]
    )


def fitted_values(time: Array, value: Array, bandwidth: float) -> Array:
    """`smooth_curve` at the observed times, in time proportional to N rather than N².

    The smooth is analytic on the scale of the bandwidth. So on each panel, a few bandwidths wide,
    a Chebyshev interpolant reproduces it to about 1e-9, and only nearby points have any weight.
    """
    order = np.argsort(time, kind="stable")
    time, value, fitted = time[order], value[order], np.empty_like(value)
    panel = (time - time[0]) // (_PANEL * bandwidth)
    for rows in np.split(np.arange(len(time)), np.flatnonzero(np.diff(panel)) + 1):
        ends = time[rows[[0, -1]]]
        near = slice(*np.searchsorted(time, ends + _REACH * bandwidth * np.array([-1, 1])))
        smooth = partial(smooth_curve, time[near], value[near], bandwidth)
        distinct, position = np.unique(time[rows], return_inverse=True)
        if len(distinct) <= _DEGREE:
            fitted[order[rows]] = smooth(distinct)[position]
        else:
            fitted[order[rows]] = Chebyshev.interpolate(smooth, _DEGREE, ends)(time[rows])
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
        self.starts = visit[data.starts]
        self.count = np.bincount(visit)
        self.residual = np.bincount(visit, residuals)

    def surface(self, grid: Array, bandwidth: float) -> Array:
        """(G, G): the local plane's height at each pair of grid points."""
        ones, products = self._terms(grid, bandwidth, 2, 1)

        def moment(terms: list[tuple[Array, Array]], i: int, j: int) -> Array:
            return terms[i][0] @ terms[j][0].T - terms[i][1] @ terms[j][1].T

        s00, s10, s20, s11 = (moment(ones, *ij) for ij in ((0, 0), (1, 0), (2, 0), (1, 1)))
        r00, r10 = moment(products, 0, 0), moment(products, 1, 0)
        height = _intercept((s00, s10, s10.T, s20, s11, s20.T), (r00, r10, r10.T))
        return (height + height.T) / 2

    def diagonal(self, grid: Array, bandwidth: float) -> Array:
        """(G,): the surface at (t, t), from a model linear along that line and quadratic across.

        With offsets x and y from t, the regressors are 1, x + y and (x - y)². The Gaussian
        kernel is the same after the rotation, and every moment is symmetric in x and y.
        """
        ones, products = self._terms(grid, bandwidth, 4, 2)

        def moment(terms: list[tuple[Array, Array]], i: int, j: int) -> Array:
            return (terms[i][0] * terms[j][0]).sum(1) - (terms[i][1] * terms[j][1]).sum(1)

        def s(i: int, j: int) -> Array:
            return moment(ones, i, j)

        def r(i: int, j: int) -> Array:
            return moment(products, i, j)

        normal = (
            s(0, 0),
            2 * s(1, 0),
            2 * (s(2, 0) - s(1, 1)),
            2 * (s(2, 0) + s(1, 1)),
            2 * (s(3, 0) - s(2, 1)),
            2 * s(4, 0) - 8 * s(3, 1) + 6 * s(2, 2),
        )
        return _intercept(normal, (r(0, 0), 2 * r(1, 0), 2 * (r(2, 0) - r(1, 1))))

    def _terms(
        self, grid: Array, bandwidth: float, *degrees: int
    ) -> list[list[tuple[Array, Array]]]:
        """kernel · offsetᵖ, summed by subject (G, d) and by visit: for counts, then residuals."""
        offset = (self.time - grid[:, None]) / bandwidth
        kernel = _kernel(offset)
        terms = []
        for weight, degree in zip((self.count, self.residual), degrees, strict=True):
            powers: list[Array] = [kernel * weight]
            for _ in range(degree):
                powers.append(powers[-1] * offset)
            terms.append([(np.add.reduceat(power, self.starts, axis=1), power) for power in powers])
        return terms


def _kernel(offset: Array) -> Array:
    return np.exp(-0.5 * offset * offset)


def _intercept(normal: tuple[Array, ...], right: tuple[Array, ...]) -> Array:
    """The first unknown of symmetric 3 x 3 systems, given by their upper triangles row by row."""
    a, b, c, d, e, f = normal
    first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
    determinant = a * first + b * second + c * third
    solvable = np.abs(determinant) > 1e-13 * np.abs(a * d * f)
    numerator = first * right[0] + second * right[1] + third * right[2]
    return numerator / np.where(solvable, determinant, np.nan)
