"""R's .rds and .RData files. rdata parses them, and only their tables are converted here, so that
a function or a model beside those does no harm.
"""

from collections.abc import Iterator
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from dateutil.tz import tzlocal

from benchmark.errors import UserError
from benchmark.reading.formats.archives import choose
from benchmark.reading.options import Options
from benchmark.reading.table import ROW_NAMES, Table, dates, durations, from_frame
from methods.adapters.r.frames import zone_from_r


def read_r(file: Path, options: Options) -> Table:
    """The file's one data frame or matrix, or that named by `sheet`."""
    from rdata.parser import parse_file

    parsed = parse_file(file)
    encoding = options.encoding or parsed.extra.encoding or "utf-8"
    top = _Object(parsed.object, encoding)
    objects = top.pairs() if top.kind == "LIST" else {file.stem: top}
    if top.kind == "VEC" and not top.is_table:
        objects = top.items()
    tables = dict(_tables(objects, ""))
    name = choose(list(tables), list(tables), options.sheet)
    if tables[name].is_a("data.frame"):
        return _from_data_frame(tables[name], f"R data, object {name}")
    return _from_matrix(tables[name], name, options)


class _Object:
    """One of rdata's parsed objects."""

    def __init__(self, parsed: Any, encoding: str) -> None:
        self._parsed, self._encoding = parsed.referenced_object or parsed, encoding
        self.kind = self._parsed.info.type.name
        found = self._parsed.attributes
        self.attributes = {} if found is None else _Object(found, encoding).pairs()

    def pairs(self) -> dict[str, "_Object"]:
        found, node = {}, self._parsed
        while node.info.type.name == "LIST":
            name = (node.tag.referenced_object or node.tag).value.value
            found[name.decode(self._encoding, "replace")] = _Object(node.value[0], self._encoding)
            node = node.value[1]
        return found

    def elements(self) -> list["_Object"]:
        return [_Object(each, self._encoding) for each in self._parsed.value]

    def items(self) -> dict[str, "_Object"]:
        return dict(zip(self.get("names"), self.elements(), strict=False))

    def get(self, attribute: str) -> list[Any]:
        return list(self.attributes[attribute].values()) if attribute in self.attributes else []

    def is_a(self, kind: str) -> bool:
        return kind in self.get("class")

    @property
    def is_table(self) -> bool:
        is_matrix = self.kind in ("REAL", "INT", "STR") and len(self.get("dim")) == 2
        return is_matrix or (self.kind == "VEC" and self.is_a("data.frame"))

    def values(self) -> Any:
        """A vector's values, with gaps for NA. Any other kind of object has no values."""
        from rdata.conversion import convert_char

        value = self._parsed.value
        if self.kind == "STR":
            texts = [convert_char(each, default_encoding=self._encoding) for each in value]
            return np.array([None if pd.isna(text) else text for text in texts], dtype=object)
        if self.kind == "REAL":
            return np.array(np.ma.getdata(value), dtype=float)
        if self.kind in ("INT", "LGL"):
            kind = "Int64" if self.kind == "INT" else "boolean"
            return pd.Series(np.ma.getdata(value), dtype=kind).mask(np.ma.getmaskarray(value)).array
        return np.array([])

    def column(self) -> Any:
        """A vector's values, as its class means them."""
        values = self.values()
        if self.is_a("POSIXlt"):
            parts = {name: _floats(each.values()) for name, each in list(self.items().items())[:9]}
            days = {"year": parts["year"] + 1900, "month": parts["mon"] + 1, "day": parts["mday"]}
            seconds = 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"]
            local = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(days), errors="coerce"))
            local += durations(seconds)
            return local.tz_localize(self._zone(), parts["isdst"] > 0, "shift_forward")
        if self.is_a("factor"):
            levels = pd.Series(self.get("levels"), range(1, len(self.get("levels")) + 1), object)
            return pd.Series(values).map(levels).to_numpy(object)
        if self.is_a("integer64"):
            whole = pd.Series(values.view(np.int64), dtype="Int64")
            return whole.mask(whole == np.iinfo(np.int64).min).array
        if self.is_a("Date"):
            return dates(86400 * _floats(values), "1970-01-01")
        if self.is_a("POSIXct"):
            return dates(values, "1970-01-01").tz_localize("UTC").tz_convert(self._zone())
        if self.is_a("hms"):
            return durations(values)
        column = pd.Series(values)
        is_missing = column.isin(self.get("na_values"))  # as haven keeps SPSS's declarations
        if bounds := self.get("na_range"):
            is_missing |= column.between(*bounds)
        return column.mask(is_missing).array

    def _zone(self) -> tzinfo:
        """As in R, no name means this machine's zone."""
        name = next(iter(self.get("tzone")), "")
        return zone_from_r(name) if name else tzlocal()

    def codes(self) -> dict[Any, str]:
        """haven's value labels."""
        labels = self.attributes.get("labels")
        return (
            {} if labels is None else dict(zip(labels.values(), labels.get("names"), strict=False))
        )

    def dimension_names(self) -> list[list[str]]:
        found = self.attributes.get("dimnames")
        return [list(each.values()) for each in found.elements()] if found else [[], []]


