"""Mean probabilities and rates: averages over subjects, and not the inverse link of η's mean.

Their estimates and bands are made on the link's scale, and carried back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from methods.core.covariates import Covariate, rows_of
from methods.core.estimates import Estimate
from methods.core.families import Family
from methods.core.sampled import OfPopulation
from methods.core.scales import DrawnBack, scale_of
from methods.numerics.arrays import Array

_MOST_PATTERNS = 40


@dataclass(frozen=True, eq=False)
class Patterns:
    """The covariates' weights among the fitted subjects, over which a mean is averaged."""

    weights: Array  # (M, p)
    shares: Array  # (M,)

    @classmethod
    def of(cls, weights: Array) -> "Patterns":
        """From each subject's (d, p). Very many are thinned evenly, in sorted order."""
        if not weights.shape[1]:
            return cls(weights[:1], np.ones(1))
        distinct, counts = np.unique(weights.round(12), axis=0, return_counts=True)
        if len(distinct) <= _MOST_PATTERNS:
            return cls(distinct, counts / counts.sum())
        places = (np.arange(_MOST_PATTERNS) + 0.5) * len(weights) / _MOST_PATTERNS
        chosen = distinct[counts.cumsum().searchsorted(places)]
        chosen += weights.mean(axis=0) - chosen.mean(axis=0)  # which thinning would have moved
        return cls(chosen, np.full(_MOST_PATTERNS, 1 / _MOST_PATTERNS))


class AtFirstDraw(OfPopulation):
    """Its first draw is at the parameters' estimates, and is its own estimate."""

    def __call__(self, times: Array) -> Array:
        return np.asarray(self.drawn(times)[0])


@dataclass(frozen=True, eq=False)
class Marginal:
    """Of a model whose subjects' η is normal, given their covariates."""

    family: Family
    #: From times to draws of η's mean and the p effects (S, 1 + p, T), and of its variance (S, T).
    drawn: Callable[[Array], tuple[Array, Array]]
    patterns: Patterns
    weights_of: Callable[[Covariate, Sequence[Any]], Array]  # (levels, m)
    summarised: type[OfPopulation] = OfPopulation
    #: From covariates' weights (p,) and times to what such subjects have on top of that variance.
    added: Callable[[Array, Array], Array | float] = lambda weights, times: 0.0

    def _linked(self, rows: slice, settings: Array, times: Array) -> Array:
        """(S, settings, T): the link of the mean, were everyone to have these weights there."""
        (functions, variances), found = self.drawn(times), []
        for own in settings:
            weights = self.patterns.weights.copy()
            weights[:, rows] = own
            _, firsts, which = np.unique(
                np.column_stack([np.ones(len(weights)), weights]), True, True, axis=0
            )
            total = np.zeros(1)
            for first, share in zip(
                firsts, np.bincount(which.ravel(), self.patterns.shares), strict=True
            ):
                latent = np.append(1, weights[first]) @ functions
                variance = variances + self.added(weights[first], times)
                total = total + share * self.family.expected(latent, variance)
            found.append(self.family.link(total))
        return np.stack(found, axis=1)

    def _back(self, drawn: Callable[[Array], Array]) -> DrawnBack:
        return DrawnBack(self.summarised(drawn), scale_of(self.family))

    def mean(self) -> DrawnBack:
        """Over all subjects."""
        return self._back(lambda times: self._linked(slice(0), np.empty((1, 0)), times)[:, 0])

    def _at(
        self, covariates: Sequence[Covariate], own: Covariate, levels: Any, times: Array
    ) -> Array:
        return self._linked(rows_of(covariates)[own.name], self.weights_of(own, levels), times)

    def groups(
        self, covariates: Sequence[Covariate], name: str, levels: Sequence[Any]
    ) -> Estimate | None:
        """See `Population.groups`."""
        for own in (each for each in covariates if each.name == name):
            return self._back(partial(self._at, covariates, own, levels))
        return None

    def estimates(self, covariates: Sequence[Covariate]) -> dict[str, Estimate]:
        """With "group_means" if there are groups, and "marginal_effect" if there are just two."""
        found: dict[str, Estimate] = {"mean": self.mean()}
        grouped = [each for each in covariates if each.levels]

        def means(times: Array) -> Array:
            return np.hstack([self._at(covariates, own, own.levels, times) for own in grouped])

        if grouped:
            found["group_means"] = self._back(means)
        if len(covariates) == 1 and len(covariates[0].levels) == 2:
            (only,) = covariates
            unit = 1 if only.is_category else float(only.levels[1]) - float(only.levels[0])
            found["marginal_effect"] = self.summarised(
                lambda t: np.diff(means(t), axis=1)[:, 0] / unit
            )
        return found
