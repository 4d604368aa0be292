"""Tables as Markdown, LaTeX and CSV, in which a user's names and messages stay plain text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from typing import Any

import pandas as pd
from tabulate import tabulate

from benchmark.common.labels import GREEK, Label
from benchmark.reporting.exhibit import OVERSIZED, UNSTABLE

_MOST_PLAIN_ENTRIES = 6  # in a row of LaTeX; with more, the errors go on a line of their own
_MOST_ROWS, _MOST_STACKED_ROWS = 48, 21  # in each part of a table that is cut to fit pages
KEY = "Monte Carlo standard errors are in brackets."
KEY_BEST = (
    "Bold: the best shown, other than oracles and methods that failed on over a tenth of the "
    "data sets."
)
KEY_TIED = "Underlined: not shown to be worse than the best, by a paired comparison."


@dataclass(frozen=True)
class Entry:
    """One value of a table as text, with its Monte Carlo error and its marks."""

    text: str = ""
    error: str = ""
    is_best: bool = False
    is_tied: bool = False  # not shown to be worse than the best
    count: str = ""  # of the data sets behind it, if they are not all

    def latex(self) -> str:
        if self.is_best:
            return rf"\textbf{{{_signed(self.text)}}}"
        if self.is_tied:
            return rf"\underline{{{_signed(self.text)}}}"
        return _signed(self.text)


def _signed(numbers: str) -> str:
    """As LaTeX, with minus signs in place of hyphens."""
    return tex(re.sub(r"(?<!\w)-(?=\d)", "−", numbers))


@dataclass(frozen=True)
class Sheet:
    """A finished table, ready to be set as Markdown or LaTeX."""

    caption: Label
    factors: Sequence[Label]
    columns: Sequence[tuple[str, str]]  # a block's name, which may be empty, and a method's
    designs: Sequence[Sequence[str]]  # for each row, the factors' levels
    entries: Sequence[Sequence[Entry]]
    notes: Sequence[str]
    labels: Sequence[Label] = ()  # that have LaTeX, which takes their place wherever they stand
    brackets: str = KEY  # what those hold

    @property
    def symbols(self) -> list[str]:
        """The headings of the factors' columns, in plain text."""
        return [label.text for label in self.factors]

    @property
    def blocks(self) -> list[tuple[str, int]]:
        """Each block's name and width, if there are blocks."""
        names = [name for name, _ in self.columns]
        return [(name, len(list(same))) for name, same in groupby(names) if any(names)]

    @property
    def key(self) -> list[str]:
        """The sentences that explain the brackets, bold type and underlining."""
        entries = [entry for row in self.entries for entry in row]
        key = [self.brackets]
        if any(entry.is_best for entry in entries):
            key.append(KEY_BEST)
        if any(entry.is_tied for entry in entries):
            key.append(KEY_TIED)
        return key

    def _plain(self, entry: Entry) -> str:
        """Without its standard error, but with any quartiles."""
        quartiles = f"({entry.error})" if entry.error and self.brackets != KEY else ""
        return " ".join(filter(None, [entry.text, quartiles, entry.count]))

    def _tex(self, text: str) -> str:
        """The text as LaTeX, with each label's own LaTeX in its place and the spaces beside it."""
        latex = {label.text: str(label.latex) for label in self.labels if label.text}
        pattern = "|".join(map(re.escape, sorted(latex, key=len, reverse=True)))
        parts = re.split(rf"(?<!\w)({pattern})(?!\w)", text) if latex else [text]
        parts[1::2] = [latex[label] for label in parts[1::2]]
        parts[::2] = [" " * p.startswith(" ") + tex(p) + " " * p.endswith(" ") for p in parts[::2]]
        return "".join(parts)

    def markdown(self) -> str:
        header = [*self.symbols, *(" ".join(column).strip() for column in self.columns)]
        body = [
            [*design, *(self._plain(entry) for entry in entries)]
            for design, entries in zip(self.designs, self.entries, strict=True)
        ]
        header, *body = [[_markdown(text) for text in row] for row in [header, *body]]
        table = tabulate(body, header, "pipe", stralign="right", disable_numparse=True)
        return "\n".join(
            [_markdown(self.caption.text), "", table, "", _markdown(" ".join(self.notes)), ""]
        )

    def latex(self, name: str) -> str:
        """With the label tab:NAME. Needs booktabs and graphicx.

        A long table is cut into floats that each fit a page.
        """
        is_stacked = len(self.columns) > _MOST_PLAIN_ENTRIES
        rows = []
        for design, entries in zip(self.designs, self.entries, strict=True):
            values = [entry.latex() for entry in entries]
            errors = [f"({_signed(e.error)})" if e.error else "" for e in entries]
            errors = [
                f"{error} {e.count}".strip() for error, e in zip(errors, entries, strict=True)
            ]
            if not is_stacked:
                values = [f"{v} {e}".strip() for v, e in zip(values, errors, strict=True)]
            rows.append(" & ".join([*map(self._tex, design), *values]) + r" \\")
            if is_stacked:
                small = [rf"{{\tiny {error}}}" for error in errors]
                rows[-1] += "\n" + " & ".join([""] * len(design) + small) + r" \\[1pt]"
        longest = _MOST_STACKED_ROWS if is_stacked and len(rows) > 24 else _MOST_ROWS
        n_parts = ceil(len(rows) / longest)
        step = ceil(len(rows) / n_parts)  # parts of equal length
        return "\n".join(
            self._float(rows[i : i + step], name, i > 0) for i in range(0, len(rows), step)
        )

    def _float(self, rows: Sequence[str], key: str, is_continued: bool) -> str:
        header = [label.latex or tex(label.text) for label in self.factors]
        header += [
            _heading(name) if self._tex(name) == tex(name) else self._tex(name)
            for _, name in self.columns
        ]
        spans = [""] * len(self.factors)
        rules = ""
        first = len(self.factors) + 1
        for name, width in self.blocks:
            spans.append(rf"\multicolumn{{{width}}}{{c}}{{{self._tex(name)}}}")
            rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}"
            first += width
        heading_rows = [" & ".join(header) + r" \\"]
        if rules:
            heading_rows.insert(0, " & ".join(spans) + r" \\ " + rules)
        opening = r"\centering"
        sides = "".join("l" if label.text == "method" else "r" for label in self.factors)
        caption = self.caption.latex or self._tex(self.caption.text)
        if is_continued:
            opening += r"\addtocounter{table}{-1}"
            caption += " (continued)"
        lines = [
            r"\begin{table}",
            opening,
            rf"\caption{{{caption}}}" + ("" if is_continued else rf"\label{{tab:{_key(key)}}}"),
            r"\scriptsize\setlength{\tabcolsep}{3pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{sides}{'r' * len(self.columns)}}}",
            r"\toprule",
            *heading_rows,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\par\smallskip {self._tex(' '.join([*self.key, *self.notes]))}",
            r"\end{table}",
        ]
        return "\n".join([*lines, ""])


