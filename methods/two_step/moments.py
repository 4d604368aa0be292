"""Di's spline smooths of the mean and the covariance, for any weights on the subjects.

A resample of subjects is only a vector of weights, and every sum that the smooths need is linear
in it. So the bases are built once, and B resamples cost a few matrix products.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array, distinct, trapezoid_weights
from methods.numerics.bases import natural_splines, thin_plate_splines
from methods.numerics.compiled import Indices, Matrix, compiled, unsigned
from methods.numerics.penalised import smooth

# Where the search for smoothness starts, as a share of the penalised degrees of freedom. These are
# what mgcv's starting values amount to for s(t, k=10) and te(s, t, k=10).
_MEAN_START, _SURFACE_START = 0.22, 0.79
_CACHED = 10  # resamples whose X'X stay in the cache


@dataclass(frozen=True, eq=False)
class Decompositions:
    """B of them. One that could not be made has no positive eigenvalue."""

    means: Array  # (B, P) coefficients of `Moments.basis`
    raw_variances: Array  # (B, G) the mean squared residual; NaN at a time with no observation
    eigenvalues: Array  # (B, Q) decreasing, and zero where not positive
    loadings: Array  # (B, Q, Q) coefficients of `Moments.margin`, times root eigenvalues


class Moments:
    """The bases and sums for one data set, from which any resample of it can be decomposed."""

    def __init__(self, data: Observations, n_basis: int, criterion: str) -> None:
        data.require_longitudinal()
        self._data, self._criterion = data, criterion
        self.grid, self.position = np.unique(data.time, return_inverse=True)
        size = len(self.grid)
        earlier, later = data.pairs
        self._cells, self._cell = np.unique(
            self.position[earlier] * size + self.position[later], return_inverse=True
        )
        paired_times = self.grid[distinct(np.array(np.divmod(self._cells, size)))]
        if len(paired_times) < 3:
            raise FitError("Di needs repeated observations at 3 or more distinct times: use RI")
        self.basis, self._roughness = thin_plate_splines(self.grid, min(n_basis, size))  # (G, P)
        splines = natural_splines(paired_times, min(n_basis, len(paired_times)))
        self.margin = splines(self.grid)  # (G, Q)
        self._margin_roughness = splines.roughness

        self._level = data.value.mean() * self.basis.sum(axis=0)  # the basis is orthonormal
        self._mean = self._smooth_means(None)[0]
        if np.isnan(self._mean).any():
            raise FitError("too few distinct times are observed to fit a spline: use PL")
        self.residuals = data.value - (self.basis @ self._mean)[self.position]

    def decompose(self, weights: Array | None) -> Decompositions:
        """Under each row of `weights` (B, d), or under equal weights."""
        residuals = self.residuals
        earlier, later = self._data.pairs
        counts, sums, squares = self._by_time(weights, residuals, residuals**2)
        if weights is None:
            means = self._mean[None]
            pairs, products = self._by_cell(None, residuals[earlier] * residuals[later])
        else:  # each resample's residuals are the data's, less the shift in its mean
            means = self._smooth_means(weights)
            shift = np.nan_to_num(means - self._mean) @ self.basis.T
            squares += shift * (counts * shift - 2 * sums)
            first, second = residuals[earlier], residuals[later]
            pairs, products, first, second = self._by_cell(weights, first * second, first, second)
            at_first, at_second = (shift[:, at] for at in np.divmod(self._cells, len(self.grid)))
            products += at_first * (pairs * at_second - second) - first * at_second
        surfaces = self._smooth_surfaces(pairs, products)
        surfaces[np.isnan(surfaces).any(axis=(1, 2)) | np.isnan(means).any(axis=1)] = 0
        raw = np.divide(squares, counts, out=np.full_like(squares, np.nan), where=counts > 0)
        return Decompositions(means, raw, *self.components(surfaces))

    def components(self, surfaces: Array) -> tuple[Array, Array]:
        """The eigenvalues and loadings of `Decompositions`, from coefficients (B, Q, Q)."""
        # A surface is margin · coefficients · margin', so its eigenproblem is only Q wide.
        values, vectors = np.linalg.eigh(self._triangle @ surfaces @ self._triangle.T)
        values = np.where(values > 1e-12 * np.abs(values).max(axis=1)[:, None], values, 0)[:, ::-1]
        return values, np.linalg.inv(self._triangle) @ vectors[..., ::-1] * np.sqrt(values)[:, None]

    def between_subjects(self, cluster: Array) -> Array:
        """(Q, Q): the smooth of the products of residuals between subjects of one cluster.

        A sum over those pairs is one over all pairs in a cluster, less one over those in a subject.
        """
        size, ones = self.margin.shape[1], np.ones(len(self.residuals))
        columns = np.column_stack([self.margin[self.position], self.residuals, ones])
        own = self._data.subject_grams(columns).T.reshape(len(cluster), -1)
        sums = np.zeros((cluster.max() + 1, own.shape[1]))
        np.add.at(sums, cluster, own)
        pairs = (sums.T @ sums - own.T @ own).reshape((size + 2,) * 4).transpose(0, 2, 1, 3)
        gram = pairs[:size, :size, :size, :size].reshape(1, size**2, size**2)
        right = pairs[:size, :size, size, size].reshape(1, -1)
        total, n = pairs[[size, -1], [size, -1], [size, -1], [size, -1]][:, None]
        bends, identity = self._margin_roughness, np.eye(size)
        roughness = np.kron(bends, identity) + np.kron(identity, bends)
        fitted = smooth(gram, right, total, n, roughness, self._criterion, _SURFACE_START)
        if np.isnan(fitted).any():
            raise FitError("too few subjects share a cluster to smooth its covariance: use RI")
        return np.asarray(fitted.reshape(size, size) + fitted.reshape(size, size).T) / 2

    def noise_variances(self, raw_variances: Array, loadings: Array, window: float) -> Array:
        """(B,) the raw variance less the components', over the middle `window` of the range."""
        # A time exactly on the window's edge is in, whatever its rounding.
        grid = self.grid
        edge = (grid[-1] - grid[0]) * ((1 - window) / 2 - 1e-9)
        middle = slice(
            grid.searchsorted(grid[0] + edge), grid.searchsorted(grid[-1] - edge, "right")
        )
        if not len(grid[middle]):
            part = "half" if window == 0.5 else f"{window:.0%}"
            raise FitError(
                f"the noise is estimated in the middle {part} of the time range, where nothing is "
                "observed: use PL"
            )
        excess = raw_variances[:, middle] - ((self.margin[middle] @ loadings) ** 2).sum(axis=2)
        is_seen = ~np.isnan(excess)
        weights = trapezoid_weights(grid[middle]) if excess.shape[1] > 1 else np.ones(1)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(is_seen, excess, 0) @ weights / (is_seen @ weights))

    @cached_property
    def _triangle(self) -> Array:
        weighted = np.sqrt(trapezoid_weights(self.grid))[:, None] * self.margin
        return np.asarray(np.linalg.qr(weighted, mode="r"))

    @cached_property
    def _squares(self) -> Array:
        """(G, Q(Q + 1)/2) the products of every two functions of `margin`."""
        first, second = _halves(self.margin.shape[1]).upper
        squares = self.margin.take(first, axis=1)
        squares *= self.margin.take(second, axis=1)
        return squares

    def _smooth_means(self, weights: Array | None) -> Array:
        centred = self._data.value - self._data.value.mean()
        counts, sums, squares = self._by_time(weights, centred, centred**2)
        gram = (self.basis.T * counts[:, None]) @ self.basis
        totals = squares.sum(axis=1), counts.sum(axis=1)
        fitted = smooth(
            gram, sums @ self.basis, *totals, self._roughness, self._criterion, _MEAN_START
        )
        return self._level + fitted

    def _smooth_surfaces(self, counts: Array, sums: Array) -> Array:
        """(B, Q, Q) tensor-product coefficients, fitted to the mean product in each cell.

        With cells weighted by their counts n(s, t), X'X = Σ n(s, t) b(s)b(s)' ⊗ b(t)b(t)'. Only
        the cells above the diagonal are listed; their mirror images supply the rest. That symmetry
        splits the problem in two, and the antisymmetric half has nothing to fit.
        """
        margin = self.margin
        size = self.margin.shape[1]
        halves = _halves(size)
        upper = halves.upper
        is_balanced = (counts == counts[0]).all()  # so that every resample has the same X'X
        distinct_counts = counts[:1] if is_balanced else counts
        parts = [
            halves.split(
                self._squares.T @ self._cells_times(distinct_counts[b : b + _CACHED], self._squares)
            )
            for b in range(0, len(distinct_counts), _CACHED)
        ]
        even, odd = map(np.concatenate, zip(*parts, strict=True))
        identity = upper[0] == upper[1]
        even_penalty, odd_penalty = halves.split(
            (self._margin_roughness[upper][:, None] * identity)[None]
        )
        right = margin.T @ self._cells_times(sums, margin)
        right = 2 * halves.scale * (right + right.mT)[:, upper[0], upper[1]]
        total = 2 * (sums**2 / np.maximum(counts, 1)).sum(axis=1)
        n = 2 * (counts > 0).sum(axis=1)
        idle = (odd, odd_penalty[0])
        fitted = smooth(
            even, right, total, n, even_penalty[0], self._criterion, _SURFACE_START, idle
        )
        surfaces = np.zeros((len(counts), size, size))
        surfaces[:, upper[0], upper[1]] = fitted * halves.scale
        return surfaces + surfaces.mT

    def _cells_times(self, values: Array, matrix: Array) -> Array:
        """(B, G, columns): each row of `values`, laid out on the G x G cells, times `matrix`."""
        rows, columns = np.divmod(self._cells, len(self.grid))
        return _sparse_product(rows, columns, *map(np.ascontiguousarray, (values, matrix)))

    def _by_time(self, weights: Array | None, *terms: Array) -> list[Array]:
        return _sums(weights, self._data.subject, self.position, len(self.grid), terms)

    def _by_cell(self, weights: Array | None, *terms: Array) -> list[Array]:
        owner = self._data.subject[self._data.pairs[0]]
        return _sums(weights, owner, self._cell, len(self._cells), terms)


