"""The words for a report's account of its study, from the YAML files and from docstrings.

They are stored with the run, so that a later report needs none of the user's code.
"""

import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmark.common.imports import locate
from benchmark.config.building import parameters_of, settings_of
from benchmark.config.catalogue import Catalogue
from benchmark.config.study import Study, level_text
from benchmark.metrics.base import Metric
from benchmark.metrics.measures import Measure

_SECTIONS = ("Args:", "Attributes:", "Returns:", "Raises:", "Examples:", "Parameters\n")


def about(study: Study, catalogue: Catalogue) -> dict[str, Any]:
    """The aims, and by group and name each part's `text` and its unset `defaults`."""
    config = study.config
    comment = catalogue.descriptions("study").get(config["study"], "")
    found: dict[str, Any] = {"aims": comment if config["aims"] is None else config["aims"]}
    for group in ("scenario", "method", "metric"):
        comments = catalogue.descriptions(group)
        found[group] = {}
        for name, spec in config[group].items():
            target = locate(spec["_target_"])
            is_own_file = spec["_target_"].startswith("_session_")
            texts = [
                "" if is_own_file else comments.get(name.partition("(")[0], ""),
                _words(target, spec),
            ]
            if isinstance(metric := study.metrics.get(name), Measure) and group == "metric":
                texts = [metric.definition.meaning]
            elif target is Metric:
                texts[1] = ""
            elif _terms(texts[0]) <= _terms(texts[1]):  # the comment adds nothing
                texts[0] = ""
            parameters = parameters_of(spec) if group != "metric" else {}
            skipped = {*spec, *getattr(target, "NOT_FACTORS", ())}
            found[group][name] = {
                "text": " ".join(_sentence(text) for text in texts if text),
                "defaults": {
                    key: level_text(parameter.default)
                    for key, parameter in parameters.items()
                    if key not in skipped and parameter.default is not parameter.empty
                },
                "meanings": _meanings(target) if group == "scenario" else {},
            }
    return found


def _terms(text: str) -> set[str]:
    return set(re.findall(r"\w{4,}|\w*\d\w*", text.lower()))


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _words(target: Any, spec: Mapping[str, Any]) -> str:
    """A docstring up to its first section, or the comment that begins an R file."""
    file = str(settings_of(spec).get("file", ""))
    if file.endswith((".R", ".r")):
        path = Path(file).expanduser()
        lines = path.read_text("utf-8-sig", "replace").splitlines() if path.is_file() else []
        end = next((i for i, line in enumerate(lines) if not line.startswith("#")), len(lines))
        return " ".join(line.lstrip("#' ") for line in lines[:end] if not line.startswith("#!"))
    text = inspect.cleandoc(getattr(target, "func", target).__doc__ or "")
    if text.startswith(f"{getattr(target, '__name__', '')}("):  # all that a bare dataclass has
        return ""
    for section in _SECTIONS:
        text = text.partition(f"\n{section}")[0]
    if spec["_target_"].startswith(
        ("methods.", "scenarios.General", "benchmark.I", "benchmark.R", "benchmark.F")
    ):
        text = text.partition("\n\n")[0]  # the rest is for those who call it
    return " ".join(text.replace("`", "").split())


def _meanings(target: Any) -> dict[str, str]:
    """Of the arguments that its docstring, or those of its base classes, list."""
    found: dict[str, str] = {}
    for owner in reversed(getattr(target, "__mro__", [target])):
        name = ""
        for line in inspect.cleandoc(owner.__doc__ or "").splitlines():
            key, colon, text = line.strip().partition(": ")
            indent = len(line) - len(line.lstrip())
            if indent == 4 and colon and key.isidentifier():
                name, found[key] = key, text
            elif indent > 4 and name:
                found[name] += f" {line.strip()}"
            else:
                name = ""
    return {name: text.replace("`", "") for name, text in found.items()}
