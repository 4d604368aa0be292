"""The figures of every report. Each function returns None if the run has nothing to show."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.config.study import Design, level_text
from benchmark.reporting.drawing import style
from benchmark.reporting.drawing.distributions import profiles
from benchmark.reporting.drawing.marks import dodge, lines, points, tidy
from benchmark.reporting.plots import NestedLoop

MOST_METHODS = 6  # in a figure of lines
_MOST_LABELS = 70  # of designs, down a figure


def nested_loop(findings: Findings) -> Figure | None:
    """Of the first metric that ranks the methods, in every scenario."""
    rows = _headline_rows(findings)
    if rows.empty:
        return None
    designs = [d for d in findings.study.designs if d.scenario in set(rows["scenario"])]
    return _loops(findings, rows, designs, findings.leading(MOST_METHODS))


def own_nested_loop(plot: NestedLoop, findings: Findings) -> Figure:
    """Of the metric, the methods and the designs that were asked for."""
    rows = plot.rows(findings)
    designs = [design for design in findings.study.designs if design.key in set(rows["cell"])]
    return _loops(findings, rows, designs, plot.methods(findings))


def _loops(
    findings: Findings, rows: pd.DataFrame, shown: Sequence[Design], methods: Sequence[str]
) -> Figure:
    """After Rücker and Schwarzer (2014): designs in a row, with the factors' levels beneath."""
    scenarios, metric = list(rows["scenario"].unique()), rows["metric"].iloc[0]
    look = style.looks(findings)
    heights = [h for name in scenarios for h in (1.7, 0.1 + 0.27 * len(findings.varying(name)))]
    figure = Figure(figsize=(7.5, sum(heights) + 0.3 * len(scenarios) + 0.6), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights)
    for ax, below, scenario in zip(axes[::2], axes[1::2], scenarios, strict=True):
        designs = [design for design in shown if design.scenario == scenario]
        values = rows.pivot(index="cell", columns="method", values="value")
        values = values.reindex(index=[design.key for design in designs], columns=methods)
        edges = np.arange(len(designs) + 1).repeat(2)[1:-1]
        lines(ax, tidy(edges, {name: values[name].repeat(2) for name in methods}), look, lw=1)
        table = tidy(np.arange(len(designs)) + 0.5, dict(values.items()))
        points(ax, table.assign(x=table["x"] + dodge(table["name"])), look)
        label = style.metric_axis(ax, findings, metric, table["y"])
        ax.set(
            title=style.heading_of(findings, scenario),
            ylabel=label,
            xticks=[],
            xlim=(0, len(designs)),
        )
        _levels(findings, below, designs)
    return style.finish(figure, findings, methods, *_shortfalls(findings, methods, metric))


def _levels(findings: Findings, ax: Axes, designs: Sequence[Design]) -> None:
    """A line of steps for each factor. Its levels stand on the steps, or in a list if crowded."""
    factors = findings.varying(designs[0].scenario)
    for row, name in enumerate(factors):
        texts = pd.Series([style.plain(level_text(design.factors[name])) for design in designs])
        heights = 0.3 * texts.factorize()[0] / max(texts.nunique() - 1, 1) - row
        ax.stairs(heights, baseline=None, color="0.4", lw=0.9)
        steps = [step for _, step in texts.groupby(texts.ne(texts.shift()).cumsum())]
        if all(len(step.iloc[0]) + 1 <= 110 * len(step) / len(texts) for step in steps):
            for step in steps:
                x, y = np.mean(step.index) + 0.5, heights[step.index[0]] + 0.1
                ax.text(x, y, step.iloc[0], size="x-small", ha="center")
        else:
            listed = textwrap.shorten(", ".join(texts.unique()), 110, placeholder=" …")
            ax.text(0, 0.42 - row, listed, size="x-small")
    names = [style.symbol(findings, name, factors) for name in factors]
    ax.set(yticks=0.25 - np.arange(len(factors)), yticklabels=names, xticks=[], frame_on=False)
    ax.set(xlim=(0, len(designs)), ylim=(0.9 - max(len(factors), 1), 0.9))
    ax.grid(visible=False)


def coverage_along_time(findings: Findings) -> Figure | None:
    """A panel for each scenario, with the leading methods' pointwise coverage.

    The designs are fixed, so only the variation within each counts towards the standard error. The
    errors of designs that share their random numbers are taken to add up.
    """
    names = [name for name, m in findings.study.metrics.items() if m.better == "level"]
    found = ((name, profiles(findings, name)) for name in names)
    if not (first := next((each for each in found if len(each[1])), None)):
        return None
    metric, scores = first
    methods = findings.leading(MOST_METHODS, set(scores.index.unique("name")))
    cells = scores.melt(var_name="x", value_name="y", ignore_index=False).reset_index()
    cells = cells.groupby(["design", "name", "x"])["y"].agg(["mean", "sem"]).reset_index()
    cells["scenario"] = [findings.study.designs[i].scenario for i in cells["design"]]
    cells["stream"] = [findings.study.stream(findings.study.designs[i]) for i in cells["design"]]
    keys, cells = ["scenario", "name", "x"], cells[cells["name"].isin(methods)]
    rows = cells.groupby(keys, sort=False)
    errors = cells.groupby([*keys, "stream"], sort=False)["sem"].sum(min_count=1)
    y = rows["mean"].mean()
    reach = 2 * errors.groupby(keys, sort=False).agg(np.linalg.norm) / rows.size()
    table = pd.DataFrame({"y": y, "lower": y - reach, "upper": y + reach}).reset_index()
    figure, axes = style.make_panels(table["scenario"].nunique(), 3, 2.4)
    for ax, (scenario, own) in zip(axes, table.groupby("scenario", sort=False), strict=True):
        lines(ax, own, style.looks(findings), ms=4)
        label = style.metric_axis(ax, findings, metric, table[["y", "lower"]].min())
        ax.set(title=style.heading_of(findings, str(scenario)), xlabel="Share of the scored times")
    axes[0].set_ylabel(label)
    note = "Means over designs; shading is ±2 Monte Carlo standard errors."
    return style.finish(figure, findings, methods, note, *_shortfalls(findings, methods, metric))


