"""REML for a linear model whose V visits have an unstructured covariance Σ.

Subject i has a design Xᵢ (V, p), and Wᵢ, the inverse of Σ at its own visits, padded with zeros.
With Φ = (Σ Xᵢ'WᵢXᵢ)⁻¹, Gᵢ = WᵢXᵢ, uᵢ = Wᵢ(yᵢ - Xᵢβ), and Eⱼ the pattern of the j-th entry of Σ:

    the score is ½ tr Eⱼ Σ (uᵢuᵢ' - Wᵢ + GᵢΦGᵢ');
    Φ changes by ΦPⱼΦ, where Pⱼ = Σ Gᵢ'EⱼGᵢ;
    the expected information is ½ Σ tr EⱼWᵢEₖ(Wᵢ - 2GᵢΦGᵢ') + ½ tr ΦPⱼΦPₖ;
    the observed one is Σ uᵢ'EⱼWᵢEₖuᵢ - qⱼ'Φqₖ less that, where qⱼ = Σ Gᵢ'Eⱼuᵢ.

Σ is linear in its entries, so Newton's method needs only a few steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods.errors import FitError
from methods.numerics.arrays import Array

_MOST_STEPS, _MOST_HALVINGS = 100, 30
_TOLERANCE = 1e-10  # of the log-likelihood
_SINGULAR = 1e-9  # a visit's variance given the others, over its own


@dataclass(frozen=True, eq=False)
class Panel:
    """The data of d subjects, with zeros at the visits that they missed."""

    design: Array  # (d, V, p)
    values: Array  # (d, V)
    is_seen: Array  # (d, V)

    @cached_property
    def patterns(self) -> tuple[Array, Array]:
        """For each distinct set of visits, which pairs it has (K, V, V). And each subject's set."""
        distinct, which = np.unique(self.is_seen, axis=0, return_inverse=True)
        return distinct[:, :, None] & distinct[:, None], which.ravel()

    @cached_property
    def entries(self) -> Array:
        """(J, V V): the Eⱼ. Two visits that no subject has both of have none."""
        size = self.values.shape[1]
        rows, columns = np.nonzero(np.tril(self.patterns[0].any(axis=0)))
        entries, each = np.zeros((len(rows), size, size)), np.arange(len(rows))
        entries[each, rows, columns] = entries[each, columns, rows] = 1
        return entries.reshape(len(rows), -1)


class Solution:
    """The fixed effects and the likelihood at one Σ, which must be positive definite."""

    def __init__(self, panel: Panel, covariance: Array) -> None:
        self.panel, self.covariance = panel, covariance
        (pairs, which), size = panel.patterns, len(covariance)
        padded = np.where(pairs, covariance, np.eye(size))
        pivots = np.einsum("kvv->kv", np.linalg.cholesky(padded)) ** 2
        self.is_singular = bool((pivots < _SINGULAR * np.einsum("kvv->kv", padded)).any())
        self.weights = (np.linalg.inv(padded) * pairs)[which]
        self.gains = self.weights @ panel.design
        information = np.tensordot(panel.design, self.gains, ((0, 1), (0, 1)))
        self.fixed_covariance = np.linalg.inv(information)
        self.fixed = self.fixed_covariance @ np.tensordot(panel.values, self.gains)
        residuals = panel.values - panel.design @ self.fixed
        self.scores = np.einsum("ivw,iw->iv", self.weights, residuals)
        determinants = np.log(pivots).sum(axis=1)[which].sum() + np.linalg.slogdet(information)[1]
        constant = (panel.is_seen.sum() - len(self.fixed)) * np.log(2 * np.pi)
        self.loglik = float(-(constant + determinants + np.vdot(residuals, self.scores)) / 2)

    @cached_property
    def changes(self) -> Array:
        """(J, p, p): the derivatives of Φ."""
        return np.asarray(self.fixed_covariance @ self._products @ self.fixed_covariance)

    @cached_property
    def _products(self) -> Array:
        """(J, p, p): the Pⱼ."""
        _, size, width = self.gains.shape
        crossed = np.tensordot(self.gains, self.gains, (0, 0)).transpose(0, 2, 1, 3)
        return np.asarray(self.panel.entries @ crossed.reshape(size**2, -1)).reshape(
            -1, width, width
        )

    def _traces(self, matrices: Array) -> Array:
        """(J, J): Σ tr EⱼWᵢEₖMᵢ"""
        entries = self.panel.entries
        crossed = np.tensordot(self.weights, matrices, (0, 0)).transpose(0, 2, 1, 3)
        return np.asarray(entries @ crossed.reshape(entries.shape[1], -1) @ entries.T)

    @cached_property
    def derivatives(self) -> tuple[Array, Array, Array]:
        """The score, the expected information, and the observed."""
        entries, gains, scores = self.panel.entries, self.gains, self.scores
        leverages = gains @ self.fixed_covariance @ gains.mT
        squares = scores[:, :, None] * scores[:, None]
        score = entries @ (squares - self.weights + leverages).sum(axis=0).ravel() / 2
        shared = np.tensordot(self.changes, self._products, ((1, 2), (1, 2)))
        expected = (self._traces(self.weights - 2 * leverages) + shared) / 2
        pulls = entries @ np.tensordot(scores, gains, (0, 0)).reshape(entries.shape[1], -1)
        observed = self._traces(squares) - pulls @ self.fixed_covariance @ pulls.T - expected
        return score, expected, observed


def maximised(panel: Panel) -> Solution:
    """By Newton's steps, or Fisher's where the likelihood is not concave. Values are near 1."""
    size = panel.values.shape[1]
    at = Solution(panel, np.eye(size))
    variances = (at.scores**2).sum(axis=0) / panel.is_seen.sum(axis=0)
    if variances.min() < 1e-20:
        raise FitError(
            "at some visit the values do not vary within groups, as a change from baseline does "
            "not at baseline: leave that visit out"
        )
    at = Solution(panel, np.diag(variances))
    for _ in range(_MOST_STEPS):
        score, expected, observed = at.derivatives
        unit = np.diag(expected) ** -0.5
        is_concave = np.linalg.eigvalsh(unit[:, None] * observed * unit)[0] > 0
        step = np.linalg.solve(expected, score)
        if is_concave and score @ step < 1:
            step = np.linalg.solve(observed, score)
            if score @ step < _TOLERANCE:
                return at
        better = _along(at, (step @ panel.entries).reshape(size, size))
        if better is None or better.is_singular:
            break
        at = better
    raise FitError(
        f"the covariance of the {size} visits cannot be estimated, as the likelihood has no peak: "
        "too few subjects have each pair of visits. Leave out some visits, or use RS."
    )


def _along(at: Solution, step: Array) -> Solution | None:
    """As much of the step as does not lower the likelihood, beyond rounding."""
    for halvings in range(_MOST_HALVINGS):
        try:
            tried = Solution(at.panel, at.covariance + step / 2**halvings)
        except np.linalg.LinAlgError:
            continue
        if tried.loglik >= at.loglik - 1e-12 * abs(at.loglik):
            return tried
    return None
