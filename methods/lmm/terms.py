"""The design of a linear mixed model: which functions of time, and which covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from methods.core.covariates import Covariate, covariates_of, labels_of
from methods.core.marginal import Patterns
from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array, Function


@dataclass(frozen=True, eq=False)
class Terms:
    """The columns of X and Z.

    X is `basis` times each weight: 1 and each covariate in `varying`, or else the indicator of
    each level of `group`. Z is `subject_basis` (or, if None, `basis`), then the covariates in
    `random`. Without a `group`, `levels` has NAME=LEVEL for each level of each category, and such
    a name in `varying` or `random` stands for that level's indicator.
    """

    basis: Function
    subject_basis: Function | None = None
    varying: tuple[str, ...] = ()
    random: tuple[str, ...] = ()
    group: str | None = None
    levels: tuple[str, ...] = ()

    def owner(self, name: str) -> str:
        """The covariate behind a name in `varying` or `random`."""
        return name.partition("=")[0] if name in self.levels else name

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        """Those in `varying`, for their names and levels."""
        found = []
        for name in dict.fromkeys(map(self.owner, self.varying)):
            own = tuple(each.partition("=")[2] for each in self.levels if self.owner(each) == name)
            centre = np.zeros(max(len(own) - 1, 1))
            found.append(Covariate(name, bool(own), False, own, centre, 1.0))
        return tuple(found)

    def with_levels(self, patterns: Patterns) -> tuple[Covariate, ...]:
        """`covariates`, in which a number that the subjects have two values of has those levels."""
        found = []
        for each in self.covariates:
            values = np.empty(0)
            if not each.is_category:
                values = np.unique(patterns.weights[:, self.varying.index(each.name)])
            found.append(
                replace(each, levels=tuple(labels_of(values))) if len(values) == 2 else each
            )
        return tuple(found)

    def column(self, data: Observations, name: str) -> Array:
        """(N,) for such a name."""
        if (owner := self.owner(name)) == name:
            return data.numeric_covariate(name)
        labels = f"{owner}=" + labels_of(data.covariate(owner))
        for other in sorted(set(labels) - set(self.levels)):
            raise FitError(f"{other.partition('=')[2]} is not a level of {owner} that was fitted")
        return np.asarray(labels == name, float)

    def constant(self, data: Observations) -> Array:
        """(p,) the fixed effects that make the constant 1, so that the response can be centred."""
        grid = np.linspace(data.time.min(), data.time.max(), 500)
        ones = np.linalg.lstsq(self.basis(grid), np.ones(500))[0]
        holds_constant = (
            np.ones(len(self.levels)) if self.group else np.eye(len(self.varying) + 1)[0]
        )
        return np.kron(holds_constant, ones)

    def weights(self, data: Observations) -> Array:
        """(N, L) what multiplies each of the L fixed functions, at each observation."""
        if self.group is None:
            return np.column_stack(
                [np.ones_like(data.time), *(self.column(data, name) for name in self.varying)]
            )
        labels = data.covariate(self.group).astype(str)
        if unknown := set(labels) - set(self.levels):
            raise FitError(f"{min(unknown)} is not a level of {self.group} that was fitted")
        if (labels != labels[data.starts][data.subject]).any():
            raise FitError(f"{self.group} changes within a subject, so it cannot define groups")
        return (labels[:, None] == np.array(self.levels)).astype(float)

    def require_distinct(self, data: Observations) -> None:
        """Refuse weights whose effects cannot be told apart."""
        weights = self.weights(data)
        largest = np.abs(weights).max(axis=0)
        if np.linalg.matrix_rank(weights / np.where(largest > 0, largest, 1)) < len(largest):
            raise FitError("a covariate is constant, or a combination of others: leave it out")

    def designs(self, data: Observations) -> tuple[Array, Array]:
        """The design matrices X (N, p) and Z (N, q)."""
        fixed = self.weights(data)[:, :, None] * self.basis(data.time)[:, None]
        own = (self.subject_basis or self.basis)(data.time)
        random = np.column_stack([own, *(self.column(data, name) for name in self.random)])
        return fixed.reshape(len(fixed), -1), random


def averages(data: Observations, columns: Array) -> Array:
    """Each subject's average, (d,) or (d, L), of columns (N,) or (N, L)."""
    return (data.subject_sums(columns.T) / data.counts).T


def terms_of(
    data: Observations,
    basis: Function,
    own: Function,
    varying: Sequence[str],
    random: Sequence[str],
) -> Terms:
    """With a column of words replaced by an indicator for each of its levels but the first."""
    words = [n for n in dict.fromkeys([*varying, *random]) if _is_words(data.covariate(n))]
    categories = {each.name: each for each in covariates_of(data, words, (), words, ())}

    def spelt(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(e for n in names for e in (categories[n].effects if n in words else [n]))

    levels = tuple(f"{c.name}={level}" for c in categories.values() for level in c.levels)
    return Terms(basis, own, spelt(varying), spelt(random), None, levels)


def _is_words(column: Array) -> bool:
    return column.dtype.kind in "OU" and all(isinstance(each, str) for each in column)
