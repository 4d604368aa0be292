"""Tables in the papers' layout, a row per design and a column per method."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import floor, isnan, log10, nan
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label, factor_labels
from benchmark.config.study import level_text
from benchmark.errors import require_integer
from benchmark.metrics.measures import Measure
from benchmark.reporting.exhibit import (
    COUNT_NOTE,
    FAILED_NOTE,
    OVERSIZED,
    OVERSIZED_NOTE,
    UNSTABLE,
    UNSTABLE_NOTE,
    Exhibit,
    require_name,
    require_names,
)
from benchmark.reporting.typeset import KEY, Entry, Sheet, tex
from methods.errors import check_choice

_QUARTILES = "Medians of the single fits' scores, with the lower and upper quartiles in brackets."
_TINY = 1e-6  # below it, a number is written with an exponent


@dataclass(frozen=True, kw_only=True)
class Table(Exhibit):
    """The settings of one table."""

    caption: str = ""
    sort: Sequence[str] = ()  # factors, from the one that changes slowest down the rows
    across: str | None = None  # a factor whose levels each get a block of columns
    beside: Sequence[str] = ()  # or further metrics, which each get one
    methods_in: str = "columns"  # or "rows"
    digits: int = 2
    statistic: str | None = None  # "median": of single fits' scores, with their quartiles

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("sort", self.sort)
        require_names("beside", self.beside)
        require_integer("digits", self.digits, 0, 15)
        if isinstance(self.caption, list | dict):
            raise ValueError(f"caption must be text, not {self.caption!r}. Put it in quotes.")
        if self.across:
            require_name("across", self.across)
        if self.statistic not in (None, "median"):
            raise ValueError(f"statistic must be median, or null, not {self.statistic!r}")
        check_choice("methods_in", self.methods_in, ("columns", "rows"))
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
        records = rows.assign(**findings.judge.standings(rows)).to_dict("records")

        if self.statistic:
            records = [row | _quartiles(findings, row) for row in records]

        def block_of(row: dict[str, Any]) -> str:
            if self.beside:
                return labels[row["metric"]]
            if across:
                return level_text(levels[row["cell"]][across])
            return labels[self.metric] if self.methods_in == "rows" else ""

        blocks = list(dict.fromkeys(labels.values() if self.beside else map(block_of, records)))
        sort = [name for name in self.sort if name in factors]
        records.sort(key=lambda row: [_order(levels[row["cell"]][name]) for name in sort])
        found = {}
        for row in records:
            design = tuple(_shown(levels[row["cell"]][name]) for name in factors)
            found[design, block_of(row), findings.label(row["method"])] = row
        columns = [(block, findings.label(method)) for block in blocks for method in methods]
        # With one method to a design, a column for each would leave the table mostly empty.
        is_sparse = self.beside and (rows.groupby("cell")["method"].nunique() == 1).all()
        if in_rows := self.methods_in == "rows" or is_sparse:
            factors = [*factors, "method"]
            columns = [("", block) for block in blocks]
            found = {((*design, m), "", block): row for (design, block, m), row in found.items()}
        designs = list(dict.fromkeys(key[0] for key in found))
        grid = [[found.get((design, *column)) for column in columns] for design in designs]

        numbers = pd.DataFrame(designs, columns=factors)
        most = rows["n_planned"].max()
        suffixes = {"value": "", "mcse": " mcse", "n_failed": " n_failed"}
        if self.statistic:
            suffixes = {"value": "", "lower": " q1", "upper": " q3", "n_failed": " n_failed"}
        if (rows["n_used"] < most).any():
            suffixes["n_used"] = " n_used"
        for name, suffix in suffixes.items():
            values = [[None if row is None else row[name] for row in line] for line in grid]
            names = [" ".join(column).strip() + suffix for column in columns]
            numbers = pd.concat([numbers, pd.DataFrame(values, columns=names)], axis=1)
        symbols = factor_labels(
            [*findings.factors(self.scenario), "method"], findings.study.config.get("labels")
        )
        if across and in_rows:
            columns = [("", f"{symbols[across].text} = {level}") for _, level in columns]
        elif across:
            columns = [(f"{symbols[across].text} = {block}", method) for block, method in columns]
        digits = [
            self._digits([row for row in column if row], findings)
            for column in zip(*grid, strict=True)
        ]
        entries = [
            [
                self._entry(row, most, *own) if row else Entry()
                for row, own in zip(line, digits, strict=True)
            ]
            for line in grid
        ]
        shown = [
            i
            for i, levels in enumerate(zip(*designs, strict=True))
            if len(set(levels)) > 1 or factors[i] == "method"
        ]
        if factors and not shown:  # a row needs a heading
            varying = findings.varying(self.scenario)
            shown = [next((i for i, name in enumerate(factors) if name in varying), 0)]
        constant = {name: level_text(level) for name, level in self.fixed(findings).items()}
        constant |= {name: designs[0][i] for i, name in enumerate(factors) if i not in shown}
        constants = [f"{symbols[name].text} = {level}" for name, level in constant.items()]
        notes = self._notes(findings, rows, constants)
        if _hides_a_lead(grid, entries):
            notes.append("Some values are equal only once rounded: the CSV file has more digits.")
        marked = [Label.of(findings.study.metrics[name].label) for name in labels]
        marked += [findings.shown(name) for name in (*methods, self.scenario)]
        marked += [Label.of(each.title) for each in findings.of_one_estimand(labels).values()]
        marked += [
            Label(f"{each.text} =", f"{each.latex} =") for each in symbols.values() if each.latex
        ]
        sheet = Sheet(
            self._caption(findings, labels),
            [symbols[factors[i]] for i in shown],
            columns,
            [[design[i] for i in shown] for design in designs],
            entries,
            notes,
            [label for label in marked if label.latex],
            _QUARTILES if self.statistic else KEY,
        )
        return sheet, numbers

    def _caption(self, findings: Findings, labels: dict[str, str]) -> Label:
        """A caption describes what was asked for, so any departure from that stands beside it."""
        is_given = self.caption not in (None, "")
        label = ", ".join(labels.values())
        for measure in findings.of_one_estimand(labels).values():
            label = f"Estimates of {Label.of(measure.title).text}"
        scenario = findings.shown(self.scenario).text
        caption = Label.of(self.caption) if is_given else Label(f"{label}, {scenario}")
        if not (departures := " ".join(self.departures(findings))):
            return caption
        latex = caption.latex and f"{caption.latex.rstrip('.')}. {tex(departures)}"
        return Label(f"{caption.text.rstrip('.')}. {departures}", latex)

    def _digits(self, column: list[dict[str, Any]], findings: Findings) -> tuple[int, int]:
        """The decimals of a column's values and of its errors, so that none is rounded to zero."""
        measures = {getattr(findings.study.metrics[row["metric"]], "measure", "") for row in column}
        if measures and measures <= {"relprec", "relerror"}:  # per cents
            return (max(self.digits - 2, 0),) * 2

        def decimals(key: str, n_significant: int) -> int:
            sizes = [abs(row[key]) for row in column if _TINY <= abs(row[key]) < 10.0**-self.digits]
            return n_significant - 1 - floor(log10(min(sizes))) if sizes else self.digits

        return decimals("value", 2), max(decimals("value", 2), decimals("mcse", 1))

    def _entry(self, row: dict[str, Any], most: int, digits: int, error_digits: int) -> Entry:
        if isnan(row["value"]):
            text = "undefined" if row["n_used"] else "failed"
        else:
            text = _number(row["value"], digits)
        if row["unstable"]:
            text += UNSTABLE
        if row["is_oversized"]:
            text += OVERSIZED
        if row["n_lost"]:
            text += f" [{row['n_lost']}]"
        error = _number(row["mcse"], error_digits) if np.isfinite(row["mcse"]) else ""
        if self.statistic and row["n_used"]:
            error = ", ".join(_number(row[key], digits) for key in ("lower", "upper"))
        count = f"n={row['n_used']}" if 0 < row["n_used"] < most else ""
        return Entry(text, error, row["is_best"], row["is_tied"], count)

    def _notes(self, findings: Findings, rows: pd.DataFrame, constants: list[str]) -> list[str]:
        notes = [f"{findings.replicates_text(rows['cell'])} data sets per design."]
        if constants:
            notes.append(f"With {', '.join(constants)}.")
        if not self.beside:
            notes.append(f"Values: {findings.metric_labels()[self.metric]}.")
        shown = [findings.study.metrics[name] for name in rows["metric"].unique()]
        measures = {each.measure: each for each in shown if isinstance(each, Measure)}
        if "relprec" in measures:
            notes.append(
                f"Precision gain is over {findings.label(str(measures['relprec'].reference))}."
            )
        notes += _truths(findings, rows, measures.values())
        if "power" in measures:
            notes.append("Where the truth is the null value, power is the test's size.")
        if measures.keys() & {"cover", "becover", "power"}:
            notes.append(f"Intervals are at the level {findings.study.config['level']:g}.")
        notes += findings.cautions
        if rows["n_used"].between(1, rows["n_planned"].max() - 1).any():
            notes.append(COUNT_NOTE)
        if rows["n_lost"].any():
            notes.append(FAILED_NOTE)
            for name in dict.fromkeys(name for metric in shown for name in metric.baselines()):
                notes.append(f"A value relative to {findings.label(name)} counts its failures too.")
        if rows["unstable"].any() and not self.statistic:
            notes.append(UNSTABLE_NOTE)
        if rows["is_oversized"].any():
            notes.append(OVERSIZED_NOTE)
        if any(findings.sizes[name].nulls for name in findings.sizes.keys() & set(rows["metric"])):
            notes.append("A rejection rate is a size where there is no effect, and else a power.")
        if rows["method"].isin(findings.manifest["oracles"]).any():
            notes.append("Oracle methods are told part of the truth.")
        if findings.manifest["changes"]:
            notes.append(f"Changed from the study: {'; '.join(findings.manifest['changes'])}.")
        return notes


