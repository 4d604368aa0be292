"""How scores vary from one data set to the next."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.metrics.base import Metric
from benchmark.metrics.trial import profile_positions
from benchmark.planning.study import Design, level_text
from benchmark.reporting.drawing.style import (
    annotate,
    describe,
    legend,
    log_axis,
    looks,
    make_panels,
    metric_label,
    plain,
    shortfalls,
    title_of,
)
from benchmark.reporting.plots import AlongTime, Boxes, Plot

_MOST_DESIGNS = 8


def boxes(plot: Boxes, findings: Findings) -> Figure:
    """A panel for each design, with a box of each method's scores."""
    metric = findings.study.metrics[plot.metric]
    designs = _designs(plot, findings)
    look = looks(findings)
    names = list(findings.study.config["method"])
    scores = findings.run.values(metric.column)
    figure, axes = make_panels(len(designs), 4, 2.8)
    for ax, (i, design) in zip(axes, designs, strict=True):
        columns = {name: scores[i, :, names.index(name)] for name in plot.methods(findings)}
        shown = {
            name: own[~np.isnan(own)] for name, own in columns.items() if not np.isnan(own).all()
        }
        marks = {"marker": ".", "markersize": 2}
        parts = ax.boxplot(
            list(shown.values()), patch_artist=True, flierprops=marks, medianprops={"color": "k"}
        )
        for box, name in zip(parts["boxes"], shown, strict=True):
            box.set_facecolor(look[name].colour)
        labels = {name: plain(findings.label(name)) for name in shown}
        for name, own in shown.items():
            if len(own) < findings.run.counts[i]:
                labels[name] += f"\nn={len(own)}"
        ax.set_xticklabels(list(labels.values()), rotation=30, ha="right", rotation_mode="anchor")
        ax.set_title(_name(design, findings))
    notes = _notes(plot, findings)
    if plot.log and (scores[[i for i, _ in designs]] <= 0).any():
        notes.append("The scale is not logarithmic, since some scores are not positive.")
    elif plot.log:
        log_axis(axes[0], "y")
    label = metric_label(findings, plot.metric)
    if type(metric).summarise is not Metric.summarise:  # a root or a multiple has another scale
        label = f"{plain(metric.column)} (the score behind {label})"
    figure.supylabel(label, size="medium")
    annotate(figure, notes)
    return figure


def along_time(plot: AlongTime, findings: Findings) -> Figure:
    """A panel for each design and metric, with a line of each method's mean score."""
    run = findings.run
    config = findings.study.config
    look = looks(findings)
    metrics = findings.metric_labels(name for name in plot.metrics if name in config["metric"])
    designs = _designs(plot, findings)
    methods = plot.methods(findings)
    positions = np.array(profile_positions(config["n_times"])) / (config["n_times"] - 1)
    figure, axes = make_panels(len(designs) * len(metrics), max(len(metrics), 2), 2.0, 3.2, False)
    for ax, ((i, design), key) in zip(axes, product(designs, metrics), strict=True):
        metric = findings.study.metrics[key]
        ax.axhline(config["level"] if metric.better == "level" else 0, color="k", lw=0.6)
        for name in methods:
            own = (run.where[0] == i) & (run.where[2] == list(config["method"]).index(name))
            if (scores := run.along_time(metric.column, np.flatnonzero(own))).size:
                colour, marker = look[name]
                ax.plot(positions, scores.mean(axis=0), color=colour, marker=marker, ms=3, lw=1.2)
                if metric.better != "level":
                    limits = np.quantile(scores, [0.025, 0.975], axis=0)
                    ax.plot(positions, limits.T, color=colour, ls="--", lw=0.7)
        if len(ax.lines) == 1:
            ax.text(0.5, 0.7, "No scores along time", ha="center", transform=ax.transAxes)
        ax.set(title=_name(design, findings), ylabel=plain(metrics[key]))
    for ax in axes[-max(len(metrics), 2) :]:
        ax.set_xlabel("Share of the range")
    figure.suptitle(f"{title_of(plot.scenario)}: means over data sets; dashes hold the central 95%")
    legend(figure, findings, methods)
    annotate(figure, _notes(plot, findings))
    return figure


def _notes(plot: Plot, findings: Findings) -> list[str]:
    notes = []
    rows = plot.rows(findings)
    if (count := rows["cell"].nunique()) > _MOST_DESIGNS:
        notes.append(f"The first {_MOST_DESIGNS} of {count} designs.")
    if fixed := plot.fixed(findings):
        notes.append(f"With {', '.join(f'{k} = {level_text(v)}' for k, v in fixed.items())}.")
    rows = rows[rows["cell"].isin([design.key for _, design in _designs(plot, findings)])]
    labels = findings.metric_labels(rows["metric"])
    for name, own in rows[rows["n_used"] < rows["n_planned"]].groupby("metric", sort=False):
        short = rows[(rows["metric"] == name) & rows["method"].isin(own["method"])]
        notes += [f"{labels[name]}: {sentence}" for sentence in shortfalls(findings, short)]
    return notes


def _designs(plot: Plot, findings: Findings) -> list[tuple[int, Design]]:
    keys = set(plot.rows(findings)["cell"])
    shown = [(i, design) for i, design in enumerate(findings.study.designs) if design.key in keys]
    return shown[:_MOST_DESIGNS]


def _name(design: Design, findings: Findings) -> str:
    return describe(findings, design.factors, findings.varying(design.scenario), ", ")
