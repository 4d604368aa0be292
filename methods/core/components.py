"""The principal components of a covariance, by the trapezoid rule on a grid of times.

With the weights w, the eigenvalues λ and eigenfunctions φ solve C diag(w) φ = λφ, with Σ w φ² = 1.
Off the grid, φ(t) = Σ C(t, s) w(s) φ(s) / λ. A function's scores are the coefficients of its
weighted least-squares projection on the eigenfunctions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from methods.numerics.arrays import Array, Function, trapezoid_weights

N_GRID = 201  # times, on which a fit is decomposed
_NEGLIGIBLE = 1e-9  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class Components:
    """K eigenvalues in decreasing order, and their eigenfunctions."""

    grid: Array
    eigenvalues: Array  # (K,)
    on_grid: Array  # (K, G)
    at: Function  # from times (T,) to (K, T)

    def scores(self, departures: Array) -> Array:
        """(subjects, K), of the curves less their mean, (subjects, G)."""
        weighted = self.on_grid * trapezoid_weights(self.grid)
        return np.linalg.solve(weighted @ self.on_grid.T, weighted @ departures.T).T


def of_covariance(covariance: Callable[[Array], Array], grid: Array) -> Components:
    """From a function of times (T,) that gives (T, T). Negative eigenvalues are left out."""
    roots = np.sqrt(trapezoid_weights(grid))
    values, vectors = np.linalg.eigh(roots[:, None] * covariance(grid) * roots)
    values, functions = values[::-1], vectors.T[::-1] / roots
    is_kept = values > _NEGLIGIBLE * max(values[0], 0)
    values, functions = values[is_kept], functions[is_kept]
    functions = functions * _signs(functions)

    def at(times: Array) -> Array:
        across = covariance(np.append(grid, times))[: len(grid), len(grid) :]
        return np.asarray(functions * roots**2 @ across / values[:, None])

    return Components(grid, values, functions, at)


def of_loadings(loadings: Function, grid: Array, rotate: bool = True) -> Components:
    """From a function that gives (T, K), whose outer product is the covariance.

    Unless `rotate`, its columns are taken to be the components already, and are only scaled.
    """
    weighted = np.sqrt(trapezoid_weights(grid))[:, None] * loadings(grid)
    lengths, rotation = np.linalg.norm(weighted, axis=0), np.eye(weighted.shape[1])
    if rotate:
        _, lengths, rotation = np.linalg.svd(weighted, full_matrices=False)
    is_kept = lengths**2 > _NEGLIGIBLE * lengths.max(initial=0) ** 2
    rotation = rotation[is_kept] / lengths[is_kept, None]
    rotation *= _signs(rotation @ loadings(grid).T)

    def at(times: Array) -> Array:
        return np.asarray(rotation @ loadings(times).T)

    return Components(grid, lengths[is_kept] ** 2, at(grid), at)


def _signs(functions: Array) -> Array:
    """(K, 1): those that make each function's largest value positive."""
    largest = np.abs(functions).argmax(axis=1)[:, None]
    return np.sign(np.take_along_axis(functions, largest, axis=1))
