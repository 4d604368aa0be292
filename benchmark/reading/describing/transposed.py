"""Recognising and describing a table with a column per subject, and times down the rows."""

import re
from collections import Counter

from benchmark.errors import UserError
from benchmark.reading.cells import looks_like_data
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description, covariates_of
from benchmark.reading.doubts import KEEP_REPEATS, Choice, Doubt
from benchmark.reading.names import names_subject, names_time, names_visit, sequences, words
from benchmark.reading.restarts import distinct_runs
from benchmark.reading.signs import names_summary
from benchmark.reading.stacked import TOGETHER, from_rows

_AGAINST, _NONE, _SOME, _CLEAR = range(4)  # strengths of evidence
_TRANSPOSED: dict[str, object] = {"layout": "transposed"}
_CENTRES = {"mean", "average", "avg", "median"}
_SPREADS = {"sd", "stdev", "std", "se", "sem", "cv", "n", "iqr", "lower", "upper"}


def describe_transposed(columns: Columns) -> Description:
    """Every column with no other role is a subject."""
    options = columns.options
    if options.subject is not None:
        raise UserError("in a transposed table the columns are the subjects: leave subject out")
    for name in options.drop or ():
        columns.one("drop", str(name))
    time = _time_column(columns)
    subjects = _subject_columns(columns, time)
    if not subjects:
        raise UserError("it has no column of values beside the times")
    _require_no_table_of_summaries(columns, subjects)
    labels = columns[time].labels().dropna().to_frame()
    if len(labels) > 2 and (names_summary(last := str(labels.iloc[-1, 0])) or last == "All"):
        rows = {"rows": f"{labels.index[0]}-{labels.index[-2]}"}
        columns[time].refuse(
            labels.iloc[-1:, 0], "which is no time.", [Choice("that row is a summary", rows)]
        )
    starts = distinct_runs(labels) if len(labels) and not options.repeats else []
    if len(starts) > 1:
        raise Doubt(
            f"the times start again at {columns.table.unit} {starts[1]}, so it may hold several "
            f"tables. {TOGETHER}",
            [*from_rows(columns.table, starts), KEEP_REPEATS],
        )
    value_name = "Value" if isinstance(options.value, list | None) else str(options.value)
    time_name = columns.table.names[time] or "Time"
    covariates = covariates_of(columns)
    return Description("transposed", [], [time], subjects, covariates, [], time_name, value_name)


