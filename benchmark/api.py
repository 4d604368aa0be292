"""The functions that scripts call."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.cautions import data_cautions, metric_faults
from benchmark.analysis.findings import Findings
from benchmark.analysis.paired import compare
from benchmark.analysis.stopping import read_run
from benchmark.errors import require_integer, require_known
from benchmark.planning.catalogue import Catalogue
from benchmark.planning.components import build_method, construct
from benchmark.planning.config import part_spec
from methods import Method


@dataclass(frozen=True, eq=False)
class Results:
    """A stored run."""

    folder: Path
    _findings: Findings = field(repr=False)

    @property
    def records(self) -> pd.DataFrame:
        """A row per design, replicate and method, failures included."""
        return self._findings.records

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The same as summary.csv."""
        return self._findings.public_summary()

    @property
    def ranking(self) -> pd.DataFrame:
        """The same as ranking.csv."""
        return self._findings.ranking

    def compare(self, method: str, against: str | None = None) -> pd.DataFrame:
        """Paired differences and ratios, as in comparisons.csv, for any two methods of the run."""
        against = self._findings.reference if against is None else against
        require_known("method in this run:", [method, against], self.config["method"])
        return compare(self._findings.run, [method], against).drop(columns="cell")

    @property
    def n_missing(self) -> int:
        """Fits that have not run yet, as after an interruption or one shard."""
        return self._findings.run.n_missing

    @property
    def config(self) -> Mapping[str, Any]:
        """The resolved configuration that produced it."""
        return self._findings.study.config


def load_method(name: str, *, config_dir: str | Path | None = None, **settings: Any) -> Method:
    """A method by its name in configs/method, or by an import path, with some settings changed."""
    return build_method(part_spec("method", name, _catalogue(config_dir)) | settings, name)


def run(
    study: str = "quick",
    *,
    config_dir: str | Path | None = None,
    progress: bool = True,
    **overrides: Any,
) -> Results:
    """Run a study and write its files. Any key of the command line is a keyword here.

    run("ogden2024", methods=["PL", "RI"], sigma=[0.1, 0.2], method={"PL": {"n_basis": 12}})
    """
    from benchmark.studies.pipeline import carry_out  # brings in the plotting libraries
    from benchmark.studies.plan import make_plan
    from benchmark.studies.session import values_set_in_session

    plan = make_plan({"study": study} | _plain(overrides), _catalogue(config_dir))
    for text in values_set_in_session(plan.work.study):
        warnings.warn(text, stacklevel=2)
    return _results(plan.work.output, carry_out(plan, progress).findings, is_running=True)


def load_results(folder: str | Path) -> Results:
    """Open the run that is stored in a folder."""
    folder = Path(folder).expanduser()
    return _results(folder, Findings(read_run(folder)), is_running=False)


def _results(folder: Path, findings: Findings, is_running: bool) -> Results:
    """With a warning for all that the command line would say about trusting them."""
    run = findings.run
    if is_running:  # a shard is unfinished on purpose, and the run has spoken of damage
        texts = data_cautions(run)
    else:
        texts = [*(f"{file} is damaged." for file in run.damaged), *findings.cautions]
    for text in [*texts, *metric_faults(run)]:
        warnings.warn(text, stacklevel=3)
    return Results(folder, findings)


def read_data(file: str | Path, **options: Any) -> pd.DataFrame:
    """A file as subject, time, value and any covariates. `attrs["read"]` says what was dropped."""
    from benchmark.reading.layout import read
    from benchmark.reading.options import Options

    reading = read(Path(file).expanduser(), construct(Options, _plain(options), "read_data"))
    reading.frame.attrs["read"] = reading.account
    return reading.frame


def cross_validate(
    data: pd.DataFrame, methods: Sequence[str] | Mapping[str, Method], folds: int = 5, seed: int = 1
) -> pd.DataFrame:
    """Rank methods, by name or as a mapping from labels, by their error on held-out
    observations."""
    from benchmark.fitting.crossval import GRID_WARNING, rank_methods

    require_integer("folds", folds, 2, 100)
    built = (
        methods if isinstance(methods, Mapping) else {name: load_method(name) for name in methods}
    )
    ranking, unreliable = rank_methods(data, built, folds, seed)
    for name in unreliable:
        warnings.warn(GRID_WARNING.format(name), stacklevel=2)
    return ranking


def _catalogue(config_dir: str | Path | None) -> Catalogue:
    return Catalogue([] if config_dir is None else [config_dir])


def _plain(value: Any) -> Any:
    """As YAML would hold it."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value
