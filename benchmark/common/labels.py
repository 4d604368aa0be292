"""Names and captions, which are plain text unless they begin with `latex:`."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_MARK = "latex:"
_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " o pi rho varsigma sigma tau upsilon phi chi psi omega"
#: The name of each Greek letter in LaTeX.
GREEK = {chr(0x3B1 + i): name for i, name in enumerate(_GREEK.split())}


class Label(NamedTuple):
    """Text, and the LaTeX for it if that is not just the text."""

    text: str
    latex: str | None = None

    @classmethod
    def of(cls, given: object) -> "Label":
        """From a study's YAML."""
        text = str(given)
        if not text.startswith(_MARK):
            return cls(text)
        latex = text.removeprefix(_MARK).strip()
        return cls(_readable(latex), latex)


def _readable(latex: str) -> str:
    """For a page or a terminal: Greek letters as such, and no markup."""
    letters = {name: letter for letter, name in GREEK.items() if name != "o"}
    letters |= {name.capitalize(): letter.upper() for name, letter in letters.items()}
    letters |= {"times": "×", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "pm": "±", "infty": "∞"}
    text = re.sub(r"\\(?:math|text|emph|operatorname)[a-z]*(?=\{)", "", latex)
    text = re.sub(r"\\(hat|bar|tilde)[{ ](\\[a-z]+|\w)\}?", lambda m: m[2] + _ACCENTS[m[1]], text)
    text = re.sub(
        r"\\([A-Za-z]+)(\{?)", lambda m: letters.get(m[1], m[1] + " " * bool(m[2])) + m[2], text
    )
    text = re.sub(r"(?<!\\)[${}]", "", text).replace("~", " ")
    return re.sub(r"\\[,;! ]", " ", text).replace("\\", "")


#: Factors that are named after their usual symbols.
SYMBOLS = {
    "rho": Label("ρ", r"$\rho$"),
    "sigma_u": Label("σ_u", r"$\sigma_u$"),
    "sigma": Label("σ", r"$\sigma$"),
    "noise_variance": Label("σ²", r"$\sigma^2$"),
    "mu_2": Label("μ₂", r"$\mu_2$"),
}


def factor_labels(factors: Sequence[str], given: Mapping[str, str] | None) -> dict[str, Label]:
    """By a study's `labels`. A factor keeps its name if its label is that of another of them."""
    labels = SYMBOLS | {name: Label.of(text) for name, text in (given or {}).items()}
    return {
        name: labels[name] if name in labels and labels[name].text not in factors else Label(name)
        for name in factors
    }
