"""The figure of a plan: power and error against the size of a study."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmark.config.study import level_text
from benchmark.reporting.drawing.marks import lines, points
from benchmark.reporting.drawing.style import annotate, legend, looks_of, make_panels

_ALONG = {"n_subjects": "Subjects", "n_clusters": "Clusters", "cluster_size": "Subjects in each"}
_AXES = {
    "power": "Power",
    "width": "Width of the effect's interval",
    "error": "Error of a subject's curve",
}


def draw(table: pd.DataFrame, factors: list[str], **targets: float | None) -> Figure:
    """Against the first factor that is a number, with a line for each level of the rest."""
    along = next(
        (n for n in table if n in factors and table[n].dtype.kind in "iuf"), "total_visits"
    )
    labels = [
        ", ".join(f"{name} = {level_text(row[name])}" for name in factors if name != along)
        for row in table.to_dict("records")
    ]
    is_whole = table[along].dtype.kind != "f"
    look = looks_of(dict.fromkeys(labels))
    measures = [name for name in _AXES if name in table]
    figure, axes = make_panels(len(measures), 3, 2.8 + 0.12 * len(look), 3.8, share=False)
    for ax, name in zip(axes, measures, strict=True):
        y, reach = table[name], 2 * table[f"{name}_mcse"]
        rows = pd.DataFrame({"name": labels, "x": table[along], "y": y})
        lines(ax, rows.sort_values(["name", "x"]), look)
        points(ax, rows.assign(lower=y - reach, upper=y + reach), look)
        if (target := targets.get(name)) is not None:
            ax.axhline(target, color="k", lw=0.8, ls="--", label="Target")
        ax.set(xlabel=_ALONG.get(along, along), ylabel=_AXES[name])
        ax.set_ylim(0, 1.02 if name == "power" else 1.05 * ax.get_ylim()[1])
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole))
    legend(figure, {label: each for label, each in look.items() if label})
    annotate(figure, ["Bars are ±2 Monte Carlo standard errors."])
    return figure
