"""Where the chains set out from.

A large remainder and a few more components can explain the same data, and a chain passes slowly
from one to the other. So the two chains start at those two ends, and under different warps.
"""

from dataclasses import dataclass
from math import log, sqrt
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from scipy.ndimage import median_filter

from methods.core.covariates import Covariate
from methods.numerics.arrays import Array
from methods.robust.curves.priors import SUPPLE, Functions, Prior
from methods.robust.curves.residual import NONE, Residual
from methods.robust.curves.splines import EVEN_WARP
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import Gaussian
from methods.robust.sampler.chain import Chain
from methods.robust.sampler.effects import EffectsBlock, EffectsPrior
from methods.robust.sampler.sweep import State

if TYPE_CHECKING:
    from methods.robust.observations.discrete import Discrete
    from methods.robust.sampler.clusters import ClustersBlock

#: A model of the observations.
Observing: TypeAlias = "Gaussian | Discrete"
N_WARM_UP = 96  # sweeps
_PILOT_SUBJECTS, _PILOT_VISITS = 300, 20  # a warm-up begins on no more of the data than this
_LEAST_SIGMA, _LEAST_GAP = 1e-4, 0.1
#: For log odds and log rates, whose scale is not the values' own.
_OF_LATENT = Prior(
    0.0, 0.0, 1.0, most_sigma=1.0, most_roughness=0.5, mean_line_sd=3.0, most_log_size=log(5.0)
)
_OF_LATENT_EFFECTS = EffectsPrior(2.5, np.geomspace(1e-4, 10, 60))


class Start(NamedTuple):
    """What differs between the chains' first states."""

    n_components: int
    roughness: float
    warp: int


STARTS = Start(4, NONE, EVEN_WARP), Start(2, 0.0, 4)


@dataclass(frozen=True, eq=False)
class Problem:
    """The posterior that is to be sampled: the data, the model of the observations, and priors."""

    visits: Visits
    covariates: tuple[Covariate, ...]
    model: Observing
    prior: Prior
    effects_prior: EffectsPrior = EffectsPrior()  # noqa: RUF009

    @classmethod
    def of(cls, visits: Visits, covariates: tuple[Covariate, ...], model: Observing) -> "Problem":
        """With the default priors."""
        if not isinstance(model, Gaussian):
            gap = visits.typical_gap
            prior = _OF_LATENT._replace(gap=max(gap, _LEAST_GAP), least_log_range=log(gap / 3))
            if model.family.is_binomial and visits.sizes.max() == 1:
                # Zeros and ones cannot tell a quickly changing remainder from a larger scale of η.
                prior = prior._replace(least_log_range=log(max(gap, 0.2)), most_roughness=-0.5)
            # A slow remainder would be a second account of what the components explain. These
            # values say too little to choose between the two, and a chain seldom crosses over.
            prior = prior._replace(most_log_range=max(log(0.25), prior.least_log_range + 0.25))
            return cls(visits, covariates, model, prior, _OF_LATENT_EFFECTS)
        rounding = np.diff(np.unique(model.link.forward(visits.values))).min() / sqrt(12)
        gap, least_sigma = visits.typical_gap, max(float(rounding), _LEAST_SIGMA)
        return cls(
            visits, covariates, model, Prior(max(gap, _LEAST_GAP), log(gap / 3), least_sigma)
        )


def new_chain(problem: Problem, start: Start, rng: np.random.Generator) -> Chain:
    """If the data are many, it sets out on part of them."""
    whole, model, prior, block = problem.visits, problem.model, problem.prior, None
    values = model.rough(whole)
    if problem.covariates or whole.cluster.any():
        clusters = _first_clusters(problem, values) if whole.cluster.any() else None
        block = EffectsBlock(problem.covariates, whole, values, problem.effects_prior, clusters)
        values = values - whole.offsets(block.coefficients)
    functions = _first_functions(whole, values, start.n_components, prior)
    sigma, log_range = min(0.5 + prior.least_sigma, prior.most_sigma), log(max(prior.gap, 0.3))
    roughness = min(start.roughness, prior.most_roughness - 1.5)
    log_range = min(max(log_range, prior.least_log_range), prior.most_log_range)
    residual = Residual(sigma, roughness, log_range, 1.0, start.warp)
    state = State(functions, residual, np.empty((start.n_components, 0)))
    visits = whole.thinned(_PILOT_SUBJECTS, _PILOT_VISITS)
    chain = Chain(model.observed(visits, prior.gap), state, model.first_shares, block, prior, rng)
    chain.scales = np.ones(whole.group.max() + 1)
    chain.move_to(visits)
    return chain


def _first_clusters(problem: Problem, values: Array) -> "ClustersBlock":
    from methods.robust.sampler.clusters import ClustersBlock, prior_of_clusters

    visits, spread = problem.visits, 1.0
    if isinstance(problem.model, Gaussian):
        ordered = values[np.argsort(visits.times, kind="stable")]
        departures = np.abs(ordered - median_filter(ordered, 21, mode="mirror"))
        spread = max(float(np.quantile(departures, 0.68)), 0.01)
    prior = prior_of_clusters(problem.prior, spread)
    return ClustersBlock(visits.cluster.max() + 1, visits.splines.bends[EVEN_WARP], prior)


def _first_functions(visits: Visits, values: Array, count: int, prior: Prior) -> Functions:
    """A mean through running medians, and components that are as wide as the data at every time."""
    order = np.argsort(visits.times, kind="stable")
    design, orders = visits.design[:, order], np.arange(count)
    waves = np.cos(np.pi * np.outer(np.linspace(0, 1, len(order)), orders))
    medians = median_filter(values[order], 9, mode="mirror")
    spreads = np.maximum(2 * median_filter(np.abs(values[order] - medians), 9, mode="mirror"), 0.7)
    targets = np.column_stack([medians, spreads[:, None] * waves / (orders + 1)])
    ridge = np.diag(np.append([0, 0], 0.01 / visits.splines.bends[EVEN_WARP] ** 2))
    coefficients = np.linalg.solve(design @ design.T + ridge, design @ targets).T.copy()
    log_sizes = np.full(count + 1, min(0.0, prior.most_log_size - 0.1))
    log_bends = log_sizes + min(1.0, prior.most_log_ratio - 0.1)
    forms = np.full(count + 1, SUPPLE, np.intp)
    return Functions(coefficients, np.eye(count + 1)[0].copy(), forms, log_sizes, log_bends)
