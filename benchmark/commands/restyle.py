"""The keys that change only how a run is shown, which `report` can set on a finished one."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from typing import Any

from benchmark.common.labels import SYMBOLS, Label
from benchmark.config import resolving
from benchmark.config.catalogue import Catalogue
from benchmark.errors import UserError, require_known
from benchmark.reporting.contents import Contents
from benchmark.storage.run import study_of

_KEYS = ("names", "labels", "title", "aims", "tables", "figures")


def check_wording(config: Mapping[str, Any], known: Collection[str]) -> None:
    """`known` has the methods and scenarios that `names` may name."""
    for key in ("title", "aims"):
        if not isinstance(config[key], str | None):
            raise UserError(f"{key} must be text, not {config[key]!r}. Put it in quotes.")
    examples = {"labels": ("factors", "n_obs=Visits"), "names": ("methods or scenarios", "PL=Ours")}
    for key, (what, example) in examples.items():
        given = config.get(key) or {}
        if not isinstance(given, dict) or not all(isinstance(each, str) for each in given.values()):
            raise UserError(f"{key} must map {what} to text, as in {key}.{example}")
    names = config.get("names") or {}
    bases = [name.partition("(")[0] for name in known]
    require_known("method or scenario in names:", names, [*known, *bases])
    for group in ("method", "scenario"):
        shown = [Label.of(names.get(name, name)).text.strip() for name in config[group]]
        for name in (name for name in shown if not name or shown.count(name) > 1):
            raise UserError(f"names must give each {group} a name of its own, and not '{name}'")


def restyled(
    manifest: Mapping[str, Any], overrides: Mapping[str, Any], catalogue: Catalogue
) -> dict[str, Any]:
    """The manifest with these keys set. `study=FILE` takes all such keys from a study's file."""
    changed, overrides = deepcopy(dict(manifest)), dict(overrides)
    config = changed["config"]
    for key in _KEYS:
        config.setdefault(key, None)
    if "study" in overrides:
        name = catalogue.adopt("study", overrides.pop("study"))
        file = catalogue.load({"study": [name]})["study"][name]
        overrides = file | overrides
        config |= {key: {} for key in ("tables", "figures") if key in file}
    for key in (key for key in overrides if key.partition(".")[0] not in _KEYS):
        raise UserError(
            f"report can set only {', '.join(_KEYS)}. To change {key}, run the study again: it "
            "keeps every fit that it can."
        )
    resolving.override(config, overrides)
    earlier = manifest["config"].get("names") or {}
    check_wording(config, [*config["method"], *config["scenario"], *earlier])
    if "aims" in overrides:
        changed.setdefault("about", {})["aims"] = config["aims"]
    study = study_of(changed)
    new_labels = set(config["labels"] or {}) - set(manifest["config"].get("labels") or {})
    require_known("factor in labels:", new_labels, study.factors)
    before = dict(Contents.of(study_of(manifest)).exhibits)
    for name, exhibit in Contents.of(study).exhibits:
        if before.get(name) != exhibit:
            own = exhibit.names()
            methods = [*config["method"], *(each.partition("(")[0] for each in config["method"])]
            require_known(f"scenario in {name}:", [exhibit.scenario], config["scenario"])
            require_known(f"metric in {name}:", exhibit.metrics, study.metrics)
            require_known(f"method in {name}:", own["method"], methods)
            require_known(f"factor in {name}:", own["factor"], [*study.factors, *SYMBOLS])
    return changed
