"""Formats that know their columns' names and types: Parquet, Feather, Stata, SPSS, SAS and JSON."""

import json
import re
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from benchmark.common.text import decode
from benchmark.errors import UserError
from benchmark.reading.formats.archives import require_small
from benchmark.reading.options import Options
from benchmark.reading.table import (
    Table,
    clock_text,
    from_frame,
    require_few_bytes,
    require_few_rows,
)

_CLOCK = r"([DM]?TIME|HHMM|MMSS)\d*\.?\d*"  # SPSS's and SAS's formats for a number of seconds


def read_parquet(file: Path, options: Options) -> Table:
    import pyarrow.parquet as pq

    about = pq.read_metadata(file)
    require_few_rows(about.num_rows)
    require_few_bytes(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    require_few_bytes(4 * about.num_rows * about.num_columns)  # runs of one value take no room
    return _from_arrow(pq.read_table(file), "Parquet")


def read_feather(file: Path, options: Options) -> Table:
    import pyarrow.dataset
    import pyarrow.feather

    with file.open("rb") as stream:
        is_first_version = stream.read(4) == b"FEA1"  # which is never compressed
    if not is_first_version:
        dataset = pyarrow.dataset.dataset(file, format="feather")
        require_few_rows(n_rows := dataset.count_rows())
        require_few_bytes(4 * n_rows * len(dataset.schema))
    return _from_arrow(pyarrow.feather.read_table(file, memory_map=False), "Feather")


def _from_arrow(table: pa.Table, source: str) -> Table:
    """Whole numbers with gaps stay whole, since long labels would merge as floats."""
    frame = table.to_pandas(
        types_mapper={pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}.get
    )
    has_labels = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if has_labels and not any(frame.index.names):
        return from_frame(frame.assign(**{"row names": frame.index}), source)
    return from_frame(frame.reset_index(drop=not has_labels), source)


def _statistical(kind: str, source: str, file: Path, options: Options) -> Table:
    """Declared missing values are gaps. Value labels are kept beside their codes."""
    import pyreadstat

    read = partial(getattr(pyreadstat, f"read_{kind}"), str(file), encoding=options.encoding)
    _, about = read(metadataonly=True)
    require_few_rows(about.number_rows or 0)
    require_few_bytes(8 * (about.number_rows or 0) * about.number_columns)
    frame, about = read()
    texts = frame.select_dtypes(object)
    clocks = [n for n in texts if any(isinstance(x, time) for x in texts[n].dropna()[:1])]
    formats = about.original_variable_types  # older versions of pyreadstat know few of them
    clocks += [n for n in frame if n not in texts and re.fullmatch(_CLOCK, formats.get(n) or "")]
    if clocks:
        raw, _ = read(usecols=clocks, disable_datetime_conversion=True)  # or 36:00 would be 12:00
        seconds = raw / (1000 if kind == "dta" else 1)
        frame[clocks] = seconds[clocks].map(clock_text, na_action="ignore")
    labels = about.variable_value_labels
    codes = {i: labels[name] for i, name in enumerate(frame.columns) if name in labels}
    return from_frame(frame, source, codes)


read_stata = partial(_statistical, "dta", "Stata")
read_spss = partial(_statistical, "sav", "SPSS")
read_sas = partial(_statistical, "sas7bdat", "SAS")
read_xport = partial(_statistical, "xport", "SAS transport")


def read_json(file: Path, options: Options) -> Table:
    """A list of records, one record to a line, or an object with one such list."""
    with file.open("rb") as stream:
        require_small(stream)
    text = decode(file.read_bytes(), options.encoding)[0]
    try:
        content: Any = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        content = [json.loads(line) for line in text.splitlines() if line.strip()]
    if isinstance(content, dict):
        lists = [each for each in content.values() if isinstance(each, list)]
        content = lists[0] if len(lists) == 1 else None
    if (
        not content
        or not isinstance(content, list)
        or not all(isinstance(r, dict) for r in content)
    ):
        raise UserError('JSON is read only as records, such as [{"subject": 1, "time": 0, …}, …]')
    return from_frame(pd.DataFrame(content, dtype=object), "JSON records")
