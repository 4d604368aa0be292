"""The YAML files that a run can name: built-in ones, the user's own, and installed packages'."""

import pickle
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import cache, cached_property, lru_cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import OmegaConf
from omegaconf._utils import get_yaml_loader
from omegaconf.errors import OmegaConfBaseException

from benchmark.common.imports import ROOT
from benchmark.common.text import decode
from benchmark.config.text_keys import for_the_shell, is_text
from benchmark.errors import UserError, require_known

BUILT_IN = ROOT / "configs"
GROUPS = ("study", "scenario", "method", "metric", "launcher", "application")
HERE = "${here}"  # in a YAML file, the folder that holds it

_NEARBY = ("conf", "configs")  # folders in the working folder that need no --config-dir
_SUFFIXES = (".yaml", ".yml")


class Catalogue:
    """Finds and loads config files by their group, such as "method", and their name."""

    def __init__(self, config_dirs: Sequence[str | Path] = ()) -> None:
        self.config_dirs = [Path(folder).expanduser().resolve() for folder in config_dirs]
        for folder in self.config_dirs:
            if not any((folder / group).is_dir() for group in GROUPS):
                raise UserError(
                    f"the config folder {folder} must exist and hold a folder named "
                    f"{', '.join(GROUPS[:-1])} or {GROUPS[-1]}"
                )
        self._loose: dict[str, dict[str, Path]] = {group: {} for group in GROUPS}

    def files(self, group: str) -> dict[str, Path]:
        """Every file of a group, by name."""
        found: dict[str, Path] = {}
        for folder in dict.fromkeys([BUILT_IN, *self.config_dirs]):
            for file in _yaml_files(folder / group):
                if found.setdefault(file.stem, file) != file:
                    raise UserError(f"{file} has the name of {found[file.stem]}: rename it")
        found |= self._loose[group]
        # These were not asked for, and may belong to another program, so they yield.
        for folder in [*map(Path, _NEARBY), *self._installed]:
            for file in _yaml_files(folder / group):
                found.setdefault(file.stem, file)
        return found

    def adopt(self, group: str, name: Any) -> Any:
        """The name to use. A path to a YAML file, or one in the working folder, joins the group."""
        if not isinstance(name, str) or name in self.files(group):
            return name
        if name.endswith(_SUFFIXES):
            file = Path(name).expanduser()
            if not file.is_file():
                raise UserError(f"there is no file {name}: give its path from the working folder")
        elif not (file := Path(f"{name}.yaml")).is_file():
            return name
        rival = self.files(group).get(file.stem, file)
        if rival.resolve() != file.resolve():
            raise UserError(f"{file} has the name of {rival}: rename it")
        self._loose[group][file.stem] = file
        return file.stem

    def descriptions(self, group: str) -> dict[str, str]:
        """Each file's first line, if that is a comment."""
        lines = {
            name: file.read_text("utf-8-sig", "replace").lstrip().partition("\n")[0]
            for name, file in self.files(group).items()
        }
        return {name: line.strip("# ") if line[:1] == "#" else "" for name, line in lines.items()}

    def defaults(self) -> dict[str, Any]:
        """Every key of a study, with its default."""
        return read_yaml(BUILT_IN / "config.yaml", "study")

    def load(self, names: Mapping[str, Sequence[str]]) -> dict[str, dict[str, dict[str, Any]]]:
        """The files named for each group, composed with their defaults lists but not resolved."""
        loaded: dict[str, dict[str, dict[str, Any]]] = {}
        for group in names:
            files = self.files(group)
            require_known(group, names[group], files)
            loaded[group] = {name: read_yaml(files[name], group) for name in names[group]}
            for name, content in loaded[group].items():
                if "defaults" in content:
                    loaded[group][name] = self._compose(group, name)
        return loaded

    def _compose(self, group: str, name: str) -> dict[str, Any]:
        from hydra.errors import HydraException

        nodes = {}
        queue = [name]
        for each in queue:
            nodes[each] = read_yaml(self.files(group)[each], group)
            bases = nodes[each].get("defaults", [])
            if not isinstance(bases, list):
                raise UserError(f"defaults in {self.files(group)[each]} must be a list of names")
            for position, base in enumerate(bases):
                if base != "_self_":
                    bases[position] = base = self.adopt(group, base)
                    require_known(f"{group} in the defaults of {each}:", [base], self.files(group))
                    if base not in queue:
                        queue.append(base)
        try:
            return deepcopy(_composed(name, pickle.dumps(nodes)))
        except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
            cause = " ".join(str(error).partition("Config search path")[0].split())
            raise UserError(f"cannot compose {self.files(group)[name]}: {cause[:300]}") from error

    @cached_property
    def _installed(self) -> list[Path]:
        """The packages named by entry points in the group "curvebench"."""
        folders: list[Path] = []
        for entry in entry_points(group="curvebench"):
            with suppress(ImportError):
                spec = find_spec(entry.module)
                if spec:
                    folders += map(Path, spec.submodule_search_locations or [])
        return folders


