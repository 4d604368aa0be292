"""Signs that rows under one row of names are of several groups: headings, and restarted labels."""

from itertools import pairwise

import numpy as np
import pandas as pd

from benchmark.reading.columns import Columns
from benchmark.reading.description import Description
from benchmark.reading.doubts import AS_SUBJECTS, Choice, Doubt, spelt
from benchmark.reading.names import names_time, names_visit, words
from benchmark.reading.stacked import TOGETHER, from_rows, is_divider
from benchmark.reading.table import Table, cell_text

_MOST_RESTARTS = 50
_PROBE = 100_000  # rows, which show cheaply if a long file is in no order
_SUMMARIES = {"mean", "means", "average", "averages", "medians", "summary", "totals", "statistics"}


class Restart(Doubt):
    """Labels start again lower down."""


def distinct_runs(labels: pd.DataFrame) -> list[int]:
    """The first row of each run of distinct labels, if every run has several and they are few."""
    starts = [int(labels.index[0])]
    while (is_twice := labels.loc[starts[-1] :].duplicated()).any():
        starts.append(int(is_twice.idxmax()))
        if len(starts) > _MOST_RESTARTS:
            return []
    sizes = np.diff([*labels.index.get_indexer(starts), len(labels)])
    return starts if sizes.min() > 1 else []


def _restarts(subjects: np.ndarray, times: np.ndarray) -> list[int]:
    """The positions at which subjects start again, from 0 on. Empty if the rows are not like that.

    Between two of them, each subject's times never go back, and most subjects have several.
    """
    if len(times) > _PROBE and not _runs(subjects[:_PROBE], times[:_PROBE])[0]:
        return []
    starts, codes, later = _runs(subjects, times)
    if len(starts) < 2:
        return []
    for start, end in pairwise([*starts, len(codes)]):
        part = pd.Series(times[start:end]).groupby(codes[start:end]).nunique()
        n_again = ((later >= start) & (later < end)).sum() if start else len(part)
        if n_again < 2 or (part > 1).mean() <= 0.5:
            return []
    return starts


def _runs(subjects: np.ndarray, times: np.ndarray) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The start of each run in which no subject's time goes back, or none if they are too many.

    With them come each row's subject as a number, and the rows at which a time goes back.
    """
    codes = pd.factorize(subjects)[0]
    order = np.argsort(codes, kind="stable")
    goes_back = (np.diff(codes[order]) == 0) & (np.diff(times[order]) < 0)
    earlier, later = order[:-1][goes_back], order[1:][goes_back]
    starts = [0]
    while (is_within := earlier >= starts[-1]).any():
        starts.append(int(later[is_within].min()))
        if len(starts) > _MOST_RESTARTS:
            return [], codes, later
    return starts, codes, later


def check_restarts(
    frame: pd.DataFrame, whole: Table, columns: Columns, description: Description
) -> None:
    """In a long table, labels that start again lower down may be those of other subjects.

    A heading or an empty row at each such place stops the reading. Otherwise it draws a warning.
    `whole` is the table before any rows were chosen.
    """
    if description.layout != "long" or columns.options.repeats:
        return
    starts = _restarts(frame["subject"].to_numpy(), frame["time"].to_numpy())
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
    groups = list(filter(tells_apart, columns.other_than(description.used)[:50]))[:1]
    subject = [*map(columns.handle, [*groups, *description.subject])]
    if all(is_divider(whole, row - 1) for row in rows[1:]):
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
                [Choice("they are summaries", {"rows": f"{first}-{row - 1}"}), AS_SUBJECTS],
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
