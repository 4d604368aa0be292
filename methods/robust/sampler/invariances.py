"""Moves of the functions and the scores that leave every curve as it is.

The likelihood is flat along them, so draws of either given the other would only creep. Each move
draws an element of a group, with the density prior × Jacobian × Haar measure (Liu and Sabatti
2000). Write uₖ for fₖ's m and scores together, which are d + 1 standard normals, and ⟨f, g⟩ₖ for
the inner product of fₖ's prior precision. For f₀, u is 1 and then zeros.
"""

from math import log, sqrt

from methods.numerics.compiled import Generator, Matrix, OutMatrix, Vector, compiled
from methods.robust.curves.priors import (
    STIFF,
    Functions,
    Prior,
    Shape,
    inner,
    is_allowed,
    precision_root,
    set_shape,
    shape_of,
)


@compiled
def _dot(functions: Functions, scores: Matrix, j: int, k: int) -> float:
    """uⱼ'uₖ"""
    total = functions.centres[j] * functions.centres[k]
    for i in range(scores.shape[1] if j and k else 0):
        total += scores[j - 1, i] * scores[k - 1, i]
    return total


@compiled
def draw_centres(
    functions: Functions, scores: OutMatrix, stretches: Vector, rng: Generator
) -> None:
    """Gibbs: given the weights, mₖ ~ N(Σ wₖ/s² / P, 1 / P), with P = 1 + Σ 1/s² for stretches s."""
    for k in range(1, len(functions.forms)):
        old, total, precision = functions.centres[k], 0.0, 1.0
        for i, stretch in enumerate(stretches):
            total += (old / stretch + scores[k - 1, i]) / stretch
            precision += 1 / (stretch * stretch)
        functions.centres[k] = new = total / precision + rng.standard_normal() / sqrt(precision)
        for i, stretch in enumerate(stretches):
            scores[k - 1, i] += (old - new) / stretch


@compiled
def rescale(functions: Functions, scores: OutMatrix, prior: Prior, rng: Generator) -> None:
    """Multiply fₖ and its prior SDs by c, and divide uₖ by c.

    The SDs are uniform in their logs, so uₖ'uₖ / c² ~ χ²(d + 1), if they stay in range.
    """
    d = scores.shape[1]
    for k in range(1, len(functions.forms)):
        scale = sqrt(_dot(functions, scores, k, k) / rng.chisquare(d + prior.has_centres))
        form, size, bend = shape_of(functions, k)
        shape = Shape(form, size + log(scale), bend + log(scale))
        if is_allowed(shape, k, prior):
            set_shape(functions, k, shape)
            functions.centres[k] /= scale
            for p in range(functions.coefficients.shape[1]):
                functions.coefficients[k, p] *= scale
            for i in range(d):
                scores[k - 1, i] /= scale


@compiled
def shear(
    functions: Functions, scores: OutMatrix, bends: Vector, prior: Prior, rng: Generator
) -> None:
    """Add c fₖ to fⱼ, and take c uⱼ from uₖ, for each pair in which fⱼ's form can hold fₖ.

    c ~ N((uⱼ'uₖ - ⟨fⱼ, fₖ⟩ⱼ) / P, 1 / P), with P = uⱼ'uⱼ + ⟨fₖ, fₖ⟩ⱼ.
    """
    forms = functions.forms
    for j in range(len(forms)):
        root = precision_root(shape_of(functions, j), j, bends, prior)
        for k in range(1, len(forms)):
            if j == k or forms[j] < min(forms[k], STIFF):
                continue
            first, second = functions.coefficients[j], functions.coefficients[k]
            precision = _dot(functions, scores, j, j) + inner(root, second, second)
            pull = _dot(functions, scores, j, k) - inner(root, first, second)
            amount = pull / precision + rng.standard_normal() / sqrt(precision)
            for p in range(len(first)):
                first[p] += amount * second[p]
            functions.centres[k] -= amount * functions.centres[j]
            for i in range(scores.shape[1] if j else 0):
                scores[k - 1, i] -= amount * scores[j - 1, i]
