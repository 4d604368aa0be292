"""FACE: fast covariance estimation for sparse data (Xiao, Li, Checkley and Crainiceanu 2018).

One penalised smoother is used twice: on the values for the mean, and on the products of residuals
for the covariance b(s)'Θb(t) and the noise variance. For a design X, responses z, weights W and a
penalty Q, let H = (X'WX + ridge I + λQ)⁻¹, a = HX'Wz and f = Xa. Then λ minimises

    |f - z|² + 2 Σᵢ [(Xᵢ'zᵢ)'H(Xᵢ'Wᵢzᵢ) - 2 (Xᵢ'fᵢ)'H(Xᵢ'Wᵢzᵢ) + (Xᵢ'fᵢ)'H(Xᵢ'Wᵢfᵢ)],

which approximates leaving out one subject at a time. One rotation makes X'WX + ridge I the identity
and Q diagonal, so H is diagonal for every λ, and a subject enters only through four small products.
The grids, ridges and floors are those of the R package face 0.1-8.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from methods.core.components import N_GRID, of_loadings
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, check_between, check_integer
from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis, uniform_splines
from methods.two_step.base import PlugIn, size_by_fve

_LEAST_NOISE = 1e-6
_MOST_WEIGHTED = 60  # observations on a subject, whose products' covariance must be inverted
_BLOCK = 2**22  # numbers, in the designs of the subjects that are handled together


@dataclass(frozen=True, kw_only=True)
class FACE(Method):
    """Fast covariance estimation by penalised splines, as in the R package face.

    A curve is the conditional mean under the whole estimated covariance. The summary's
    `n_components` is the number that explain 99% of the variance. As in R, the noise variance is at
    least 10⁻⁶ whatever the units, unless you set `noise_floor`. See Xiao, Li, Checkley and
    Crainiceanu (2018).

    Attributes:
        two_step: Whether to fit the covariance again, with weights from the first fit. That is the
            paper's own estimator, and is much better on real data. R's default is one step.
        n_basis: The number of cubic B-splines. It is R's `knots` plus 3.
        noise_floor: The least noise variance, as a share of the response's variance.
    """

    two_step: bool = False
    n_basis: int = 10
    noise_floor: float | None = None

    def __post_init__(self) -> None:
        check_integer("n_basis", self.n_basis, 4)
        if self.n_basis > 30:
            raise ValueError(f"n_basis must be at most 30, not {self.n_basis}")
        if self.noise_floor is not None:
            check_between("noise_floor", self.noise_floor, 0, 1)
        if not isinstance(self.two_step, bool):
            raise ValueError(f"two_step must be true or false, not {self.two_step!r}")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        if len(data.distinct_times) < 3:
            raise FitError("FACE needs at least three distinct times: use RI")
        if self.two_step and data.counts.max() > _MOST_WEIGHTED:
            raise FitError(
                f"FACE's second step takes up to {_MOST_WEIGHTED} observations on a subject, and "
                f"one has {data.counts.max()}: set two_step=false"
            )
        basis = _splines(data.span, self.n_basis)
        design = basis(data.time)
        mean, log_lambda_mean = _mean(data, design, basis.roughness)
        residuals = data.value - design @ mean
        least = self.noise_floor * data.value.var(ddof=1) if self.noise_floor else _LEAST_NOISE
        found = _covariance(data, design, residuals, basis.roughness, least, None)
        if self.two_step:
            found = _covariance(data, design, residuals, basis.roughness, least, found)
        loadings = basis.times(found.root)
        variances = of_loadings(loadings, np.linspace(*data.span, N_GRID)).eigenvalues
        return PlugIn(basis.times(mean), loadings, found.noise, found.root.shape[1]).fit(
            data,
            n_components=size_by_fve(variances, 0.99),
            zero_noise=bool(found.noise == least) and not self.noise_floor,
            log_lambda_mean=log_lambda_mean,
            log_lambda=found.log_lambda,
        )


class _Products(NamedTuple):
    """For each of n subjects, with P coefficients."""

    xx: Array  # (n, P, P)
    xwx: Array
    xz: Array  # (n, P)
    xwz: Array


class _Covariance(NamedTuple):
    root: Array  # (P, K), whose outer product is Θ
    noise: float
    log_lambda: float


def _splines(span: tuple[float, float], size: int) -> SplineBasis:
    """With the penalty on second differences of their coefficients."""
    differences = np.diff(np.eye(size), 2, axis=0)
    width = span[1] - span[0]
    splines = uniform_splines(size)
    return SplineBasis(splines, differences.T @ differences, span[0] - width / 1000, 1.002 * width)


def _mean(data: Observations, design: Array, penalty: Array) -> tuple[Array, float]:
    xx = np.add.reduceat(design[:, :, None] * design[:, None], data.starts)
    xz = np.add.reduceat(design * data.value[:, None], data.starts)
    products = _Products(xx, xx / data.counts[:, None, None], xz, xz / data.counts[:, None])
    is_singular = np.linalg.eigvalsh(products.xwx.sum(axis=0))[0] <= 1e-7
    return _smooth(products, penalty, 1e-6 if is_singular else 0, np.linspace(-20, 20, 100))


def _covariance(
    data: Observations,
    design: Array,
    residuals: Array,
    penalty: Array,
    least_noise: float,
    first: _Covariance | None,
) -> _Covariance:
    """Unweighted, or else weighted by the `first` fit."""
    size = len(penalty)
    upper = np.triu_indices(size)
    width = len(upper[0]) + 1
    parts: list[tuple[Array, ...]] = []
    largest = 0.0
    for rows in _blocks(data, width):
        j, k = np.triu_indices(rows.shape[1])
        b, times = design[rows], data.time[rows]
        left, right = b[..., upper[0]], b[..., upper[1]]
        x = np.empty((len(rows), len(j), width))
        x[..., :-1] = left[:, j] * right[:, k] + right[:, j] * left[:, k]
        x[..., :-1] *= np.where(upper[0] == upper[1], 0.5, 1)
        x[..., -1] = times[:, j] == times[:, k]
        z = (residuals[rows[:, j]] * residuals[rows[:, k]])[..., None]
        xx, xz = x.mT @ x, (x.mT @ z)[..., 0]
        if first is None:
            parts.append((xx, xz))
        else:
            weights = _weights(b @ first.root, first.noise)
            largest += weights.max(axis=(1, 2)).sum()
            weighted = x.mT @ weights
            parts.append((xx, xz, weighted @ x, (weighted @ z)[..., 0]))
    xx, xz, *weighted_parts = map(np.concatenate, zip(*parts, strict=True))
    xwx, xwz = [part * (len(xx) / largest) for part in weighted_parts] or (xx, xz)

    symmetric = np.zeros((size, size, width))  # from the coefficients to Θ
    symmetric[*upper, np.arange(width - 1)] = symmetric[*upper[::-1], np.arange(width - 1)] = 1
    squares = symmetric.reshape(-1, width).T @ (penalty @ symmetric).reshape(-1, width)
    ridge = 1e-6 * np.linalg.eigvalsh(xwx.sum(axis=0))[-1]
    grid = np.arange(-3.0, 11 if first is None else 6)
    coefficients, log_lambda = _smooth(_Products(xx, xwx, xz, xwz), squares, ridge, grid)
    values, vectors = np.linalg.eigh(symmetric @ coefficients)
    n_positive = max(int((values > 0).sum()), 1)
    root = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :n_positive]
    return _Covariance(root, float(max(coefficients[-1], least_noise)), log_lambda)


def _blocks(data: Observations, width: int) -> Iterator[np.ndarray]:
    """(subjects, m): the rows of some subjects who each have m observations."""
    for count in np.unique(data.counts):
        rows = data.starts[data.counts == count][:, None] + np.arange(count)
        n_pairs = count * (count + 1) // 2
        step = max(_BLOCK // (n_pairs * max(width, n_pairs)), 1)
        yield from np.split(rows, range(step, len(rows), step))


def _weights(loadings: Array, noise: float) -> Array:
    """The inverse of the covariance of each subject's products, from loadings (n, m, K)."""
    v = loadings @ loadings.mT + noise * np.eye(loadings.shape[1])
    j, k = np.triu_indices(loadings.shape[1])
    of_products = v[:, j[:, None], j] * v[:, k[:, None], k]
    of_products += v[:, j[:, None], k] * v[:, k[:, None], j]
    identity = np.eye(len(j))
    of_products *= 0.95 + 0.05 * identity
    of_products += 1e-6 * np.linalg.eigvalsh(of_products)[:, -1, None, None] * identity
    return np.linalg.inv(of_products)


