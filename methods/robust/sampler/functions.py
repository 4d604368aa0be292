"""The moves of the mean and the components, given the subjects' scores.

Given all else, the values are linear in one function's coefficients, with the design X of splines
times weights. So its conditional distribution is N(Λ⁻¹X'R⁻¹y, Λ⁻¹), with Λ = X'R⁻¹X + B'B, where y
is what the other functions leave. Its evidence is the likelihood with the function integrated out,
over that with the function at 0.

`grams` (q + 1, q + 1, d) has each subject's whitened cross-products of the splines and the
residuals. Its last row is kept up to date as the functions change.
"""

from math import inf, log, sqrt

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import (
    Generator,
    Indices,
    Matrix,
    OutMatrix,
    OutStack,
    Stack,
    Vector,
    compiled,
)
from methods.numerics.small_matrices import backward, cholesky, forward
from methods.robust.curves.priors import (
    MOST_COMPONENTS,
    STIFF,
    Functions,
    Prior,
    Shape,
    is_allowed,
    precision_root,
    random_shape,
    set_shape,
    shape_of,
)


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
        precision[p, p] += root[0, p] * root[0, p]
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
def _gram(grams: Stack, weights: Vector, function: Vector) -> Array:
    """For one function, whose own part is put back into the residuals."""
    q, d = len(function), len(weights)
    gram = np.zeros((q + 1, q))
    for p in range(q):
        total = 0.0
        for i in range(d):
            total += weights[i] * grams[q, p, i]
        gram[q, p] += total
        for r in range(p + 1):
            total = 0.0
            for i in range(d):
                total += weights[i] * weights[i] * grams[p, r, i]
            gram[p, r] = total
            gram[q, p] += total * function[r]
            if r < p:
                gram[q, r] += total * function[p]
    return gram


@compiled
def _add_to_curves(grams: OutStack, weights: Vector, function: Vector) -> None:
    """Take the weights times this function off the residuals."""
    q, d = len(function), len(weights)
    change = np.empty(d)
    for p in range(q):
        for i in range(d):
            change[i] = 0.0
        for r in range(q):
            coefficient, row, column = function[r], max(p, r), min(p, r)
            if coefficient:
                for i in range(d):
                    change[i] += coefficient * grams[row, column, i]
        for i in range(d):
            grams[q, p, i] -= weights[i] * change[i]


@compiled
def _weights(functions: Functions, scores: Matrix, stretches: Vector, k: int) -> Array:
    """(d,): wₖ."""
    weights = np.empty(len(stretches))
    for i in range(len(weights)):
        weights[i] = functions.centres[k] + (stretches[i] * scores[k - 1, i] if k else 0.0)
    return weights


@compiled
def _proposed_shape(shape: Shape, prior: Prior, rng: Generator) -> Shape:
    """A proposal of another form or size, in two steps.

    The bends of a straight function have no effect, so their SD is first drawn afresh from its
    prior, which is a Gibbs step. The change that follows is symmetric.
    """
    (form, size, bend), move = shape, rng.random()
    if form < STIFF:
        bend = size + rng.uniform(prior.least_log_ratio, prior.most_log_ratio)
    if move < 0.4:
        return Shape((form + 1 + int(3 * rng.random())) % 4, size, bend)
    step = rng.standard_normal()
    if move < 0.6 or form < STIFF:
        return Shape(form, size + 1.2 * step, bend + 1.2 * step)
    return Shape(form, size + step, bend) if move < 0.75 else Shape(form, size, bend + step)


