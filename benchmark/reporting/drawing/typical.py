"""The methods' fits to one subject."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from benchmark.analysis.findings import Findings
from benchmark.errors import require_known
from benchmark.reporting.drawing.style import describe, looks, make_panels, plain, title_of
from benchmark.reporting.plots import Bands, Functions, Overlaid, TypicalFit
from benchmark.reporting.refit import Example, example

_MOST_FACTORS = 6  # in the heading of a study with one design
_MOST_EIGENFUNCTIONS = 9  # a kernel has hundreds
_DATA = [
    Line2D([], [], color="0.2", marker="o", markersize=4, ls="", label="Observations"),
    Line2D([], [], color="k", ls="--", lw=1, label="Truth"),
]


def side_by_side(plot: TypicalFit, findings: Findings) -> Figure:
    """A panel for each method, with its curve and band for the typical subject."""
    found = _example(plot, findings, plot.design)
    methods = plot.methods(findings)
    times = found.replicate.times
    look = looks(findings)
    figure, axes = make_panels(len(methods), 3 if len(methods) <= 6 else 4, 2.3)
    for ax, name in zip(axes, methods, strict=True):
        _data_and_truth(ax, found)
        ax.set_title(plain(findings.label(name)) + _absence(findings, found, name))
        if trial := found.trials.get(name):
            ax.plot(times, trial.estimate("curves")[found.subject], c=look[name].colour, lw=1.8)
            if trial.has_band("curves"):
                band = trial.band("curves")[:, found.subject]
                ax.fill_between(times, *band, color=look[name].colour, alpha=0.25, lw=0)
                if np.ptp(band, axis=0).max() < np.ptp(ax.get_ylim()) / 200:
                    ax.set_title(f"{ax.get_title()} (band too thin to see)")
    level = findings.study.config["level"]
    handles = [
        Line2D([], [], color="0.5", lw=1.8, label="Estimate"),
        Patch(color="0.85", label=f"{100 * level:g}% pointwise band"),
    ]
    return _finish(figure, _heading(findings, found), handles)


def overlaid(plot: Overlaid, findings: Findings) -> Figure:
    """A panel for each design, with every method's curve for its typical subject."""
    examples = [_example(plot, findings, wanted) for wanted in plot.asked]
    examples = list({each.replicate.design.key: each for each in examples}.values())
    figure, axes = make_panels(len(examples), 2, 3.4, 4.2, share=False)
    look = looks(findings)
    for ax, found in zip(axes, examples, strict=True):
        _data_and_truth(ax, found)
        for name in (name for name in plot.methods(findings) if name in found.trials):
            estimate = found.trials[name].estimate("curves")[found.subject]
            error = np.mean((estimate - found.trials[name].truth("curves")[found.subject]) ** 2)
            label = f"{plain(findings.label(name))}: MSE {error:.2g}"
            ax.plot(found.replicate.times, estimate, c=look[name].colour, lw=1.5, label=label)
        ax.legend(fontsize="small")
        ax.set_title(
            _heading(findings, found, varying=findings.varying(plot.scenario)), size="small"
        )
    return _finish(figure, "", [])


def bands(plot: Bands, findings: Findings) -> Figure:
    """The typical subject's resampled curves, pointwise bands and simultaneous bands."""
    found = _example(plot, findings, plot.design)
    look = looks(findings)
    trials = found.trials
    times = found.replicate.times
    resampled = [name for name in trials if "resampled_curves" in trials[name].fit.estimates]
    figure, axes = make_panels(3 if resampled else 2, 3, 3.0, 3.2)
    if resampled:
        curves = trials[resampled[0]].fit.evaluate("resampled_curves", times)[found.subject]
        axes[0].plot(times, curves.T, color="0.55", lw=0.5, alpha=0.5)
        axes[0].set_title(f"{plain(findings.label(resampled[0]))} under {len(curves)} resamples")
    shown = [
        name
        for name in plot.methods(findings)
        if name in trials and trials[name].has_band("curves")
    ]
    level = f"{100 * findings.study.config['level']:g}%"
    for ax, kind in zip(axes[-2:], ("pointwise", "simultaneous"), strict=True):
        ax.set_title(f"{level} {kind} bands")
        for name in shown:
            band = trials[name].band("curves", kind == "simultaneous")[:, found.subject]
            ax.plot(times, band.T, color=look[name].colour, lw=1.3)
    for ax in axes:
        _data_and_truth(ax, found)
    handles = [Line2D([], [], color=look[n].colour, label=plain(findings.label(n))) for n in shown]
    return _finish(
        figure, _heading(findings, found, varying=findings.varying(plot.scenario)), handles
    )


