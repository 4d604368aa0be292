"""Which function draws each of a study's figures."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.reporting.drawing import across, distributions, standard, typical
from benchmark.reporting.drawing.style import annotate
from benchmark.reporting.plots import (
    AcrossDesigns,
    AlongTime,
    Bands,
    Boxes,
    Functions,
    Overlaid,
    Plot,
    TypicalFit,
)

_BY_KIND: dict[type, Callable[[Any, Findings], Figure]] = {
    AcrossDesigns: across.draw,
    AlongTime: distributions.along_time,
    Bands: typical.bands,
    Boxes: distributions.boxes,
    Functions: typical.functions,
    Overlaid: typical.overlaid,
    TypicalFit: typical.side_by_side,
}

#: The figures of every report, by the names that their titles and captions have in `STANDARD`.
DRAW_STANDARD: dict[str, Callable[[Findings], Figure | None]] = {
    "nested_loop": standard.nested_loop,
    "coverage_along_time": standard.coverage_along_time,
    "paired_comparisons": standard.paired_comparisons,
    "error_against_cost": standard.error_against_cost,
    "typical_and_worst": typical.typical_and_worst,
}


def draw(plot: Plot, findings: Findings) -> Figure | None:
    """None if the run has no results for it."""
    if not plot.rows(findings)["value"].notna().any():
        return None
    kind = next(kind for kind in type(plot).__mro__ if kind in _BY_KIND)
    figure = _BY_KIND[kind](plot, findings)
    annotate(figure, plot.departures(findings))
    return figure
