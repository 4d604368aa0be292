"""From the data to draws: choose the link and the splines, warm up two chains, and run them.

A large remainder and a few more components can explain the same data, and a chain passes slowly
from one to the other. So one chain sets out with a remainder, and the other without.
"""

from dataclasses import replace

import numpy as np

from methods.core.covariates import Covariate
from methods.robust.chain import Chain, Draws
from methods.robust.clock import Clock
from methods.robust.effects import Tally
from methods.robust.link import Link
from methods.robust.spread import NONE
from methods.robust.visits import Visits

_WARM_UP = 0.2  # of as many sweeps as are kept
_LEAST_WARM_UP = 96
_PILOT_SUBJECTS, _PILOT_VISITS = 300, 20  # a warm-up begins on no more of the data than this
_GROWTHS = np.arange(-60, 61) / 10
_GROWTH_COST = 6.0  # the gain in the log-likelihood that a growth must bring
_HOPELESS = 25.0  # a shortfall in the log-likelihood
_MOST_TRIES = 3
_SURE = 3.5  # standard errors


def _suggested_growth(chain: Chain) -> tuple[float, float]:
    """The growth that best fits the sizes of the chain's errors, and its gain over the chain's.

    The errors are taken to follow Student's t, so that a few outliers suggest nothing.
    """
    _, levels, errors = chain.errors()
    growths = np.append(chain.link.growth, _GROWTHS)
    heights = chain.link.heights(levels, growths[:, None])
    squares = (errors.clip(-1e6, 1e6) * heights[0] / heights) ** 2 + 1e-100
    scales = 2 * np.median(squares, axis=1, keepdims=True)
    for _ in range(3):
        scales = np.mean(squares * 5 / (4 + squares / scales), axis=1, keepdims=True)
    fits = -(np.log(heights * np.sqrt(scales)) + 2.5 * np.log1p(squares / scales / 4)).sum(axis=1)
    return float(growths[fits.argmax()]), float(fits.max() - fits[0])


def _growth_behind_outliers(chain: Chain) -> float:
    """A steep growth, if gross errors gather among the highest or lowest values; or else 0."""
    _, levels, errors = chain.errors()
    ranks = (levels.argsort().argsort() / len(levels) - 0.5)[np.abs(errors) > 4]
    score = ranks.sum() * np.sqrt(12 / max(len(ranks), 1))
    return float(np.sign(score) * 4) if abs(score) > 2.5 else 0.0


def _needs_more_splines(chain: Chain) -> bool:
    """Whether errors that are neighbours in time agree, as they do if the mean misses the data."""
    times, _, errors = chain.errors()
    ordered = errors[np.argsort(times, kind="stable")].clip(-3, 3)
    products = ordered[1:] * ordered[:-1]
    has_room = len(np.unique(times)) > len(chain.visits.design)
    return bool(has_room and products.sum() > _SURE * np.sqrt(products @ products))


def _on_each_link(
    pilot: Visits,
    whole: Visits,
    link: Link,
    may_grow: bool,
    n_warm: int,
    rng: np.random.Generator,
    covariates: tuple[Covariate, ...],
) -> dict[Chain, float]:
    """Warm chains, and how well they fit. Each one's errors suggest the next one's link."""
    tried = {}
    for _ in range(_MOST_TRIES + 1):
        chain = Chain(pilot, whole, link, NONE, rng, covariates)
        fit = chain.run(n_warm).fits[n_warm // 2 :].mean()
        tried[chain] = fit - (_GROWTH_COST if link.growth else 0)
        growth, gain = _suggested_growth(chain)
        if gain < (1 if link.growth else _GROWTH_COST / 2):
            growth = 0.0 if link.growth else _growth_behind_outliers(chain)
        if not (growth and may_grow):
            break
        link = link.growing(growth, whole.values)
    return tried


def _level_run(chain: Chain, n_sweeps: int) -> tuple[Draws, Tally, bool]:
    """Runs again while the likelihood is still rising, and says whether it stopped."""
    for _ in range(_MOST_TRIES):
        draws = chain.run(n_sweeps, tally := Tally())
        first, _, last = np.array_split(draws.fits, 3)
        if last.mean() - first.mean() < 3 * last.std():
            return draws, tally, True
    return draws, tally, False


def sample(
    visits: Visits,
    link: Link,
    may_grow: bool,
    sizes: list[int],
    n_sweeps: int,
    rng: np.random.Generator,
    covariates: tuple[Covariate, ...],
) -> tuple[Chain, Draws, list[Tally], bool]:
    """A chain, about `n_sweeps` draws, each chain's tally, and whether both had settled.

    `visits` has the first of `sizes` as its number of splines. The others are tried if needed.
    """
    n_warm = max(int(_WARM_UP * n_sweeps), _LEAST_WARM_UP)
    for size in sizes:
        if size != len(visits.design):
            visits = replace(visits, clock=Clock.of(np.sort(visits.times), size))
        pilot = visits.thinned(_PILOT_SUBJECTS, _PILOT_VISITS)
        tried = _on_each_link(pilot, visits, link, may_grow, n_warm, rng, covariates)
        if not any(map(_needs_more_splines, tried)):
            break
    first = max(tried, key=tried.__getitem__)
    second = Chain(pilot, visits, first.link, 0.0, rng, covariates)
    second.run(n_warm)
    if pilot is not visits:
        for chain in (first, second):
            chain.take(visits)
            chain.run(n_sweeps // 5)
    runs = [_level_run(chain, n_sweeps // 2) for chain in (first, second)]
    lead = runs[0][0].fits.mean() - runs[1][0].fits.mean()
    if abs(lead) > _HOPELESS:  # one chain is caught in a poor mode
        runs[int(lead > 0)] = _level_run(first if lead > 0 else second, n_sweeps // 2)
    draws = Draws.joined([draws for draws, _, _ in runs])
    is_used = np.append(draws.coefficients[:, :-1].any(axis=(0, 2)), True)
    draws = draws._replace(coefficients=draws.coefficients[:, is_used])
    return first, draws, [run[1] for run in runs], all(run[2] for run in runs)
