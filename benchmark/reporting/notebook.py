"""A run as Jupyter shows it: a short page, and figures that are drawn on request."""

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.errors import UserError, require_known
from benchmark.reporting.conclusions import conclusions
from benchmark.reporting.contents import Contents
from benchmark.reporting.plots import STANDARD, AcrossDesigns
from benchmark.reporting.rounding import significant
from benchmark.reporting.terminal import troubles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60


def as_html(findings: Findings) -> str:
    """The conclusions, and a row of values for each design and method."""
    run, rows = findings.run, findings.summary
    if rows.empty:
        return f"<p>No fit of the run in {escape(str(run.folder))} has a score yet.</p>"
    labels = findings.metric_labels()
    texts = [
        "" if pd.isna(value) else significant(value) + ("" if pd.isna(error) else f" ({error:.1g})")
        for value, error in zip(rows["value"], rows["mcse"], strict=True)
    ]
    varying = [f for f in findings.study.factors if rows[f].nunique() > 1]
    keys = ["cell", "scenario", *varying, "method"]
    rows = rows.assign(method=rows["method"].map(lambda name: findings.shown(name).text))
    table = rows[keys].drop_duplicates(["cell", "method"]).set_index(["cell", "method"], drop=False)
    for name, own in rows.assign(text=texts).groupby("metric", sort=False):
        table[labels[name]] = own.set_index(["cell", "method"])["text"]
    shown = table.drop(columns="cell").to_html(
        index=False, na_rep="", max_rows=_MOST_ROWS, border=0
    )
    notes = [*findings.cautions, *findings.metric_faults, *troubles(findings)]
    notes.append(f"Monte Carlo standard errors are in brackets. The files are in {run.folder}.")
    before, after = (
        "".join(f"<p>{escape(line)}</p>" for line in lines)
        for lines in (conclusions(findings), notes)
    )
    return f"{before}{shown}{after}"


def figure_of(findings: Findings, what: str | None, scenario: str | None) -> "Figure":
    """A metric across one scenario's designs, or any figure of the report."""
    from benchmark.reporting.drawing.choice import draw, drawers  # slow to import
    from benchmark.reporting.drawing.figure_writer import styled
    from methods.core.display import displayable

    study, contents = findings.study, Contents.of(findings.study)
    own = contents.figures | contents.usual(findings)
    what = what or findings.headline or next(iter(study.metrics))
    require_known("metric or figure of this run:", [what], [*study.metrics, *own, *STANDARD])
    scenarios = list(study.config["scenario"])
    if what not in study.metrics and scenario is not None:
        raise UserError(f"the figure {what} chooses its own scenarios: leave out scenario")
    if what in study.metrics and scenario is None and len(scenarios) > 1:
        if what != findings.headline:
            raise UserError(f"say which scenario to plot: {', '.join(scenarios)}")
        what = "nested_loop"
    with styled():
        if what in study.metrics:
            require_known("scenario in this run:", [scenario or scenarios[0]], scenarios)
            plot = AcrossDesigns(scenario=scenario or scenarios[0], metric=what)
            figure = draw(plot, findings)
        else:
            figure = drawers(own, findings)[what]()
        if figure is None:
            raise UserError(f"this run has nothing to show for {what}")
        return displayable(figure)
