"""What a study computes: its cells, methods and metrics, and the random stream of each."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from benchmark.components import build_method, build_metric, scenario_factory, without_target
from benchmark.errors import UserError
from benchmark.metrics import Metric
from methods import Method
from scenarios import Scenario

_MAX_CELLS = 100_000  # of one scenario


@dataclass(frozen=True)
class Cell:
    """One scenario at one value of each factor."""

    scenario: str
    factors: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """The same for the same values, however they were ordered or written (1 or 1.0)."""
        values = (f"{name}={level_text(value)}" for name, value in sorted(self.factors.items()))
        return " ".join([self.scenario, *values])


def level_text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value)


@dataclass(frozen=True, eq=False)
class Design:
    """A resolved config, and the objects that it describes, built when first needed."""

    config: Mapping[str, Any]
    _methods: dict[str, Method] = field(default_factory=dict, repr=False)
    _factories: dict[str, Callable[..., Scenario]] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.config,)

    @cached_property
    def cells(self) -> list[Cell]:
        cells = []
        for name, spec in self.config["scenario"].items():
            grid = {key: _levels(name, key, value) for key, value in without_target(spec).items()}
            if prod(map(len, grid.values())) > _MAX_CELLS:
                raise UserError(f"scenario {name} has over {_MAX_CELLS:,} designs: list fewer")
            cells += [
                Cell(name, dict(zip(grid, row, strict=True))) for row in product(*grid.values())
            ]
        return cells

    @cached_property
    def factors(self) -> list[str]:
        """Of all scenarios, in the order of the one that has most."""
        specs = sorted(self.config["scenario"].values(), key=len, reverse=True)
        return list(dict.fromkeys(name for spec in specs for name in without_target(spec)))

    @property
    def shape(self) -> tuple[int, int, int]:
        return (
            len(self.cells),
            self.config["max_replicates" if self.config.get("target_mcse") else "replicates"],
            len(self.config["method"]),
        )

    @cached_property
    def applies(self) -> np.ndarray:
        """(cells, methods): which methods run where. A factor that a cell lacks is no condition."""
        only = self.config.get("only") or {}

        def meets(cell: Cell, method: str) -> bool:
            conditions = only.get(method) or only.get(method.partition("(")[0]) or {}
            levels = {"scenario": cell.scenario, **cell.factors}
            return all(
                levels[name] in (allowed if isinstance(allowed, list) else [allowed])
                for name, allowed in conditions.items()
                if name in levels
            )

        return np.array(
            [[meets(cell, name) for name in self.config["method"]] for cell in self.cells]
        )

    @property
    def methods(self) -> dict[str, Method]:
        return {name: self.method(name) for name in self.config["method"]}

    def method(self, name: str) -> Method:
        if name not in self._methods:
            self._methods[name] = build_method(self.config["method"][name], name)
        return self._methods[name]

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        specs = self.config["metric"].items()
        return {name: build_metric(spec, name) for name, spec in specs}

    @cached_property
    def scorers(self) -> dict[str, Metric]:
        """By column of the records: a metric that fills it."""
        return {m.column: m for m in self.metrics.values() if m.scoring is not None}

    def scenario(self, cell: Cell) -> Scenario:
        """A new one each time, so that no state passes from one data set to the next."""
        spec = {**self.config["scenario"][cell.scenario], **cell.factors}
        if cell.key not in self._factories:
            self._factories[cell.key] = scenario_factory(spec, cell.scenario)
        return self._factories[cell.key](**without_target(spec))

    @cached_property
    def cell_frame(self) -> pd.DataFrame:
        """A row per cell: the scenario, a column per factor, and the cell's name."""
        return pd.DataFrame(
            [{"scenario": cell.scenario, **cell.factors, "cell": cell.key} for cell in self.cells],
            columns=["scenario", *self.factors, "cell"],
        )

    def label(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Put the scenario and a column per factor before rows that have a `cell` column."""
        return self.cell_frame.merge(rows, on="cell")

    def stream(self, cell: Cell, replicate: int, method: str | None = None) -> np.random.Generator:
        """For a data set, or for one method's draws on it. Names alone decide it, never order."""
        name = json.dumps([self.config["seed"], cell.key, replicate, method])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))


def _levels(scenario: str, factor: str, value: Any) -> list[Any]:
    levels = value if isinstance(value, list) else [value]
    if not levels or any(isinstance(level, list | dict) for level in levels):
        raise UserError(f"scenario {scenario}: {factor} must be a value or a list of values")
    if len(set(map(level_text, levels))) < len(levels):
        raise UserError(f"scenario {scenario}: {factor} lists a value twice: remove one")
    return levels
