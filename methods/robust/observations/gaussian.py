"""Continuous values: normal noise on a link's scale, with wide noise, outliers and censoring."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, pi, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.curves.residual import Residual, remainder
from methods.robust.curves.scores import IGNORED, Working
from methods.robust.curves.visits import Visits
from methods.robust.observations import noise
from methods.robust.observations.link import Link
from methods.robust.observations.noise import (
    ORDINARY,
    OUTLIER,
    STRETCH,
    WIDE,
    WIDTH,
    Given,
    Latent,
    Seen,
)
from methods.robust.observations.response import Response

N_PER_VALUE, N_PER_SUBJECT = 3, 14  # uniform numbers, for one draw
VARIANCES = np.array([1, WIDTH**2, inf])  # of each kind of noise, as multiples of sigma²
ALIKE = np.ones(1)  # the scales, where groups do not differ in them


class Parameters(NamedTuple):
    """One draw of the population's parameters."""

    coefficients: Array  # (K + 1, q) of the components, and then of the mean
    residual: Residual
    effects: Array  # (p + C, q) of the covariates' weights, and then of any clusters
    shares: Array  # of the kinds of noise. For counts, see `Discrete`
    scales: Array = ALIKE  # of the component scores, in each group


@dataclass(frozen=True)
class Gaussian:
    """The model and its prior, and the moves that are made."""

    link: Link
    bounds: tuple[float | None, float | None] = (None, None)  # the floor and the ceiling
    dirichlet: tuple[float, float, float] = (100, 1, 0.5)  # the prior of the kinds' shares
    most_wide: float = 0.2  # which is cut at this share of wide noise
    extreme_odds: float = 0.002
    moves: tuple[str, ...] = ("subjects", "slide", "swap", "kinds", "shares")

    @cached_property
    def concentrations(self) -> Array:
        """Dirichlet's. Where one value is very common, no noise is wide."""
        return np.array(self.dirichlet) * [1, self.link.bulk is None, 1]

    @property
    def first_shares(self) -> Array:
        return np.asarray(self.concentrations / self.concentrations.sum())

    def rough(self, visits: Visits) -> Array:
        """The curves, as each value alone would have them."""
        return self.link.forward(visits.values)

    def observed(self, visits: Visits, gap: float) -> "Observed":
        return Observed(self, visits, gap)

    def response(self, residuals: Array, shares: Array) -> Response:
        """From draws (S, 5) of the residual and (S, 3) of the shares."""
        ordinary, wide = shares[:, ORDINARY], shares[:, WIDE]
        noise = Residual(*residuals.T).sigma ** 2 * (ordinary + WIDTH**2 * wide) / (ordinary + wide)
        return Response(self.link, sqrt(noise.mean()), *self.bounds)