def functions(plot: Functions, findings: Findings) -> Figure:
    """A panel for each row of an estimate, with the truth and every method's band."""
    found = _example(plot, findings, plot.design)
    look = looks(findings)
    first = found.trials[found.chooser]
    methods = plot.methods(findings)
    first = next((each for each in found.trials.values() if each.has(plot.of)), first)
    names = [
        name
        for name in [*first.dataset.truths, "eigenfunctions"]
        if callable(first.dataset.truths.get(name, len)) and first.has(name)
    ]
    require_known("estimate in of:", [plot.of], [name for name in names if name != "covariance"])
    trials = {n: trial for n, trial in found.trials.items() if n in methods and trial.has(plot.of)}
    points = first.points(plot.of)
    truths = np.atleast_2d(first.truth(plot.of))
    if plot.of == "eigenfunctions":
        truths = truths[:_MOST_EIGENFUNCTIONS]
    figure, axes = make_panels(len(truths), 3, 2.8, 3.6, share=False)
    for row, ax in enumerate(axes):
        ax.plot(points, truths[row], "k--", lw=1, zorder=3)
        for name, trial in trials.items():
            ax.plot(points, np.atleast_2d(trial.estimate(plot.of))[row], color=look[name].colour)
            if trial.has_band(plot.of):
                band = trial.band(plot.of).reshape(2, -1, len(points))[:, row]
                ax.fill_between(points, *band, color=look[name].colour, alpha=0.25, lw=0)
        ax.set_xlabel("State" if plot.of in found.replicate.dataset.spans else "Time")
        label = title_of(plot.of)
        if len(truths) > 1:
            label = (
                f"Eigenfunction {row + 1}"
                if plot.of == "eigenfunctions"
                else f"{label}, row {row + 1}"
            )
        ax.set_ylabel(label)
    design = found.replicate.design
    level = 100 * findings.study.config["level"]
    levels = describe(findings, design.factors, findings.varying(design.scenario), ", ")
    has_bands = any(trial.has_band(plot.of) for trial in trials.values())
    bands = f", with {level:g}% pointwise bands" if has_bands else ""
    figure.suptitle(f"{levels or title_of(design.scenario)}: a typical data set{bands}")
    handles = [Line2D([], [], color=look[n].colour, label=plain(findings.label(n))) for n in trials]
    figure.legend(handles=[_DATA[1], *handles], loc="outside lower center", ncols=5, frameon=False)
    return figure


def typical_and_worst(findings: Findings) -> Figure | None:
    """For the user's method, or else the reference, with one rival."""
    scored = findings.summary.dropna(subset="value")
    errors = [
        name
        for name, metric in findings.study.metrics.items()
        if metric.better == "lower" and metric.scoring and getattr(metric, "of", None) == "curves"
    ]
    scenarios = list(scored.loc[scored["metric"].isin(errors[:1]), "scenario"].unique())
    if not scenarios:
        return None
    methods = sorted(findings.leading(2), key=lambda name: name not in findings.newcomers)
    figure, axes = make_panels(2 * len(scenarios), 2, 2.3, 4.0, share=False)
    look = looks(findings)
    for ax, (scenario, worst) in zip(axes, product(scenarios, (False, True)), strict=True):
        found = example(findings, scenario, None, errors[0], methods, methods, worst)
        _data_and_truth(ax, found)
        for name, trial in found.trials.items():
            times = found.replicate.times
            colour = look[name].colour
            ax.plot(times, trial.estimate("curves")[found.subject], color=colour, lw=1.6)
            if trial.has_band("curves"):
                ax.fill_between(
                    times, *trial.band("curves")[:, found.subject], color=colour, alpha=0.15, lw=0
                )
        ax.set_title(_heading(findings, found, worst, findings.varying(scenario)), size="small")
    handles = [
        Line2D([], [], color=look[n].colour, label=plain(findings.label(n))) for n in methods
    ]
    return _finish(figure, "", handles)


def _example(plot: TypicalFit, findings: Findings, wanted: Mapping[str, Any]) -> Example:
    design, chooser = plot.choice(findings, wanted)
    methods = plot.methods(findings)
    return example(
        findings,
        plot.scenario,
        design.factors,
        plot.metric,
        [chooser],
        methods,
        needs_fit=isinstance(plot, Bands),
    )


def _absence(findings: Findings, found: Example, method: str) -> str:
    """Why a method has no curve in the example, if it has none."""
    if method in found.trials:
        return ""
    study = findings.study
    replicate = found.replicate
    i = study.designs.index(replicate.design)
    j = list(study.config["method"]).index(method)
    if not findings.run.present[i, replicate.number - 1, j]:
        return ": not run"
    return ": failed" if findings.run.failed[i, replicate.number - 1, j] else ": no score"


def _data_and_truth(ax: Axes, found: Example) -> None:
    data = found.replicate.data
    truth = found.trials[found.chooser].truth("curves")
    own = data.subject == found.subject
    ax.plot(found.replicate.times, truth[found.subject], "k--", lw=1, zorder=3)
    ax.scatter(data.time[own], data.value[own], color="0.2", s=12, lw=0, zorder=4)
    ax.set_xlabel("Time")


def _heading(
    findings: Findings, found: Example, worst: bool = False, varying: list[str] | None = None
) -> str:
    design = found.replicate.design
    label = found.replicate.data.subjects[found.subject]
    levels = describe(
        findings, design.factors, varying or list(design.factors)[-_MOST_FACTORS:], ", "
    )
    if not varying and len(design.factors) > _MOST_FACTORS:
        levels += f", and {len(design.factors) - _MOST_FACTORS} more"
    return (
        f"{title_of(design.scenario)}: {levels}\n"
        f"Run {found.replicate.number}, subject {plain(str(label))}: "
        f"{'worst' if worst else 'typical'} for {plain(found.chooser)}"
    )


def _finish(figure: Figure, title: str, handles: list[Any]) -> Figure:
    figure.supylabel("Response", size="medium")
    if title:
        figure.suptitle(title)
    figure.legend(handles=[*_DATA, *handles], loc="outside lower center", ncols=5, frameon=False)
    return figure
