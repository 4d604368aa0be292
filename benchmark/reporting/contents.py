"""What a study reports: its tables, its figures and the paper that it is compared with."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TypeVar

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.analysis.published import Published
from benchmark.config.building import build, construct
from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.metrics.base import Joint
from benchmark.metrics.measures import Measure
from benchmark.reporting.exhibit import Exhibit
from benchmark.reporting.plots import STANDARD, Lollipop, Plot, PValues, StandardErrors, Zip
from benchmark.reporting.tables import Table
from benchmark.reporting.typeset import Sheet

E = TypeVar("E", bound=Exhibit)
_OF_AN_ESTIMAND = {"lollipop": Lollipop, "zip": Zip, "errors": StandardErrors}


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
        tables = _for_each_variant(tables, study)
        # Each metric that no table shows for a scenario gets one. An estimand's measures share two.
        covered = {(table.scenario, name) for table in tables.values() for name in table.metrics}
        for scenario in config["scenario"]:
            for name, (first, *others) in _shown_together(study).items():
                if any((scenario, each) not in covered for each in (first, *others)):
                    tables[_free(f"{scenario}_{name}", tables)] = Table(
                        scenario=scenario,
                        metric=first,
                        beside=others,
                        methods_in="rows" if others else "columns",
                        digits=3,
                    )
        for name, table in tables.items():
            known = [study.metrics[each] for each in table.metrics if each in study.metrics]
            if table.statistic == "median" and any(each.baselines() for each in known):
                raise UserError(
                    f"{name}: a relative metric has no score for a single fit: remove statistic"
                )
            if table.statistic == "median" and any(isinstance(each, Joint) for each in known):
                raise UserError(
                    f"{name}: its metric has no score for a single fit: remove statistic"
                )
        figures = {name: build(spec, name, Plot) for name, spec in asked.items()}
        figures = _for_each_variant(figures, study)
        paper = config["published"]
        if paper is not None and not isinstance(paper, dict):
            raise UserError("published must be null, or give name, replicates and digits")
        published = None if paper is None else construct(Published, paper, "published")
        return cls(tables, figures, published)

    @property
    def exhibits(self) -> list[tuple[str, Exhibit]]:
        """The tables and figures with their names, which a table and a figure may share."""
        return [*self.tables.items(), *self.figures.items()]

    def usual(self, findings: Findings) -> dict[str, Plot]:
        """The figures that a report has unasked: of each estimand, and of tests with no effect."""
        study, found = findings.study, dict(self.figures)
        for scenario in study.config["scenario"]:
            for estimand, kind in product(study.estimands, _OF_AN_ESTIMAND):
                name = _free(f"{scenario}_{estimand}_{kind}", found)
                found[name] = _OF_AN_ESTIMAND[kind](scenario=scenario, estimand=estimand)
            for metric, sizes in list(findings.sizes.items())[:1]:
                if any(d.scenario == scenario and d.key in sizes.nulls for d in study.designs):
                    name = _free(f"{scenario}_p_values", found)
                    found[name] = PValues(scenario=scenario, metric=metric)
        return {name: plot for name, plot in found.items() if name not in self.figures}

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


def _free(name: str, taken: Collection[str]) -> str:
    """A file's name."""
    name = re.sub(r"[^\w-]", "_", name)
    while name in taken:
        name += "_"
    return name


def _shown_together(study: Study) -> dict[str, list[str]]:
    """The metrics of each default table, by the end of its name."""
    groups: dict[str, list[str]] = {}
    for estimand, measures in study.estimands.items():
        for name, measure in measures.items():
            part = "" if measure.definition.needs == "estimate" else "_intervals"
            groups.setdefault(estimand + part, []).append(name)
    for name, metric in study.metrics.items():
        if not isinstance(metric, Measure):
            groups[_free(name, groups)] = [name]
    return groups


def _for_each_variant(exhibits: Mapping[str, E], study: Study) -> dict[str, E]:
    """One that names a swept metric stands for one of each variant."""
    found = {}
    for name, exhibit in exhibits.items():
        variants = [each for each in study.metrics if each.startswith(f"{exhibit.metric}(")]
        for variant in variants:
            own = _free(f"{name}{variant.removeprefix(exhibit.metric)[:-1]}", exhibits)
            found[own] = replace(exhibit, metric=variant)
        if not variants:
            found[name] = exhibit
    return found


@dataclass
class Report:
    """What was made of a study's contents."""

    comparison: pd.DataFrame | None = None  # with the paper
    sheets: dict[str, Sheet] = field(default_factory=dict)
    pictures: dict[str, Path] = field(default_factory=dict)  # PNG files, by figure
    usual: dict[str, Plot] = field(default_factory=dict)  # see `Contents.usual`
    names: list[str] = field(default_factory=list)  # of the files, within the folder
    warnings: list[str] = field(default_factory=list)  # where it differs from what was asked for
