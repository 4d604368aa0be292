"""What tables and figures share: which results they show, and under which names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

import methods
from benchmark import precision
from benchmark.best import Judge
from benchmark.cautions import data_cautions, metric_faults
from benchmark.components import without_target
from benchmark.counts import with_counts
from benchmark.design import Design, level_text
from benchmark.paired import compare
from benchmark.ranking import rank
from benchmark.storage.run import StoredRun
from benchmark.summary import summarise

UNSTABLE = "†"
UNSTABLE_NOTE = f"{UNSTABLE} Unstable: a few data sets hold most of the error."
COUNT_NOTE = "n=: the number of data sets that this value rests on."
FAILED_NOTE = "[k]: the fit or its score failed on k data sets, which the value leaves out."

#: How the papers write a factor: in plain text, and in TeX mathematics.
SYMBOLS = {
    "rho": ("ρ", r"\rho"),
    "sigma_u": ("σ_u", r"\sigma_u"),
    "sigma": ("σ", r"\sigma"),
    "noise_variance": ("σ²", r"\sigma^2"),
    "n_subjects": ("d", "d"),
    "mu_2": ("μ₂", r"\mu_2"),
    "n_terms": ("p", "p"),
    "n_obs": ("n_i", "n_i"),
}


def symbols_of(factors: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The symbols of these factors, less any that is the name of another of them."""
    return {
        name: SYMBOLS[name]
        for name in factors
        if name in SYMBOLS and SYMBOLS[name][0] not in factors
    }


