"""The columns of a stored row.

Every row has the columns in `FIXED`. Each other value goes in a column named `NAME:KIND`, so that
files always join, even if two methods use one name for a number and for a word.

A name with @ is no column of the records. `SCORE@0` to `SCORE@10` hold a score along time,
`SCORE@null` whether a test had no effect to find, `SCORE@failure` why a score is missing,
`NAME_estimate@FACT` the other facts of a number's estimate (see benchmark.metrics.performance),
`@data` a checksum of the data set, and `@inputs` JSON with the
version of each file or R package that was loaded. `@has` lists what the fit can be scored on,
`@estimates` says where its estimates are kept, and `@warnings` and `@warning` are the number of its
warnings and the first of them.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

LOST = "lost"  # in `@estimates`: fitting again in order to keep them failed

_LABEL = pa.dictionary(pa.int32(), pa.string())
FIXED = {
    "cell": _LABEL,
    "replicate": pa.int64(),
    "method": _LABEL,
    "failed": pa.bool_(),
    "error": _LABEL,
    "seconds": pa.float64(),
    "finished": pa.float64(),  # seconds since 1970
    "data_stamp": _LABEL,  # see benchmark.staleness.stamps
    "method_stamp": _LABEL,
    "score_stamps": _LABEL,
    "versions": _LABEL,  # JSON, of the worker's packages
}
_KINDS = {
    bool: ("flag", pa.bool_()),
    int: ("whole", pa.int64()),
    float: ("real", pa.float64()),
    str: ("text", pa.string()),
}


def to_table(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """Rows in the form in which they are stored."""
    columns = {name: pa.array([row[name] for row in rows], kind) for name, kind in FIXED.items()}
    others: dict[tuple[str, type], list[Any]] = defaultdict(lambda: [None] * len(rows))
    for position, row in enumerate(rows):
        for name in row.keys() - FIXED.keys():
            others[name, type(row[name])][position] = row[name]
    for (name, kind), values in others.items():
        columns[f"{name}:{_KINDS[kind][0]}"] = pa.array(values, _KINDS[kind][1])
    return pa.table(columns)


def row_at(table: pa.Table, position: int) -> dict[str, Any]:
    """One row, as `to_table` was given it."""
    (row,) = table.slice(position, 1).to_pylist()
    return {
        name if name in FIXED else name.rpartition(":")[0]: value
        for name, value in row.items()
        if value is not None
    }


def own_columns(table: pa.Table) -> dict[str, pd.Series]:
    """The columns beyond `FIXED` that hold any value, by name. Mixed kinds become text."""
    found: dict[str, dict[str, pa.ChunkedArray]] = {}
    for column in sorted(set(table.column_names) - FIXED.keys()):
        if table[column].null_count < len(table):
            name, _, kind = column.rpartition(":")
            found.setdefault(name, {})[kind] = table[column]
    return {name: _one_column(kinds) for name, kinds in found.items()}


def _one_column(kinds: Mapping[str, pa.ChunkedArray]) -> pd.Series:
    import pyarrow.compute as pc

    if kinds.keys() == {"flag"}:
        return kinds["flag"].to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    if len(kinds) == 1:
        return next(iter(kinds.values())).to_pandas()
    common = pa.float64() if kinds.keys() == {"whole", "real"} else pa.string()
    return pc.coalesce(*(column.cast(common, safe=False) for column in kinds.values())).to_pandas()
