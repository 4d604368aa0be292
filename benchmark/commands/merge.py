"""Joining the runs in several folders into one."""

import sys
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from benchmark.analysis.stopping import read_run
from benchmark.commands.pipeline import Outcome, conclude, prepare
from benchmark.commands.preflight import check_size
from benchmark.config.building import ROWS, without_target
from benchmark.config.study import Study, as_list, conditions_of, level_text
from benchmark.errors import UserError
from benchmark.reporting.generated_files import remove_generated
from benchmark.storage import estimates
from benchmark.storage.disk import is_file, read_bytes, write_whole
from benchmark.storage.files import Store


def merge(output: Path, folders: Sequence[Path]) -> Outcome:
    """The result asks for all that any folder asked for. The folders are left as they are."""
    sources = list(folders)
    if is_file(Store(output).manifest_file):
        sources.insert(0, output)
    manifests = {folder: Store(folder).read_manifest() for folder in sources}
    merged = deepcopy(manifests[sources[0]])
    for position, (folder, manifest) in enumerate(manifests.items()):
        for earlier in list(manifests)[:position]:
            if difference := _difference(manifests[earlier], manifest):
                raise UserError(
                    f"cannot merge {folder} with {earlier}: they differ in {difference}. Run them "
                    "with the same settings and code, or keep them apart."
                )
        _absorb(merged, manifest)
    merged["config"] |= {"output": str(output), "shard": None}
    merged.pop("counts", None)
    check_size(Study(merged["config"]))

    target = prepare(output)
    for folder in folders:
        if folder.resolve() != output.resolve():
            _copy(Store(folder), target)
    remove_generated(output)
    target.write_manifest(merged)
    target.tidy()
    return conclude(read_run(output))


def _difference(one: Mapping[str, Any], other: Mapping[str, Any]) -> str | None:
    for key in ("seed", "level", "n_times"):
        if one["config"][key] != other["config"][key]:
            return f"{key} ({other['config'][key]} and {one['config'][key]})"
    if len({str(each["config"].get("common_random_numbers") or []) for each in (one, other)}) > 1:
        return "common_random_numbers"
    rule = ("target_mcse", "max_replicates", "replicates")
    is_adaptive = any(manifest["config"].get(rule[0]) for manifest in (one, other))
    if is_adaptive and any(one["config"].get(key) != other["config"].get(key) for key in rule):
        return " or ".join(rule)
    if one["stamps"]["scores"] != other["stamps"]["scores"]:
        return "their metrics"
    for group, label in (("data", "the code of scenario"), ("methods", "the settings or code of")):
        for name, stamp in one["stamps"][group].items():
            if other["stamps"][group].get(name, stamp) != stamp:
                return f"{label} {name}"
    for name, spec in one["config"]["metric"].items():
        if _summary_of(other["config"]["metric"].get(name, spec)) != _summary_of(spec):
            return f"the settings of metric {name}"
    for name, version in one.get("inputs", {}).items():
        if other.get("inputs", {}).get(name, version) != version:
            return name
    for name, spec in one["config"]["scenario"].items():
        if other["config"]["scenario"].get(name, spec).keys() != spec.keys():
            return f"the factors of scenario {name}"
    return None


def _summary_of(metric: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in metric.items() if key not in ("label", "reference", "title")
    }


def _absorb(merged: dict[str, Any], manifest: Mapping[str, Any]) -> None:
    config = merged["config"]
    theirs = manifest["config"]
    config["only"] = _either_only(config, theirs)
    config["names"] = (theirs.get("names") or {}) | (config.get("names") or {})
    config["replicates"] = max(config["replicates"], theirs["replicates"])
    for name, spec in theirs["scenario"].items():
        ours = config["scenario"].setdefault(name, dict(spec))
        for factor, value in without_target(spec).items():
            both = [v for each in (ours[factor], value) for v in as_list(each)]
            levels = list({level_text(level): level for level in both}.values())
            if len(levels) > len(as_list(ours[factor])):
                ours[factor] = levels
        if ROWS in spec:
            ours[ROWS] = [*ours[ROWS], *(row for row in spec[ROWS] if row not in ours[ROWS])]
    for section in ("method", "metric", "tables", "figures"):
        if theirs[section] is None:
            continue
        config[section] = config[section] or {}
        config[section] |= {k: v for k, v in theirs[section].items() if k not in config[section]}
    for group in ("scenario", "method", "metric"):
        config[f"{group}s"] = list(config[group])
    for group in ("data", "methods"):
        merged["stamps"][group] |= manifest["stamps"][group]
    merged["averaged"] = manifest.get("averaged", {}) | merged.get("averaged", {})
    for group, entries in manifest.get("about", {}).items():
        if isinstance(entries, dict):
            merged.setdefault("about", {})[group] = entries | merged.get("about", {}).get(group, {})
    if theirs.get("keep") != config.get("keep"):
        config["keep"] = "scores"
    merged["inputs"] = merged.get("inputs", {}) | manifest.get("inputs", {})
    for key in ("oracles", "changes", "function_metrics"):
        merged[key] = list(dict.fromkeys([*merged.get(key, []), *manifest.get(key, [])]))


def _either_only(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """The key `only` under which a method runs wherever it ran in either."""
    only = {}
    for method in dict.fromkeys([*one["method"], *other["method"]]):
        configs = [config for config in (one, other) if method in config["method"]]
        choices = [each for config in configs for each in conditions_of(config, method)]
        if all(choices):
            only[method] = [each for i, each in enumerate(choices) if each not in choices[:i]]
    return only


def _copy(source: Store, target: Store) -> None:
    for file in estimates.files(source.home):
        write_whole(target.home / file.name, read_bytes(file))
    for file, _ in source.contents():
        try:
            write_whole(target.home / file.name, read_bytes(file))
        except FileNotFoundError:
            raise UserError(f"a run is writing to {source.folder}: merge when it ends") from None
    for file in source.damaged:
        print(f"{file} is damaged, and is left out.", file=sys.stderr)
