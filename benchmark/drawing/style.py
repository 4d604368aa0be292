"""What all figures share: the look, the panels and the files."""

from collections.abc import Callable, Sequence
from itertools import cycle
from math import ceil
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.design import level_text
from benchmark.exhibit import SYMBOLS


def save(draw: Callable[[], Figure], stem: Path) -> list[Path]:
    files = [stem.with_suffix(".png"), stem.with_suffix(".pdf")]
    style: Any = {**sns.axes_style("whitegrid"), **sns.plotting_context("paper")}
    with mpl.rc_context(style | {"pdf.fonttype": 42, "grid.color": "0.9"}):
        figure = draw()
        figure.savefig(files[0], dpi=150)
        figure.set_layout_engine("none")  # laid out once is enough, and it is the slow part
        figure.savefig(files[1], metadata={"CreationDate": None})
    return files


def colours_of(methods: Sequence[str]) -> dict[str, Any]:
    palette = sns.color_palette("colorblind")
    distinct_first = [palette[i] for i in (0, 1, 2, 4, 7, 3, 9, 5, 6, 8)]
    return dict(zip(methods, cycle(distinct_first)))


def make_panels(count: int, most_columns: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = ceil(count / columns)
    figure = Figure(figsize=(max(7.0, 2.6 * columns), height * rows + 1), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharey=True, squeeze=False).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def describe(levels: Any, factors: Sequence[str], separator: str) -> str:
    return separator.join(
        f"{f'${SYMBOLS[name][1]}$' if name in SYMBOLS else name} = {level_text(levels[name])}"
        for name in factors
    )


def title_of(scenario: str) -> str:
    return scenario.replace("_", " ").capitalize()
