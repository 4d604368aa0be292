"""A Markov chain on PL-Robust's posterior.

A round is a few sweeps over the model of the curves, a draw of any covariates' effects, and a draw
from the model of the observations.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.curves.priors import MOST_COMPONENTS, Prior, coefficients_of
from methods.robust.curves.scores import Working
from methods.robust.curves.smoothing import Asked, conditional
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import ALIKE, Observed, Parameters
from methods.robust.sampler.effects import Conditional, EffectsBlock
from methods.robust.sampler.scales import draw_scales
from methods.robust.sampler.sweep import Moves, State, sweep

if TYPE_CHECKING:  # a fit to normal values does not compile these
    from methods.robust.observations.discrete import Augmented
    from methods.robust.observations.sites import Sites

_RELAXATION = 0.8
_N_SETTLING = 12  # rounds of one sweep without over-relaxation, with which a chain meets its data
_N_WATCHED = 10  # subjects
_TEST_EVERY = 15  # draws, for tests that cost more: of a discrete response, or between clusters
_NO_EFFECTS = Conditional(np.empty((0, 0)), np.empty((0, 0)), np.empty(0))


class Draws(NamedTuple):
    """S draws of the parameters, on the link's scale."""

    coefficients: Array  # (S, 9, q) of the components, with zeros for absent ones, and of the mean
    residuals: Array  # (S, 5) see `Residual`
    shares: Array  # (S, 3) of the kinds of noise
    effects: Array  # (S, p, q)
    curves: Array  # (S, 2, M) the watched subjects' conditional means and variances
    centres: Array  # (S, 1 + p, q) this and the next two are from each `Conditional`
    p_values: Array  # (S, covariates)
    scales: Array  # (S, groups)
    cluster_components: Array  # (S, 8, q) with zeros for absent ones; or (S, 0, q)
    cluster_scores: Array  # (S, 8, C)
    covariances: Array  # (runs, P, P) each averaged over its run

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        """One after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Watched:
    """A few subjects, whose curves at these times are kept with each draw."""

    def __init__(self, visits: Visits, times: Array) -> None:
        d = len(visits.counts)
        self._chosen = np.unique(np.linspace(0, d - 1, min(d, _N_WATCHED)).round().astype(np.intp))
        self.times, (self.visits, self._places) = times, visits.of_subjects(self._chosen)
        self.subjects = np.sort(self.visits.subjects)  # their places in the data
        self._asked = Asked.of(self.visits, times, 0)

    def moments(self, working: Working, parameters: Parameters, gap: float) -> Array:
        """(2, M): the curves' means and variances, given one draw."""
        values, variances = working.values[self._places], working.variances[self._places]
        own, asked = Working(values, variances, working.stretches[self._chosen]), self._asked
        law = conditional(self.visits.layout, own, *parameters[:2], gap, asked)
        law[-1] += np.einsum("ka,ka->a", law[:-2], law[:-2])
        if len(parameters.effects):
            law[-2] += asked.offsets(self.visits, parameters.effects)
        return law[-2:]


