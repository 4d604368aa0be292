"""What a fit says of its clusters. A cluster's curve is the mean curve of subjects in it."""

from dataclasses import replace

import numpy as np

from methods.core.sampled import OfPopulation
from methods.numerics.arrays import Array, Function
from methods.robust.posterior.model import Model

_MOST_VALUES = 100_000  # draws times clusters, unless that would leave too few draws
_LEAST_DRAWS = 200


def latent_cluster_curves(model: Model, times: Array) -> tuple[Array, Array]:
    """On the link's scale: their draws (S, C, T), and the variance (S, C, T) of their subjects."""
    nesting = model.nesting
    assert nesting is not None
    count = max(_MOST_VALUES // len(nesting.weights), _LEAST_DRAWS)
    kept = slice(None, None, -(-len(model.residuals) // count))
    basis = model.splines.basis(times).T
    shared, own, mean = np.split(model.coefficients[kept] @ basis, [model.n_shared, -1], axis=1)
    curves = mean + nesting.scores[kept].mT @ shared
    if model.effects is not None:
        curves += nesting.weights @ (model.effects.drawn[kept] @ basis)
    variances = ((own**2).sum(axis=1) + model.sizes[kept, None])[:, None]
    if model.scales is not None:
        added = [model.added_variance(weights, times)[kept] for weights in nesting.weights]
        variances = variances + np.stack(added, axis=1)
    return curves, variances


def cluster_curves(model: Model) -> OfPopulation:
    """In the user's units, for normal values."""
    response = model.response
    return OfPopulation(
        lambda times: response.expected(*latent_cluster_curves(model, times)), response.bounds
    )


def nested_loadings(model: Model) -> tuple[Function, Function]:
    """The subjects' own and the clusters', on the link's scale."""
    shared, own = np.split(model.coefficients, [model.n_shared], axis=1)
    within = replace(model, coefficients=own, nesting=None).latent_covariance(model.grid)
    values = (shared @ model.splines.basis(model.grid).T).reshape(-1, len(model.grid))
    return model.root(within), model.root(values.T @ values / len(shared))
