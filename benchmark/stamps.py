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
from benchmark.sources import CORE_PACKAGES, Sources


@dataclass(frozen=True)
class Stamps:
    data: dict[str, str]  # by scenario
    methods: dict[str, str]
    scores: dict[str, str]  # by column

    @classmethod
    def of(cls, design: Design) -> "Stamps":
        stamper = Stamper(design)
        return cls(
            {name: stamper.data(name) for name in design.config["scenario"]},
            {name: stamper.method(name) for name in design.config["method"]},
            stamper.scores(),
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


class Stamper:
    def __init__(self, design: Design) -> None:
        self._design, self._config, self._sources = design, design.config, Sources()

    def data(self, scenario: str) -> str:
        code = self._sources.of(self._config["scenario"][scenario]["_target_"])
        return _digest(self._config["seed"], code, self._sources.of("benchmark.trial.Replicate"))

    def method(self, name: str) -> str:
        spec = self._config["method"][name]
        return _digest(spec, self._sources.of(spec["_target_"]))

    def scores(self) -> dict[str, str]:
        stamps: dict[str, str] = {}
        shared = self._config["level"], self._config["n_times"]
        for column, metric in self._design.scorers.items():
            assert metric.scoring is not None
            code = self._sources.of(metric.scoring[0])
            stamps[column] = _digest(column, metric.scoring, code, shared)
        return stamps


def request_of(manifest: Mapping[str, Any]) -> str:
    """The same for two manifests that ask for the same results, however they were launched."""
    how = ("jobs", "output", "launcher", "shard", "retry_failed")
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
