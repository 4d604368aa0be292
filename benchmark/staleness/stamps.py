"""Stamps: digests of everything, beside its design and replicate, that decides a record.

A stored row counts only if it carries today's stamps. Other rows stay on disk, unused.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_SHARED, _COLUMN = 6, 12  # see `score_stamp`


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

    def lacking(self, score_stamps: str) -> list[str]:
        """The columns in which a row has no score that is up to date."""
        return [
            column for column, stamp in self.scores.items() if stamp not in score_stamps.split()
        ]

    def scored_by(self, score_stamps: str) -> bool:
        """Whether a row has every score that is wanted. It may have more."""
        return set(self.scores.values()) <= set(score_stamps.split())


def score_stamp(shared: Any, column: str, *rest: Any) -> str:
    """Its first characters tell the `shared` settings, and the next the column."""
    return digest(shared)[:_SHARED] + digest(column)[: _COLUMN - _SHARED] + digest(*rest)[:12]


def has_same_setting(stamps: str, others: str) -> bool:
    """Whether two rows' `score_stamps` are for the same level and number of times."""
    return bool(stamps) and stamps[:_SHARED] == others[:_SHARED]


def joined_stamps(earlier: str, later: str) -> str:
    """The `score_stamps` of a row whose `later` scores replace those in the same columns."""
    by_column = {stamp[:_COLUMN]: stamp for stamp in (*earlier.split(), *later.split())}
    return " ".join(by_column.values())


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
