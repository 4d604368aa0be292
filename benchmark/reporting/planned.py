"""The table, the figure and the page of a plan for a study."""

from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmark.planning.study import level_text
from benchmark.reporting.drawing.figure_writer import FigureWriter
from benchmark.reporting.drawing.style import COLOURS, make_panels, plain
from benchmark.reporting.generated_files import GeneratedFiles
from benchmark.reporting.html import render
from benchmark.reporting.typeset import as_csv

_AXES = {"power": "Power", "error": "Error of a subject's curve"}


@dataclass(frozen=True, eq=False)
class Planned:
    """What was found."""

    table: pd.DataFrame  # a row for each design
    factors: list[str]  # that vary
    power: float | None  # the targets
    error: float | None
    sentences: list[str]
    cautions: list[str]


def write_plan(plan: Planned, folder: Path) -> str:
    """Write the files, and return the text to print."""
    shown = plan.table.astype(dict.fromkeys(plan.factors, object))
    shown[plan.factors] = shown[plan.factors].map(level_text)
    with GeneratedFiles(folder) as out, FigureWriter(1) as writer:
        out.write("plan.csv", as_csv(plan.table))
        picture = out.claim_figure("plan")
        writer.draw({picture: partial(_draw, plan)})
        if (error := writer.finish()[picture]) is not None:
            raise error
        page = render("plan.html", title="Planning a study", plan=plan, table=shown, file=picture)
        out.write("report.html", page)
    blocks = [
        shown.to_string(index=False, na_rep="", float_format="{:.3g}".format),
        "\n".join(plan.sentences),
        "\n".join(f"Warning: {text}" for text in plan.cautions),
        f"Files are in {folder}: report.html, plan.csv, figures/, study/",
    ]
    return "\n\n".join(filter(None, blocks))


def _draw(plan: Planned) -> Figure:
    """Against the first factor that is a number, with a line for each level of the rest."""
    table = plan.table
    along = next(
        (n for n in table if n in plan.factors and table[n].dtype.kind in "iuf"), "total_visits"
    )
    others = [name for name in plan.factors if name != along]
    labels = [
        ", ".join(f"{name} = {level_text(row[name])}" for name in others)
        for row in table.to_dict("records")
    ]
    measures = [name for name in _AXES if name in table]
    figure, axes = make_panels(len(measures), 2, 2.8, 3.8, share=False)
    for ax, name in zip(axes, measures, strict=True):
        lines = table.groupby(pd.Series(labels), sort=False)
        for colour, marker, (label, own) in zip(cycle(COLOURS), cycle("os^DvPX"), lines):
            own = own.sort_values(along)
            text = plain(str(label)) if ax is axes[0] else None
            errors = 2 * own[f"{name}_mcse"]
            ax.errorbar(own[along], own[name], errors, c=colour, marker=marker, ms=4, label=text)
        if (target := getattr(plan, name)) is not None:
            ax.axhline(target, color="k", lw=0.8, ls="--")
        ax.set(xlabel="Subjects" if along == "n_subjects" else along, ylabel=_AXES[name])
        ax.set_ylim(0, 1.02 if name == "power" else 1.05 * ax.get_ylim()[1])
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=table[along].dtype.kind != "f"))
    if others:
        figure.legend(loc="outside lower center", ncols=1 + (len(others) < 3), frameon=False)
        figure.set_figheight(figure.get_figheight() + 0.12 * len(set(labels)))
    return figure
