"""The figures of every report. Each function returns None if the run has nothing to show."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.metrics.trial import profile_positions
from benchmark.planning.study import level_text
from benchmark.reporting.drawing.style import (
    annotate,
    legend,
    log_axis,
    looks,
    make_panels,
    metric_label,
    plain,
    shortfalls,
    symbol,
    title_of,
)
from benchmark.storage.run import StoredRun

MOST_METHODS = 6  # in a figure of lines


def nested_loop(findings: Findings) -> Figure | None:
    """After Rücker and Schwarzer (2014): designs in a row, with the factors' levels beneath."""
    rows = _headline_rows(findings)
    if rows.empty:
        return None
    scenarios = list(rows["scenario"].unique())
    methods = findings.leading(MOST_METHODS)
    look = looks(findings)
    heights = [h for name in scenarios for h in (1.7, 0.1 + 0.27 * len(findings.varying(name)))]
    figure = Figure(figsize=(7.5, sum(heights) + 0.3 * len(scenarios) + 0.6), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights)
    for ax, below, scenario in zip(axes[::2], axes[1::2], scenarios, strict=True):
        designs = [design for design in findings.study.designs if design.scenario == scenario]
        values = rows.pivot(index="cell", columns="method", values="value")
        values = values.reindex([design.key for design in designs])
        edges = np.arange(len(designs) + 1)
        for name in (name for name in methods if name in values):
            ax.stairs(values[name], edges, baseline=None, color=look[name].colour, lw=1.3)
            ax.plot(edges[1:] - 0.5, values[name], look[name].marker, c=look[name].colour, ms=3)
        ax.set(title=title_of(scenario), ylabel=_label(findings), xticks=[], xlim=(0, len(designs)))
        if (values.fillna(1) > 0).all(axis=None):
            log_axis(ax, "y")
        _levels(findings, below, findings.varying(scenario), designs)
    legend(figure, findings, methods)
    annotate(figure, _shortfalls(findings, findings.headline, methods))
    return figure


def _levels(findings: Findings, ax: Axes, factors: Sequence[str], designs: Sequence[Any]) -> None:
    for row, name in enumerate(factors):
        texts = [level_text(design.factors[name]) for design in designs]
        levels = list(dict.fromkeys(texts))
        steps = np.array([levels.index(text) for text in texts]) / max(len(levels) - 1, 1)
        ax.stairs(
            0.35 * steps - row, np.arange(len(designs) + 1), baseline=None, color="0.4", lw=0.9
        )
        listed = plain(textwrap.shorten(", ".join(levels), 110, placeholder=" …"))
        ax.text(0.1, 0.42 - row, f"{symbol(findings, name, factors)} = {listed}", size="x-small")
    ax.set(xlim=(0, len(designs)), ylim=(0.9 - max(len(factors), 1), 0.9))
    ax.set_axis_off()


def coverage_along_time(findings: Findings) -> Figure | None:
    """A panel for each scenario, with the leading methods' pointwise coverage."""
    run = findings.run
    config = findings.study.config
    look = looks(findings)
    metrics = [
        name
        for name, m in findings.study.metrics.items()
        if m.better == "level" and m.scoring and f"{m.column}@0:real" in run.table.column_names
    ]
    if not metrics:
        return None
    column = findings.study.metrics[metrics[0]].column
    positions = np.array(profile_positions(config["n_times"])) / (config["n_times"] - 1)
    scenario_of = np.array([design.scenario for design in findings.study.designs])[run.where[0]]
    scored = findings.summary.dropna(subset="value")
    scored = scored[scored["metric"] == metrics[0]]
    scenarios = [name for name in config["scenario"] if name in set(scored["scenario"])]
    if not scenarios:
        return None
    figure, axes = make_panels(len(scenarios), 3, 2.4)
    shown = {}
    for ax, scenario in zip(axes, scenarios, strict=True):
        ax.axhline(config["level"], color="k", ls="--", lw=0.8)
        for name in findings.leading(MOST_METHODS, set(scored["method"])):
            own = (scenario_of == scenario) & (run.where[2] == list(config["method"]).index(name))
            if (found := _mean_over_designs(run, column, np.flatnonzero(own))) is not None:
                mean = found[0]
                reach = 2 * found[1]
                colour = look[name].colour
                ax.plot(positions, mean, color=colour, marker=look[name].marker, ms=3, lw=1.2)
                ax.fill_between(
                    positions, mean - reach, mean + reach, color=colour, alpha=0.15, lw=0
                )
                shown[name] = True
        ax.set(title=title_of(scenario), xlabel="Share of the scored times")
    axes[0].set_ylabel(metric_label(findings, metrics[0]))
    legend(figure, findings, list(shown))
    annotate(figure, _shortfalls(findings, metrics[0], list(shown)))
    return figure if shown else None


