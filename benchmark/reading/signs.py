"""Signs that a table was misread, or holds several things. Each stops the reading, or warns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmark.common.text import grouped
from benchmark.errors import UserError
from benchmark.reading.cells import DITTOS, Column
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description
from benchmark.reading.doubts import AS_SUBJECTS, KEEP_REPEATS, Choice, Doubt, spelt
from benchmark.reading.names import key, names_subject, names_time, words

_NO_LABEL = ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", ".", "?", "-")
_SUMMARY = (
    r"(?i)(grand |group |overall )?(totals?|sum|means?|average|avg|median|stde?v?|sd|sem)"
    r"([ _.(±:]+\D*)?|\D+[ _](means?|average|avg|median|stdev|sem)"
)
_SHORT_SUMMARIES = ("n", "se", "cv", "%cv", "cv%", "min", "max", "count", "var", "iqr", "range")
_OF_A_GROUP = r"(?i)\D+[ _](sd|se|n|%?cv)"  # as Control SD is, beside Control mean
_TEMPERATURE = r"(?i)temp(erature)?\b\D*$|t°"
_REPLICATES = {"rep", "replicate", "repeat", "duplicate", "dup", "aliquot", "reading", "trial"}
_MOST_COMPARED = 5000  # subjects, among which a summary is looked for by its numbers


def names_summary(label: str) -> bool:
    """Whether a label is, starts with or ends with a word such as Mean."""
    return bool(re.fullmatch(_SUMMARY, label))


def require_subjects(labels: pd.Series, columns: Columns) -> None:
    """Refuse the labels, of rows that have values, which cannot be subjects'."""
    options = columns.options
    if labels.dtype.kind == "i" and labels.notna().all():
        return
    text = labels.drop_duplicates().astype("string").fillna("").replace(DITTOS, "")
    is_named = not labels.index.isin(columns.table.cells.index).all() or labels.name == "the names"
    subject = Column("the subject", text, "column" if is_named else columns.table.unit, options)
    dropped = list(options.drop or ())
    if len(blank := text[text == ""]):
        choices = [Choice("such rows are no data", {"drop": [*dropped, ""]})]
        has_gaps = [p for p in columns.filled[:5] if columns[p].is_as_above[blank.index[0]]]
        if has_gaps and blank.index[0] != labels.index[0]:
            fill = [*options.fill, *map(columns.handle, has_gaps)]
            choices.insert(0, Choice("a blank repeats the cell above it", {"fill": fill}))
        subject.refuse(blank, "beside a value: give every row its subject.", choices)
    if options.drop == []:
        return
    marks = [*_NO_LABEL, *(mark for mark in options.missing or () if isinstance(mark, str))]
    if options.missing != [] and len(marked := text[text.isin(marks)]):
        choices = _drop_or_keep(marked.tolist(), dropped, "their subject is unknown")
        subject.refuse(marked, "beside a value: give every row its subject.", choices)
    timed = [row for row, x in text[:3].items() if names_time(x) and not re.search(r"\d", x)]
    is_settled = options.header is not None and any(map(names_time, columns.table.names[:1]))
    if timed and not is_named and columns.table.header and not is_settled:
        row = int(timed[0])
        subject.refuse(
            text[[row]],
            "which may head a row of times.",
            [
                Choice("that row holds the times", {"header": row}),
                Choice("it is a subject", {"drop": []}),
            ],
        )
    is_summary = text.str.fullmatch(grouped(_SUMMARY))
    is_comment = text.str.startswith("#") & ~text.str.startswith("#").all()
    if len(found := text[text.str.match(grouped(_TEMPERATURE)) | is_comment]):
        choices = _drop_or_keep(found.tolist(), dropped, "they are no subjects")
        subject.refuse(found, "which does not look like a subject.", choices)
    is_short = text.str.lower().isin(_SHORT_SUMMARIES) | text.str.fullmatch(grouped(_OF_A_GROUP))
    if is_summary.any():
        found = text[is_summary | is_short]
        choices = _drop_or_keep(found.tolist(), dropped, "they are summaries")
        subject.refuse(found, "which looks like a summary and not a subject.", choices)


def _drop_or_keep(labels: list[str], dropped: list[object], meaning: str) -> list[Choice]:
    choices = [Choice(f"leave out {', '.join(labels)}: {meaning}", {"drop": [*dropped, *labels]})]
    return choices if dropped else [*choices, AS_SUBJECTS]