class Observed:
    """Some visits under that model, and the present state of all that it leaves unseen.

    At first all noise is ordinary, and censored values are at their limits.
    """

    def __init__(self, model: Gaussian, visits: Visits, gap: float) -> None:
        self.model, self.visits, self.gap = model, visits, gap
        values, stray = (
            model.link.forward(visits.values),
            model.link.stray(visits.values, visits.side),
        )
        self.seen = Seen(visits.starts, visits.counts, values, 1.0 * visits.side, stray)
        kinds = np.zeros(len(values), np.intp)
        self.latent = Latent(values.copy(), kinds, np.ones(len(visits.counts)))
        self.outlier_chances = np.zeros(len(values))  # at the last draw
        self._censored = np.flatnonzero(visits.side)
        self.is_censored = len(self._censored) > 0
        self.round_length = 3 if self.is_censored else 8  # sweeps, through which those stay put

    def working(self, effects: Array, scales: Array = ALIKE) -> Working:
        """What the model of the curves is given."""
        values = self.latent.values - self.visits.offsets(effects)
        stretches = self.latent.stretches * self.visits.subject_scales(scales)
        return Working(values, VARIANCES[self.latent.kinds], stretches)

    def packed(self) -> tuple[Array, ...]:
        """A small copy of the state, for `working_of`."""
        values, kinds, stretches = self.latent
        return values[self._censored], kinds.astype(np.int8), stretches > 1

    def working_of(self, packed: tuple[Array, ...], drawn: Parameters) -> Working:
        """`working`, in an earlier state."""
        (censored, kinds, is_extreme), values = packed, self.seen.values.copy()
        values[self._censored] = censored
        stretches = np.where(is_extreme, STRETCH, 1.0) * self.visits.subject_scales(drawn.scales)
        return Working(values - self.visits.offsets(drawn.effects), VARIANCES[kinds], stretches)

    def update(self, parameters: Parameters, rng: np.random.Generator) -> Array:
        """Draw all that is unseen, and then the shares, which it gives."""
        by_value = rng.random((N_PER_VALUE, len(self.visits.rows)))
        self.draw(parameters, by_value, rng.random((N_PER_SUBJECT, len(self.visits.counts))))
        return self.draw_shares(parameters.shares, rng)

    def draw(self, parameters: Parameters, by_value: Array, by_subject: Array) -> None:
        """From uniform numbers (N_PER_VALUE, N) and (N_PER_SUBJECT, d)."""
        self._scan(self.model.moves, parameters, by_value, by_subject)

    def redraw_censored(self, parameters: Parameters, uniforms: list[tuple[Array, Array]]) -> None:
        """Forget the censored values, and draw them afresh, by one scan for each of `uniforms`.

        Values that were drawn under other parameters can lie many noise SDs from any curve that
        these allow. `draw` would take that for evidence of outliers or of an extreme subject.
        The measured values keep their kinds meanwhile.
        """
        self.latent.kinds[self._censored] = OUTLIER  # which says nothing of its curve
        for by_value, by_subject in uniforms:
            of_censored = np.where(self.visits.side != 0, by_value, noise.SKIP)
            self._scan(("slide", "kinds"), parameters, of_censored, by_subject)

    def _scan(
        self, moves: tuple[str, ...], parameters: Parameters, by_value: Array, by_subject: Array
    ) -> None:
        visits, (coefficients, residual, effects, shares, scales) = self.visits, parameters
        functions, (size, rate) = coefficients @ visits.design, remainder(residual, self.gap)
        mean, steps = functions[-1] + visits.offsets(effects), rate * visits.steps[residual.warp]
        functions[:-1] *= scales[visits.group]
        given = Given(mean, functions[:-1], steps, residual.sigma, size, residual.smooth)
        state = given, self.seen, self.latent
        kinds, tails, outliers = by_value
        partners, accepts, subjects, heights, places = by_subject[:5]
        if "subjects" in moves:
            noise.draw_subjects(*state, shares, self.model.extreme_odds, subjects)
        if "slide" in moves and self.is_censored:
            noise.slide_censored(*state, heights, places, 2 * by_subject[5:] - 1)
        if "swap" in moves:
            noise.swap_outliers(*state, outliers, partners, accepts)
        if "kinds" in moves:
            self.outlier_chances = noise.draw_kinds(*state, shares, kinds, tails)

    def draw_shares(self, old: Array, rng: np.random.Generator) -> Array:
        """Metropolis: propose from Dirichlet(prior + counts), and accept if within the cut."""
        counts = self.model.concentrations + np.bincount(self.latent.kinds, minlength=3)
        gammas = [rng.standard_gamma(count) for count in counts.tolist()]
        shares = np.divide(gammas, sum(gammas))
        return (
            shares if "shares" in self.model.moves and shares[WIDE] < self.model.most_wide else old
        )

    def log_likelihood(self, of_working: float, shares: Array) -> float:
        """In the user's units, up to a constant, from that of the working values."""
        strays = shares[OUTLIER] * self.seen.stray[self.latent.kinds == OUTLIER]
        outliers = np.log(strays * sqrt(2 * pi * IGNORED) + 1e-300).sum()  # less their stand-ins
        return float(of_working + outliers + self._log_jacobian)

    @cached_property
    def _log_jacobian(self) -> float:
        return float(np.log(self.model.link.slope(self.visits.values)).sum())