@dataclass(eq=False)
class Chain:
    """The chain's present state. `start.new_chain` makes one."""

    observed: "Observed | Augmented"
    state: State
    shares: Array  # of the kinds of noise
    block: EffectsBlock | None
    prior: Prior
    rng: np.random.Generator
    moves: Moves = field(default_factory=Moves)
    n_sweeps: int = 0
    scales: Array = field(default_factory=lambda: ALIKE)
    _grams: Array = field(default_factory=lambda: np.empty((0, 0, 0)))

    @property
    def visits(self) -> Visits:
        """The data."""
        return self.observed.visits

    @property
    def effects(self) -> Array:
        """(p + C, q), as last drawn."""
        if self.block is None:
            return np.empty((0, len(self.visits.design)))
        own, clusters = self.block.coefficients, self.block.clusters
        return own if clusters is None else np.vstack([own, clusters.curves])

    @property
    def _is_nested(self) -> bool:
        return self.block is not None and self.block.clusters is not None

    @property
    def parameters(self) -> Parameters:
        """As last drawn."""
        coefficients = coefficients_of(self.state.functions)
        return Parameters(coefficients, self.state.residual, self.effects, self.shares, self.scales)

    @property
    def working(self) -> Working:
        """The values that the model of the curves sees."""
        return self.observed.working(self.effects, self.scales)

    def move_to(self, visits: Visits) -> None:
        """Keep the parameters, and take up these data."""
        self.observed = self.observed.model.observed(visits, self.prior.gap)
        if self.block is not None:
            self.block.move_to(visits)
        normal = self.rng.standard_normal((len(self.state.normal), len(visits.counts)))
        self.state = self.state._replace(normal=normal)
        for _ in range(2):  # so that no function is ever drawn through a wild value
            self.draw_observed()
        for _ in range(_N_SETTLING):
            self.round(1, relaxation=0.0)

    def draw_curves(self, n_sweeps: int, relaxation: float = _RELAXATION) -> float:
        """It gives the log-likelihood of the working values."""
        size, d = len(self.visits.design) + 1, len(self.visits.counts)
        if self._grams.shape != (size, size, d):
            self._grams = np.zeros((size, size, d))
        model = self.visits.layout, self.working, self.state, self.prior
        how = self.moves, self.n_sweeps, n_sweeps, relaxation
        self.state, fit = sweep(*model, *how, self.rng, self._grams)
        self.n_sweeps += n_sweeps
        return fit

    def rest(self) -> None:
        """Give back the sweeps' room to work in, which is large for many subjects."""
        self._grams = np.empty((0, 0, 0))

    def draw_effects(self, tests: bool = False) -> Conditional:
        """And f₀ and any clusters' curves with them, after any groups' scales."""
        if self.block is None:
            return _NO_EFFECTS
        if len(self.scales) > 1:
            given = self.visits, self.working, self.parameters, self.prior.gap
            self.scales = draw_scales(*given, self.rng)
        working = self.observed.working(self.block.coefficients, self.scales)
        return self.block.draw(self.state, working, self.prior, self.rng, tests)

    def sites(self, parameters: Parameters) -> "Sites":
        """For a discrete response."""
        from methods.robust.observations.sites import Sites

        assert not isinstance(self.observed, Observed)
        return Sites(self.observed.model, self.visits, self.prior.gap).settle(parameters)

    def score_tests(self) -> Array:
        """Each covariate's p-value. A discrete response's is from its `Sites` without that one."""
        assert self.block is not None
        own, found = (self.block.coefficients, self.scales), []
        if isinstance(self.observed, Observed):
            return self.block.p_values(self.state, self.observed.working(*own), self.prior)
        for c, is_own in enumerate(self.block.owned):
            effects = self.effects.copy()
            effects[: len(is_own)][is_own] = 0
            sites = self.sites(self.parameters._replace(effects=effects))
            working = sites.working(*own)
            found.append(self.block.discrete_p_value(c, self.state, working, self.prior))
        return np.array(found)

    def draw_observed(self) -> None:
        """All that the model of the observations has."""
        self.shares = self.observed.update(self.parameters, self.rng)

    def round(self, n_sweeps: int, relaxation: float = _RELAXATION) -> float:
        """Keeping nothing. It gives the log-likelihood in the user's units, up to a constant."""
        fit = self.observed.log_likelihood(self.draw_curves(n_sweeps, relaxation), self.shares)
        is_short = self.observed.round_length == 1 or (n_sweeps == 1 and self._is_nested)
        if not is_short or self.n_sweeps % 3 == 0:  # they cost several sweeps
            self.draw_effects()
        self.draw_observed()
        return fit

    def warm_up(self, n_sweeps: int) -> float:
        """It gives the mean log-likelihood over the second half."""
        length = self.observed.round_length
        fits = [self.round(length) for _ in range(-(-n_sweeps // length))]
        return float(np.mean(fits[len(fits) // 2 :])) if fits else np.nan

    def run(self, n_draws: int, n_sweeps: int, watched: Watched) -> Draws:
        """So many draws, each after so many sweeps."""
        block, q, rows, covariance = self.block, len(self.visits.design), [], np.zeros(1)
        clusters, p = (None, 0) if block is None else (block.clusters, len(block.coefficients))
        is_quick = block is None or (
            isinstance(self.observed, Observed) and not (clusters and block.is_between.any())
        )
        at_once = min(n_sweeps, self.observed.round_length)
        for number in range(n_draws):
            for _ in range(n_sweeps // at_once - 1):
                self.draw_curves(at_once)
                self.draw_observed()
            self.draw_curves(at_once)
            if not self._is_nested or number * n_sweeps % 3 == 0:  # at most every third sweep
                centre, own, found = self.draw_effects(tests=is_quick)
            if is_quick or number % _TEST_EVERY == 0:
                p_values = found if is_quick else self.score_tests()
            if self.n_sweeps % self.observed.round_length < n_sweeps:
                self.draw_observed()
            coefficients, residual, effects, shares, scales = parameters = self.parameters
            kept = np.vstack([_padded(coefficients[:-1]), coefficients[-1]])
            curves = watched.moments(self.working, parameters, self.prior.gap)
            nested = np.empty((0, q)), np.empty((0, 0))
            if clusters is not None:
                nested = _padded(clusters.components), _padded(clusters.scores)
            drawn = kept, residual, shares, effects[:p].copy(), curves, centre, p_values, scales
            rows.append((*drawn, *nested))
            covariance = covariance + own / n_draws
        return Draws._make([*map(np.array, zip(*rows, strict=True)), covariance[None]])


def _padded(rows: Array) -> Array:
    """With zeros for the components that are absent."""
    padded = np.zeros((MOST_COMPONENTS, rows.shape[1]))
    padded[: len(rows)] = rows
    return padded
