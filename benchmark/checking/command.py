"""What `check NAME` is asked to check: a method, a scenario or a metric."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from benchmark.checking.method import check_method
from benchmark.checking.metric import check_metric
from benchmark.checking.scenario import check_scenario
from benchmark.checking.verdicts import Verdict
from benchmark.common.imports import locate
from benchmark.config import designs
from benchmark.config.building import parameters_of
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import part_spec
from benchmark.config.study import Study
from benchmark.metrics.base import Metric
from scenarios import Scenario

_CHECKERS: dict[str, Any] = {
    "method": check_method,
    "scenario": check_scenario,
    "metric": check_metric,
}


def check(
    kind: str | None, name: str, settings: Mapping[str, Any], catalogue: Catalogue
) -> Iterator[Verdict]:
    """Run the checks. Without `kind`, the config group or else the arguments tell which."""
    group = kind or next((each for each in _CHECKERS if name in catalogue.files(each)), "method")
    spec = part_spec(group, name, catalogue) | dict(settings)
    kind = kind or _kind_of(spec)
    if kind == "scenario":
        designs.settle(name, spec)
    if kind == "method" and "scenario" in settings and "scenario" not in parameters_of(spec):
        own = {key: spec.pop(key) for key in settings if key.partition(".")[0] == "scenario"}
        return check_method(spec, name, _scenario(own, catalogue))
    return _CHECKERS[kind](spec, name)


def _scenario(keys: dict[str, Any], catalogue: Catalogue) -> Scenario:
    """From `scenario=NAME` and `scenario.FACTOR=LEVEL`, at the first level of each factor."""
    name = str(keys.pop("scenario"))
    spec = part_spec("scenario", name, catalogue)
    spec |= {key.removeprefix("scenario."): level for key, level in keys.items()}
    designs.settle(name, spec)
    study = Study({"scenario": {name: spec}})
    return study.scenario(study.designs[0])


def _kind_of(spec: Mapping[str, Any]) -> str:
    target = locate(spec["_target_"]) if isinstance(spec.get("_target_"), str) else None
    if inspect.isclass(target):
        if issubclass(target, Metric):
            return "metric"
        return "scenario" if hasattr(target, "simulate") else "method"
    if not callable(target):
        return "method"  # whose checks say what is wrong
    parameters = inspect.signature(target).parameters
    needed = [name for name, p in parameters.items() if p.default is p.empty and name not in spec]
    if {"estimate", "truth", "lower", "upper"} & set(needed):
        return "metric"
    is_method = needed[:1] == ["data"] or (len(needed) >= 2 and "rng" not in needed[:2])
    return "scenario" if "rng" in parameters and not is_method else "method"
