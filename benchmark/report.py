"""Writing a run's summary, comparisons, tables, figures and page beside its records."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmark.errors import UserError, describe
from benchmark.exhibit import Findings
from benchmark.figures import STANDARD
from benchmark.layout import Layout
from benchmark.typeset import Sheet, as_csv

_WRITTEN = ".written"  # lists the last report's files, so that none outlives its results


@dataclass
class Report:
    comparison: pd.DataFrame | None  # with the paper
    sheets: dict[str, Sheet] = field(default_factory=dict)
    pictures: dict[str, Path] = field(default_factory=dict)  # PNG files, by figure
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def write_report(findings: Findings, folder: Path) -> Report:
    from benchmark.page import study_page

    layout, design = Layout.of(findings.design), findings.design
    versions = {"versions": {name: ", ".join(v) for name, v in findings.run.versions.items()}}
    texts = {
        "summary.csv": as_csv(findings.public_summary()),
        "comparisons.csv": as_csv(findings.comparisons.drop(columns="cell")),
        "ranking.csv": as_csv(findings.ranking),
        "run.yaml": yaml.safe_dump({"config": design.config} | versions, sort_keys=False),
    }
    report = Report(None)
    if layout.published is not None:
        report.comparison = layout.published.compare(
            layout.published.comparable(findings), design.factors
        )
        texts["published.csv"] = as_csv(report.comparison)
    for name, table in layout.tables.items():
        if made := table.make(findings):
            sheet = report.sheets[name] = made[0]
            forms = {"md": sheet.markdown(), "tex": sheet.latex(), "csv": as_csv(made[1], "%.6g")}
            texts |= {f"tables/{name}.{suffix}": text for suffix, text in forms.items()}

    remove_report(folder)
    for subfolder in ("tables", "figures"):
        (folder / subfolder).mkdir(exist_ok=True)
    try:
        for name, text in texts.items():
            report.files.append(folder / name)
            report.files[-1].write_text(text, encoding="utf-8")
        if design.config["figures"] is not None:
            _draw(findings, {**layout.figures, **STANDARD}, report)
        report.files.insert(0, folder / "report.html")
        report.files[0].write_text(study_page(findings, report), encoding="utf-8")
    finally:
        listing = "".join(f"{file.relative_to(folder).as_posix()}\n" for file in report.files)
        (folder / _WRITTEN).write_text(listing, encoding="utf-8")
    return report


def _draw(findings: Findings, figures: dict[str, Any], report: Report) -> None:
    if findings.run.n_missing:
        report.warnings.append("Figures are drawn once the run is finished.")
        return
    for name, figure in figures.items():
        try:
            if files := figure.save(findings, findings.run.folder / "figures" / name):
                report.files += files
                report.pictures[name] = files[0]
        except (Exception, SystemExit) as error:  # it may run the user's code, and costs no result
            cause = error if isinstance(error, UserError) else describe(error)
            report.warnings.append(f"{name} is not drawn: {cause}")


def remove_report(folder: Path) -> None:
    if (folder / _WRITTEN).is_file():
        for name in (folder / _WRITTEN).read_text(encoding="utf-8").splitlines():
            file = folder / name
            if folder.resolve() in file.resolve().parents:
                file.unlink(missing_ok=True)
        (folder / _WRITTEN).unlink(missing_ok=True)
