"""Draws of the mean and the components, given the subjects' weights on them.

A curve is Σ wₖ fₖ, with w₀ = 1, and wₖ ~ N(mₖ, 1) for the K components. Since mₖ ~ N(0, 1), the
population's mean Σ mₖ fₖ can borrow a component's shape. Each function has a row in `functions`:
its prior (see `priors`), its m, and its q coefficients. A subject's scores are its wₖ - mₖ, divided
by its entry in `stretches`, which is 1 unless the subject is extreme.

Each function is drawn in turn, after its prior has been moved with the function integrated out.
Weights and functions can trade shifts, scales and rotations, along which those steps would creep,
so `trade` draws them too (Liu and Sabatti 2000).
"""

from math import cos, exp, inf, log, sin, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Matrix, Stack, Vector, compiled
from methods.numerics.small_matrices import backward, cholesky, forward
from methods.robust.priors import STIFF, drawn, inner, is_allowed, proposed, root_of

FORM, SIZE, BEND, CENTRE, FIRST = range(5)  # the columns of `functions`
MOST_COMPONENTS = 8
_ANOTHER = 0.75  # the prior odds of K + 1 components against K


@compiled
def _posterior(gram: Matrix, root: Matrix) -> tuple[Array, Array, float]:
    """L and L⁻¹X'y, where LL' is the coefficients' precision; and the log evidence against f = 0.

    `gram` is the lower triangle of X'X, above y'X.
    """
    size = root.shape[1]
    precision = np.empty((size, size))
    for p in range(size):
        for r in range(p + 1):
            precision[p, r] = gram[p, r]
        precision[p, p] += root[0, p] ** 2
        if p:
            precision[p, p - 1] += root[0, p] * root[1, p]
            precision[p - 1, p - 1] += root[1, p] ** 2
    factor = cholesky(precision)
    half, evidence, product = forward(factor, gram[-1, :size]), 0.0, 1.0
    for p in range(size):
        evidence += half[p] ** 2 / 2
        product *= root[0, p] / factor[p, p]
        if p % 16 == 15 or p == size - 1:  # a product saves most of the logarithms
            evidence, product = evidence + (log(product) if product > 0 else -inf), 1.0
    return factor, half, evidence


@compiled
def _gram(grams: Stack, residuals: Matrix, weights: Vector, function: Vector) -> Array:
    """For one function, whose own part is put back into the subjects' X'(y - curve), (q, d)."""
    (q, d), squares = residuals.shape, weights * weights
    gram = np.zeros((q + 1, q))
    for p in range(q):
        total = 0.0
        for i in range(d):
            total += weights[i] * residuals[p, i]
        gram[q, p] += total
        for r in range(p + 1):
            total = 0.0
            for i in range(d):
                total += squares[i] * grams[p, r, i]
            gram[p, r] = total
            gram[q, p] += total * function[r]
            if r < p:
                gram[q, r] += total * function[p]
    return gram


@compiled
def _less(grams: Stack, residuals: Matrix, weights: Vector, function: Vector) -> Array:
    """The subjects' X'(y - curve), with weights times this function added to the curves."""
    (q, d), left = residuals.shape, np.zeros(residuals.shape)
    for p in range(q):
        for r in range(p + 1):
            for row, coefficient in ((p, function[r]), (r, function[p] * (r < p))):
                if coefficient:
                    for i in range(d):
                        left[row, i] += coefficient * grams[p, r, i]
    for p in range(q):
        for i in range(d):
            left[p, i] = residuals[p, i] - weights[i] * left[p, i]
    return left


@compiled
def _redrawn(
    gram: Matrix, old: Vector, bends: Vector, is_mean: int, recoil: float, rng: Generator
) -> Array:
    """A function's row. The draw recoils from the last, so the chain moves further (Adler 1981)."""
    row, q = old.copy(), len(old) - FIRST
    factor, half, evidence = _posterior(gram, root_of(row, bends, is_mean))
    normal = np.empty(q)
    for p in range(q):
        normal[p] = rng.standard_normal()
        if p < len(half):
            last = -half[p]
            for r in range(p, len(half)):
                last += factor[r, p] * old[FIRST + r]
            normal[p] = sqrt(1 - recoil**2) * normal[p] - recoil * last
    for _ in range(2):
        new = proposed(row, rng)
        if is_allowed(new[FORM], new[SIZE], new[BEND], is_mean):
            new_factor, new_half, rival = _posterior(gram, root_of(new, bends, is_mean))
            if log(rng.random()) < rival - evidence:
                row, factor, half, evidence = new, new_factor, new_half, rival
    coefficients = backward(factor, half + normal[: len(half)])
    for p in range(q):
        row[FIRST + p] = coefficients[p] if p < len(half) else 0.0
    return row


