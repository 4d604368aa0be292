"""Dropping the rows that cannot be used, with an account of them, and turning dates into days."""

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import Column
from benchmark.reading.columns import Reader

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std")
_NO_LABEL = ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", ".", "?", "-")


def complete(reader: Reader, frame: pd.DataFrame, is_wide: bool) -> pd.DataFrame:
    """Less the rows that cannot be used, which are counted."""
    unit = reader.table.unit
    frame = frame.dropna(how="all", subset=["subject", "value"])
    n_subjects = frame["subject"].nunique()
    frame = _elapsed(reader, frame)  # from the first visit, even if its value is missing
    for name in ["value", "time", *frame.columns.drop(["subject", "time", "value"])]:
        if len(gaps := frame.index[frame[name].isna()]):
            kind = "cells" if is_wide else "rows"
            first = ", ".join(map(str, gaps.unique()[:5]))
            reader.notes.append(
                f"Dropped {len(gaps):,} {kind} with no {name} (first at {unit} {first})."
            )
            frame = frame[frame[name].notna()]
    if frame.empty:
        raise UserError("no row has both a time and a value")
    subject = Column("the subject", frame["subject"], unit, reader.options)
    unique = frame["subject"].drop_duplicates()
    text = unique.astype("string").fillna("")
    is_marked_missing = text.isin(_NO_LABEL) & (reader.options.missing is None)
    blank = text[(text == "") | is_marked_missing]
    if len(blank):
        cure = "give every row its subject"
        if blank.iloc[0]:
            cure += ". If that is a label, add 'missing=[]'."
        subject.refuse(blank, f"beside a value: {cure}")
    if len(totals := text[text.str.lower().isin(_TOTALS)]):
        subject.refuse(totals, "which looks like a summary and not a subject: remove or rename it")
    if lost := n_subjects - len(unique):
        reader.notes.append(f"That leaves out {lost:,} subjects altogether.")
    if (alike := text.str.lower().duplicated(keep=False)).any():
        reader.notes.append(
            f"{' and '.join(text[alike][:2])} differ only in case, and are two subjects."
        )
    if frame["subject"].dtype.kind != "i" and text.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
        frame = frame.assign(subject=frame["subject"].astype("int64[pyarrow]"))
    frame = frame.assign(
        subject=frame["subject"].to_numpy("int64" if frame["subject"].dtype.kind == "i" else object)
    )
    if repeats := int(frame.duplicated(["subject", "time"]).sum()):
        reader.notes.append(f"{repeats:,} rows repeat a subject and a time. They are all kept.")
    for name in map(str, reader.options.covariates):
        if (
            frame[name].dtype.kind == "f"
            and (frame[name] % 1 == 0).all()
            and frame[name].abs().max() < 2**53
        ):
            frame = frame.assign(**{name: frame[name].astype("int64")})
    return frame[["subject", "time", "value", *frame.columns.drop(["subject", "time", "value"])]]


def _elapsed(reader: Reader, frame: pd.DataFrame) -> pd.DataFrame:
    origin = reader.options.origin
    times = frame["time"]
    if origin == "subject":
        start = times.groupby(pd.factorize(frame["subject"])[0]).transform("min")
        since = "each subject's first"
    elif times.dtype.kind == "M":
        if origin is None:
            start = times.min()
        else:
            given = pd.to_datetime(str(origin), format="ISO8601", errors="coerce", utc=True)
            start = given.tz_localize(None)
        if pd.isna(start):
            raise UserError(f"origin must be subject, or a date such as 2024-01-31, not {origin}")
        since = f"{start:%Y-%m-%d}"
        if start != start.normalize():
            since += f" {start:%H:%M}"
    elif origin is not None:
        raise UserError("the times are not dates, so origin can only be subject")
    else:
        return frame
    is_dates = times.dtype.kind == "M"
    reader.origin = since
    reader.notes.append(f"Times are {'days' if is_dates else 'counted'} since {since}.")
    return frame.assign(time=(times - start) / (pd.Timedelta(days=1) if is_dates else 1))