def has_times_down_the_rows(columns: Columns) -> bool:
    """Weighs what says that the first column holds times against what says that the names do."""
    if columns.options.time is not None and not columns.find(columns.options.time):
        return False
    position = _time_column(columns)
    subjects = _subject_columns(columns, position)
    names = [columns.table.names[other] for other in subjects]
    labels = columns[position].labels().dropna()
    heading = columns.table.names[position]
    across = _evidence_across(names)
    is_plain = names_time(heading) and across == _AGAINST
    is_subjects = names_subject(heading) or (labels.duplicated().any() and not is_plain)
    if len(names) < 2 or len(labels) < 2 or is_subjects:
        return False
    down = _evidence_down(columns, position)
    has_subjects = any(names_subject(name) and not re.search(r"\d", name) for name in names)
    is_visit = len(sequences(dict(enumerate([heading, *names])))) == 1 and re.search(r"\d", heading)
    if has_subjects and is_visit:  # the subjects' column is not the first
        return False
    if down == _AGAINST or (down < _CLEAR and (down <= across or has_subjects)):
        return False
    _require_no_table_of_summaries(columns, subjects)
    shapes = {re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", name)) for name in names if name}
    is_one_sequence = len(shapes) == 1 and "0" in shapes.pop()
    is_stated = isinstance(columns.options.value, list)
    # Whole numbers from 1 up may be subjects' labels, under a heading that is meant for the names.
    may_be_labels = labels.dtype.kind == "i" and labels.min() > 0 and across != _AGAINST
    if down == _CLEAR and across <= _NONE and (is_one_sequence or is_stated) and not may_be_labels:
        return True
    choices = [Choice("each column is a subject, with times down the rows", _TRANSPOSED)]
    if (odd := _unusual_names(names)) and columns.options.drop is None:
        meaning = f"each column but {', '.join(odd)} is a subject, with times down the rows"
        choices.insert(0, Choice(meaning, _TRANSPOSED | {"drop": odd}))
    if sequences(dict(enumerate(names))):
        wide = {"layout": "wide", "subject": columns.handle(position)}
        choices.append(Choice("each row is a subject, with times in the columns' names", wide))
    raise Doubt(f"{columns[position].name} may hold times or subjects.", choices)


def _require_no_table_of_summaries(columns: Columns, subjects: list[int]) -> None:
    """Stop if the columns summarise groups, as GraphPad's Mean, SD and N do."""
    if isinstance(columns.options.value, list) or columns.options.drop == []:
        return
    found = [set(words(columns.table.names[position])) for position in subjects]
    means = [p for p, each in zip(subjects, found, strict=True) if not each & _SPREADS]
    has_spread = any(each & _SPREADS - {"n", "lower", "upper"} for each in found)
    is_named = all(each & (_CENTRES | _SPREADS) for each in found)
    is_plain = all(each <= _SPREADS for each in found if each & _SPREADS)
    is_numbered = any(re.search(r"\d", columns.table.names[p]) for p in set(subjects) - set(means))
    is_mostly = has_spread and is_plain and not is_numbered and len(means) <= len(found) / 2
    if 0 < len(means) < len(found) and (is_named or is_mostly):
        keys = _TRANSPOSED | {"value": list(map(columns.handle, means))}
        raise Doubt(
            "it holds summaries of groups, and no subject's values. Export the individual values.",
            [Choice("each group's mean is one curve, and its spread and size are unused", keys)],
        )


def _evidence_down(columns: Columns, position: int) -> int:
    """How strongly a column seems to hold times.

    Its heading alone is no proof, since it may describe the top row.
    """
    column = columns[position]
    labels = column.labels().dropna().astype(str)
    is_visit = [names_time(label) or names_visit(label) for label in labels[:9]]
    if column.is_dates or column.is_durations or all(is_visit):
        return _CLEAR
    is_headed = names_time(columns.table.names[position])
    if not column.mostly_numbers:
        is_timed = any(is_visit) or all(
            re.fullmatch(r"(?i)[dtvw] ?\d+|\d+ ?[dmsw]", x) for x in labels
        )
        return _SOME if is_headed and is_timed else _AGAINST
    numbers = column.loose_numbers().dropna()
    steps = numbers.diff()[1:]
    if not (is_headed or (steps > 0).all()):
        return _AGAINST
    if column.name.lower() == "x":  # as GraphPad heads its times, and R its row numbers
        return _SOME
    if columns.is_row_number(position):
        return _NONE
    is_like_labels = (numbers % 1 == 0).all() and (numbers > 0).all()
    names_are_numbers = looks_like_data(columns.table.names[columns.filled[-1]])
    if is_headed:
        return _SOME if is_like_labels and names_are_numbers else _CLEAR
    is_counting = is_like_labels and (steps == 1).all()
    return _NONE if is_counting or (is_like_labels and names_are_numbers) else _SOME


def _evidence_across(names: list[str]) -> int:
    """How strongly these names seem to give times."""
    bare = [name for name in names if looks_like_data(name)]
    if len(bare) > 1:
        is_like_labels = all(re.fullmatch(r"[1-9]\d*", name) for name in bare)
        return _NONE if is_like_labels else _CLEAR
    stems = [
        p.stem for p, sequence in sequences(dict(enumerate(names))).items() if len(sequence) > 1
    ]
    if any(names_time(stem) or stem in ("w", "d", "x") for stem in stems):
        return _CLEAR
    return _AGAINST if any(names_subject(stem) or stem in ("s", "p") for stem in stems) else _NONE


def _unusual_names(names: list[str]) -> list[str]:
    """The few names that are shaped unlike the rest, such as a temperature's among wells."""
    names = [name for name in names if name] or [""]
    shapes = [(len(words(name)), bool(re.search(r"\d", name)), " " in name) for name in names]
    usual, count = Counter(shapes).most_common(1)[0]
    odd = [name for name, shape in zip(names, shapes, strict=True) if shape != usual]
    odd = odd if count >= 0.6 * len(names) else []
    return [name for name in names if name and (name in odd or names_summary(name))]


def _time_column(columns: Columns) -> int:
    """The column that would hold the times, if the table is transposed."""
    if columns.options.time is not None:
        return columns.one("time", columns.options.time)
    if columns.find("time"):
        return columns.one("time", "time")
    first, *others = columns.filled
    is_numbered = _counts_rows(columns, first)
    return others[0] if others and is_numbered and names_time(columns[others[0]].name) else first


def _subject_columns(columns: Columns, time: int) -> list[int]:
    """The columns that would be subjects, if the table is transposed."""
    options = columns.options
    if isinstance(options.value, list):
        return [columns.one("value", name) for name in options.value]
    named = [*options.covariates, *options.where, *(options.drop or ())]
    taken = {time, *columns.find_all(map(str, named))}
    name = columns.table.names[time]
    taken |= set(columns.find(name) if names_time(name) else ())  # the times, repeated for the eye
    first = columns.filled[0]
    if first < time and _counts_rows(columns, first):
        taken.add(first)
    return [p for p in columns.other_than(taken) if not columns.is_blank(p)]


def _counts_rows(columns: Columns, position: int) -> bool:
    return columns.is_row_number(position) or "cycle" in words(columns[position].name)
