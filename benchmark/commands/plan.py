"""The `plan` command: from a pilot's fit to the smallest study that meets a target."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.adapters.like_data import FittedScenario
from benchmark.adapters.redesign import NEW_ARM
from benchmark.analysis.best import fails_often
from benchmark.analysis.findings import Findings
from benchmark.commands.objects import Specs
from benchmark.commands.pipeline import carry_out
from benchmark.commands.preflight import preflight
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import DELETE
from benchmark.config.study import as_list, level_text
from benchmark.errors import UserError, unknown
from benchmark.metrics.base import mean_of, present
from benchmark.reporting.generated_files import generated_names
from benchmark.reporting.planned import Planned, write_plan
from methods import Fit, FitError, load_fit
from methods.core.covariates import Covariate
from methods.core.extrapolation import beyond, lies_outside
from methods.core.families import Family
from methods.errors import ConvergenceWarning

_OF_THE_RUN = ("replicates", "seed", "jobs", "launcher", "timeout", "memory_gb", "retry_failed")
_OWN = ("power", "error", "width", "contrast", "alpha", "output")
_OF_THE_FIT = ("fit", "family", "trials", "r")
_SIZES = {"n_subjects": [20, 40, 80, 160]}
_OF_CLUSTERS = ("n_clusters", "cluster_size")
#: The factors that a planner chooses. The rest are assumptions.
_CHOICES = ("n_subjects", *_OF_CLUSTERS, "n_obs", "schedule", "equal_groups")
_ENOUGH_CLUSTERS = 12
_ENOUGH, _ENOUGH_IN_A_GROUP = 30, 10  # subjects in a pilot
_FEW_TIMES = 5
#: Of each fit. Its Monte Carlo error averages out over the replicates, and chains that ran until
#: every curve had settled could take ten times as long.
_N_SWEEPS = 720


@dataclass(frozen=True)
class _Targets:
    power: float | None
    error: float | None
    width: float | None

    def margins(self, table: pd.DataFrame, n_errors: float) -> pd.Series:
        """Whether each design meets them, with so many Monte Carlo errors to spare."""
        meets = ~table["fails_often"]
        if self.power is not None:
            meets &= table["power"] - n_errors * table["power_mcse"] >= self.power
        if self.error is not None:
            meets &= table["error"] + n_errors * table["error_mcse"] <= self.error
        if self.width is not None:
            meets &= table["width"] + n_errors * table["width_mcse"] <= self.width
        return meets

    def __str__(self) -> str:
        parts = [] if self.power is None else [f"a power of {100 * self.power:g}%"]
        parts += [] if self.error is None else [f"a curve error of at most {self.error:g}"]
        parts += [] if self.width is None else [f"an interval at most {self.width:g} wide"]
        return " and ".join(parts)


def plan_study(pilot: Path, overrides: Mapping[str, Any], catalogue: Catalogue) -> str:
    """Simulate each design, write the plan's files, and return the text to print."""
    factors = [each.name for each in fields(FittedScenario) if each.name not in _OF_THE_FIT]
    for key, value in overrides.items():
        if key.partition(".")[0] not in (*_OWN, *_OF_THE_RUN, *factors) or value is DELETE:
            raise unknown("key of plan:", key, [*_OWN, *factors, *_OF_THE_RUN])
    file = pilot / "fit.npz" if pilot.is_dir() else pilot
    try:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # a caution
            fit = load_fit(file)
    except FitError as error:
        raise UserError(f"{error}. Name the folder that 'fit FILE' wrote.") from error
    covariates = _covariates(fit, overrides)
    targets = _targets(overrides, bool(covariates))
    output = Path(str(overrides.get("output") or f"results/plans/{file.resolve().parent.name}"))
    output = output.expanduser()
    if (output / "records").is_dir() or "fit.npz" in generated_names(output):
        raise UserError(f"{output} holds a study or a fit: choose another output")

    tested = overrides.get("covariate") or next((each.name for each in covariates), None)
    sizes = _sizes(fit, overrides)
    study = {"replicates": 200} | sizes | {k: v for k, v in overrides.items() if k not in _OWN}
    study |= {
        "scenarios": ["pilot"],
        "methods": ["PL-Robust"],
        "metrics": ["amse"],
        "figures": None,
    }
    study |= {"output": str(output / "study"), "title": "Planning", "tables": {}}
    if covariates:
        study |= {"metrics": ["rejection_rate", "amse"], "metric.rejection_rate.test": tested}
        study["metric.rejection_rate.alpha"] = overrides.get("alpha", 0.05)
    if {"width", "contrast"} & overrides.keys():
        study |= {
            "estimands": {"effect": _contrast(fit, overrides)},
            "level": 1 - overrides.get("alpha", 0.05),
        }
    method: dict[str, Any] = {"_target_": "methods.PLRobust"}
    method["covariates"] = [each.name for each in covariates]
    method["constant"] = [each.name for each in covariates if each.is_constant]
    method["n_sweeps"] = _N_SWEEPS
    if "n_clusters" in sizes:
        method["cluster"] = fit.summary.get("cluster", "cluster")
    if "variance_by" in fit.summary:
        method["variance_by"] = fit.summary["variance_by"]
    if (family := Family.in_summary(fit.summary)).is_discrete:
        method |= family.entries
    scenario = {"_target_": "benchmark.FittedScenario", "fit": str(file)}
    given: Specs = {"scenario": {"pilot": scenario}, "method": {"PL-Robust": method}}
    checked = preflight(study, catalogue, given)
    for design in checked.work.study.designs:
        is_shared = design.factors.get("schedule") != "random"
        if _n_visits(design.factors, inf) < (3 if is_shared else 2):
            raise UserError(
                "PL-Robust needs three distinct times, and two for some subject: plan more visits"
            )
    outcome = carry_out(checked, progress=True)
    if outcome.report is None:
        return outcome.preview or outcome.text()

    findings = outcome.findings
    varying = findings.varying("pilot")
    table = _table(findings, fit, list(dict.fromkeys([*sizes, *varying])))
    sentences = [
        _setting(findings, covariates, tested, overrides),
        *_advice(table, varying, targets),
    ]
    cautions = _cautions(fit, tested, overrides) + _failures(findings)
    shown = table.drop(columns=["fails_often", "is_null"])
    planned = Planned(shown, varying, asdict(targets), sentences, cautions)
    return write_plan(planned, output)


