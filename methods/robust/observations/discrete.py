"""Binomial values and counts, which the model of the curves sees as normal ones.

The chains see each value through one curve of its likelihood's `mixtures`. That is drawn given the
latent curve at the visit, which is drawn given the last such curves. Sigma is held at 1.

A binomial or negative binomial likelihood is that of two Poisson counts, a with log mean ψ + log g
and b with log mean log g, averaged over log g. So it takes two curves, which are drawn given
g ~ Gamma(a + b, 1 + exp ψ). Their variances add.
"""

from dataclasses import dataclass
from math import exp, log, sqrt

import numpy as np

from methods.core.families import Family
from methods.numerics.arrays import Array
from methods.numerics.compiled import Generator, Matrix, compiled, unsigned
from methods.numerics.discrete import Counts, log_likelihoods
from methods.robust.curves.kalman import solve, whiten
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.scores import Working, columns_of, factorise, filter_of, scores_from
from methods.robust.curves.smoothing import paths
from methods.robust.curves.visits import Layout, Visits
from methods.robust.observations.gaussian import ALIKE, Parameters
from methods.robust.observations.link import Link
from methods.robust.observations.mixtures import CURVES, FAILURE, Mixtures, draw_curves
from methods.robust.observations.response import Response


@dataclass(frozen=True)
class Discrete:
    """The model and its prior. The curves are those of η less `centre`.

    A draw's `shares` has only r. Within its range, 1 / √r is standard exponential.
    """

    family: Family
    centre: float
    least_r: float = 0.1
    most_r: float = 1e6
    moves: tuple[str, ...] = ("mixtures", "r")

    @property
    def link(self) -> Link:
        """It only moves the origin."""
        return Link(self.centre, 1.0, -1.0, 1.0)

    @property
    def first_shares(self) -> Array:
        return np.array([3.0])

    def rough(self, visits: Visits) -> Array:
        """The curves, as each value alone would have them."""
        return self.family.rough(visits.values, visits.sizes)[0] - self.centre

    def counts(self, visits: Visits, shares: Array) -> Counts:
        """As functions of the curves."""
        a, b, offsets = self.family.parts(visits.values, visits.sizes, float(shares[0]))
        return Counts(a, b, offsets + self.centre)

    def observed(self, visits: Visits, gap: float) -> "Augmented":
        return Augmented(self, visits, gap)

    def response(self, residuals: Array, shares: Array) -> Response:
        """From the curves to η."""
        return Response(self.link, 0.0)


@compiled
def draw_at_visits(
    layout: Layout,
    working: Working,
    coefficients: Matrix,
    residual: Residual,
    gap: float,
    rng: Generator,
) -> Array:
    """(N,): each working value less its curve, drawn given all of them.

    The scores come first. The remainder is drawn from its prior, and corrected by Matheron's rule.
    """
    starts, (size, rate) = layout.starts, remainder(residual, gap)
    table = filter_of(layout, working, residual, gap)
    columns, normal = (
        columns_of(layout, working, coefficients),
        np.empty((len(coefficients) - 1, starts[1])),
    )
    for k in range(len(normal)):
        for i in range(starts[1]):
            normal[k, i] = rng.standard_normal()
    scores = scores_from(factorise(whiten(table, columns, starts), starts), normal)
    left = columns[-1].copy()
    for k in range(len(scores)):
        for visit in range(len(starts) - 1):
            here = unsigned(starts[visit])
            for i in range(unsigned(starts[visit + 1]) - here):
                left[here + i] -= scores[k, i] * columns[k, here + i]
    if not size:
        return left

    rows, steps, place = np.empty(len(left), np.intp), np.empty(len(left)), 0
    for i in range(starts[1]):  # a path runs through one subject after another
        visit = 0
        while visit < len(starts) - 1 and starts[visit] + i < starts[visit + 1]:
            rows[place] = starts[visit] + i
            steps[place] = rate * layout.steps[residual.warp, rows[place]]
            visit, place = visit + 1, place + 1
    path, noise = paths(steps, residual.smooth, 1, rng), np.empty(len(left))
    for place, j in enumerate(rows):
        noise[j] = sqrt(working.variances[j]) * rng.standard_normal()
        columns[0, j] = left[j] - sqrt(size) * path[0, place, 0] - noise[j]
    solved = solve(table, whiten(table, columns[:1], starts), starts)
    for row in range(len(left)):
        noise[row] += working.variances[row] * solved[0, 0, row]
    return noise


