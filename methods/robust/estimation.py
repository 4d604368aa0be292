"""From checked data to a fit of PL-Robust, and the summary of what it found."""

import warnings
from math import exp, sqrt
from typing import Any

import numpy as np

from methods.core.covariates import Covariate, require_distinct, weights_of
from methods.core.fit import Fit
from methods.core.groups import doubts
from methods.core.inference import as_summary
from methods.core.observations import Observations
from methods.errors import GroupWarning
from methods.robust import ties
from methods.robust.chain import Chain, Draws
from methods.robust.clock import Clock
from methods.robust.effects import Tally
from methods.robust.link import Link
from methods.robust.model import Effects, Model
from methods.robust.noise import ORDINARY, WIDE, WIDTH
from methods.robust.population import Posterior
from methods.robust.response import Response
from methods.robust.sampling import sample
from methods.robust.spread import SIGMA, WARP
from methods.robust.visits import Visits

_NOTICEABLE = 0.1  # of the noise variance: a smaller component is not counted
_FEW_TIMES = 4  # so few cannot bound a function's bends, which would run wild between them


def estimate(
    whole: Observations,
    covariates: tuple[Covariate, ...],
    n_basis: int | None,
    n_sweeps: int | None,
    rng: np.random.Generator,
) -> Fit:
    """Sample the posterior, for data and covariates that `PLRobust` has checked."""
    data = whole.rows(~ties.copies(whole))
    values, side = data.censoring()
    n = len(values)
    least = int(np.clip(1.5 * n ** (1 / 3), 16, 24))
    sizes = [n_basis] if n_basis else [least, 32, 48]
    n_sweeps = n_sweeps or int(np.clip(500 * sqrt(500 / n), 160, 500))
    clock = Clock.of(np.sort(data.time), sizes[0])
    weights = weights_of(covariates, data)
    visits = Visits.of(data.subject, data.time, values, side, clock, weights)
    if covariates:
        require_distinct(covariates, visits.weights, visits.design)
    visits = visits.part(~ties.surplus(visits.times, visits.values, visits.side))
    floor, ceiling = ties.bounds(visits.values, visits.side)
    link = Link.of(visits.values, ties.bulk(visits.values[visits.side == 0]))
    may_grow = floor is None and ceiling is None and link.bulk is None
    may_grow &= not any(each.is_constant for each in covariates)
    chain, draws, tallies, is_level = sample(
        visits, link, may_grow, sizes, n_sweeps, rng, covariates
    )
    ordinary, wide = draws.shares[:, ORDINARY], draws.shares[:, WIDE]
    noise = draws.spreads[:, SIGMA] ** 2 * (ordinary + WIDTH**2 * wide) / (ordinary + wide)
    response = Response(chain.link, sqrt(noise.mean()), floor, ceiling)
    effects = _effects(covariates, chain, draws, tallies) if covariates else None
    seed = int(rng.integers(2**63))
    model = Model(chain.visits.clock, response, chain.gap, *draws[:3], seed, effects)
    if len(data.distinct_times) <= _FEW_TIMES:
        model = model.mapped(model.clock.interpolation(data.distinct_times))
    population = Posterior(model)
    summary = _found(model, chain.visits) | {"converged": is_level} | population.counts(whole)
    if covariates:  # averaged over the posterior of all else, as a t test's is over its sigma
        p_values = np.mean([each for tally in tallies for each in tally.p_values], axis=0)
        summary |= as_summary({c.name: p for c, p in zip(covariates, p_values, strict=True)})
        is_outlier = population.outlier_probabilities(whole) > 0.5
        for text in (t for c in covariates if c.levels for t in doubts(c, whole, is_outlier)):
            warnings.warn(text, GroupWarning, stacklevel=4)
    return Fit(data.subjects, population.estimates(whole), summary, population)


def _effects(
    covariates: tuple[Covariate, ...], chain: Chain, draws: Draws, tallies: list[Tally]
) -> Effects:
    """The posterior's moments, from those of the conditional laws."""
    assert chain.drawer is not None
    is_free = chain.drawer.is_free
    centres = np.array([centre for tally in tallies for centre in tally.centres])
    covariance = sum(tally.covariance for tally in tallies) / len(centres)
    covariance += np.cov(centres[:, is_free].T)
    variation = np.atleast_2d(np.cov(chain.visits.weights))
    return Effects(covariates, draws.effects, centres.mean(axis=0), is_free, covariance, variation)


def _found(model: Model, visits: Visits) -> dict[str, Any]:
    """Variances are averaged over the visits."""
    response, components = model.response, model.coefficients[:, :-1]
    gram = visits.design @ visits.design.T / len(visits.rows)
    variances = np.linalg.eigvalsh(components @ gram @ components.mT)
    counts = (variances > _NOTICEABLE * response.sigma**2).sum(axis=1)
    total = model.sizes + variances.sum(axis=1)
    warped = model.clock.warped(model.grid)
    moves = np.abs(warped - warped[0]).max(axis=1)
    summary = {
        "n_components": int(np.quantile(counts, 0.5, method="lower")),
        "sigma": response.sigma * sqrt(np.mean(response.link.slope(visits.values) ** -2.0)),
        "remainder_share": float(np.mean(model.sizes / np.maximum(total, 1e-300))),
        "warp": float(moves[model.spreads[:, WARP].astype(int)].mean()),
        "noise_growth": exp(response.link.growth),
        "n_basis": len(gram),
    }
    bounds = {"floor": response.floor, "ceiling": response.ceiling}
    return summary | {name: bound for name, bound in bounds.items() if bound is not None}
