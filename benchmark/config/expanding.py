"""One entry of a config that stands for several: swept methods and metrics, and estimands."""

import re
from collections.abc import Callable, Mapping
from itertools import product
from math import prod
from typing import Any

from benchmark.common.imports import is_ours, locate
from benchmark.config.building import parameters_of
from benchmark.config.study import as_list, level_text
from benchmark.errors import UserError, require_known
from benchmark.metrics.numbers import NumberEstimand
from benchmark.metrics.performance import MEASURES
from methods.adapters.r.session import R_VECTOR

_MOST_VARIANTS = 1000


def _variants(
    group: str, name: str, spec: Mapping[str, Any], is_swept: Callable[[str], bool]
) -> dict[str, dict[str, Any]]:
    """Each combination of the swept settings, under those that vary, as "a=1,b=2"."""
    grid = {key: as_list(value) if is_swept(key) else [value] for key, value in spec.items()}
    if not 0 < prod(map(len, grid.values())) <= _MOST_VARIANTS:
        raise UserError(f"{group} {name}: its lists must make from 1 to {_MOST_VARIANTS} variants")
    variants: dict[str, dict[str, Any]] = {}
    for values in product(*grid.values()):
        variant = dict(zip(grid, values, strict=True))
        varied = [f"{key}={level_text(v)}" for key, v in variant.items() if len(grid[key]) > 1]
        if variants.setdefault(",".join(varied), variant) is not variant:
            raise UserError(f"{group} {name}: a list has a value twice: remove one")
    return variants


def sweep_methods(config: dict[str, Any]) -> None:
    """A list of values for a setting makes a method of each, named like PL(n_basis=8)."""
    if list(config["method"]) != config["methods"]:
        return  # refused with the rest of the request
    methods: dict[str, dict[str, Any]] = {}
    for name, spec in config["method"].items():
        swept = {key for key, value in spec.items() if _is_swept(spec, key, value)}
        for varied, variant in _variants("method", name, spec, swept.__contains__).items():
            label = f"{name}({varied})" if varied else name
            if methods.setdefault(label, variant) is not variant:
                raise UserError(f"method {name}: a list has a value twice: remove one")
            if config["reference"] == name:
                config["reference"] = label
    config["method"], config["methods"] = methods, list(methods)


def _is_swept(spec: Mapping[str, Any], key: str, value: Any) -> bool:
    """A setting whose default is itself a list is swept by a list of lists."""
    if not isinstance(value, list):
        return False
    parameter = parameters_of(first_file(spec)).get(key)
    takes_list = parameter is not None and (
        isinstance(parameter.default, list | tuple) or parameter.annotation is R_VECTOR
    )
    return not takes_list or (bool(value) and all(isinstance(item, list) for item in value))


def first_file(spec: Mapping[str, Any]) -> Mapping[str, Any]:
    """Where a list of files is swept too, the first tells what the settings are."""
    files = spec.get("file")
    return {**spec, "file": files[0]} if isinstance(files, list) and files else spec


def sweep_metrics(config: dict[str, Any]) -> None:
    """The same for metrics. A user's own may take a list, so its `sweep` names those to sweep."""
    if list(config["metric"]) != config["metrics"]:
        return
    metrics: dict[str, dict[str, Any]] = {}
    for name, spec in config["metric"].items():
        swept = _swept_in_metric(name, spec)
        for varied, variant in _variants("metric", name, spec, swept.__contains__).items():
            if varied:
                label = variant.get("label", name.rpartition(".")[2])
                variant["label"] = f"{label} ({varied.replace('=', ' = ').replace(',', ', ')})"
            if varied and _scores_differ(spec, swept):
                column = variant.get("column", name.replace(".", "_"))
                variant["column"] = re.sub(r"[^\w.-]+", "_", f"{column}_{varied}")
            metrics[f"{name}({varied})" if varied else name] = variant
    config["metric"], config["metrics"] = metrics, list(metrics)


def _swept_in_metric(name: str, spec: dict[str, Any]) -> list[str]:
    lists = [key for key, value in spec.items() if isinstance(value, list)]
    if not isinstance(spec.get("_target_"), str) or not (lists or "sweep" in spec):
        return []
    if "sweep" in spec and "sweep" not in parameters_of(spec):
        named = as_list(spec.pop("sweep"))
        require_known(f"list to sweep in metric {name}:", named, set(lists) - {"sweep"})
        return named
    return lists if is_ours(locate(spec["_target_"])) else []


def _scores_differ(spec: Mapping[str, Any], swept: list[str]) -> bool:
    """Variants that only summarise a column in other ways must all keep its name."""
    target = locate(spec["_target_"])
    owner = next((k for k in getattr(target, "__mro__", ()) if "score" in vars(k)), None)
    return owner is None or any(key in owner.__dataclass_fields__ for key in swept)


def named_estimands(given: Any, key: str = "estimands") -> dict[str, dict[str, Any]]:
    """Each name with its settings, from a list of names or from a mapping."""
    pairs: list[tuple[Any, Any]] = []
    for entry in [] if given is None else as_list(given):
        pairs += entry.items() if isinstance(entry, Mapping) else [(entry, {})]
    found: dict[str, dict[str, Any]] = {}
    for name, settings in pairs:
        if not isinstance(name, str) or not isinstance(settings, Mapping | None):
            raise UserError(
                f"{key} must list names, or map each name to its settings, as in "
                f"{{auc: {{summary: area}}}}. It cannot have {name!r}: {settings!r}."
            )
        if name in found:
            raise UserError(f"{key} lists {name} twice: remove one")
        found[name] = dict(settings or {})
    return found


def add_measures(config: dict[str, Any], is_first: bool) -> None:
    """Put each estimand's ten measures among the metrics, under names such as slope_bias."""
    methods = list(config["method"])
    reference = config["reference"] if config["reference"] in methods else next(iter(methods), None)
    measures = {}
    for name, given in named_estimands(config["estimands"]).items():
        try:
            estimand = NumberEstimand.of(name, given)
        except UserError:
            raise
        except ValueError as error:
            raise UserError(f"estimand {name}: {error}") from error
        title = str(given.pop("label", None) or name)
        title += " (log scale)" * estimand.ratio
        for measure, definition in MEASURES.items():
            if (own := f"{name}_{measure}") in config["metric"]:
                raise UserError(f"{own} is a measure of the estimand {name}: rename your metric")
            marked = "latex:" * title.startswith("latex:")
            words = definition.words.replace("%", r"\%") if marked else definition.words
            measures[own] = {
                "_target_": "benchmark.metrics.Measure",
                "label": f"{marked}{words} for {title.removeprefix(marked).strip()}",
                "column": f"{name}_estimate",
                "better": definition.better,
                "estimand": name,
                "settings": dict(sorted(given.items())),
                "measure": measure,
                "title": title,
                "reference": reference,
            }
    if list(config["metric"]) == config["metrics"]:
        config["metric"] = measures | config["metric"] if is_first else config["metric"] | measures
        config["metrics"] = list(config["metric"])
