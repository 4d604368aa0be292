"""Signs that a comparison of groups is not what its user takes it for."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from methods.core.covariates import Covariate, labels_of
from methods.core.observations import Observations
from methods.numerics.arrays import Array

_UNEVEN = 0.02  # the chance of so many subjects with outliers in one group
_UNSEEN = 0.15  # of the range of times
_RARELY = 0.1  # of the subjects


def visits_of(covariate: Covariate, data: Observations) -> pd.DataFrame:
    """Each visit's subject, time and group."""
    columns = {"subject": data.subject, "time": data.time}
    return pd.DataFrame(columns | {"group": labels_of(data.covariate(covariate.name))})


def changing(covariate: Covariate, data: Observations) -> Array:
    """The labels of the subjects who are in more than one group."""
    counts = visits_of(covariate, data).groupby("subject")["group"].nunique()
    return np.asarray(data.subjects[counts.to_numpy() > 1])


def changes_rarely(covariate: Covariate, data: Observations) -> bool:
    """Whether so few subjects change group that it looks like a slip."""
    return 0 < len(changing(covariate, data)) <= max(_RARELY * len(data.subjects), 1)


def alike_spellings(levels: Iterable[str], name: str) -> Iterator[str]:
    """Of levels that differ only in case or in spaces."""
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault("".join(level.casefold().split()), []).append(level)
    for alike in (each for each in spellings.values() if len(each) > 1):
        yield (
            f"{' and '.join(map(repr, alike))} are taken as different groups of {name}. If they "
            "are one group, spell them alike."
        )


def doubts(covariate: Covariate, data: Observations, is_outlier: Array) -> Iterator[str]:
    """For a covariate that has levels."""
    from scipy.stats import hypergeom

    name, visits = covariate.name, visits_of(covariate, data).assign(is_outlier=is_outlier)
    yield from alike_spellings(covariate.levels, name)
    if changes_rarely(covariate, data):
        yield (
            f"{name} changes between the visits of subject "
            f"{', '.join(map(str, changing(covariate, data)[:5]))}, but for most subjects it is "
            "fixed. Such a change weighs heavily on the effect, so mend it if it is a slip."
        )
    (start, end), has_any = data.span, visits.groupby(["group", "subject"])["is_outlier"].any()
    is_fixed = not len(changing(covariate, data))
    for level, own in visits.groupby("group"):
        first, last = own["time"].min(), own["time"].max()
        n_beyond = ((data.time < first) | (data.time > last)).sum()
        is_short = max(first - start, end - last) > _UNSEEN * (end - start)
        if is_short and n_beyond * len(own) > 5 * len(visits):  # more than chance would leave
            yield (
                f"{name} is {level} only at times from {first:g} to {last:g}. Outside those, its "
                "curve and its effect are extrapolations, and so is any average that includes them."
            )
        counts = has_any[level].sum() - 1, len(has_any), has_any.sum(), len(has_any[level])
        if is_fixed and counts[0] >= 0 and hypergeom.sf(*counts) < _UNEVEN / len(covariate.levels):
            yield (
                f"{own['is_outlier'].sum()} of the {is_outlier.sum()} outliers are where {name} is "
                f"{level}. They play no part in the effect or the test, but may be a real effect "
                "on some subjects. Look at them, and compare with RS or VCMM, which keep them."
            )