def _mean_over_designs(
    run: StoredRun, column: str, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Along time: the mean of the designs' means, and its standard error.

    The designs are fixed, so only the variation within each counts. One data set gives no error.
    """
    is_scored = ~np.isnan(run.values(column)[tuple(axis[rows] for axis in run.where)])
    rows = rows[is_scored]
    if not len(rows):
        return None
    designs = pd.DataFrame(run.along_time(column, rows)).groupby(run.where[0][rows])
    variances = (designs.var() / designs.count()).to_numpy()
    return designs.mean().to_numpy().mean(axis=0), np.sqrt(variances.sum(axis=0)) / len(variances)


def paired_comparisons(findings: Findings) -> Figure | None:
    """Each method's ratio to the reference, or difference from it, in every design."""
    pairs = findings.comparisons[findings.comparisons["metric"] == findings.headline]
    if pairs.empty:
        return None
    kind = "ratio" if (pairs["ratio"] > 0).all() else "difference"
    methods = list(pairs["method"].unique())
    scenarios = list(pairs["scenario"].unique())
    figure, axes = make_panels(len(scenarios), 3, 0.4 + 0.32 * max(len(methods), 4))
    for ax, scenario in zip(axes, scenarios, strict=True):
        ax.axvline(1 if kind == "ratio" else 0, color="k", lw=0.8)
        for row, name in enumerate(methods):
            own = pairs[(pairs["scenario"] == scenario) & (pairs["method"] == name)]
            y = row + np.linspace(-0.4, 0.4, len(own) + 2)[1:-1]
            colour, marker = looks(findings)[name]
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
        f"{_label(findings)} {relation} that of {plain(findings.label(findings.reference))}",
        size="medium",
    )
    annotate(figure, _shortfalls(findings, findings.headline, [findings.reference, *methods]))
    return figure


def error_against_cost(findings: Findings) -> Figure | None:
    """A panel for each scenario, with each method's error against its seconds per fit."""
    rows = _headline_rows(findings)
    records = findings.records
    if rows.empty:
        return None
    seconds = records[~records["failed"]].groupby(["scenario", "method"])["seconds"].mean()
    scenarios = list(rows["scenario"].unique())
    look = looks(findings)
    figure, axes = make_panels(len(scenarios), 3, 2.5, share=False)
    has_partial = False
    for ax, scenario in zip(axes, scenarios, strict=True):
        own = rows[rows["scenario"] == scenario]
        errors = own.groupby("method")["value"].median()
        for name, error in errors.items():
            colour, marker = look[name]
            is_partial = (own["method"] == name).sum() < own["cell"].nunique()
            face = "white" if is_partial else colour
            ax.plot(seconds[scenario, name], error, marker, color=colour, mfc=face, ms=6)
            has_partial |= is_partial
        ax.set(title=title_of(scenario), xlabel="Seconds per fit")
        ax.margins(0.1)
        log_axis(ax, "x")
        if (errors > 0).all():
            log_axis(ax, "y")
    axes[0].set_ylabel(f"{_label(findings)}, median over designs")
    methods = list(rows["method"].unique())
    legend(figure, findings, methods)
    notes = _shortfalls(findings, findings.headline, methods)
    if has_partial:
        notes.append("Hollow: over fewer designs, and so not comparable with the others.")
    annotate(figure, notes)
    return figure


def _shortfalls(findings: Findings, metric: str | None, methods: Sequence[str]) -> list[str]:
    rows = findings.counted
    return shortfalls(findings, rows[(rows["metric"] == metric) & rows["method"].isin(methods)])


def _headline_rows(findings: Findings) -> pd.DataFrame:
    return findings.summary[findings.summary["metric"] == findings.headline].dropna(subset="value")


def _label(findings: Findings) -> str:
    return metric_label(findings, str(findings.headline))
