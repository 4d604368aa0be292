"""What a study reports: its tables, its figures and the paper that it is compared with."""

import re
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.analysis.published import Published
from benchmark.config.building import build, construct
from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.reporting.exhibit import Exhibit
from benchmark.reporting.plots import STANDARD, Plot
from benchmark.reporting.tables import Table
from benchmark.reporting.typeset import Sheet


@dataclass(frozen=True)
class Contents:
    """The tables and figures to make, by name, and the paper to compare with."""

    tables: dict[str, Table]
    figures: dict[str, Plot]
    published: Published | None

    @classmethod
    def of(cls, study: Study) -> "Contents":
        """From the study's config, with default tables for whatever it does not show."""
        config = study.config
        asked = config["figures"] or {}
        for name in (*config["tables"], *asked):
            if not re.fullmatch(r"\w[\w-]*", str(name)):
                raise UserError(f"'{name}' becomes a file name: use letters, digits, - and _")
            if name in STANDARD:
                raise UserError(f"every report has a figure called {name}: choose another name")
        tables = {name: construct(Table, spec, name) for name, spec in config["tables"].items()}
        # Each metric that no table shows for a scenario gets one.
        covered = {(table.scenario, name) for table in tables.values() for name in table.metrics}
        for scenario, name in product(config["scenario"], study.metrics):
            if (scenario, name) not in covered:
                file = re.sub(r"[^\w-]", "_", f"{scenario}_{name}")
                while file in tables:
                    file += "_"
                tables[file] = Table(scenario=scenario, metric=name, digits=3)
        for name, table in tables.items():
            known = [study.metrics[each] for each in table.metrics if each in study.metrics]
            if table.statistic == "median" and any(each.baselines() for each in known):
                raise UserError(
                    f"{name}: a relative metric has no score for a single fit: remove statistic"
                )
        figures = {name: build(spec, name, Plot) for name, spec in asked.items()}
        paper = config["published"]
        if paper is not None and not isinstance(paper, dict):
            raise UserError("published must be null, or give name, replicates and digits")
        published = None if paper is None else construct(Published, paper, "published")
        return cls(tables, figures, published)

    @property
    def exhibits(self) -> list[tuple[str, Exhibit]]:
        """The tables and figures with their names, which a table and a figure may share."""
        return [*self.tables.items(), *self.figures.items()]

    def departures(self, findings: Findings) -> list[str]:
        """Where this run cannot give the tables and figures that were asked for."""
        names: dict[str, list[str]] = {}
        config = findings.study.config
        for name, exhibit in self.exhibits:
            if len(exhibit.rows(findings)):
                for sentence in exhibit.departures(findings):
                    names.setdefault(sentence, []).append(str(name))
            elif isinstance(exhibit, Plot) and exhibit.scenario in config["scenario"]:
                sentence = f"Not drawn, as this run has no values of its metric, {exhibit.metric}."
                names.setdefault(sentence, []).append(str(name))
        return [f"{', '.join(own)}: {sentence}" for sentence, own in names.items()]


@dataclass
class Report:
    """What was made of a study's contents."""

    comparison: pd.DataFrame | None = None  # with the paper
    sheets: dict[str, Sheet] = field(default_factory=dict)
    pictures: dict[str, Path] = field(default_factory=dict)  # PNG files, by figure
    names: list[str] = field(default_factory=list)  # of the files, within the folder
    warnings: list[str] = field(default_factory=list)  # where it differs from what was asked for
