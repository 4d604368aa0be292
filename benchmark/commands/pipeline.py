"""Carrying out a checked request: compute what is missing, store it, and report."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmark.analysis.findings import Findings
from benchmark.analysis.stopping import read_run
from benchmark.commands.forecast import forecast
from benchmark.commands.preflight import Checked
from benchmark.commands.restyle import restyled
from benchmark.commands.status import staleness, status
from benchmark.config.catalogue import Catalogue
from benchmark.errors import UserError
from benchmark.launchers.local import Local
from benchmark.reporting.contents import Report
from benchmark.reporting.generated_files import (
    remove_generated,
    require_room_for_a_study,
    start_list,
    writing_to,
)
from benchmark.reporting.report import write_report
from benchmark.reporting.terminal import terminal_text
from benchmark.running.work import Work
from benchmark.running.workload import Shard
from benchmark.staleness.stamps import request_of
from benchmark.storage import disk
from benchmark.storage.files import Damaged, Store
from benchmark.storage.run import StoredRun
from methods.processes.cpus import worker_count


@dataclass(frozen=True)
class Outcome:
    """What a command leaves: the run's findings and, once it is finished, its report."""

    findings: Findings
    report: Report | None  # None while other shards have work left
    applications: str = ""
    preview: str | None = None  # of a dry run, for which that is all there is to print

    def text(self) -> str:
        """What to print: the summary of a finished run, or else its status."""
        run = self.findings.run
        text = status(run) if self.report is None else terminal_text(self.findings, self.report)
        return f"{self.applications}\n\n{text}".lstrip()


def carry_out(checked: Checked, progress: bool) -> Outcome:
    """Run the fits that the store lacks, and report if the study is then finished."""
    work = checked.work
    checked.launcher.check(work)
    if (preview := checked.launcher.preview(work)) is not None:
        return Outcome(Findings(work.stored()), None, preview=preview)
    store = prepare(work.output)
    run = work.stored()
    needed = work.pending(run)
    forecasts = list(forecast(work, needed)) if needed.any() else []  # which may refuse the study
    with _turn_at(work.output):
        if _last_request(store) != work.request or needed.any():
            remove_generated(work.output)  # it would pass for this run's
        store.write_manifest(run.manifest)
    _set_aside(run)
    for cause, count in run.stale.items():
        _say(staleness(cause, count))
    if run.n_unasked:
        _say(
            f"{run.n_unasked:,} stored fits are of other methods, designs or replicates, and are "
            "left out of this report. They stay in the folder, and return when they are asked for."
        )
    if progress:
        _announce(checked, run, int(needed.sum()))
    for text in forecasts:
        _say(text)
    while needed.any():  # more than once only with target_mcse
        work = replace(work, unscored=_unscored(run), earlier=run.earlier)
        del run  # it may be large, and the fits need the memory
        with _bar(work, int(needed.sum()), progress and checked.launcher.waits) as bar:
            checked.launcher.launch(work, needed, bar, partial(_run_shard, checked))
        run = work.stored()
        if not checked.launcher.waits:
            return Outcome(Findings(run), None)
        _settle_inputs(work, run, needed)
        needed = work.pending(run) & ~needed
    store.tidy()
    outcome = conclude(run)
    if outcome.report is None or not checked.applications:
        return outcome
    with _turn_at(work.output, ".applications.lock"):  # a download must not hold up a report
        return replace(outcome, applications="\n\n".join(_apply(checked)))


def _run_shard(checked: Checked, shard: Shard) -> str:
    return carry_out(Checked(replace(checked.work, shard=shard), Local(), []), progress=True).text()


def _unscored(run: StoredRun) -> tuple[str, ...]:
    stored = run.table
    return tuple(
        column
        for column in run.study.scorers
        if f"{column}:real" not in stored.column_names
        or stored[f"{column}:real"].null_count == len(stored)
    )


