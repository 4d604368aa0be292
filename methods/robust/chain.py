"""A Markov chain on PL-Robust's posterior, for one link.

A round is a few sweeps, a draw of any covariates' effects, and a draw of the kinds of noise. The
values in `seen` and `state` have those effects taken off.
"""

from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from methods.core.covariates import Covariate
from methods.numerics.arrays import Array
from methods.robust.effects import Drawer, Tally
from methods.robust.functions import CENTRE, FIRST
from methods.robust.link import Link
from methods.robust.noise import IGNORED, KINDS, OUTLIER, VALUES, WIDE
from methods.robust.priors import SUPPLE, root_of
from methods.robust.scores import leave_one_out
from methods.robust.spread import SIGMA, WARP, limits_of
from methods.robust.sweeps import coefficients_of, columns_of, noise_of, sweep, table_of
from methods.robust.visits import Visits

_SHARES = np.array([100, 1, 0.5])  # Dirichlet's, for the kinds of noise
_MOST_WIDE = 0.2
_LEAST_SIGMA = 1e-4

_RECOIL = 0.8
_SETTLING = 12  # rounds of a single sweep, with which a chain sets out
_FIRST_COMPONENTS, _FIRST_WARP = 4, 8


class Draws(NamedTuple):
    """S draws of the parameters."""

    coefficients: Array  # (S, K + 1, q) of the components, and then of the mean
    spreads: Array  # (S, 5) see `spread`
    shares: Array  # (S, 3) of the kinds of noise
    fits: Array  # (S,) the log-likelihoods in the user's units, up to a constant
    effects: Array  # (S, p, q)

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        """One after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Errors(NamedTuple):
    """How each value differs from its prediction by the subject's other values."""

    times: Array
    predictions: Array  # in the user's units
    standardised: Array


def _first_functions(visits: Visits, values: Array) -> Array:
    """A mean through running medians, and components that are as wide as the data at every time."""
    order = np.argsort(visits.times, kind="stable")
    design, orders = visits.design[:, order], np.arange(_FIRST_COMPONENTS)
    waves = np.cos(np.pi * np.outer(np.linspace(0, 1, len(order)), orders))
    medians = median_filter(values[order], 9, mode="mirror")
    spreads = np.maximum(2 * median_filter(np.abs(values[order] - medians), 9, mode="mirror"), 0.7)
    targets = np.column_stack([medians, spreads[:, None] * waves / (orders + 1)])
    ridge = np.diag(np.append([0, 0], 0.01 / visits.clock.bends[_FIRST_WARP] ** 2))
    functions = np.zeros((_FIRST_COMPONENTS + 1, FIRST + len(design)))
    functions[:, :CENTRE], functions[0, CENTRE] = (SUPPLE, 0, 1), 1
    functions[:, FIRST:] = np.linalg.solve(design @ design.T + ridge, design @ targets).T
    return functions


