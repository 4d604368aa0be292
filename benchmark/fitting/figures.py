"""The figures of a fit to real data. Each function returns None if there is nothing to show."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from benchmark.fitting.analysis import Analysis
from benchmark.fitting.effects import Comparison, Effects
from benchmark.reporting.drawing.style import COLOURS, make_panels, plain, title_of
from methods.core.display import mark_outliers

_MOST_SUBJECTS = 20
_MOST_POINTS = 5000


def effects(analysis: Analysis) -> Figure | None:
    """For each covariate: its groups' mean curves, and then each difference from the reference."""
    found = Effects(analysis)
    if not found.comparisons:
        return None
    names, level = analysis.reading, analysis.request.keys["level"]
    count = len(found.comparisons) + sum(bool(each.levels) for each in analysis.covariates)
    figure, axes = make_panels(count, 2, 2.8, 4.0, share=False)
    unused, fit, row = iter(axes), analysis.fit, 0
    for covariate in sorted(analysis.covariates, key=lambda each: not each.levels):
        if covariate.levels:
            ax, means = next(unused), fit.evaluate("group_means", found.times)
            banded = np.array([means, *fit.band(found.times, level, of="group_means")])
            for colour, label in zip(cycle(COLOURS), covariate.levels):
                _line(ax, found.times, banded[:, row], colour, label)
                row += 1
            ax.legend(title=plain(covariate.name), fontsize="small")
            ax.set(title="Median curves" if _on_scale(analysis) else "Mean curves")
            ax.set_ylabel(plain(names.value_name))
        for each in (each for each in found.comparisons if each.covariate is covariate):
            _difference(next(unused), found, each)
    for ax in axes:
        ax.set_xlabel(plain(names.time_name))
    return figure


def _difference(ax: Axes, found: Effects, comparison: Comparison) -> None:
    values, label = found.difference(comparison), comparison.label
    ax.axhline(0, color="k", lw=0.7)
    _line(ax, found.times, values[:3], "0.25", None)
    ax.plot(found.times, values[3:].T, color="0.25", lw=0.8, ls="--")
    ax.set(title=plain(label[0].upper() + label[1:] if label.startswith("one ") else label))
    ax.set_ylabel(f"Difference{_on_scale(found.analysis)}")