@dataclass(frozen=True, eq=False)
class Findings:
    """A stored run, as the report reads it."""

    run: StoredRun

    @property
    def records(self) -> pd.DataFrame:
        return self.run.records

    @property
    def manifest(self) -> Mapping[str, Any]:
        return self.run.manifest

    @property
    def design(self) -> Design:
        return self.run.design

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.run)

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The summary, with the number of data sets behind each value."""
        return with_counts(self.summary, self.run)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.run)

    @cached_property
    def standings(self) -> pd.DataFrame:
        """Each method's place among all of the run's, for the metrics that are ranked."""
        names = [n for n, m in self.design.metrics.items() if m.better and not m.baselines()]
        columns = ["cell", "metric", "method", "value", "mcse", "n_failed", "n_run"]
        rows = self.counted.loc[self.counted["metric"].isin(names), columns]
        return rows.join(self.judge.standings(rows))

    @cached_property
    def reference(self) -> str:
        """What others are compared with: as asked, or else the first method that is no oracle."""
        names, oracles = list(self.design.config["method"]), self.manifest["oracles"]
        asked = self.design.config["reference"]
        return asked if asked in names else next((n for n in names if n not in oracles), names[0])

    @cached_property
    def newcomers(self) -> list[str]:
        """The methods that are the user's own."""
        return [
            name
            for name, spec in self.design.config["method"].items()
            if spec["_target_"] not in {f"methods.{each}" for each in methods.__all__}
            or not str(spec.get("file", "examples:")).startswith("examples:")
        ]

    @cached_property
    def headline(self) -> str | None:
        """The first metric that has values and says what is best."""
        return next(iter(self.ranking["metric"]), None)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        others = [name for name in self.design.config["method"] if name != self.reference]
        return compare(self.run, others, self.reference)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return rank(self)

    @cached_property
    def cautions(self) -> list[str]:
        """What a reader of any table must know about the run as a whole."""
        cautions = []
        if self.run.n_missing:
            cautions.append(f"Unfinished: {self.run.n_missing:,} fits are missing.")
        elif targets := precision.targets(self.design):
            rows = self.summary[self.summary["mcse"] > self.summary["metric"].map(targets)]
            if len(rows):
                count, total = rows["cell"].nunique(), len(self.design.cells)
                cautions.append(f"{count} of {total} designs missed target_mcse at the cap.")
        mixed = [f"{name} {' and '.join(v)}" for name, v in self.run.versions.items() if len(v) > 1]
        if mixed:
            cautions.append(f"The fits were made with different versions: {'; '.join(mixed)}.")
        return cautions + data_cautions(self.run)

    @cached_property
    def metric_faults(self) -> list[str]:
        _ = self.summary  # making it is what finds a summary that fails
        return metric_faults(self.run)

    def replicates_text(self, cells: Iterable[str]) -> str:
        """How many data sets these cells have."""
        keys, counts = set(cells), self.run.counts
        own = [n for cell, n in zip(self.design.cells, counts, strict=True) if cell.key in keys]
        return f"{min(own)}" if min(own) == max(own) else f"{min(own)} to {max(own)}"

    def public_summary(self) -> pd.DataFrame:
        return self.summary.drop(columns=["cell", "unstable"])

    def leading(self, most: int) -> list[str]:
        """The methods for a crowded figure: the reference, the user's, then the best others."""
        names = list(self.design.config["method"])
        ranked = list(self.ranking.loc[self.ranking["metric"] == self.headline, "method"])
        chosen = list(dict.fromkeys([self.reference, *self.newcomers, *ranked, *names]))[:most]
        return [name for name in names if name in chosen]

    def factors(self, scenario: str) -> list[str]:
        return list(without_target(self.design.config["scenario"][scenario]))

    def varying(self, scenario: str) -> list[str]:
        """The factors that have several levels."""
        spec = self.design.config["scenario"][scenario]
        return [name for name, levels in spec.items() if isinstance(levels, list) and levels[1:]]

    def label(self, method: str) -> str:
        """An oracle is always labelled as one."""
        unmarked = method in self.manifest["oracles"] and "oracle" not in method.lower()
        return f"{method} (oracle)" if unmarked else method

    def metric_labels(self, names: Iterable[str] | None = None) -> dict[str, str]:
        """For metrics that are shown together, or else for all. Equal labels get their names."""
        metrics = self.design.metrics
        labels = {name: str(metrics[name].label) for name in (metrics if names is None else names)}
        uses = Counter(labels.values())
        return {
            name: label if uses[label] == 1 else f"{label} ({name})"
            for name, label in labels.items()
        }


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    scenario: str
    metric: str
    omit: Sequence[str] = ()  # methods to leave out, so that any added method is shown
    where: Mapping[str, Any] = field(default_factory=dict)  # by factor: a level to keep, or several

    def __post_init__(self) -> None:
        require_name("scenario", self.scenario)
        require_name("metric", self.metric)
        require_names("omit", self.omit)
        require_design("where", self.where)

    @property
    def metrics(self) -> list[str]:
        return [self.metric]

    def names(self) -> dict[str, list[str]]:
        """The methods and factors that its settings mention, so that slips can be caught."""
        return {"method": list(self.omit), "factor": list(self.where)}

    def levels(self) -> list[tuple[str, Any]]:
        """The factors' levels that its settings mention."""
        return levels_in(self.where)

    def kept(self, findings: Findings) -> dict[str, list[Any]]:
        """The part of `where` that this run can meet."""
        kept: dict[str, list[Any]] = {}
        for name, level in levels_in(self.where):
            if level in self._levels_run(findings, name):
                kept.setdefault(name, []).append(level)
        return kept

    def _levels_run(self, findings: Findings, factor: str) -> list[Any]:
        levels = findings.design.config["scenario"].get(self.scenario, {}).get(factor, [])
        return levels if isinstance(levels, list) else [levels]

    def fixed(self, findings: Findings) -> dict[str, Any]:
        """The factors that `where` holds at one level."""
        return {name: own[0] for name, own in self.kept(findings).items() if len(own) == 1}

    def factors(self, findings: Findings) -> list[str]:
        fixed = self.fixed(findings)
        return [name for name in findings.factors(self.scenario) if name not in fixed]

    def rows(self, findings: Findings) -> pd.DataFrame:
        """Its rows of `Findings.counted`: none, if the run lacks the scenario or the metric."""
        rows = self._before_omitting(findings)
        shown = rows[~rows["method"].map(self._is_omitted).astype(bool)]
        return shown if len(shown) else rows

    def _before_omitting(self, findings: Findings) -> pd.DataFrame:
        kept, rows = self.kept(findings).items(), findings.counted
        cells = [
            cell.key
            for cell in findings.design.cells
            if cell.scenario == self.scenario and all(cell.factors[k] in v for k, v in kept)
        ]
        return rows[rows["cell"].isin(cells) & rows["metric"].isin(self.metrics)]

    def _is_omitted(self, method: str) -> bool:
        return method in self.omit or method.partition("(")[0] in self.omit

    def methods(self, findings: Findings) -> list[str]:
        present = set(self.rows(findings)["method"])
        return [name for name in findings.design.config["method"] if name in present]

    def departures(self, findings: Findings) -> list[str]:
        """How what it shows differs from what its settings ask for, as sentences."""
        sentences, kept = [], self.kept(findings)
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


def levels_in(design: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each factor with its level, or with each of its levels."""
    return [
        (name, level)
        for name, levels in design.items()
        for level in (levels if isinstance(levels, list) else [levels])
    ]


def require_name(setting: str, name: object) -> None:
    if not isinstance(name, str):
        cure = " Write an entry for each." if isinstance(name, list) else ""
        raise ValueError(f"{setting} must be one name, not {name!r}.{cure}")


def require_names(setting: str, names: object) -> None:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{setting} must be a list of names, not {names!r}")


def require_design(setting: str, levels: object) -> None:
    if not isinstance(levels, Mapping):
        raise ValueError(f"{setting} must map factors to values, not {levels!r}")
    for name, level in [*levels_in(levels), *(pair for pair in levels.items() if pair[1] == [])]:
        if isinstance(level, list | Mapping):
            raise ValueError(f"{setting}: {name} must be a value or a list of them, not {level!r}")
