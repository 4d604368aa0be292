"""The draws by which convergence is judged: of what a fit reports, at a few times.

Components may swap, change sign, and trade with the remainder or the noise without harm, so they
are not among these. All are in the user's units.
"""

import numpy as np

from methods.core.population import Monitored
from methods.numerics.arrays import Array
from methods.robust.posterior.groups import Groups
from methods.robust.posterior.model import Model

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)


def times_to_monitor(times: Array) -> Array:
    """The first and last of the visits' times, and their quartiles."""
    return np.unique(np.quantile(times, np.linspace(0, 1, 5), method="nearest"))


def monitored(model: Model) -> dict[str, Monitored]:
    """By name. Subjects' curves are left out where the model has no draws of them."""
    own, response = model.subject_draws, model.response
    times = times_to_monitor(model.grid) if own is None else own.times
    functions = model.coefficients @ model.splines.basis(times).T
    variances = (functions[:, :-1] ** 2).sum(axis=1) + model.sizes[:, None]
    if response.link.growth:
        nodes = functions[:, -1, :, None] + np.sqrt(variances)[..., None] * _NODES
        values, weights = response.of_draws(nodes), _WEIGHTS / _WEIGHTS.sum()
        variances = (values - (values @ weights)[..., None]) ** 2 @ weights
    else:
        variances = variances * response.link.spread**2

    def by_chain(drawn: Array, **labels: Array) -> Monitored:
        return Monitored(drawn.reshape(2, -1, *drawn.shape[1:]), labels | {"time": times})

    found = {"mean": by_chain(model.means(times)), "variance": by_chain(variances)}
    if model.effects is not None:
        drawn = np.concatenate([model.coefficients[:, -1:], model.effects.drawn], axis=1)
        names = np.array([name for each in model.covariates for name in each.effects])
        found["effects"] = by_chain(Groups(model, drawn).coefficients(times)[:, 1:], effect=names)
    if own is not None:
        found["curves"] = by_chain(response.of_draws(own.drawn), subject=own.subjects)
    return found
