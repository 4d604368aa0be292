"""A study's report.html."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmark.analysis.findings import Findings
from benchmark.config.study import level_text
from benchmark.reporting.ademp import account
from benchmark.reporting.conclusions import conclusions
from benchmark.reporting.contents import Report
from benchmark.reporting.html import render, shown
from benchmark.reporting.plots import STANDARD, USUAL
from benchmark.reporting.replay_command import command_for
from benchmark.reporting.rounding import ratio_texts

_MOST_ROWS = 100  # of a list that the CSV files give in full


def study_page(findings: Findings, report: Report) -> str:
    """The HTML of the whole report, with its tables and figures inside it."""
    config = findings.study.config
    run = findings.run
    finished = datetime.fromtimestamp(run.table["finished"].to_numpy().max(), UTC)
    provenance = {
        "Seed": config["seed"],
        "Fits": f"{len(run.table):,}, the last on {finished:%Y-%m-%d at %H:%M} UTC",
        "Changed from the study": "; ".join(findings.manifest["changes"]) or "no method or metric",
        "Versions": ", ".join(f"{name} {' and '.join(v)}" for name, v in run.versions.items()),
    }
    return render(
        "study.html",
        title=config.get("title") or f"Simulation study: {config['study']}",
        conclusions=conclusions(findings),
        cautions=[*findings.cautions, *findings.metric_faults, *report.warnings],
        rankings=_rankings(findings),
        account=account(findings),
        warnings=findings.warned.head(_MOST_ROWS).set_axis(
            ["Method", "Fits", "First warning, for example"], axis=1
        ),
        counts_warnings=bool(run.warnings),
        sheets=report.sheets,
        agreement=_agreement(report.comparison, findings.study.factors),
        own={
            name: file
            for name, file in report.pictures.items()
            if name not in STANDARD and name not in report.usual
        },
        usual=_usual(report),
        standard=[(STANDARD[n], file) for n, file in report.pictures.items() if n in STANDARD],
        failures=_failures(findings),
        has_lost_values=findings.counted["n_lost"].any(),
        provenance=provenance,
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
    )


def _usual(report: Report) -> dict[str, tuple[str, list[Path]]]:
    """By title: the caption, and the pictures."""
    found: dict[str, tuple[str, list[Path]]] = {}
    for name, plot in report.usual.items():
        if name in report.pictures:
            about = USUAL[type(plot)]
            found.setdefault(about.title, (about.caption, []))[1].append(report.pictures[name])
    return found


def _rankings(findings: Findings) -> dict[str, pd.DataFrame]:
    tables = {}
    labels = findings.metric_labels()
    for name, rows in findings.ranking.groupby("metric", sort=False):
        ratios = [_ratio(*row) for row in rows[["ratio", "ratio_lower", "ratio_upper"]].to_numpy()]
        used = findings.counted[findings.counted["metric"] == name].groupby("method")["n_used"]
        tables[labels[name]] = pd.DataFrame(
            {
                "Method": rows["method"].map(findings.label),
                "Designs": rows["n_cells"],
                "Mean rank": rows["mean_rank"],
                "Best in": rows["n_best"],
                "Not shown to be worse in": rows["n_tied"],
                f"Ratio to {findings.label(findings.reference)} (95% interval)": ratios,
                "Clearly better": rows["n_better"],
                "Clearly worse": rows["n_worse"],
                "Fits used": rows["method"].map(used.sum()),
                "Failed fits or scores": rows["n_failed"],
            }
        )
    return tables


def _ratio(ratio: float, lower: float, upper: float) -> str:
    if pd.isna(ratio) or pd.isna(lower):
        return shown(ratio)
    return "{} ({} to {})".format(*ratio_texts(ratio, lower, upper))


def _agreement(comparison: pd.DataFrame | None, factors: list[str]) -> dict[str, Any] | None:
    if comparison is None or comparison.empty:
        return None
    counts = pd.crosstab(comparison["method"], comparison["verdict"]).rename_axis("Method")
    differing = comparison[comparison["verdict"] == "differs"]
    levels = {name: differing[name].map(level_text, na_action="ignore") for name in factors}
    differing = differing.assign(**levels)  # as text, which is never rounded
    columns = ["table", "scenario", *factors, "method", "metric", "value", "mcse", "published"]
    return {
        "counts": counts.reset_index(),
        "total": len(comparison),
        "n_agreeing": int((comparison["verdict"] == "agrees").sum()),
        "n_differing": len(differing),
        "differing": differing[columns].head(_MOST_ROWS),
    }


def _failures(findings: Findings) -> pd.DataFrame:
    failed = findings.records[findings.records["failed"]]
    groups = failed.groupby(["method", "error"])
    firsts = groups.head(1).assign(count=groups["method"].transform("size"))
    rows = [
        [row["method"], row["count"], row["error"], command_for(findings.run, row, "DIR")]
        for row in firsts.nlargest(_MOST_ROWS, "count").to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["Method", "Fits", "Reason", "To replay the first"])
