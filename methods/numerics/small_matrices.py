"""Small dense matrices, in compiled loops. One that is not positive definite gives NaN."""

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, Vector, compiled


@compiled
def cholesky(matrix: Matrix) -> Array:
    """The lower triangular L of LL', from the matrix's lower triangle."""
    root = np.zeros(matrix.shape)
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = rest / root[j, j] if j < i else np.sqrt(rest) if rest > 0 else np.nan
    return root


@compiled
def forward(root: Matrix, right: Vector) -> Array:
    """L⁻¹ right"""
    solved = np.empty(len(right))
    for i in range(len(right)):
        rest = right[i]
        for k in range(i):
            rest -= root[i, k] * solved[k]
        solved[i] = rest / root[i, i]
    return solved


@compiled
def backward(root: Matrix, right: Vector) -> Array:
    """L'⁻¹ right"""
    solved = np.zeros(len(right))
    for i in range(len(right) - 1, -1, -1):
        value = solved[i] = (right[i] - solved[i]) / root[i, i]
        for k in range(i):
            solved[k] += root[i, k] * value
    return solved


@compiled
def product(left: Matrix, right: Matrix) -> Array:
    """left @ right, quickest when the rows of `right` are long."""
    total = np.zeros((len(left), right.shape[1]))
    for i in range(len(left)):
        for k in range(len(right)):
            weight = left[i, k]
            for j in range(right.shape[1]):
                total[i, j] += weight * right[k, j]
    return total
