"""Two chains, which run until they agree on all that a fit reports.

Unless the number of sweeps is given, chains that have not settled go on for longer and longer, up
to a limit. A long chain's first quarter is dropped, as more warm-up. Neither chain is ever dropped
whole, since one that is caught in another mode is what R-hat is there to show.
"""

from collections.abc import Callable
from functools import partial
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics import convergence
from methods.numerics.arrays import Array
from methods.numerics.threads import side_by_side
from methods.robust.observations.gaussian import Gaussian
from methods.robust.posterior.model import LEAST_APPLIED, Effects, Model, SubjectDraws
from methods.robust.posterior.monitored import monitored, times_to_monitor
from methods.robust.sampler.chain import Chain, Draws, Watched
from methods.robust.sampler.start import N_WARM_UP, STARTS, Problem, new_chain

MOST_R_HAT, LEAST_ESS = 1.05, 50
_RUN = 30  # draws from each chain
_RUNS = (4, 5, 6, 8, 12, 16, 24, 32, 48, 64, 96)  # how many a chain has made, at each check
_LARGE = 3000  # values. More than this make sweeps so costly that every one is kept
_MOST_WORK = 5e7  # sweeps times values, after which the chains stop at the next check
_MOST_AT_ONCE = 500_000  # values. With more, the chains take turns, to save memory
_MOST_KEPT = 500  # from each chain
_N_APPLIED_TO_SITES = 80
_N_CENSORED_SCANS = 5  # after which subjects' bands are as wide as in the chains
#: The Monte Carlo error that is aimed at in subjects' curves, as a share of their standard errors.
#: Two seeds then differ by about 0.08 at most, and seldom by 0.1. The chains may have most of it,
#: and thinning the rest.
_ERROR, _CHAINS_ERROR = 0.057, 0.055


class Sample(NamedTuple):
    """What the chains gave."""

    model: Model
    r_hat: float  # the largest
    ess: float  # the smallest, of the bulk and of the tails
    n_sweeps: int  # after the warm-up, in both chains together
    p_values: Array  # (chains, draws, covariates)
    cluster_scores: Array  # (S, L, C)
    scales: Array  # (S, groups)

    @property
    def has_settled(self) -> bool:
        """Whether the chains agree."""
        return self.r_hat < MOST_R_HAT and self.ess >= LEAST_ESS


