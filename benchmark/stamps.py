"""Stamps: digests of everything, beside its cell and replicate, that decides a record.

A stored row counts only if it carries today's stamps. Other rows stay on disk, unused.
"""

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from benchmark.design import Design
from benchmark.errors import UserError, describe
from benchmark.imports import is_ours, locate
from benchmark.replicate import Replicate
from benchmark.sources import CORE_PACKAGES, sources_of
from methods.outside import fingerprint_of


@dataclass(frozen=True)
class Stamps:
    data: dict[str, str]  # by scenario
    methods: dict[str, str]
    scores: dict[str, str]  # by column

    @classmethod
    def of(cls, design: Design) -> "Stamps":
        return cls(
            {name: data_stamp(design, name) for name in design.config["scenario"]},
            {name: method_stamp(design, name) for name in design.config["method"]},
            score_stamps(design),
        )

    def columns(self, scenario: str, method: str) -> dict[str, str]:
        return {
            "data_stamp": self.data[scenario],
            "method_stamp": self.methods[method],
            "score_stamps": " ".join(self.scores.values()),
        }

    def scored_by(self, score_stamps: str) -> bool:
        """Whether a row has every score that is wanted. It may have more."""
        return set(self.scores.values()) <= set(score_stamps.split())


def data_stamp(design: Design, scenario: str) -> str:
    path = design.config["scenario"][scenario]["_target_"]
    label, target = f"scenario {scenario}", locate(path)
    made = [target]
    if isinstance(target, type) and hasattr(target, "fingerprint"):
        made = [design.scenario(cell) for cell in design.cells if cell.scenario == scenario]
    fingerprints = sorted({_fingerprint(each, label) for each in made})
    runner = sources_of(f"{Replicate.__module__}.Replicate").digest
    return _digest(design.config["seed"], path, sources_of(path).digest, runner, fingerprints)


def method_stamp(design: Design, name: str) -> str:
    spec = design.config["method"][name]
    fingerprint = _fingerprint(design.method(name), f"method {name}")
    return _digest(spec, sources_of(spec["_target_"]).digest, fingerprint)


def score_stamps(design: Design) -> dict[str, str]:
    shared, stamps = (design.config["level"], design.config["n_times"]), {}
    for column, name in design.scorer_names.items():
        spec, metric = design.config["metric"][name], design.metrics[name]
        target = locate(spec["_target_"])
        code: Any = sources_of(spec["_target_"]).digest
        if not is_ours(target):
            settings = {key: v for key, v in spec.items() if key not in ("label", "better")}
            made = metric if isinstance(target, type) else target
            fingerprint = _fingerprint(made, f"metric {name}")
            code = code, settings, fingerprint
        stamps[column] = _digest(column, metric.scoring, code, shared)
    return stamps


def _fingerprint(thing: Any, label: str) -> str:
    try:
        return fingerprint_of(thing)
    except Exception as error:
        raise UserError(f"the fingerprint() of {label} failed: {describe(error)}") from error


def request_of(manifest: Mapping[str, Any]) -> str:
    """The same for two manifests that ask for the same results, however they were launched."""
    how = ("jobs", "output", "launcher", "shard", "applications", "data_dir")
    config = {key: value for key, value in manifest["config"].items() if key not in how}
    return _digest(config, manifest["stamps"])


@cache
def versions() -> str:
    """Of this process's packages, as JSON. They are recorded, but are no part of any stamp."""
    found = {"python": platform.python_version()}
    for name in ("curvebench", *CORE_PACKAGES.values()):
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "absent"
    return json.dumps(found)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(_ordered(parts), default=str).encode()).hexdigest()[:16]


def _ordered(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _ordered(value[key]) for key in sorted(value, key=str)}
    return [_ordered(inner) for inner in value] if isinstance(value, list | tuple) else value