@compiled
def _sparse_product(rows: Indices, columns: Indices, values: Matrix, matrix: Matrix) -> Array:
    total = np.zeros((len(values), len(matrix), matrix.shape[1]))
    for b in range(len(values)):
        for cell in range(len(rows)):
            value, row, column = values[b, cell], unsigned(rows[cell]), unsigned(columns[cell])
            for j in range(matrix.shape[1] if value else 0):
                total[b, row, j] += value * matrix[column, j]
    return total


def _sums(
    weights: Array | None, owner: np.ndarray, group: np.ndarray, size: int, terms: tuple[Array, ...]
) -> list[Array]:
    """(B, size) each: the count in each group, and each term's sum, weighted by their subjects."""
    each = [np.ones(len(owner)), *terms]
    if weights is None:
        return [np.bincount(group, term, size)[None] for term in each]
    shape = weights.shape[1], size
    if shape[0] * size < 20 * len(owner):
        place = owner * size + group
        return [weights @ np.bincount(place, t, shape[0] * size).reshape(shape) for t in each]
    return [weights @ sparse.coo_array((term, (owner, group)), shape) for term in each]


@dataclass(frozen=True, eq=False)
class _Halves:
    """Orthonormal coordinates for the symmetric and the antisymmetric Q x Q matrices."""

    upper: tuple[np.ndarray, np.ndarray]  # i and j, for i ≤ j
    scale: Array  # of Eᵢⱼ + Eⱼᵢ
    factors: Array  # twice the products of two scales
    straight: np.ndarray  # for coordinates (i, j) and (k, l): where the entry (ik, jl) is
    crossed: np.ndarray  # and (il, jk)
    off_diagonal: np.ndarray  # where the entries with i < j and k < l are

    def split(self, products: Array) -> tuple[Array, Array]:
        """Σ A ⊗ C + C ⊗ A on each half, given Σ upper(A) upper(C)' for symmetric A and C."""
        flat = (products + products.mT).reshape(len(products), -1)
        straight, crossed = flat.take(self.straight, axis=1), flat.take(self.crossed, axis=1)
        odd = (straight - crossed).reshape(len(flat), -1).take(self.off_diagonal, axis=1)
        straight += crossed
        straight *= self.factors
        return straight, odd


@cache
def _halves(size: int) -> _Halves:
    i, j = np.triu_indices(size)
    place = np.zeros((size, size), dtype=int)
    place[i, j] = place[j, i] = np.arange(len(i))
    straight = place[i[:, None], i] * len(i) + place[j[:, None], j]
    crossed = place[i[:, None], j] * len(i) + place[j[:, None], i]
    scale, off = np.where(i == j, 0.5, 0.5**0.5), np.flatnonzero(i < j)
    factors = 2 * np.outer(scale, scale)
    return _Halves((i, j), scale, factors, straight, crossed, off[:, None] * len(i) + off)