@compiled
def draw_functions(
    grams: OutStack,
    functions: Functions,
    scores: Matrix,
    stretches: Vector,
    bends: Vector,
    prior: Prior,
    relaxation: float,
    rng: Generator,
) -> None:
    """Move each function's shape by Metropolis, and draw the function from its conditional.

    A shape is accepted with the ratio of the evidences. The function is carried through that as a
    standard normal u, which is over-relaxed to -a u + √(1 - a²) N(0, I) (Adler 1981).
    """
    q = functions.coefficients.shape[1]
    normal, change = np.empty(q), np.empty(q)
    for k in range(len(functions.forms)):
        own, shape = functions.coefficients[k], shape_of(functions, k)
        weights = _weights(functions, scores, stretches, k)
        gram = _gram(grams, weights, own)
        factor, half, evidence = _posterior(gram, precision_root(shape, k, bends, prior))
        for p in range(q):
            normal[p] = rng.standard_normal()
            if p < len(half):
                old = -half[p]
                for r in range(p, len(half)):
                    old += factor[r, p] * own[r]
                normal[p] = sqrt(1 - relaxation * relaxation) * normal[p] - relaxation * old
        for _ in range(2):
            new = _proposed_shape(shape, prior, rng)
            if is_allowed(new, k, prior):
                new_factor, new_half, rival = _posterior(gram, precision_root(new, k, bends, prior))
                if log(rng.random()) < rival - evidence:
                    shape, factor, half, evidence = new, new_factor, new_half, rival
        set_shape(functions, k, shape)
        for p in range(len(half)):
            half[p] += normal[p]
        drawn = backward(factor, half)
        for p in range(q):
            value = drawn[p] if p < len(drawn) else 0.0
            change[p], own[p] = value - own[p], value
        _add_to_curves(grams, weights, change)


@compiled
def _picked(functions: Functions, scores: Matrix, order: Indices) -> tuple[Functions, Array]:
    """These functions, of which f₀ is the first. Any that does not exist yet is 0."""
    count, q, d = len(order), functions.coefficients.shape[1], scores.shape[1]
    rest, forms = np.zeros((3, count)), np.zeros(count, np.intp)
    new = Functions(np.zeros((count, q)), rest[0], forms, rest[1], rest[2])
    new_scores = np.zeros((count - 1, d))
    for place in range(count):
        k = order[place]
        if k < len(functions.forms):
            set_shape(new, place, shape_of(functions, k))
            new.centres[place] = functions.centres[k]
            for p in range(q):
                new.coefficients[place, p] = functions.coefficients[k, p]
            for i in range(d if k else 0):
                new_scores[place - 1, i] = scores[k - 1, i]
    return new, new_scores


@compiled
def birth_or_death(
    grams: Stack,
    functions: Functions,
    scores: OutMatrix,
    stretches: Vector,
    bends: Vector,
    prior: Prior,
    rng: Generator,
) -> tuple[Functions, Array]:
    """Reversible jump: add a component at a random place, or remove a random one.

    A new component has its shape, m and scores from their priors, and its coefficients from their
    conditional. So a birth has the ratio evidence × the prior odds of one more, and a death has the
    inverse. It returns the functions and the scores, and leaves `grams` out of date.
    """
    count = len(functions.forms)
    is_birth = rng.random() < 0.5
    if count == (MOST_COMPONENTS + 1 if is_birth else prior.least_components + 1):
        return functions, scores
    order = np.arange(count + is_birth)
    k = 1 + int(rng.random() * (len(order) - 1))
    order[k], order[-1] = order[-1], order[k]
    new, new_scores = _picked(functions, scores, order if is_birth else order[:-1])
    if is_birth:
        set_shape(new, k, random_shape(prior, rng))
        new.centres[k] = rng.standard_normal() * prior.has_centres
        for i in range(len(stretches)):
            new_scores[k - 1, i] = rng.standard_normal()
    larger, larger_scores = (new, new_scores) if is_birth else (functions, scores)
    gram = _gram(grams, _weights(larger, larger_scores, stretches, k), larger.coefficients[k])
    factor, half, evidence = _posterior(gram, precision_root(shape_of(larger, k), k, bends, prior))
    log_ratio = evidence + log(prior.odds_of_another)
    if not log(rng.random()) < (log_ratio if is_birth else -log_ratio):
        return functions, scores
    if is_birth:
        for p in range(len(half)):
            half[p] += rng.standard_normal()
        for p, value in enumerate(backward(factor, half)):
            new.coefficients[k, p] = value
    return new, new_scores