@compiled
def draw_functions(
    grams: Stack,
    old: Matrix,
    scores: Matrix,
    stretches: Vector,
    bends: Vector,
    recoil: float,
    rng: Generator,
) -> tuple[Array, Array]:
    """New `functions` and weights (K + 1, d), with perhaps one component more or fewer.

    `grams` (q + 1, q + 1, d) has each subject's cross-products of the splines and the residuals.
    """
    count, q, d = len(old), len(grams) - 1, grams.shape[2]
    functions, weights = np.zeros((count + 1, FIRST + q)), np.empty((count + 1, d))
    residuals = grams[q, :q].copy()
    for k in range(count):
        for i in range(d):
            weights[k, i] = old[k, CENTRE] + (stretches[i] * scores[k - 1, i] if k else 0.0)
        gram = _gram(grams, residuals, weights[k], old[k, FIRST:])
        for p, value in enumerate(_redrawn(gram, old[k], bends, k == 0, recoil, rng)):
            functions[k, p] = value
        residuals = _less(grams, residuals, weights[k], functions[k, FIRST:] - old[k, FIRST:])

    # Propose a new component from the prior, or the end of an old one.
    is_birth = rng.random() < 0.5
    k = count if is_birth else 1 + int(rng.random() * (count - 1))
    if is_birth:
        functions[k, FORM], functions[k, SIZE], functions[k, BEND] = drawn(rng)
        functions[k, CENTRE] = rng.standard_normal()
        for i in range(d):
            weights[k, i] = functions[k, CENTRE] + stretches[i] * rng.standard_normal()
    if count <= MOST_COMPONENTS if is_birth else count > 1:
        gram = _gram(grams, residuals, weights[k], functions[k, FIRST:])
        factor, half, evidence = _posterior(gram, root_of(functions[k], bends, 0))
        if is_birth and log(rng.random()) < evidence + log(_ANOTHER):
            for p in range(len(half)):
                half[p] += rng.standard_normal()
            for p, value in enumerate(backward(factor, half)):
                functions[k, FIRST + p] = value
            count, k = count + 1, 1 + int(rng.random() * count)
            last = count - 1
        elif not is_birth and log(rng.random()) < -evidence - log(_ANOTHER):
            count -= 1
            last = count
        else:
            last = k
        for p in range(FIRST + q):  # a birth must be a death in reverse, so any place is possible
            functions[k, p], functions[last, p] = functions[last, p], functions[k, p]
        for i in range(d):
            weights[k, i], weights[last, i] = weights[last, i], weights[k, i]
    return functions[:count], weights[:count]


@compiled
def _dot(functions: Matrix, scores: Matrix, j: int, k: int) -> float:
    """Of two functions' scores, with their m as one more. The mean's are 0, and its m is 1."""
    total = functions[j, CENTRE] * functions[k, CENTRE]
    for i in range(scores.shape[1]):
        total += scores[j, i] * scores[k, i]
    return total


@compiled
def trade(
    old: Matrix, weights: Matrix, stretches: Vector, bends: Vector, rng: Generator
) -> tuple[Array, Array]:
    """New `functions` and scores (K, d) that give the same curves."""
    (count, d), functions, scores = weights.shape, old.copy(), np.zeros(weights.shape)
    for k in range(1, count):
        total, precision = 0.0, 1.0
        for i in range(d):
            total += weights[k, i] / stretches[i] ** 2
            precision += 1 / stretches[i] ** 2
        functions[k, CENTRE] = total / precision + rng.standard_normal() / sqrt(precision)
        for i in range(d):
            scores[k, i] = (weights[k, i] - functions[k, CENTRE]) / stretches[i]
    for k in range(1, count):
        scale = sqrt(_dot(functions, scores, k, k) / rng.chisquare(d + 1))
        size, bend = functions[k, SIZE] + log(scale), functions[k, BEND] + log(scale)
        if is_allowed(functions[k, FORM], size, bend, 0):
            functions[k, SIZE], functions[k, BEND] = size, bend
            functions[k, CENTRE] /= scale
            for p in range(FIRST, old.shape[1]):
                functions[k, p] *= scale
            for i in range(d):
                scores[k, i] /= scale
        for j in range(count):
            own_form, other_form = min(functions[j, FORM], STIFF), min(functions[k, FORM], STIFF)
            if j == k or own_form < other_form:
                continue
            root = root_of(functions[j], bends, j == 0)
            first, second = functions[j, FIRST:], functions[k, FIRST:]
            precision = _dot(functions, scores, j, j) + inner(root, second, second)
            pull = _dot(functions, scores, j, k) - inner(root, first, second)
            shear = pull / precision + rng.standard_normal() / sqrt(precision)
            for p in range(len(first)):
                first[p] += shear * second[p]
            functions[k, CENTRE] -= shear * functions[j, CENTRE]
            for i in range(d):
                scores[k, i] -= shear * scores[j, i]
            if not 0 < j < k or own_form != other_form:
                continue
            other = root_of(functions[k], bends, 0)
            angle = rng.standard_normal() * exp(-4 * rng.random())
            c, s = cos(angle), sin(angle)
            along = inner(other, first, first) - inner(root, first, first)
            along -= inner(other, second, second) - inner(root, second, second)
            across = inner(other, first, second) - inner(root, first, second)
            if log(rng.random()) < s * c * across - s * s * along / 2:
                for p in range(CENTRE, old.shape[1]):
                    x, y = functions[j, p], functions[k, p]
                    functions[j, p], functions[k, p] = c * x + s * y, c * y - s * x
                for i in range(d):
                    x, y = scores[j, i], scores[k, i]
                    scores[j, i], scores[k, i] = c * x + s * y, c * y - s * x
    return functions, scores[1:]
