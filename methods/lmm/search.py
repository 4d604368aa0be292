"""The smoothing parameters and covariance that are best by REML or BIC.

`Patterned` and `Shrunk` are the two forms of the random effects' relative covariance ΛΛ'. Each has
the parameters to `start` from, Λ as its `root`, and the `chain` rule from a gradient in ΛΛ'.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from methods.errors import FitError
from methods.lmm.criteria import Products, Solution
from methods.numerics.arrays import Array

_LIMIT = 22.0  # of a parameter, which is on a log scale where it is large


@dataclass(frozen=True, eq=False)
class Patterned:
    """Λ = Σⱼ 2 sinh(θⱼ/2) Eⱼ, so that a zero variance is an ordinary point rather than a bound."""

    patterns: Array  # (J, q, q)

    @property
    def start(self) -> Array:
        return 0.8 * np.sign(np.einsum("jqq->j", self.patterns))

    def root(self, parameters: Array) -> Array:
        return np.tensordot(np.sinh(parameters / 2) * 2, self.patterns, 1)

    def chain(self, parameters: Array, gradient: Array) -> Array:
        in_root = 2 * gradient @ self.root(parameters)
        return np.asarray(np.tensordot(self.patterns, in_root) * np.cosh(parameters / 2))


@dataclass(frozen=True, eq=False)
class Shrunk:
    """Independent effects with precisions Σⱼ exp(θⱼ) Pⱼ."""

    precisions: Array  # (J, q)

    @property
    def start(self) -> Array:
        return np.zeros(len(self.precisions))

    def root(self, parameters: Array) -> Array:
        return np.diag((np.exp(parameters) @ self.precisions) ** -0.5)

    def chain(self, parameters: Array, gradient: Array) -> Array:
        weights = np.exp(parameters)
        return -weights * (self.precisions @ (np.diag(gradient) / (weights @ self.precisions) ** 2))


@dataclass(frozen=True, eq=False)
class Model:
    """Its parameters are a log weight for each row of `penalties`, then the covariance's."""

    products: Products
    penalties: Array  # (J, p) diagonals, scaled so that a weight of 1 is a sensible start
    covariance: Patterned | Shrunk

    def solve(self, parameters: Array) -> Solution:
        """The mixed model's solution at these parameters."""
        own, rest = np.split(parameters, [len(self.penalties)])
        return Solution(self.products, np.exp(own) @ self.penalties, self.covariance.root(rest))

    def search(self, criterion: str) -> tuple[Array, bool]:
        """The best parameters, and whether the search converged. BIC starts from REML's."""
        start = np.concatenate([np.zeros(len(self.penalties)), self.covariance.start])
        worst = self.solve(start).deviance + self.products.n
        best, converged = self._descend(start, "reml", worst)
        if criterion == "bic":
            return self._descend(best, "bic", self.solve(best).bic + self.products.n)
        return best, converged

    def _descend(self, start: Array, criterion: str, worst: float) -> tuple[Array, bool]:
        def objective(parameters: Array) -> tuple[float, Array]:
            try:
                return self._reml(parameters) if criterion == "reml" else self._bic(parameters)
            except FitError:  # a step so long that the arithmetic broke down
                return worst, np.zeros_like(parameters)

        bounds = [(-_LIMIT, _LIMIT)] * len(start)
        options = {"ftol": 1e-11, "gtol": 1e-3 if criterion == "reml" else 1e-2, "maxfun": 300}
        result = minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        slope = np.where(np.abs(result.x) < _LIMIT, result.jac, 0)
        return result.x, bool(np.abs(slope).max() < 0.05 + 1e-4 * self.products.n)

    def _reml(self, parameters: Array) -> tuple[float, Array]:
        at = self.solve(parameters)
        in_penalty, in_covariance = at.gradients()
        rest = self.covariance.chain(parameters[len(self.penalties) :], in_covariance)
        return at.deviance, np.concatenate([(self.penalties > 0) @ in_penalty, rest])

    def _bic(self, parameters: Array) -> tuple[float, Array]:
        value = self.solve(parameters).bic
        step = 1e-3  # wide enough to be clear of rounding
        ahead = [self.solve(parameters + shift).bic for shift in step * np.eye(len(parameters))]
        return value, (np.array(ahead) - value) / step
