"""What a user may say about a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from numbers import Real
from typing import Any, ClassVar

from benchmark.errors import require_integer
from methods.errors import check_choice

#: The units that durations and dates can be counted in, in days.
UNITS = {
    "seconds": 1 / 86400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
_CHOICES = {
    "layout": ("long", "wide", "transposed"),
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy", "ymd"),
    "unit": tuple(UNITS),
    "repeats": ("keep",),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a user may say about how to read a file. docs/reading.md explains each option."""

    #: Whether the methods to be fitted need no substitute for a value beyond a detection limit.
    models_censoring: ClassVar[bool] = False

    subject: Any = None
    time: Any = None
    value: Any = None
    covariates: Sequence[Any] = ()
    cluster: Any = None
    layout: str | None = None
    header: int | Sequence[int] | None = None
    rows: Any = None
    columns: Any = None
    where: Mapping[Any, Any] = field(default_factory=dict)
    drop: Sequence[Any] | None = None
    fill: Sequence[Any] = ()
    repeats: str | None = None
    sheet: Any = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: Sequence[Any] | None = None
    event: Any = None
    censored: str | Mapping[Any, float] | None = None
    lower_limit: float | None = None
    upper_limit: float | None = None
    dates: str | None = None
    origin: Any = None
    unit: str | None = None
    visits: Mapping[Any, float | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), allowed)
        for row in self.header_rows or ():
            require_integer("header", row, 0, 10**7)
        for name in ("covariates", "fill", "where", "visits"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, {} if name in ("where", "visits") else ())
        for name in ("covariates", "missing", "drop", "fill"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_list(value))
        if isinstance(self.cluster, list | tuple | Mapping | bool):
            raise ValueError("cluster must name one column, as in cluster=cage")
        if self.cluster is not None and str(self.cluster) not in map(str, self.covariates):
            object.__setattr__(self, "covariates", [*self.covariates, self.cluster])
        if not isinstance(self.where, Mapping):
            raise ValueError("where must map columns to values, as in where.test=glucose")
        if not _maps_to_numbers(self.visits):
            raise ValueError("visits must map labels to times, as in 'visits={Baseline:0,End:12}'")
        if self.censored not in (None, "limit", "half") and not _maps_to_numbers(self.censored):
            raise ValueError("censored must be limit, half, or a mapping such as {BLQ: 0.5}")
        limits = [limit for limit in (self.lower_limit, self.upper_limit) if limit is not None]
        if not all(type(limit) in (int, float) and isfinite(limit) for limit in limits):
            raise ValueError("lower_limit and upper_limit must be numbers, as in lower_limit=0.5")
        if limits[1:] and limits[0] >= limits[1]:
            raise ValueError("lower_limit must be less than upper_limit")
        if isinstance(self.event, list | tuple | Mapping):
            raise ValueError("event must be the one word or number that counts as 1")
        if [] in (self.subject, self.time, self.value):
            raise ValueError("subject, time and value cannot be empty lists")
        self.row_range()
        self.column_range()

    @property
    def header_rows(self) -> list[int] | None:
        """The rows of names, counted from 1."""
        return None if self.header is None else as_list(self.header)

    def row_range(self) -> tuple[int, int]:
        """The first and last rows to read, counted from 1."""
        return _range("rows", self.rows)

    def column_range(self) -> tuple[int, int]:
        """The same for columns."""
        return _range("columns", self.columns)


class CensoringOptions(Options):
    """For methods that model censoring."""

    models_censoring = True


def _range(name: str, given: Any) -> tuple[int, int]:
    if given is None:
        return 1, 2**62
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else given
    found = re.fullmatch(r"([1-9]\d*) *[-:] *(\d*)", str(text))
    if not found or int(found[2] or 2**62) < int(found[1]):
        raise ValueError(f"{name} must be a range, such as {name}=3-40 or {name}=3-, not {given}")
    return int(found[1]), int(found[2] or 2**62)


def as_list(value: Any) -> list[Any]:
    """One value, or several, as a list."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _maps_to_numbers(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(v, Real | None) for v in value.values())
