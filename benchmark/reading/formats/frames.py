"""Formats that know their columns' names and types: Parquet, Feather, Stata, SPSS, SAS and JSON."""

import json
import re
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
    dates,
    from_frame,
    require_few_bytes,
    require_few_rows,
)

_SAS = {
    "clock": r"TIME(AMPM)?|TOD|HHMM|MMSS|[BE]8601T[MZ]|IS8601TM|NLTIME",
    "moment": r"DATETIME|(DATE|MDY)AMPM|DT[A-Z]+|([BE]|IS)8601D[NTXZ]|NLDATM[A-Z]*|EURDFDT",
    "date": r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEK[UVW]"
    r"|(WORD|WEEK)DAT[EX]|([BE]|IS)8601DA|NLDATE[A-Z]*|EURDF[A-Z]+",
}
#: For each package, the formats that show a number as a length of time, as a date with its time of
#: day, or as a date. pyreadstat knows only some, and one date out of range would stop its reading.
_TIME_FORMATS = {
    "dta": {"clock": r"%-?t[cC][hH][^CYDd]*", "moment": r"%-?t[cC].*", "date": r"%-?t?d.*"},
    "sav": {"clock": r"[DM]?TIME", "date": r"[AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR"},
    "sas7bdat": _SAS,
    "xport": _SAS,
}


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
    for i, field in enumerate(table.schema):  # as categories, times would lose their zone
        if pa.types.is_dictionary(field.type) and pa.types.is_timestamp(field.type.value_type):
            table = table.set_column(i, field.name, table[i].cast(field.type.value_type))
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
    frame, about = read(disable_datetime_conversion=True)
    for name, shown in about.original_variable_types.items():
        if frame[name].dtype.kind in "iuf":
            frame[name] = _as_shown(frame[name], kind, shown or "")
    labels = about.variable_value_labels
    codes = {i: labels[name] for i, name in enumerate(frame.columns) if name in labels}
    return from_frame(frame, source, codes)


def _as_shown(numbers: pd.Series, kind: str, shown: str) -> Any:
    """Dates or lengths of time, if the column's format shows them so."""
    patterns = _TIME_FORMATS[kind].items()
    meant = next((m for m, form in patterns if re.fullmatch(rf"({form})\d*\.?\d*", shown)), None)
    if meant is None:
        return numbers
    if kind == "sav":
        seconds, epoch = numbers, "1582-10-14"
    elif meant == "date":
        seconds, epoch = 86400 * numbers, "1960-01-01"
    else:
        seconds, epoch = numbers / (1000 if kind == "dta" else 1), "1960-01-01"
    return (
        seconds.map(clock_text, na_action="ignore") if meant == "clock" else dates(seconds, epoch)
    )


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
    is_records = isinstance(content, list) and all(isinstance(each, dict) for each in content)
    if not (is_records and content):
        raise UserError('JSON is read only as records, such as [{"subject": 1, "time": 0, …}, …]')
    return from_frame(pd.DataFrame(content, dtype=object), "JSON records")
