"""Working out the stamps of a study, from its settings and the code behind them."""

import json
import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from benchmark.common.imports import is_ours, locate
from benchmark.config.study import Study
from benchmark.errors import UserError, describe
from benchmark.staleness.sources import CORE_PACKAGES, sources_of
from benchmark.staleness.stamps import Stamps, digest, score_stamp
from methods.adapters.python import fingerprint_of

RUNNER = "benchmark.running.replicate.Replicate"  # our code that runs a replicate


def stamps_of(study: Study) -> Stamps:
    """The stamps that a stored row must carry to count for this study."""
    return Stamps(
        {name: data_stamp(study, name) for name in study.config["scenario"]},
        {name: method_stamp(study, name) for name in study.config["method"]},
        score_stamps(study),
    )


def data_stamp(study: Study, scenario: str) -> str:
    """A digest of the seed, the scenario's code, and our code that runs a replicate."""
    path = study.config["scenario"][scenario]["_target_"]
    label = f"scenario {scenario}"
    target = locate(path)
    made = [target]
    if isinstance(target, type) and hasattr(target, "fingerprint"):
        made = [study.scenario(design) for design in study.designs if design.scenario == scenario]
    fingerprints = sorted({_fingerprint(each, label) for each in made})
    runner = sources_of(RUNNER).digest
    common = study.common_factors(scenario)
    seed = [study.config["seed"], common] if common else study.config["seed"]
    return digest(seed, path, sources_of(path).digest, runner, fingerprints)


def method_stamp(study: Study, name: str) -> str:
    """A digest of the method's settings, code and fingerprint."""
    spec = study.config["method"][name]
    fingerprint = _fingerprint(study.method(name), f"method {name}")
    return digest(spec, sources_of(spec["_target_"]).digest, fingerprint)


def score_stamps(study: Study) -> dict[str, str]:
    """By column: a digest of its metric's settings and code, the level and `n_times`."""
    shared = (study.config["level"], study.config["n_times"])
    stamps = {}
    for column, name in study.scorer_names.items():
        spec = study.config["metric"][name]
        metric = study.metrics[name]
        target = locate(spec["_target_"])
        code: Any = sources_of(spec["_target_"]).digest
        if not is_ours(target):
            settings = {key: v for key, v in spec.items() if key not in ("label", "better")}
            made = metric if isinstance(target, type) else target
            fingerprint = _fingerprint(made, f"metric {name}")
            code = code, settings, fingerprint
            if "level" in settings and not isinstance(target, type):
                code += ("its band is at its own level",)  # in 3ac6448 it was at the study's
        stamps[column] = score_stamp(shared, column, metric.scoring, code)
    return stamps


def _fingerprint(thing: Any, label: str) -> str:
    try:
        return fingerprint_of(thing)
    except Exception as error:
        raise UserError(f"the fingerprint() of {label} failed: {describe(error)}") from error


@cache
def versions() -> str:
    """Of this process's packages, as JSON. They are recorded, but are no part of any stamp."""
    found = {"python": platform.python_version()}
    for name in ("curvebench", *CORE_PACKAGES.values()):
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "absent"
    return json.dumps(found)