def _smooth(products: _Products, penalty: Array, ridge: float, grid: Array) -> tuple[Array, float]:
    """The coefficients, and the log λ on the grid that is chosen."""
    xx, xwx, xz, xwz = products
    size = len(penalty)
    values, vectors = np.linalg.eigh(xwx.sum(axis=0) + ridge * np.eye(size))
    whitening = vectors / np.sqrt(values)
    roughness, turn = np.linalg.eigh(whitening.T @ penalty @ whitening)
    rotation = whitening @ turn
    roughness[roughness < 1e-14 * roughness[-1]] = 0
    h = 1 / (1 + np.outer(roughness, np.exp(grid)))  # (P, λ): the diagonal of H, once rotated
    a = rotation @ (h * (xwz.sum(axis=0) @ rotation)[:, None])
    xf = rotation.T @ (xx @ a)  # (n, P, λ)
    xwf = xf if xwx is xx else rotation.T @ (xwx @ a)
    rz, rwz = (xz @ rotation)[..., None], (xwz @ rotation)[..., None]
    errors = (a * (xx.sum(axis=0) @ a - 2 * xz.sum(axis=0)[:, None])).sum(axis=0)  # less z'z
    left_out = (h * (rz * rwz + xf * (xwf - 2 * rwz)).sum(axis=0)).sum(axis=0)
    best = int(np.argmin(errors + 2 * left_out))
    return a[:, best], float(grid[best])
