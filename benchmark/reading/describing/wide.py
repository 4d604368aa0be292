"""Describing a table with a row per subject."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.columns import Columns
from benchmark.reading.describing.headings import require_clear_headings, require_whole_sequence
from benchmark.reading.describing.long import long_readings
from benchmark.reading.describing.sequences import sequences_of, time_columns, value_columns
from benchmark.reading.description import Description, covariates_of
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import is_unnamed, key, names_subject, names_time
from benchmark.reading.options import as_list
from benchmark.reading.restarts import distinct_runs
from benchmark.reading.stacked import TOGETHER, from_rows
from benchmark.reading.table import ROW_NAMES


def describe_wide(columns: Columns) -> Description:
    """Find the columns of values, then their times, and then the subject among the rest."""
    options, covariates = columns.options, covariates_of(columns)
    named = [*as_list(options.subject or "subject"), *options.where]
    taken = [*covariates.values(), *columns.find_all(named)]
    free = {p: columns.table.names[p] for p in columns.other_than(taken)}
    found = sequences_of(columns, free)
    value, headings, pattern = value_columns(columns, free, found)
    time = time_columns(columns, found, value, pattern)
    timed = {p for sequence in found.values() if len(sequence) > 1 for p in sequence}
    subject = _subject(columns, columns.other_than([*value, *time, *timed]))
    if isinstance(options.time, list) and not time:
        if len(options.time) != len(value):
            raise UserError(f"time lists {len(options.time)} times for {len(value)} columns")
        headings = [float(each) for each in options.time]
    elif not time:
        require_clear_headings(columns, value, subject[0], pattern)
    description = Description(
        "wide",
        subject,
        time,
        value,
        covariates,
        [] if time else headings,
        options.time if isinstance(options.time, str) else "Time",
        "Value" if isinstance(options.value, list | None) else str(options.value),
    )
    if pattern is not None:
        numbers = set(found[pattern].values())
        parallel = [p for each in found.values() if set(each.values()) == numbers for p in each]
        left = {p: n for p, n in free.items() if n and p not in (*description.used, *parallel)}
        require_whole_sequence(columns, description, pattern, left)
    _require_one_row_each(columns, description)
    return description


def _subject(columns: Columns, candidates: list[int]) -> list[int]:
    options, names = columns.options, columns.table.names
    if options.subject is not None or columns.find("subject"):
        return [columns.one("subject", name) for name in as_list(options.subject or "subject")]
    used = columns.find_all([*options.covariates, *options.where])
    candidates = [p for p in candidates if p not in used] or candidates
    if not candidates:
        raise UserError("no column is left for the subjects: add one, or name it with subject=NAME")
    first = candidates[0]
    called = [p for p in candidates if names_subject(names[p]) or names[p] == ROW_NAMES]
    is_index = is_unnamed(names[first]) and columns[first].labels().dtype.kind == "i"
    is_trait = names_time(names[first]) or key(names[first]) == "dose"
    if called and (is_index or is_trait or not columns[first].are_distinct_labels):
        return called[:1]
    choices = [
        Choice(f"{names[p]} is the subject", {"subject": columns.handle(p)}) for p in candidates[:3]
    ]
    may_be_second = len(candidates) > 1 and columns.is_row_number(first)
    if may_be_second and columns[candidates[1]].are_distinct_labels:
        as_subject = Choice("the first column is the subject", choices[0].keys)
        raise Doubt("its first column may only number the rows.", [choices[1], as_subject])
    if first != columns.filled[0] and not called and columns.filled[0] not in used:
        raise Doubt("no column is called subject. Say which it is with subject=NAME.", choices)
    return [first]


def _require_one_row_each(columns: Columns, description: Description) -> None:
    """If a subject has several rows, stop and offer other readings, the long ones among them."""

    def labels_of(positions: Sequence[int]) -> pd.DataFrame:
        return pd.concat([columns[position].labels() for position in positions], axis=1)[has_values]

    has_values = columns.rows_with(description.value, "is_filled")
    labels = labels_of(description.subject).dropna(how="all")
    labels = labels[~labels.iloc[:, 0].astype(str).isin(map(str, columns.options.drop or ()))]
    is_twice = labels.duplicated()
    if not is_twice.any() or columns.options.repeats:
        return
    twice = labels[is_twice].iloc[:, 0]
    choices: list[Choice] = []
    others = columns.other_than([*description.value, *description.time])[:12]
    for size in (1, 2):
        for positions in combinations(others, size):
            is_labels = all(columns[position].are_labels for position in positions)
            if is_labels and len(choices) < 3 and not labels_of(positions).duplicated().any():
                handles = [columns.handle(position) for position in positions]
                meaning = f"a subject is one {' and '.join(map(str, handles))}"
                choices.append(Choice(meaning, {"subject": handles if size > 1 else handles[0]}))
                for position in set(positions) - set(description.subject) if size > 1 else ():
                    level = columns[position].labels().dropna().tolist()[0]
                    where = {str(columns.handle(position)): level}
                    choices.append(Choice(f"read one {columns[position].name}", {"where": where}))
        if choices:
            break
    problem = "for the second time: a wide table has one row per subject."
    if not choices and (starts := distinct_runs(labels)):
        choices = from_rows(columns.table, starts)
        problem += f" It may hold several tables. {TOGETHER}"
    choices.append(Choice("the rows are repeated measurements", {"repeats": "keep"}))
    columns[description.subject[0]].refuse(twice, problem, [*choices, *long_readings(columns)])
