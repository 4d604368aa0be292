"""What to say before the fits begin: metrics that can score nothing, and the disk needed."""

import shutil
from collections.abc import Iterator
from inspect import signature
from typing import Any

import numpy as np

from benchmark.common.imports import is_ours, locate
from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.metrics.base import Metric, estimand_of
from benchmark.metrics.components import TrueSize
from benchmark.metrics.function import FunctionMetric
from benchmark.running.supervisor import PROBE, Supervisor, Task
from benchmark.running.work import Work
from benchmark.storage.estimates import BYTES_PER_NUMBER
from methods.core.abilities import refusal
from methods.core.estimands import TRUTHS_BEHIND, estimand

_MOST_PROBED = 100  # designs


def forecast(work: Work, needed: np.ndarray) -> Iterator[str]:
    """It may draw one data set of each design, in a worker."""
    study = work.study
    wanted = {name: of for name, metric in study.metrics.items() if (of := _estimand(metric))}
    keeps = study.config["keep"] == "estimates"
    probes = _probes(work) if keeps or study.estimands or set(wanted.values()) - {"curves"} else {}
    is_whole = len(study.designs) <= _MOST_PROBED
    truths = {name for probe in probes.values() for name in probe["truths"]}
    able = {name: method.abilities for name, method in study.methods.items()}
    for fault in (fault for probe in probes.values() for fault in probe["faults"]):
        raise UserError(fault)
    for name, measures in study.estimands.items() if probes and is_whole else ():
        number = next(iter(measures.values())).number
        if all(number.unknown_to(probe["truths"]) for probe in probes.values()):
            raise UserError(
                f"the estimand {name} cannot be scored: {number.unknown_to(sorted(truths))}"
            )
    for name, of in wanted.items():
        lack = refusal(able, "bands") if _needs_band(study, name) else None
        lack = lack or refusal(able, "estimand", of)
        if probes and is_whole and not (needs := _truths_behind(of)) & truths:
            lack = f"no scenario has the truth {' or '.join(sorted(needs))}"
        if lack:
            yield f"The metric {name} will score nothing: {lack}."
    if keeps and any(probe["numbers"] for probe in probes.values()):
        sizes = [probe["numbers"] for probe in probes.values()]
        per_design = [
            probes[i]["numbers"] if i in probes else np.mean(sizes) for i in range(len(needed))
        ]
        total = BYTES_PER_NUMBER * float(needed.sum(axis=(1, 2)) @ per_design)
        yield (
            f"keep=estimates will take up to about {_size(total)} of disk, or less for methods "
            f"without bands. {_size(shutil.disk_usage(work.output).free)} is free."
        )


def _estimand(metric: Metric) -> str | None:
    """The name that one of our metrics scores."""
    if not is_ours(type(metric)) or metric.scoring is None:
        return None
    return "n_components" if isinstance(metric, TrueSize) else estimand_of(metric)


def _truths_behind(of: str) -> set[str]:
    """Those of which a scenario needs at least one."""
    parts = estimand(of).needs[:1]
    return {of, *(truth for part in parts for truth in TRUTHS_BEHIND.get(part, [part]))}


def _needs_band(study: Study, name: str) -> bool:
    metric = study.metrics[name]
    if isinstance(metric, FunctionMetric):
        return bool({"lower", "upper"} & signature(locate(metric.path)).parameters.keys())
    return metric.USES_LEVEL


def _probes(work: Work) -> dict[int, dict[str, Any]]:
    designs = work.study.designs
    chosen = range(0, len(designs), -(-len(designs) // _MOST_PROBED))
    supervisor = Supervisor(work.job)
    try:
        return {i: supervisor.probe(Task(designs[i], 1, PROBE)) for i in chosen}
    finally:
        supervisor.close()


def _size(count: float) -> str:
    unit, name = next(
        ((10**p, n) for p, n in ((9, "GB"), (6, "MB")) if count >= 10**p), (1e3, "kB")
    )
    return f"{float(f'{count / unit:.2g}'):,g} {name}"
