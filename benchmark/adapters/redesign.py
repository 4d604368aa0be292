"""How a study like a pilot may differ from it: in its visits, its groups and its effect."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods.core.covariates import Covariate, rows_of, weights_of
from methods.core.observations import Observations
from methods.numerics.arrays import Function

_N_GRID = 401
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(16)
NEW_ARM = Covariate("arm", False, False, ("0", "1"), np.array([0.5]), 1.0)


def allocated(
    rng: np.random.Generator, groups: np.ndarray, count: int, is_equal: bool
) -> np.ndarray:
    """Real subjects, picked at random within their groups, which keep their shares or are equal."""
    kinds, sizes = np.unique(groups, return_counts=True)
    shares = np.cumsum(np.ones(len(kinds)) if is_equal else sizes)
    numbers = np.diff(np.rint(count * shares / shares[-1]).astype(int), prepend=0)
    if numbers.min() < 2:
        raise ValueError(
            f"with {count} subjects or clusters to assign, a group would have under two: add more"
        )
    picks = [
        rng.choice(np.flatnonzero(groups == k), n) for k, n in zip(kinds, numbers, strict=True)
    ]
    return rng.permutation(np.concatenate(picks))


def alike(rng: np.random.Generator, kinds: np.ndarray, models: np.ndarray) -> np.ndarray:
    """For each of some real subjects, one picked at random from those of its kind."""
    order, counts = np.argsort(kinds, kind="stable"), np.bincount(kinds)
    firsts = counts.cumsum() - counts
    return np.asarray(order[firsts[kinds[models]] + rng.integers(counts[kinds[models]])])


def rows_at(data: Observations, picks: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For times (subjects, visits): the real subject's last row up to each, or else its first."""
    rows = np.empty(times.shape, np.intp)
    for i, pick in enumerate(picks):
        own = data.time[data.starts[pick] :][: data.counts[pick]]
        rows[i] = data.starts[pick] + np.maximum(own.searchsorted(times[i], "right") - 1, 0)
    return rows.ravel()


@dataclass(frozen=True, eq=False)
class Shifts:
    """What the covariates add to the normal curves, with one covariate's effect changed.

    That covariate's reference group keeps the curve that was fitted.
    """

    covariates: tuple[Covariate, ...]
    tested: Covariate
    fitted: Function  # (p, T): the effects of the covariates' weights
    wanted: Function | None  # the effect in the user's units, in place of the fitted one
    factor: float
    mean: Function  # of the normal curves
    loadings: Function
    curve: Callable[[np.ndarray], np.ndarray]  # from a normal curve to the user's units
    span: tuple[float, float]

    @cached_property
    def _weights(self) -> np.ndarray:
        """(levels, m): the tested covariate's, the reference's first."""
        levels = self.tested.levels
        return self.tested.weights(levels).T if levels else np.array([[0.0], [1.0]])

    def _own(self, times: np.ndarray) -> np.ndarray:
        return np.asarray(self.fitted(times)[rows_of(self.covariates)[self.tested.name]])

    def _raised(self, shift: np.ndarray | float, times: np.ndarray) -> np.ndarray:
        """The reference group's mean in the user's units, if its normal curves are shifted."""
        centre = self.mean(times) + self._weights[0] @ self._own(times) + shift
        deviations = np.linalg.norm(self.loadings(times), axis=1)
        return np.asarray(
            _WEIGHTS / _WEIGHTS.sum() @ self.curve(centre + np.outer(_NODES, deviations))
        )

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray]:
        """On a grid, the shift that gives the wanted effect, by bisection."""
        assert self.wanted is not None
        grid = np.linspace(*self.span, _N_GRID)
        effect = self.factor * self.wanted(grid) * (1 if self.tested.levels else self.tested.unit)
        if not np.isfinite(effect).all():
            raise ValueError(f"effect is not finite at time {grid[~np.isfinite(effect)][0]:g}")
        target = self._raised(0, grid) + effect
        low, high = np.zeros(_N_GRID), np.sign(effect) * 1e4 * (1 + np.abs(effect))
        if (np.sign(effect) * (self._raised(high, grid) - target) < 0).any():
            raise ValueError(
                "effect would take the mean past the floor or ceiling: make it smaller"
            )
        for _ in range(50):
            middle = (low + high) / 2
            is_short = np.sign(effect) * (self._raised(middle, grid) - target) < 0
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return grid, high

    def _changed(self, times: np.ndarray) -> np.ndarray:
        """(m, T): the tested covariate's effects."""
        if self.wanted is None:
            return self.factor * self._own(times)
        steps = self._weights[1:] - self._weights[0]
        return np.outer(
            np.linalg.solve(steps, np.ones(len(steps))), np.interp(times, *self._solved)
        )

    def effect(self, times: np.ndarray) -> np.ndarray:
        """In the user's units, per unit of a number. Of several, that of the largest size."""
        shifts = (self._weights[1:] - self._weights[0]) @ self._changed(times)
        largest = shifts[np.abs(shifts).sum(axis=1).argmax()]
        return (self._raised(largest, times) - self._raised(0, times)) / self.tested.unit

    def of(self, data: Observations) -> tuple[np.ndarray, Function]:
        """What is added to each of these rows, and to each subject's curve."""
        own = rows_of(self.covariates)[self.tested.name]

        def functions(times: np.ndarray) -> np.ndarray:
            """(p + 1, T): for each weight, and then for the constant."""
            found, changed = self.fitted(times).copy(), self._changed(times)
            constant = self._weights[0] @ (found[own] - changed)
            found[own] = changed
            return np.vstack([found, constant])

        weights = np.vstack([weights_of(self.covariates, data), np.ones(len(data.time))])
        averages = data.subject_sums(weights) / data.counts
        return (weights * functions(data.time)).sum(axis=0), lambda t: averages.T @ functions(t)
