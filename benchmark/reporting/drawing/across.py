"""A metric across a scenario's designs."""

import pandas as pd
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.reporting import exhibit
from benchmark.reporting.drawing import style
from benchmark.reporting.drawing.marks import dodge, points
from benchmark.reporting.plots import AcrossDesigns


def draw(plot: AcrossDesigns, findings: Findings) -> Figure:
    """A point and an error bar for each method and design, in panels."""
    rows = plot.rows(findings)
    factors = plot.factors(findings)
    along = [name for name in plot.along if name in factors]
    between = [name for name in factors if name not in along]
    designs = rows["cell"].map({design.key: design for design in findings.study.designs})
    places, ticks = designs.map(lambda d: style.describe(findings, d, along, "\n")).factorize()
    most = rows["n_planned"].max()
    rows = rows.assign(
        panel=[style.describe(findings, design, between) for design in designs],
        name=rows["method"],
        x=places + dodge(rows["method"], 0.7),
        y=rows["value"],
        lower=rows["value"] - 2 * rows["mcse"],
        upper=rows["value"] + 2 * rows["mcse"],
        marks=[_marks(point, most) for _, point in rows.iterrows()],
    )
    look, methods = style.looks(findings), plot.methods(findings)
    panels = rows.groupby("panel", sort=False)
    width = max(2.6, len(ticks) * max(0.8, 0.17 * len(methods)))
    depth = 4.5 * rows["marks"].str.len().max()  # of the marks, in points
    columns = 2 if len(panels) <= 4 or width > 3.5 else 4
    figure, axes = style.make_panels(
        len(panels), style.most_columns(plot, columns), 2.5 + depth / 72, width
    )
    for ax, (_, panel) in zip(axes, panels, strict=True):
        points(ax, panel, look)
    for ax, (title, panel) in zip(axes, panels, strict=True):
        label = style.metric_axis(ax, findings, plot.metric, rows["value"])
        marked = panel[panel["marks"] != ""]  # under the axis, where they can cover no point
        ax.xaxis.remove_overlapping_locs = False
        ax.set_xticks(marked["x"], marked["marks"], minor=True, rotation=90, size="x-small")
        ax.grid(axis="x", which="minor", ls=":", color="0.8")
        ax.grid(visible=False, axis="x")
        ax.set_xticks(range(len(ticks)), ticks)
        ax.tick_params(axis="x", pad=depth + 2)
        ax.set(title=title, xlim=(-0.5, len(ticks) - 0.5))
    figure.supylabel(label, size="medium")
    figure.suptitle(
        f"{style.heading_of(findings, plot.scenario)}; bars are ±2 Monte Carlo standard errors"
    )
    drawn = rows.dropna(subset="value")
    needed = {
        exhibit.COUNT_NOTE: drawn["n_used"] < most,
        exhibit.FAILED_NOTE: drawn["n_lost"] > 0,
        exhibit.UNSTABLE_NOTE: drawn["unstable"],
        exhibit.OVERSIZED_NOTE: drawn["is_oversized"],
    }
    return style.finish(figure, findings, methods, *(n for n, on in needed.items() if on.any()))


def _marks(point: pd.Series, most: int) -> str:
    if pd.isna(point["value"]):
        return "undefined" if point["n_used"] else "failed"
    marks = {
        exhibit.UNSTABLE: point["unstable"],
        exhibit.OVERSIZED: point["is_oversized"],
        f"[{point['n_lost']}]": point["n_lost"],
        f"n={point['n_used']}": point["n_used"] < most,
    }
    return " ".join(mark for mark, applies in marks.items() if applies)
