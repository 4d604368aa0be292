"""The observations in the order that the compiled loops need.

All first visits come first, then all second visits, and so on. Subjects with more visits come
first, so subject i's visit j is row `starts[j] + i`. Among those, subjects are sorted by their
times and values. Their labels play no part, so relabelling them changes no number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.clock import Clock
from methods.robust.link import Link
from methods.robust.markov import APART
from methods.robust.noise import KINDS, N_PER_SUBJECT, N_PER_VALUE, VALUES, draw_noise
from methods.robust.spread import SIGMA, SMOOTH, WARP, remainder

_GOLDEN = (5**0.5 - 1) / 2
_N_EXTREME = 10


@dataclass(frozen=True, eq=False)
class Visits:
    """N visits of d subjects."""

    subjects: Array  # (d,) each subject's place in the data
    rows: Array  # (N,) each visit's row in the data
    starts: Array
    counts: Array  # (d,)
    times: Array
    values: Array  # or the limits that they lie beyond
    side: Array  # -1 below a limit, 1 above one, and otherwise 0
    clock: Clock
    weights: Array  # (p, N) of the covariates

    @classmethod
    def of(
        cls,
        subject: Array,
        times: Array,
        values: Array,
        side: Array,
        clock: Clock,
        weights: Array | None = None,
    ) -> "Visits":
        """From rows sorted by subject and time, with subjects numbered from 0."""
        weights = np.empty((0, len(times))) if weights is None else weights
        counts = np.bincount(subject)
        firsts = counts.cumsum() - counts
        content = np.column_stack([times, values, side, *weights])
        subjects = np.empty(0, np.intp)
        for count in np.unique(counts)[::-1]:
            alike = np.flatnonzero(counts == count)
            keys = content[firsts[alike, None] + np.arange(count)].transpose(2, 1, 0)
            subjects = np.append(subjects, alike[np.lexsort(keys.reshape(-1, len(alike))[::-1])])
        visit = np.arange(len(subject)) - firsts[subject]
        rows = np.lexsort((subjects.argsort()[subject], visit))
        starts = np.append(0, np.bincount(visit).cumsum())
        ordered = times[rows], values[rows], side[rows]
        return cls(subjects, rows, starts, counts[subjects], *ordered, clock, weights[:, rows])

    @cached_property
    def subject(self) -> Array:
        """(N,) each visit's subject, in this order."""
        return np.arange(len(self.rows)) - np.repeat(self.starts[:-1], np.diff(self.starts))

    @cached_property
    def design(self) -> Array:
        """(q, N) the splines."""
        return np.ascontiguousarray(self.clock.basis(self.times).T)

    @cached_property
    def warped(self) -> Array:
        """(warps, N) the times."""
        return self.clock.warped(self.times)

    @cached_property
    def steps(self) -> Array:
        """(warps, N) the time since the subject's last visit."""
        sizes, d = np.diff(self.starts), len(self.counts)
        before = np.arange(d, len(self.rows)) - np.repeat(sizes[:-1], sizes[1:])
        steps = np.full(self.warped.shape, APART)
        steps[:, d:] = np.maximum(self.warped[:, d:] - self.warped[:, before], 0)
        return steps

    @cached_property
    def typical_gap(self) -> float:
        """The median time between a subject's visits, as a share of the range."""
        steps = self.steps[0, (self.steps[0] > 0) & (self.steps[0] < APART)]
        return max(float(np.median(steps)), 1e-4) if len(steps) else 0.5

    @cached_property
    def average_weights(self) -> Array:
        """(p, d) each subject's."""
        sums = [np.bincount(self.subject, weights) for weights in self.weights]
        return np.reshape(sums, (-1, len(self.counts))) / self.counts

    def offsets(self, effects: Array) -> Array:
        """(N,) what the covariates add to each value, from their effects (p, q)."""
        return np.asarray((self.weights * (effects @ self.design)).sum(axis=0))

    def thinned(self, n_subjects: int, n_visits: int) -> "Visits":
        """At most so many subjects, with about so many visits each at most, evenly spread.

        Those with the most extreme covariates are added, so that no small group is lost.
        """
        visit = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        stride = -(-len(self.counts) // n_subjects)
        scattered = (
            visit * _GOLDEN + self.subject // stride * 2**0.5
        ) % 1  # never in step with a grid
        is_kept = scattered * self.counts[self.subject] < n_visits
        is_chosen = np.arange(len(self.counts)) % stride == 0
        ranked = self.average_weights.argsort(axis=1, kind="stable")
        is_chosen[ranked[:, :_N_EXTREME]] = is_chosen[ranked[:, -_N_EXTREME:]] = True
        return self.part(is_kept & is_chosen[self.subject])

    def part(self, is_kept: Array) -> "Visits":
        """Some of the visits, as a data set of their own."""
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)[np.argsort(self.subject[is_kept], kind="stable")]
        _, subject = np.unique(self.subject[rows], return_inverse=True)
        return Visits.of(
            subject,
            self.times[rows],
            self.values[rows],
            self.side[rows],
            self.clock,
            self.weights[:, rows],
        )

    def on(self, link: Link) -> Array:
        """(3, N): the values on the link's scale, the sides, and the chances of outliers."""
        return np.array([link.forward(self.values), self.side, link.stray(self.values, self.side)])

    def first_state(self, seen: Array) -> Array:
        """All is ordinary, and censored values are at their limits."""
        return np.array([seen[0], np.zeros(len(self.rows)), np.ones(len(self.rows))])

    def uniform(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """The random numbers for one `draw_noise`."""
        return rng.random((N_PER_VALUE, len(self.rows))), rng.random(
            (N_PER_SUBJECT, len(self.counts))
        )

    def draw_noise(
        self,
        seen: Array,
        state: Array,
        coefficients: Array,
        spread: Array,
        gap: float,
        shares: Array,
        uniform: tuple[Array, Array],
    ) -> tuple[Array, Array]:
        """A new `state` (see `noise`), and the values' chances of being outliers."""
        size, rate = remainder(spread, gap)
        rows = np.empty((len(coefficients) + 2, len(self.rows)))
        rows[:-2] = coefficients @ self.design
        mean = rows[-3].copy()
        rows[-3], rows[-2] = state[VALUES] - mean, state[KINDS]
        rows[-1] = self.steps[int(spread[WARP])] * rate
        departures = seen.copy()
        departures[0] -= mean
        law = np.array([spread[SIGMA], size, spread[SMOOTH]])
        new, chances = draw_noise(rows, self.starts, self.counts, law, departures, shares, uniform)
        new[VALUES] = np.where(self.side, new[VALUES] + mean, seen[0])
        return new, chances
