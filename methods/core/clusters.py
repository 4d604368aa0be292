"""Subjects in clusters, such as mice in cages, which are then the independent units."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from methods.core.covariates import labels_of
from methods.core.groups import alike_spellings
from methods.core.observations import Observations
from methods.errors import FitError, GroupWarning
from methods.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Clusters:
    """The C clusters of d subjects."""

    column: str
    labels: Array  # (C,) sorted
    of_subject: Array  # (d,) positions in `labels`

    @classmethod
    def of(cls, data: Observations, column: str) -> "Clusters":
        """Each subject must be in exactly one."""
        if column not in data.covariates:
            known = ", ".join(data.covariates) or "none"
            raise FitError(
                f"the data have no column {column}, which cluster names. Their further columns "
                f"are: {known}."
            )
        given = data.covariates[column]
        positions, labels = pd.factorize(given, sort=True)
        blanks = [c for c, label in enumerate(labels) if not str(label).strip()]
        if (is_missing := (positions < 0) | np.isin(positions, blanks)).any():
            raise FitError(
                f"{column} is missing for subject {data.subjects[data.subject[is_missing][0]]}, "
                "so its cluster is not known: fill it in, or drop those rows"
            )
        of_subject = positions[data.starts]
        if (is_moved := positions != of_subject[data.subject]).any():
            row = is_moved.argmax()
            i = data.subject[row]
            raise FitError(
                f"subject {data.subjects[i]} is in {column} {labels[of_subject[i]]} and in "
                f"{column} {given[row]}. If those are two subjects, name both columns, as in "
                f"'subject=[{column},ID]' (in Python, join the two labels). If it moved, give it "
                f"one {column}."
            )
        return cls(column, np.asarray(labels), of_subject)

    @classmethod
    def to_fit(
        cls, data: Observations, column: str, covariates: Sequence[str], categories: Sequence[str]
    ) -> "Clusters":
        """The same, and refuse a design that cannot show what is asked of it."""
        found = cls.of(data, column)
        if len(found.labels) == 1:
            raise FitError(
                f"every subject is in {column} {found.labels[0]}, and one cluster shows no "
                "variation between clusters: leave out cluster"
            )
        if len(found.labels) == len(data.subjects):
            raise FitError(
                f"each {column} has only one subject, so its curve cannot be told from that "
                "subject's, and the subjects are independent: leave out cluster"
            )
        for text in alike_spellings(list(map(str, found.labels)), column):
            warnings.warn(text, GroupWarning, stacklevel=5)
        n_terms = found.n_terms(data, covariates, categories)
        if n_terms >= len(found.labels):
            raise FitError(
                f"there are {len(found.labels)} clusters, but the mean and the covariates that "
                f"are fixed within a {column} take {n_terms} terms, which leaves nothing to judge "
                "them by: leave out a covariate, or add clusters"
            )
        return found

    def n_terms(
        self, data: Observations, covariates: Sequence[str], categories: Sequence[str]
    ) -> int:
        """Of the mean, and of those covariates that are fixed within clusters."""
        return 1 + sum(self._n_terms(data, name, name in categories) for name in covariates)

    def _n_terms(self, data: Observations, name: str, is_category: bool) -> int:
        """How many a covariate has, if it is fixed within clusters."""
        codes, levels = pd.factorize(data.covariate(name))
        kind = data.dtypes.get(name, data.covariate(name).dtype).kind
        is_quantity = kind in "iuf" and len(levels) > 2 and not is_category
        for code, level in enumerate([] if is_quantity else levels):
            subjects = np.unique(data.subject[codes == code])
            c = self.of_subject[subjects[0]]
            if np.array_equal(subjects, np.flatnonzero(self.of_subject == c)):
                raise FitError(
                    f"{name} is {level} only in {self.column} {self.labels[c]}, so its effect "
                    f"cannot be told from that {self.column}'s own curve. Each group needs two "
                    "clusters at least: merge groups, add clusters, or leave out the covariate."
                )
        return (1 if is_quantity else len(levels) - 1) * self.is_fixed(data, codes)

    def is_fixed(self, data: Observations, values: Array) -> bool:
        """Whether values (..., N) never vary within a cluster."""
        firsts = data.starts[np.unique(self.of_subject, return_index=True)[1]]
        return np.array_equal(values, values[..., firsts[self.of_subject[data.subject]]])

    def averages(self, values: Array) -> Array:
        """(C, ...): over each cluster's subjects, of values (d, ...)."""
        sums = np.zeros((len(self.labels), *values.shape[1:]))
        np.add.at(sums, self.of_subject, values)
        return np.asarray((sums.T / np.bincount(self.of_subject)).T)

    def places_of(self, data: Observations) -> Array:
        """(d,): the position here of each of these subjects' clusters, or -1 for a new one."""
        own = Clusters.of(data, self.column)
        places = pd.Index(labels_of(self.labels)).get_indexer(labels_of(own.labels))
        return np.asarray(places[own.of_subject])

    def entries(self, share: float) -> dict[str, Any]:
        """For a fit's summary, with the clusters' share of the variance between curves."""
        return {"cluster": self.column, "n_clusters": len(self.labels), "cluster_share": share}


def drawn_subjects(
    frame: pd.DataFrame, count: int | None, column: str | None, rng: np.random.Generator
) -> Array:
    """So many of the subjects, in random order. Of whole clusters, as many as reach that number."""
    if column is None:
        return np.asarray(rng.permutation(frame["subject"].unique())[:count])
    members = list(frame.groupby(column, observed=True)["subject"].unique())
    drawn = [np.asarray(members[c]) for c in rng.permutation(len(members))]
    n_before = np.cumsum([0, *map(len, drawn)])
    return np.concatenate(drawn[: n_before.searchsorted(count or n_before[-1])])
