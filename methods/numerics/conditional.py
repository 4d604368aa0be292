"""The Gaussian conditional law of a subject's component scores, for many subjects at once.

If a subject's residuals are e = F u + noise, with u ~ N(0, I) and noise ~ N(0, σ² I), then with
M = F'F + σ² I = L L',

    u | e  ~  N(M⁻¹ F'e, σ² M⁻¹).

Subjects lie along the *last* axes of every array. The matrices are tiny and many, so K steps of
elimination on all of them together beat a LAPACK call on each.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Stack, Vector, compiled


@dataclass(frozen=True, eq=False)
class Conditional:
    """The factorised law. Its leading k rows are those of the model with only k components."""

    whitened: Array  # (K, R, ...) L⁻¹ times each of the R right-hand sides
    inverse_root: Array  # (K, K, ...) L⁻¹
    pivots: Array  # (K, ...) the squared diagonal of L, whose product is det M

    def solve(self, whitened: Array) -> Array:
        """(K, ...): M⁻¹ c, given L⁻¹ c."""
        size = len(self.pivots)
        count = prod(self.pivots.shape[1:])
        columns = whitened.reshape(size, prod(whitened.shape[1:]) // count, count)
        roots = self.inverse_root.reshape(size, size, count)
        return solve(roots, np.ascontiguousarray(columns)).reshape(whitened.shape)

    def mean(self) -> Array:
        """(K, ...): the conditional mean, when the first right-hand side is F'e."""
        return self.solve(self.whitened[:, 0])

    def inverse(self) -> Array:
        """(K, K, ...): M⁻¹, the conditional covariance over σ²."""
        return self.solve(self.inverse_root)


def condition(
    gram: Array, right: Array, noise_variance: float | Array, strict: bool = True
) -> Conditional:
    """The law of the component scores, from F'F's upper triangle and right sides like F'e.

    Their shapes are (K, K, ...) and (K, R, ...). Unless `strict`, a subject whose M is singular, or
    so to rounding, gets NaN and is no error.
    """
    trailing = gram.shape[2:]
    count = prod(trailing)
    if right.shape[2:] != trailing or not len(right) == len(gram) == gram.shape[1]:
        raise ValueError(f"the shapes {gram.shape} and {right.shape} do not match")
    parts = factorise(
        np.ascontiguousarray(gram.reshape(*gram.shape[:2], count), float),
        np.ascontiguousarray(right.reshape(*right.shape[:2], count), float),
        np.full(trailing, noise_variance, float).ravel(),
        0.0 if strict else 1e-13,
    )
    law = Conditional(*(part.reshape(*part.shape[:-1], *trailing) for part in parts))
    if strict and np.isnan(law.pivots).any():
        raise FitError(
            "a subject's scores have no solution: the noise variance is estimated as zero, "
            "and that subject's times do not determine every component"
        )
    return law


@compiled
def factorise(gram: Stack, right: Stack, noise: Vector, least: float) -> tuple[Array, Array, Array]:
    """The parts of a `Conditional`, with NaN from a pivot under `least` times its entry of F'F."""
    size, width, count = right.shape
    whitened, inverse = np.empty((size, width, count)), np.zeros((size, size, count))
    pivots, root = np.empty((size, count)), np.empty((size, size, count))
    for k in range(size):
        for i in range(count):
            pivots[k, i] = gram[k, k, i] + noise[i]
        for j in range(k):
            for i in range(count):
                root[k, j, i] = gram[j, k, i]
            for m in range(j):
                for i in range(count):
                    root[k, j, i] -= root[k, m, i] * root[j, m, i]
            for i in range(count):
                root[k, j, i] *= inverse[j, j, i]
                pivots[k, i] -= root[k, j, i] ** 2
        for i in range(count):
            pivots[k, i] = pivots[k, i] if pivots[k, i] > least * gram[k, k, i] else np.nan
            inverse[k, k, i] = 1 / np.sqrt(pivots[k, i])
        for r in range(width):
            for i in range(count):
                whitened[k, r, i] = right[k, r, i] * inverse[k, k, i]
        for j in range(k):
            for r in range(width):
                for i in range(count):
                    whitened[k, r, i] -= root[k, j, i] * inverse[k, k, i] * whitened[j, r, i]
            for m in range(j + 1):
                for i in range(count):
                    inverse[k, m, i] -= root[k, j, i] * inverse[k, k, i] * inverse[j, m, i]
    return whitened, inverse, pivots


@compiled
def solve(inverse_root: Stack, whitened: Stack) -> Array:
    """(K, R, count): M⁻¹c from L⁻¹c."""
    size, width, count = whitened.shape
    solved = np.zeros((size, width, count))
    for j in range(size):
        for k in range(j + 1):
            for r in range(width):
                for i in range(count):
                    solved[k, r, i] += inverse_root[j, k, i] * whitened[j, r, i]
    return solved
