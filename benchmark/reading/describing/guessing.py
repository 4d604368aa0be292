"""Completing a description from the user's keys and the table, where only one reading is left."""

import re

from benchmark.reading.columns import Columns
from benchmark.reading.describing.long import describe_long, is_date_and_clock
from benchmark.reading.describing.transposed import describe_transposed, has_times_down_the_rows
from benchmark.reading.describing.wide import describe_wide
from benchmark.reading.description import Description
from benchmark.reading.names import names_visit


def describe(columns: Columns) -> Description:
    """The table's description. Raises a `Doubt` if the keys leave more than one."""
    layout = columns.options.layout or _layout(columns)
    if layout == "wide":
        return describe_wide(columns)
    return describe_long(columns) if layout == "long" else describe_transposed(columns)


def _layout(columns: Columns) -> str:
    options = columns.options
    if isinstance(options.time, list):
        return "long" if is_date_and_clock(columns) else "wide"
    has_subject = options.subject is not None or bool(columns.find("subject"))
    has_time = bool(columns.find(options.time or "time"))
    has_value = not isinstance(options.value, list) and columns.find(options.value or "value")
    if has_time and (has_value or has_subject):
        return "wide" if isinstance(options.value, list) else "long"
    if not has_subject and has_times_down_the_rows(columns):
        return "transposed"
    if has_time:
        return "long"
    names = columns.table.names
    n_timed = sum(bool(re.search(r"\d", name)) or names_visit(name) for name in names)
    is_stated = isinstance(options.value, list) or bool(options.visits)
    return "wide" if n_timed >= 3 or (is_stated and not has_value) else "long"
