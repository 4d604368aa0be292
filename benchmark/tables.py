"""Tables in the papers' layout, a row per design and a column per method."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np
import pandas as pd

from benchmark.design import level_text
from benchmark.errors import require_integer
from benchmark.exhibit import UNSTABLE, UNSTABLE_NOTE, Exhibit, Findings, require_names
from benchmark.typeset import Entry, Sheet


@dataclass(frozen=True, kw_only=True)
class Table(Exhibit):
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
        if self.across and self.beside:
            raise ValueError("give across or beside, not both")

    @property
    def metrics(self) -> list[str]:
        return [self.metric, *self.beside]

    def names(self) -> dict[str, list[str]]:
        names = super().names()
        return names | {"factor": [*names["factor"], *self.sort, *filter(None, [self.across])]}

    def make(self, findings: Findings) -> tuple[Sheet, pd.DataFrame] | None:
        """The table to typeset and its numbers, unless the run has no results for it."""
        rows, methods = self.rows(findings), self.methods(findings)
        if rows.empty:
            return None
        factors = [name for name in self.factors(findings) if name != self.across]
        blocks = pd.Series("", rows.index)
        if self.beside:
            rows = rows.sort_values(
                "metric", key=lambda names: names.map(self.metrics.index), kind="stable"
            )
            blocks = rows["metric"].map(lambda name: findings.design.metrics[name].label)
        elif self.across in self.factors(findings):
            blocks = rows[self.across].map(level_text)
        levels, rows = list(blocks.unique()), rows.sort_index()
        ordered = rows.sort_values([name for name in self.sort if name in factors], kind="stable")
        texts = ordered[factors].map(level_text)
        ordered = ordered.assign(
            row=[tuple(row) for row in texts.to_numpy()],
            block=blocks,
            best=self._is_best(findings, ordered),
        )
        designs = list(dict.fromkeys(ordered["row"]))
        found = {(r["row"], r["block"], r["method"]): r for r in ordered.to_dict("records")}
        columns = [(level, method) for level in levels for method in methods]
        if self.beside and all(count == 1 for count in rows.groupby("cell")["method"].nunique()):
            # With one method to a design, a column for each would leave the table mostly empty.
            factors, columns = [*factors, "method"], [("", level) for level in levels]
            found = {((*r, findings.label(m)), "", b): row for (r, b, m), row in found.items()}
            designs = list(dict.fromkeys(key[0] for key in found))
        grid = [[found.get((design, *column)) for column in columns] for design in designs]

        labels = [f"{level} {findings.label(method)}".strip() for level, method in columns]
        numbers = pd.DataFrame(designs, columns=factors)
        for name, suffix in (("value", ""), ("mcse", " mcse"), ("n_failed", " n_failed")):
            values = [[None if row is None else row[name] for row in line] for line in grid]
            block = pd.DataFrame(values, columns=[label + suffix for label in labels])
            numbers = pd.concat([numbers, block], axis=1)
        sheet = Sheet(
            str(self.caption),
            factors,
            [(level, findings.label(method)) for level, method in columns],
            designs,
            [[Entry() if row is None else self._entry(row) for row in line] for line in grid],
            self._notes(findings, rows),
        )
        return sheet, numbers

    def _is_best(self, findings: Findings, rows: pd.DataFrame) -> pd.Series:
        """Within each design, among the methods that are told nothing."""
        losses, level = pd.Series(np.nan, rows.index), findings.design.config["level"]
        for name, own in rows[~rows["method"].isin(findings.manifest["oracles"])].groupby("metric"):
            loss = findings.design.metrics[name].loss(own["value"].to_numpy(float), level)
            losses[own.index] = np.nan if loss is None else loss
        by_cell = losses.groupby([rows["cell"], rows["metric"]])
        return (losses == by_cell.transform("min")) & (by_cell.transform("count") > 1)

    def _entry(self, row: dict) -> Entry:
        value = "failed" if isnan(row["value"]) else self._number(row["value"])
        failures = f" [{row['n_failed']}]" if row["n_failed"] else ""
        error = self._number(row["mcse"], 1) if np.isfinite(row["mcse"]) else ""
        return Entry(value + UNSTABLE * bool(row["unstable"]) + failures, error, row["best"])

    def _number(self, value: float, least_digits: int = 2) -> str:
        """Never rounded to zero."""
        if abs(value) >= 1e6 or 0 < abs(value) < 10.0**-self.digits:
            return f"{value:.{least_digits}g}"
        return f"{value:.{self.digits}f}"

    def _notes(self, findings: Findings, rows: pd.DataFrame) -> list[str]:
        notes = [f"{findings.replicates_text(rows['cell'])} data sets per design."]
        if fixed := self.fixed(findings):
            notes.append(f"With {', '.join(f'{k} = {level_text(v)}' for k, v in fixed.items())}.")
        notes += findings.cautions
        if rows["n_failed"].any():
            notes.append("[n]: the method failed on n data sets, which the value leaves out.")
        if rows["unstable"].any():
            notes.append(UNSTABLE_NOTE)
        if rows["method"].isin(findings.manifest["oracles"]).any():
            notes.append("Oracle methods are told part of the truth.")
        if findings.manifest["changes"]:
            notes.append(f"Changed from the study: {'; '.join(findings.manifest['changes'])}.")
        return notes
