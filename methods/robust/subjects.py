"""What the draws of the parameters say of a block of subjects, on the link's scale.

The subjects' kinds of noise are drawn anew for each draw of the parameters, whether or not they
were fitted. Given those, a curve is normal. Each subject has a random stream of its own, seeded by
its data, so its curve does not depend on its label or on the others in its block. A curve is at its
subject's average covariates.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from zlib import crc32

import numpy as np

from methods.numerics.arrays import Array
from methods.robust.between import given_scores, neighbours, paths, smoothed
from methods.robust.markov import APART, whiten
from methods.robust.model import Model
from methods.robust.noise import KINDS, N_PER_SUBJECT, N_PER_VALUE, STRETCHES, VALUES
from methods.robust.scores import factorise
from methods.robust.spread import SIGMA, SMOOTH, WARP, remainder
from methods.robust.sweeps import columns_of, noise_of, table_of
from methods.robust.visits import Visits

_N_SETTLING = 6  # scans of the kinds of noise, before any is kept
_N_REPEATS = 16  # joint draws of the curves, for each draw of the parameters


class _Given(NamedTuple):
    """One draw of the parameters, applied to the subjects."""

    coefficients: Array
    effects: Array
    spread: Array
    state: Array
    table: Array
    white: Array
    roots: Array


class _Asked:
    """Pairs of a subject and a time. `where` says which of `times` each pair has."""

    def __init__(self, visits: Visits, subjects: Array, times: Array, where: Array) -> None:
        clock = visits.clock
        self.subjects, self.where = visits.subjects.argsort()[subjects], where
        self.times = times.clip(clock.basis.start, None)[where]
        self.sides = neighbours(visits.times, visits.starts, self.subjects, self.times)
        self.bases = clock.basis(times).T, clock.basis.derivative(times).T
        self.warped, self.speed = clock.warped(times), clock.speed(times)


class Subjects:
    """A block of subjects. In what is asked and answered, they are in the data's order."""

    def __init__(self, model: Model, visits: Visits, number: int) -> None:
        self.model, self.visits, self.number = model, visits, number

    def _uniform(self, seen: Array, count: int) -> list[tuple[Array, Array]]:
        visits = self.visits
        each = np.empty((count, N_PER_VALUE, len(visits.rows)))
        own = np.empty((count, N_PER_SUBJECT, len(visits.counts)))
        content = np.column_stack([visits.warped[0], seen[0], seen[1]]).round(6) + 0.0
        for i, n_visits in enumerate(visits.counts):
            rows = visits.starts[:n_visits] + i
            rng = np.random.default_rng([self.model.seed, crc32(content[rows].tobytes())])
            each[..., rows] = rng.random((count, N_PER_VALUE, n_visits))
            own[..., i] = rng.random((count, N_PER_SUBJECT))
        return list(zip(each, own, strict=True))

    @cached_property
    def _states(self) -> tuple[list[Array], Array]:
        model, visits = self.model, self.visits
        seen = visits.on(model.response.link)
        draws = model.applied[:1] * _N_SETTLING + model.applied
        state, states, chances = visits.first_state(seen), [], []
        uniforms = self._uniform(seen, len(draws))
        values, effects = seen[0].copy(), model.applied_effects
        each_effect = [effects[0]] * _N_SETTLING + list(effects)
        for (drawn, spread, shares), own, uniform in zip(draws, each_effect, uniforms, strict=True):
            if len(own):  # the values in a state have the effects taken off
                state, net = state.copy(), values - visits.offsets(own)
                state[VALUES] += net - seen[0]
                seen[0] = net
            state, chance = visits.draw_noise(
                seen, state, drawn, spread, model.gap, shares, uniform
            )
            states.append(state)
            chances.append(chance)
        return states[_N_SETTLING:], np.mean(chances[_N_SETTLING:], axis=0)

    @property
    def outlier_probabilities(self) -> Array:
        """(N,), in the data's order."""
        return np.asarray(self._states[1][self.visits.rows.argsort()])

    def _each_draw(self) -> Iterator[_Given]:
        model, visits = self.model, self.visits
        draws = zip(model.applied, model.applied_effects, self._states[0], strict=True)
        for (drawn, spread, _), effects, state in draws:
            table = table_of(spread, model.gap, visits.steps, state[KINDS], visits.starts)
            white = whiten(table, columns_of(drawn, visits.design, state), visits.starts)
            yield _Given(
                drawn, effects, spread, state, table, white, factorise(white, visits.starts)
            )

    def _smoothed(self, given: _Given, white: Array, asked: _Asked, order: int) -> Array:
        (size, rate), warp = remainder(given.spread, self.model.gap), int(given.spread[WARP])
        times = rate * self.visits.warped[warp], rate * asked.warped[warp, asked.where]
        places = self.visits.starts, asked.sides[0], asked.sides[1], *times
        found = smoothed(given.table, white, *places, given.spread[SMOOTH], size, order)
        if order:
            speed = rate * asked.speed[warp, asked.where]
            found *= speed
            found[-1] *= speed
        return found

    def _law(self, given: _Given, asked: _Asked, order: int) -> tuple[Array, Array, Array | float]:
        """The curves' means, what each entry of z adds, and the remainder's own variance."""
        functions = np.take(given.coefficients @ asked.bases[order], asked.where, axis=1)
        if given.state[STRETCHES].max() > 1:
            functions[:-1] *= given.state[STRETCHES, asked.subjects]
        for effect, weights in zip(given.effects, self.visits.average_weights, strict=True):
            functions[-1] += (effect @ asked.bases[order])[asked.where] * weights[asked.subjects]
        variance: Array | float = 0.0
        if len(given.table) > 1:
            found = self._smoothed(given, given.white, asked, order)
            functions[:-1] -= found[:-2]
            functions[-1] += found[-2]
            variance = found[-1]
        law = given_scores(given.roots, asked.subjects, functions)
        return law[-1], law[:-1], variance

    def _on_grid(self, times: Array) -> _Asked:
        subjects, where = np.divmod(np.arange(len(self.visits.counts) * len(times)), len(times))
        return _Asked(self.visits, subjects, times, where)

    def moments(self, times: Array, order: int, subjects: Array | None = None) -> Array:
        """(2, d, T): the mean and the variance of the curves, or with `order` 1 of their slopes.

        Given `subjects` (T,), each is asked about one time only, and the result is (2, T).
        """
        if subjects is None:
            asked = self._on_grid(times)
        else:
            asked = _Asked(self.visits, subjects, times, np.arange(len(times)))
        found, first = np.zeros((2, len(asked.where))), None
        for given in self._each_draw():
            mean, loadings, variance = self._law(given, asked, order)
            first = mean if first is None else first  # squares about it lose no digits
            found[0] += mean - first
            found[1] += (mean - first) ** 2 + np.einsum("ka,ka->a", loadings, loadings) + variance
        found /= len(self.model.applied)
        found[1] = np.maximum(found[1] - found[0] ** 2, 0)
        found[0] += first
        return found if subjects is not None else found.reshape(2, -1, len(times))

    def draws(self, times: Array, order: int) -> Array:
        """(draws, d, T): joint draws of the curves, or of the slopes of those same curves.

        The remainder is drawn from its prior, and corrected by the smoother (Matheron's rule).
        """
        visits, asked, found = self.visits, self._on_grid(times), []
        rng, n = np.random.default_rng([self.model.seed, self.number]), len(visits.rows)
        owners = np.append(visits.subject, asked.subjects)
        merged = np.lexsort((np.append(visits.times, asked.times), owners))
        is_first, back = np.diff(owners[merged], prepend=-1) != 0, merged.argsort()
        for given in self._each_draw():
            mean, loadings, _ = self._law(given, asked, order)
            normal = rng.standard_normal((_N_REPEATS, len(loadings), len(visits.counts)))
            drawn = mean + np.einsum("ka,rka->ra", loadings, normal[..., asked.subjects])
            size, rate = remainder(given.spread, self.model.gap)
            if size:
                warp, smooth = int(given.spread[WARP]), given.spread[SMOOTH]
                at = np.append(visits.warped[warp], asked.warped[warp, asked.where])[merged]
                steps = np.where(is_first, APART, rate * np.diff(at, prepend=0).clip(0))
                prior = size**0.5 * paths(steps, smooth, _N_REPEATS, rng)[:, back]
                deviations = np.sqrt(noise_of(given.state[KINDS], given.spread[SIGMA]))
                noisy = prior[0, :n].T + deviations * rng.standard_normal((_N_REPEATS, n))
                if smooth or not order:
                    white = whiten(given.table, np.ascontiguousarray(noisy), visits.starts)
                    speed = rate * asked.speed[warp, asked.where] if order else 1
                    drawn += speed * prior[order, n:].T
                    drawn -= self._smoothed(given, white, asked, order)[:-1]
            found.append(drawn.reshape(_N_REPEATS, -1, len(times)))
        return np.concatenate(found)
