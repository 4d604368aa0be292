"""The moves of the clusters' curves Σ vₗ gₗ, with the subjects' scores integrated out.

That leaves each cluster with a normal likelihood for its curve. So the clusters stand to the gₗ as
subjects stand to the fₖ, and the same moves serve. There are always two gₗ at least, and no prior
SD is tiny: a few clusters cannot rule out variation, and the prior must not do so for them.

`products` (C, q, P + 1) has each cluster's Z'V⁻¹[X y], for the splines Z, which X begins with.
"""

from math import log

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Matrix, Stack, Vector, compiled
from methods.numerics.small_matrices import backward, cholesky, forward
from methods.robust.curves.priors import STRAIGHT, SUPPLE, Functions, Prior
from methods.robust.sampler.functions import birth_or_death, draw_functions
from methods.robust.sampler.invariances import rescale, shear

_N_TURNS = 3


def prior_of_clusters(prior: Prior, spread: float) -> Prior:
    """From that of the subjects, whose values have about this SD around the mean."""
    sizes = {"least_log_size": log(0.2 * spread), "most_log_size": log(2 * spread)}
    return prior._replace(has_centres=False, least_components=2, **sizes)


@compiled
def _draw_scores(products: Stack, functions: Functions, rng: Generator) -> Array:
    """(L, C): Gibbs, from N(M⁻¹G Z'V⁻¹y, M⁻¹), with M = I + G Z'V⁻¹Z G'."""
    own = functions.coefficients[1:]
    (count, q), scores = own.shape, np.empty((len(own), len(products)))
    for c in range(len(products)):
        precision, right = np.zeros((count, count)), np.zeros(count)
        for k in range(count):
            precision[k, k] = 1.0
            for p in range(q):
                right[k] += own[k, p] * products[c, p, -1]
                total = 0.0
                for r in range(q):
                    total += products[c, p, r] * own[k, r]
                for m in range(k + 1):
                    precision[k, m] += total * own[m, p]
        root = cholesky(precision)
        half = forward(root, right)
        for k in range(count):
            half[k] += rng.standard_normal()
        for k, score in enumerate(backward(root, half)):
            scores[k, c] = score
    return scores


@compiled
def _grams(products: Stack, functions: Functions, scores: Matrix) -> Array:
    """As `functions` takes them."""
    count, q = products.shape[:2]
    grams = np.zeros((q + 1, q + 1, count))
    for c in range(count):
        for r in range(q):
            coefficient = 0.0
            for k in range(len(scores)):
                coefficient += scores[k, c] * functions.coefficients[k + 1, r]
            grams[q, r, c] += products[c, r, -1]
            for p in range(q):
                grams[r, p, c] = products[c, r, p]
                grams[q, p, c] -= products[c, r, p] * coefficient
    return grams


@compiled
def _draw_components(
    products: Stack, functions: Functions, ones: Vector, bends: Vector, prior: Prior, rng: Generator
) -> Functions:
    """In turn with the scores, which are then forgotten."""
    for _ in range(_N_TURNS):
        scores = _draw_scores(products, functions, rng)
        grams = _grams(products, functions, scores)
        draw_functions(grams, functions, scores, ones, bends, prior, 0.0, rng)
        functions, scores = birth_or_death(grams, functions, scores, ones, bends, prior, rng)
        rescale(functions, scores, prior, rng)
        shear(functions, scores, bends, prior, rng)
    return functions


class ClustersBlock:
    """The present gₗ and `scores` (L, C). The first of `functions` has no weight, and is idle."""

    def __init__(self, count: int, bends: Array, prior: Prior) -> None:
        self.prior, self._bends = prior, np.ascontiguousarray(bends)
        sizes = np.full(3, (prior.least_log_size + prior.most_log_size) / 2)
        coefficients = np.exp(sizes[0]) * np.eye(3, len(bends) + 2, -1)  # a level, and a slope
        forms = np.array([SUPPLE, STRAIGHT, STRAIGHT], np.intp)
        log_bends = sizes + (prior.least_log_ratio + prior.most_log_ratio) / 2
        self.functions = Functions(coefficients, np.zeros(3), forms, sizes, log_bends)
        self.scores = np.zeros((2, count))

    @property
    def components(self) -> Array:
        """(L, q)"""
        return self.functions.coefficients[1:]

    @property
    def curves(self) -> Array:
        """(C, q)"""
        return np.asarray(self.scores.T @ self.components)

    def draw_components(self, products: Array, rng: np.random.Generator) -> None:
        """Given the mean and the effects, which y must be free of. Draw the scores after this."""
        given = np.ones(len(products)), self._bends, self.prior
        self.functions = _draw_components(products, self.functions, *given, rng)

    def explained(self, products: Array) -> Array:
        """(P + 1, P + 1): what integrating out the scores takes off [X y]'V⁻¹[X y]."""
        own = self.components
        projected = own @ products
        precisions = np.eye(len(own)) + projected[..., : own.shape[1]] @ own.T
        halves = np.linalg.inv(np.linalg.cholesky(precisions)) @ projected
        halves = halves.reshape(-1, products.shape[2])
        return np.asarray(halves.T @ halves)

    def draw_scores(self, products: Array, rng: np.random.Generator) -> None:
        """Given the same."""
        self.scores = _draw_scores(products, self.functions, rng)