class Augmented:
    """Some visits under that model, with the normal value that now stands for each."""

    round_length = 1  # sweeps. The normal values say more than the data do, and so hold a chain

    def __init__(self, model: Discrete, visits: Visits, gap: float) -> None:
        self.model, self.visits, self.gap = model, visits, gap
        self.values = model.rough(visits)
        self.variances = model.family.rough(visits.values, visits.sizes)[1]
        self._is_single = model.family.is_binomial and visits.sizes.max() == 1
        self._of_values = Mixtures.of(np.where(self._is_single, FAILURE, visits.values))
        self._distinct, self._repeats = np.unique(visits.values, return_counts=True)
        self._take(model.first_shares)

    def _take(self, shares: Array) -> None:
        """What depends on r."""
        self._r, self._counts = float(shares[0]), self.model.counts(self.visits, shares)
        self._of_others = None
        if not self._is_single and self.model.family.name != "poisson":
            self._of_others = Mixtures.of(self._counts.b)

    def working(self, effects: Array, scales: Array = ALIKE) -> Working:
        """What the model of the curves is given."""
        values = self.values - self.visits.offsets(effects)
        return Working(values, self.variances, self.visits.subject_scales(scales))

    def log_likelihood(self, of_working: float, shares: Array) -> float:
        """Of no use but to tell pilots apart, of which this model has one."""
        return of_working

    def update(self, parameters: Parameters, rng: np.random.Generator) -> Array:
        """Draw the curves at the visits, then r, and then the normal values. It gives `shares`."""
        coefficients, residual, effects, shares, scales = parameters
        own = self.visits.layout, self.working(effects, scales), coefficients, residual, self.gap
        curves = self.values - draw_at_visits(*own, rng)
        if self.model.family.name == "negative_binomial" and "r" in self.model.moves:
            shares = self._draw_r(curves, shares, rng)
        if "mixtures" in self.model.moves:
            self.draw_values(curves, shares, rng)
        return shares

    def _draw_r(self, curves: Array, shares: Array, rng: np.random.Generator) -> Array:
        """Metropolis, on log r, with steps of varied length."""
        model, visits = self.model, self.visits

        def log_density(own: Array) -> float:
            total = log_likelihoods(model.counts(visits, own), curves)[0].sum()
            total += self._repeats @ model.family.log_constants(self._distinct, np.ones(1), own[0])
            return float(total - own[0] ** -0.5 - log(own[0]) / 2)

        least = 3 / sqrt(len(curves))
        new = shares * exp(rng.standard_normal() * least * (3 / least) ** rng.random())
        is_allowed = model.least_r <= new[0] <= model.most_r
        return (
            new
            if is_allowed and log(rng.random()) < log_density(new) - log_density(shares)
            else shares
        )

    def draw_values(self, curves: Array, shares: Array, rng: np.random.Generator) -> None:
        """The normal values and their variances, given the curves at the visits."""
        if shares[0] != self._r:
            self._take(shares)
        (a, b, offsets), n = self._counts, len(curves)
        psi = curves + offsets
        if self._is_single:  # a success is a failure's mirror image
            signs = 1 - 2 * a
            centres, variances = draw_curves(self._of_values, CURVES, signs * psi, rng.random(n))
            centres *= signs
        elif self._of_others is None:
            centres, variances = draw_curves(self._of_values, CURVES, psi, rng.random(n))
        else:
            # A gamma variable of small shape may underflow, but this log of it cannot.
            log_g = np.log(rng.standard_gamma(a + b + 1)) - rng.standard_exponential(n) / (a + b)
            log_g -= np.logaddexp(0, psi)
            first = draw_curves(self._of_values, CURVES, psi + log_g, rng.random(n))
            second = draw_curves(self._of_others, CURVES, log_g, rng.random(n))
            centres, variances = first[0] - second[0], first[1] + second[1]
        self.values, self.variances = centres - offsets, variances
