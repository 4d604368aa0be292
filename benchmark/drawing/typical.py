"""Each method's fit to one subject."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from threadpoolctl import threadpool_limits

from benchmark.drawing.style import colours_of, describe, make_panels, title_of
from benchmark.errors import UserError
from benchmark.exhibit import Findings
from benchmark.figures import TypicalFit
from benchmark.trial import Replicate, Trial


def draw(plot: TypicalFit, findings: Findings) -> Figure:
    replicate, chooser, records = _typical_run(plot, findings)
    colours = colours_of(plot.methods(findings))
    with threadpool_limits(1):
        trials = {
            name: _refit(plot, findings, replicate, records.loc[name])
            for name in {chooser, *colours}
            if not records.loc[name, "failed"]
        }
    subject = _nearest_median(trials[chooser].squared_errors("curves"))
    data, times = replicate.data, replicate.times
    own = data.subject == subject

    figure, axes = make_panels(len(colours), 3, 2.3)
    for ax, (name, colour) in zip(axes, colours.items(), strict=True):
        ax.plot(times, trials[chooser].truth("curves")[subject], "k--", lw=1, zorder=3)
        sns.scatterplot(x=data.time[own], y=data.value[own], ax=ax, color="0.2", s=16, zorder=4)
        ax.set_title(findings.label(name) + ("" if name in trials else ": failed"))
        if name in trials:
            estimate = trials[name].estimate("curves")[subject]
            sns.lineplot(x=times, y=estimate, ax=ax, color=colour, lw=1.8)
            if trials[name].fit.has_band():
                band = trials[name].band("curves")[:, subject]
                ax.fill_between(times, *band, color=colour, alpha=0.25, lw=0)
                if np.ptp(band, axis=0).max() < np.ptp(ax.get_ylim()) / 200:
                    ax.set_title(f"{ax.get_title()} (band too thin to see)")
        ax.set_xlabel("Time")
    figure.supylabel("Response", size="medium")
    factors = replicate.cell.factors
    figure.suptitle(
        f"{title_of(plot.scenario)}: {describe(factors, list(factors), ', ')}\n"
        f"Run {replicate.number}, subject {data.subjects[subject]}: typical for {chooser}"
    )
    handles = [
        Line2D([], [], color="0.2", marker="o", markersize=4, ls="", label="Observations"),
        Line2D([], [], color="k", ls="--", lw=1, label="Truth"),
        Line2D([], [], color="0.5", lw=1.8, label="Estimate"),
        Patch(color="0.85", label=f"{100 * trials[chooser].level:g}% pointwise band"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _typical_run(plot: TypicalFit, findings: Findings) -> tuple[Replicate, str, pd.DataFrame]:
    """The data set, the method that chose it, and its records by method."""
    summary = findings.summary
    scored = summary[(summary["metric"] == plot.metric) & summary["value"].notna()]
    keys = set(scored["cell"])
    cell = max(
        (c for c in findings.design.cells if c.scenario == plot.scenario and c.key in keys),
        key=lambda c: sum(c.factors.get(name) == level for name, level in plot.design.items()),
    )
    able = list(scored.loc[scored["cell"] == cell.key, "method"])
    chooser = next(m for m in [plot.chosen_by, *plot.methods(findings), *able] if m in able)
    assert chooser is not None
    records = findings.records[findings.records["cell"] == cell.key]
    own = records[(records["method"] == chooser) & ~records["failed"]]
    errors = own[findings.design.metrics[plot.metric].column].to_numpy()
    number = int(own["replicate"].iloc[_nearest_median(errors)])
    by_method = records[records["replicate"] == number].set_index("method", drop=False)
    return Replicate(findings.design, cell, number), chooser, by_method


def _refit(plot: TypicalFit, findings: Findings, replicate: Replicate, record: Any) -> Trial:
    metric, name = findings.design.metrics[plot.metric], record["method"]
    trial = replicate.trial(name)
    if not np.isclose(metric.score(trial) or 0, record[metric.column], rtol=1e-3, atol=0):
        raise UserError(
            f"{name} does not repeat its stored result. Its code has changed, or it draws "
            "random numbers without using its rng argument."
        )
    return trial


def _nearest_median(values: np.ndarray) -> int:
    """With an even count two values are equally near, so take the lower."""
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])