def check_rows(frame: pd.DataFrame, columns: Columns) -> None:
    """Look for an oddly labelled subject whose values summarise the others' or dwarf them."""
    labels = frame["subject"].unique()
    if columns.options.drop == [] or not 4 <= len(labels) <= _MOST_COMPARED:
        return
    shapes = pd.Series(
        [re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", str(x))) for x in labels], labels
    )
    odd = list(shapes.index[shapes != shapes.mode()[0]])
    odd = odd or [label for label in labels[-3:] if isinstance(label, str) and shapes[label] == "a"]
    if not 0 < len(odd) <= min(10, len(labels) - 3) or frame["time"].nunique() > len(frame) / 3:
        return
    table = frame.pivot_table("value", "subject", "time")
    summaries, unlike = [], []
    for label in odd:
        own, rest = table.loc[label].dropna(), table.drop(odd).dropna(how="all", axis=1)
        others = [rest, table.drop(label)]
        own = own[own.index.isin(rest.columns)]
        if len(own) < 3:
            continue
        if any(_summarises(own, each[own.index]) for each in others):
            summaries.append(str(label))
        elif ((own - rest.median()).abs() > 5 * (rest.max() - rest.min()))[own.index].mean() > 0.7:
            unlike.append(str(label))
    if summaries:
        found, dropped = [*summaries, *unlike], list(columns.options.drop or ())
        raise Doubt(
            f"the values of {summaries[0]} are a summary of the other subjects'.",
            _drop_or_keep(found, dropped, "they are summaries"),
        )
    for label in unlike:
        columns.account.warnings.append(
            f"{label} is unlike the other subjects, in its label and its values. If it is no "
            f"subject, add {spelt('drop', [label])}."
        )


def _summarises(own: pd.Series, rest: pd.DataFrame) -> bool:
    """Whether these are one of the others' statistics, rounded."""
    digits = next((d for d in range(7) if np.allclose(own, own.round(d), rtol=0, atol=1e-9)), 7)
    slack, spread = 0.51 * 10.0**-digits, rest.std()
    if (own == rest.count()).all():
        return True
    if not (spread > 10 * slack).any():  # too coarse to tell from chance
        return False
    statistics = [rest.mean(), rest.median(), rest.sum(), spread, rest.std(ddof=0), rest.sem()]
    statistics += [rest.min(), rest.max(), 100 * spread / rest.mean()]
    is_copy = any((rest == own).all(axis=1))
    return not is_copy and any(((own - each).abs() <= slack).all() for each in statistics)


def require_one_kind(columns: Columns, description: Description) -> None:
    """Words among the values may be the results of another test, which a column names."""
    value = columns[description.value[0]]
    if description.layout != "long" or value.is_numbers("point") or value.is_numbers("comma"):
        return
    is_number = value.loose_numbers().notna()
    is_words = value.is_stated & ~is_number
    for position in columns.other_than(description.used)[:50]:
        labels = columns[position].labels()
        kinds = labels[is_number].dropna().unique().tolist()
        if 0 < len(kinds) <= 30 and is_words.sum() > 3 and not labels[is_words].isin(kinds).any():
            handle = str(columns.handle(position))
            value.refuse(
                value.stated[is_words[value.stated.index]],
                f"which is not a number. The column {handle} tells such rows from the others.",
                [Choice(f"read only {kind}", {"where": {handle: kind}}) for kind in kinds],
            )


def require_results(frame: pd.DataFrame, columns: Columns, description: Description) -> None:
    """A formula that was never calculated would be read as missing, or as 0."""
    named = columns.find_all(columns.options.where)
    for position in [*description.used, *named]:
        rows = pd.Index(columns.table.uncalculated.get(position, []), int)
        if len(rows := rows if position in named else rows.intersection(frame.index)):
            raise never_calculated(rows[0], position)


def never_calculated(row: int, position: int) -> UserError:
    """The error for a formula that was never calculated."""
    return UserError(
        f"row {row} has a formula in column {position + 1} that was never calculated: open the "
        "file in a spreadsheet program, recalculate it, and save it"
    )


def check_doses(frame: pd.DataFrame, columns: Columns) -> None:
    """NONMEM's files mark the rows that are no observations."""
    options = columns.options
    flags = [columns[p] for p in columns.find_all(["MDV", "EVID"])]
    if any(key(name) in ("mdv", "evid", "amt") for name in (*options.where, options.value)):
        return
    for amount in [] if flags else [columns[p] for p in columns.find("AMT")]:
        rows = frame.index[frame["value"] == 0].unique()
        doses = amount.loose_numbers()[rows][lambda numbers: numbers > 0]
        if len(doses):
            labels = amount.labels().astype("string").fillna("")
            rest = labels[~(amount.loose_numbers() > 0)].unique().tolist()
            choices = [Choice("read only the observations", {"where": {amount.name: rest}})]
            whole = {amount.name: labels.unique().tolist()}
            choices.append(Choice("the zeros are observations", {"where": whole}))
            amount.refuse(doses, "a dose, beside a value of 0 that may be no observation.", choices)
    for flag in flags:
        marked = flag.loose_numbers().loc[frame.index.unique()].fillna(0)
        if (marked != 0).any():
            every = sorted(int(level) for level in marked.unique())
            flag.refuse(
                marked[marked != 0].astype(int),
                "which marks a dose or another row that is no observation.",
                [
                    Choice("read only the observations", {"where": {flag.name: 0}}),
                    Choice("every row is an observation", {"where": {flag.name: every}}),
                ],
            )


def check_repeats(
    frame: pd.DataFrame, columns: Columns, description: Description, blocks: Sequence[Choice]
) -> None:
    """Repeated times are kept, unless another column shows that they are of different things."""
    repeated = frame[frame.duplicated(["subject", "time"], keep=False)]
    again = repeated[repeated.duplicated(["subject", "time"])]
    if again.empty:
        return
    account = columns.account
    account.notes.append(f"{len(again):,} rows repeat a subject and a time. They are all kept.")
    if columns.options.repeats or description.layout != "long":
        return
    is_common = len(again) >= len(frame) / 10 or again["subject"].value_counts().max() >= 3
    if blocks and is_common:
        raise Doubt(
            "it holds several tables that have the same subjects and times.",
            [*blocks, KEEP_REPEATS],
        )

    def separates(position: int) -> bool:
        column = columns[position]
        if not column.are_labels or column.n_levels > len(frame) / 2:
            return False
        levels = column.labels().astype("string").fillna("")[repeated.index]
        return not repeated.assign(value=levels).duplicated(["subject", "time", "value"]).any()

    if any(map(separates, description.covariates.values())):
        return
    unused = columns.other_than(description.used)
    found = sorted(filter(separates, unused[:50]), key=lambda p: columns[p].n_levels)
    if not found:
        return
    column, handle = columns[found[0]], columns.handle(found[0])
    subject = [*map(columns.handle, description.subject)]
    subject = [*subject, handle] if names_subject(column.name) else [handle, *subject]
    problem = f"The column {column.name} separates all the rows that repeat a subject and a time."
    if not is_common or any(_REPLICATES & set(words(columns[p].name)) for p in found):
        account.warnings.append(
            f"{problem} If they are not repeats of one measurement, keep one kind with "
            f"where.{handle}=VALUE, or add it to subject."
        )
        return
    levels = column.labels()[frame.index].dropna().unique().tolist()
    kinds = [Choice(f"read only {x}", {"where": {str(handle): x}}) for x in levels[:4]]
    joined = Choice(f"a subject is one {' and '.join(map(str, subject))}", {"subject": subject})
    choices = [joined, *kinds] if _may_group_subjects(column) else [*kinds, joined]
    if names_time(column.name):
        choices.insert(0, Choice(f"{column.name} is the time", {"time": handle}))
    raise Doubt(f"t{problem[1:]}", [*choices, KEEP_REPEATS])


def _may_group_subjects(column: Column) -> bool:
    kinds = {"group", "arm", "treatment", "trt", "cage", "site", "centre", "center", "plot", "sex"}
    return names_subject(column.name) or not kinds.isdisjoint(words(column.name))


def check_clock(frame: pd.DataFrame, columns: Columns, hours: float) -> None:
    """Times of day that run past midnight would come back to the start. `hours` is one unit's."""
    in_hours = frame["time"] * hours
    steps = in_hours.groupby(frame["subject"].to_numpy()).diff()
    if in_hours.max() < 24 and (steps < -12).any() and (steps < 0).sum() <= (steps > 0).sum():
        columns.account.warnings.append(
            f"The times go back at {columns.table.unit} {steps.index[steps < -12][0]}. If they are "
            "times of day that pass midnight, add a column of dates, and give 'time=[date,time]'. "
            "If some are negative in a spreadsheet, give them the format [h]:mm."
        )
