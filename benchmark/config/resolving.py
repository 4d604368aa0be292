"""From a study's name and overrides to one plain, resolved dictionary.

Later layers win: configs/config.yaml, the scenario, method and metric files, the study, overrides.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from benchmark.common.imports import locate
from benchmark.config import designs, expanding
from benchmark.config.building import FILES, parameters_of
from benchmark.config.catalogue import Catalogue
from benchmark.config.text_keys import for_the_shell
from benchmark.errors import UserError, require_known, unknown

#: The value of an override that removes its key, as Hydra's ~key does.
DELETE = object()

_DEFAULT_STUDY = "quick"
_BESIDE_NUMBERS = ("seconds", "failure_rate")  # the metrics of a study that lists only estimands
_PARTS = ("scenario", "method", "metric")
_SECTIONS = (*_PARTS, "tables", "figures")


def resolve(
    overrides: Mapping[str, Any], catalogue: Catalogue, given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """`overrides` maps dotted keys to values. A bare factor reaches every scenario that has it.

    `given` has the specs of objects, by group and name.
    """
    config = catalogue.defaults()
    bare = set(overrides) - {"study"}
    overrides = {_without_study(key, config): value for key, value in overrides.items()}
    name = catalogue.adopt("study", overrides.get("study", config["study"]))
    study_file = catalogue.load({"study": [name]})["study"][name]
    require_known(f"key in the study {name}:", study_file, config)
    config |= study_file | {"study": name}
    _check_sections(config)

    plain = [key for key in overrides if key in config and key not in _SECTIONS]
    for key in plain:
        _apply(config, [key], None if overrides[key] is DELETE else overrides[key])
    config["study"] = name
    config["estimands"] = expanding.named_estimands(config["estimands"])
    has_metrics = "metrics" in plain or ("metrics" in study_file and name != _DEFAULT_STUDY)
    has_numbers = config["estimands"] or any(key.startswith("estimands.") for key in overrides)
    if has_numbers and not has_metrics:
        config["metrics"] = list(_BESIDE_NUMBERS)
    _add_parts(config, catalogue, given or {})
    if name == _DEFAULT_STUDY and _goes_beyond(config, study_file):
        own: dict[str, Any] = {
            "published": None,
            "labels": {},
            "aims": "",
            "title": "Simulation study",
        }
        config |= {key: value for key, value in own.items() if key not in plain}

    override(config, {key: value for key, value in overrides.items() if key not in plain})
    _require_one_meaning(bare.intersection(plain), config)
    expanding.sweep_methods(config)
    expanding.sweep_metrics(config)
    _set_files_apart(config)
    if isinstance(config["launcher"], dict) and "setup" in config["launcher"]:
        config["launcher"]["setup"] = for_the_shell(config["launcher"]["setup"], config)
    try:
        resolved = OmegaConf.to_container(
            OmegaConf.create(config), resolve=True, throw_on_missing=True
        )
    except OmegaConfBaseException as error:
        raise UserError(f"{error.full_key}: {str(error).splitlines()[0]}") from error
    config = cast(dict[str, Any], resolved)
    for name, spec in config["scenario"].items():
        designs.settle(name, spec)
    expanding.add_measures(config, is_first=not has_metrics)
    return config


def override(config: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Change a config whose parts have been added."""
    for key in sorted(overrides, key=lambda key: key.partition(".")[0] in config):  # factors first
        for path in _paths(config, key, overrides[key]):
            _apply(config, path, overrides[key])
            if path[0] == "scenario" and len(path) == 3:
                designs.forget(config["scenario"][path[1]], path[2])
    _check_sections(config)


def _without_study(key: str, config: Mapping[str, Any]) -> str:
    """`study.KEY` is the study's KEY, even where a scenario has a factor of that name."""
    own = key.removeprefix("study.")
    return own if own in config else key


