"""One data set of a stored run, or one fit to it, made again."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.common.isolation import keeping_globals
from benchmark.common.shipping import PREFIX, opened, parcel_at
from benchmark.config.study import level_text
from benchmark.errors import UserError, require_integer, require_known
from benchmark.running.replicate import Replicate
from benchmark.staleness.hashing import digest_of
from benchmark.staleness.stamping import data_stamp, method_stamp
from benchmark.storage.run import StoredRun
from methods import Fit


def replicate_of(run: StoredRun, number: int, levels: Mapping[str, Any]) -> Replicate:
    """Of the one design that has these levels. It is refused if it is not what the run saw."""
    study = run.study
    require_known("factor in this run:", levels, ["scenario", *study.factors])
    texts = [
        {name: level_text(level) for name, level in {"scenario": d.scenario, **d.factors}.items()}
        for d in study.designs
    ]
    chosen = list(range(len(texts)))
    for name, level in levels.items():
        there = dict.fromkeys(texts[i][name] for i in chosen if name in texts[i])
        chosen = [i for i in chosen if texts[i].get(name) == level_text(level)]
        if not chosen:
            raise UserError(
                f"no such design has {name}={level}. There is: {', '.join(there) or 'none'}."
            )
    if len(chosen) > 1:
        names = [
            n for n in ["scenario", *study.factors] if len({texts[i].get(n) for i in chosen}) > 1
        ]
        raise UserError(f"{len(chosen)} designs match: also give {', '.join(names)}")
    (i,) = chosen
    require_integer("replicate", number, 1, run.counts[i])
    design = study.designs[i]
    _require_unedited(run, "scenario", design.scenario)
    with keeping_globals():
        replicate = Replicate(study, design, number)
    stored = run.checksums[i, number - 1]
    stored = stored[~np.isnan(stored)]
    is_same = np.allclose(stored, replicate.simulation.checksum, rtol=1e-8, atol=0)
    is_edited = (
        not _is_ours(run, design.scenario)
        and data_stamp(study, design.scenario) != run.manifest["stamps"]["data"][design.scenario]
    )
    if not is_same or is_edited:
        raise UserError(
            f"scenario {design.scenario} has changed since this run: run the study again"
        )
    return replicate


def _require_unedited(run: StoredRun, group: str, name: str) -> None:
    """A notebook's object is used as it stands, and its globals may have moved on."""
    path = run.study.config[group][name]["_target_"]
    if path.startswith(PREFIX) and digest_of(opened(path))[0] != parcel_at(path).digest:
        raise UserError(f"{group} {name} has changed since this run: run the study again")


def _is_ours(run: StoredRun, scenario: str) -> bool:
    """Then its data alone show whether it has changed, whichever version of ours ran it."""
    return str(run.study.config["scenario"][scenario]["_target_"]).startswith("scenarios.")


def fit_of(run: StoredRun, method: str, replicate: Replicate) -> Fit:
    """With the random numbers that it had in the run."""
    require_known("method in this run:", [method], run.study.config["method"])
    _require_unedited(run, "method", method)
    if method_stamp(run.study, method) != run.manifest["stamps"]["methods"][method]:
        raise UserError(f"method {method} has changed since this run: run the study again")
    with keeping_globals(), threadpool_limits(1):
        return replicate.trial(method).fit