def sample(
    problem: Problem, pilot: Chain, n_sweeps: int | None, rng: np.random.Generator
) -> Sample:
    """The `pilot` has been warmed up from the first of the starts, and goes on as one chain."""
    visits, seed = problem.visits, int(rng.integers(2**63))
    pilot.rng, other = (np.random.default_rng(each) for each in rng.integers(2**63, size=2))
    chains = pilot, new_chain(problem, STARTS[1], other)
    chains[1].warm_up(N_WARM_UP)
    is_brief = n_sweeps and n_sweeps < 400 and not visits.cluster.any()  # clusters move every third
    length = 1 if len(visits.rows) > _LARGE or is_brief else 3  # sweeps a draw
    n_draws, counts = (ceil(n_sweeps / 2 / length), (1,)) if n_sweeps else (_RUN, _RUNS)
    watched = Watched(visits, times_to_monitor(visits.times))
    runs: tuple[list[Draws], ...] = [], []

    def warm_up(number: int) -> None:
        chain = chains[number]
        if chain.visits is not visits:
            chain.move_to(visits)
            chain.warm_up(N_WARM_UP // 3)
        chain.warm_up(max(n_draws * length // 4 - N_WARM_UP, 0))
        chain.rest()

    def run_to(count: int, number: int) -> None:
        while len(runs[number]) < count:
            runs[number].append(chains[number].run(n_draws, length, watched))
        chains[number].rest()

    def for_both(work: Callable[[int], None]) -> None:
        """Each chain has its own random numbers, so threads change none."""
        if len(visits.rows) <= _MOST_AT_ONCE:
            side_by_side(work, 0, 1)
        else:
            work(0)
            work(1)

    for_both(warm_up)
    for count in counts:
        for_both(partial(run_to, count))
        draws = Draws.joined([run for own in runs for run in own[count // 4 * (count > 8) :]])
        is_discrete = not isinstance(problem.model, Gaussian)
        share, error = (0.0, 0.0) if is_discrete else _errors_in_curves(draws.curves)
        n_made = 2 * count * n_draws * length
        is_last = count == counts[-1] or (count > 8 and n_made * len(visits.rows) > _MOST_WORK)
        if error > _CHAINS_ERROR and not is_last:
            continue
        room = _ERROR**2 - min(error, _CHAINS_ERROR) ** 2
        n_applied = ceil(1 / (1 / len(draws.shares) + room / max(share, 1e-9)))
        n_applied = max(n_applied, (n_sweeps or 0) // 8, LEAST_APPLIED)
        if is_discrete:  # its curves come from `Sites`, which add no error of their own
            n_applied = _N_APPLIED_TO_SITES
        step = 1 if n_sweeps else ceil(len(draws.shares) / 2 / _MOST_KEPT)
        model, *more = _model(problem, pilot, draws, watched, step, n_applied, seed)
        p_values = draws.p_values.reshape(2, len(draws.shares) // 2, -1)
        found = Sample(model, *_diagnosed(model), n_made, p_values, *more)
        if found.has_settled or is_last:
            break
    return found


def _errors_in_curves(curves: Array) -> tuple[float, float]:
    """The share of the curves' variance that is due to the draws, and their relative error."""
    means, between = curves[:, 0].reshape(2, len(curves) // 2, -1), curves[:, 0].var(axis=0)
    total = between + curves[:, 1].mean(axis=0) + 1e-300
    error = sqrt(np.mean(convergence.error_of_mean(means) ** 2 / total))
    return float(np.mean(between / total)), error


def _diagnosed(model: Model) -> tuple[float, float]:
    """The largest R-hat, and the smallest effective sample size."""
    parts = [each.drawn for each in monitored(model).values()]
    drawn = np.concatenate([each.reshape(*each.shape[:2], -1) for each in parts], axis=2)
    r_hat, bulk, tail = convergence.diagnosed(drawn)
    return float(np.nanmax(r_hat)), float(np.minimum(bulk, tail).min())


def _model(
    problem: Problem,
    chain: Chain,
    draws: Draws,
    watched: Watched,
    step: int,
    n_applied: int,
    seed: int,
) -> tuple[Model, Array, Array]:
    """With every `step`th draw of each chain, and those of the clusters' scores and the scales.

    The effects' moments rest on all the draws.
    """
    kept = np.arange(len(draws.shares)).reshape(2, -1)[:, ::step].ravel()
    coefficients, effects = draws.coefficients[kept], None
    sizes = np.sqrt(np.mean(problem.visits.subject_scales(draws.scales[kept].T) ** 2, axis=0))
    coefficients[:, :-1] *= sizes[:, None, None]
    is_shared = draws.cluster_components[kept].any(axis=(0, 2))
    coefficients = np.hstack([draws.cluster_components[kept], coefficients])
    is_used = np.append(coefficients[:, :-1].any(axis=(0, 2)), True)
    if chain.block is not None and problem.covariates:
        is_free = chain.block.is_free
        covariance = draws.covariances.mean(axis=0) + np.cov(draws.centres[:, is_free].T)
        moments = draws.centres.mean(axis=0), is_free, covariance
        variation = np.atleast_2d(np.cov(problem.visits.weights))
        effects = Effects(problem.covariates, draws.effects[kept], *moments, variation)
    means, variances = draws.curves[kept].transpose(1, 0, 2)
    curves = np.random.default_rng(seed).normal(means, np.sqrt(variances))
    curves = curves.reshape(len(kept), len(watched.subjects), -1)
    model = Model(
        problem.visits.splines,
        problem.model.response(draws.residuals, draws.shares),
        problem.prior.gap,
        coefficients[:, is_used],
        draws.residuals[kept],
        draws.shares[kept],
        seed,
        effects,
        min(n_applied, len(kept)),
        SubjectDraws(watched.subjects, watched.times, curves),
        _N_CENSORED_SCANS,
    )
    return model, draws.cluster_scores[kept][:, is_shared], draws.scales[kept] / sizes[:, None]
