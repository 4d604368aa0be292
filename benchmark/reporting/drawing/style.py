"""What all figures share: the look, the panels, the axes and the labels."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import cycle
from math import ceil, log10
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label, factor_labels
from benchmark.config.study import Design, level_text
from benchmark.errors import UserError
from benchmark.metrics import AdjustedPower, FailureRate, Measure, Metric, RejectionRate, TrueSize
from benchmark.reporting.plots import Plot

#: The colour-blind-safe sets of Okabe and Ito, and then of Paul Tol. Markers differ as well.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#444444", "#332288"),
    *("#999933", "#882255", "#44AA99", "#DDCC77", "#AA4499", "#117733", "#999999", "#661100"),
)
_MARKERS = "os^DvPX<>hp*d"


class Look(NamedTuple):
    """How one method is drawn."""

    colour: str
    marker: str


def looks(findings: Findings) -> dict[str, Look]:
    """One for each method, in every figure of a run. Those drawn most get the clearest colours."""
    config = findings.study.config
    specs = (config["figures"] or {}).values()
    omitted = Counter(name for spec in specs for name in spec.get("omit", ()))
    return looks_of(sorted(config["method"], key=lambda name: omitted[name] == max(len(specs), 1)))


def looks_of(names: Iterable[str]) -> dict[str, Look]:
    """Colours and markers for these names, in their order."""
    return {name: Look(*pair) for name, *pair in zip(names, cycle(COLOURS), cycle(_MARKERS))}


def make_panels(
    count: int, most_columns: int, height: float, width: float = 2.6, share: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each about `height` by `width` inches."""
    columns = min(count, most_columns)
    rows = ceil(count / columns)
    figure = Figure(figsize=(max(7.0, width * columns), height * rows + 1), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharey=share, squeeze=False).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(
    figure: Figure, look: dict[str, Look], loc: Any = "outside lower center", escape: bool = True
) -> None:
    """Add a legend outside the panels, of these looks and whatever the panels have labelled."""
    keys = {
        plain(name) if escape else name: Line2D(
            [], [], c=colour, marker=marker, lw=0 if marker else 2
        )
        for name, (colour, marker) in look.items()
    }
    for ax in figure.axes:
        keys |= {text: each for each, text in zip(*ax.get_legend_handles_labels(), strict=True)}
    _add_legend(figure, keys, loc)


