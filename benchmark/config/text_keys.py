"""The keys whose values are text, although YAML and Hydra would take some for numbers.

To them 2024_01 is 202401, 1.10 is 1.1 and 12:00:00 is 43200.
"""

import re
from collections.abc import Collection, Sequence
from typing import Any

from omegaconf import OmegaConf

_OF_A_STUDY = ("output", "data_dir", "title", "aims", "labels", "names", "study", "applications")
_OF_A_FIT = ("output", "data_dir", "title", "sheet", "axes", "credit", "application", "encoding")
_OF_A_LAUNCHER = ("account", "partition", "setup", "address")
_OF_A_PART = ("file", "folder", "covariates", "label")
#: A plain number there may be a position, or a column's value.
_IN_A_FILE = (
    "event",
    "trials",
    "exposure",
    "subject",
    "time",
    "value",
    "covariates",
    "fill",
    "drop",
    "where",
    "rows",
    "columns",
)

_PLAIN = re.compile(r"true|false|-?(0|[1-9]\d*)(\.\d*[1-9])?", re.IGNORECASE)


def is_text(group: str, path: Sequence[str], written: str) -> bool:
    """Whether an unquoted value is to stay as it was written.

    `path` leads to it from the top of a config of this `group`, such as "study" or "application".
    """
    if not path or written.lower() in ("null", "~", ""):
        return False
    head, *rest = path
    if group == "study":
        if head == "study" and rest:
            return is_text(group, rest, written)
        if head == "launcher":
            return is_text(head, rest, written)
        if head in ("scenario", "method", "metric"):
            return len(rest) > 1 and is_text(head, rest[-1:], written)
        if head == "estimands":
            return rest[-1:] in (["term"], ["label"])
        return head in _OF_A_STUDY
    if group == "application":
        if head == "parts":
            return is_text(group, rest[1:], written)
        if head in ("method", "settings"):
            return is_text("method", rest[-1:], written)
        return head in _OF_A_FIT or (head in _IN_A_FILE and not _PLAIN.fullmatch(written))
    if group == "launcher":
        return head in _OF_A_LAUNCHER or (head == "options" and not _PLAIN.fullmatch(written))
    return head in _OF_A_PART and not _PLAIN.fullmatch(written)


def for_the_shell(lines: Any, keys: Collection[str] | None = None) -> Any:
    """Shell lines in which `${NAME}` is safe from interpolation, unless it names a config's key.

    Until the `keys` are known, any plain name may.
    """

    def escaped(found: re.Match[str]) -> str:
        name, after = found[1] or "", found[2] or ""
        is_key = after == "}" and (keys is None or name.partition(".")[0] in ("", *keys))
        is_resolver = after == ":" and (OmegaConf.has_resolver(name) or name == "now")
        return found[0] if name and (is_key or is_resolver) else f"\\{found[0]}"

    if isinstance(lines, list):
        return [for_the_shell(line, keys) for line in lines]
    if not isinstance(lines, str):
        return lines
    return re.sub(r"(?<!\\)\$\{(?=([\w.]+)([}:])|)", escaped, lines)