def _key(name: str) -> str:
    return name.encode("ascii", "backslashreplace").decode().replace("\\", "")


def _heading(name: str) -> str:
    """On two lines if its first word ends in a hyphen, so that eleven fit across a page."""
    lines = re.sub(r"^([A-Za-z]+-)(?=\w)", r"\1\\\\{}", tex(name))
    return rf"\shortstack[r]{{{lines}}}"


_TEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ these would be read as its argument
    "]": "{]}",
    "*": "{*}",
    UNSTABLE: r"$^\dagger$",
    OVERSIZED: r"$^\ddagger$",
    "×": r"$\times$",
    "²": "$^2$",
    "₁": "$_1$",
    "₂": "$_2$",
    "₃": "$_3$",
    "−": "$-$",
    "–": "--",
}
_TEX |= {letter: rf"$\{name}$" if name != "o" else name for letter, name in GREEK.items()}


def tex(text: str) -> str:
    """Escape text for any LaTeX engine. A character that LaTeX lacks becomes its code point."""

    def spell(character: str) -> str:
        if character in _TEX or " " <= character <= "~" or character in "ßæøÆØłŁ":
            return _TEX.get(character, character)
        base, *accents = list(unicodedata.normalize("NFD", character))
        is_accented = base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS
        return rf"\{_ACCENTS[accents[0]]}{{{base}}}" if is_accented else f"U+{ord(character):04X}"

    spelt = "".join(map(spell, " ".join(text.split())))
    return re.sub("-(?=-)", "-{}", spelt)  # two hyphens would be set as one dash


_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _markdown(text: str) -> str:
    return re.sub(
        r"([\\|<*`$~]|&(?=#?\w+;)|(?<!\w)_|_(?!\w)|\](?=\())", r"\\\1", " ".join(text.splitlines())
    )


def as_csv(frame: pd.DataFrame, float_format: str | None = None) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.set_axis([_defused(name) for name in frame.columns], axis=1)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            column = safe.iloc[:, position]
            changes = {v: _defused(v) for v in column.dropna().unique() if _defused(v) != v}
            if changes:
                safe.isetitem(position, column.astype(object).replace(changes))
    return str(safe.to_csv(index=False, lineterminator="\n", float_format=float_format))


def _defused(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r")
    is_number = is_formula and re.fullmatch(r"[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?", value)
    return f"'{value}" if is_formula and not is_number else value
