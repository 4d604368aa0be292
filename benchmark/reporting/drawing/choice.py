"""Which function draws each of a study's figures."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from benchmark.analysis.findings import Findings
from benchmark.reporting import plots
from benchmark.reporting.drawing import across, distributions, numbers, standard, typical
from benchmark.reporting.drawing.style import annotate, restyle

_BY_KIND: dict[type, Callable[[Any, Findings], Figure | None]] = {
    plots.AcrossDesigns: across.draw,
    plots.AlongTime: distributions.along_time,
    plots.Bands: typical.bands,
    plots.Boxes: distributions.boxes,
    plots.Functions: typical.functions,
    plots.Lollipop: numbers.lollipop,
    plots.NestedLoop: standard.own_nested_loop,
    plots.Overlaid: typical.overlaid,
    plots.PValues: distributions.p_values,
    plots.StandardErrors: numbers.standard_errors,
    plots.Zip: numbers.zip_plot,
    plots.TypicalFit: typical.side_by_side,
}

#: The figures of every report, by the names that their titles and captions have in `STANDARD`.
_STANDARD: dict[str, Callable[[Findings], Figure | None]] = {
    "nested_loop": standard.nested_loop,
    "coverage_along_time": standard.coverage_along_time,
    "paired_comparisons": standard.paired_comparisons,
    "error_against_cost": standard.error_against_cost,
    "typical_and_worst": typical.typical_and_worst,
}


def drawers(
    figures: Mapping[str, plots.Plot], findings: Findings
) -> dict[str, Callable[[], Figure | None]]:
    """By name, the function that draws each of these figures, and then each standard one."""
    own = {name: partial(draw, plot, findings) for name, plot in figures.items()}
    return own | {name: partial(drawer, findings) for name, drawer in _STANDARD.items()}


def draw(plot: plots.Plot, findings: Findings) -> Figure | None:
    """The figure, or None if the run has no results for it."""
    if not plot.rows(findings)["value"].notna().any():
        return None
    kind = next(kind for kind in type(plot).__mro__ if kind in _BY_KIND)
    if (figure := _BY_KIND[kind](plot, findings)) is not None:
        annotate(figure, plot.departures(findings))
        restyle(figure, plot)
    return figure