def _settle_inputs(work: Work, run: StoredRun, computed: np.ndarray) -> None:
    """Store the versions of the files that the fits loaded, and stop if one changed under them."""
    if not run.manifest["inputs"]:
        return
    store = Store(work.output)
    with _turn_at(work.output):
        if _last_request(store) == work.request:
            last = store.read_manifest()
            store.write_manifest(last | {"inputs": last.get("inputs", {}) | run.manifest["inputs"]})
    changed = [name for name in run.stale if name in run.manifest["inputs"]]
    if changed and (computed & run.wanted & ~run.present).any():
        raise UserError(
            f"{changed[0]} changed while the fits were using it. If you edited it, run the command "
            "again. If your code changes it, give each fit a temporary file of its own."
        )


def _apply(checked: Checked) -> Iterator[str]:
    """Data that cannot be had cost the study nothing, but are never passed over in silence."""
    from benchmark.fitting import command

    for request in checked.applications:
        try:
            yield command.carry_out(replace(request, output=checked.work.output / request.output))
        except UserError as error:
            _say(f"The application {request.name} is not made: {error}")


def conclude(run: StoredRun) -> Outcome:
    """Report on a run if it is finished. The manifest and the report always change together."""
    findings = Findings(run)
    if run.n_missing:
        return Outcome(findings, None)
    with _turn_at(run.folder):
        _ = findings.summary  # which is what fills `remembered`
        more = {"counts": run.counts, "summaries": run.study.remembered}
        Store(run.folder).write_manifest({**run.manifest, **more})
        return Outcome(findings, disk.patient(write_report)(findings, run.folder))


def report_on(folder: Path, overrides: Mapping[str, Any], catalogue: Catalogue) -> Outcome:
    """Every report is made from the stored run, and so needs no fit. `overrides` are kept."""
    store = Store(folder)
    store.read_manifest()
    with _turn_at(folder):
        if overrides:
            store.write_manifest(restyled(store.read_manifest(), overrides, catalogue))
        findings = Findings(read_run(folder))
        if findings.records.empty:
            return Outcome(findings, None)
        return Outcome(findings, disk.patient(write_report)(findings, folder))


def prepare(folder: Path) -> Store:
    """Make sure, before any work, that the results can be written."""
    store = Store(folder)
    require_room_for_a_study(folder)
    with writing_to(folder, store.home):
        start_list(folder)
    return store


def _last_request(store: Store) -> str | None:
    if not disk.is_file(store.manifest_file):
        return None
    try:
        return request_of(store.read_manifest())
    except Damaged:
        _say(f"{store.manifest_file} is damaged. It is set aside, and written again.")
        Store(store.folder, [store.manifest_file]).set_aside()
        return None


def _set_aside(run: StoredRun) -> None:
    Store(run.folder, run.damaged).set_aside()
    for file in run.damaged:
        _say(f"{file} is damaged. It is set aside in damaged/, and its fits will be made again.")
    run.damaged.clear()


def _announce(checked: Checked, run: StoredRun, count: int) -> None:
    if done := int((run.present & run.wanted).sum()):
        _say(f"{done:,} fits are already stored; {count:,} to compute here.")
    jobs = checked.work.study.config["jobs"] or 0
    if count and isinstance(checked.launcher, Local) and jobs > worker_count(jobs):
        _say(f"jobs={jobs} is lowered to {worker_count(jobs)}, the CPUs that this process may use.")


def _bar(work: Work, total: int, progress: bool) -> tqdm:
    return tqdm(
        total=total,
        desc=work.study.config["title"] or work.study.config["study"],
        unit=" fits",
        smoothing=0.02,
        mininterval=0.2 if sys.stderr.isatty() else 10,
        disable=not progress,
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _turn_at(folder: Path, name: str = ".lock") -> AbstractContextManager[None]:
    """One run at a time writes a folder's report. The records need no lock."""
    return disk.locked(Store(folder).home / name)
