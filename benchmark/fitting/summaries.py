"""The numbers that `fit` makes from the curves: each subject's, and each group's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from methods import Fit, FitError
from methods.core.covariates import labels_of
from methods.core.summaries import CurveSummary
from methods.core.summarising import as_frame, levels_of

_MOST_GROUPS = 20


def of_subjects(fit: Fit, summaries: Mapping[str, CurveSummary], level: float) -> pd.DataFrame:
    """`extrapolated` says whether a number needs times outside the subject's own visits."""
    data = fit.data
    assert data is not None
    first, last = data.time[data.starts], data.time[data.starts + data.counts - 1]
    tables, rounding = [], 1e-9 * np.ptp(data.time)
    for name, summary in summaries.items():
        table = _made(fit, name, summary, level).reset_index()
        times = [summary.at] if summary.at is not None else summary.times(data.span, np.empty(0), 2)
        table["extrapolated"] = (times[0] < first - rounding) | (times[-1] > last + rounding)
        table.insert(1, "summary", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def of_groups(
    fit: Fit, summaries: Mapping[str, CurveSummary], covariates: list[str], level: float
) -> pd.DataFrame:
    """Of the mean curve, of each group's, and the differences between the groups' numbers."""
    tables = [
        _made(fit, name, replace(summary, **settings), level).assign(summary=name, of=label)
        for name, summary in summaries.items()
        for label, settings in _groups(fit, covariates)
    ]
    return pd.concat(tables, ignore_index=True)[
        ["summary", "of", "estimate", "se", "lower", "upper"]
    ]


def _groups(fit: Fit, covariates: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    assert fit.data is not None
    if "mean" in fit.estimates:
        yield "the mean curve", {"of": "mean"}
    own = {each.name: each.levels for each in fit.population.covariates} if fit.population else {}
    for name in covariates:
        levels = list(own.get(name) or labels_of(levels_of(fit.data, name)))
        is_quantity = fit.data.covariate(name).dtype.kind in "iuf" and len(levels) > 2
        if (is_quantity and not own.get(name)) or len(levels) > _MOST_GROUPS:
            continue
        for level in levels:
            yield f"{name} = {level}", {"by": name, "group": level}
        for second, first in combinations(levels, 2):
            yield f"{name}: {first} less {second}", {"by": name, "group": first, "minus": second}


def _made(fit: Fit, name: str, summary: CurveSummary, level: float) -> pd.DataFrame:
    assert fit.data is not None
    try:
        return as_frame(fit, summary, fit.data.span, level)
    except FitError as error:
        raise UserError(f"summary {name}: {error}") from error


def notes_on(name: str, table: pd.DataFrame) -> list[str]:
    """What needs a word in the subjects' table, for the method of this name."""
    notes, bare = [], []
    for summary, own in table.groupby("summary", sort=False):
        estimate, of_all = own["estimate"], f"of the {len(own)} subjects"
        if count := estimate.isna().sum():
            notes.append(
                f"{summary} is missing for {count} {of_all}, who never reach the threshold."
            )
        if count := ((estimate < own["lower"]) | (estimate > own["upper"])).sum():
            notes.append(
                f"For {count} {of_all}, {summary} lies outside its own interval. The estimate is "
                "that of the fitted curve, which is smoother than the drawn curves behind the "
                "interval. For the mean over those, give the summary point: draws."
            )
        if own["lower"].isna().all():
            bare.append(str(summary))
    if bare:
        notes.append(f"{name} gives no interval for {', '.join(bare)}: PL-Robust does.")
    return notes
