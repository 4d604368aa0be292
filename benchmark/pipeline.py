"""plan -> execute -> store -> report."""

from pathlib import Path

from benchmark import store
from benchmark.execute import execute
from benchmark.exhibit import Findings
from benchmark.plan import Plan
from benchmark.report import Report, write_report


def carry_out(plan: Plan, progress: bool) -> tuple[Findings, Report]:
    store.prepare(plan.output)
    records = execute(plan.design, plan.jobs, progress)
    manifest = {"config": plan.design.config, "oracles": plan.oracles, "changes": plan.changes}
    store.write(plan.output, records, manifest)
    return report_on(plan.output)


def report_on(folder: Path) -> tuple[Findings, Report]:
    """Every report is made from the stored run, so a later one cannot differ from the first."""
    findings = Findings(*store.read(folder))
    return findings, write_report(findings, folder)
