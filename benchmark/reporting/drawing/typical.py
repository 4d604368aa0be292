"""The methods' fits to one subject."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.errors import require_known
from benchmark.metrics.rescoring import scorable
from benchmark.metrics.trial import Trial
from benchmark.reporting.drawing.marks import lines, tidy
from benchmark.reporting.drawing.style import (
    describe,
    heading_of,
    legend,
    looks,
    make_panels,
    name_of,
    plain,
    title_of,
)
from benchmark.reporting.plots import Bands, Functions, Overlaid, TypicalFit
from benchmark.reporting.refit import Example, example
from methods.core.estimands import estimand

_MOST_FACTORS = 6  # in the heading of a study with one design
_MOST_EIGENFUNCTIONS = 9  # a kernel has hundreds


def side_by_side(plot: TypicalFit, findings: Findings) -> Figure:
    """A panel for each method, with its curve and band for the typical subject."""
    found = _example(plot, findings, plot.design)
    methods = plot.methods(findings)
    figure, axes = make_panels(len(methods), 3 if len(methods) <= 6 else 4, 2.3)
    for ax, name in zip(axes, methods, strict=True):
        _data_and_truth(ax, found)
        ax.set_title(name_of(findings, name) + _absence(findings, found, name))
        if trial := found.trials.get(name):
            curve = _banded(trial, "curves", found.subject)
            lines(ax, tidy(found.replicate.times, {name: curve}), looks(findings), lw=1.8)
            if len(curve) > 1 and np.ptp(curve[1:], axis=0).max() < np.ptp(ax.get_ylim()) / 200:
                ax.set_title(f"{ax.get_title()} (band too thin to see)")
    level = 100 * findings.study.config["level"]
    heading = f"{_heading(findings, found, full=True)}. Shading is a {level:g}% pointwise band"
    return _finish(figure, findings, [], heading)


def overlaid(plot: Overlaid, findings: Findings) -> Figure:
    """A panel for each design, with every method's curve for its typical subject."""
    examples = [_example(plot, findings, wanted) for wanted in plot.asked]
    examples = list({each.replicate.design.key: each for each in examples}.values())
    figure, axes = make_panels(len(examples), 2, 3.4, 4.2, share=False)
    for ax, found in zip(axes, examples, strict=True):
        truth = found.trials[found.chooser].truth("curves")[found.subject]
        shown = [name for name in plot.methods(findings) if name in found.trials]
        curves = {name: found.trials[name].estimate("curves")[found.subject] for name in shown}
        lines(ax, tidy(found.replicate.times, curves), looks(findings), lw=1.5)
        errors = {findings.label(name): np.mean((y - truth) ** 2) for name, y in curves.items()}
        ax.legend(ax.lines, [f"{plain(name)}: MSE {error:.2g}" for name, error in errors.items()])
        _data_and_truth(ax, found)
        ax.set_ylim(top=ax.get_ylim()[1] + 0.08 * len(shown) * np.ptp(ax.get_ylim()))  # for the key
        ax.set_title(_heading(findings, found), size="small")
    return _finish(figure, findings, [], "")


def bands(plot: Bands, findings: Findings) -> Figure:
    """The typical subject's resampled curves, pointwise bands and simultaneous bands."""
    found = _example(plot, findings, plot.design)
    trials = found.trials
    times = found.replicate.times
    resampled = [name for name in trials if "resampled_curves" in trials[name].fit.estimates]
    figure, axes = make_panels(3 if resampled else 2, 3, 3.0, 3.2)
    if resampled:
        curves = trials[resampled[0]].fit.evaluate("resampled_curves", times)[found.subject]
        axes[0].plot(times, curves.T, color="0.55", lw=0.5, alpha=0.5)
        axes[0].set_title(f"{name_of(findings, resampled[0])} under {len(curves)} resamples")
    shown = [n for n in plot.methods(findings) if n in trials and trials[n].has_band("curves")]
    level = f"{100 * findings.study.config['level']:g}%"
    for ax, kind in zip(axes[-2:], ("pointwise", "simultaneous"), strict=True):
        ax.set_title(f"{level} {kind} bands")
        limits = {n: trials[n].band("curves", kind == "simultaneous") for n in shown}
        for side in (0, 1):
            edges = {name: band[side, found.subject] for name, band in limits.items()}
            lines(ax, tidy(times, edges), looks(findings))
    for ax in axes:
        _data_and_truth(ax, found)
    return _finish(figure, findings, shown, _heading(findings, found))


