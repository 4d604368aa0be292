"""Signs, in the columns that were not used, that the observations are not all of one kind."""

import re

import pandas as pd

from benchmark.reading.cells import Column
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import key, words

_UNITS = r".*units?|..(orres|stres)u|avalu"  # the last are CDISC's
_KINDS = r"(..)?test(cd|name)?|param(cd|eter)?|analyte|variable|measure|assay"
_OF_A_SUBJECT = {"site", "centre", "center", "sex", "gender", "litter", "study", "cohort"}


def check_left_out(frame: pd.DataFrame, columns: Columns, description: Description) -> None:
    """Look at a long table's unused columns. Dates stop the reading, and other signs warn."""
    if description.layout != "long":
        return
    warnings, names = columns.account.warnings, columns.table.names
    named = columns.find_all(columns.options.where)
    time, value = columns[description.time[0]], columns[description.value[0]]

    def varies_within_subjects(position: int) -> bool:
        labels = columns[position].labels()[frame.index]
        return bool((labels.groupby(frame["subject"].to_numpy()).nunique() > 1).any())

    for position in columns.other_than([*description.used, *named])[:100]:
        name, handle = names[position], columns.handle(position)
        has_dates = time.is_durations and columns[position].is_dates
        if has_dates and _are_times_of_day(time) and varies_within_subjects(position):
            both = {"time": [handle, columns.handle(description.time[0])]}
            raise Doubt(
                f"{time.name} may be the time of day on the dates in {name}.",
                [
                    Choice("the time is the date and the time of day", both),
                    Choice(f"{time.name} alone is the time", {"layout": "long"}),
                ],
            )
        if re.fullmatch(_UNITS, key(name)):
            levels = columns[position].labels()[frame.index].dropna().unique()
            if len(levels) > 1:
                warnings.append(
                    f"The column {name} has several units ({levels[0]}, {levels[1]}), and none was "
                    f"converted. Convert them, or keep one with where.{handle}=VALUE."
                )
        elif re.fullmatch(_KINDS, key(name)) and varies_within_subjects(position):
            warnings.append(
                f"The column {name} changes within subjects. If it names different measurements, "
                f"keep one with where.{handle}=VALUE."
            )
        elif _OF_A_SUBJECT.intersection(words(name)) and varies_within_subjects(position):
            warnings.append(
                f"The column {name} changes within subjects. If different subjects share a label, "
                "list that column in subject too."
            )
        elif re.fullmatch(rf"{re.escape(key(value.name))}\d+", key(name)):
            warnings.append(
                f"The column {name} is left out. If it is a later visit, list each visit's "
                "columns, as in 'time=[age,age2]' 'value=[y,y2]'."
            )


def _are_times_of_day(time: Column) -> bool:
    hours = time.stated.str.extract(r"^(\d+):")[0].astype(float)
    return time.options.layout is None and bool((hours < 24).all())