def quoted(text: str) -> str:
    """As a literal in Hydra's override grammar."""
    return "'" + text.replace("'", "\\'") + "'"


_GROUP = "curvebench"


@lru_cache(maxsize=64)
def _composed(name: str, nodes: bytes) -> dict[str, Any]:
    """Hydra takes a fifth of a second each time, and one run asks several times."""
    from hydra import compose, initialize

    with (
        _own_hydra(pickle.loads(nodes)),
        initialize(None, version_base="1.3"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", UserWarning)
        return dict(_plain(compose(overrides=[f"+{_GROUP}@part={quoted(name)}"]))["part"])


@contextmanager
def _own_hydra(nodes: Mapping[str, Any]) -> Iterator[None]:
    """Hydra with these configs, leaving it as it was: the caller may be a Hydra application too."""
    from hydra.core.config_store import ConfigStore
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.singleton import Singleton
    from hydra.core.utils import JobRuntime
    from hydra.version import VersionBase
    from omegaconf.basecontainer import BaseContainer

    store = ConfigStore.instance()
    singletons, resolvers = Singleton._instances, dict(BaseContainer._resolvers)
    callers = {kind: singletons.pop(kind, None) for kind in (GlobalHydra, JobRuntime, VersionBase)}
    try:
        for name, node in nodes.items():
            store.store(name, node, _GROUP)
        yield
    finally:
        store.repo.pop(_GROUP, None)
        BaseContainer._resolvers.update(resolvers)
        for kind, instance in callers.items():
            singletons.pop(kind, None)
            if instance is not None:
                singletons[kind] = instance


def _yaml_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("[!.]*") if file.suffix in _SUFFIXES)


def read_yaml(file: Path, group: str) -> dict[str, Any]:
    """A config file's keys and values, with `${here}` filled in."""
    try:
        text, encoding = decode(file.read_bytes())
        text = text.replace("\xa0", " ")
        if encoding == "cp1252" and not text.isascii():
            _mention_encoding(file)
        if any(line.startswith("\t") and line.strip()[:1] not in "#" for line in text.splitlines()):
            raise ValueError("a line starts with a tab. Indent with spaces.")
        content = deepcopy(_parsed(text, group, file.is_relative_to(BUILT_IN)))
    except (OmegaConfBaseException, yaml.YAMLError, OSError, ValueError, RecursionError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise UserError(f"cannot read {file}: {cause}") from error
    if not isinstance(content, dict) or not content or not any(":" in n for n in text.splitlines()):
        raise UserError(f"{file} must hold lines of the form key: value")
    # The first release wrote a fit's whole path here, which may since have come to be another's.
    is_beside_its_fit = text.startswith("# Data like ") and file.with_name("fit.npz").is_file()
    if is_beside_its_fit and file.name == "like_data.yaml" and isinstance(content.get("fit"), str):
        content["fit"] = f"{HERE}/fit.npz"
    return cast(dict[str, Any], _located(content, file.resolve().parent))


@cache
def _mention_encoding(file: Path) -> None:
    print(
        f"{file} is not UTF-8, and is read as Western European text. If it is in another script, "
        "save it as UTF-8.",
        file=sys.stderr,
    )


def _located(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _located(inner, folder) for key, inner in value.items()}
    if isinstance(value, list):
        return [_located(inner, folder) for inner in value]
    return value.replace(HERE, folder.as_posix()) if isinstance(value, str) else value


@lru_cache(maxsize=256)
def _parsed(text: str, group: str, is_built_in: bool) -> Any:
    loader = get_yaml_loader()(text)
    root = loader.get_single_node()
    if not isinstance(root, yaml.MappingNode):
        return None
    _keep_text(root, group, ())
    content = loader.construct_document(root)
    return content if is_built_in else _plain(OmegaConf.create(content))  # a check, and a slow one


def _keep_text(node: yaml.Node, group: str, path: tuple[str, ...]) -> None:
    if isinstance(node, yaml.MappingNode):
        for key, inner in node.value:
            is_merged = key.value == "<<"
            if not is_merged:
                _keep_text(key, group, path if path[-1:] == ("where",) else ())
            _keep_text(inner, group, path if is_merged else (*path, str(key.value)))
    elif isinstance(node, yaml.SequenceNode):
        for inner in node.value:
            _keep_text(inner, group, path)
    elif is_text(group, path, node.value):
        node.tag = "tag:yaml.org,2002:str"
        if path[-1] == "setup":
            node.value = for_the_shell(node.value)
    elif node.tag.endswith(":int") and re.fullmatch(r"[-+]?0\d+", node.value):
        node.value = str(int(node.value))  # which YAML would read in base eight


def _plain(config: Any) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config))
