"""Tables in the papers' layout, a row per design and a column per method."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

import pandas as pd

from benchmark.design import level_text
from benchmark.errors import require_integer
from benchmark.exhibit import SYMBOLS, UNSTABLE, UNSTABLE_NOTE, Exhibit, Findings, require_names


@dataclass(frozen=True, kw_only=True)
class Table(Exhibit):
    caption: str = ""
    sort: Sequence[str] = ()  # factors, from the one that changes slowest down the rows
    digits: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("sort", self.sort)
        require_integer("digits", self.digits, 0, 15)

    def render(self, findings: Findings) -> dict[str, str]:
        """The table's text by file suffix, or nothing if the run has no results for it."""
        rows, methods = self.rows(findings), self.methods(findings)
        if rows.empty:
            return {}
        factors = findings.factors(self.scenario)
        designs = rows.drop_duplicates("cell").set_index("cell")[factors]
        designs = designs.sort_values(
            [name for name in self.sort if name in factors], kind="stable"
        )
        designs = designs.map(level_text)
        labels = [findings.label(method) for method in methods]

        def spread(values: pd.Series) -> pd.DataFrame:
            wide = rows.assign(entry=values).pivot(index="cell", columns="method", values="entry")
            return wide.reindex(index=designs.index, columns=methods).set_axis(labels, axis=1)

        extras = [spread(rows[name]).add_suffix(f" {name}") for name in ("mcse", "n_failed")]
        numbers = pd.concat([designs, spread(rows["value"]), *extras], axis=1)
        entries = spread(rows.apply(self._entry, axis=1)).fillna("")
        body = pd.concat([designs, entries], axis=1).to_numpy().tolist()
        text = _Text(str(self.caption), factors, labels, body, self._notes(findings, rows))
        csv = numbers.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        return {".md": text.markdown(), ".tex": text.latex(), ".csv": csv}

    def _entry(self, row: pd.Series) -> str:
        value = "failed" if isnan(row["value"]) else f"{row['value']:.{self.digits}f}"
        if abs(row["value"]) >= 1e6 or 0 < abs(row["value"]) < 10.0**-self.digits:
            value = f"{row['value']:.2g}"
        failures = f" [{row['n_failed']}]" if row["n_failed"] else ""
        return value + UNSTABLE * bool(row["unstable"]) + failures

    def _notes(self, findings: Findings, rows: pd.DataFrame) -> list[str]:
        notes = [f"{findings.design.config['replicates']} data sets per design."]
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


@dataclass(frozen=True)
class _Text:
    caption: str
    factors: list[str]
    methods: list[str]
    body: list[list[str]]
    notes: list[str]

    def markdown(self) -> str:
        header = [SYMBOLS[name][0] if name in SYMBOLS else name for name in self.factors]
        rows = [
            [cell.replace("|", r"\|") for cell in row]
            for row in [header + self.methods, *self.body]
        ]
        widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
        lines = [f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows]
        return "\n".join([self.caption, "", *lines, "", " ".join(self.notes), ""])

    def latex(self) -> str:
        """Needs booktabs. Method names break at a hyphen, so that eleven fit across a page."""
        header = [
            f"${SYMBOLS[name][1]}$" if name in SYMBOLS else _tex(name) for name in self.factors
        ]
        header += [
            r"\shortstack[r]{" + _tex(m).replace("-", r"\\{}", 1) + "}" for m in self.methods
        ]
        body = [[_tex(cell) for cell in row] for row in self.body]
        head, *lines = (" & ".join(row) + r" \\" for row in [header, *body])
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{_tex(self.caption)}}}",
                r"\scriptsize\setlength{\tabcolsep}{3pt}",
                rf"\begin{{tabular}}{{{'r' * len(header)}}}",
                r"\toprule",
                head,
                r"\midrule",
                *lines,
                r"\bottomrule",
                r"\end{tabular}",
                rf"\par\smallskip {_tex(' '.join(self.notes))}",
                r"\end{table}",
                "",
            ]
        )


_TEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        UNSTABLE: r"$^\dagger$",
    }
)


def _tex(text: str) -> str:
    return text.translate(_TEX)
