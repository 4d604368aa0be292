"""The YAML files that Hydra can see: the built-in ones, and those in the user's config folders."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from benchmark.errors import UserError, require_known
from benchmark.imports import ROOT

BUILT_IN = ROOT / "configs"
GROUPS = ("study", "scenario", "method", "metric", "launcher")


class Catalogue:
    def __init__(self, config_dirs: Sequence[str | Path] = ()) -> None:
        self.config_dirs = [Path(folder).expanduser().resolve() for folder in config_dirs]
        for folder in self.config_dirs:
            if not any((folder / group).is_dir() for group in GROUPS):
                raise UserError(
                    f"the config folder {folder} must exist and hold a folder named "
                    f"{', '.join(GROUPS[:-1])} or {GROUPS[-1]}"
                )

    def files(self, group: str) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for folder in dict.fromkeys([BUILT_IN, *self.config_dirs]):
            for file in sorted((folder / group).glob("[!.]*.yaml")):
                if found.setdefault(file.stem, file) != file:  # Hydra would silently ignore it
                    raise UserError(f"{file} has the name of {found[file.stem]}: rename it")
        return found

    def descriptions(self, group: str) -> dict[str, str]:
        """Each file's first line, if that is a comment."""
        lines = {
            name: file.read_text("utf-8-sig", "replace").partition("\n")[0]
            for name, file in self.files(group).items()
        }
        return {name: line.strip("# ") if line[:1] == "#" else "" for name, line in lines.items()}

    def defaults(self) -> dict[str, Any]:
        return _plain(OmegaConf.load(BUILT_IN / "config.yaml"))

    def load(self, names: Mapping[str, Sequence[str]]) -> dict[str, dict[str, dict[str, Any]]]:
        """The files named for each group, composed with their defaults lists but not resolved."""
        wanted = [(group, name) for group in names for name in names[group]]
        for group in names:
            require_known(group, names[group], self.files(group))
        parts = self._compose(wanted)
        loaded: dict[str, dict[str, dict[str, Any]]] = {group: {} for group in names}
        for index, (group, name) in enumerate(wanted):
            part = parts.get(f"part{index}")
            if not isinstance(part, dict) or not part:
                raise UserError(f"{self.files(group)[name]} must hold lines of the form key: value")
            loaded[group][name] = part
        return loaded

    def _compose(self, wanted: Sequence[tuple[str, str]]) -> dict[str, Any]:
        overrides = [f"+{group}@part{i}='{name}'" for i, (group, name) in enumerate(wanted)]
        folders = ",".join(quoted(f"file://{folder}") for folder in self.config_dirs)
        callers = GlobalHydra.instance().hydra  # the caller may be a Hydra application too
        GlobalHydra.instance().clear()
        try:
            with (
                initialize_config_dir(str(BUILT_IN), version_base="1.3"),
                warnings.catch_warnings(),
            ):
                warnings.simplefilter("ignore", UserWarning)
                return _plain(compose(overrides=[*overrides, f"hydra.searchpath=[{folders}]"]))
        except (
            HydraException,
            OmegaConfBaseException,
            yaml.YAMLError,
            OSError,
            ValueError,
        ) as error:
            if len(wanted) > 1:
                for one in wanted:
                    self._compose([one])  # raises, naming the file at fault
            group, name = wanted[0]
            cause = " ".join(str(error).partition("Config search path")[0].split())
            if isinstance(error, UnicodeError) or "special characters" in cause:
                cause = "it is not UTF-8 text. Save it as UTF-8."
            raise UserError(f"cannot read {self.files(group)[name]}: {cause}") from error
        finally:
            GlobalHydra.instance().hydra = callers


def quoted(text: str) -> str:
    """As a literal in Hydra's override grammar."""
    return "'" + text.replace("'", "\\'") + "'"


def _plain(config: Any) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config))
