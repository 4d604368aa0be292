"""The figures of every report. Each function returns None if the run has nothing to show."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.design import level_text
from benchmark.drawing.style import legend, log_axis, looks, make_panels, plain, symbol, title_of
from benchmark.exhibit import Findings
from benchmark.trial import profile_positions

MOST_METHODS = 6  # in a figure of lines


def nested_loop(findings: Findings) -> Figure | None:
    """After Rücker and Schwarzer (2014): designs in a row, with the factors' levels beneath."""
    rows = _headline_rows(findings)
    if rows.empty:
        return None
    scenarios, methods, look = (
        list(rows["scenario"].unique()),
        findings.leading(MOST_METHODS),
        looks(findings),
    )
    heights = [h for name in scenarios for h in (1.7, 0.1 + 0.27 * len(findings.varying(name)))]
    figure = Figure(figsize=(7.5, sum(heights) + 0.3 * len(scenarios) + 0.6), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights)
    for ax, below, scenario in zip(axes[::2], axes[1::2], scenarios, strict=True):
        cells = [cell for cell in findings.design.cells if cell.scenario == scenario]
        values = rows.pivot(index="cell", columns="method", values="value")
        values, edges = values.reindex([cell.key for cell in cells]), np.arange(len(cells) + 1)
        for name in (name for name in methods if name in values):
            ax.stairs(values[name], edges, baseline=None, color=look[name].colour, lw=1.3)
            ax.plot(edges[1:] - 0.5, values[name], look[name].marker, c=look[name].colour, ms=3)
        ax.set(title=title_of(scenario), ylabel=_label(findings), xticks=[], xlim=(0, len(cells)))
        if (values.fillna(1) > 0).all(axis=None):
            log_axis(ax, "y")
        _levels(below, findings.varying(scenario), cells)
    legend(figure, findings, methods)
    return figure


def _levels(ax: Axes, factors: Sequence[str], cells: Sequence[Any]) -> None:
    for row, name in enumerate(factors):
        texts = [level_text(cell.factors[name]) for cell in cells]
        levels = list(dict.fromkeys(texts))
        steps = np.array([levels.index(text) for text in texts]) / max(len(levels) - 1, 1)
        ax.stairs(0.35 * steps - row, np.arange(len(cells) + 1), baseline=None, color="0.4", lw=0.9)
        ax.text(
            0.1, 0.42 - row, f"{symbol(name, factors)} = {plain(', '.join(levels))}", size="x-small"
        )
    ax.set(xlim=(0, len(cells)), ylim=(0.9 - max(len(factors), 1), 0.9))
    ax.set_axis_off()


def coverage_along_time(findings: Findings) -> Figure | None:
    run, config, look = findings.run, findings.design.config, looks(findings)
    metrics = [
        m
        for m in findings.design.scorers.values()
        if m.better == "level" and f"{m.column}@0:real" in run.table.column_names
    ]
    if not metrics:
        return None
    positions = np.array(profile_positions(config["n_times"])) / (config["n_times"] - 1)
    scenario_of = np.array([cell.scenario for cell in findings.design.cells])[run.where[0]]
    (figure, axes), shown = make_panels(len(config["scenario"]), 3, 2.4), {}
    for ax, scenario in zip(axes, config["scenario"], strict=True):
        ax.axhline(config["level"], color="k", ls="--", lw=0.8)
        for name in findings.leading(MOST_METHODS):
            own = (scenario_of == scenario) & (run.where[2] == list(config["method"]).index(name))
            if len(shares := run.along_time(metrics[0].column, np.flatnonzero(own))):
                mean, colour = shares.mean(axis=0), look[name].colour
                reach = 2 * shares.std(axis=0) / np.sqrt(max(len(shares) - 1, 1))
                ax.plot(positions, mean, color=colour, marker=look[name].marker, ms=3, lw=1.2)
                ax.fill_between(
                    positions, mean - reach, mean + reach, color=colour, alpha=0.15, lw=0
                )
                shown[name] = True
        ax.set(title=title_of(scenario), xlabel="Share of the time range")
    axes[0].set_ylabel(plain(metrics[0].label))
    legend(figure, findings, list(shown))
    return figure if shown else None


def paired_comparisons(findings: Findings) -> Figure | None:
    pairs = findings.comparisons[findings.comparisons["metric"] == findings.headline]
    if pairs.empty:
        return None
    kind = "ratio" if (pairs["ratio"] > 0).all() else "difference"
    methods, scenarios = list(pairs["method"].unique()), list(pairs["scenario"].unique())
    figure, axes = make_panels(len(scenarios), 3, 0.4 + 0.32 * max(len(methods), 4))
    for ax, scenario in zip(axes, scenarios, strict=True):
        ax.axvline(kind == "ratio", color="k", lw=0.8)
        for row, name in enumerate(methods):
            own = pairs[(pairs["scenario"] == scenario) & (pairs["method"] == name)]
            y, (colour, marker) = (
                row + np.linspace(-0.4, 0.4, len(own) + 2)[1:-1],
                looks(findings)[name],
            )
            ax.hlines(y, own[f"{kind}_lower"], own[f"{kind}_upper"], color=colour, lw=0.7)
            faces = ["white" if verdict == "unclear" else colour for verdict in own["verdict"]]
            ax.scatter(own[kind], y, 12, faces, marker=marker, edgecolors=colour, lw=0.7, zorder=3)
        ax.set_yticks(range(len(methods)), [plain(findings.label(name)) for name in methods])
        ax.set(title=title_of(scenario), ylim=(len(methods) - 0.5, -0.5))
        ax.grid(visible=False, axis="y")
        if kind == "ratio":
            log_axis(ax, "x")
    relation = "over" if kind == "ratio" else "minus"
    figure.supxlabel(
        f"{_label(findings)} {relation} that of {plain(findings.reference)}", size="medium"
    )
    return figure


def error_against_cost(findings: Findings) -> Figure | None:
    rows, records = _headline_rows(findings), findings.records
    if rows.empty:
        return None
    seconds = records[~records["failed"]].groupby(["scenario", "method"])["seconds"].mean()
    scenarios, look = list(rows["scenario"].unique()), looks(findings)
    figure, axes = make_panels(len(scenarios), 3, 2.5, share=False)
    for ax, scenario in zip(axes, scenarios, strict=True):
        errors = rows[rows["scenario"] == scenario].groupby("method")["value"].median()
        for name, error in errors.items():
            ax.plot(
                seconds[scenario, name], error, look[name].marker, color=look[name].colour, ms=6
            )
        ax.set(title=title_of(scenario), xlabel="Seconds per fit")
        ax.margins(0.1)
        log_axis(ax, "x")
        if (errors > 0).all():
            log_axis(ax, "y")
    axes[0].set_ylabel(f"{_label(findings)}, median over designs")
    legend(figure, findings, list(rows["method"].unique()))
    return figure


def _headline_rows(findings: Findings) -> pd.DataFrame:
    return findings.summary[findings.summary["metric"] == findings.headline].dropna(subset="value")


def _label(findings: Findings) -> str:
    return plain(findings.design.metrics[str(findings.headline)].label)
