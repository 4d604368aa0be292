"""A stored run with all that is computed from it, as every report reads it."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

import methods
from benchmark.analysis import stopping
from benchmark.analysis.best import Judge
from benchmark.analysis.cautions import (
    data_cautions,
    identical_variants,
    metric_faults,
    number_cautions,
)
from benchmark.analysis.counts import with_counts
from benchmark.analysis.paired import compare
from benchmark.analysis.ranking import rank
from benchmark.analysis.size import Sizes
from benchmark.analysis.summary import summarise
from benchmark.common.labels import Label
from benchmark.config.building import without_target
from benchmark.config.study import Study
from benchmark.metrics.base import estimand_of
from benchmark.metrics.measures import Measure
from benchmark.storage.run import StoredRun

_RANKED = ("mse", "cover")  # of a number's measures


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
    def study(self) -> Study:
        return self.run.study

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each design, method and metric: its value and Monte Carlo error."""
        return summarise(self.run)

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The summary, with the number of data sets behind each value, and `is_oversized`."""
        rows = with_counts(self.summary, self.run).assign(is_oversized=False)
        for name, sizes in self.sizes.items():
            rows["is_oversized"] |= (rows["metric"] == name) & rows["method"].isin(sizes.too_high)
        return rows

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.run)

    @property
    def sizes(self) -> dict[str, Sizes]:
        """For each metric that is a rejection rate."""
        return self.judge.sizes

    @cached_property
    def standings(self) -> pd.DataFrame:
        """Each method's place among all of the run's, for the metrics that are ranked."""
        names = [n for n, m in self.study.metrics.items() if m.better and not m.baselines()]
        names = [n for n in names if getattr(self.study.metrics[n], "measure", "mse") in _RANKED]
        columns = ["cell", "metric", "method", "value", "mcse", "n_failed", "n_run"]
        rows = self.counted.loc[self.counted["metric"].isin(names), columns]
        for name, sizes in self.sizes.items():
            rows = rows[(rows["metric"] != name) | rows["cell"].isin(sizes.alternatives)]
        return rows.join(self.judge.standings(rows))

    @cached_property
    def reference(self) -> str:
        """What others are compared with: as asked, or else the first method that is no oracle."""
        names = list(self.study.config["method"])
        oracles = self.manifest["oracles"]
        asked = self.study.config["reference"]
        if asked in names:
            return asked
        return next((name for name in names if name not in oracles), names[0])

    @cached_property
    def newcomers(self) -> list[str]:
        """The methods that are the user's own."""
        return [
            name
            for name, spec in self.study.config["method"].items()
            if spec["_target_"] not in {f"methods.{each}" for each in methods.__all__}
            or not str(spec.get("file", "examples:")).startswith("examples:")
        ]

    @cached_property
    def headline(self) -> str | None:
        """The first metric that has values and says what is best."""
        return next(iter(self.ranking["metric"]), None)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Every other method, paired with the reference."""
        others = [name for name in self.study.config["method"] if name != self.reference]
        table = compare(self.run, others, self.reference)
        streams = {design.key: self.study.stream(design) for design in self.study.designs}
        return table.assign(**{"@stream": table["cell"].map(streams)})

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return rank(self.standings, self.comparisons, self.study.metrics, self.manifest["oracles"])

    @cached_property
    def cautions(self) -> list[str]:
        """What a reader of any table must know about the run as a whole."""
        cautions = []
        if self.run.n_missing:
            cautions.append(f"Unfinished: {self.run.n_missing:,} fits are missing.")
        elif stopping.targets(self.study) and (count := stopping.n_missed(self.run)):
            total = len(self.study.designs)
            cautions.append(f"{count} of {total} designs missed target_mcse at the cap.")
        mixed = [f"{name} {' and '.join(v)}" for name, v in self.run.versions.items() if len(v) > 1]
        if mixed:
            cautions.append(f"The fits were made with different versions: {'; '.join(mixed)}.")
        if any(estimand_of(metric) == "held_out" for metric in self.study.metrics.values()):
            cautions.append(
                "For held-out observations, standard errors and verdicts reflect only the random "
                "splitting of the data, and not the sampling of their subjects."
            )
        cautions += data_cautions(self.run) + identical_variants(self.run)
        return cautions + number_cautions(self.run)

    @cached_property
    def metric_faults(self) -> list[str]:
        _ = self.summary  # making it is what finds a summary that fails
        return metric_faults(self.run)

    @cached_property
    def warned(self) -> pd.DataFrame:
        """By method and first warning, the commonest first: the number of `fits` that gave it."""
        found = pd.DataFrame(self.run.warnings, columns=["n_warnings", "warning"])
        found = (
            found.assign(method=self.records["method"])[found["n_warnings"] > 0]
            if len(found)
            else found.assign(method="")
        )
        kinds = found["warning"].astype(str).str.replace(r"\d[\d.e+-]*", "", regex=True)
        groups = found.groupby(["method", kinds.rename("kind")])["warning"]
        table = pd.DataFrame({"fits": groups.size(), "warning": groups.first()}).reset_index()
        return table.drop(columns="kind").sort_values("fits", ascending=False, kind="stable")

    def replicates_text(self, designs: Iterable[str]) -> str:
        """How many data sets these designs have."""
        keys = set(designs)
        counts = self.run.counts
        own = [
            n for design, n in zip(self.study.designs, counts, strict=True) if design.key in keys
        ]
        return f"{min(own)}" if min(own) == max(own) else f"{min(own)} to {max(own)}"

    def public_summary(self) -> pd.DataFrame:
        """The summary as users see it, without the columns that only reports need."""
        return self.summary.drop(columns=["cell", "unstable"])

    def leading(self, most: int, among: Collection[str] | None = None) -> list[str]:
        """The methods for a crowded figure: the reference, the user's, then the best others."""
        names = list(self.study.config["method"])
        ranked = list(self.ranking.loc[self.ranking["metric"] == self.headline, "method"])
        ordered = dict.fromkeys([self.reference, *self.newcomers, *ranked, *names])
        chosen = [name for name in ordered if among is None or name in among][:most]
        return [name for name in names if name in chosen]

    def factors(self, scenario: str) -> list[str]:
        return list(without_target(self.study.config["scenario"][scenario]))

    def varying(self, scenario: str) -> list[str]:
        """The factors that have several levels."""
        spec = without_target(self.study.config["scenario"][scenario])
        return [name for name, levels in spec.items() if isinstance(levels, list) and levels[1:]]

    def label(self, method: str) -> str:
        """A method's name as reports show it. It says if it is an oracle, or ignores clusters."""
        name = self.shown(method).text
        unmarked = method in self.manifest["oracles"] and "oracle" not in name.lower()
        return name + " (oracle)" * unmarked + " (ignores clusters)" * (method in self._unnested)

    @cached_property
    def _unnested(self) -> set[str]:
        marks = self.records.get("fit_ignores_clusters")
        return set() if marks is None else set(self.records["method"][marks.notna()])

    def shown(self, name: str) -> Label:
        """What the study's `names` call a method or a scenario. A variant keeps its settings."""
        names = self.study.config.get("names") or {}
        base, bracket, settings = name.partition("(")
        if name in names or base not in names:
            return Label.of(names[name]) if name in names else Label(name)
        return Label(Label.of(names[base]).text + bracket + settings)

    def metric_labels(self, names: Iterable[str] | None = None) -> dict[str, str]:
        """For metrics that are shown together, or else for all. Equal labels get their names."""
        metrics = self.study.metrics
        chosen = list(metrics if names is None else names)
        if names is not None and (measures := self.of_one_estimand(chosen)):
            return {name: measures[name].definition.words for name in chosen}
        labels = {name: Label.of(metrics[name].label).text for name in chosen}
        uses = Counter(labels.values())
        return {
            name: label if uses[label] == 1 else f"{label} ({name})"
            for name, label in labels.items()
        }

    def of_one_estimand(self, names: Collection[str]) -> dict[str, Measure]:
        """An estimand's measures, if these are several of them. Their labels can then be short."""
        estimands = self.study.estimands.values() if len(names) > 1 else ()
        return next((own for own in estimands if own.keys() >= set(names)), {})
