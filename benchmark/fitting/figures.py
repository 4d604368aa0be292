"""The figures of a fit to real data. Each function returns None if there is nothing to show."""

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from benchmark.fitting.analysis import Analysis
from benchmark.fitting.effects import Comparison, EffectsReport
from benchmark.reporting.drawing.marks import lines, points, tidy
from benchmark.reporting.drawing.style import Look, legend, looks_of, make_panels, plain, title_of
from methods.core.display import mark_outliers

_MOST_SUBJECTS = 20
_MOST_POINTS = 5000
_MOST_RANKED = 100  # subjects


def effects(analysis: Analysis) -> Figure | None:
    """For each covariate: its groups' mean curves, and then each difference from the reference."""
    found = EffectsReport(analysis)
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
            groups = {label: banded[:, row + k] for k, label in enumerate(covariate.levels)}
            row += len(groups)
            lines(ax, tidy(found.times, groups), looks_of(groups))
            ax.legend(ax.lines, map(plain, groups), title=plain(covariate.name), fontsize="small")
            ax.set(title="Median curves" if analysis.request.keys["transform"] else "Mean curves")
            ax.set_ylabel(plain(analysis.curve_name))
        for each in (each for each in found.comparisons if each.covariate is covariate):
            _difference(next(unused), found, each)
    for ax in axes:
        ax.set_xlabel(plain(names.time_name))
    return figure


def _difference(ax: Axes, found: EffectsReport, comparison: Comparison) -> None:
    values, label = found.difference(comparison), comparison.label
    ax.axhline(0, color="k", lw=0.7)
    lines(ax, tidy(found.times, {label: values[:3]}), {label: Look("0.25", "")})
    ax.plot(found.times, values[3:].T, color="0.25", lw=0.8, ls="--")
    ax.set(title=plain(label[0].upper() + label[1:] if label.startswith("one ") else label))
    ax.set_ylabel(f"Difference{_on_scale(found.analysis)}")


