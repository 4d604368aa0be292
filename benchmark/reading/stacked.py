"""Signs that one sheet holds several tables, one under another."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmark.reading.cells import DATE, looks_like_data
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description
from benchmark.reading.doubts import Choice, Doubt, spelt
from benchmark.reading.names import families, is_only_a_unit, names_time, names_visit, words
from benchmark.reading.options import Options
from benchmark.reading.table import Table, cell_text

#: Follows each report of several tables, since the readings offered take one at a time.
TOGETHER = "To fit them together, give them one row of names and a column that tells them apart."
_TIME_LABEL = r"(?i)(time|age|date|hour|minute|day|week|month|year)s?\b\D*"
MOST_TABLES = 6  # that are offered
_MOST_RESTARTS = 50
_MOST_SEARCHED = 20_000  # rows, for a new row of times: longer tables are not laid out by hand
_SUMMARIES = {"mean", "means", "average", "averages", "medians", "summary", "totals", "statistics"}


class Restart(Doubt):
    """Labels start again lower down."""


def repeated_names(table: Table, exactly: bool = False) -> pd.Index:
    """The rows that look like the row of names again, as where tables are joined or stacked.

    Unless `exactly`, it is enough that the first name is the same, or that all the others are.
    """
    named = [position for position, name in enumerate(table.names) if name]
    if not table.header or len(named) < 2:
        return pd.Index([], int)

    def rows_with(positions: list[int]) -> pd.Index:
        cells = table.cells
        for position in positions:
            cells = cells[_texts(cells[position]) == table.names[position]]
            if cells.empty:
                break
        return cells.index

    if exactly:
        return rows_with(named)
    is_word = re.match(r"\D.", table.names[0])  # and not NONMEM's C, which also marks comments
    first = rows_with([0]) if is_word else []
    return rows_with(named[1:]).union(pd.Index(first, int))


def rows_of_times(table: Table, options: Options) -> pd.Index:
    """Under names that hold times, the rows that seem to give a new schedule.

    Such a row increases, and its label is unlike the subjects'. Unless that label is a word such as
    Day, the row must also start at the names' first time, or be whole numbers after a gap.
    """
    timed = _timed_columns(table)
    if not table.header or len(timed) < 2 or 0 in timed or options.drop == []:
        return pd.Index([], int)
    table = replace(table, cells=table.cells[:_MOST_SEARCHED])
    labels = _texts(table.cells[0])
    shapes = labels.str.replace(r"\d+", "0", regex=True).str.replace(r"[^\W\d]+", "a", regex=True)
    is_odd = (shapes != shapes[shapes != ""].mode().max()) | labels.str.fullmatch(_TIME_LABEL)
    is_odd &= ~labels.isin([*map(str, options.drop or ()), *([""] if options.fill else [])])
    odd = labels[1:-1][is_odd[1:-1]][:200]
    first, first_time = next(iter(timed.items()))
    starts_alike = _texts(table.cells[first]) == first_time

    def is_schedule(row: int) -> bool:
        cells = [cell_text(cell) for cell in table.cells.loc[row, list(timed)]]
        if all(
            re.match(DATE, cell) or (is_only_a_unit(cell) and re.search(r"\d", cell))
            for cell in cells
        ):
            return True
        times = pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").dropna()
        if len(times) < 2 or not (times.diff()[1:] > 0).all():
            return False
        is_named = bool(re.fullmatch(_TIME_LABEL, odd[row])) or words(odd[row]) == words(
            table.names[0]
        )
        is_set_off = _is_divider(table, row - 1) and (times % 1 == 0).all()
        return (
            (is_named and bool(words(odd[row])))
            or is_set_off
            or (starts_alike[row] and starts_alike.mean() < 0.5)
        )

    return pd.Index([row for row in odd.index if is_schedule(row)], int)


def _timed_columns(table: Table) -> dict[int, str]:
    """The columns whose names are times, such as 7 or Day 7, with those times."""
    bare = {position: name for position, name in enumerate(table.names) if looks_like_data(name)}
    found = families({p: name for p, name in enumerate(table.names) if is_only_a_unit(name)})
    return max([bare, *found.values()], key=len)


def _texts(cells: pd.Series) -> pd.Series:
    return cells.map(cell_text) if cells.dtype == object else cells.str.strip()


def under_names(table: Table, headers: pd.Index) -> list[Choice]:
    """Each of the stacked tables, if further ones start at these rows of names."""
    starts = [table.header or 0, *headers, table.cells.index[-1] + 1]
    choices = []
    for header, end in pairwise(starts if len(starts) > 2 else []):
        if rows := _rows_of_data(table, header + 1, end):
            keys = {"header": int(header), "rows": rows}
            choices.append(Choice(f"the table under {table.unit} {header}", keys))
        if len(choices) == MOST_TABLES:
            break
    return choices


def from_rows(table: Table, starts: list[int]) -> list[Choice]:
    """Each of the tables that start at these rows, and share the one row of names."""
    ends = pairwise([*starts, table.cells.index[-1] + 1][: MOST_TABLES + 1])
    ranges = [_rows_of_data(table, start, end) for start, end in ends]
    return [Choice(f"the table in {table.unit}s {rows}", {"rows": rows}) for rows in ranges if rows]


def _rows_of_data(table: Table, start: int, end: int) -> str:
    """As a range, which leaves out the next table's title."""
    cells = table.cells.loc[start : end - 1]
    rows = cells.index[cells.map(cell_text).ne("").sum(axis=1) > 1]
    return f"{rows[0]}-{rows[-1]}" if len(rows) else ""


