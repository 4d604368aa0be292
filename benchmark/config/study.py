"""What a study computes: its designs, methods and metrics, and the random stream of each."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import nan, prod
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from benchmark.common.imports import is_ours
from benchmark.common.isolation import contained, keeping_globals, seed_globals
from benchmark.common.shipping import PREFIX
from benchmark.config.building import (
    ROWS,
    absent_metric,
    build_method,
    build_metric,
    function_metric,
    scenario_factory,
    settings_of,
    without_target,
)
from benchmark.errors import UserError, describe
from benchmark.metrics.base import Absent, Metric, Summary, checked_summary
from benchmark.metrics.measures import Measure
from methods import Method
from scenarios import Scenario

_MAX_DESIGNS = 100_000  # of one scenario


@dataclass(frozen=True)
class Design:
    """One scenario at one level of each factor."""

    scenario: str
    factors: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """The same for the same values, however they were ordered or written (1 or 1.0)."""
        values = (f"{name}={level_text(value)}" for name, value in sorted(self.factors.items()))
        return " ".join([self.scenario, *values])

    def meets(self, conditions: Mapping[str, Any]) -> bool:
        """Whether it has one of the levels that each allows. A factor that it lacks is no bar."""
        levels = {"scenario": self.scenario, **self.factors}
        return all(
            levels[name] in as_list(allowed)
            for name, allowed in conditions.items()
            if name in levels
        )


def conditions_of(config: Mapping[str, Any], method: str) -> list[Mapping[str, Any]]:
    """A method runs where any of these is met. Only a merged run has more than one."""
    only = config.get("only") or {}
    return as_list(only.get(method) or only.get(method.partition("(")[0]) or {})


def as_list(value: Any) -> list[Any]:
    """Of a setting that takes one value, or a list of them."""
    return value if isinstance(value, list) else [value]


def level_text(value: Any) -> str:
    """A factor's level as text, which is the same for 1 and 1.0."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value)


