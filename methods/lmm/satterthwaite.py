"""Satterthwaite's degrees of freedom, and their pooling after Fai and Cornelius (1996)."""

from typing import Protocol

import numpy as np

from methods.numerics.arrays import Array


class Uncertain(Protocol):
    """A model whose J variance parameters are estimates."""

    @property
    def fixed(self) -> Array: ...

    @property
    def fixed_covariance(self) -> Array: ...

    @property
    def changes(self) -> Array:
        """(J, p, p): the derivatives of that covariance."""

    @property
    def uncertainty(self) -> Array:
        """(J, J): the covariance of the parameters."""


def freedom_of(model: Uncertain, weights: Array) -> float:
    """For a weighted sum of the fixed effects."""
    slopes = model.changes @ weights @ weights
    spread = slopes @ model.uncertainty @ slopes
    return float(2 * (weights @ model.fixed_covariance @ weights) ** 2 / spread) if spread else 1


def pooled_test(model: Uncertain, contrasts: Array) -> tuple[float, float]:
    """Wald's F for some contrasts (m, p), and its denominator's degrees of freedom."""
    covariance = contrasts @ model.fixed_covariance @ contrasts.T
    each = np.array([freedom_of(model, own) for own in np.linalg.eigh(covariance)[1].T @ contrasts])
    pooled = 2 + 1 / np.mean(1 / (each - 2)) if (each > 2).all() else each.min()
    scale = np.diag(covariance) ** -0.5
    estimates = scale * (contrasts @ model.fixed)
    squares = estimates @ np.linalg.solve(covariance * np.outer(scale, scale), estimates)
    return float(squares / len(each)), float(pooled)