def _require_one_meaning(keys: Collection[str], config: Mapping[str, Any]) -> None:
    """Refuse a bare key of the study that is also the name of a scenario's factor."""
    for name, spec in config["scenario"].items():
        factors = set(spec)
        with suppress(UserError):  # a faulty scenario is refused later, under its name
            factors |= parameters_of(expanding.first_file(spec)).keys()
        for key in sorted(factors.intersection(keys)):
            raise UserError(
                f"{key} is both a key of the study and a factor of the scenario {name}. Say which "
                f"you mean: study.{key}=… or scenario.{name}.{key}=…"
            )


def _goes_beyond(config: Mapping[str, Any], study_file: Mapping[str, Any]) -> bool:
    """Whether it has scenarios or methods that the study lacks, and so is a study of the user's."""
    return any(set(config[key]) - set(study_file[key]) for key in ("scenarios", "methods"))


def part_spec(group: str, name: str, catalogue: Catalogue) -> dict[str, Any]:
    """The settings of one method, scenario or metric, by its name or its import path."""
    config: dict[str, Any] = {f"{each}s": [] for each in _PARTS} | {f"{group}s": [name]}
    config |= {each: {} for each in _PARTS}
    _add_parts(config, catalogue, {})
    return config[group][config[f"{group}s"][0]]


def _check_sections(config: dict[str, Any]) -> None:
    for section in _SECTIONS:
        entries = {} if config.get(section) is None else config[section]
        # With figures null, not even the report's own are drawn.
        config[section] = config.get(section) if section == "figures" else entries
        if not isinstance(entries, dict) or not all(isinstance(e, dict) for e in entries.values()):
            hint = f" To choose which run, use {section}s." if section in _PARTS else ""
            hint = " To draw none, write figures=null." if section == "figures" else hint
            raise UserError(f"{section} must map each name to its settings.{hint}")


def _add_parts(config: dict[str, Any], catalogue: Catalogue, given: Mapping[str, Any]) -> None:
    """Replace each group's settings by the files that are listed, with those settings on top."""
    in_files = {}
    for group in _PARTS:
        objects = given.get(group, {})
        config[group] |= deepcopy(objects)
        names = config[f"{group}s"]
        names = config[f"{group}s"] = [names] if isinstance(names, str) else names
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            hint = " Name a function as 'module.function'." if group == "method" else ""
            raise UserError(f"{group}s must be a list of names, not {names!r}.{hint}")
        names = config[f"{group}s"] = [
            # One that the study defines in full is no file, whatever lies in the working folder.
            name if "_target_" in config[group].get(name, {}) else catalogue.adopt(group, name)
            for name in names
        ]
        for name in names:
            if names.count(name) > 1:
                raise UserError(f"{group}s lists {name} twice: remove one")
        files = catalogue.files(group)
        inline = [name for name, spec in config[group].items() if "_target_" in spec]
        require_known(group, config[group], [*files, *names, *inline])
        # A name with a dot in it is an import path or an R file, and needs no YAML.
        in_files[group] = [
            name
            for name in names
            if name not in objects and (name in files or ("." not in name and name not in inline))
        ]
    launcher = _launcher_settings(config.get("launcher"))
    in_files["launcher"] = [catalogue.adopt("launcher", launcher.pop("name"))]
    loaded = catalogue.load(in_files)
    config["launcher"] = loaded["launcher"][in_files["launcher"][0]] | launcher
    for group in _PARTS:
        config[group] = {
            name: (loaded[group].get(name) or _bare(group, name)) | config[group].get(name, {})
            for name in config[f"{group}s"]
        }


def _bare(group: str, name: str) -> dict[str, Any]:
    if name.endswith((".R", ".r")):
        target = "benchmark.RScenario" if group == "scenario" else "methods.RMethod"
        return {"_target_": target, "file": name}
    if group == "method" and name.endswith((".csv", ".csv.gz", ".dta", ".sas7bdat", ".xlsx")):
        return {"_target_": "benchmark.ImportedCurves", "file": name}
    if name.endswith(".py"):
        raise UserError(f"name the function in {name} too, as {name.removesuffix('.py')}.NAME")
    return {"_target_": name}