def functions(plot: Functions, findings: Findings) -> Figure:
    """A panel for each row of an estimate, with the truth and every method's band."""
    found = _example(plot, findings, plot.design)
    methods = plot.methods(findings)
    able = {name: trial for name, trial in found.trials.items() if trial.has(plot.of)}
    first = next(iter(able.values()), found.trials[found.chooser])
    names = [name for name in scorable(first.dataset) if estimand(name).is_function]
    require_known("estimate in of:", [plot.of], list(filter(first.has, names)))
    trials = {name: trial for name, trial in able.items() if name in methods}
    points = first.points(plot.of)
    truths = np.atleast_2d(first.truth(plot.of))
    if plot.of == "eigenfunctions":
        truths = truths[:_MOST_EIGENFUNCTIONS]
    figure, axes = make_panels(len(truths), 3, 2.8, 3.6, share=False)
    for row, ax in enumerate(axes):
        ax.plot(points, truths[row], "k--", lw=1, zorder=3, label="Truth")
        curves = {name: _banded(trial, plot.of, row) for name, trial in trials.items()}
        lines(ax, tidy(points, curves), looks(findings))
        ax.set_xlabel("State" if plot.of in found.replicate.dataset.spans else "Time")
        stem = "Eigenfunction" if plot.of == "eigenfunctions" else f"{title_of(plot.of)}, row"
        ax.set_ylabel(f"{stem} {row + 1}" if len(truths) > 1 else title_of(plot.of))
    design = found.replicate.design
    level = 100 * findings.study.config["level"]
    levels = describe(findings, design)
    has_bands = any(trial.has_band(plot.of) for trial in trials.values())
    bands = f", with {level:g}% pointwise bands" if has_bands else ""
    heading = f"{levels or heading_of(findings, design.scenario)}: a typical data set{bands}"
    return _finish(figure, findings, trials, heading, "")


def typical_and_worst(findings: Findings) -> Figure | None:
    """A typical and the worst fit of the user's method, or else the reference, with one rival."""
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
    for ax, (scenario, worst) in zip(axes, product(scenarios, (False, True)), strict=True):
        found = example(findings, scenario, None, errors[0], methods, methods, worst)
        _data_and_truth(ax, found)
        curves = {n: _banded(trial, "curves", found.subject) for n, trial in found.trials.items()}
        lines(ax, tidy(found.replicate.times, curves), looks(findings), lw=1.6)
        ax.set_title(_heading(findings, found, worst), size="small")
    return _finish(figure, findings, methods, "")


def _banded(trial: Trial, of: str, row: int) -> np.ndarray:
    """One row of an estimate, followed by its band's edges if it has a band."""
    curves = [trial.estimate(of), *(trial.band(of) if trial.has_band(of) else [])]
    return np.array([np.atleast_2d(each)[row] for each in curves])


def _example(plot: TypicalFit, findings: Findings, wanted: Mapping[str, Any]) -> Example:
    design, chooser = plot.choice(findings, wanted)
    which = plot.scenario, design.factors, plot.metric, [chooser], plot.methods(findings)
    return example(findings, *which, needs_fit=isinstance(plot, Bands))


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
    ax.plot(found.replicate.times, truth[found.subject], "k--", lw=1, zorder=3, label="Truth")
    ax.scatter(data.time[own], data.value[own], 12, "0.2", lw=0, zorder=4, label="Observations")
    ax.set_xlabel("Time")


def _heading(findings: Findings, found: Example, worst: bool = False, full: bool = False) -> str:
    """The design, by the factors that vary unless `full`, and the data set and the subject."""
    design = found.replicate.design
    label = found.replicate.data.subjects[found.subject]
    varying = [] if full else findings.varying(design.scenario)
    levels = describe(findings, design, varying or list(design.factors)[-_MOST_FACTORS:])
    if not varying and len(design.factors) > _MOST_FACTORS:
        levels += f", and {len(design.factors) - _MOST_FACTORS} more"
    return (
        f"{heading_of(findings, design.scenario)}: {levels}\n"
        f"Replicate {found.replicate.number}, subject {plain(str(label))}: "
        f"{'worst' if worst else 'typical'} for {plain(found.chooser)}"
    )


def _finish(
    figure: Figure, findings: Findings, methods: Iterable[str], title: str, y: str = "Response"
) -> Figure:
    for write, text in ((figure.supylabel, y), (figure.suptitle, title)):
        if text:
            write(text, size="medium")
    look = looks(findings)
    legend(figure, {findings.label(name): look[name]._replace(marker="") for name in methods})
    return figure
