"""The columns of a data frame on their way to R and back, so that each keeps its type.

A column NAME travels as the items `data.NAME` and, unless it is plain numbers, `kind.NAME`. Some
kinds need a `detail.NAME`. server.R has the other end.

    kind             in Python                 data                 detail
    factor, ordered  categorical               positions from 1     the levels
    logical          bool                      0 and 1
    date             date32, or date objects   days since 1970
    instant          datetime64                seconds since 1970   the time zone
    duration         timedelta64               seconds
    text             str                       the text
"""

import re
from collections.abc import Mapping
from datetime import UTC, date, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_EPOCH = date(1970, 1, 1).toordinal()
_EXACT = 2**53  # a larger whole number would be rounded by R


def to_r(frame: pd.DataFrame) -> dict[str, Any]:
    """The items of a request that stand for these columns."""
    return {f"{part}.{name}": item for name in frame for part, item in _sent(frame[name]).items()}


def _sent(column: pd.Series) -> dict[str, Any]:
    kind = infer_dtype(column)
    if kind == "categorical":
        return {
            "data": column.cat.codes.to_numpy(int) + 1,
            "kind": "ordered" if column.cat.ordered else "factor",
            "detail": column.cat.categories.astype(str).to_numpy(),
        }
    if kind == "boolean":
        return {"data": _numbers(column), "kind": "logical"}
    if kind in _NUMBERS and not (kind == "integer" and column.dropna().abs().max() > _EXACT):
        return {"data": _numbers(column)}
    if kind == "date":
        days = [np.nan if pd.isna(day) else day.toordinal() - _EPOCH for day in column]
        return {"data": np.array(days, float), "kind": "date"}
    if kind in ("datetime", "datetime64"):
        zone = _zone_for_r(getattr(column.dtype, "tz", None) or UTC)
        return {"data": _seconds(column), "kind": "instant", "detail": zone}
    if kind in ("timedelta", "timedelta64"):
        return {"data": _numbers(pd.to_timedelta(column).dt.total_seconds()), "kind": "duration"}
    return {"data": column.to_numpy(object), "kind": "text"}


def _zone_for_r(zone: tzinfo) -> str:
    """Its name, or else its offset, which R counts to the west."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # the second is pytz's
    if name or not (east := zone.utcoffset(None)):
        return name or "UTC"
    hours, minutes = divmod(abs(east) // timedelta(minutes=1), 60)
    return f"LOC{'-' if east > timedelta(0) else '+'}{hours}:{minutes:02}"


def zone_from_r(name: str) -> tzinfo:
    """As in R, GMT+1 is an hour to the west, and an unknown name means UTC."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if found := re.fullmatch(r"[A-Za-z]{3,}([+-]?)([01]?\d)(?::(\d\d))?", name):
            size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return timezone(size if found[1] == "-" else -size)
        return UTC


def _numbers(column: pd.Series) -> np.ndarray:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def _seconds(column: pd.Series) -> np.ndarray:
    instants = pd.to_datetime(column.astype(object), utc=True)
    return _numbers((instants - pd.Timestamp("1970-01-01", tz=UTC)).dt.total_seconds())


def from_r(answer: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The columns among the items of an answer."""
    names = [key.removeprefix("data.") for key in answer if key.startswith("data.")]
    parts = ("data", "kind", "detail")
    return pd.DataFrame({n: _received(*(answer.get(f"{p}.{n}") for p in parts)) for n in names})


def _received(values: Any, kind: Any, detail: Any) -> Any:
    match None if kind is None else kind.item():
        case "factor" | "ordered" as name:
            codes = np.nan_to_num(values).astype(int) - 1
            return pd.Categorical.from_codes(codes, detail.tolist(), name == "ordered")
        case "logical" if values.dtype != bool:  # some are missing
            return pd.array(values, "boolean")
        case "date":
            return pd.Series(pd.to_datetime(values, unit="D").date).astype("date32[pyarrow]")
        case "instant":
            return pd.to_datetime(values, unit="s", utc=True).tz_convert(zone_from_r(detail.item()))
    return whole_if_so(values)


def whole_if_so(values: np.ndarray) -> np.ndarray:
    """Whole numbers as such, since R sends every number as a real one."""
    is_whole = (
        values.dtype.kind == "f" and (np.abs(values) < _EXACT).all() and not (values % 1).any()
    )
    return values.astype(np.int64) if is_whole else values