def curves(analysis: Analysis) -> Figure:
    """The data, curves and bands of the first subjects, and of some that have outliers."""
    data = analysis.data
    astray = [] if analysis.outliers is None else list(analysis.outliers.index)
    is_outlier, (values, side) = np.isin(np.arange(len(data.time)), astray), data.censoring()
    first = list(dict.fromkeys(data.subject[astray]))[: _MOST_SUBJECTS // 2]
    chosen = sorted(list(dict.fromkeys([*first, *range(len(data.subjects))]))[:_MOST_SUBJECTS])
    figure, axes = make_panels(len(chosen), 5, 1.5, 1.8)
    rivals = {
        name: analysis.banded(fit, "curves", analysis.times)
        for name, fit in list(analysis.rivals.items())[:1]
    }
    shown = {analysis.name: analysis.curves} | rivals
    for i, ax in zip(chosen, axes, strict=True):
        own = data.subject == i
        visits = np.clip(analysis.times, data.time[own].min(), data.time[own].max())
        for colour, (name, banded) in zip(COLOURS, shown.items(), strict=False):
            estimate, lower, upper = banded[:, i]
            ax.fill_between(analysis.times, lower, upper, color=colour, alpha=0.2, lw=0)
            ax.plot(analysis.times, estimate, color=colour, lw=0.8, alpha=0.5, ls=(0, (3, 1.5)))
            label = plain(name) if ax is axes[0] else None
            seen = np.interp(visits, analysis.times, estimate)
            ax.plot(visits, seen, color=colour, lw=1.4, label=label)
        size = 7 if own.sum() < 60 else 1
        for sign, marker in ((0, "o"), (-1, "v"), (1, "^")):
            rows = own & ~is_outlier & (side == sign)
            area = 2 * size if sign else size
            ax.scatter(data.time[rows], values[rows], area, "0.15", marker=marker, lw=0, zorder=3)
        name = str(data.subjects[i])
        ax.set_title(plain(name if len(name) <= 36 else f"{name[:17]}…{name[-17:]}"))
    for i, ax in zip(chosen, axes, strict=True):
        rows = (data.subject == i) & is_outlier
        mark_outliers(ax, data.time[rows], values[rows])
    if rivals:
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return _labelled(figure, analysis.reading.time_name, analysis.reading.value_name)


def population(analysis: Analysis) -> Figure | None:
    """A panel for each function of the population, such as the mean, from every method."""
    functions = analysis.functions
    names = analysis.reading
    panels = [(name, row) for name in functions for row in range(len(functions[name][0]))][:12]
    panels = [panel for panel in panels if panel[0] != "gradient"]  # the adjusted one says more
    if analysis.covariates:  # the rest is in the figure of effects
        panels = panels[:1]
    if not panels:
        return None
    figure, axes = make_panels(len(panels), 2, 3.0, 4.0, share=False)
    for ax, (name, row) in zip(axes, panels, strict=True):
        labels, points, _ = functions[name]
        for colour, (method, fit) in zip(cycle(COLOURS), analysis.fits.items()):
            if name not in fit.estimates:
                continue
            values = analysis.banded(fit, name, points).reshape(3, -1, len(points))
            if values.shape[1] == len(labels):
                label = method if ax is axes[0] else None
                _line(ax, points, values[:, row], colour, label, edges=bool(analysis.rivals))
        title = title_of(name)
        if len(labels) > 1:
            title += f": {plain(labels[row])}"
        ax.set_title(title)
        if name.endswith("gradient"):
            x, y = names.value_name, "Rate of growth"
        else:
            x, y = names.time_name, names.value_name
        ax.set(xlabel=plain(x), ylabel=plain(y))
        if name == "coefficients":
            ax.set_ylabel(f"Coefficient{_on_scale(analysis)}")
        elif name == "mean" and _on_scale(analysis):
            ax.set_title("Median")
    if analysis.rivals:
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def derivatives(analysis: Analysis) -> Figure:
    """The median and the spread of the subjects' rates of change."""
    figure, (ax,) = make_panels(1, 1, 2.8)
    low, lower, median, upper, high = np.quantile(
        analysis.derivatives[0], [0.05, 0.25, 0.5, 0.75, 0.95], axis=0
    )
    ax.axhline(0, color="0.3", lw=0.6)
    ax.fill_between(
        analysis.times, low, high, color=COLOURS[0], alpha=0.18, lw=0, label="Central 90%"
    )
    ax.fill_between(
        analysis.times, lower, upper, color=COLOURS[0], alpha=0.35, lw=0, label="Central 50%"
    )
    ax.plot(analysis.times, median, color=COLOURS[0], label="Median")
    ax.legend()
    return _labelled(
        figure, analysis.reading.time_name, f"Rate of change of {analysis.reading.value_name}"
    )


def components(analysis: Analysis) -> Figure | None:
    """The effect of one SD of each leading principal component."""
    times, variances, functions, is_model = analysis.components
    if not len(variances):
        return None
    figure, (ax,) = make_panels(1, 1, 2.8)
    for k, (variance, function) in enumerate(zip(variances[:6], functions, strict=False)):
        label = f"{k + 1}: {variance / variances.sum():.1%}"
        ax.plot(times, np.sqrt(variance) * function, color=COLOURS[k], label=label)
    ax.legend(title="Share of variance", loc="center left", bbox_to_anchor=(1, 0.5))
    ax.set_title("Of the model's covariance" if is_model else "Of the fitted curves")
    return _labelled(figure, analysis.reading.time_name, "Effect of one SD")


def _on_scale(analysis: Analysis) -> str:
    transform = analysis.request.keys["transform"]
    return f" ({transform} scale)" if transform else ""


def residuals(analysis: Analysis) -> Figure:
    """The residuals against time, the fitted values and normal quantiles."""
    every = analysis.scaled_residuals
    rows = every.sample(min(len(every), _MOST_POINTS), random_state=0)
    figure, axes = make_panels(3, 3, 2.4)
    quantiles = ndtri((rows["residual"].rank(method="first") - 0.5) / len(rows))
    labels = (plain(analysis.reading.time_name), "Fitted value", "Normal quantile")
    for ax, x, label in zip(axes, (rows["time"], rows["fitted"], quantiles), labels, strict=True):
        ax.scatter(x, rows["residual"], 5, COLOURS[0], alpha=0.5, lw=0, rasterized=True)
        if ax is axes[2]:
            ax.axline((0, 0), slope=every["residual"].std(), color="k", lw=0.7)
        else:
            ax.axhline(0, color="k", lw=0.7)
        ax.set_xlabel(label)
    axes[0].set_ylabel(f"Residual{_on_scale(analysis)}")
    return figure


def changes(analysis: Analysis) -> Figure | None:
    """The distribution of the subjects' changes over each interval."""
    if not analysis.request.keys["changes"]:
        return None
    intervals = analysis.changes[2].groupby(["start", "end"], sort=False)
    figure, axes = make_panels(len(intervals), 3, 2.4)
    for ax, ((start, end), rows) in zip(axes, intervals, strict=True):
        _line(
            ax, rows["change"], rows[["estimate", "lower", "upper"]].to_numpy().T, COLOURS[0], None
        )
        ax.set_title(f"From {start:g} to {end:g}")
    return _labelled(
        figure, f"Change in {analysis.reading.value_name}", "Share of subjects at or below"
    )


def widths(analysis: Analysis) -> Figure | None:
    """The width of the method's bands over that of each rival's, along time."""
    if not analysis.width_ratios:
        return None
    figure, axes = make_panels(2, 2, 2.6)
    for kind, ax in enumerate(axes):
        ax.axhline(1, color="k", lw=0.7)
        for colour, name in zip(cycle([*COLOURS[1:], COLOURS[0]]), analysis.rivals):
            if name in analysis.width_ratios:
                label = plain(f"{analysis.name} over {name}") if kind == 0 else None
                ax.plot(
                    analysis.times,
                    analysis.width_ratios[name][kind].mean(axis=0),
                    color=colour,
                    label=label,
                )
        ax.set(title=("Pointwise", "Simultaneous")[kind], xlabel=plain(analysis.reading.time_name))
    axes[0].set_ylabel("Ratio of band widths")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _line(
    ax: Axes, x: Any, values: np.ndarray, colour: str, label: str | None, edges: bool = False
) -> None:
    ax.plot(x, values[0], color=colour, lw=1.3, label=label and plain(label))
    if edges:
        ax.plot(x, values[1:].T, color=colour, lw=0.7, ls="--")
    else:
        ax.fill_between(x, values[1], values[2], color=colour, alpha=0.25, lw=0)


def _labelled(figure: Figure, x: str, y: str) -> Figure:
    figure.supxlabel(plain(x), size="medium")
    figure.supylabel(plain(y), size="medium")
    return figure


#: By file name: the function, a title and a caption.
FIGURES = {
    "effects": (
        effects,
        "The groups and their differences",
        "Shaded bands are pointwise. Dashed lines are the simultaneous band, which holds the whole "
        "difference: where it leaves out 0, the difference is clear. The groups' own bands can "
        "overlap even then. Any other covariates are at their averages.",
    ),
    "curves": (
        curves,
        "Subjects' curves",
        "Up to twenty, with BANDS bands if the method has any. A curve is light and dashed "
        "before the subject's first visit and after its last. A red cross is an outlier, and a "
        "triangle is a detection limit that the value lies beyond.",
    ),
    "population": (
        population,
        "The population",
        "With BANDS bands if the method has any. Beside other methods, their edges are dashed.",
    ),
    "derivatives": (
        derivatives,
        "Rates of change",
        "The spread of the subjects' estimates, without their uncertainty.",
    ),
    "components": (components, "Components", "The main ways in which subjects differ."),
    "changes": (
        changes,
        "Changes",
        "Their distribution across these subjects, with pointwise intervals.",
    ),
    "widths": (widths, "Band widths", "Ratios, averaged over the subjects."),
    "residuals": (
        residuals,
        "Residuals",
        "Look for a trend, a changing spread or heavy tails. Fitting makes residuals smaller "
        "than the noise, and neighbouring ones negatively correlated. Outliers and "
        "censored values that the method set aside are left out. At most 5,000 are drawn.",
    ),
}
