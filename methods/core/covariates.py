"""Covariates as a model sees them: numbers or categories, checked, and coded as weights."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts on first use

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array

_MOST_LEVELS = 20
_COLLINEAR = 1e-3  # the share of a weight's SD that the others must leave unexplained


@dataclass(frozen=True, eq=False)
class Covariate:
    """One covariate, with m weights: one for a number, and one fewer than a category has levels.

    Weights average 0 in the fitted data. Two levels are a distance 1 apart, and so are two values
    of a number that differ by twice its SD.
    """

    name: str
    is_category: bool
    is_constant: bool  # its effect is the same at all times
    #: A category's levels, the reference first; or a number's values, if it has only two.
    levels: tuple[str, ...]
    centre: Array  # (m,)
    unit: float  # of a number

    def weights(self, values: Sequence[Any] | Array) -> Array:
        """(m, len(values)), for labels of levels or else for numbers."""
        if not self.is_category:
            return np.asarray(values, float)[None] / self.unit - self.centre[:, None]
        positions = pd.Index(self.levels).get_indexer(labels_of(values))
        if (positions < 0).any():
            raise FitError(
                f"{labels_of(values)[positions.argmin()]} is not a level of {self.name} that was "
                f"fitted. Use one of {', '.join(self.levels)}, or fit again with it included."
            )
        return np.asarray(
            scipy.linalg.helmert(len(self.levels))[:, positions] / 2**0.5 - self.centre[:, None]
        )

    def values_in(self, data: Observations) -> Array:
        """(N,) its labels or numbers."""
        if self.is_category:
            return labels_of(data.covariate(self.name))
        return data.numeric_covariate(self.name)

    @property
    def effects(self) -> list[str]:
        """The names of its rows among the coefficients."""
        if self.is_category:
            return [f"{self.name}={level}" for level in self.levels[1:]]
        return [self.name]


def labels_of(values: Sequence[Any] | Array) -> Array:
    """As text, in which 1 and 1.0 are the same."""
    codes, distinct = pd.factorize(np.asarray(values, object))
    is_number = (isinstance(v, Real) and not isinstance(v, bool) for v in distinct)
    texts = [f"{v:.15g}" if n else str(v) for v, n in zip(distinct, is_number, strict=True)]
    return np.array(texts, object)[codes]


def covariates_of(
    data: Observations,
    names: Sequence[str],
    constant: Collection[str],
    categories: Collection[str],
    reference: Collection[Any],
) -> tuple[Covariate, ...]:
    """Each is refused if its effect could not be estimated. `reference` has levels to put first."""
    firsts = set(labels_of(list(reference)))
    found = tuple(_of(data, n, n in constant, n in categories, firsts) for n in names)
    known = [level for each in found if each.is_category for level in each.levels]
    for level in sorted(firsts - set(known)):
        cure = f"Choose from {', '.join(known)}." if known else ""
        cure = f"{cure} If groups are coded as numbers, list their column under categories."
        raise FitError(f"the reference {level} is no level of a category. {cure.strip()}")
    return found


def _of(
    data: Observations, name: str, is_constant: bool, is_category: bool, firsts: set[str]
) -> Covariate:
    column = pd.Series(data.covariate(name), dtype=data.dtypes.get(name)).infer_objects()
    if column.dtype.kind in "mM":
        raise FitError(f"the covariate {name} holds dates or durations: convert it to numbers")
    is_category = is_category or column.dtype.kind not in "iuf"
    try:
        distinct = column.drop_duplicates().sort_values()
    except TypeError:  # numbers and words together
        distinct = column.drop_duplicates().sort_values(key=lambda each: each.astype(str))
    levels = list(dict.fromkeys(labels_of(distinct.to_numpy())))
    if len(levels) == 1:
        raise FitError(f"{name} is {levels[0]} in every row, so it has no effect: leave it out")
    if is_category and len(levels) > _MOST_LEVELS:
        raise FitError(
            f"{name} is a category with {len(levels)} levels, such as {', '.join(levels[:3])}, and "
            f"{_MOST_LEVELS} are allowed: merge some or, if it is a number, remove any words in it"
        )
    if is_category:
        if len(chosen := [level for level in levels if level in firsts]) > 1:
            raise FitError(f"{' and '.join(chosen)} are both levels of {name}: keep one reference")
        levels.sort(key=lambda level: level not in firsts)
    elif len(levels) > 2:
        levels = []
    _require_two_subjects(data, name, levels)
    unit = 1.0 if is_category else 2 * float(data.numeric_covariate(name).std())
    if levels and not is_category:
        unit = float(levels[1]) - float(levels[0])
    centre = np.zeros(len(levels) - 1 if is_category else 1)
    raw = Covariate(name, is_category, is_constant, tuple(levels), centre, unit)
    by_subject = data.subject_sums(raw.weights(raw.values_in(data))) / data.counts
    return replace(raw, centre=by_subject.mean(axis=1))


def _require_two_subjects(data: Observations, name: str, levels: list[str]) -> None:
    labels = labels_of(data.covariate(name)) if levels else None
    for level in levels:
        if len(seen := np.unique(data.subject[labels == level])) == 1:
            raise FitError(
                f"{name} is {level} only for subject {data.subjects[seen[0]]}, so its effect "
                "cannot be told from that subject's own curve. Check the spelling, merge it with "
                "another level, or leave the subject out."
            )


def weights_of(covariates: Sequence[Covariate], data: Observations) -> Array:
    """(p, N): those of all the covariates."""
    parts = [each.weights(each.values_in(data)) for each in covariates]
    return np.vstack([np.empty((0, len(data.time))), *parts])


def groups_of(covariate: Covariate, data: Observations) -> Array:
    """(d,): each subject's place among the levels of a covariate, which must be fixed for it."""
    labels = labels_of(covariate.values_in(data))
    places = pd.Index(covariate.levels).get_indexer(labels)
    if not covariate.levels:
        raise FitError(f"{covariate.name} is a quantity, not a group: list it under categories")
    if (places < 0).any():
        raise FitError(f"{labels[places.argmin()]} is not a fitted level of {covariate.name}")
    if (places != places[data.starts][data.subject]).any():
        raise FitError(
            f"{covariate.name} changes within a subject, so it cannot say how much that subject "
            "varies: leave out variance_by"
        )
    return np.asarray(places[data.starts])


def rows_of(covariates: Sequence[Covariate]) -> dict[str, slice]:
    """By name, each one's rows among the weights."""
    ends = np.cumsum([len(each.centre) for each in covariates])
    return {
        c.name: slice(end - len(c.centre), end) for c, end in zip(covariates, ends, strict=True)
    }


def require_distinct(covariates: Sequence[Covariate], weights: Array, splines: Array) -> None:
    """Refuse a covariate that follows from time, or from those before it. `splines` is (q, N)."""
    names = [each.name for each in covariates for _ in each.centre]
    left = weights.T - splines.T @ np.linalg.lstsq(splines.T, weights.T)[0]
    left /= np.linalg.norm(weights - weights.mean(axis=1, keepdims=True), axis=1)
    for j, name in enumerate(names):
        shares = np.linalg.lstsq(left[:, :j], left[:, j])[0]
        if np.linalg.norm(left[:, j] - left[:, :j] @ shares) < _COLLINEAR:
            others = {n: None for n, share in zip(names, shares, strict=False) if abs(share) > 0.01}
            others.pop(name, None)
            cause = " and ".join(others) or "time, as it is alike for all subjects at any one time"
            raise FitError(
                f"{name} is collinear with {cause}, so their effects cannot be told apart: leave "
                f"{'one of them' if others else 'it'} out"
            )
