"""Choosing the link and the number of splines, from the errors of short pilot chains.

The pilots have random numbers of their own, so the choice depends on the data and not on the seed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from methods.core.covariates import Covariate
from methods.numerics.arrays import Array
from methods.robust.curves.scores import columns_of, filter_of, leave_one_out, noise_of
from methods.robust.curves.splines import WarpedSplines
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import Gaussian
from methods.robust.sampler.chain import Chain
from methods.robust.sampler.start import N_WARM_UP, STARTS, Observing, Problem, new_chain

_GROWTHS = np.arange(-60, 61) / 10
_GROWTH_COST = 6.0  # the gain in the log-likelihood that a growth must bring
_MOST_TRIES = 3
_SURE = 3.5  # standard errors


class _Errors(NamedTuple):
    """How each value differs from its prediction by the subject's other values."""

    times: Array
    predictions: Array  # in the user's units
    standardised: Array


def _errors(chain: Chain) -> _Errors:
    """Outliers count, and so do censored values as they were last drawn."""
    visits, working = chain.visits, chain.working
    coefficients, residual, effects = chain.parameters[:3]
    table = filter_of(visits.layout, working, residual, chain.prior.gap)
    columns = columns_of(visits.layout, working, coefficients)
    errors, variances = leave_one_out(table, columns, visits.starts)
    predicted = coefficients[-1] @ visits.design + columns[-1] - errors
    variances = np.maximum(variances - noise_of(working.variances, residual.sigma), 0)
    standard = (working.values - predicted) / np.sqrt(variances + residual.sigma**2)
    levels = chain.observed.model.link.back(predicted + visits.offsets(effects))
    is_used = (visits.side == 0) | np.isfinite(working.variances)
    return _Errors(visits.times[is_used], levels[is_used], standard[is_used])


def _suggested_growth(chain: Chain) -> tuple[float, float]:
    """The growth that best fits the sizes of the chain's errors, and its gain over the chain's.

    The errors are taken to follow Student's t, so that a few outliers suggest nothing.
    """
    _, levels, errors = _errors(chain)
    link = chain.observed.model.link
    growths = np.append(link.growth, _GROWTHS)
    heights = link.heights(levels, growths[:, None])
    squares = (errors.clip(-1e6, 1e6) * heights[0] / heights) ** 2 + 1e-100
    scales = 2 * np.median(squares, axis=1, keepdims=True)
    for _ in range(3):
        scales = np.mean(squares * 5 / (4 + squares / scales), axis=1, keepdims=True)
    fits = -(np.log(heights * np.sqrt(scales)) + 2.5 * np.log1p(squares / scales / 4)).sum(axis=1)
    return float(growths[fits.argmax()]), float(fits.max() - fits[0])


def _growth_behind_outliers(chain: Chain) -> float:
    """A steep growth, if gross errors gather among the highest or lowest values; or else 0."""
    _, levels, errors = _errors(chain)
    ranks = (levels.argsort().argsort() / len(levels) - 0.5)[np.abs(errors) > 4]
    score = ranks.sum() * np.sqrt(12 / max(len(ranks), 1))
    return float(np.sign(score) * 4) if abs(score) > 2.5 else 0.0


def _needs_more_splines(chain: Chain) -> bool:
    """Whether errors that are neighbours in time agree, as they do if the mean misses the data."""
    if isinstance(chain.observed.model, Gaussian):
        times, _, errors = _errors(chain)
    else:
        errors, variances = chain.sites(chain.parameters).errors(chain.parameters)
        times, errors = chain.visits.times, errors / np.sqrt(variances)
    ordered = errors[np.argsort(times, kind="stable")].clip(-3, 3)
    products = ordered[1:] * ordered[:-1]
    has_room = len(np.unique(times)) > len(chain.visits.design)
    return bool(has_room and products.sum() > _SURE * np.sqrt(products @ products))


class _Pilot(NamedTuple):
    problem: Problem
    chain: Chain
    fit: float  # its log-likelihood, less the cost of a growth


def _on_each_link(
    visits: Visits, covariates: tuple[Covariate, ...], model: Observing, may_grow: bool
) -> list[_Pilot]:
    """Each chain's errors suggest the next one's link."""
    tried, link = [], model.link
    for _ in range(_MOST_TRIES + 1):
        problem = Problem.of(visits, covariates, model)
        chain = new_chain(problem, STARTS[0], np.random.default_rng(0))
        fit = chain.warm_up(N_WARM_UP)
        tried.append(_Pilot(problem, chain, fit - (_GROWTH_COST if link.growth else 0)))
        if not may_grow or not isinstance(model, Gaussian):
            break
        growth, gain = _suggested_growth(chain)
        if gain < (1 if link.growth else _GROWTH_COST / 2):
            growth = 0.0 if link.growth else _growth_behind_outliers(chain)
        if not growth:
            break
        link = link.growing(growth, visits.values)
        model = replace(model, link=link)
    return tried


def chosen(
    visits: Visits,
    covariates: tuple[Covariate, ...],
    model: Observing,
    may_grow: bool,
    sizes: list[int],
) -> tuple[Problem, Chain]:
    """The problem to solve, and a warm chain on it.

    `visits` has the first of `sizes` as its number of splines. The others are tried if needed.
    """
    for size in sizes:
        if size != len(visits.design):
            visits = replace(visits, splines=WarpedSplines.of(np.sort(visits.times), size))
        tried = _on_each_link(visits, covariates, model, may_grow)
        if not any(_needs_more_splines(pilot.chain) for pilot in tried):
            break
    problem, chain, _ = max(tried, key=lambda pilot: pilot.fit)
    return problem, chain
