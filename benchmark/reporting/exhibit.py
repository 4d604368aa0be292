"""What tables and figures share: which results they show, and under which names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.config.study import as_list, level_text

UNSTABLE = "†"
UNSTABLE_NOTE = f"{UNSTABLE} Unstable: a few data sets hold most of the error."
OVERSIZED = "‡"
OVERSIZED_NOTE = (
    f"{OVERSIZED} This test's size is clearly too high in this run, so it cannot be best."
)
COUNT_NOTE = "n=: the number of data sets that this value rests on."
FAILED_NOTE = "[k]: the fit or its score failed on k data sets, which the value leaves out."

_MANY_SETTINGS = ("scenarios.General", "benchmark.RealData")  # most of which never vary


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """A table or a figure: the settings that choose which results it shows.

    Attributes:
        scenario: The name of the scenario to show.
        metric: The name of the metric to show.
        omit: Methods to leave out. All others are shown, including any that a run adds.
        where: For each factor to narrow, the level to keep or a list of them.
    """

    scenario: str
    metric: str
    omit: Sequence[str] = ()
    where: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_name("scenario", self.scenario)
        require_name("metric", self.metric)
        require_names("omit", self.omit)
        require_levels("where", self.where)

    @property
    def metrics(self) -> list[str]:
        """The names of all the metrics that it shows."""
        return [self.metric]

    def names(self) -> dict[str, list[str]]:
        """The names that its settings mention, under "method" and "factor", to check for slips."""
        return {"method": list(self.omit), "factor": list(self.where)}

    def levels(self) -> list[tuple[str, Any]]:
        """The pairs of a factor and a level that its settings mention."""
        return levels_in(self.where)

    def kept(self, findings: Findings) -> dict[str, list[Any]]:
        """By factor, the levels in `where` that this run has."""
        kept: dict[str, list[Any]] = {}
        for name, level in levels_in(self.where):
            if level in self._levels_run(findings, name):
                kept.setdefault(name, []).append(level)
        return kept

    def _levels_run(self, findings: Findings, factor: str) -> list[Any]:
        levels = findings.study.config["scenario"].get(self.scenario, {}).get(factor, [])
        return as_list(levels)

    def fixed(self, findings: Findings) -> dict[str, Any]:
        """The factors that `where` holds at one level, and settings that would crowd the rest."""
        fixed = {name: own[0] for name, own in self.kept(findings).items() if len(own) == 1}
        spec = findings.study.config["scenario"].get(self.scenario, {})
        if spec.get("_target_") not in _MANY_SETTINGS:
            return fixed
        shown = findings.varying(self.scenario) or ["n_subjects", "hide"]
        shown = [name for name in shown if name in spec] or findings.factors(self.scenario)[:1]
        constant = [name for name in findings.factors(self.scenario) if name not in shown]
        return {name: self._levels_run(findings, name)[0] for name in constant} | fixed

    def factors(self, findings: Findings) -> list[str]:
        """The scenario's factors, less those that `where` holds at one level."""
        fixed = self.fixed(findings)
        return [name for name in findings.factors(self.scenario) if name not in fixed]

    def rows(self, findings: Findings) -> pd.DataFrame:
        """Its rows of `Findings.counted`: none, if the run lacks the scenario or the metric."""
        kept = self.kept(findings).items()
        rows = findings.counted
        designs = [
            design.key
            for design in findings.study.designs
            if design.scenario == self.scenario and all(design.factors[k] in v for k, v in kept)
        ]
        rows = rows[rows["cell"].isin(designs) & rows["metric"].isin(self.metrics)]
        shown = rows[~rows["method"].map(self._is_omitted).astype(bool)]
        return shown if len(shown) else rows

    def _is_omitted(self, method: str) -> bool:
        return method in self.omit or method.partition("(")[0] in self.omit

    def methods(self, findings: Findings) -> list[str]:
        """The names of the methods that it shows, in the study's order."""
        present = set(self.rows(findings)["method"])
        return [name for name in findings.study.config["method"] if name in present]

    def departures(self, findings: Findings) -> list[str]:
        """How what it shows differs from what its settings ask for, as sentences."""
        sentences = []
        kept = self.kept(findings)
        for name, level in levels_in(self.where):
            if level in kept.get(name, []):
                continue
            text = f"This run has no {name} = {level_text(level)}"
            if shown := kept.get(name) or self._levels_run(findings, name):
                text += f": shown is {name} = {', '.join(map(level_text, shown))}"
            sentences.append(f"{text}.")
        if all(map(self._is_omitted, self.methods(findings))):
            sentences.append("All methods are shown, since omit would leave none.")
        return sentences


def levels_in(wanted: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each factor with its level, or with each of its levels."""
    return [(name, level) for name, levels in wanted.items() for level in as_list(levels)]


def require_name(setting: str, name: object) -> None:
    if not isinstance(name, str):
        cure = " Write an entry for each." if isinstance(name, list) else ""
        raise ValueError(f"{setting} must be one name, not {name!r}.{cure}")


def require_names(setting: str, names: object) -> None:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{setting} must be a list of names, not {names!r}")


def require_levels(setting: str, levels: object) -> None:
    """Refuse a setting that does not map each factor to a level, or to a list of them."""
    if not isinstance(levels, Mapping):
        raise ValueError(f"{setting} must map factors to values, not {levels!r}")
    for name, level in [*levels_in(levels), *(pair for pair in levels.items() if pair[1] == [])]:
        if isinstance(level, list | Mapping):
            raise ValueError(f"{setting}: {name} must be a value or a list of them, not {level!r}")
