"""PL-Robust's settings, and the summary of what it found."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, sqrt
from typing import Any

import numpy as np

from methods.core.covariates import Covariate, covariates_of, require_distinct, weights_of
from methods.core.fit import Fit
from methods.core.groups import doubts
from methods.core.inference import as_summary
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, GroupWarning, check_integer, check_names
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


@dataclass(frozen=True, kw_only=True)
class PLRobust(Method):
    """PL's model, made safe against outliers, rough curves, uneven schedules and growing noise.

    It is one Bayesian model, in which the data can decline each addition to PL. There is nothing to
    tune: the settings only buy precision with time. The fit has `outliers`, and bands for "curves",
    "derivatives", "mean", "mean_derivative" and "observations". Where the data have a number in a
    column `below_limit` or `above_limit`, the value is only known to lie beyond that number.

    With covariates, the fit also has `test`, `contrast`, and bands for "coefficients" and
    "group_means". The first row of the coefficients is the mean curve where every number is 0 and
    every category has its reference level. Then comes a row for each number, and for each other
    level. The group means have a row for each level of each category or two-valued number.

    Attributes:
        covariates: The columns whose effects to estimate. Each is a number or a category, and may
            change between visits. Its effect is a smooth function of time.
        constant: Those of `covariates` whose effect is the same at all times.
        categories: Those of `covariates` that are categories, although they are written as numbers.
        reference: The levels that others are compared with. By default, a category's first in
            sorted order, or in the order of a pandas categorical.
        n_basis: The number of cubic splines. By default 16 to 24, by the size of the data, and up
            to 48 if the mean needs them.
        n_sweeps: The number of draws from the posterior. By default 500, and down to 160 for large
            data sets, whose curves depend less on each draw.

    Examples:
        >>> import scenarios
        >>> scenario = scenarios.RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
        >>> frame = scenario.simulate(np.random.default_rng(1)).observations
        >>> frame.loc[7, "value"] += 30
        >>> fit = PLRobust().fit(frame)
        >>> fit.outliers["subject"].tolist()
        [2]
        >>> round(fit.summary["sigma"], 1)
        0.1
    """

    n_basis: int | None = None
    n_sweeps: int | None = None
    covariates: Sequence[str] = ()
    constant: Sequence[str] = ()
    categories: Sequence[str] = ()
    reference: Sequence[Any] = ()

    def __post_init__(self) -> None:
        for name in ("covariates", "constant", "categories", "reference"):
            if isinstance(given := getattr(self, name), str | int | float):
                object.__setattr__(self, name, (given,))
        for name in ("covariates", "constant", "categories"):
            check_names(name, getattr(self, name))
            for other in sorted(set(getattr(self, name)) - set(self.covariates)):
                raise ValueError(f"{name} names {other}: list it under covariates too")
        if not isinstance(self.reference, list | tuple):
            raise ValueError(f"reference must list levels, as [placebo], not {self.reference!r}")
        if len(set(self.covariates)) < len(self.covariates):
            raise ValueError("covariates has a name twice: remove one")
        if self.n_basis is not None:
            check_integer("n_basis", self.n_basis, 5)
        if self.n_sweeps is not None:
            check_integer("n_sweeps", self.n_sweeps, 100)

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return tuple(self.covariates)

    @property
    def _models_censoring(self) -> bool:
        return True

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        if len(data.distinct_times) < 3:
            raise FitError("PL-Robust needs at least 3 distinct times to judge smoothness: use RI")
        whole, data = data, data.rows(~ties.copies(data))
        values, side = data.censoring()
        if len(np.unique(values[side == 0])) < 3:
            raise FitError(
                "fewer than 3 distinct values were measured, but a continuous response is needed"
            )
        n = len(values)
        least = int(np.clip(1.5 * n ** (1 / 3), 16, 24))
        sizes = [self.n_basis] if self.n_basis else [least, 32, 48]
        n_sweeps = self.n_sweeps or int(np.clip(500 * sqrt(500 / n), 160, 500))
        clock = Clock.of(np.sort(data.time), sizes[0])
        kinds = self.constant, self.categories, self.reference
        covariates = covariates_of(data, self.covariates, *kinds)
        weights = weights_of(covariates, data)
        visits = Visits.of(data.subject, data.time, values, side, clock, weights)
        if covariates:
            require_distinct(covariates, visits.weights, visits.design)
        visits = visits.part(~ties.surplus(visits.times, visits.values, visits.side))
        floor, ceiling = ties.bounds(visits.values, visits.side)
        link = Link.of(visits.values, ties.bulk(visits.values[visits.side == 0]))
        may_grow = floor is None and ceiling is None and link.bulk is None and not self.constant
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
            summary |= as_summary(dict(zip(self.covariates, p_values, strict=True)))
            is_outlier = population.outlier_probabilities(whole) > 0.5
            for text in (t for c in covariates if c.levels for t in doubts(c, whole, is_outlier)):
                warnings.warn(text, GroupWarning, stacklevel=3)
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
