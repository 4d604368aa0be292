"""REML and BIC, with subjects eliminated one block at a time.

The model is yᵢ = Xᵢβ + ZᵢΛuᵢ + noise, with uᵢ ~ N(0, σ²I) and the penalty Σₖ sₖβₖ². With
Wᵢ = I + Λ'Zᵢ'ZᵢΛ and Rᵢ⁻¹ = I - ZᵢΛWᵢ⁻¹Λ'Zᵢ', the estimate of β solves Hβ = ΣXᵢ'Rᵢ⁻¹yᵢ for
H = ΣXᵢ'Rᵢ⁻¹Xᵢ + diag(s). With m unpenalised coefficients and σ² profiled out, minus twice the
restricted log-likelihood is

    (N - m)(1 + log 2πσ²) + Σ log det Wᵢ + log det H - Σ log sₖ.

Subjects lie along the first axis, because Z may have dozens of columns.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log, pi

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.conditional import condition

_FEW_PRODUCTS = 24  # for a row, which are then quicker to sum than to get subject by subject


@dataclass(frozen=True, eq=False)
class Products:
    """The cross-products of X, Z and y, which are all that the criteria need of the data."""

    zz: Array  # (d, q, q)
    zx: Array  # (d, q, p + 1), with y as the last column of X
    xx: Array  # (p + 1, p + 1)
    n: int

    @classmethod
    def of(cls, data: Observations, fixed: Array, random: Array, response: Array) -> "Products":
        both = np.column_stack([random, fixed, response])
        q = random.shape[1]
        if q * both.shape[1] <= _FEW_PRODUCTS:
            products = np.add.reduceat(both[:, :q, None] * both[:, None], data.starts)
        else:
            products = np.array([rows[:, :q].T @ rows for rows in np.split(both, data.starts[1:])])
        xx = both[:, q:].T @ both[:, q:]
        return cls(products[..., :q].copy(), products[..., q:].copy(), xx, len(both))


def inverse_roots(matrices: Array) -> Array:
    """(d, K, K): L⁻¹ for each I + M = LL'."""
    size = matrices.shape[1]
    if size <= 8:
        law = condition(matrices.T, np.zeros((size, 0, len(matrices))), 1.0)
        return np.ascontiguousarray(law.inverse_root.transpose(2, 0, 1))
    roots = np.empty_like(matrices)
    for i, matrix in enumerate(matrices):
        is_repeat = i and np.array_equal(matrix, matrices[i - 1])  # as in balanced data
        roots[i] = roots[i - 1] if is_repeat else _inverse_root(matrix + np.eye(size))
    return roots


def _inverse_root(matrix: Array) -> Array:
    root, has_failed = dpotrf(matrix, lower=True)
    if has_failed:
        raise FitError(
            "the data do not determine the population curves: a covariate may be constant or a "
            "copy of another, or a group may have too few distinct times"
        )
    return np.asarray(dtrtri(root, lower=True)[0])


class Solution:
    """At one penalty s (p,) and one Λ (q, K). Covariances are over σ²."""

    def __init__(self, products: Products, penalty: Array, relative: Array) -> None:
        self.products, self.penalty, self.relative = products, penalty, relative
        self._projected = relative.T @ products.zz
        self._roots = inverse_roots(self._projected @ relative)
        self._whitened = self._roots @ relative.T @ products.zx
        flat = self._whitened.reshape(-1, len(products.xx))
        reduced = products.xx - flat.T @ flat
        self.root = _inverse_root(reduced[:-1, :-1] + np.diag(penalty))
        self.covariance = self.root.T @ self.root  # H⁻¹
        self.fixed = self.covariance @ reduced[:-1, -1]
        self._misfit = float(reduced[-1, -1] - self.fixed @ reduced[:-1, -1])
        if not self._misfit > 1e-12 * products.n:
            raise FitError("the curves fit the data exactly, so the noise variance has no estimate")
        self.freedom = products.n - int((penalty == 0).sum())
        self.variance = self._misfit / self.freedom

    @cached_property
    def deviance(self) -> float:
        """Minus twice the restricted log-likelihood."""
        roots = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum()
        roots += np.log(np.diag(self.root)).sum()
        prior = np.log(self.penalty[self.penalty > 0]).sum()
        return float(self.freedom * (1 + log(2 * pi * self.variance)) - 2 * roots - prior)

    @cached_property
    def marginal(self) -> tuple[Array, Array]:
        """Zᵢ'Rᵢ⁻¹Zᵢ (d, q, q) and Zᵢ'Rᵢ⁻¹[Xᵢ yᵢ] (d, q, p + 1)."""
        half = self._roots @ self._projected
        return self.products.zz - half.mT @ half, self.products.zx - half.mT @ self._whitened

    def gradients(self) -> tuple[Array, Array]:
        """Of the deviance: in each log sₖ (p,), and in ΛΛ' (q, q)."""
        zz, zx = self.marginal
        residuals = zx @ np.append(-self.fixed, 1)
        spread = zx[..., :-1] @ self.root.T
        in_covariance = zz.sum(axis=0) - (spread @ spread.mT).sum(axis=0)
        in_covariance -= residuals.T @ residuals / self.variance
        shares = self.penalty * (np.diag(self.covariance) + self.fixed**2 / self.variance)
        return shares - (self.penalty > 0), in_covariance

    @cached_property
    def rss_and_trace(self) -> tuple[float, float]:
        """The residual sum of squares, and the trace of the hat matrix."""
        gains = self._roots.mT @ self._whitened
        scores = gains @ np.append(-self.fixed, 1)
        rss = self._misfit - self.penalty @ self.fixed**2 - (scores**2).sum()
        flat = gains.reshape(-1, gains.shape[2])[:, :-1]
        shrunk = (self._roots**2).sum() + (flat.T @ flat * self.covariance).sum()
        shrunk += self.penalty @ np.diag(self.covariance)
        return max(float(rss), 1e-300), float(len(self.fixed) + scores.size - shrunk)

    @property
    def bic(self) -> float:
        """(4.9) of Djeundje and Currie."""
        rss, trace = self.rss_and_trace
        n = self.products.n
        return n * log(rss) + trace * log(n)
