"""Signs that one sheet holds several tables, side by side."""

from itertools import pairwise

from benchmark.reading.columns import Columns
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import key, names_subject, names_time, sequences, words
from benchmark.reading.stacked import MOST_TABLES, TOGETHER


def require_one_table_across(columns: Columns) -> None:
    """Stop if a later column seems to be the first of another table."""
    options, names = columns.options, columns.table.names
    is_by_position = int in (type(options.subject), type(options.time))
    if isinstance(options.value, list) or is_by_position or options.columns:
        return
    if len(columns.filled) < 4 or len(starts := _starts(columns)) == 1:
        return
    others = [key(names[position]) for position in columns.other_than(starts)]
    labels = [columns[position].labels() for position in starts]
    are_distinct = len(set(others)) == len(others)
    if are_distinct and all(each.equals(labels[0]) for each in labels):
        return  # one table, whose first column was repeated for the eye
    choices = []
    for start, end in pairwise([*starts, len(names)][: MOST_TABLES + 1]):
        span = f"{start + 1}-{max(p for p in columns.filled if p < end) + 1}"
        choices.append(Choice(f"the table in columns {span}", {"columns": span}))
    if are_distinct and not names_time(names[starts[0]]):
        meaning = "it is one table, all of whose rows go with the first column"
        choices.append(Choice(meaning, {"columns": f"1-{len(names)}"}))
    raise Doubt(
        f"it seems to hold several tables side by side, the second from column {starts[1] + 1}. "
        f"{TOGETHER}",
        choices,
    )


def _starts(columns: Columns) -> list[int]:
    """The first column, those with its name, and those that interrupt a sequence of names."""
    names, filled = columns.table.names, columns.filled
    first, last_word = filled[0], words(names[filled[0]])[-1:]
    is_heading = any(names_subject(word) or names_time(word) for word in last_word)
    found = sequences({position: names[position] for position in filled[1:]})
    sequence_of = {
        position: pattern for pattern, sequence in found.items() for position in sequence
    }

    def starts_table(before: int, position: int) -> bool:
        is_apart = before < position - 1
        if last_word and key(names[position]) == key(names[first]):
            return True
        if is_apart and is_heading and words(names[position])[-1:] == last_word:
            return True
        sequence, own, following = map(sequence_of.get, (before, position, position + 1))
        if sequence is None or sequence != following or sequence == own:
            return False
        numbers = list(found[sequence].values())
        repeats = len(set(numbers)) < len(numbers)
        is_text = not columns[position].mostly_numbers and columns[position].are_distinct_labels
        return is_apart or (repeats and is_text and columns[position].is_filled.all())

    return [first, *(p for before, p in pairwise(filled[1:-1]) if starts_table(before, p))]