class Chain:
    """The chain's present state. It sets out on `visits`, which may be only part of `whole`."""

    def __init__(
        self,
        visits: Visits,
        whole: Visits,
        link: Link,
        roughness: float,
        rng: np.random.Generator,
        covariates: tuple[Covariate, ...] = (),
    ) -> None:
        self.link, self.rng, self.n_sweeps = link, rng, 0
        self.prior = _SHARES * [1, link.bulk is None, 1]
        self.shares = self.prior / self.prior.sum()
        values = link.forward(whole.values)
        rounding = np.diff(np.unique(values)).min() / sqrt(12)
        self.limits = limits_of(whole.typical_gap, max(rounding, _LEAST_SIGMA))
        self.gap = float(self.limits[0])
        self.spread = np.array([0.5 + rounding, roughness, log(max(self.gap, 0.3)), 1, _FIRST_WARP])
        self.drawer = Drawer(covariates, whole, values) if covariates else None
        self.functions = _first_functions(whole, values - whole.offsets(self.effects(whole)))
        self.take(visits)

    def effects(self, visits: Visits) -> Array:
        """(p, q) as last drawn."""
        return np.empty((0, len(visits.design))) if self.drawer is None else self.drawer.effects

    def take(self, visits: Visits) -> None:
        """Go over to these data."""
        self.visits, self.seen = visits, visits.on(self.link)
        self._offsets = visits.offsets(self.effects(visits))
        self.seen[0] -= self._offsets
        self.state = visits.first_state(self.seen)
        if self.drawer is not None:
            self.drawer.take(visits)
        self.normal = self.rng.standard_normal((len(self.functions) - 1, len(visits.counts)))
        size = len(visits.design) + 1
        self._grams = np.zeros((size, size, len(visits.counts)))
        self._log_slopes = np.log(self.link.slope(visits.values))
        for _ in range(2):  # so that no function is ever drawn through a wild value
            self._draw_noise()
        for _ in range(_SETTLING):
            self._round(1, recoil=0)

    def _draw_noise(self) -> None:
        parameters = coefficients_of(self.functions), self.spread, self.gap, self.shares
        uniform = self.visits.uniform(self.rng)
        self.state, _ = self.visits.draw_noise(self.seen, self.state, *parameters, uniform)
        counts = np.bincount(self.state[KINDS].astype(np.intp), minlength=3)
        gammas = self.rng.standard_gamma(self.prior + counts)
        if gammas[WIDE] < _MOST_WIDE * gammas.sum():
            self.shares = gammas / gammas.sum()

    def _draw_effects(self, drawer: Drawer, tally: Tally | None) -> None:
        visits, own = self.visits, self.functions[0]
        table = table_of(self.spread, self.gap, visits.steps, self.state[KINDS], visits.starts)
        coefficients, first = coefficients_of(self.functions), own[FIRST:]
        columns = columns_of(coefficients, visits.design, self.state)
        root = root_of(own, visits.clock.bends[int(self.spread[WARP])], 1)
        borrowed = coefficients[-1] - first
        own[FIRST:] = drawer.draw(table, columns, first, borrowed, root, self.rng, tally)
        before, self._offsets = self._offsets, visits.offsets(drawer.effects)
        self.seen[0] += before - self._offsets
        self.state[VALUES] += before - self._offsets

    def _round(self, n_sweeps: int, recoil: float = _RECOIL, tally: Tally | None = None) -> Draws:
        visits, numbers = self.visits, np.arange(self.n_sweeps, self.n_sweeps + n_sweeps)
        data = visits.design, visits.steps, visits.starts, visits.clock.bends, self.limits
        now = self.state, self.functions, self.spread, self.normal
        *new, coefficients, spreads = sweep(*data, *now, numbers, recoil, self.rng, self._grams)
        self.functions, self.spread, self.normal = new
        self.n_sweeps += n_sweeps
        fits = spreads[:, -1] + self._rest_of_the_fit()
        effects = np.tile(self.effects(visits), (n_sweeps, 1, 1))
        if self.drawer is not None:
            self._draw_effects(self.drawer, tally)
        self._draw_noise()
        shares = np.tile(self.shares, (n_sweeps, 1))
        return Draws(coefficients, spreads[:, :-1].copy(), shares, fits, effects)

    def _rest_of_the_fit(self) -> float:
        """The Jacobian, and the outliers' own density in place of the normal one that stood in."""
        strays = self.shares[OUTLIER] * self.seen[2, self.state[KINDS] == OUTLIER]
        return float(
            self._log_slopes.sum() + np.log(strays * sqrt(2 * pi * IGNORED) + 1e-300).sum()
        )

    def run(self, n_sweeps: int, tally: Tally | None = None) -> Draws:
        """Censored values are drawn between rounds, so with them the rounds are shorter."""
        length = 3 if self.visits.side.any() else 8
        return Draws.joined(
            [self._round(length, tally=tally) for _ in range(-(-n_sweeps // length))]
        )

    def errors(self) -> Errors:
        """Outliers count, and so do censored values as they were last drawn."""
        visits, (values, kinds, _) = self.visits, self.state
        table = table_of(self.spread, self.gap, visits.steps, kinds, visits.starts)
        coefficients, sigma = coefficients_of(self.functions), self.spread[SIGMA]
        columns = columns_of(coefficients, visits.design, self.state)
        errors, variances = leave_one_out(table, columns, visits.starts)
        predicted = coefficients[-1] @ visits.design + columns[-1] - errors
        variances = np.maximum(variances - noise_of(kinds, sigma), 0) + sigma**2
        standard = (values - predicted) / np.sqrt(variances)
        is_used = (visits.side == 0) | (kinds != OUTLIER)
        parts = visits.times, self.link.back(predicted + self._offsets), standard
        return Errors(*(part[is_used] for part in parts))
