"""Checking a whole request, so that anything impossible is refused before work starts."""

import os
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import inf, prod
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.analysis.paired import COLUMNS as PAIRED_COLUMNS
from benchmark.analysis.stopping import check_targets
from benchmark.commands.about import about
from benchmark.commands.exhibit_checks import check_exhibits
from benchmark.commands.objects import Specs
from benchmark.commands.restyle import check_wording
from benchmark.common.imports import is_ours
from benchmark.common.isolation import contained
from benchmark.common.shipping import PREFIX, parcel_at
from benchmark.config import resolving
from benchmark.config.building import build, parameters_of, without_target
from benchmark.config.catalogue import Catalogue
from benchmark.config.expanding import named_estimands
from benchmark.config.study import Study, as_list
from benchmark.errors import UserError, require_integer, require_jobs, require_known
from benchmark.fitting.request import Request, requests
from benchmark.launchers.base import Launcher
from benchmark.metrics.base import Metric, estimand_of
from benchmark.metrics.function import FunctionMetric
from benchmark.metrics.measures import SHOWN
from benchmark.metrics.performance import MEASURES
from benchmark.metrics.rejection import AdjustedPower
from benchmark.reporting.contents import Contents
from benchmark.running import workload
from benchmark.running.supervisor import Job
from benchmark.running.work import Work
from benchmark.staleness.stamping import stamps_of
from benchmark.storage.rows import FIXED
from methods.core.abilities import refusal
from methods.core.estimands import NEW
from scenarios.process import Process

_LOCAL = "benchmark.launchers.local.Local"
_MAX_FITS = 10_000_000
_RECORD_COLUMNS = ("scenario", "cell", "replicate", "method", "failed", "error", "seconds")
_SUMMARY_COLUMNS = ("metric", "value", "mcse", "n_ok", "n_failed", "unstable", *PAIRED_COLUMNS)


@dataclass(frozen=True)
class Checked:
    """A checked request: the fits, where they run, and the fits to real data that follow."""

    work: Work
    launcher: Launcher
    applications: list[Request]  # with outputs relative to the run's


@contained()  # it imports the user's modules
def preflight(
    overrides: Mapping[str, Any], catalogue: Catalogue, given: Specs | None = None
) -> Checked:
    """Resolve the overrides into a study, and check all of it. Nothing is written."""
    folder = os.getcwd()
    config = resolving.resolve(overrides, catalogue, given or {})
    _check_values(config)
    if {"reference", "study.reference"} & overrides.keys() and config["reference"] is not None:
        require_known(
            "reference: no such method in this run:", [config["reference"]], config["methods"]
        )
    study = Study(config)
    check_targets(study)
    check_size(study)
    for design in study.designs:
        study.scenario(design)
    _check_columns(study)
    _check_contents(Contents.of(study), config, catalogue)

    if not study.applies.any():
        raise UserError(
            "the study's key 'only' keeps these methods from these designs: set only=null"
        )

    _check_predictions(study)
    _check_partners(study)
    _check_noise(study)
    oracles = [name for name, method in study.methods.items() if method.oracle_needs]
    changes = [
        f"{key} removed" if value is resolving.DELETE else f"{key}={value}"
        for key, value in overrides.items()
        if key.removeprefix("study.").partition(".")[0] in ("method", "metric", "level", "n_times")
    ]
    if len(settings := config["launcher"]) > 1 and settings.get("_target_") == _LOCAL:
        raise UserError("the launcher joblib has no settings: add launcher=slurm or launcher=dask")
    launcher = build(config["launcher"], "launcher", Launcher)
    shard = workload.Shard.parse(config["shard"])
    stamps = stamps_of(study)
    manifest = {
        "config": config,
        "stamps": asdict(stamps),
        "oracles": oracles,
        "changes": changes,
        "about": about(study, catalogue),
        "averaged": _averaged(study),
        "function_metrics": [n for n, m in study.metrics.items() if isinstance(m, FunctionMetric)],
    }
    output = Path(str(config["output"])).expanduser()
    retry_before = time.time() if config["retry_failed"] else None
    targets = [
        s["_target_"] for group in ("scenario", "method", "metric") for s in config[group].values()
    ]
    parcels = [parcel_at(path) for path in targets if path.startswith(PREFIX)]
    job = Job(config, stamps, folder, parcels=parcels)
    work = Work(study, output, manifest, job, shard, retry_before)
    return Checked(work, launcher, _applications(config, catalogue))