def summaries(analysis: Analysis) -> Figure | None:
    """A panel for each summary, with the subjects in order of their estimates."""
    if (table := analysis.summaries.get("summaries")) is None:
        return None
    asked, look = analysis.request.keys["summaries"], looks_of([""])
    figure, axes = make_panels(len(asked), 3, 2.4, share=False)
    for ax, (name, summary) in zip(axes, asked.items(), strict=True):
        own = table[table["summary"] == name].dropna(subset="estimate").sort_values("estimate")
        own = own.iloc[:: 1 + len(own) // _MOST_RANKED].replace([np.inf, -np.inf], np.nan)
        rows = own.assign(name="", x=np.arange(len(own)), y=own["estimate"])
        points(ax, rows.assign(hollow=own["extrapolated"]), look)
        is_few = len(own) <= _MOST_SUBJECTS
        labels = [plain(str(label)) for label in own["subject"]] * is_few
        ax.set_xticks(range(len(labels)), labels, rotation=90)
        ax.set(xlabel="Subjects, in order", title=plain(summary.words()))
    return figure


def curves(analysis: Analysis) -> Figure:
    """The data, curves and bands of the first subjects, and of some that have outliers."""
    data = analysis.data
    outliers = [] if analysis.outliers is None else list(analysis.outliers.index)
    is_outlier, (values, side) = np.isin(np.arange(len(data.time)), outliers), data.censoring()
    values = values / analysis.family.sizes(data)
    first = list(dict.fromkeys(data.subject[outliers]))[: _MOST_SUBJECTS // 2]
    chosen = sorted(list(dict.fromkeys([*first, *range(len(data.subjects))]))[:_MOST_SUBJECTS])
    figure, axes = make_panels(len(chosen), 5, 1.5, 1.8)
    shown = {analysis.name: analysis.curves}
    for name, fit in list(analysis.rivals.items())[:1]:
        shown[name] = analysis.banded(fit, "curves", analysis.times)
    look = _looks(analysis)
    for i, ax in zip(chosen, axes, strict=True):
        own = data.subject == i
        visits = np.clip(analysis.times, data.time[own].min(), data.time[own].max())
        banded = {name: each[:, i] for name, each in reversed(shown.items())}  # rival beneath
        lines(ax, tidy(analysis.times, banded), look, lw=0.8, alpha=0.5, ls=(0, (3, 1.5)))
        seen = {name: np.interp(visits, analysis.times, each[0]) for name, each in banded.items()}
        lines(ax, tidy(visits, seen), look, lw=1.4)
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
    if analysis.rivals:
        legend(figure, {name: look[name] for name in shown}, "outside upper center")
    return _labelled(figure, analysis.reading.time_name, analysis.curve_name)


def clusters(analysis: Analysis) -> Figure | None:
    """The curves and bands of the first clusters, over those of their subjects."""
    if (banded := analysis.cluster_curves) is None:
        return None
    found = analysis.fit.population.clusters if analysis.fit.population else None
    assert found is not None
    figure, axes = make_panels(min(len(found.labels), _MOST_SUBJECTS), 5, 1.5, 1.8)
    for c, ax in enumerate(axes):
        members = analysis.curves[0, found.of_subject == c][:_MOST_RANKED]
        ax.plot(analysis.times, members.T, c="0.5", lw=0.5)
        lines(ax, tidy(analysis.times, {analysis.name: banded[:, c]}), _looks(analysis), lw=1.6)
        ax.set_title(plain(f"{found.column} {found.labels[c]}"[:36]))
    return _labelled(figure, analysis.reading.time_name, analysis.curve_name)


def population(analysis: Analysis) -> Figure | None:
    """A panel for each function of the population, such as the mean, from every method."""
    functions = analysis.functions
    names = analysis.reading
    panels = [(name, row) for name in functions for row in range(len(functions[name][0]))][:12]
    if "theta_sd_1" not in analysis.fit.summary:  # ODE's own gradient is not to be trusted
        panels = [panel for panel in panels if panel[0] != "gradient"]
    if analysis.covariates:  # the rest is in the figure of effects
        panels = panels[:1]
    if not panels:
        return None
    figure, axes = make_panels(len(panels), 2, 3.0, 4.0, share=False)
    look = _looks(analysis)
    drawn: dict[str, None] = {}
    for ax, (name, row) in zip(axes, panels, strict=True):
        labels, points, _ = functions[name]
        found = {
            method: analysis.banded(fit, name, points).reshape(3, -1, len(points))
            for method, fit in analysis.fits.items()
            if name in fit.estimates
        }
        table = tidy(points, {m: v[:, row] for m, v in found.items() if v.shape[1] == len(labels)})
        drawn |= dict.fromkeys(table["name"])
        if analysis.rivals:  # several shadings would hide one another
            for edge in ("lower", "upper"):
                lines(ax, table[["name", "x"]].assign(y=table.pop(edge)), look, lw=0.7, ls="--")
        lines(ax, table, look)
        title = title_of(name)
        if len(labels) > 1:
            title += f": {plain(labels[row])}"
        ax.set_title(title)
        if name.endswith("gradient"):
            x, y = names.value_name, "Rate of growth"
        else:
            x, y = names.time_name, analysis.curve_name
        ax.set(xlabel=plain(x), ylabel=plain(y))
        if name in ("coefficients", "marginal_effect"):
            ax.set_ylabel(f"Coefficient{_on_scale(analysis)}")
        elif name == "mean" and analysis.request.keys["transform"]:
            ax.set_title("Median")
    if analysis.rivals:
        legend(figure, {name: look[name] for name in drawn})
    return figure


def derivatives(analysis: Analysis) -> Figure:
    """The median and the spread of the subjects' rates of change."""
    figure, (ax,) = make_panels(1, 1, 2.8)
    colour = _looks(analysis)[analysis.name].colour
    ax.axhline(0, color="0.3", lw=0.6)
    for share, alpha in ((0.9, 0.18), (0.5, 0.35)):
        edges = np.quantile(analysis.derivatives[0], [0.5 - share / 2, 0.5 + share / 2], axis=0)
        label = f"Central {share:.0%} of subjects"
        ax.fill_between(analysis.times, *edges, fc=colour, alpha=alpha, lw=0, label=label)
    ax.plot(analysis.times, np.median(analysis.derivatives[0], axis=0), c=colour, label="Median")
    ax.legend()
    return _labelled(figure, analysis.reading.time_name, f"Rate of change of {analysis.curve_name}")


def components(analysis: Analysis) -> Figure | None:
    """The effect of one SD of each leading principal component."""
    times, variances, functions, is_model = analysis.components
    if not len(variances):
        return None
    figure, (ax,) = make_panels(1, 1, 2.8)
    scaled = {
        f"{k + 1}: {variance / variances.sum():.1%}": np.sqrt(variance) * functions[k]
        for k, variance in enumerate(variances[:6])
        if variance >= variances.sum() / 1000
    }
    lines(ax, tidy(times, scaled), looks_of(scaled))
    ax.legend(ax.lines, scaled, title="Share of variance", loc=(1.02, 0.3))
    ax.set_title("Components of the " + ("model's covariance" if is_model else "fitted curves"))
    return _labelled(
        figure,
        analysis.reading.time_name,
        f"Effect of one SD{_on_scale(analysis) * analysis.family.is_discrete}",
    )


def _on_scale(analysis: Analysis) -> str:
    return f" ({analysis.linked_name} scale)" if analysis.linked_name else ""


def residuals(analysis: Analysis) -> Figure:
    """The residuals against time, the fitted values and normal quantiles."""
    every = analysis.scaled_residuals
    rows = every.sample(min(len(every), _MOST_POINTS), random_state=0)
    figure, axes = make_panels(3, 3, 2.4)
    colour = _looks(analysis)[analysis.name].colour
    quantiles = ndtri((rows["residual"].rank(method="first") - 0.5) / len(rows))
    labels = (plain(analysis.reading.time_name), "Fitted value", "Normal quantile")
    for ax, x, label in zip(axes, (rows["time"], rows["fitted"], quantiles), labels, strict=True):
        sns.scatterplot(rows, x=x, y="residual", s=6, color=colour, alpha=0.5, lw=0, ax=ax)
        ax.collections[0].set_rasterized(True)
        if ax is axes[2]:
            ax.axline((0, 0), slope=every["residual"].std(), color="k", lw=0.7)
        else:
            ax.axhline(0, color="k", lw=0.7)
        ax.set_xlabel(label)
    is_discrete = analysis.family.is_discrete
    axes[0].set_ylabel("Quantile residual" if is_discrete else f"Residual{_on_scale(analysis)}")
    return figure


def changes(analysis: Analysis) -> Figure | None:
    """The distribution of the subjects' changes over each interval."""
    if not analysis.request.keys["changes"]:
        return None
    intervals = analysis.changes[2].groupby(["start", "end"], sort=False)
    figure, axes = make_panels(len(intervals), 3, 2.4)
    for ax, ((start, end), rows) in zip(axes, intervals, strict=True):
        shares = {analysis.name: rows[["estimate", "lower", "upper"]].to_numpy().T}
        lines(ax, tidy(rows["change"], shares), _looks(analysis))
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
        ratios = {name: each[kind].mean(axis=0) for name, each in analysis.width_ratios.items()}
        lines(ax, tidy(analysis.times, ratios), _looks(analysis))
        ax.set(title=("Pointwise", "Simultaneous")[kind], xlabel=plain(analysis.reading.time_name))
    axes[0].set_ylabel("Ratio of band widths")
    legend(figure, {f"{analysis.name} over {name}": _looks(analysis)[name] for name in ratios})
    return figure


def _looks(analysis: Analysis) -> dict[str, Look]:
    """Each method's colour, in every figure. Its lines have no markers."""
    return {name: Look(look.colour, "") for name, look in looks_of(analysis.fits).items()}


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
    "summaries": (
        summaries,
        "Numbers made from the curves",
        "Each subject's, with its interval if the method has one. A hollow point needs times "
        "outside the subject's own visits. Of over 100 subjects, evenly spaced ranks are drawn.",
    ),
    "curves": (
        curves,
        "Subjects' curves",
        "Up to twenty, with BANDS bands if the method has any. A curve is light and dashed "
        "before the subject's first visit and after its last. A red cross is an outlier, and a "
        "triangle is a detection limit that the value lies beyond.",
    ),
    "clusters": (
        clusters,
        "Clusters' curves",
        "Up to twenty, with BANDS bands. Each is the mean curve of subjects in that cluster. The "
        "grey lines are its own subjects, from whose average it is shrunk towards the population.",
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
    "components": (
        components,
        "Components",
        "The main ways in which subjects differ: up to six, with 0.1% of the variance or more.",
    ),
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
        "censored values that the method set aside are left out. For binomial values and counts "
        "they are randomised quantile residuals, which are normal if the family is right. At most "
        "5,000 are drawn.",
    ),
}
