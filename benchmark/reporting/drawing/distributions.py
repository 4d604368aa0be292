"""How scores vary from one data set to the next."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.config.study import Design, level_text
from benchmark.metrics.base import Metric, present
from benchmark.metrics.measures import Measure
from benchmark.metrics.trial import profile_positions
from benchmark.reporting.drawing import style
from benchmark.reporting.drawing.marks import lines, tidy
from benchmark.reporting.plots import AlongTime, Boxes, Plot, PValues
from methods.core.inference import P_VALUE

_MOST_DESIGNS = 8


def boxes(plot: Boxes, findings: Findings) -> Figure:
    """A panel for each design, with a box of each method's scores."""
    metric = findings.study.metrics[plot.metric]
    designs = _designs(plot, findings)
    palette = {name: look.colour for name, look in style.looks(findings).items()}
    scores = findings.run.scores(metric)
    figure, axes = style.make_panels(len(designs), 4, 2.8)
    for ax, (i, design) in zip(axes, designs, strict=True):
        table = pd.DataFrame(scores[i], columns=list(findings.study.config["method"]))
        table = table[plot.methods(findings)].dropna(axis="columns", how="all")
        with warnings.catch_warnings():  # seaborn 0.13 passes Matplotlib an old keyword
            warnings.filterwarnings("ignore", "vert: bool")
            sns.boxplot(table, palette=palette, saturation=1, fliersize=2, ax=ax)
        labels = [
            style.name_of(findings, name) + (f"\nn={n}" if n < findings.run.counts[i] else "")
            for name, n in table.count().items()
        ]
        ax.set_xticks(range(len(labels)), labels, rotation=30, ha="right", rotation_mode="anchor")
        ax.set_title(style.describe(findings, design))
    notes = _notes(plot, findings)
    if plot.log and (scores[[i for i, _ in designs]] <= 0).any():
        notes.append("The scale is not logarithmic, since some scores are not positive.")
    elif plot.log:
        style.log_axis(axes[0], "y")
    label = style.metric_label(findings, plot.metric)
    if isinstance(metric, Measure):
        label = f"The score behind {label}"
    elif type(metric).summarise is not Metric.summarise:  # a root or a multiple has another scale
        label = f"{style.plain(metric.column)} (the score behind {label})"
    figure.supylabel(label, size="medium")
    style.annotate(figure, notes)
    return figure


def profiles(findings: Findings, metric: str) -> pd.DataFrame:
    """The fits' scores along time, by design and method. Columns are shares of the range."""
    run, config = findings.run, findings.study.config
    column = findings.study.metrics[metric].column
    shares = np.array(profile_positions(config["n_times"])) / (config["n_times"] - 1)
    names = {f"{column}@{point}:real": share for point, share in enumerate(shares)}
    table = run.table.select([name for name in names if name in run.table.column_names])
    keys = {"design": run.where[0], "name": np.array(list(config["method"]))[run.where[2]]}
    scores = table.to_pandas().rename(columns=names).reindex(columns=shares).assign(**keys)
    return scores[~np.isnan(run.values(column)[tuple(run.where)])].set_index(list(keys)).dropna()


def along_time(plot: AlongTime, findings: Findings) -> Figure:
    """A panel for each design and metric, with a line of each method's mean score."""
    look, methods = style.looks(findings), plot.methods(findings)
    metrics = findings.metric_labels(m for m in plot.metrics if m in findings.study.metrics)
    scores = {key: profiles(findings, key) for key in metrics}
    panels, columns = list(product(_designs(plot, findings), metrics)), max(len(metrics), 2)
    figure, axes = style.make_panels(len(panels), columns, 2.0, 3.2, share=False)
    dashes = ""
    for ax, ((i, design), key) in zip(axes, panels, strict=True):
        design_of, name_of = map(scores[key].index.get_level_values, ("design", "name"))
        own = scores[key][(design_of == i) & name_of.isin(methods)].groupby("name")
        means = tidy(scores[key].columns, dict(own.mean().iterrows()))
        lines(ax, means, look, ms=4)
        if means.empty:
            ax.text(0.5, 0.7, "No scores along time", ha="center", transform=ax.transAxes)
        elif findings.study.metrics[key].better == "level":
            style.metric_axis(ax, findings, key, means["y"])
        else:
            ax.axhline(0, color="k", lw=0.6)
            for ends in (own.quantile(0.025), own.quantile(0.975)):
                lines(ax, tidy(ends.columns, dict(ends.iterrows())), look, ls="--", lw=0.7)
            dashes = "; dashes hold the central 95%"
        ax.set(title=style.describe(findings, design), ylabel=style.plain(metrics[key]))
    for ax in axes[-columns:]:
        ax.set_xlabel("Share of the range")
    figure.suptitle(f"{style.heading_of(findings, plot.scenario)}: means over data sets{dashes}")
    return style.finish(figure, findings, methods, *_notes(plot, findings))


