"""Stopping where a file can be read in more than one way, and saying how to state each."""

import json
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from benchmark.errors import UserError

_SPECIAL = ("null", "true", "false", "yes", "no", "on", "off", "nan", "inf")  # to a parser

#: Writes the whole command or call that has these further keys.
Spell = Callable[[Mapping[str, Any]], str]


class Choice(NamedTuple):
    """One reading of a file."""

    meaning: str
    keys: Mapping[str, Any]  # that state it


KEEP_REPEATS = Choice("they are repeated measurements", {"repeats": "keep"})
AS_SUBJECTS = Choice("they are subjects", {"drop": []})


class Doubt(UserError):
    """The reader will not go on without being told which of `choices` is meant."""

    def __init__(self, reason: str, choices: Sequence[Choice]) -> None:
        super().__init__(reason)
        self.choices = choices
        self.preview = ""


def merged(keys: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Later keys win, but conditions and the times of visits add up."""
    both = {**keys, **more}
    for name in {"where", "visits"} & more.keys():
        both[name] = {**(keys.get(name) or {}), **more[name]}
    return both


def as_call(file: str, given: Mapping[str, Any]) -> Spell:
    """Spells a reading as a call of `read_data`."""

    def spell(keys: Mapping[str, Any]) -> str:
        arguments = [f"{name}={value!r}" for name, value in merged(given, keys).items()]
        return f"benchmark.read_data({', '.join([repr(file), *arguments])})"

    return spell


def as_command(words: Sequence[str], given: Mapping[str, Any]) -> Spell:
    """Spells a reading as a command line. `words` are the user's, and `given` their keys."""

    def spell(keys: Mapping[str, Any]) -> str:
        keys = dict(keys)
        if "visits" in keys:
            keys["visits"] = merged(given, keys)["visits"]
        keys |= {f"where.{name}": value for name, value in keys.pop("where", {}).items()}
        kept = [word for word in words if word.partition("=")[0] not in keys]
        added = [f"{name}={_literal(value)}" for name, value in keys.items()]
        return shlex.join(["python", "-m", "benchmark", *kept, *added])

    return spell


def spelt(name: str, value: Any) -> str:
    """One key, as it is typed in a shell."""
    return shlex.quote(f"{name}={_literal(value)}")


def _literal(value: Any) -> str:
    """In a form that means the same to Hydra and to YAML."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_literal, value)) + "]"
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z_]\w*|\d+-\d*", value, re.ASCII):
        return f'"{value}"' if value.lower() in _SPECIAL else value
    return json.dumps(value, ensure_ascii=False)
