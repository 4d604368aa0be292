"""Figures: a metric across a scenario's designs, and the fits to a typical subject."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from math import ceil
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from threadpoolctl import threadpool_limits

from benchmark.design import level_text
from benchmark.errors import UserError
from benchmark.exhibit import SYMBOLS, Exhibit, Findings, require_names
from benchmark.metrics import squared_errors
from benchmark.trial import Replicate, Trial


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit, ABC):
    def save(self, findings: Findings, stem: Path) -> list[Path]:
        """Write a PNG and a PDF, unless the run has no results for this figure."""
        if not self.rows(findings)["value"].notna().any():
            return []
        files = [stem.with_suffix(".png"), stem.with_suffix(".pdf")]
        style: Any = {**sns.axes_style("whitegrid"), **sns.plotting_context("paper")}
        with mpl.rc_context(style | {"pdf.fonttype": 42, "grid.color": "0.9"}):
            figure = self.draw(findings)
            figure.savefig(files[0], dpi=150)
            figure.set_layout_engine("none")  # laid out once is enough, and it is the slow part
            figure.savefig(files[1], metadata={"CreationDate": None})
        return files

    @abstractmethod
    def draw(self, findings: Findings) -> Figure: ...

    def colours(self, findings: Findings) -> dict[str, Any]:
        palette = sns.color_palette("colorblind")
        distinct_first = [palette[i] for i in (0, 1, 2, 4, 7, 3, 9, 5, 6, 8)]
        return dict(zip(self.methods(findings), cycle(distinct_first)))


@dataclass(frozen=True, kw_only=True)
class AcrossDesigns(Plot):
    """A positive metric on a log scale. The factors `along` vary within a panel."""

    along: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("along", self.along)

    def draw(self, findings: Findings) -> Figure:
        rows, factors = self.rows(findings), findings.factors(self.scenario)
        along = [name for name in self.along if name in factors]
        between = [name for name in factors if name not in along]
        rows = rows.assign(
            panel=[_describe(row, between, ", ") for _, row in rows.iterrows()],
            tick=[_describe(row, along, "\n") for _, row in rows.iterrows()],
        )
        colours, ticks = self.colours(findings), list(rows["tick"].unique())
        shifts = dict(zip(colours, np.linspace(-0.4, 0.4, len(colours) + 2)[1:-1], strict=True))
        rows["x"] = rows["tick"].map(ticks.index) + rows["method"].map(shifts)
        markers = dict(zip(colours, cycle("os^DvPX")))

        panels = list(rows.groupby("panel", sort=False))
        figure, axes = _panels(len(panels), 2 if len(panels) <= 4 else 4, 2.5)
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
        axes[0].set_yscale("log")
        low, high = axes[0].get_ylim()
        if high < 3 * low:
            axes[0].yaxis.set_major_locator(MaxNLocator(5))
        elif high < 30 * low:
            axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        axes[0].yaxis.set_minor_formatter(NullFormatter())
        axes[0].yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        handles = [Line2D([], [], color=colours[m], marker=markers[m], ls="") for m in colours]
        labels = [findings.label(name) for name in colours]
        figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False)
        figure.supylabel(f"{findings.design.metrics[self.metric].label} (log scale)", size="medium")
        key = "\n[n]: n data sets are left out because a fit failed" * bool(rows["n_failed"].any())
        figure.suptitle(f"{_title(self.scenario)}; bars are ±2 Monte Carlo standard errors{key}")
        return figure


@dataclass(frozen=True, kw_only=True)
class TypicalFit(Plot):
    """The run, and in it the subject, with the median error of one method (Ogden, 5.1.3).

    Records hold no curves, so that one data set is drawn and fitted again from its seed.
    """

    metric: str = "rmedise"
    design: Mapping[str, Any] = field(default_factory=dict)  # or the run's most similar one
    chosen_by: str | None = None  # or the first method shown

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.design, Mapping):
            raise ValueError(f"design must give a value for each factor, not {self.design!r}")

    def draw(self, findings: Findings) -> Figure:
        replicate, chooser, records = self._typical_run(findings)
        colours = self.colours(findings)
        with threadpool_limits(1):
            trials = {
                name: self._refit(findings, replicate, records.loc[name])
                for name in {chooser, *colours}
                if not records.loc[name, "failed"]
            }
        subject = _nearest_median(squared_errors(trials[chooser], "curves"))
        data, times = replicate.data, replicate.times
        own = data.subject == subject

        figure, axes = _panels(len(colours), 3, 2.3)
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
            f"{_title(self.scenario)}: {_describe(factors, list(factors), ', ')}\n"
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

    def _typical_run(self, findings: Findings) -> tuple[Replicate, str, pd.DataFrame]:
        """The data set, the method that chose it, and its records by method."""
        summary = findings.summary
        scored = summary[(summary["metric"] == self.metric) & summary["value"].notna()]
        keys = set(scored["cell"])
        cell = max(
            (c for c in findings.design.cells if c.scenario == self.scenario and c.key in keys),
            key=lambda c: sum(c.factors.get(name) == level for name, level in self.design.items()),
        )
        able = list(scored.loc[scored["cell"] == cell.key, "method"])
        chooser = next(m for m in [self.chosen_by, *self.methods(findings), *able] if m in able)
        assert chooser is not None
        records = findings.records[findings.records["cell"] == cell.key]
        own = records[(records["method"] == chooser) & ~records["failed"]]
        errors = own[findings.design.metrics[self.metric].column].to_numpy()
        number = int(own["replicate"].iloc[_nearest_median(errors)])
        by_method = records[records["replicate"] == number].set_index("method", drop=False)
        return Replicate(findings.design, cell, number), chooser, by_method

    def _refit(self, findings: Findings, replicate: Replicate, record: Any) -> Trial:
        metric, name = findings.design.metrics[self.metric], record["method"]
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


def _panels(count: int, most_columns: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = ceil(count / columns)
    figure = Figure(figsize=(max(7.0, 2.6 * columns), height * rows + 1), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharey=True, squeeze=False).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _describe(levels: Any, factors: Sequence[str], separator: str) -> str:
    return separator.join(
        f"{f'${SYMBOLS[name][1]}$' if name in SYMBOLS else name} = {level_text(levels[name])}"
        for name in factors
    )


def _title(scenario: str) -> str:
    return scenario.replace("_", " ").capitalize()
