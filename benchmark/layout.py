"""What a study reports: its tables, its figures and the paper that it is compared with."""

import re
from dataclasses import dataclass

from benchmark.components import build, construct
from benchmark.design import Design
from benchmark.errors import UserError
from benchmark.figures import Plot
from benchmark.published import Published
from benchmark.tables import Table

_DEFAULT_METRICS = ("rmise", "rmedise", "coverage")


@dataclass(frozen=True)
class Layout:
    tables: dict[str, Table]
    figures: dict[str, Plot]
    published: Published | None

    @classmethod
    def of(cls, design: Design) -> "Layout":
        config = design.config
        for name in (*config["tables"], *config["figures"]):
            if not re.fullmatch(r"\w[\w-]*", str(name)):
                raise UserError(f"'{name}' becomes a file name: use letters, digits, - and _")
        tables = {name: construct(Table, spec, name) for name, spec in config["tables"].items()}
        # A scenario that the study gives no table gets the usual three.
        for scenario in config["scenario"].keys() - {table.scenario for table in tables.values()}:
            for metric in design.metrics.keys() & _DEFAULT_METRICS:
                caption = f"{design.metrics[metric].label}, {scenario}"
                table = Table(scenario=scenario, metric=metric, caption=caption, digits=3)
                tables[f"{scenario}_{metric}"] = table
        figures = {name: build(spec, name, Plot) for name, spec in config["figures"].items()}
        paper = config["published"]
        if paper is not None and not isinstance(paper, dict):
            raise UserError("published must be null, or give name, replicates and digits")
        published = None if paper is None else construct(Published, paper, "published")
        return cls(tables, figures, published)
