"""Writing a run's summary, comparison, tables and figures beside its records."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from benchmark.errors import UserError, describe
from benchmark.exhibit import Findings
from benchmark.layout import Layout
from benchmark.typeset import as_csv

_WRITTEN = ".written"  # lists the last report's files, so that none outlives its results


@dataclass(frozen=True)
class Report:
    files: list[Path]
    comparison: pd.DataFrame | None
    warnings: list[str]


def write_report(findings: Findings, folder: Path) -> Report:
    layout, design = Layout.of(findings.design), findings.design
    versions = {"versions": {name: ", ".join(v) for name, v in findings.run.versions.items()}}
    texts = {
        "summary.csv": as_csv(findings.public_summary()),
        "run.yaml": yaml.safe_dump({"config": design.config} | versions, sort_keys=False),
    }
    comparison = None
    if layout.published is not None:
        comparison = layout.published.compare(layout.published.comparable(findings), design.factors)
        texts["published.csv"] = as_csv(comparison)
    for name, table in layout.tables.items():
        texts |= {f"tables/{name}{suffix}": text for suffix, text in table.render(findings).items()}

    remove_report(folder)
    files, warnings = [], []
    for subfolder in ("tables", "figures"):
        (folder / subfolder).mkdir(exist_ok=True)
    try:
        for name, text in texts.items():
            files.append(folder / name)
            files[-1].write_text(text, encoding="utf-8")
        for name, figure in layout.figures.items() if not findings.run.n_missing else ():
            try:
                files += figure.save(findings, folder / "figures" / name)
            except Exception as error:  # a figure may run the user's code, and costs no result
                cause = error if isinstance(error, UserError) else describe(error)
                warnings.append(f"{name} is not drawn: {cause}")
    finally:
        listing = "".join(f"{file.relative_to(folder).as_posix()}\n" for file in files)
        (folder / _WRITTEN).write_text(listing, encoding="utf-8")
    if layout.figures and findings.run.n_missing:
        warnings.append("Figures are drawn once the run is finished.")
    return Report(files, comparison, warnings)


def remove_report(folder: Path) -> None:
    if (folder / _WRITTEN).is_file():
        for name in (folder / _WRITTEN).read_text(encoding="utf-8").splitlines():
            file = folder / name
            if folder.resolve() in file.resolve().parents:
                file.unlink(missing_ok=True)
        (folder / _WRITTEN).unlink(missing_ok=True)