def paired_comparisons(findings: Findings) -> Figure | None:
    """A panel for each method: its ratio to the reference, or difference from it, by design."""
    pairs = findings.comparisons[findings.comparisons["metric"] == findings.headline]
    if pairs.empty:
        return None
    metric = findings.study.metrics[str(findings.headline)]
    kind = "ratio" if (pairs["ratio"] > 0).all() and not style.is_share(metric) else "difference"
    designs = [design for design in findings.study.designs if design.key in set(pairs["cell"])]
    table = pd.DataFrame({"x": pairs[kind], "name": pairs["method"]}).assign(
        y=pairs["cell"].map({design.key: row for row, design in enumerate(designs)}),
        lower=pairs[f"{kind}_lower"],
        upper=pairs[f"{kind}_upper"],
        hollow=~pairs["verdict"].isin(["better", "worse"]),
    )
    labels = [
        f"{style.heading_of(findings, d.scenario)}: {style.describe(findings, d)}" for d in designs
    ]
    step = 1 + (len(designs) - 1) // _MOST_LABELS
    labels = [label.replace("\n", " ").removesuffix(": ") for label in labels[::step]]
    methods = list(table["name"].unique())
    figure, axes = style.make_panels(len(methods), 5, 0.6 + 0.17 * len(labels))
    figure.set_figwidth(1.6 * np.clip(len(methods), 3.5, 5) + 0.055 * max(map(len, labels)))
    for ax, name in zip(axes, methods, strict=True):
        ax.axvline(1 if kind == "ratio" else 0, color="k", lw=0.8)
        points(ax, table[table["name"] == name], style.looks(findings), along="x")
        ax.set(title=style.name_of(findings, name), ylim=(len(designs) - 0.4, -0.6))
        ax.set_yticks(range(0, len(designs), step), labels, size="small")
        if kind == "ratio":
            style.log_axis(ax, "x")
    base = style.name_of(findings, findings.reference)
    relation = f"over that of {base} (log scale)" if kind == "ratio" else f"minus that of {base}"
    label = style.metric_label(findings, str(findings.headline))
    figure.supxlabel(f"{label} {relation}", size="medium")
    note = "Bars are 95% Monte Carlo intervals. Hollow: neither is shown to be better."
    notes = _shortfalls(findings, [findings.reference, *methods])
    return style.finish(figure, findings, [], note + " Scales differ." * (len(axes) > 1), *notes)


def error_against_cost(findings: Findings) -> Figure | None:
    """A panel for each scenario, with each method's error against its seconds per fit."""
    rows, headline, over = _headline_rows(findings), str(findings.headline), "designs"
    if sizes := findings.sizes.get(headline):  # a median of sizes and powers would be neither
        rows, over = rows[rows["cell"].isin(sizes.alternatives)], "designs with an effect"
    if rows.empty:
        return None
    records = findings.records
    seconds = records[~records["failed"]].groupby(["scenario", "method"])["seconds"].mean()
    scenarios = rows.groupby("scenario", sort=False)
    figure, axes = style.make_panels(len(scenarios), 3, 2.5, share=False)
    methods = list(rows["method"].unique())
    notes = _shortfalls(findings, methods)
    for ax, (scenario, own) in zip(axes, scenarios, strict=True):
        table = own.groupby("method")["value"].agg(y="median", n="size")
        table = table.assign(x=seconds[scenario], hollow=table["n"] < own["cell"].nunique())
        points(ax, table.reset_index(names="name"), style.looks(findings))
        if table["hollow"].any():
            notes.append("Hollow: over fewer designs, and so not comparable with the others.")
        ax.margins(0.1)
        style.log_axis(ax, "x")
        label = style.metric_axis(ax, findings, headline, table["y"])
        ax.set(
            title=style.heading_of(findings, scenario),
            xlabel="Seconds per fit (log scale)",
            ylabel=label,
        )
    return style.finish(figure, findings, methods, f"Medians over {over}.", *dict.fromkeys(notes))


def _shortfalls(findings: Findings, methods: Sequence[str], metric: str | None = None) -> list[str]:
    rows = findings.counted[findings.counted["metric"] == (metric or findings.headline)]
    return style.shortfalls(findings, rows[rows["method"].isin(methods)])


def _headline_rows(findings: Findings) -> pd.DataFrame:
    return findings.summary[findings.summary["metric"] == findings.headline].dropna(subset="value")
