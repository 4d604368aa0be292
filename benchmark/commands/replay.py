"""One fit of a stored run, made again in this process, where its traceback can be seen."""

import faulthandler
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmark.analysis.stopping import read_run
from benchmark.config.study import Design, level_text
from benchmark.errors import UserError, require_known
from benchmark.running.replicate import Replicate, summary_of
from benchmark.staleness.stamping import data_stamp, method_stamp
from benchmark.storage.run import StoredRun


def replay(folder: Path, words: Sequence[str], debug: bool) -> int:
    """Make one fit again, and return the exit status.

    `words` are filters such as method=PL. If several fits match, the first that failed is taken.
    """
    run = read_run(folder)
    design, number, method = _choose(run, words)
    print(f"Replaying {method} on replicate {number} of {design.key}", flush=True)
    stored = run.manifest["stamps"]
    now = data_stamp(run.study, design.scenario), method_stamp(run.study, method)
    if now != (stored["data"][design.scenario], stored["methods"][method]):
        print("The code has changed since the run, so the result may differ.", flush=True)
    run.study.method(method)  # imports its libraries, which the thread limit must find loaded
    replicate = Replicate(run.study, design, number)
    assert sys.__stderr__ is not None
    faulthandler.enable(sys.__stderr__)
    if run.study.config["timeout"] and not debug:
        faulthandler.dump_traceback_later(
            run.study.config["timeout"], file=sys.__stderr__, exit=True
        )
    try:
        with threadpool_limits(1):
            trial = replicate.trial(method)
            scores = {"seconds": trial.seconds}
            for column in run.study.scorers:
                scores |= replicate.score(trial, column)
            scores |= summary_of(trial)
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        traceback.print_exc()
        if debug:
            import pdb

            pdb.post_mortem(error.__traceback__)
        return 1
    finally:
        faulthandler.cancel_dump_traceback_later()
    print(*(f"{name}: {value}" for name, value in scores.items() if "@" not in name), sep="\n")
    return 0


def _choose(run: StoredRun, words: Sequence[str]) -> tuple[Design, int, str]:
    study = run.study
    chosen = run.wanted.copy()
    names = list(study.config["method"])
    for key, _, text in (word.partition("=") for word in words):
        require_known("key", [key], ["method", "replicate", "scenario", "cell", *study.factors])
        if key == "method":
            require_known("method in this run:", [text], names)
            chosen[:, :, [name != text for name in names]] = False
        elif key == "replicate":
            chosen[:, [str(n + 1) != text for n in range(study.shape[1])]] = False
        else:
            chosen[[not _matches(design, key, text) for design in study.designs]] = False
        if not chosen.any():
            raise UserError(f"no fit of this run has {key}={text}: see its records or run.yaml")
    failures = chosen & run.failed
    if not failures.any():
        for column in study.scorers:
            failures |= chosen & run.lost(column)
    if not failures.any() and chosen.sum() > 1:
        raise UserError(
            f"{chosen.sum():,} fits match, and none failed. Name one with method=NAME replicate=N "
            "scenario=NAME and FACTOR=VALUE."
        )
    candidates = failures if failures.any() else chosen
    i, n, j = (int(axis[0]) for axis in candidates.nonzero())
    return study.designs[i], n + 1, names[j]


def _matches(design: Design, key: str, text: str) -> bool:
    if key in ("scenario", "cell"):
        return text == (design.scenario if key == "scenario" else design.key)
    if key not in design.factors:
        return False
    try:
        return bool(float(text) == design.factors[key])
    except ValueError:
        return text.lower() == level_text(design.factors[key]).lower()
