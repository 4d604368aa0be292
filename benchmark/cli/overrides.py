"""Command-line overrides, in Hydra's grammar, as one mapping of keys to values per run."""

import re
import sys
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Transformer
from hydra.errors import HydraException

from benchmark.config.catalogue import Catalogue, quoted
from benchmark.config.resolving import DELETE
from benchmark.config.text_keys import is_text
from benchmark.errors import UserError

_MAX_RUNS = 1000
_TYPED = re.compile(r"[-+]?[\d._][\d_.:e+-]*|-?inf|nan|true|false|yes|no|on|off", re.IGNORECASE)
_MASK = re.compile(r"_masked((?:[0-9a-f]{2})+)_")
#: Names of files and columns, which may hold any character.
_FREE_TEXT = (
    *("output", "study", "data_dir", "title", "aims"),
    *("subject", "time", "value", "sheet", "delimiter", "event", "trials", "exposure"),
    "cluster",
)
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


def parse(
    words: Sequence[str], multirun: bool, catalogue: Catalogue, group: str = "study"
) -> list[dict[str, Any]]:
    """The overrides of each run. There is one run, unless `multirun` allows a sweep.

    `group` is the kind of config that the keys belong to.
    """
    choices: dict[str, list[Any]] = {}
    for word in words:
        key = word.partition("=")[0]
        if key.startswith("where.") and key in choices:
            print(f"Only the last {key} counts. For both, write '{key}=[a,b]'.", file=sys.stderr)
        masked = _masked(word, group)
        if (free := _about_a_file(masked)) is not None:
            choices[_unmasked(free[0])] = [_unmasked(free[1])]
            continue
        override = _parse_one(masked)
        key = _unmasked(override.key_or_group)
        if override.is_sweep_override() and not multirun:
            raise UserError(
                f"{word} is a sweep. For a list write '{key}=[a,b]'; for one run per value add "
                f"--multirun; for text write '{key}=\"a,b\"'."
            )
        choices[key] = _unmasked(_values(override, catalogue))
    runs = list(islice(product(*choices.values()), _MAX_RUNS + 1))
    if not 0 < len(runs) <= _MAX_RUNS:
        raise UserError(f"a sweep must have from 1 to {_MAX_RUNS} runs")
    return [dict(zip(choices, values, strict=True)) for values in runs]


def _masked(word: str, group: str) -> str:
    """With a plain name in place of what Hydra would refuse, or would take for a number."""
    key, equals, text = word.partition("=")
    path = key.lstrip("+~").split(".")
    inside: list[str | None] = []  # the open brackets: a mapping's present key, or None for a list

    def mask(found: re.Match[str]) -> str:
        token = found[0]
        if token in "[{":
            inside.append(None if token == "[" else "")
        elif token in "]}":
            del inside[-1:]
        elif token == "," and inside and inside[-1] is not None:
            inside[-1] = ""
        elif token != ",":
            name = ""
            if inside and inside[-1] == "":
                name, colon, token = token.partition(":")
                inside[-1] = name.strip()
                name += colon
            value = token.strip()
            where = [*path, *filter(None, inside)]
            if _TYPED.fullmatch(value) and is_text(group, where, value):
                token = token.replace(value, _mask(value))
            return name + token
        return token

    if "(" not in text:  # as in range(1,3)
        text = re.sub(r""" *"[^"]*"| *'[^']*'|[][{},]|[^][{},"']+""", mask, text)
    return re.sub(r"[^\x00-\x7f]+", lambda found: _mask(found[0]), key + equals + text)


def _mask(text: str) -> str:
    return f"_masked{text.encode(errors='surrogateescape').hex()}_"


def _unmasked(value: Any) -> Any:
    if isinstance(value, dict):
        return {_unmasked(key): _unmasked(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_unmasked, value))
    if not isinstance(value, str):
        return value
    return _MASK.sub(lambda found: bytes.fromhex(found[1]).decode(errors="surrogateescape"), value)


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
        if (key in _FREE_TEXT or key.startswith("names.")) and not value.startswith("["):
            return OverridesParser.create().parse_overrides([f"{key}={quoted(value)}"])[0]
        raise UserError(
            f"cannot read the override {_unmasked(word)}. Write key=value, 'key=[a,b]' for a list, "
            """or 'key="some text"' for text with punctuation."""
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
        raise UserError(
            f"{_unmasked(override.input_line)} has no list of values: use a,b or range(a,b)"
        )
    texts = islice(override.sweep_iterator(Transformer.str), _MAX_RUNS + 1)
    return [_parse_one(f"value={text}").value() for text in texts]