def _floats(values: Any) -> np.ndarray:
    return np.asarray(pd.Series(values).to_numpy(float, na_value=np.nan))


def _tables(objects: dict[str, _Object], prefix: str) -> Iterator[tuple[str, _Object]]:
    """The tables among some objects or, if there are none, those within their plain lists."""
    may_descend = not prefix and not any(each.is_table for each in objects.values())
    for name, each in objects.items():
        if each.is_table:
            yield prefix + name, each
        elif each.kind == "VEC" and not each.get("class") and may_descend:
            yield from _tables(each.items(), f"{name}$")


def _from_data_frame(frame: _Object, source: str) -> Table:
    names, columns, codes = [], [], {}
    for name, each in zip(frame.get("names"), frame.elements(), strict=True):
        values = each.column()
        if len(shape := each.get("dim")) == 2:  # a matrix gives a column for each of its own
            n_rows, width = shape
            inner = each.dimension_names()[1] or [str(k + 1) for k in range(width)]
            for k, own in enumerate(inner):
                names.append(
                    name if width == 1 else own if own.startswith(name) else f"{name}_{own}"
                )
                columns.append(values[k * n_rows : (k + 1) * n_rows])
        elif len(shape) < 2:
            if each.codes():
                codes[len(names)] = each.codes()
            names.append(name)
            columns.append(values)
    if "row.names" in frame.attributes and frame.attributes["row.names"].kind == "STR":
        names.append(ROW_NAMES)
        columns.append(frame.get("row.names"))
    cells = pd.DataFrame({position: pd.Series(each) for position, each in enumerate(columns)})
    return from_frame(cells.set_axis(names, axis=1), source, codes)


def _from_matrix(matrix: _Object, name: str, options: Options) -> Table:
    (n_rows, width), (rows, names) = matrix.get("dim"), matrix.dimension_names()
    if not names and not isinstance(options.time, list):
        raise UserError(
            f"the matrix {name} has no column names. If its rows are subjects, list its {width} "
            "times with 'time=[…]'."
        )
    values = matrix.column()
    titles = matrix.attributes["dimnames"].get("names") if names else []
    corner = "subject" if options.subject == "subject" else titles[0] if titles else ""
    columns = [rows or range(1, n_rows + 1)]
    columns += [values[k * n_rows : (k + 1) * n_rows] for k in range(width)]
    cells = pd.DataFrame({position: pd.Series(each) for position, each in enumerate(columns)})
    names = [corner, *(names or map(str, range(1, width + 1)))]
    return from_frame(cells.set_axis(names, axis=1), f"R data, object {name}")