@dataclass(frozen=True, eq=False)
class Study:
    """A resolved config, and the objects that it describes, built when first needed."""

    config: Mapping[str, Any]
    #: Given for a stored run, whose code may not be here: the metrics that are plain functions.
    function_metrics: Collection[str] | None = None
    better: Mapping[str, str | None] = field(default_factory=dict)  # for some of those
    #: Summaries by a notebook's metrics, by metric and scores, which a report without it needs.
    remembered: dict[str, list[Any]] = field(default_factory=dict)
    _methods: dict[str, Method] = field(default_factory=dict, repr=False)
    faults: dict[str, str] = field(default_factory=dict, repr=False)  # see `summary`
    _factories: dict[str, Callable[..., Scenario]] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Study, (self.config, self.function_metrics, self.better, self.remembered)

    @cached_property
    def designs(self) -> list[Design]:
        """Each scenario at every combination of its factors' levels, or at those that it lists."""
        designs = []
        for name, spec in self.config["scenario"].items():
            if ROWS in spec:
                designs += [Design(name, row) for row in spec[ROWS]]
                continue
            grid = {key: levels_of(name, key, value) for key, value in without_target(spec).items()}
            if prod(map(len, grid.values())) > _MAX_DESIGNS:
                raise UserError(f"scenario {name} has over {_MAX_DESIGNS:,} designs: list fewer")
            designs += [
                Design(name, dict(zip(grid, row, strict=True))) for row in product(*grid.values())
            ]
        return designs

    @cached_property
    def factors(self) -> list[str]:
        """Of all scenarios, in the order of the one that has most."""
        specs = sorted(self.config["scenario"].values(), key=len, reverse=True)
        return list(dict.fromkeys(name for spec in specs for name in without_target(spec)))

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of designs, replicates (the cap, with `target_mcse`) and methods."""
        return (
            len(self.designs),
            self.config["max_replicates" if self.config.get("target_mcse") else "replicates"],
            len(self.config["method"]),
        )

    @cached_property
    def applies(self) -> np.ndarray:
        """(designs, methods): which methods run where."""
        conditions = [conditions_of(self.config, method) for method in self.config["method"]]
        return np.array(
            [[any(map(design.meets, choices)) for choices in conditions] for design in self.designs]
        )

    @property
    def methods(self) -> dict[str, Method]:
        return {name: self.method(name) for name in self.config["method"]}

    def method(self, name: str) -> Method:
        """The method of this name, built once. A fit uses `new_method`."""
        if name not in self._methods:
            self._methods[name] = build_method(self.config["method"][name], name)
            self._methods[name].load_kernels()
        return self._methods[name]

    def new_method(self, name: str) -> Method:
        """For one fit. A user's own subclass is made again, so that it keeps nothing."""
        method = self.method(name)
        return method if is_ours(type(method)) else build_method(self.config["method"][name], name)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return {name: self._metric(name, spec) for name, spec in self.config["metric"].items()}

    @cached_property
    def estimands(self) -> dict[str, dict[str, Measure]]:
        """For each estimand that is a number: its measures, by their names among the metrics."""
        found: dict[str, dict[str, Measure]] = {}
        for name, metric in self.metrics.items():
            if isinstance(metric, Measure):
                found.setdefault(metric.estimand, {})[name] = metric
        return found

    def _metric(self, name: str, spec: Mapping[str, Any]) -> Metric:
        if self.function_metrics is None:
            return build_metric(spec, name)
        if name in self.function_metrics:
            better = {"better": self.better[name]} if name in self.better else {}
            return function_metric({**spec, **better}, name)
        try:
            return build_metric(spec, name)
        except UserError as error:
            if not any(key.startswith(f"{name} ") for key in self.remembered):
                self.faults[name] = str(error.__cause__ or error)
            return absent_metric(spec, name)

    def new_metric(self, name: str) -> Metric:
        """For one score. A user's own subclass is made again, so that it keeps nothing."""
        metric = self.metrics[name]
        return metric if is_ours(type(metric)) else build_metric(self.config["metric"][name], name)

    def summary(
        self, name: str, scores: np.ndarray, others: Mapping[str, np.ndarray]
    ) -> Summary | None:
        """A metric's summary. If a user's own fails, its value is NaN and `faults` says why."""
        metric = self.metrics[name]
        if is_ours(type(metric)) and not isinstance(metric, Absent):
            return metric.summarise(scores, others)
        key = f"{name} {hashlib.sha256(scores.tobytes()).hexdigest()[:16]}"
        if isinstance(metric, Absent):
            return Summary(*self.remembered[key]) if key in self.remembered else None
        try:
            with contained(), keeping_globals():
                seed_globals(0)
                summary = checked_summary(self.new_metric(name), scores, others)
            if summary and self.config["metric"][name]["_target_"].startswith(PREFIX):
                self.remembered[key] = list(summary)
            return summary
        except Exception as error:
            if not np.isnan(scores).all():
                self.faults[name] = describe(error)
            return Summary(nan, nan)

    @cached_property
    def scorer_names(self) -> dict[str, str]:
        """By column of the records: a metric that fills it."""
        return {m.column: name for name, m in self.metrics.items() if m.scoring is not None}

    @cached_property
    def scorers(self) -> dict[str, Metric]:
        """By column of the records: the metric that `scorer_names` names."""
        return {column: self.metrics[name] for column, name in self.scorer_names.items()}

    def scenario(self, design: Design) -> Scenario:
        """A new one each time, so that no state passes from one data set to the next."""
        spec = {**self.config["scenario"][design.scenario], **design.factors}
        if design.key not in self._factories:
            self._factories[design.key] = scenario_factory(spec, design.scenario)
        return self._factories[design.key](**settings_of(spec))

    @cached_property
    def design_frame(self) -> pd.DataFrame:
        """A row per design: the scenario, a column per factor, and the design's name."""
        return pd.DataFrame(
            [
                {"scenario": design.scenario, **design.factors, "cell": design.key}
                for design in self.designs
            ],
            columns=["scenario", *self.factors, "cell"],
        )

    def label(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Put the scenario and a column per factor before rows that have a `cell` column."""
        return self.design_frame.merge(rows, on="cell")

    def seed(self, design: Design, replicate: int, method: str | None = None) -> int:
        """For a data set, or for one method's draws on it. Names alone decide it, never order."""
        name = json.dumps([self.config["seed"], self.stream(design), replicate, method])
        return int.from_bytes(hashlib.sha256(name.encode()).digest())

    def stream(self, design: Design) -> str:
        """Names a design's random numbers. Designs with other names are independent of it."""
        if not (common := self.common_factors(design.scenario)):
            return design.key
        own = {name: level for name, level in design.factors.items() if name not in common}
        return Design(design.scenario, own).key

    def common_factors(self, scenario: str) -> list[str]:
        """Those of its factors whose levels share their random numbers."""
        asked = as_list(self.config.get("common_random_numbers") or [])
        return sorted(name for name in self.config["scenario"][scenario] if name in asked)


def levels_of(scenario: str, factor: str, value: Any) -> list[Any]:
    """A factor's levels, from one value or a list."""
    levels = as_list(value)
    if not levels or any(isinstance(level, list | dict) for level in levels):
        raise UserError(f"scenario {scenario}: {factor} must be a value or a list of values")
    if len(set(map(level_text, levels))) < len(levels):
        raise UserError(f"scenario {scenario}: {factor} lists a value twice: remove one")
    return levels
