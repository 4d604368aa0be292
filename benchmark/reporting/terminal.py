"""The text that ends a run: the main results, what went wrong, and where the files are."""

import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.config.study import Design, level_text
from benchmark.metrics.base import Metric, estimand_of
from benchmark.metrics.measures import Measure
from benchmark.metrics.rejection import AdjustedPower, RejectionRate
from benchmark.reporting.conclusions import conclusions
from benchmark.reporting.contents import Report
from benchmark.reporting.exhibit import OVERSIZED, OVERSIZED_NOTE, UNSTABLE, UNSTABLE_NOTE
from benchmark.reporting.replay_command import command_for
from benchmark.reporting.rounding import significant

_MOST_REASONS = 5
_MOST_METRICS = 8
_ROUGH_BELOW = 30  # replicates


def terminal_text(findings: Findings, report: Report) -> str:
    """The summary to print: each scenario's medians, the conclusions, notes and files."""
    folder = findings.run.folder
    blocks = [_scenario(findings, name) for name in findings.study.config["scenario"]]
    notes = [f"{file} is damaged: run the study again." for file in findings.run.damaged]
    notes += [
        *findings.cautions,
        *findings.metric_faults,
        *troubles(findings),
        *_agreement(report.comparison),
        *report.warnings,
    ]
    names = dict.fromkeys("".join(name.partition("/")[:2]) for name in report.names)
    files = f"Files are in {folder}: {', '.join([*names, 'records/'])}"
    return "\n\n".join(
        filter(None, [*blocks, "\n".join(conclusions(findings)), "\n".join(notes), files])
    )


def _scenario(findings: Findings, scenario: str) -> str:
    """A table for each set of designs that some method runs on, with all that run on the whole set.

    The medians in one table are therefore over the same designs.
    """
    study = findings.study
    own = [i for i, design in enumerate(study.designs) if design.scenario == scenario]
    runs_on = {
        name: tuple(i for i in own if study.applies[i, j])
        for j, name in enumerate(study.config["method"])
    }
    blocks = []
    for positions in sorted(dict.fromkeys(filter(None, runs_on.values())), key=len, reverse=True):
        designs = [study.designs[i] for i in positions]
        methods = [name for name, all_its in runs_on.items() if set(positions) <= set(all_its)]
        title = findings.shown(scenario).text
        for name in findings.varying(scenario):
            levels = dict.fromkeys(level_text(design.factors[name]) for design in designs)
            if len(levels) < len(study.config["scenario"][scenario][name]):
                title += f", {name} = {' or '.join(levels)}"
        blocks += [_measures(findings, title, designs, methods, name) for name in study.estimands]
        blocks.append(_table(findings, title, designs, methods))
    return "\n\n".join(filter(None, blocks))


def _measures(
    findings: Findings, title: str, designs: list[Design], methods: list[str], estimand: str
) -> str:
    """A row for each measure. With one design, the Monte Carlo errors are shown too."""
    measures, rows = findings.study.estimands[estimand], findings.counted
    rows = rows[
        rows["cell"].isin([design.key for design in designs]) & rows["method"].isin(methods)
    ]
    if (rows := rows[rows["metric"].isin(measures)]).empty:
        return ""
    columns: dict[str, dict[str, str]] = {}
    for (method, name), own in rows.groupby(["method", "metric"], sort=False):
        ends = [_entry(own.loc[[row]], 1) for row in own.sort_values("value").index]
        text = " to ".join(dict.fromkeys([ends[0], ends[max(own["value"].count() - 1, 0)]]))
        if len(designs) == 1 and own["mcse"].notna().all():
            text += f" ({float(format(own['mcse'].iloc[0], '.2g')):g})"
        elif 0 < own["value"].count() < len(designs):
            text += f" in {own['value'].count()} of {len(designs)}"
        columns.setdefault(findings.label(method), {})[measures[name].definition.words] = text
    table = pd.DataFrame(columns, [each.definition.words for each in measures.values()])
    scope = f"ranges over {len(designs)} designs" if designs[1:] else "value (Monte Carlo SE)"
    heading = f"{title}, estimand {Label.of(measures[name].title).text}: {scope}"
    return f"{heading}\n{table.dropna(how='all').fillna('-').to_string()}"


def _table(findings: Findings, title: str, designs: list[Design], methods: list[str]) -> str:
    keys = [design.key for design in designs]
    metrics = findings.study.metrics
    rows = findings.counted
    records = findings.records
    rows = rows[rows["cell"].isin(keys) & rows["method"].isin(methods)]
    failed = _lost(findings)[records["cell"].isin(keys)].groupby(records["method"]).sum()
    names = [n for n in metrics if n in set(rows["metric"]) and metrics[n].column != "failed"]
    names = [name for name in names if not isinstance(metrics[name], Measure)]
    labels = findings.metric_labels(names[:_MOST_METRICS])
    rows = rows[rows["metric"].isin(labels)]
    methods = [name for name in methods if name in failed]
    counts = dict.fromkeys(labels, len(designs))
    for name in (name for name in labels if isinstance(metrics[name], AdjustedPower)):
        counts[name] = rows.loc[rows["metric"] == name, "cell"].nunique()  # those with an effect
    for name in [name for name in labels if name in findings.sizes]:  # no median mixes the two
        sizes, label = findings.sizes[name], labels[name]
        for kind, cells in (("size", sizes.nulls), ("power", sizes.alternatives)):
            if count := len(cells & set(keys)):
                is_own = (rows["metric"] == name) & rows["cell"].isin(cells)
                rows = rows.assign(metric=rows["metric"].mask(is_own, f"{name} {kind}"))
                labels[f"{name} {kind}"], counts[f"{name} {kind}"] = f"{label}: {kind}", count
        if name not in set(rows["metric"]):
            del labels[name]
    groups = rows.groupby(["method", "metric"])
    entries = {key: _entry(own, counts[key[1]]) for key, own in groups}
    table = pd.DataFrame(
        [[*(entries.get((m, name), "-") for name in labels), failed[m]] for m in methods],
        index=[findings.label(name) for name in methods],
        columns=[*labels.values(), "Failed fits" if "Failed" in labels.values() else "Failed"],
    )
    scope = f"medians over {len(designs)} designs" if len(designs) > 1 else "1 design"
    lines = [f"{title}: {scope}, {findings.replicates_text(keys)} replicates each"]
    lines.append(table.to_string() if methods else "No fit has run yet.")
    if any("(n" in entry for entry in entries.values()):
        lines.append("(n): the data sets behind a value, in the design that has fewest.")
    if len(names) > _MOST_METRICS:
        lines.append(f"Further metrics are in summary.csv: {len(names) - _MOST_METRICS}.")
    return "\n".join(lines)


