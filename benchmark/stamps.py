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
from benchmark.imports import locate
from benchmark.sources import CORE_PACKAGES, code_digest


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
    code = code_digest(design.config["scenario"][scenario]["_target_"])
    made = (design.scenario(cell) for cell in design.cells if cell.scenario == scenario)
    has_files = hasattr(locate(design.config["scenario"][scenario]["_target_"]), "fingerprint")
    files = sorted({getattr(each, "fingerprint")() for each in made}) if has_files else []  # noqa: B009
    return _digest(design.config["seed"], code, code_digest("benchmark.trial.Replicate"), *files)


def method_stamp(design: Design, name: str) -> str:
    spec = design.config["method"][name]
    return _digest(spec, code_digest(spec["_target_"]), design.method(name).fingerprint())


def score_stamps(design: Design) -> dict[str, str]:
    shared = design.config["level"], design.config["n_times"]
    return {
        column: _digest(column, metric.scoring, code_digest(metric.scoring[0]), shared)
        for column, metric in design.scorers.items()
        if metric.scoring is not None
    }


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
