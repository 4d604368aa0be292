"""Dropping the rows that cannot be used, and counting times from an origin."""

import pandas as pd

from benchmark.common.text import grouped
from benchmark.errors import UserError
from benchmark.reading.columns import Columns
from benchmark.reading.options import UNITS
from benchmark.reading.zones import origin_as_text, origin_in_utc, zone_in_words
from methods.core.observations import LIMITS

_ROLES = ["subject", "time", "value"]


def complete(frame: pd.DataFrame, columns: Columns, kind: str) -> pd.DataFrame:
    """Drop what has a gap, and note how much. `kind` says if those are "rows" or "cells"."""
    notes = columns.account.notes
    frame = frame.dropna(how="all", subset=["subject", "value"])
    n_subjects = frame["subject"].nunique()
    covariates = frame.columns.drop([*_ROLES, *LIMITS], errors="ignore")
    for name in ["value", "time", *covariates]:
        if len(gaps := frame.index[frame[name].isna()]):
            first = ", ".join(map(str, gaps.unique()[:5]))
            if name == str(columns.options.cluster):
                raise UserError(
                    f"{name} is missing at {columns.table.unit} {first}, so the cluster is not "
                    f"known. Fill it in, or drop that subject. If it is written only once for "
                    f"each, add fill={name}. If NA is a label, add 'missing=[]'."
                )
            notes.append(
                f"Dropped {len(gaps):,} {kind} with no {name} (first at {columns.table.unit} "
                f"{first})."
            )
            frame = frame[frame[name].notna()]
            if frame.empty and name in covariates:
                raise UserError(
                    f"the column {name} is empty in every row that would be used: fill it in, or "
                    "take it out of covariates"
                )
    if frame.empty:
        raise UserError("no row has both a time and a value")
    labels = frame["subject"].drop_duplicates()
    if lost := n_subjects - len(labels):
        notes.append(f"That leaves out {lost:,} subjects altogether.")
    is_whole = labels.dtype.kind == "i"
    if not is_whole:
        text = labels.astype("string")
        if (alike := text.str.lower().duplicated(keep=False)).any():
            notes.append(
                f"{' and '.join(text[alike][:2])} differ only in case, and are two subjects."
            )
        if is_whole := text.str.fullmatch(grouped(r"0|-?[1-9]\d{0,17}")).all():
            frame = frame.assign(subject=frame["subject"].astype("int64[pyarrow]"))
    frame = frame.assign(subject=frame["subject"].to_numpy("int64" if is_whole else object))
    for name in covariates:
        column = frame[name]
        if column.dtype.kind == "f" and (column % 1 == 0).all() and column.abs().max() < 2**53:
            frame = frame.assign(**{name: column.astype("int64")})
    return frame


def elapsed(
    frame: pd.DataFrame, columns: Columns, is_clock: bool
) -> tuple[pd.Series, str | None, str]:
    """The times as numbers, what they count from, and their unit if they were dates or durations.

    A subject's first visit counts even if its value is missing.
    """
    options, notes = columns.options, columns.account.notes
    times, origin = frame["time"], options.origin
    kind = times.dtype.kind
    if options.dates and kind != "M":
        raise UserError("dates is given, but the times are not dates: leave it out")
    if options.unit and kind not in "mM":
        raise UserError(
            "unit converts dates and durations, but the times are numbers: leave it out"
        )
    unit = (options.unit or ("hours" if is_clock else "days")) if kind in "mM" else ""
    known = times.where(frame["subject"].notna() | frame["value"].notna())
    since = None
    if origin == "subject":
        times = times - known.groupby(pd.factorize(frame["subject"])[0]).transform("min")
        since = "each subject's first"
    elif kind == "M":
        zones = columns.account.zones
        start = known.min() if origin is None else origin_in_utc(origin, zones)
        if pd.isna(start):
            raise UserError("no row has both a time and a value")
        times = times - start
        since = origin_as_text(start, zones)
    elif origin is not None:
        raise UserError("the times are not dates, so origin can only be subject")
    if since:
        zone = zone_in_words(columns.account.zones) if origin != "subject" else ""
        notes.append(f"Times are {unit or 'counted'} since {since}{zone}.")
    elif unit:
        notes.append(f"Times are in {unit}.")
    if unit:
        times = times / pd.Timedelta(seconds=round(86400 * UNITS[unit]))
    return times, since, unit
