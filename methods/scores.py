"""The Gaussian conditional law of a subject's scores, for many subjects at once.

If a subject's residuals are e = F u + noise, with u ~ N(0, I) and noise ~ N(0, σ² I), then with
M = F'F + σ² I = L L',

    u | e  ~  N(M⁻¹ F'e, σ² M⁻¹).

Subjects lie along the *last* axes of every array. The matrices are tiny and many, so K steps of
elimination on all of them together beat a LAPACK call on each.
"""

from dataclasses import dataclass

import numpy as np

from methods.arrays import Array
from methods.checks import FitError


@dataclass(frozen=True, eq=False)
class Conditional:
    """The factorised law. Its leading k rows are those of the model with only k components."""

    whitened: Array  # (K, R, ...) L⁻¹ times each of the R right-hand sides
    inverse_root: Array  # (K, K, ...) L⁻¹
    pivots: Array  # (K, ...) the squared diagonal of L, whose product is det M

    def solve(self, whitened: Array) -> Array:
        """(K, ...): M⁻¹ c, given L⁻¹ c."""
        return np.einsum("jk...,j...->k...", self.inverse_root, whitened)

    def mean(self) -> Array:
        """(K, ...): the conditional mean, when the first right-hand side is F'e."""
        return self.solve(self.whitened[:, 0])

    def inverse(self) -> Array:
        """(K, K, ...): M⁻¹, the conditional covariance over σ²."""
        return np.einsum("jk...,jl...->kl...", self.inverse_root, self.inverse_root)


def condition(
    gram: Array, right: Array, noise_variance: float | Array, strict: bool = True
) -> Conditional:
    """Factorise, given F'F (K, K, ...) and right-hand sides (K, R, ...) such as F'e.

    Unless `strict`, a subject whose M is singular, or so to rounding, gets NaN and is no error.
    """
    size, width = right.shape[:2]
    rows = np.zeros((size, 2 * size + width, *gram.shape[2:]))
    rows[:, :size] = gram
    rows[:, size : size + width] = right
    pivots = np.empty((size, *gram.shape[2:]))
    for k in range(size):
        pivots[k] = rows[k, k] + noise_variance
        if not strict:
            pivots[k] = np.where(pivots[k] > 1e-13 * gram[k, k], pivots[k], np.nan)
        elif not pivots[k].min() > 0:
            raise FitError(
                "a subject's scores have no solution: the noise variance is estimated as zero, "
                "and that subject's times do not determine every component"
            )
        rows[k, size + width + k] = 1
        active = slice(k + 1, size + width + k + 1)
        rows[k, active] /= np.sqrt(pivots[k])
        if k + 1 < size:
            rows[k + 1 :, active] -= rows[k, k + 1 : size, None] * rows[k, active]
    return Conditional(rows[:, size : size + width], rows[:, size + width :], pivots)
