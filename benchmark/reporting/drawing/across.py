"""A metric across a scenario's designs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.metrics.rejection import RejectionRate
from benchmark.reporting.drawing.style import (
    annotate,
    describe,
    legend,
    log_axis,
    looks,
    make_panels,
    metric_label,
    title_of,
)
from benchmark.reporting.exhibit import (
    COUNT_NOTE,
    FAILED_NOTE,
    OVERSIZED,
    OVERSIZED_NOTE,
    UNSTABLE,
    UNSTABLE_NOTE,
)
from benchmark.reporting.plots import AcrossDesigns

_POINTS: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.4, "zorder": 3}


def draw(plot: AcrossDesigns, findings: Findings) -> Figure:
    """A point and an error bar for each method and design, in panels."""
    rows = plot.rows(findings)
    factors = plot.factors(findings)
    along = [name for name in plot.along if name in factors]
    between = [name for name in factors if name not in along]
    rows = rows.assign(
        panel=[describe(findings, row, between, ", ") for _, row in rows.iterrows()],
        tick=[describe(findings, row, along, "\n") for _, row in rows.iterrows()],
    )
    look = looks(findings)
    ticks = list(rows["tick"].unique())
    colours = {name: look[name].colour for name in plot.methods(findings)}
    shifts = dict(zip(colours, np.linspace(-0.4, 0.4, len(colours) + 2)[1:-1], strict=True))
    rows["x"] = rows["tick"].map(ticks.index) + rows["method"].map(shifts)
    markers = {name: look[name].marker for name in colours}

    metric = findings.study.metrics[plot.metric]
    is_share = metric.better == "level" or isinstance(metric, RejectionRate)
    is_log = not is_share and (rows["value"].dropna() > 0).all()
    most = rows["n_planned"].max()
    panels = list(rows.groupby("panel", sort=False))
    figure, axes = make_panels(len(panels), 2 if len(panels) <= 4 else 4, 2.5)
    for ax, (title, panel) in zip(axes, panels, strict=True):
        for name, colour in colours.items():
            own = panel[panel["method"] == name]
            ends = own["value"] - 2 * own["mcse"], own["value"] + 2 * own["mcse"]
            if is_log:
                spread = np.exp(2 * own["mcse"] / own["value"])
                ends = own["value"] / spread, own["value"] * spread
            ax.vlines(own["x"], *ends, color=colour)
            ax.scatter(own["x"], own["value"], 26, colour, marker=markers[name], **_POINTS)
        for _, point in panel.iterrows():
            if np.isnan(point["value"]):
                text = "undefined" if point["n_used"] else "failed"
                style: dict[str, Any] = {
                    "color": colours[point["method"]],
                    "rotation": 90,
                    "size": "x-small",
                }
                ax.text(point["x"], 0.02, text, transform=ax.get_xaxis_transform(), **style)
            elif marks := _marks(point, most):
                ax.text(point["x"], point["value"], f"  {marks}", size="x-small")
        ax.set(title=title, xlim=(-0.5, len(ticks) - 0.5))
        ax.set_xticks(range(len(ticks)), ticks)
        ax.grid(visible=False, axis="x")
    label = metric_label(findings, plot.metric)
    if is_log:
        log_axis(axes[0], "y")
        label += " (log scale)"
    legend(figure, findings, list(colours))
    figure.supylabel(label, size="medium")
    figure.suptitle(f"{title_of(plot.scenario)}; bars are ±2 Monte Carlo standard errors")
    drawn = rows.dropna(subset="value")
    needed = {
        COUNT_NOTE: drawn["n_used"] < most,
        FAILED_NOTE: drawn["n_lost"] > 0,
        UNSTABLE_NOTE: drawn["unstable"],
        OVERSIZED_NOTE: drawn["is_oversized"],
    }
    annotate(figure, [note for note, applies in needed.items() if applies.any()])
    return figure


def _marks(point: pd.Series, most: int) -> str:
    marks = []
    if point["unstable"]:
        marks.append(UNSTABLE)
    if point["is_oversized"]:
        marks.append(OVERSIZED)
    if point["n_lost"]:
        marks.append(f"[{point['n_lost']}]")
    if point["n_used"] < most:
        marks.append(f"n={point['n_used']}")
    return " ".join(marks)