def _truths(findings: Findings, rows: pd.DataFrame, measures: Iterable[Measure]) -> list[str]:
    """The true value of each estimand that has only one in these rows."""
    is_shown = pd.Index([design.key for design in findings.study.designs]).isin(rows["cell"])
    notes = []
    for measure in {each.estimand: each for each in measures}.values():
        facts = measure.facts(findings.run.values)
        truths = facts.truth[is_shown][np.isnan(facts.within[is_shown])]
        if len(texts := {f"{x:.4g}" for x in truths[~np.isnan(truths)]}) == 1:
            notes.append(f"The true value of {Label.of(measure.title).text} is {texts.pop()}.")
    return notes


def _quartiles(findings: Findings, row: dict[str, Any]) -> dict[str, Any]:
    """Of the single fits' scores, each on the scale of the metric. They are not judged."""
    study = findings.study
    i = [design.key for design in study.designs].index(row["cell"])
    j = list(study.config["method"]).index(row["method"])
    column = study.metrics[row["metric"]].column
    scores = (findings.run.failed if column == "failed" else findings.run.values(column))[i, :, j]
    scores = scores[findings.run.present[i, :, j] & ~np.isnan(scores)]
    summaries = [study.summary(row["metric"], np.full(2, score, float), {}) for score in scores]
    values = [each.value for each in summaries if each is not None] or [nan]
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    quartiles = {"lower": lower, "value": median, "upper": upper}
    return quartiles | {"mcse": nan, "unstable": False, "is_best": False, "is_tied": False}


def _number(value: float, digits: int) -> str:
    if abs(value) >= 1e6 or 0 < abs(value) < min(_TINY, 10.0**-digits):
        return f"{value:.2g}"
    return f"{value:.{digits}f}"


def _hides_a_lead(grid: list[list[Any]], entries: list[list[Entry]]) -> bool:
    """Whether the best prints as the same number as a value that is clearly worse."""
    shown = [
        (row, entry.text.split()[0])
        for pair in zip(grid, entries, strict=True)
        for row, entry in zip(*pair, strict=True)
        if row
    ]
    best = {
        (row["cell"], row["metric"]): (row["value"], text) for row, text in shown if row["is_best"]
    }
    for row, text in shown:
        value, its_text = best.get((row["cell"], row["metric"]), (row["value"], text))
        if abs(value - row["value"]) > 0 and not row["is_tied"] and text == its_text:
            return True
    return False


def _order(level: Any) -> tuple[bool, float, str]:
    """Numbers by size, and then any other levels as text."""
    return (False, float(level), "") if isinstance(level, Real) else (True, 0, str(level))


def _shown(level: Any) -> str:
    return "-" if level is None else level_text(level)