def distinct_runs(labels: pd.DataFrame) -> list[int]:
    """The first row of each run of distinct labels, if every run has several and they are few."""
    starts = [int(labels.index[0])]
    while (is_twice := labels.loc[starts[-1] :].duplicated()).any() and len(
        starts
    ) <= _MOST_RESTARTS:
        starts.append(int(is_twice.idxmax()))
    sizes = np.diff([*labels.index.get_indexer(starts), len(labels)])
    return starts if sizes.min() > 1 and len(starts) <= _MOST_RESTARTS else []


def restarts(subjects: np.ndarray, times: np.ndarray) -> list[int]:
    """The positions at which subjects start again, from 0 on. Empty if the rows are not like that.

    Between two of them, each subject's times never go back, and most subjects have several.
    """
    for size in (5 * _MOST_SEARCHED, len(subjects)):  # the first rows may show a lack of order
        codes = pd.factorize(subjects[:size])[0]
        order = np.argsort(codes, kind="stable")
        goes_back = (np.diff(codes[order]) == 0) & (np.diff(times[order]) < 0)
        earlier, later = order[:-1][goes_back], order[1:][goes_back]
        starts = [0]
        while (is_within := earlier >= starts[-1]).any():
            starts.append(int(later[is_within].min()))
            if len(starts) > _MOST_RESTARTS:
                return []
        if size >= len(subjects):
            break
    for start, end in pairwise([*starts, len(codes)] if starts[1:] else []):
        part = pd.Series(times[start:end]).groupby(codes[start:end]).nunique()
        n_again = ((later >= start) & (later < end)).sum() if start else len(part)
        if n_again < 2 or (part > 1).mean() <= 0.5:
            return []
    return starts if starts[1:] else []


def check_restarts(
    frame: pd.DataFrame, whole: Table, columns: Columns, description: Description
) -> None:
    """In a long table, labels that start again lower down may be those of other subjects.

    A heading or an empty row at each such place stops the reading. Otherwise it draws a warning.
    `whole` is the table before any rows were chosen.
    """
    if description.layout != "long" or columns.options.repeats:
        return
    starts = restarts(frame["subject"].to_numpy(), frame["time"].to_numpy())
    if not starts:
        return
    rows = [int(frame.index[start]) for start in starts]
    parts = np.searchsorted(starts, np.arange(len(frame)), side="right")

    def tells_apart(position: int) -> bool:
        pairs = pd.DataFrame({"part": parts, "label": columns[position].labels()[frame.index]})
        pairs = pairs.drop_duplicates()
        return len(pairs) == len(starts) == pairs["label"].nunique()

    if any(map(tells_apart, description.covariates.values())):
        return
    problem = f"subject {frame['subject'].iloc[starts[1]]} starts again at {whole.unit} {rows[1]}"
    unused = [position for position in columns.filled if position not in description.used]
    groups = list(filter(tells_apart, unused[:50]))[:1]
    subject = [*map(columns.handle, [*groups, *description.subject])]
    if all(_is_divider(whole, row - 1) for row in rows[1:]):
        joined = Choice(f"a subject is one {' and '.join(map(str, subject))}", {"subject": subject})
        choices = [joined] if groups else from_rows(whole, rows)
        choices.append(Choice("a label is one subject throughout", {"repeats": "keep"}))
        raise Restart(f"{problem}, so it may hold several tables. {TOGETHER}", choices)
    cure = f"add {spelt('subject', subject)}" if groups else "give each a label of its own"
    columns.account.warnings.append(
        f"S{problem[1:]}, as others do. If different subjects share a label, {cure}. If not, "
        "add repeats=keep."
    )


def check_headings(frame: pd.DataFrame, whole: Table, columns: Columns, layout: str) -> None:
    """A heading among the rows may say that summaries follow, or that other subjects do."""
    options = columns.options
    first, last = frame.index.min(), frame.index.max()
    unused = whole.cells.loc[first:last].index.difference(frame.index)
    headings = {row: text for row, text in whole.lone_notes.items() if first < row < last}
    for row in unused[:100].union(unused[-100:]):
        cells = [cell_text(cell) for cell in whole.cells.loc[row].dropna()]
        filled = list(filter(None, cells))
        if len(filled) == 1:
            headings[row] = filled[0]
        elif layout == "transposed" and len(filled) > 1 and not cells[min(columns.filled)]:
            columns.account.warnings.append(
                f"The {whole.unit} {row} has no time, and is left out. If it names other subjects, "
                f"read the table under it with header={row} rows={row + 1}- layout=transposed."
            )
    labels = set(frame["subject"].drop_duplicates()[:5000].astype(str)) if headings else set()
    for row, text in sorted(headings.items())[:20]:
        if text.startswith("#") or text in labels or not words(text):
            continue
        if _SUMMARIES.intersection(words(text)) and options.drop != []:
            raise Doubt(
                f"{whole.unit} {row} says '{text[:40]}', so the rows under it may be no subjects.",
                [
                    Choice("they are summaries", {"rows": f"{first}-{row - 1}"}),
                    Choice("they are subjects", {"drop": []}),
                ],
            )
        if options.repeats or layout != "long" or names_time(text) or names_visit(text):
            continue
        above = frame["subject"][frame.index < row].unique()
        if frame["subject"][frame.index > row].drop_duplicates().isin(above).sum() > 1:
            columns.account.warnings.append(
                f"The same labels come above and below the heading '{text[:40]}' at {whole.unit} "
                f"{row}. If they are different subjects, give each a label of its own. If not, "
                "add repeats=keep."
            )
            return


def _is_divider(table: Table, row: int) -> bool:
    """Whether a row is empty, a heading, or the names again."""
    if not table.header:
        return False
    if row not in table.cells.index:
        return True
    cells = [cell_text(cell) for cell in table.cells.loc[row]]
    return sum(map(bool, cells)) <= 1 or cells == table.names
