"""The test of a covariate that is fixed within units, against the scatter of those units.

The units are clusters, which may be very few, or subjects with binomial values or counts. In both
cases the data say little of the units' variance, so the test does not lean on its draws. Each unit
gives a score for each of up to eight shapes: a level, a slope, and ever rougher bends. A working
covariance weights those scores, and affects only the power. They are regressed on the units'
covariates, and each shape gets an F test, as in Knapp and Hartung (2003).

With few clusters, a test of many shapes would be weak for a plain shift. So for clusters the level
has three quarters of the test's size, and the other shapes share the rest.
"""

import numpy as np
from scipy.special import chdtri, fdtrc

from methods.numerics.arrays import Array
from methods.robust.curves.splines import EVEN_WARP
from methods.robust.curves.visits import Visits
from methods.robust.sampler.testing import nested_p_value

_N_SHAPES, _OF_LEVEL = 8, 0.75
_VARIANCES = (0, 1, 5, 25, 250)  # of a cluster's level, over that of its estimate


def shapes_of(visits: Visits) -> Array:
    """(q, J): their coefficients. At the visits they are orthonormal."""
    bends, design = visits.splines.bends[EVEN_WARP], visits.design[2:]
    gram = np.outer(bends, bends) * (design @ design.T) / design.shape[1]
    values, vectors = (each[..., ::-1][..., : _N_SHAPES - 2] for each in np.linalg.eigh(gram))
    is_seen = values > 1e-9 * values[0]
    shapes = np.eye(len(bends) + 2, 2 + is_seen.sum())
    shapes[2:, 2:] = bends[:, None] * vectors[:, is_seen] / np.sqrt(values[is_seen])
    return shapes


def cluster_p_value(
    products: Array, shapes: Array, others: Array, tested: Array, is_constant: bool
) -> float:
    """From each cluster's Z'V⁻¹[Z y], and its covariates: `others` (C, m) and `tested` (C, k)."""
    grams, pulls = shapes.T @ products[..., :-1] @ shapes, products[..., -1] @ shapes
    unit = 1 / np.median(grams[:, 0, 0]) / np.arange(1, shapes.shape[1] + 1) ** 2
    fits = (_without_effect(grams, pulls, others, size * unit) for size in _VARIANCES)
    _, grams, pulls = max(fits, key=lambda fit: fit[0])
    level, *rest = _of_each_shape(grams, pulls, others, tested)
    if is_constant:
        return float(level)
    least = min(level / _OF_LEVEL, _together(rest, tested.shape[1]) / (1 - _OF_LEVEL))
    return float(least - _OF_LEVEL * (1 - _OF_LEVEL) * least**2)


def subject_p_value(products: Array, others: Array, tested: Array) -> float:
    """The same for subjects, whose `products` (d, J, J + 1) are already those of the shapes."""
    no_more = np.zeros(products.shape[1])
    _, grams, pulls = _without_effect(products[..., :-1], products[..., -1], others, no_more)
    return _together(_of_each_shape(grams, pulls, others, tested), tested.shape[1])


def _together(p_values: list[float], n_weights: int) -> float:
    normals = np.sqrt(chdtri(n_weights, p_values) / n_weights)
    return nested_p_value(np.repeat(normals, n_weights), n_weights)


def _of_each_shape(grams: Array, pulls: Array, others: Array, tested: Array) -> list[float]:
    """The p-values, from each unit's information and score."""
    total = grams.sum(axis=0)  # each shape is made independent of those before it
    directions = np.linalg.inv(np.linalg.cholesky(total + 1e-9 * np.diag(np.diag(total))))
    roots = np.sqrt(np.maximum(((directions @ grams) * directions).sum(axis=2), 1e-12)).T
    scores = directions @ pulls.T / roots
    design, k = np.column_stack([others, tested]), tested.shape[1]
    pieces = (scores[:, None] @ np.linalg.qr(roots[..., None] * design)[0])[:, 0] ** 2
    freedom = len(design) - design.shape[1]
    scatter = np.maximum((scores**2).sum(axis=1) - pieces.sum(axis=1), 1e-300) / freedom
    return list(fdtrc(k, freedom, pieces[:, -k:].mean(axis=1) / scatter).clip(1e-100))


def _without_effect(
    grams: Array, pulls: Array, others: Array, variances: Array
) -> tuple[float, Array, Array]:
    """Where the shapes have these variances between units, and only the `others` have effects.

    It gives twice the restricted log-likelihood up to a constant, and each unit's information
    and score.
    """
    (count, size), wider = pulls.shape, np.eye(len(variances)) + grams * variances
    inverse = np.linalg.inv(wider)
    grams, shrunk = inverse @ grams, (inverse @ pulls[..., None])[..., 0]
    information = np.einsum("ca,cb,cjk->ajbk", others, others, grams).reshape(
        size * others.shape[1], -1
    )
    information += 1e-9 * np.diag(np.diag(information))
    right = (others.T @ shrunk).ravel()
    fixed = np.linalg.solve(information, right)
    fit = (pulls * variances * shrunk).sum() + fixed @ right
    fit -= np.linalg.slogdet(wider)[1].sum() + np.linalg.slogdet(information)[1]
    explained = grams @ (others @ fixed.reshape(-1, size)).reshape(count, size, 1)
    return float(fit), grams, shrunk - explained[..., 0]