def _lost(findings: Findings) -> pd.Series:
    """For each record, whether its fit failed, or any of its scores, or it lacks a p-value."""
    records = findings.records
    scorers = findings.study.scorers.items()  # an estimand's failures have lines of their own
    reasons = [f"{column}_failure" for column, each in scorers if not isinstance(each, Measure)]
    lost = records["failed"] | records[records.columns.intersection(reasons)].ne("").any(axis=1)
    for name in findings.sizes:
        if (column := findings.study.metrics[name].column) in records:
            is_tested = records[column].notna()
            lost |= ~is_tested & is_tested.groupby(records["method"]).transform("any")
    return lost


def _entry(rows: pd.DataFrame, n_designs: int) -> str:
    """No median is given over only some designs, since that could flatter the method."""
    if rows["value"].isna().any():
        return "undefined" if rows["n_used"].all() else "failed"
    if len(rows) < n_designs:
        return f"only {len(rows)} of {n_designs} designs"
    text = significant(rows["value"].median())
    if rows["unstable"].any():
        text += UNSTABLE
    if rows["is_oversized"].any():
        text += OVERSIZED
    if (rows["n_used"] < rows["n_planned"]).any():
        text += f" (n={rows['n_used'].min()})"
    return text


def troubles(findings: Findings) -> list[str]:
    """Failures, warnings, and metrics without a value."""
    records = findings.records
    config = findings.study.config
    reasons = records[records["failed"]].groupby(["method", "error"]).size()
    reasons = reasons.sort_values(ascending=False, kind="stable")
    lines = [
        f"{method} failed {count} times: {error[:200]}"
        for method, error, count in reasons.reset_index().to_numpy()[:_MOST_REASONS]
    ]
    if len(reasons) > _MOST_REASONS:
        lines.append("Further reasons are in the records' error column.")
    if len(reasons):
        method, error = reasons.index[0]
        first = records[(records["method"] == method) & (records["error"] == error)].iloc[0]
        lines.append(f"For a traceback: {command_for(findings.run, first)}")
    for method, count, text in findings.warned.to_numpy()[:_MOST_REASONS]:
        lines.append(f"{method} warned in {count:,} fits, such as: {text[:200]}")
    if len(findings.warned) > _MOST_REASONS:
        lines.append("Further warnings are in the report.")
    if "fit_converged" in records:
        stalled = records.loc[records["fit_converged"].isin([False]), "method"].value_counts()
        lines += [f"{m} did not converge {n} times; those fits count." for m, n in stalled.items()]
    if "fit_zero_noise" in records:
        floored = records.loc[records["fit_zero_noise"].isin([True]), "method"].value_counts()
        if counts := ", ".join(f"{method} {count}" for method, count in floored.items()):
            lines.append(
                f"Fits that put the noise at zero or its floor (see noise_floor): {counts}."
            )
    if findings.summary["unstable"].any():
        lines.append(UNSTABLE_NOTE)
    if findings.counted["is_oversized"].any():
        lines.append(OVERSIZED_NOTE)
    for name, metric in findings.study.metrics.items():
        if isinstance(metric, Measure):
            if metric.measure == "bias" and name not in set(findings.summary["metric"]):
                lines.append(f"No {metric.estimand}: {metric.number.unknown_to(())}.")
            continue
        absent = [base for base in metric.baselines() if base not in config["method"]]
        if absent:
            lines.append(f"No {name}: {absent[0]} did not run. Set reference=NAME.")
        elif name not in {*findings.summary["metric"], *findings.study.faults}:
            lines.append(f"No {name}: {_lack(metric)}.")
    return lines


def _lack(metric: Metric) -> str:
    if isinstance(metric, RejectionRate | AdjustedPower):
        return "no method gave a p-value. Give one a covariate, as in method.NAME.covariates=[arm]"
    if not (of := estimand_of(metric)):
        return "the fits or the scenarios lack what it measures"
    part = "a band for" if metric.USES_LEVEL else "an estimate of"
    return f"it needs {part} {of} from a method, and a truth of that name from a scenario"


def _agreement(comparison: pd.DataFrame | None) -> list[str]:
    if comparison is None or comparison.empty:
        return []
    counts = comparison["verdict"].value_counts()
    verdicts = ", ".join(f"{verdict} {count}" for verdict, count in counts.items())
    lines = [f"Against the paper's {len(comparison)} printed values for these designs: {verdicts}."]
    differing = comparison.loc[comparison["verdict"] == "differs", "method"].value_counts()
    if len(differing):
        lines.append(f"Those that differ: {', '.join(f'{m} {n}' for m, n in differing.items())}.")
    if (comparison["n_ok"] + comparison["n_failed"]).max() < _ROUGH_BELOW:
        lines.append("With so few replicates the standard errors are rough, and so are verdicts.")
    return lines
