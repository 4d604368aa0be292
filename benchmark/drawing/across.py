"""A metric across a scenario's designs."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from benchmark.drawing.style import describe, legend, log_axis, looks, make_panels, plain, title_of
from benchmark.exhibit import Findings
from benchmark.figures import AcrossDesigns


def draw(plot: AcrossDesigns, findings: Findings) -> Figure:
    rows, factors = plot.rows(findings), plot.factors(findings)
    along = [name for name in plot.along if name in factors]
    between = [name for name in factors if name not in along]
    rows = rows.assign(
        panel=[describe(row, between, ", ") for _, row in rows.iterrows()],
        tick=[describe(row, along, "\n") for _, row in rows.iterrows()],
    )
    look, ticks = looks(findings), list(rows["tick"].unique())
    colours = {name: look[name].colour for name in plot.methods(findings)}
    shifts = dict(zip(colours, np.linspace(-0.4, 0.4, len(colours) + 2)[1:-1], strict=True))
    rows["x"] = rows["tick"].map(ticks.index) + rows["method"].map(shifts)
    markers = {name: look[name].marker for name in colours}

    panels = list(rows.groupby("panel", sort=False))
    figure, axes = make_panels(len(panels), 2 if len(panels) <= 4 else 4, 2.5)
    for ax, (title, panel) in zip(axes, panels, strict=True):
        for name, colour in colours.items():
            own = panel[panel["method"] == name]
            spread = np.exp(2 * own["mcse"] / own["value"])
            ax.vlines(own["x"], own["value"] / spread, own["value"] * spread, color=colour)
            sns.scatterplot(
                own, x="x", y="value", ax=ax, color=colour, marker=markers[name], s=26, zorder=3
            )
        for _, point in panel[panel["n_failed"] > 0].dropna(subset="value").iterrows():
            ax.text(point["x"], point["value"], f"  [{point['n_failed']}]", size="x-small")
        ax.set(title=title, xlabel=None, ylabel=None, xlim=(-0.5, len(ticks) - 0.5))
        ax.set_xticks(range(len(ticks)), ticks)
        ax.grid(visible=False, axis="x")
    log_axis(axes[0], "y")
    legend(figure, findings, list(colours))
    figure.supylabel(
        f"{plain(findings.design.metrics[plot.metric].label)} (log scale)", size="medium"
    )
    key = "\n[n]: n data sets are left out because a fit failed" * bool(rows["n_failed"].any())
    figure.suptitle(f"{title_of(plot.scenario)}; bars are ±2 Monte Carlo standard errors{key}")
    return figure
