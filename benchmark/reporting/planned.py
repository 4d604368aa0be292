"""The table, the figure and the page of a plan for a study."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from benchmark.config.study import level_text
from benchmark.reporting.drawing.figure_writer import FigureWriter
from benchmark.reporting.generated_files import GeneratedFiles
from benchmark.reporting.html import render
from benchmark.reporting.typeset import as_csv


@dataclass(frozen=True, eq=False)
class Planned:
    """What was found."""

    table: pd.DataFrame  # a row for each design
    factors: list[str]  # that vary
    targets: dict[str, float | None]  # by column
    sentences: list[str]
    cautions: list[str]


def write_plan(plan: Planned, folder: Path) -> str:
    """Write the files, and return the text to print."""
    from benchmark.reporting.drawing.sizes import draw  # seaborn is slow to import

    shown = plan.table.astype(dict.fromkeys(plan.factors, object))
    shown[plan.factors] = shown[plan.factors].map(level_text)
    with GeneratedFiles(folder) as out, FigureWriter(1) as writer:
        out.write("plan.csv", as_csv(plan.table))
        picture = out.claim_figure("plan")
        drawer = partial(draw, plan.table, plan.factors, **plan.targets)
        writer.draw({picture: drawer})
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
