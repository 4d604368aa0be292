"""Writing a run's summary, comparisons, tables, figures and page beside its records."""

from pathlib import Path

import yaml

from benchmark.analysis.findings import Findings
from benchmark.errors import UserError, describe
from benchmark.reporting.contents import Contents, Report
from benchmark.reporting.drawing.figure_writer import FigureWriter
from benchmark.reporting.generated_files import GeneratedFiles
from benchmark.reporting.page import study_page
from benchmark.reporting.typeset import as_csv
from methods.processes.cpus import worker_count


def write_report(findings: Findings, folder: Path) -> Report:
    """Write all of a run's generated files, in place of the last report's."""
    config, contents, report = findings.study.config, Contents.of(findings.study), Report()
    report.warnings, report.usual = contents.departures(findings), contents.usual(findings)
    is_drawn = config["figures"] is not None and not findings.run.n_missing
    if config["figures"] is not None and not is_drawn:
        report.warnings.append("Figures are drawn once the run is finished.")
    n_cpus = worker_count(config["jobs"]) if is_drawn else 1
    with GeneratedFiles(folder) as out, FigureWriter(n_cpus) as writer:
        if is_drawn:
            from benchmark.reporting.drawing.choice import drawers  # Matplotlib is slow to import

            figures = drawers(contents.figures | report.usual, findings)
            writer.draw({out.claim_figure(name): draw for name, draw in figures.items()})
        for name, text in _texts(findings, contents, report).items():
            out.write(name, text)
        outcomes = writer.finish()
        tried = {file.stem for file in outcomes}
        for file, error in outcomes.items():
            if error is None:
                report.pictures[file.stem] = file
            else:  # it costs no result
                cause = error if isinstance(error, UserError) else describe(error)
                report.warnings.append(f"{file.stem} is not drawn: {cause}")
        for name, plot in contents.figures.items() if is_drawn else ():
            if name not in tried and plot.rows(findings)["value"].notna().any():
                report.warnings.append(f"{name} is not drawn: no method gave what it shows.")
        out.write("report.html", study_page(findings, report))
    report.names = out.in_reading_order()
    return report


def _texts(findings: Findings, contents: Contents, report: Report) -> dict[str, str]:
    """The summaries and the tables, by file name. The report gets what its page shows of them."""
    study = findings.study
    versions = {"versions": {name: ", ".join(v) for name, v in findings.run.versions.items()}}
    texts = {
        "summary.csv": as_csv(findings.public_summary()),
        "comparisons.csv": as_csv(findings.comparisons.drop(columns=["cell", "@stream"])),
        "ranking.csv": as_csv(findings.ranking),
        "run.yaml": yaml.safe_dump({"config": study.config} | versions, sort_keys=False),
    }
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
    return texts