def _add_legend(figure: Figure, keys: dict[str, Any], loc: Any = "outside lower center") -> None:
    if keys:
        most = max(int(14 * figure.get_figwidth()) // (max(map(len, keys)) + 6), 1)
        n = ceil(len(keys) / ceil(len(keys) / most))  # as few columns as fill those rows
        figure.legend(keys.values(), keys, loc=loc, ncols=n, frameon=False)


def finish(figure: Figure, findings: Findings, methods: Iterable[str], *notes: str) -> Figure:
    """Add a legend of these methods, and notes under the title."""
    look = looks(findings)
    legend(figure, {name_of(findings, name): look[name] for name in methods}, escape=False)
    annotate(figure, notes)
    return figure


def annotate(figure: Figure, sentences: Sequence[str]) -> None:
    """Add lines under the figure's title, so that they stay with its file."""
    above = vars(figure).setdefault("above", [figure.get_suptitle()])  # the title, then notes
    above += sentences
    if lines := _lines(figure, sentences):
        figure.suptitle("\n".join(filter(None, [figure.get_suptitle(), *lines])), size="medium")
        figure.set_figheight(figure.get_figheight() + 0.17 * len(lines))


def _lines(figure: Figure, sentences: Sequence[str]) -> list[str]:
    width = int(12 * figure.get_figwidth())
    return [plain(line) for sentence in sentences for line in textwrap.wrap(sentence, width)]


def restyle(figure: Figure, plot: Plot) -> None:
    """Give an annotated figure the title, size and limits that its settings ask for."""
    for ax in (ax for ax in figure.axes if ax.get_frame_on()):
        for name, scale in (("xlim", ax.get_xscale()), ("ylim", ax.get_yscale())):
            if scale == "log" and any(
                end is not None and end <= 0 for end in getattr(plot, name) or ()
            ):
                raise UserError(f"its axis is logarithmic, so {name} must be above 0")
        if plot.xlim:
            ax.set_xlim(*plot.xlim)
        if plot.ylim:
            ax.set_ylim(*plot.ylim)
        if plot.ylim and ax.get_yscale() == "log":
            log_axis(ax, "y")
    if plot.title is None and plot.size is None and plot.notes:
        return
    title, *notes = vars(figure)["above"]
    if plot.size:
        figure.set_size_inches(plot.size[0], plot.size[1])
        for old in figure.legends[:1]:
            old.remove()
            texts = [text.get_text() for text in old.get_texts()]
            _add_legend(figure, dict(zip(texts, old.legend_handles, strict=True)))
    elif not plot.notes:
        figure.set_figheight(figure.get_figheight() - 0.17 * len(_lines(figure, notes)))
    if plot.title is not None or not plot.notes:
        title = typeset(Label.of("" if plot.title is None else plot.title))
    if "$" not in title:
        title = textwrap.fill(title, int(12 * figure.get_figwidth()))
    text = "\n".join(filter(None, [title, *_lines(figure, notes if plot.notes else [])]))
    figure.suptitle(text, size="medium").set_in_layout(bool(text))


def most_columns(plot: Plot, usual: int) -> int:
    """Of panels: as many as a figure of the size that was asked for has room for."""
    return min(usual, max(int(plot.size[0] / 1.6), 1)) if plot.size else usual


def shortfalls(findings: Findings, rows: pd.DataFrame) -> list[str]:
    """For one metric's rows: each method whose values rest on fewer designs or data sets."""
    sentences = []
    for scenario, own in rows.groupby("scenario", sort=False):
        parts = []
        n_designs = own["cell"].nunique()
        for method, designs in own.groupby("method", sort=False):
            counts = []
            n_used, n_planned = designs[["n_used", "n_planned"]].sum()
            if (n_valued := designs["value"].count()) < n_designs:
                counts.append(f"{n_valued} of {n_designs} designs")
            if n_used < n_planned:
                counts.append(f"{n_used} of {n_planned} data sets")
            if counts:
                parts.append(f"{findings.label(method)} rests on {' and '.join(counts)}")
        if parts:
            sentences.append(f"In {findings.shown(str(scenario)).text}, {'; '.join(parts)}.")
    if names := list(rows.loc[rows["is_oversized"], "method"].unique()):
        sentences.append(
            f"The size of the test is clearly too high for {', '.join(map(findings.label, names))}."
        )
    return sentences


def is_share(metric: Metric) -> bool:
    """Whether its values are proportions."""
    if isinstance(metric, Measure):
        return metric.definition.is_share
    kinds = RejectionRate, AdjustedPower, FailureRate, TrueSize
    return metric.better == "level" or isinstance(metric, kinds)


def metric_axis(ax: Axes, findings: Findings, name: str, values: pd.Series) -> str:
    """Scale the vertical axis to suit a metric, mark any nominal level, and return the label.

    Proportions run from 0 to 1, except coverage, which is read by its distance from the level.
    Other values get a logarithmic scale if all are positive.
    """
    metric, label = findings.study.metrics[name], metric_label(findings, name)
    if getattr(metric, "measure", None) in ("bias", "rbias", "relprec", "relerror"):
        ax.axhline(0, color="k", ls=":", lw=1)
        return label
    if not is_share(metric):
        if is_log := (values.dropna() > 0).all():
            log_axis(ax, "y")
        return f"{label} (log scale)" if is_log else label
    level = findings.study.config["level"] if metric.better == "level" else None
    if nominal := metric.alpha if isinstance(metric, RejectionRate) else level:
        ax.axhline(nominal, color="k", ls=":", lw=1, label=f"Nominal {nominal:g}")
    low = max(min(values.min(), level) - 0.05, 0) if level else 0
    ax.set_ylim(low - (1 - low) / 30, 1 + (1 - low) / 30)  # room for whole markers at the ends
    return label


def log_axis(ax: Axes, which: str) -> None:
    """Make an axis logarithmic, with enough plain numbers as labels however narrow its range."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = ax.get_xlim() if which == "x" else ax.get_ylim()
    if high < 3 * low:
        axis.set_major_locator(MaxNLocator(4 if which == "x" else 6, steps=[1, 2, 5, 10]))
    elif high < 300 * low:
        fine = (1, 2, 5) if which == "x" else (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=fine if high < 20 * low else (1, 3)))
    else:  # every few powers of ten, of which one is 1
        stride = ceil(log10(high / low) / (3 if which == "x" else 7))
        axis.set_major_locator(LogLocator(10.0**stride, numticks=20))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))


def describe(
    findings: Findings, design: Design, factors: Sequence[str] | None = None, separator: str = ", "
) -> str:
    """These factors, or else those that vary, with their levels: "σ = 0.1, n_obs = 5"."""
    levels, varying = design.factors, findings.varying(design.scenario)
    factors = varying if factors is None else factors
    parts = [
        f"{symbol(findings, name, factors)} = {plain(textwrap.fill(level_text(levels[name]), 32))}"
        for name in factors
        if name in varying or levels[name] is not None
    ]
    is_wide = len(parts) > 2 and len(re.sub(r"\$.*?\$", "x", "".join(parts))) > 36  # for a panel
    if is_wide and separator == ", ":
        return ",\n".join(", ".join(parts[i : i + 2]) for i in range(0, len(parts), 2))
    return separator.join(parts)


def symbol(findings: Findings, factor: str, among: Sequence[str]) -> str:
    """A factor's label."""
    return typeset(factor_labels(among, findings.study.config.get("labels"))[factor])


@cache
def typeset(label: Label) -> str:
    """A label's LaTeX if Matplotlib can set that, and otherwise its plain text."""
    if label.latex is None or "\\" in re.sub(r"\$.*?\$", "", label.latex):
        return plain(label.text)
    try:
        MathTextParser("path").parse(label.latex)
    except ValueError:
        return plain(label.text)
    return label.latex


def metric_label(findings: Findings, name: str) -> str:
    """A metric's label, for an axis."""
    label, text = Label.of(findings.study.metrics[name].label), findings.metric_labels()[name]
    return typeset(label) if label.text == text else plain(text)


def name_of(findings: Findings, method: str) -> str:
    """A method's name, ready to be drawn."""
    label = findings.shown(method)
    return typeset(label) if label.text == findings.label(method) else plain(findings.label(method))


def heading_of(findings: Findings, scenario: str) -> str:
    """A scenario's."""
    is_named = scenario in (findings.study.config.get("names") or {})
    return typeset(findings.shown(scenario)) if is_named else title_of(scenario)


def title_of(name: str) -> str:
    """A name such as random_slopes as a title: "Random slopes"."""
    return plain(name.replace("_", " ").capitalize())


def plain(text: str) -> str:
    """Escape text, so that Matplotlib neither reads it as mathematics nor omits it in a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
