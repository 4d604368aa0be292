"""What is wrong with a run as a whole, which a reader of any of its tables must know."""

import numpy as np

from benchmark.metrics.measures import Measure
from benchmark.metrics.numbers import NOT_GIVEN
from benchmark.metrics.trial import METHODS_FAULT
from benchmark.storage.run import StoredRun


def data_cautions(run: StoredRun) -> list[str]:
    """Signs that a scenario does not draw from its generator alone."""
    cautions = []
    for scenario in run.study.config["scenario"]:
        own = run.checksums[[design.scenario == scenario for design in run.study.designs]]
        lowest, highest = np.fmin.reduce(own, axis=2), np.fmax.reduce(own, axis=2)
        if unpaired := int((highest - lowest > 1e-8 * highest).sum()):
            cautions.append(
                f"The methods were given different data in {unpaired:,} replicates of {scenario}, "
                "so their comparisons are not paired. Run it again in a new folder."
            )
        if repeats := int((np.diff(np.sort(lowest, axis=1), axis=1) == 0).sum()):
            cautions.append(
                f"{repeats:,} data sets of {scenario} repeat earlier ones, so its standard errors "
                "are too small. A scenario must draw from its rng, and set no seed."
            )
    return cautions


def identical_variants(run: StoredRun) -> list[str]:
    """Variants of one method whose every score is the same, as if their setting were not read."""
    columns = [metric.column for metric in run.study.metrics.values()]
    columns = [name for name in columns if name not in ("seconds", "failed")]
    columns += [name for name in run.records if name.startswith("fit_p_value")]
    scores = np.array([run.values(column) for column in columns])
    alike: dict[tuple[str, bytes], list[str]] = {}
    for j, name in enumerate(run.study.config["method"]):
        if "(" in name and columns and not np.isnan(scores[..., j]).all():
            key = name.partition("(")[0], np.nan_to_num(scores[..., j], nan=np.inf).tobytes()
            alike.setdefault(key, []).append(name)
    return [
        f"{' and '.join(names)} gave the same results on every data set. Check that the method "
        "reads the setting, and that its name is spelt right."
        for names in alike.values()
        if len(names) > 1
    ]


def metric_faults(run: StoredRun) -> list[str]:
    """A line for each metric that could not score some sound fits, or summarise its scores."""
    lines = [f"{name} has no summary ({why[:200]})." for name, why in run.study.faults.items()]
    for column, name in run.study.scorer_names.items():
        if f"{column}_failure" not in run.records:
            continue
        if isinstance(metric := run.study.metrics[name], Measure):
            lines += _estimand_faults(run, metric)
        else:
            lost = run.records[run.records[f"{column}_failure"] != ""]
            counts = ", ".join(f"{m} {n}" for m, n in lost["method"].value_counts().items())
            lines.append(
                f"The metric {name} failed on {len(lost):,} fits ({counts}), whose other scores "
                f"count. The first reason: {lost[f'{column}_failure'].iloc[0][:200]}"
            )
    return lines


def _estimand_faults(run: StoredRun, measure: Measure) -> list[str]:
    lines, records = [], run.records[~run.records["failed"]]
    for method, reasons in records.groupby("method", sort=False)[f"{measure.column}_failure"]:
        if (reasons := reasons[reasons != ""]).empty:
            continue
        estimates = records.loc[records["method"] == method].get(measure.column, reasons[:0])
        reason = reasons.mode().iloc[0][:400]
        if estimates.isna().all() and reason.removeprefix(METHODS_FAULT).startswith(NOT_GIVEN):
            lines.append(f"{method} never gave {measure.estimand}. {reason}.")
        else:
            lines.append(
                f"{measure.estimand} counts as failed in {len(reasons):,} of {method}'s fits. Most "
                f"often: {reason}."
            )
    return lines


def number_cautions(run: StoredRun) -> list[str]:
    """Subjects whose time never comes, and intervals that may be at another level."""
    lines, methods = [], np.array(list(run.study.config["method"]))
    level = run.study.config["level"]
    for name, measures in run.study.estimands.items():
        facts = next(iter(measures.values())).facts(run.values)
        counts = (facts.left_out >= 0).sum(axis=(0, 1))
        shares = np.nansum(facts.left_out, axis=(0, 1)) / np.maximum(counts, 1)
        listed = [f"{x:.1%} for {method}" for method, x in zip(methods, shares, strict=True) if x]
        if listed:
            lines.append(
                f"{name} leaves out the subjects whose true or estimated curve never reaches the "
                f"threshold: {', '.join(listed)}."
            )
        is_outside = (facts.is_own == 1) & (
            (facts.estimate < facts.lower) | (facts.estimate > facts.upper)
        )
        for method in methods[
            is_outside.sum(axis=(0, 1)) > 0.1 * (facts.is_own == 1).sum(axis=(0, 1))
        ]:
            lines.append(
                f"The intervals of {method} often miss its own estimate of {name}: are the two on "
                "the same scale?"
            )
        if level != 0.95 and (own := methods[(facts.is_own == 1).any(axis=(0, 1))]).size:
            lines.append(
                f"For {name}, the intervals of {', '.join(own)} are their own: make sure that they "
                f"are at the study's level, {level:g}."
            )
    return lines
