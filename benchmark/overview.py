"""The text that ends a run: the main results, what went wrong, and where the files are."""

import pandas as pd

from benchmark.exhibit import UNSTABLE, UNSTABLE_NOTE, Findings
from benchmark.finding import finding
from benchmark.replay import command_for
from benchmark.report import Report

_MOST_REASONS, _MOST_METRICS = 5, 8
_ROUGH_BELOW = 30  # replicates


def overview(findings: Findings, report: Report) -> str:
    folder = findings.run.folder
    blocks = [_scenario(findings, name) for name in findings.design.config["scenario"]]
    notes = [f"{file} is damaged: run the study again." for file in findings.run.damaged]
    notes += [
        *findings.cautions,
        *_troubles(findings),
        *_agreement(report.comparison),
        *report.warnings,
    ]
    names = dict.fromkeys("".join(name.partition("/")[:2]) for name in report.names)
    files = f"Files are in {folder}: {', '.join([*names, 'records/'])}"
    return "\n\n".join(
        filter(None, [*blocks, "\n".join(finding(findings)), "\n".join(notes), files])
    )


def _scenario(findings: Findings, scenario: str) -> str:
    config, metrics = findings.design.config, findings.design.metrics
    rows = findings.summary[findings.summary["scenario"] == scenario]
    records = findings.records[findings.records["scenario"] == scenario]
    shown = [name for name in rows["metric"].unique() if metrics[name].column != "failed"][
        :_MOST_METRICS
    ]
    methods = [name for name in config["method"] if name in set(records["method"].unique())]
    entries = {key: _entry(group) for key, group in rows.groupby(["method", "metric"])}
    table = pd.DataFrame(
        [[entries.get((method, name), "-") for name in shown] for method in methods],
        index=methods,
    )
    table.columns = [metrics[name].label for name in shown]
    table["Failed"] = records.groupby("method")["failed"].sum()
    table.index = [findings.label(name) for name in table.index]
    designs = sum(cell.scenario == scenario for cell in findings.design.cells)
    count = findings.replicates_text(c.key for c in findings.design.cells if c.scenario == scenario)
    scope = f"medians over {designs} designs" if designs > 1 else "1 design"
    return f"{scenario}: {scope}, {count} replicates each\n{table.to_string()}"


def _entry(designs: pd.DataFrame) -> str:
    if designs["value"].isna().any():  # a median over the other designs would flatter the method
        return "failed"
    median = f"{designs['value'].median():#.3g}".rstrip(".")
    return median + UNSTABLE * bool(designs["unstable"].any())


def _troubles(findings: Findings) -> list[str]:
    records, config = findings.records, findings.design.config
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
    if "fit_converged" in records:
        stalled = records.loc[records["fit_converged"].isin([False]), "method"].value_counts()
        lines += [f"{m} did not converge {n} times; those fits count." for m, n in stalled.items()]
    if findings.summary["unstable"].any():
        lines.append(UNSTABLE_NOTE)
    for name, metric in findings.design.metrics.items():
        absent = [base for base in metric.baselines() if base not in config["method"]]
        if absent:
            lines.append(f"No {name}: {absent[0]} did not run. Set reference=NAME.")
        elif name not in set(findings.summary["metric"]):
            lines.append(f"No {name}: the fits or the scenarios lack what it measures.")
    return lines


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
