"""Stamps: digests of everything, beside its design and replicate, that decides a record.

A stored row counts only if it carries today's stamps. Other rows stay on disk, unused.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Stamps:
    """The stamps of one study's data, methods and scores."""

    data: dict[str, str]  # by scenario
    methods: dict[str, str]
    scores: dict[str, str]  # by column

    def columns(self, scenario: str, method: str) -> dict[str, str]:
        """The stamps that a new row of this scenario and method carries."""
        return {
            "data_stamp": self.data[scenario],
            "method_stamp": self.methods[method],
            "score_stamps": " ".join(self.scores.values()),
        }

    def scored_by(self, score_stamps: str) -> bool:
        """Whether a row has every score that is wanted. It may have more."""
        return set(self.scores.values()) <= set(score_stamps.split())


def request_of(manifest: Mapping[str, Any]) -> str:
    """The same for two manifests that ask for the same results, however they were launched."""
    how = ("jobs", "output", "launcher", "shard", "applications", "data_dir")
    config = {key: value for key, value in manifest["config"].items() if key not in how}
    return digest(config, manifest["stamps"])


def digest(*parts: Any) -> str:
    """A short hash of plain values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(_ordered(parts), default=str).encode()).hexdigest()[:16]


def _ordered(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _ordered(value[key]) for key in sorted(value, key=str)}
    return [_ordered(inner) for inner in value] if isinstance(value, list | tuple) else value
