"""Which rows of a sheet or a text file hold the columns' names."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, pairwise, zip_longest
from typing import Any

from benchmark.errors import UserError
from benchmark.reading.cells import looks_like_data
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import is_only_a_unit, key, names_subject, names_time, words
from benchmark.reading.options import Options, as_list
from benchmark.reading.table import cell_text

HEAD = 200  # rows that are searched


def find_header(rows: Sequence[Sequence[Any]], options: Options) -> tuple[int, list[str] | None]:
    """The number of the last row of names, and the names. 0 and None if there are none."""
    numbers = options.header_rows
    if numbers == [0]:
        return 0, None
    if numbers is None:
        last = min(options.row_range()[1], HEAD)
        numbers = _guess([list(map(cell_text, row)) for row in rows[:last]], options)
    if not numbers or not 0 < min(numbers) <= max(numbers) <= len(rows):
        raise UserError(f"it has no row {options.header}")
    names, *lower = ([cell_text(cell) for cell in rows[n - 1]] for n in sorted(numbers))
    for row in lower:
        names = _joined(names, row)
    return max(numbers), names


def _guess(rows: list[list[str]], options: Options) -> list[int]:
    filled = [[cell for cell in row if cell] for row in rows]
    if not any(filled):
        raise UserError("it is empty")
    wanted = {key(as_list(options.subject or "subject")[0]), key(options.time or "time")}
    if isinstance(options.value, list) and all(isinstance(name, str) for name in options.value):
        wanted = set(map(key, options.value))
    is_by_position = all(name.isdigit() for name in wanted) and not isinstance(options.value, list)
    for position, row in enumerate([] if is_by_position else filled):
        if wanted <= set(map(key, row)) and len(row) >= 3:
            return [position + 1]
    if pivot := _pivot_header(rows):
        return pivot
    # Titles and notes are shorter than the rows of data, though there may be more of them.
    counts = Counter(len(row) for row in filled if len(row) > 1) or Counter([1])
    usual = max(counts, key=lambda width: ((counts[width] - 1) * (width - 2), counts[width]))
    fewest = max(min(usual, 3), usual - 1)
    for position, row in enumerate(rows):
        if position > 0 and _continues(rows[position - 1], row, fewest):
            return [position, position + 1]
        below = rows[position + 1] if rows[position + 1 :] else []
        if len(filled[position]) >= fewest and not _continues(row, below, fewest):
            break
    if _is_row_of_times(below) and not any(map(looks_like_data, row)):
        return [position + 2]
    above = rows[position - 1] if position else [""]
    is_data = all(map(looks_like_data, filled[position]))
    if is_data and above and names_time(above[0]) and len(filled[position - 1]) > 1:
        return [position]  # GraphPad's, in which a group's name heads several columns
    is_wide = options.layout == "wide" or not row[0]
    if is_data and not is_wide:
        choice = Choice("it holds times, after a label", {"header": position + 1, "layout": "wide"})
        if usual == 3:
            keys = {"header": 0, "subject": 1, "time": 2, "value": 3}
            choice = Choice("the columns are subject, time and value", keys)
        raise Doubt(
            "its first row holds data, not names. Add a row of names, or give header=0 and the "
            "columns' positions, as in subject=1 time=2 value=3.",
            [choice],
        )
    return [position + 1]


def _continues(upper: list[str], lower: list[str], fewest: int) -> bool:
    """Whether `lower` is the second row of a header, under headings that span several columns."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    while pairs and pairs[0] == ("", ""):
        pairs.pop(0)
    spanned = [below for above, below in pairs if below and not above]
    completes = any(above and below in ("", above) for above, below in pairs[:1])
    names = [below for _, below in pairs if below]
    repeats = len(set(names)) < len(names) and len(set(filter(None, upper))) > 1
    has_headings = any(above and below and above != below for above, below in pairs)
    is_whole = sum(any(pair) for pair in pairs) >= fewest
    is_words = not any(map(looks_like_data, filter(None, upper)))
    headed = list(dropwhile(lambda pair: not pair[0], pairs))
    expected = [below for above, below in headed if below and not above]
    expected += filter(looks_like_data, names)  # a row of data may repeat by chance
    is_subheadings = repeats and bool(expected) and all(names.count(name) > 1 for name in expected)
    return (
        bool(spanned) and has_headings and is_whole and is_words and (completes or is_subheadings)
    )


def _is_row_of_times(row: list[str]) -> bool:
    """Whether a row is a word for time and then times, such as: Day, 0, 7, 28."""
    label, *times = [cell for cell in row if cell] or [""]
    is_label = is_only_a_unit(label) or (names_time(label) and len(words(label)) <= 3)
    is_plain = is_label and not any(letter.isdigit() for letter in label)
    return is_plain and len(set(times)) == len(times) >= 2 and all(map(looks_like_data, times))


def _pivot_header(rows: list[list[str]]) -> list[int]:
    """pandas names a pivot table's rows on a row of its own, under that of the columns' labels."""
    for position, (labels, row) in enumerate(pairwise(rows[:5])):
        if not (_names_only_the_rows(row) and len(labels) > 2 and all(labels)):
            continue
        is_wide = names_time(labels[0]) and names_subject(row[0])
        if not (is_wide or (names_subject(labels[0]) and names_time(row[0]))):
            continue
        numbers = [position + 1, position + 2]
        if len(set(labels)) == len(labels) or position == 0:
            return numbers
        if is_wide:
            return [position, *numbers]
        headings = ", ".join(dict.fromkeys(filter(None, rows[position - 1][1:])))
        keys = {"header": [position, *numbers], "layout": "transposed"}
        raise Doubt(
            f"the same subjects come under several headings ({headings}). If those are different "
            "responses, save a table of one.",
            [Choice("they are groups, each with subjects of its own", keys)],
        )
    return []


def _names_only_the_rows(row: list[str]) -> bool:
    first = row[0] if row else ""
    is_role = names_subject(first) or names_time(first)
    return is_role and not re.search(r"\d", first) and not any(row[1:])


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Names from two rows. A heading holds for the columns to its right, up to the next."""
    if _names_only_the_rows(lower):
        return [lower[0], *upper[1:]]
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    headings = {above for above, below in pairs if above and below and above != below}
    names, heading = [], ""
    for above, below in pairs:
        is_single = below in ("", above)
        if above:
            heading = "" if is_single else above
        if is_single:
            names.append(above)
        elif len(headings) == 1 and looks_like_data(below):
            names.append(below)
        else:
            names.append(f"{heading} {below}".strip())
    return names