def _set_files_apart(config: dict[str, Any]) -> None:
    """A scenario's file is no factor, unless there are several. Nor is how it is read."""
    for spec in config["scenario"].values():
        if isinstance(spec.get("_target_"), str):
            target = locate(spec["_target_"])
            names = [
                n for n in getattr(target, "FILE_SETTINGS", ()) if isinstance(spec.get(n), str)
            ]
            names += [n for n in getattr(target, "NOT_FACTORS", ()) if n in spec]
            if names:
                spec[FILES] = {name: spec.pop(name) for name in names}


def _launcher_settings(given: Any) -> dict[str, Any]:
    """From a name, or from settings that include a name."""
    settings = dict(given) if isinstance(given, dict) else {"name": given or "joblib"}
    if "name" not in settings:
        raise UserError("launcher needs a name beside its settings, as in {name: slurm, cpus: 4}")
    return settings


def _paths(config: dict[str, Any], key: str, value: Any) -> list[list[str]]:
    """Where an override goes."""
    head, _, tail = key.partition(".")
    if head in _PARTS:
        if not tail:
            if not isinstance(value, dict):
                raise UserError(f"to choose which {head}s run, write '{head}s=[A,B]'")
            require_known(f"{head} in this run:", value, config[head])
            return [[head]]
        owner, _, setting = tail.rpartition(".")
        is_whole = tail in config[head] or not owner  # a name may have dots of its own
        name = tail if is_whole else owner
        require_known(f"{head} in this run:", [name], config[head])
        return [[head, name] if is_whole else [head, name, setting]]
    if head in ("figures", "labels", "names") and tail and config[head] is None:
        config[head] = {}
    if head == "names" and tail:  # a name may have dots of its own
        return [[head, tail]]
    if head == "estimands" and (owner := tail.rpartition(".")[0]) in config[head]:
        return [[head, owner, tail.rpartition(".")[2]]]
    if head in config:
        return [key.split(".")]
    factors = {name: parameters_of(spec) for name, spec in config["scenario"].items()}
    paths = [["scenario", name, key] for name in factors if key in factors[name]]
    if paths:
        return paths
    if head == "where" and (owners := [name for name in factors if head in factors[name]]):
        for name in owners:
            config["scenario"][name].setdefault(head, {})
        return [["scenario", name, head, tail] for name in owners]
    if head == "hydra":
        raise UserError("hydra.* keys have no effect here: use output=DIR and jobs=N")
    settings = [
        f"method.{n}.{key}"
        for n, s in config["method"].items()
        if key in parameters_of(expanding.first_file(s))
    ]
    if settings:
        raise UserError(f"{key} is a method's setting: write {' or '.join(settings)}")
    choices = [*config, *(name for names in factors.values() for name in names)]
    raise unknown("key, or factor of the chosen scenarios:", head, choices)


def _apply(node: Any, path: list[str], value: Any) -> None:
    """Set, merge (a mapping into a mapping) or delete the value at `path`."""
    *parents, last = path
    for depth, key in enumerate(parents):
        require_known("key", [key], node)
        node = node[key]
        if not isinstance(node, dict):
            raise UserError(f"{'.'.join(path[: depth + 1])} has no keys inside it: set it whole")
    if value is DELETE:
        require_known("key", [last], node)
        del node[last]
    elif isinstance(value, dict) and isinstance(node.get(last), dict):
        if not value and last not in _PARTS and "_target_" not in node[last]:
            node[last] = {}  # as tables={} asks for none. A part keeps its settings
        for key, inner in value.items():
            _apply(node[last], [key], inner)
    else:
        node[last] = deepcopy(value)
