"""From checked data to a fit of PL-Robust, and the summary of what it found."""

import warnings
from dataclasses import replace
from math import exp, sqrt
from typing import Any

import numpy as np

from methods.core.clusters import Clusters
from methods.core.covariates import Covariate, groups_of, require_distinct, weights_of
from methods.core.families import (
    Family,
    warn_if_mean_is_off,
    warn_if_overdispersed,
    warn_if_separated,
)
from methods.core.fit import Fit
from methods.core.groups import doubts
from methods.core.inference import MONTE_CARLO_ERROR, as_summary
from methods.core.marginal import Patterns
from methods.core.observations import Observations
from methods.errors import ConvergenceWarning, GroupWarning
from methods.numerics.arrays import Array
from methods.numerics.convergence import error_of_mean
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.splines import WarpedSplines
from methods.robust.curves.visits import Visits
from methods.robust.observations import ties
from methods.robust.observations.gaussian import Gaussian
from methods.robust.observations.link import Link
from methods.robust.posterior.model import ClusterDraws, Model, Scales
from methods.robust.posterior.population import Posterior
from methods.robust.sampler.chain import Chain
from methods.robust.sampler.choice import chosen
from methods.robust.sampler.settling import LEAST_ESS, MOST_R_HAT, Sample, sample
from methods.robust.sampler.start import Problem

_NOTICEABLE = 0.1  # of the noise variance: a smaller component is not counted
_LEAST_FREEDOM = 6  # between clusters, for a normal law to stand for the posterior
_FEW_TIMES = 4  # so few cannot bound a function's bends, which would run wild between them


def estimate(
    whole: Observations,
    covariates: tuple[Covariate, ...],
    family: Family,
    clusters: Clusters | None,
    variance_by: Covariate | None,
    n_basis: int | None,
    n_sweeps: int | None,
    rng: np.random.Generator,
) -> Fit:
    """Sample the posterior, for data and covariates that `PLRobust` has checked."""
    data = whole if family.is_discrete else whole.rows(~ties.copies(whole))
    values, side = data.censoring()
    least = int(np.clip(1.5 * len(values) ** (1 / 3), 16, 24))
    sizes = [n_basis] if n_basis else [least, 32, 48]
    splines = WarpedSplines.of(np.sort(data.time), sizes[0])
    weights = weights_of(covariates, data)
    cluster = None if clusters is None else clusters.of_subject[data.subject]
    group = None if variance_by is None else groups_of(variance_by, data)[data.subject]
    columns = weights, family.sizes(data), cluster, group
    visits = Visits.of(data.subject, data.time, values, side, splines, *columns)
    averages = (data.subject_sums(weights) / data.counts).T
    if covariates:
        require_distinct(covariates, visits.weights, visits.design)
    if family.is_discrete:
        from methods.robust.observations.discrete import Discrete  # only these compile its loops
        from methods.robust.posterior.discrete import DiscretePosterior

        observations = Discrete(family, family.centre(visits.values, visits.sizes))
        problem, pilot = chosen(visits, covariates, observations, False, sizes)
    else:
        problem, pilot = _chosen_for_normal_values(visits, covariates, sizes)
    drawn = sample(problem, pilot, n_sweeps, rng)
    model, own = drawn.model, drawn.model.subject_draws
    assert own is not None
    model = replace(model, subject_draws=replace(own, subjects=data.subjects[own.subjects]))
    if clusters is not None:
        nesting = ClusterDraws(clusters, drawn.cluster_scores, clusters.averages(averages))
        model = replace(model, nesting=nesting)
    if variance_by is not None:
        model = replace(model, scales=Scales(variance_by, drawn.scales))
    if len(data.distinct_times) <= _FEW_TIMES:
        model = model.mapped(model.splines.interpolation(data.distinct_times))
    population = Posterior(model)
    if family.is_discrete:
        population = DiscretePosterior(model, family, Patterns.of(averages))
    summary = _found(model, problem.visits, family) | _convergence(drawn) | population.counts(whole)
    if covariates:  # averaged over the posterior of all else, as a t test's is over its sigma
        names = [each.name for each in covariates]
        summary |= as_summary(dict(zip(names, drawn.p_values.mean(axis=(0, 1)), strict=True)))
        errors = as_summary(dict(zip(names, error_of_mean(drawn.p_values), strict=True)))
        summary |= {MONTE_CARLO_ERROR + key: error for key, error in errors.items()}
        chances = population.outlier_probabilities(whole)
        is_outlier = np.zeros(len(whole.time), bool) if chances is None else chances > 0.5
        for text in (t for c in covariates if c.levels for t in doubts(c, whole, is_outlier)):
            warnings.warn(text, GroupWarning, stacklevel=4)
    if clusters is not None:
        _warn_if_few(clusters, data, covariates)
    fit = Fit(data.subjects, population.estimates(whole), summary, population, whole)
    if family.is_discrete:
        warn_if_separated(family, whole, [each.name for each in covariates], has_prior=True)
        warn_if_mean_is_off(family, whole, fit.mean)
    if family.name == "poisson" or (family.is_binomial and family.size):
        fitted = fit.fitted()
        warn_if_overdispersed(
            family, whole, fitted, _is_rough(model, problem.visits, family, fitted)
        )
    return fit


