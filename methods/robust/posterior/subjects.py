"""What the draws of the parameters say of a block of subjects, on the link's scale.

The subjects' kinds of noise and censored values are drawn anew for each draw of the parameters,
whether or not they were fitted. Given those, a curve is normal. Each subject has a random stream of
its own, seeded by its data, so its curve does not depend on its label or on the others in its
block. A curve is at its subject's average covariates.
"""

from collections.abc import Iterator
from functools import cached_property
from zlib import crc32

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.curves.kalman import APART, whiten
from methods.robust.curves.residual import remainder
from methods.robust.curves.scores import Working, filter_of, noise_of
from methods.robust.curves.smoothing import Asked, add_moments, conditional, paths, smoothed
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import (
    N_PER_SUBJECT,
    N_PER_VALUE,
    Gaussian,
    Observed,
    Parameters,
)
from methods.robust.posterior.model import Model

_N_SETTLING = 6  # scans of the kinds of noise, before any is kept
_N_JOINT = 960  # draws of the curves, at least


class Subjects:
    """A block of subjects. In what is asked and answered, they are in the data's order."""

    def __init__(self, model: Model, visits: Visits, number: int, noise: Gaussian) -> None:
        self.model, self.visits, self.number = model, visits, number
        self._observed = Observed(noise, visits, model.gap)

    def _uniform(self, count: int, *stream: int) -> list[tuple[Array, Array]]:
        visits, seen = self.visits, self._observed.seen
        each = np.empty((count, N_PER_VALUE, len(visits.rows)))
        own = np.empty((count, N_PER_SUBJECT, len(visits.counts)))
        content = np.column_stack([visits.warped[0], seen.values, seen.side]).round(6) + 0.0
        for i, n_visits in enumerate(visits.counts):
            rows = visits.starts[:n_visits] + i
            rng = np.random.default_rng([self.model.seed, crc32(content[rows].tobytes()), *stream])
            each[..., rows] = rng.random((count, N_PER_VALUE, n_visits))
            own[..., i] = rng.random((count, N_PER_SUBJECT))
        return list(zip(each, own, strict=True))

    @cached_property
    def _states(self) -> tuple[list[tuple[Array, ...]], Array]:
        """One for each applied draw, and the values' chances of being outliers."""
        observed, draws = self._observed, self.model.applied[:1] * _N_SETTLING + self.model.applied
        states, chances = [], np.zeros(len(self.visits.rows))
        n_scans = self.model.n_censored_scans if observed.is_censored else 0
        uniforms = self._uniform(len(draws))
        further = self._uniform(len(draws) * n_scans, 1) if n_scans else []
        for turn, parameters in enumerate(draws):
            if n_scans:
                observed.redraw_censored(parameters, further[turn * n_scans : (turn + 1) * n_scans])
            observed.draw(parameters, *uniforms[turn])
            if turn >= _N_SETTLING:
                states.append(observed.packed())
                chances += observed.outlier_chances
        return states, chances / len(states)

    @property
    def outlier_probabilities(self) -> Array:
        """(N,), in the data's order."""
        return np.asarray(self._states[1][self.visits.rows.argsort()])

    def _working(self, number: int) -> Working:
        """Under this one of the applied draws."""
        return self._observed.working_of(self._states[0][number], self.model.applied[number])

    def _laws(self, asked: Asked) -> Iterator[tuple[Parameters, Working, Array]]:
        """For each applied draw, with its `conditional` distribution of the curves."""
        for number, drawn in enumerate(self.model.applied):
            working = self._working(number)
            law = conditional(self.visits.layout, working, *drawn[:2], self.model.gap, asked)
            if len(drawn.effects):
                law[-2] += asked.offsets(self.visits, drawn.effects)
            yield drawn, working, law

    def moments(self, times: Array, order: int, subjects: Array | None = None) -> Array:
        """(2, d, T): the mean and the variance of the curves, or with `order` 1 of their slopes.

        Given `subjects` (T,), each is asked about one time only, and the result is (2, T).
        """
        asked = Asked.of(self.visits, times, order, subjects)
        found, origin = np.zeros((2, len(asked.where))), None
        for _, _, law in self._laws(asked):
            origin = law[-2] if origin is None else origin  # squares about it lose no digits
            add_moments(law, origin, found)
        found /= self.model.n_applied
        found[1] = np.maximum(found[1] - found[0] ** 2, 0)
        found[0] += origin
        return found if subjects is not None else found.reshape(2, -1, len(times))

    def draws(self, times: Array, order: int) -> Array:
        """(draws, d, T): joint draws of the curves, or of the slopes of those same curves.

        The remainder is drawn from its prior, and corrected by the smoother (Matheron's rule).
        """
        visits, asked, found = self.visits, Asked.of(self.visits, times, order), []
        rng, n = np.random.default_rng([self.model.seed, self.number]), len(visits.rows)
        owners, gap = np.append(visits.subject, asked.subjects), self.model.gap
        within = times.clip(visits.splines.basis.start, None)[asked.where]
        merged = np.lexsort((np.append(visits.times, within), owners))
        is_first, back = np.diff(owners[merged], prepend=-1) != 0, merged.argsort()
        count = -(-_N_JOINT // self.model.n_applied)
        for (_, residual, *_), working, law in self._laws(asked):
            normal = rng.standard_normal((count, len(law) - 2, len(visits.counts)))
            drawn = law[-2] + np.einsum("ka,rka->ra", law[:-2], normal[..., asked.subjects])
            (size, rate), warp = remainder(residual, gap), residual.warp
            if size:
                at = np.append(visits.warped[warp], asked.warped[warp, asked.where])[merged]
                steps = np.where(is_first, APART, rate * np.diff(at, prepend=0).clip(0))
                prior = size**0.5 * paths(steps, residual.smooth, count, rng)[:, back]
                deviations = np.sqrt(noise_of(working.variances, residual.sigma))
                noisy = prior[0, :n].T + deviations * rng.standard_normal((count, n))
                if residual.smooth or not order:
                    table = filter_of(visits.layout, working, residual, gap)
                    white = whiten(table, np.ascontiguousarray(noisy), visits.starts)
                    speed = rate * asked.speed[warp, asked.where] if order else 1
                    drawn += speed * prior[order, n:].T
                    drawn -= smoothed(visits.layout, table, white, residual, gap, asked)[:-1]
            found.append(drawn.reshape(count, -1, len(times)))
        return np.concatenate(found)
