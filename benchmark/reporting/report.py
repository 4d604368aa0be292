"""Writing a run's summary, comparisons, tables, figures and page beside its records."""

from functools import partial
from pathlib import Path

import yaml

from benchmark.analysis.findings import Findings
from benchmark.errors import UserError, describe
from benchmark.reporting.contents import Contents, Report
from benchmark.reporting.generated_files import GeneratedFiles
from benchmark.reporting.page import study_page
from benchmark.reporting.plots import Plot
from benchmark.reporting.typeset import as_csv


def write_report(findings: Findings, folder: Path) -> Report:
    """Write all of a run's generated files, in place of the last report's."""
    contents = Contents.of(findings.study)
    study = findings.study
    versions = {"versions": {name: ", ".join(v) for name, v in findings.run.versions.items()}}
    texts = {
        "summary.csv": as_csv(findings.public_summary()),
        "comparisons.csv": as_csv(findings.comparisons.drop(columns="cell")),
        "ranking.csv": as_csv(findings.ranking),
        "run.yaml": yaml.safe_dump({"config": study.config} | versions, sort_keys=False),
    }
    report = Report(None)
    if contents.published is not None:
        report.comparison = contents.published.compare(
            contents.published.comparable(findings), study.factors
        )
        if len(report.comparison):
            texts["published.csv"] = as_csv(report.comparison)
    for name, table in contents.tables.items():
        if made := table.make(findings):
            sheet = report.sheets[name] = made[0]
            forms = {
                "md": sheet.markdown(),
                "tex": sheet.latex(name),
                "csv": as_csv(made[1], "%.6g"),
            }
            texts |= {f"tables/{name}.{suffix}": text for suffix, text in forms.items()}

    with GeneratedFiles(folder) as out:
        for name, text in texts.items():
            out.write(name, text)
        if study.config["figures"] is not None:
            _draw(findings, contents.figures, out, report)
        out.write("report.html", study_page(findings, report))
    report.names = out.names
    return report


def _draw(
    findings: Findings, figures: dict[str, Plot], out: GeneratedFiles, report: Report
) -> None:
    if findings.run.n_missing:
        report.warnings.append("Figures are drawn once the run is finished.")
        return
    from benchmark.reporting.drawing.choice import (  # Matplotlib is slow to import
        DRAW_STANDARD,
        draw,
    )
    from benchmark.reporting.drawing.style import save

    by_name = {name: partial(draw, plot, findings) for name, plot in figures.items()}
    by_name |= {name: partial(drawer, findings) for name, drawer in DRAW_STANDARD.items()}
    names = {out.claim_figure(name): name for name in by_name}
    drawers = {file: by_name[name] for file, name in names.items()}
    for file, error in save(drawers, findings.study.config["jobs"]).items():
        if error is None:
            report.pictures[names[file]] = file
        else:  # it costs no result
            cause = error if isinstance(error, UserError) else describe(error)
            report.warnings.append(f"{names[file]} is not drawn: {cause}")