def _sizes(fit: Fit, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The factors that say how large a study is, with their default levels."""
    clusters = fit.population.clusters if fit.population else None
    if clusters is None and not {*_OF_CLUSTERS, "cluster_sd"} & overrides.keys():
        return _SIZES
    if "n_subjects" in overrides:
        raise UserError("with clusters, give n_clusters and cluster_size in place of n_subjects")
    if 1 in as_list(overrides.get("cluster_size")):
        raise UserError(
            "cluster_size must be 2 or more. For subjects that are housed alone, fit the pilot "
            "without cluster, and plan from that."
        )
    usual = 5 if clusters is None else max(round(len(fit.subjects) / len(clusters.labels)), 2)
    return {"n_clusters": [8, 12, 20, 32], "cluster_size": usual}


def _covariates(fit: Fit, overrides: Mapping[str, Any]) -> tuple[Covariate, ...]:
    if "transform" in fit.summary:
        raise UserError(
            "a plan cannot start from a fit with a transform: fit without it, or transform the "
            "values in the file"
        )
    if fit.population is None or not fit.has_covariance:
        raise UserError("this fit has no covariance of curves: fit the pilot with method=PL-Robust")
    if isinstance(overrides.get("covariate"), list):
        raise UserError("a plan is for one covariate's test: name only one")
    return fit.population.covariates or (NEW_ARM,) * (overrides.get("effect") is not None)


def _targets(overrides: Mapping[str, Any], has_test: bool) -> _Targets:
    if not has_test and {"power", "alpha", "width", "contrast"} & overrides.keys():
        raise UserError(
            "the pilot has no covariate to test: fit it with 'covariates=[NAME]', or state the "
            "difference between two arms, as in effect=0.5"
        )
    power = overrides.get("power", 0.8 if has_test and "width" not in overrides else None)
    if power is not None and not (isinstance(power, float) and 0 < power < 1):
        raise UserError(f"power must lie between 0 and 1, such as 0.8, not {power!r}")
    for key in ("error", "width"):
        if (x := overrides.get(key)) is not None and not (type(x) in (int, float) and x > 0):
            raise UserError(f"{key} must be a positive number in the response's units, not {x!r}")
    if type(alpha := overrides.get("alpha", 0.05)) is not float or not 0 < alpha < 0.5:
        raise UserError(f"alpha must be a number above 0 and below 0.5, not {alpha!r}")
    return _Targets(power, overrides.get("error"), overrides.get("width"))


def _contrast(pilot: Fit, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The estimand whose interval is measured: the effect at a time, or averaged over some."""
    assert pilot.data is not None and pilot.population is not None
    if sum(len(each.effects) for each in pilot.population.covariates) > 1:
        raise UserError(
            "width is that of one effect: fit the pilot with one covariate, of two groups"
        )
    if (given := overrides.get("contrast")) is None:
        return {"summary": "average", "of": "effect"}
    times = as_list(given)
    if len(times) not in (1, 2) or not all(type(time) in (int, float) for time in times):
        raise UserError(
            "contrast must be a time or an interval, as in contrast=12 or 'contrast=[0,12]'"
        )
    if lies_outside(np.array(times), pilot.data.span).any():
        raise UserError(f"contrast reaches {beyond(pilot.data.span)}: keep it within them")
    if len(times) == 1:
        return {"summary": "value", "of": "effect", "at": times[0]}
    return {"summary": "average", "of": "effect", "start": times[0], "end": times[1]}


def _n_visits(levels: Mapping[str, Any], default: float) -> float:
    """Of one subject, if the design sets that."""
    schedule = levels.get("schedule")
    is_listed = schedule not in (None, "even", "random")
    return len(set(str(schedule).split("; "))) if is_listed else levels.get("n_obs") or default


def _table(findings: Findings, pilot: Fit, factors: list[str]) -> pd.DataFrame:
    """A row for each design. Power counts a failed fit as a study that found nothing."""
    assert pilot.data is not None
    rows, run = [], findings.run
    nulls = {key for sizes in findings.sizes.values() for key in sizes.nulls}
    for i, design in enumerate(findings.study.designs):
        levels = design.factors
        own = findings.counted[findings.counted["cell"] == design.key]
        visits = _n_visits(levels, pilot.data.counts.mean())
        count = levels.get("n_subjects") or levels["n_clusters"] * levels["cluster_size"]
        row = {name: levels[name] for name in factors}
        row |= {"n_subjects": count, "total_visits": count * visits}
        if findings.sizes:
            found = run.values("rejected")[i, :, 0] == 1
            row["power"] = found.mean()
            cautious = (found.sum() + 0.5) / (len(found) + 1)  # so that 100% has an error too
            row["power_mcse"] = np.sqrt(cautious * (1 - cautious) / len(found))
        if findings.study.estimands:
            ends = [run.values(f"effect_estimate@{end}")[i, :, 0] for end in ("lower", "upper")]
            row["width"], row["width_mcse"], _ = mean_of(present(ends[1] - ends[0]))
        squares = own[own["metric"] == "amse"].iloc[0]
        row["error"] = np.sqrt(squares["value"])
        row["error_mcse"] = squares["mcse"] / (2 * row["error"])
        row |= {"failed": int(run.failed[i].sum()), "fails_often": fails_often(own).any()}
        rows.append(row | {"is_null": design.key in nulls})
    return pd.DataFrame(rows).round({"total_visits": 0}).astype({"total_visits": int})


def _setting(
    findings: Findings,
    covariates: tuple[Covariate, ...],
    tested: str | None,
    overrides: Mapping[str, Any],
) -> str:
    config = findings.study.config
    text = f"Each design was simulated {config['replicates']} times, and fitted by PL-Robust."
    if tested:
        alpha = 100 * overrides.get("alpha", 0.05)
        text += f" Power is that of the {alpha:g}% test that {tested} has no effect at any time."
        first, *others = next(each for each in covariates if each.name == tested).levels or [""]
        if others:
            text += f" The effect is {' or '.join(others)} less {first}."
    for measures in findings.study.estimands.values():
        words = str(measures["effect_bias"].number.curves).partition(",")[0].lower()
        text += (
            f" Width is that of the {100 * config['level']:g}% interval for the effect's {words},"
        )
        text += " as a mean over the simulations, so about half of such studies get a wider one."
    if "family" in (method := config["method"]["PL-Robust"]):
        kind = "odds" if method["family"] == "binomial" else "rate"
        text += f" An effect is a log {kind} ratio within a subject." * bool(tested)
    text += " The curve error is the root mean squared error of a subject's curve."
    spec, varying = findings.study.designs[0].factors, findings.varying("pilot")
    fixed = [name for name in findings.factors("pilot") if name not in varying]
    return text + (f" All have {_levels(spec, fixed)}." if fixed else "")


def _levels(row: Any, names: list[str]) -> str:
    return ", ".join(f"{name} = {level_text(row[name])}" for name in names)


def _advice(table: pd.DataFrame, varying: list[str], targets: _Targets) -> list[str]:
    """For each set of assumptions: the design with the fewest subjects, and then visits."""
    if not str(targets):
        return ["No target was given. To have a design named, add error=NUMBER or an effect."]
    assumed = [name for name in varying if name not in _CHOICES]
    chosen = [name for name in _CHOICES if name in table]
    ordered, sentences = table.sort_values(["n_subjects", "total_visits"], kind="stable"), []
    keys = [_levels(row, assumed) for row in ordered.to_dict("records")]
    for key, own in ordered.groupby(np.array(keys), sort=False):
        meeting, surely = (own[targets.margins(own, n)].to_dict("records") for n in (0, 2))
        if own["is_null"].all() and targets.power is not None:
            text = "there is no effect, so the column power shows the size of the test."
        elif not meeting:
            text = f"no design reaches {targets}. Try more subjects, or more visits."
        else:
            text = f"the smallest design with {targets} has {_levels(meeting[0], chosen)}."
            if surely[:1] != meeting[:1]:
                text += " It meets that only within Monte Carlo error, so add replicates"
                text += f", or take {_levels(surely[0], chosen)}." if surely else "."
            if meeting[0]["n_subjects"] == own["n_subjects"].min():
                text += " Fewer subjects were not tried."
            fewest = min(meeting, key=lambda row: row.get("n_clusters", 0))
            if fewest != meeting[0]:
                text += f" The one with the fewest clusters has {_levels(fewest, chosen)}."
        sentences.append(f"With {key}, {text}" if key else text[0].upper() + text[1:])
    return sentences


def _cautions(fit: Fit, tested: str | None, overrides: Mapping[str, Any]) -> list[str]:
    data, cautions = fit.data, []
    assert data is not None and fit.population is not None
    covariate = next((each for each in fit.population.covariates if each.name == tested), None)
    smallest = len(data.subjects)
    if covariate and covariate.levels:
        smallest = pd.Series(data.subject).groupby(covariate.values_in(data)).nunique().min()
    if len(data.subjects) < _ENOUGH or smallest < _ENOUGH_IN_A_GROUP:
        size = f"{len(data.subjects)} subjects"
        size += f", and {smallest} in its smallest group" if smallest < len(data.subjects) else ""
        share = 2 * np.sqrt(2 / max(len(data.subjects) - 2, 1))
        cautions.append(
            f"The pilot is too small to trust: it has {size}. Its variances, and so the number of "
            f"subjects needed, could be out by {share:.0%} or more. Leave room for that."
        )
    if (count := fit.summary.get("n_clusters", inf)) < _ENOUGH_CLUSTERS:
        cautions.append(
            f"The pilot has only {count} clusters, so their SD could be out by a factor of two. "
            "See how much that matters with 'cluster_sd=[0.5,1,2]'."
        )
    is_for_power = "width" not in overrides or "power" in overrides
    if covariate and overrides.get("effect") is None and is_for_power:
        p_value = fit.test(covariate.name).p_value
        text = (
            "The power is for the effect that the pilot estimated, and chance tends to flatter it."
        )
        if p_value > 0.001:
            text = (
                f"The pilot is too small to trust for the effect of {tested} (p = {p_value:.2g}), "
                "so much of the effect that was simulated may be noise."
            )
        cautions.append(f"{text} State the smallest effect that matters, as in 'effect=0.1*t'.")
    if len(data.distinct_times) <= _FEW_TIMES and {"n_obs", "schedule"} & overrides.keys():
        cautions.append(
            f"The pilot has only {len(data.distinct_times)} distinct times. Its curves are a guess "
            "between those, and so is the gain from a visit there."
        )
    if fit.summary.get("converged") is False:
        cautions.append("The pilot's fit did not converge, so its variances may be wrong.")
    if "n_censored" in fit.summary:
        cautions.append("The pilot has censored values, but none is simulated: expect less power.")
    return cautions


def _failures(findings: Findings) -> list[str]:
    errors = findings.records.loc[findings.records["failed"], "error"]
    if errors.empty:
        return []
    return [
        f"{len(errors)} fits failed, and count as finding nothing. A design in which over a tenth "
        f"failed is never chosen. The commonest reason: {errors.mode().iloc[0]}"
    ]
