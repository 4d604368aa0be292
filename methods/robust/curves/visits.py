"""The observations in the order that the compiled loops need.

All first visits come first, then all second visits, and so on. Subjects with more visits come
first, so subject i's visit j is row `starts[j] + i`. Among those, subjects are sorted by their
times and values. Their labels play no part, so relabelling them changes no number.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, compiled, unsigned
from methods.robust.curves.kalman import APART
from methods.robust.curves.splines import WarpedSplines

_GOLDEN = (5**0.5 - 1) / 2
_N_EXTREME = 10


class Layout(NamedTuple):
    """What compiled loops need of `Visits`."""

    starts: Indices
    design: Matrix  # (q, N)
    warped: Matrix  # (warps, N)
    steps: Matrix  # (warps, N)
    bends: Matrix  # (warps, q - 2) see `WarpedSplines`


@compiled
def _offsets(effects: Matrix, design: Matrix, weights: Matrix, cluster: Indices) -> Array:
    found = np.zeros(design.shape[1])
    for r in range(len(design)):
        for p in range(min(len(weights), len(effects))):
            for j in range(len(found)):
                found[j] += effects[p, r] * weights[p, j] * design[r, j]
        for j in range(len(found) * (len(effects) > len(weights))):
            found[j] += effects[unsigned(len(weights) + cluster[j]), r] * design[r, j]
    return found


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
    splines: WarpedSplines
    weights: Array  # (p, N) of the covariates
    sizes: Array  # each value's trials or exposure, or else 1
    cluster: Array  # each visit's, numbered from 0
    group: Array  # the same, of those groups that have their own scale for the scores

    @classmethod
    def of(
        cls,
        subject: Array,
        times: Array,
        values: Array,
        side: Array,
        splines: WarpedSplines,
        weights: Array | None = None,
        sizes: Array | None = None,
        cluster: Array | None = None,
        group: Array | None = None,
    ) -> "Visits":
        """From rows sorted by subject and time, with subjects numbered from 0."""
        weights = np.empty((0, len(times))) if weights is None else weights
        sizes, counts = np.ones(len(times)) if sizes is None else sizes, np.bincount(subject)
        firsts = counts.cumsum() - counts
        content = np.column_stack([times, values, side, *weights, sizes])
        subjects = np.empty(0, np.intp)
        for count in np.unique(counts)[::-1]:
            alike = np.flatnonzero(counts == count)
            keys = content[firsts[alike, None] + np.arange(count)].transpose(2, 1, 0)
            subjects = np.append(subjects, alike[np.lexsort(keys.reshape(-1, len(alike))[::-1])])
        visit = np.arange(len(subject)) - firsts[subject]
        rows = np.lexsort((subjects.argsort()[subject], visit))
        starts = np.append(0, np.bincount(visit).cumsum())
        ordered = times[rows], values[rows], side[rows]
        units = (0 * subject if each is None else each[rows] for each in (cluster, group))
        more = weights[:, rows], sizes[rows], *units
        return cls(subjects, rows, starts, counts[subjects], *ordered, splines, *more)

    @cached_property
    def subject(self) -> Array:
        """(N,) each visit's subject, in this order."""
        return np.arange(len(self.rows)) - np.repeat(self.starts[:-1], np.diff(self.starts))

    @cached_property
    def design(self) -> Array:
        """(q, N) the splines."""
        return np.ascontiguousarray(self.splines.basis(self.times).T)

    @cached_property
    def warped(self) -> Array:
        """(warps, N) the times."""
        return self.splines.warped(self.times)

    @cached_property
    def steps(self) -> Array:
        """(warps, N) the time since the subject's last visit."""
        sizes, d = np.diff(self.starts), len(self.counts)
        before = np.arange(d, len(self.rows)) - np.repeat(sizes[:-1], sizes[1:])
        steps = np.full(self.warped.shape, APART)
        steps[:, d:] = np.maximum(self.warped[:, d:] - self.warped[:, before], 0)
        return steps

    @cached_property
    def layout(self) -> Layout:
        """For compiled loops."""
        bends = np.ascontiguousarray(self.splines.bends)
        return Layout(self.starts, self.design, self.warped, self.steps, bends)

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
        """(N,) what is added to each value by the p covariates' effects, and then any clusters'."""
        return _offsets(np.ascontiguousarray(effects), self.design, self._weights, self.cluster)

    @cached_property
    def _weights(self) -> Array:
        return np.ascontiguousarray(self.weights)

    def subject_effects(self, effects: Array) -> Array:
        """(d, q) what those add to each subject's curve, at its average covariates."""
        p, d = self.average_weights.shape
        found = self.average_weights.T @ effects[:p]
        return np.asarray(found + effects[p + self.cluster[:d]] if len(effects) > p else found)

    def subject_scales(self, scales: Array) -> Array:
        """(d,) from each group's."""
        return np.asarray(scales[self.group[: len(self.counts)]])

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
        """Some of the visits."""
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)[np.argsort(self.subject[is_kept], kind="stable")]
        present, subject = np.unique(self.subject[rows], return_inverse=True)
        part = Visits.of(
            subject,
            self.times[rows],
            self.values[rows],
            self.side[rows],
            self.splines,
            self.weights[:, rows],
            self.sizes[rows],
            self.cluster[rows],
            self.group[rows],
        )
        places = self.subjects[present[part.subjects]], self.rows[rows[part.rows]]
        return replace(part, subjects=places[0], rows=places[1])

    def of_subjects(self, chosen: Array) -> tuple["Visits", Array]:
        """The visits of these subjects, who are in increasing order; and their places here."""
        places, counts = np.flatnonzero(np.isin(self.subject, chosen)), self.counts[chosen]
        starts = np.unique(np.searchsorted(places, self.starts))
        own = self.times[places], self.values[places], self.side[places]
        order = self.subjects[chosen], self.rows[places], starts, counts
        more = self.weights[:, places], self.sizes[places], self.cluster[places], self.group[places]
        return Visits(*order, *own, self.splines, *more), places
