"""Tables in the papers' layout, a row per design and a column per method."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.errors import require_integer
from benchmark.planning.study import level_text
from benchmark.reporting.exhibit import (
    COUNT_NOTE,
    FAILED_NOTE,
    UNSTABLE,
    UNSTABLE_NOTE,
    Exhibit,
    require_name,
    require_names,
)
from benchmark.reporting.typeset import Entry, Sheet


@dataclass(frozen=True, kw_only=True)
class Table(Exhibit):
    """The settings of one table."""

    caption: str = ""
    sort: Sequence[str] = ()  # factors, from the one that changes slowest down the rows
    across: str | None = None  # a factor whose levels each get a block of columns
    beside: Sequence[str] = ()  # or further metrics, which each get one
    digits: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("sort", self.sort)
        require_names("beside", self.beside)
        require_integer("digits", self.digits, 0, 15)
        if isinstance(self.caption, list | dict):
            raise ValueError(f"caption must be text, not {self.caption!r}. Put it in quotes.")
        if self.across:
            require_name("across", self.across)
        if self.across and self.beside:
            raise ValueError("give across or beside, not both")

    @property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys([self.metric, *self.beside]))

    def names(self) -> dict[str, list[str]]:
        names = super().names()
        return names | {"factor": [*names["factor"], *self.sort, *filter(None, [self.across])]}

    def departures(self, findings: Findings) -> list[str]:
        sentences = super().departures(findings)
        if self.across and self.across not in findings.factors(self.scenario):
            sentences.append(f"This run has no factor {self.across} to set across the columns.")
        return sentences

    def make(self, findings: Findings) -> tuple[Sheet, pd.DataFrame] | None:
        """The table to typeset and its numbers, unless the run has no results for it."""
        rows = self.rows(findings)
        methods = self.methods(findings)
        if rows.empty:
            return None
        across = self.across if self.across in self.factors(findings) else None
        factors = [name for name in self.factors(findings) if name != across]
        labels = findings.metric_labels(n for n in self.metrics if n in set(rows["metric"]))
        levels = {design.key: design.factors for design in findings.study.designs}
        standings = findings.judge.standings(rows)
        records = [
            row | place
            for row, place in zip(
                rows.to_dict("records"), standings.to_dict("records"), strict=True
            )
        ]

        def block_of(row: dict[str, Any]) -> str:
            if self.beside:
                return labels[row["metric"]]
            return level_text(levels[row["cell"]][across]) if across else ""

        blocks = list(dict.fromkeys(labels.values() if self.beside else map(block_of, records)))
        sort = [name for name in self.sort if name in factors]
        records.sort(key=lambda row: [_order(levels[row["cell"]][name]) for name in sort])
        found = {}
        for row in records:
            design = tuple(_shown(levels[row["cell"]][name]) for name in factors)
            found[design, block_of(row), findings.label(row["method"])] = row
        columns = [(block, findings.label(method)) for block in blocks for method in methods]
        if self.beside and all(count == 1 for count in rows.groupby("cell")["method"].nunique()):
            # With one method to a design, a column for each would leave the table mostly empty.
            factors = [*factors, "method"]
            columns = [("", block) for block in blocks]
            found = {((*design, m), "", block): row for (design, block, m), row in found.items()}
        designs = list(dict.fromkeys(key[0] for key in found))
        grid = [[found.get((design, *column)) for column in columns] for design in designs]

        numbers = pd.DataFrame(designs, columns=factors)
        most = rows["n_planned"].max()
        suffixes = {"value": "", "mcse": " mcse", "n_failed": " n_failed"}
        if (rows["n_used"] < most).any():
            suffixes["n_used"] = " n_used"
        for name, suffix in suffixes.items():
            values = [[None if row is None else row[name] for row in line] for line in grid]
            names = [" ".join(column).strip() + suffix for column in columns]
            numbers = pd.concat([numbers, pd.DataFrame(values, columns=names)], axis=1)
        if across:
            columns = [(f"{across} = {block}", method) for block, method in columns]
        entries = [[self._entry(row, most) if row else Entry() for row in line] for line in grid]
        notes = self._notes(findings, rows)
        if self._hides_a_lead(records):
            notes.append("Some values are equal only once rounded: the CSV file has more digits.")
        caption = self._caption(findings, ", ".join(labels.values()))
        return Sheet(caption, factors, columns, designs, entries, notes), numbers

    def _caption(self, findings: Findings, label: str) -> str:
        """A caption describes what was asked for, so any departure from that stands beside it."""
        caption = f"{label}, {self.scenario}" if self.caption in (None, "") else str(self.caption)
        if departures := self.departures(findings):
            return f"{caption.rstrip('.')}. {' '.join(departures)}"
        return caption

    def _entry(self, row: dict[str, Any], most: int) -> Entry:
        if isnan(row["value"]):
            text = "undefined" if row["n_used"] else "failed"
        else:
            text = self._number(row["value"])
        if row["unstable"]:
            text += UNSTABLE
        if row["n_lost"]:
            text += f" [{row['n_lost']}]"
        error = self._number(row["mcse"], 1) if np.isfinite(row["mcse"]) else ""
        count = f"n={row['n_used']}" if 0 < row["n_used"] < most else ""
        return Entry(text, error, row["is_best"], row["is_tied"], count)

    def _hides_a_lead(self, records: list[dict[str, Any]]) -> bool:
        """Whether the best prints as the same number as a value that is not tied with it."""
        best = {(row["cell"], row["metric"]): row["value"] for row in records if row["is_best"]}
        for row in records:
            value = best.get((row["cell"], row["metric"]), row["value"])
            is_apart = abs(value - row["value"]) > 0 and not row["is_tied"]
            if is_apart and self._number(value) == self._number(row["value"]):
                return True
        return False

    def _number(self, value: float, least_digits: int = 2) -> str:
        """Never rounded to zero."""
        if abs(value) >= 1e6 or 0 < abs(value) < 10.0**-self.digits:
            return f"{value:.{least_digits}g}"
        return f"{value:.{self.digits}f}"

    def _notes(self, findings: Findings, rows: pd.DataFrame) -> list[str]:
        notes = [f"{findings.replicates_text(rows['cell'])} data sets per design."]
        if fixed := self.fixed(findings):
            notes.append(f"With {', '.join(f'{k} = {level_text(v)}' for k, v in fixed.items())}.")
        if not self.beside:
            notes.append(f"Values: {findings.metric_labels()[self.metric]}.")
        notes += findings.cautions
        if rows["n_used"].between(1, rows["n_planned"].max() - 1).any():
            notes.append(COUNT_NOTE)
        if rows["n_lost"].any():
            notes.append(FAILED_NOTE)
            metrics = [findings.study.metrics[name] for name in rows["metric"].unique()]
            for name in dict.fromkeys(name for metric in metrics for name in metric.baselines()):
                notes.append(f"A value relative to {name} counts its failures too.")
        if rows["unstable"].any():
            notes.append(UNSTABLE_NOTE)
        if rows["method"].isin(findings.manifest["oracles"]).any():
            notes.append("Oracle methods are told part of the truth.")
        if findings.manifest["changes"]:
            notes.append(f"Changed from the study: {'; '.join(findings.manifest['changes'])}.")
        return notes


def _order(level: Any) -> tuple[bool, float, str]:
    """Numbers by size, and then any other levels as text."""
    return (False, float(level), "") if isinstance(level, Real) else (True, 0, str(level))


def _shown(level: Any) -> str:
    return "-" if level is None else level_text(level)
