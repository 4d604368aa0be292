"""How scores vary from one data set to the next."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from benchmark.design import Cell
from benchmark.drawing.style import describe, legend, looks, make_panels, plain, title_of
from benchmark.exhibit import Findings
from benchmark.figures import AlongTime, Boxes, Plot
from benchmark.trial import profile_positions

_MOST_DESIGNS = 8


def boxes(plot: Boxes, findings: Findings) -> Figure:
    metric, cells, look = (
        findings.design.metrics[plot.metric],
        _cells(plot, findings),
        looks(findings),
    )
    names, scores = list(findings.design.config["method"]), findings.run.scores(metric.column)
    figure, axes = make_panels(len(cells), 4, 2.8)
    for ax, (i, cell) in zip(axes, cells, strict=True):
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
        ax.set_xticklabels([plain(findings.label(name)) for name in shown])
        ax.set_title(_name(cell, findings))
    figure.supylabel(plain(metric.label), size="medium")
    return figure


def along_time(plot: AlongTime, findings: Findings) -> Figure:
    run, config, look = findings.run, findings.design.config, looks(findings)
    metrics = [findings.design.metrics[name] for name in plot.metrics if name in config["metric"]]
    cells, methods = _cells(plot, findings), plot.methods(findings)
    positions = np.array(profile_positions(config["n_times"])) / (config["n_times"] - 1)
    figure, axes = make_panels(len(cells) * len(metrics), max(len(metrics), 2), 2.0, 3.2, False)
    for ax, ((i, cell), metric) in zip(axes, product(cells, metrics), strict=True):
        ax.axhline(config["level"] if metric.better == "level" else 0, color="k", lw=0.6)
        for name in methods:
            own = (run.where[0] == i) & (run.where[2] == list(config["method"]).index(name))
            if (scores := run.along_time(metric.column, np.flatnonzero(own))).size:
                colour, marker = look[name]
                ax.plot(positions, scores.mean(axis=0), color=colour, marker=marker, ms=3, lw=1.2)
                if metric.better != "level":
                    limits = np.quantile(scores, [0.025, 0.975], axis=0)
                    ax.plot(positions, limits.T, color=colour, ls="--", lw=0.7)
        ax.set(title=_name(cell, findings), ylabel=plain(metric.label))
    for ax in axes[-max(len(metrics), 2) :]:
        ax.set_xlabel("Share of the range")
    figure.suptitle(f"{title_of(plot.scenario)}: means over data sets; dashes hold the central 95%")
    legend(figure, findings, methods)
    return figure


def _cells(plot: Plot, findings: Findings) -> list[tuple[int, Cell]]:
    keys = set(plot.rows(findings)["cell"])
    return [pair for pair in enumerate(findings.design.cells) if pair[1].key in keys][
        :_MOST_DESIGNS
    ]


def _name(cell: Cell, findings: Findings) -> str:
    return describe(cell.factors, findings.varying(cell.scenario), ", ")
