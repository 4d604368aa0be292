"""Command-line overrides, in Hydra's grammar, as one mapping of keys to values per run."""

import re
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Transformer
from hydra.errors import HydraException

from benchmark.errors import UserError
from benchmark.planning.catalogue import Catalogue, quoted
from benchmark.planning.config import DELETE

_MAX_RUNS = 1000
#: Names of files and columns, which may hold any character.
_FREE_TEXT = ("output", "study", "data_dir", "subject", "time", "value", "sheet", "delimiter")
_QUOTING = (
    "subject",
    "time",
    "value",
    "covariates",
    "where",
    "visits",
    "drop",
    "fill",
    "missing",
    "censored",
)


def parse(words: Sequence[str], multirun: bool, catalogue: Catalogue) -> list[dict[str, Any]]:
    """The overrides of each run. There is one run, unless `multirun` allows a sweep."""
    choices: dict[str, list[Any]] = {}
    for word in words:
        if (free := _about_a_file(word)) is not None:
            choices[free[0]] = [free[1]]
            continue
        override = _parse_one(word)
        key = override.key_or_group
        if override.is_sweep_override() and not multirun:
            raise UserError(
                f"{word} is a sweep. For a list write '{key}=[a,b]'; for one run per value add "
                "--multirun."
            )
        choices[key] = _values(override, catalogue)
    runs = list(islice(product(*choices.values()), _MAX_RUNS + 1))
    if not 0 < len(runs) <= _MAX_RUNS:
        raise UserError(f"a sweep must have from 1 to {_MAX_RUNS} runs")
    return [dict(zip(choices, values, strict=True)) for values in runs]


def _about_a_file(word: str) -> tuple[str, Any] | None:
    """A key that quotes a file's own names or labels, if Hydra's grammar has no room for those."""
    key, _, text = word.partition("=")
    if key == "effect" and "(" in text and text[0] not in "['\"":  # a formula
        return key, text
    if key.partition(".")[0] not in _QUOTING:
        return None
    is_collection = text[:1] in ("[", "{")
    try:
        OverridesParser.create().parse_overrides([word])
        return None
    except HydraException:
        if not (is_collection or key.startswith("where.")):
            return None
    try:
        is_typed = is_collection or re.fullmatch(r'".*"|-?(0|[1-9]\d*)(\.\d+)?', text)
        return key, yaml.safe_load(text) if is_typed else text
    except yaml.YAMLError:
        return None


def _parse_one(word: str) -> Override:
    try:
        return OverridesParser.create().parse_overrides([word])[0]
    except HydraException as error:
        key, _, value = word.partition("=")
        if key in _FREE_TEXT and not value.startswith("["):
            return OverridesParser.create().parse_overrides([f"{key}={quoted(value)}"])[0]
        raise UserError(
            f"cannot read the override {word}. Write key=value, or 'key=[a,b]' for a list."
        ) from error


def _values(override: Override, catalogue: Catalogue) -> list[Any]:
    value = override.value()
    if override.is_delete():
        return [DELETE]
    if not override.is_sweep_override():
        return [value]
    if isinstance(value, Glob):
        return value.filter(list(catalogue.files(override.key_or_group.removesuffix("s"))))
    if not override.is_discrete_sweep():
        raise UserError(f"{override.input_line} has no list of values: use a,b or range(a,b)")
    texts = islice(override.sweep_iterator(Transformer.str), _MAX_RUNS + 1)
    return [_parse_one(f"value={text}").value() for text in texts]