def p_values(plot: PValues, findings: Findings) -> Figure | None:
    """A panel for each design, with a line of each method's sorted p-values."""
    from scipy.special import betaincinv

    keys = set(plot.rows(findings)["cell"])
    keys = keys & {key for sizes in findings.sizes.values() for key in sizes.nulls} or keys
    designs = [(i, d) for i, d in enumerate(findings.study.designs) if d.key in keys]
    tests = {name: _p_values(plot, findings, name) for name in plot.methods(findings)}
    if not (tests := {name: values for name, values in tests.items() if values is not None}):
        return None
    shown, look = designs[:_MOST_DESIGNS], style.looks(findings)
    figure, axes = style.make_panels(len(shown), style.most_columns(plot, 3), 2.6)
    least = 0.1 / max(findings.run.counts)
    for ax, (i, design) in zip(axes, shown, strict=True):
        ranks = np.arange(1, (n := findings.run.counts[i]) + 1)
        band = betaincinv(ranks, n + 1 - ranks, [[0.025], [0.975]])
        ax.fill_between(ranks / (n + 1), *band, fc="0.88", lw=0)
        ax.plot([least, 1], [least, 1], "k:", lw=1)
        for name, values in tests.items():
            own = np.sort(present(values[i])).clip(least)
            lines(ax, tidy(np.arange(1, len(own) + 1) / (len(own) + 1), {name: own}), look)
        ax.set(title=style.describe(findings, design), xlim=(5 * least, 1), ylim=(0.9 * least, 1))
        style.log_axis(ax, "x")
        style.log_axis(ax, "y")
        ax.set_xlabel("P-value of an exact test")
    figure.supylabel("P-value", size="medium")
    figure.suptitle(style.heading_of(findings, plot.scenario))
    notes = [f"Grey: the pointwise 95% range of an exact test. The axis stops at {least:.2g}."]
    notes += [f"The first {len(shown)} of {len(designs)} designs."] * (shown != designs)
    return style.finish(figure, findings, tests, *notes)


def _p_values(plot: PValues, findings: Findings, method: str) -> np.ndarray | None:
    """(designs, replicates), of the test that the metric scores."""
    metric, run = findings.study.metrics[plot.metric], findings.run
    j = list(findings.study.config["method"]).index(method)
    columns = [name for name in findings.records if name.startswith(f"fit_{P_VALUE}")]
    named = [name for name in columns if name == f"fit_{P_VALUE}_{getattr(metric, 'test', '')}"]
    own = (run.values(name)[..., j] for name in (*named, *columns))
    found = next((values for values in own if not np.isnan(values).all()), None)
    if found is None or not hasattr(metric, "test"):
        return None
    return np.where(np.isnan(run.values(metric.column)[..., j]), np.nan, found)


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
        notes += [f"{labels[name]}: {sentence}" for sentence in style.shortfalls(findings, short)]
    return notes


def _designs(plot: Plot, findings: Findings) -> list[tuple[int, Design]]:
    keys = set(plot.rows(findings)["cell"])
    shown = [(i, design) for i, design in enumerate(findings.study.designs) if design.key in keys]
    return shown[:_MOST_DESIGNS]
