"""Time zones. Times that have one are held in UTC, and an origin is read in the times' own zone."""

from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any

import pandas as pd
from dateutil.tz import tzlocal

from benchmark.errors import UserError
from benchmark.reading.cells import Column

_OFFSET = r"(?i)\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d){0,2})$"


def with_plain_offsets(text: pd.Series) -> pd.Series:
    """GMT+2 as +02:00. Left as it is, it would be parsed with the opposite sign, as in POSIX."""
    named = r"(?i) ?\(?(?:UTC|GMT) ?([+-])(\d\d?):?(\d\d)?\)?$"
    if not text.str.contains("UTC|GMT", case=False).any():
        return text
    plain = text.astype(object)  # pandas 2 warns of a function for replacing Arrow's text
    plain = plain.str.replace(named, lambda x: f"{x[1]}{x[2]:0>2}:{x[3] or '00'}", regex=True)
    return plain.astype(text.dtype)


def zones_of(column: Column, text: pd.Series) -> list[tzinfo]:
    """The column's own zone, or each offset from UTC that these dates of it state."""
    if (zone := getattr(column.cells.dtype, "tz", None)) is not None:
        return [zone]
    offsets = text.str.extract(_OFFSET)[0]
    if offsets.notna().any() and offsets.isna().any():
        problem = "with no time zone, among times that have one: give all of them one, or none"
        column.refuse(text[offsets.isna()], problem)
    return list(dict.fromkeys(map(_fixed, offsets.dropna().unique())))


def _fixed(offset: str) -> tzinfo:
    if offset[0] not in "+-":
        return UTC
    digits = offset[1:].replace(":", "")
    size = timedelta(hours=int(digits[:2]), minutes=int(digits[2:4] or 0))
    return timezone(-size if offset[0] == "-" else size)


def origin_in_utc(origin: Any, zones: list[tzinfo]) -> pd.Timestamp:
    """The user's origin, on the scale of times that were given in these zones, or in none."""
    start = pd.to_datetime(str(origin), format="ISO8601", errors="coerce")
    if pd.isna(start):
        raise UserError(f"origin must be subject, or a date such as 2024-01-31, not {origin}")
    if start.utcoffset() and not zones:
        raise UserError("origin has a time zone, but the times have none: leave it out of origin")
    if start.tz is None and zones:
        meant = [start.tz_localize(zone, ambiguous="NaT", nonexistent="NaT") for zone in zones]
        if len(meant) > 1 or pd.isna(meant[0]):
            example = start.tz_localize(zones[0], ambiguous=True, nonexistent="shift_forward")
            raise UserError(
                "the times' offset from UTC changes, so origin needs its own, as in "
                f"'origin=\"{example.isoformat(' ', 'minutes')}\"'"
            )
        start = meant[0]
    return start if start.tz is None else start.tz_convert(None)


def origin_as_text(start: pd.Timestamp, zones: list[tzinfo]) -> str:
    """The origin as the key `origin` takes it, with its offset unless the times are in UTC."""
    is_plain = all(str(zone) == "UTC" for zone in zones)
    local = start if is_plain else start.tz_localize(UTC).tz_convert(zones[0])
    if is_plain and start == start.normalize():
        return f"{start:%Y-%m-%d}"
    return str(local.isoformat(" ", "minutes" if start == start.floor("min") else "auto"))


def zone_in_words(zones: list[tzinfo]) -> str:
    """The words on the time zone that follow the origin in the account."""
    if len(zones) != 1:
        return ""
    if isinstance(zones[0], tzlocal):
        return ", in this machine's time zone, since the file names none"
    return f", in the time zone {zones[0]}"
