"""The figures of a number's estimates that Morris, White and Crowther (2019) recommend."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.metrics.measures import Measure
from benchmark.metrics.performance import Facts, counts_for
from benchmark.reporting.drawing import style
from benchmark.reporting.drawing.marks import dodge, points
from benchmark.reporting.plots import Lollipop, StandardErrors, Zip

_MOST_DESIGNS, _MOST_LOLLIPOPS = 4, 100
_HOLDS, _MISSES = style.COLOURS[4], style.COLOURS[5]


def lollipop(plot: Lollipop, findings: Findings) -> Figure:
    """A panel for each measure, and a row for each design and method."""
    rows, look = plot.rows(findings).dropna(subset="value"), style.looks(findings)
    methods = [name for name in plot.methods(findings) if name in set(rows["method"])]
    designs = [design for design in findings.study.designs if design.key in set(rows["cell"])]
    shown = designs[: max(_MOST_LOLLIPOPS // len(methods), 1)]
    rows = rows[rows["cell"].isin([design.key for design in shown])]
    shifts = dict(zip(methods, dodge(pd.Series(methods)), strict=True))
    reach = 1.96 * rows["mcse"]
    table = pd.DataFrame({"name": rows["method"], "x": rows["value"], "metric": rows["metric"]})
    table["y"] = rows["cell"].map({d.key: i for i, d in enumerate(shown)}) + table["name"].map(
        shifts
    )
    names = [name for name in plot.metrics if name in set(rows["metric"])]
    height = 0.7 + len(shown) * max(0.17 * len(methods), 0.45)
    figure, axes = style.make_panels(len(names), style.most_columns(plot, 4), height, 2.1)
    for ax, name in zip(axes, names, strict=True):
        own, measure = table[table["metric"] == name], findings.study.estimands[plot.estimand][name]
        ideal = findings.study.config["level"] if "cover" in measure.measure else 0
        colours = [look[method].colour for method in own["name"]]
        ax.axvline(ideal, color="k", lw=0.8)
        ax.hlines(own["y"], ideal, own["x"], colours, lw=1)
        for side, marker in ((-1, "$($"), (1, "$)$")):
            ends = own["x"] + side * reach[own.index]
            ends = ends.clip(0, 1) if measure.definition.is_share else ends
            ax.scatter(ends, own["y"], 36, colours, marker=marker, lw=0.2)
        points(ax, own, look)
        label = measure.definition.words + f" (nominal {ideal:g})" * bool(ideal)
        ax.set(xlabel=label, ylim=(len(shown) - 0.5, -0.5))
        ax.xaxis.set_major_locator(MaxNLocator(4))
        labels = [style.describe(findings, d, findings.varying(d.scenario), "\n") for d in shown]
        ax.set_yticks(range(len(shown)), labels)
        ax.set_yticks(np.arange(len(shown) - 1) + 0.5, minor=True)
        ax.grid(visible=False, axis="y")
        ax.grid(axis="y", which="minor")
    figure.suptitle(_heading(plot, findings))
    notes = ["Brackets hold 95% Monte Carlo intervals."]
    notes += [f"The first {len(shown)} of {len(designs)} designs."] * (shown != designs)
    notes += style.shortfalls(findings, rows[rows["metric"] == names[0]])
    return style.finish(figure, findings, methods, *notes)


def zip_plot(plot: Zip, findings: Findings) -> Figure | None:
    """Intervals are drawn about the truth, which may differ from one data set to the next."""
    level = findings.study.config["level"]

    def draw(ax: Axes, facts: Facts, method: str) -> None:
        lower, upper = facts.lower - facts.truth, facts.upper - facts.truth
        with np.errstate(all="ignore"):
            unit = facts.se if np.isfinite(facts.se).all() else upper - lower
            centile = 100 * (np.abs(facts.error / unit).argsort().argsort() + 0.5) / len(lower)
        far = np.abs([each[np.isfinite(each)].max(initial=0) for each in (-lower, upper)]).max()
        width = float(np.clip(150 / len(lower), 0.3, 2))
        for is_own, colour, label in (
            (facts.covered == 1, _HOLDS, "Holds the truth"),
            (facts.covered == 0, _MISSES, "Misses it"),
        ):
            ends = np.clip([lower[is_own], upper[is_own]], -far, far)
            ax.hlines(centile[is_own], ends[0], ends[1], colour, lw=width)
            ax.plot([], [], color=colour, lw=2, label=label)
        ax.axvline(0, color="k", lw=0.8)
        ax.axhline(100 * level, color="k", ls=":", lw=1, label=f"Nominal {100 * level:g}%")
        ax.set(ylim=(0, 100), xlabel="Interval less the truth")
        box = {"fc": "white", "ec": "none", "pad": 1, "alpha": 0.8}
        ax.text(
            0.97, 0.03, f"{facts.covered.mean():.1%}", ha="right", transform=ax.transAxes, bbox=box
        )

    return _by_method(plot, findings, "becover", draw, "Centile of |error| / standard error")


def standard_errors(plot: StandardErrors, findings: Findings) -> Figure | None:
    """With the empirical standard error as a line."""

    def draw(ax: Axes, facts: Facts, method: str) -> None:
        colour = style.looks(findings)[method].colour
        ax.scatter(facts.estimate, facts.se, 6, colour, alpha=0.5, lw=0, rasterized=True)
        if len(facts.se) > 1:
            ax.axhline(facts.error.std(ddof=1), color="k", ls="--", lw=0.8, label="Empirical SE")
        if np.ptp(facts.truth) <= 1e-6 * facts.estimate.std():
            ax.axvline(facts.truth[0], color="k", lw=0.8, label="Truth")
        ax.set_xlabel("Estimate")

    return _by_method(plot, findings, "modelse", draw, "Standard error")


def _by_method(
    plot: Zip | StandardErrors,
    findings: Findings,
    measure: str,
    draw: Callable[[Axes, Facts, str], None],
    label: str,
) -> Figure | None:
    """A panel for each design and method, of the single estimates that a measure can use."""
    rows, names = plot.rows(findings), list(findings.study.config["method"])
    facts = _measure(plot, findings).facts(findings.run.values)
    designs = [(i, d) for i, d in enumerate(findings.study.designs) if d.key in set(rows["cell"])]
    panels = []
    for (i, design), method in product(designs[:_MOST_DESIGNS], plot.methods(findings)):
        own = Facts(*(each[i, :, names.index(method)] for each in facts))
        if (is_used := counts_for(measure, own) & np.isnan(own.within)).any():
            panels.append((design, method, Facts(*(each[is_used] for each in own))))
    if not panels:
        return None
    n_methods = len({method for _, method, _ in panels})
    columns = style.most_columns(plot, min(n_methods, 5) if n_methods > 1 else 4)
    figure, axes = style.make_panels(len(panels), columns, 2.2, 2.1)
    for ax, (design, method, own) in zip(axes, panels, strict=True):
        if ax is not axes[0]:
            ax.sharex(axes[0])
        draw(ax, own, method)
        titles = [style.name_of(findings, method), style.describe(findings, design)]
        ax.set_title("\n".join(filter(None, titles)))
    figure.supylabel(label, size="medium")
    figure.suptitle(_heading(plot, findings))
    notes = [f"The first {_MOST_DESIGNS} of {len(designs)} designs."] * (
        len(designs) > _MOST_DESIGNS
    )
    return style.finish(figure, findings, [], *notes, *style.shortfalls(findings, rows))


def _measure(plot: Zip | StandardErrors | Lollipop, findings: Findings) -> Measure:
    return findings.study.estimands[plot.estimand][plot.metric]


def _heading(plot: Zip | StandardErrors | Lollipop, findings: Findings) -> str:
    title = style.typeset(Label.of(_measure(plot, findings).title))
    return f"{style.heading_of(findings, plot.scenario)}: {title}"