def _averaged(study: Study) -> dict[str, str | None]:
    """Which values are better, for a notebook's metrics that report a mean and need no more."""
    return {
        name: metric.better
        for name, metric in study.metrics.items()
        if study.config["metric"][name]["_target_"].startswith(PREFIX)
        and type(metric).summarise is Metric.summarise
        and not isinstance(metric, FunctionMetric)
    }


def _applications(config: Mapping[str, Any], catalogue: Catalogue) -> list[Request]:
    if not isinstance(names := config["applications"] or [], list):
        raise UserError("applications must be a list of names, or null")
    shared = {key: config[key] for key in ("data_dir", "jobs")}
    shared["figures"] = config["figures"] is not None
    keys = [shared | {"application": name, "output": Path(name).stem} for name in names]
    return [request for each in keys for request in requests(None, each, catalogue)]


def check_size(study: Study) -> None:
    """Refuse a study with more fits than one run may hold."""
    if (fits := prod(study.shape)) > _MAX_FITS:
        raise UserError(
            f"{fits:,} fits are over the limit of {_MAX_FITS:,}: lower the replicates, or "
            "split the study"
        )


def _check_values(config: Mapping[str, Any]) -> None:
    require_integer("replicates", config["replicates"], 1, _MAX_FITS)
    for key, unit in (("timeout", "seconds"), ("memory_gb", "gigabytes")):
        limit = config[key]
        is_number = isinstance(limit, Real) and not isinstance(limit, bool)
        if limit is not None and not (is_number and 0 < limit < inf):
            raise UserError(f"{key} must be a positive number of {unit}, or null, not {limit!r}")
    if not isinstance(config["retry_failed"], bool):
        raise UserError(f"retry_failed must be true or false, not {config['retry_failed']!r}")
    if config["keep"] not in ("scores", "estimates"):
        raise UserError(f"keep must be scores or estimates, not {config['keep']!r}")
    require_integer("seed", config["seed"], 0, 2**64)
    require_integer("n_times", config["n_times"], 2, 10_000)
    require_jobs(config["jobs"])
    if not (isinstance(config["level"], float) and 0 < config["level"] < 1):
        raise UserError(f"level must lie between 0 and 1, such as 0.95, not {config['level']!r}")
    if not isinstance(config["output"], str | int | Path) or config["output"] == "":
        raise UserError(f"output must name a folder, not {config['output']!r}")
    for group in ("scenario", "method", "metric"):
        if not config[group]:
            raise UserError(f"{group}s is empty: name at least one ('python -m benchmark list')")
        for name, spec in config[group].items():
            if str(spec.get("_target_")).startswith("__main__."):
                raise UserError(
                    f"{group} {name}: workers cannot import it from a script. Give benchmark.run "
                    "the object itself, or move it to a module."
                )
        if list(config[group]) != config[f"{group}s"]:
            raise UserError(f"to choose which {group}s run, write '{group}s=[A,B]'")


def _check_columns(study: Study) -> None:
    """No two things may share a column of the records or the summary."""
    scores: dict[str, Any] = {}
    for name, metric in study.metrics.items():
        if metric.scoring is None:
            continue
        first = scores.setdefault(metric.column, metric.scoring)
        is_taken = metric.column in (*_RECORD_COLUMNS, *FIXED) or metric.column.startswith("fit_")
        is_taken |= metric.column in (f"{column}_failure" for column in study.scorers)
        if first != metric.scoring or is_taken:
            raise UserError(f"metric {name}: the column {metric.column} is taken: give it its own")
    shown = [f"{name}_{fact}" for name in study.estimands for fact in SHOWN]
    for column in (column for column in shown if column in scores):
        raise UserError(f"the column {column} is an estimand's: give your metric another")
    for factor in study.factors:
        if factor in (*_RECORD_COLUMNS, *_SUMMARY_COLUMNS, *scores, *shown) or factor.startswith(
            "fit_"
        ):
            raise UserError(f"the results already have a column {factor}: rename that factor")


