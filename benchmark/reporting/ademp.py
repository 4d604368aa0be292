"""A report's account of its study, under the five headings of Morris, White and Crowther (2019)."""

from typing import Any

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.config.building import without_target
from benchmark.config.study import as_list, level_text
from benchmark.metrics.base import estimand_of
from benchmark.metrics.measures import Measure
from methods.core.estimands import label_of

_BETTER = {
    "lower": "Lower",
    "higher": "Higher",
    "level": "Nearer to the level",
    "zero": "Nearer to 0",
}


def account(findings: Findings) -> dict[str, Any]:
    """The values for the page's template. Any description that the run did not store is blank."""
    config, about = findings.study.config, findings.manifest.get("about", {})

    def described(group: str, name: str) -> dict[str, Any]:
        blank = {"text": "", "defaults": {}, "meanings": {}}
        return dict(about.get(group, {}).get(name, blank))

    methods = []
    for name, spec in config["method"].items():
        own = described("method", name)
        methods.append([findings.label(name), own["text"], _settings(spec, own), _code(spec)])
    labels, scored = findings.metric_labels(), set(findings.summary["metric"])
    metrics = {name: metric for name, metric in findings.study.metrics.items() if name in scored}
    labels |= {n: m.definition.words for n, m in metrics.items() if isinstance(m, Measure)}
    measures = {
        labels[name]: [
            labels[name],
            described("metric", name)["text"],
            _BETTER.get(metric.better or "", ""),
        ]
        for name, metric in metrics.items()
    }
    estimands: dict[str, list[str]] = {}
    for name, metric in metrics.items():
        if isinstance(metric, Measure):
            estimands.setdefault(_number(metric), []).append(labels[name])
        elif of := estimand_of(metric):
            estimands.setdefault(label_of(of), []).append(labels[name])
    if tested := [labels[name] for name in findings.sizes if name in labels and name in scored]:
        estimands["The hypothesis of no effect at any time"] = tested
    return {
        "aims": about.get("aims") or _plain_aims(findings),
        "scenarios": [
            _scenario(findings, name, described("scenario", name)) for name in config["scenario"]
        ],
        "estimands": pd.DataFrame(
            [[text, ", ".join(names)] for text, names in estimands.items()],
            columns=["Estimand", "Measured by"],
        ),
        "methods": pd.DataFrame(methods, columns=["Method", "What it is", "Settings", "Code"]),
        "measures": pd.DataFrame(
            measures.values(), columns=["Measure", "Definition", "Which is better"]
        ),
        "n_times": config["n_times"] if any(map(estimand_of, metrics.values())) else None,
        "common": as_list(config.get("common_random_numbers") or []),
        "level": f"{100 * config['level']:g}%",
        "seed": config["seed"],
    }


def _number(measure: Measure) -> str:
    title, number = Label.of(measure.title).text, measure.number
    if number.curves is None:
        return title
    point = (
        "the mean over its drawn curves" if number.curves.point == "draws" else "that of its curve"
    )
    return f"{title}: {number.curves}. A method's estimate is {point}."


def _plain_aims(findings: Findings) -> str:
    config = findings.study.config
    methods, scenarios = (
        ", ".join(findings.shown(name).text for name in config[group])
        for group in ("method", "scenario")
    )
    return f"To compare the performance of {methods} on data from {scenarios}."


def _scenario(findings: Findings, name: str, described: dict[str, Any]) -> dict[str, Any]:
    spec = findings.study.config["scenario"][name]
    keys = [design.key for design in findings.study.designs if design.scenario == name]
    given = without_target(spec)
    defaults = {key: value for key, value in described["defaults"].items() if key not in given}
    count = findings.replicates_text(keys)
    size = f"{len(keys)} designs of {count} data sets each" if keys[1:] else f"{count} data sets"

    def table(levels: dict[str, Any]) -> pd.DataFrame:
        rows = [
            [key, _levels(own), described["meanings"].get(key, "")] for key, own in levels.items()
        ]
        return pd.DataFrame(rows, columns=["Factor", "Levels", "Meaning"])

    return {
        "name": findings.shown(name).text,
        "text": described["text"],
        "code": _code(spec),
        "size": f"It has {size}.",
        "factors": table(given),
        "defaults": table(defaults),
    }


def _levels(value: Any) -> str:
    texts = map(level_text, as_list(value))
    return ", ".join("none" if text == "None" else text for text in texts)


def _settings(spec: dict[str, Any], described: dict[str, Any]) -> str:
    settings = described["defaults"] | without_target(spec)
    return "; ".join(f"{name} = {_levels(value)}" for name, value in settings.items())


def _code(spec: dict[str, Any]) -> str:
    path = str(spec["_target_"])
    return "a notebook or a script" if path.startswith("_session_") else path