def _warn_if_few(clusters: Clusters, data: Observations, covariates: tuple[Covariate, ...]) -> None:
    categories = [each.name for each in covariates if each.is_category]
    n_terms = clusters.n_terms(data, [each.name for each in covariates], categories)
    if n_terms > 1 and len(clusters.labels) - n_terms < _LEAST_FREEDOM:
        warnings.warn(
            f"With only {len(clusters.labels)} clusters, the intervals and bands that compare "
            "clusters are too narrow. The test allows for so few, and so do RS's intervals.",
            GroupWarning,
            stacklevel=5,
        )


def _chosen_for_normal_values(
    visits: Visits, covariates: tuple[Covariate, ...], sizes: list[int]
) -> tuple[Problem, Chain]:
    visits = visits.part(~ties.surplus(visits.times, visits.values, visits.side))
    floor, ceiling = ties.bounds(visits.values, visits.side)
    link = Link.of(visits.values, ties.bulk(visits.values[visits.side == 0]))
    may_grow = floor is None and ceiling is None and link.bulk is None
    may_grow &= not any(each.is_constant for each in covariates)
    return chosen(visits, covariates, Gaussian(link, (floor, ceiling)), may_grow, sizes)


def _is_rough(model: Model, visits: Visits, family: Family, fitted: Array) -> bool:
    """Whether nearly every draw has a remainder that changes between visits, as noise would."""
    found = []
    for drawn in model.applied:
        size, rate = remainder(drawn.residual, model.gap)
        step = rate * visits.typical_gap
        found.append((size, (1 + drawn.residual.smooth * step) * exp(-step)))
    sizes, correlations = np.transpose(found)
    is_felt = sizes * (1 - correlations) * fitted.mean() > _NOTICEABLE
    return bool(not family.is_binomial and is_felt.mean() > 0.9 and np.median(correlations) < 0.7)


def _convergence(drawn: Sample) -> dict[str, Any]:
    """It also warns."""
    if not drawn.has_settled:
        warnings.warn(
            f"PL-Robust's chains had not settled after {drawn.n_sweeps:,} sweeps: R-hat is "
            f"{drawn.r_hat:.2f} and the effective sample size {drawn.ess:.0f}, but they should be "
            f"under {MOST_R_HAT} and at least {LEAST_ESS}. Another seed may give other results. "
            f"Fit again with n_sweeps={4 * drawn.n_sweeps}, which in the fit command is "
            "method.n_sweeps.",
            ConvergenceWarning,
            stacklevel=5,
        )
    found = {"r_hat": drawn.r_hat, "ess": drawn.ess, "n_sweeps": drawn.n_sweeps}
    return {"converged": drawn.has_settled} | found


def _found(model: Model, visits: Visits, family: Family) -> dict[str, Any]:
    """Variances are averaged over the visits."""
    response, components = model.response, model.coefficients[:, model.n_shared : -1]
    gram = visits.design @ visits.design.T / len(visits.rows)
    variances = np.linalg.eigvalsh(components @ gram @ components.mT)
    noise = response.sigma**2
    if family.is_discrete:  # about that of a subject's mean, on the scale of η
        noise = len(visits.counts) / np.sum(1 / family.rough(visits.values, visits.sizes)[1])
    counts = (variances > _NOTICEABLE * noise).sum(axis=1)
    total = model.sizes + variances.sum(axis=1)
    warped = model.splines.warped(model.grid)
    moves = np.abs(warped - warped[0]).max(axis=1)
    summary: dict[str, Any] = {
        "n_components": int(np.quantile(counts, 0.5, method="lower")),
        "sigma": response.sigma * sqrt(np.mean(response.link.slope(visits.values) ** -2.0)),
        "remainder_share": float(np.mean(model.sizes / np.maximum(total, 1e-300))),
        "warp": float(moves[np.array(Residual(*model.residuals.T).warp, int)].mean()),
        "noise_growth": exp(response.link.growth),
        "n_basis": len(gram),
    }
    if model.nesting is not None:
        shared = model.coefficients[:, : model.n_shared]
        between = ((shared @ gram) * shared).sum(axis=(1, 2))
        summary |= model.nesting.clusters.entries(float(np.median(between / (between + total))))
    if (scales := model.scales) is not None:
        ratios = np.median(scales.drawn / scales.drawn[:, :1], axis=0)[1:].tolist()
        summary["variance_by"] = scales.covariate.name
        for level, ratio in zip(scales.covariate.levels[1:], ratios, strict=True):
            summary[f"sd_ratio_{level}"] = ratio
    if family.is_discrete:
        del summary["sigma"], summary["noise_growth"]
        if family.name == "negative_binomial":
            summary["r"] = float(np.median(model.shares))
        return family.entries | summary
    bounds = {"floor": response.floor, "ceiling": response.ceiling}
    return summary | {name: bound for name, bound in bounds.items() if bound is not None}