def _check_predictions(study: Study) -> None:
    """Hidden visits and new subjects must be scored, and methods able to predict the latter."""
    asked = [n for n, m in study.metrics.items() if estimand_of(m).startswith(NEW)]
    is_all_ours = all(is_ours(type(metric)) for metric in study.metrics.values())
    is_real = [
        spec["_target_"] == "benchmark.RealData" for spec in study.config["scenario"].values()
    ]
    is_hidden_scored = any(estimand_of(m) == "held_out" for m in study.metrics.values())
    if any(is_real) and is_all_ours and not is_hidden_scored:
        raise UserError(
            "real data have no true curves: score their hidden visits with held_out_rmse"
        )
    if not asked and "n_test" not in study.factors:
        return
    made = [study.scenario(design) for design in study.designs]
    has_new = np.array([getattr(each, "n_test", None) != 0 for each in made])  # or may have
    is_drawn = any(isinstance(each, Process) and each.n_test for each in made)
    if is_drawn and is_all_ours and not asked:
        raise UserError("n_test draws new subjects, but no metric scores them: add new_rmise")
    if asked and not has_new.any():
        raise UserError(f"{asked[0]} scores new subjects: draw some, as with n_test=50")
    for runs, (name, method) in zip(study.applies.T, study.methods.items(), strict=True):
        why = asked and refusal({name: method.abilities}, "predictions", asked[0])
        if why and (runs & has_new).any():
            raise UserError(f"method {why}, or leave out that metric")


def _check_noise(study: Study) -> None:
    """Our scenarios add no noise under a family, so levels of sigma would be copies."""
    levels: dict[str, set[Any]] = {}
    for design in study.designs:
        scenario = study.scenario(design)
        if isinstance(scenario, Process) and scenario.family != "gaussian":
            levels.setdefault(design.scenario, set()).add(getattr(scenario, "sigma", None))
    for name in (name for name, own in levels.items() if len(own) > 1):
        raise UserError(f"scenario {name}: sigma does nothing under a family, so give it one value")


def _check_partners(study: Study) -> None:
    for name, metric in study.metrics.items():
        if isinstance(metric, AdjustedPower):
            partners = metric.partners(study.designs)
            if all(partner in (None, i) for i, partner in enumerate(partners)):
                levels = ", ".join(f"{key} = {level}" for key, level in metric.no_effect.items())
                raise UserError(
                    f"{name} needs a design with an effect, and the same with {levels}: add that "
                    f"level, or set metric.{name.partition('(')[0]}.no_effect"
                )


def _check_contents(contents: Contents, config: Mapping[str, Any], catalogue: Catalogue) -> None:
    """A name that is not in this run is passed over, but one that exists nowhere is a slip."""
    known = {g: [*catalogue.files(g), *config[g]] for g in ("scenario", "method", "metric")}
    study_file = catalogue.load({"study": [config["study"]]})["study"][config["study"]]
    for group, names in known.items():  # those that the study defines for itself
        names += study_file.get(group) or {}
        listed = study_file.get(f"{group}s")
        if isinstance(listed, list):
            names += [name for name in listed if isinstance(name, str)]
    known["method"] += [name.partition("(")[0] for name in config["method"]]
    check_wording(config, [*known["method"], *known["scenario"]])
    known["metric"] += [
        f"{name}_{measure}"
        for name in named_estimands(study_file.get("estimands"))
        for measure in MEASURES
    ]
    if config["reference"] is not None:
        require_known("reference method", [config["reference"]], known["method"])
    only = config["only"] or {}
    if not isinstance(only, dict) or not all(isinstance(each, dict) for each in only.values()):
        raise UserError("only must map methods to conditions, as in {ODE: {scenario: [growth]}}")
    factors = {f for spec in config["scenario"].values() for f in parameters_of(spec)}
    require_known(
        "factor in labels:",
        set(config["labels"] or {}) - set(study_file.get("labels") or {}),
        factors,
    )
    common = as_list(config["common_random_numbers"] or [])
    varied = [name for spec in config["scenario"].values() for name in without_target(spec)]
    if config["scenarios"] != study_file.get("scenarios"):  # one that is left out may have it
        varied += as_list(study_file.get("common_random_numbers") or [])
    require_known("factor of this run in common_random_numbers:", common, varied)
    require_known("method in only:", only, known["method"])
    if config["scenarios"] == study_file.get("scenarios"):
        for conditions in only.values():
            require_known("factor in only:", conditions, ["scenario", *factors])
    check_exhibits(contents, config, study_file, known, catalogue)
