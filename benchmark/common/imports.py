"""Finding code by name, although `methods` and `scenarios` are names that users pick too."""

import os
import pkgutil
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from benchmark.common.shipping import PREFIX, opened
from benchmark.errors import UserError, describe

ROOT = Path(__file__).resolve().parents[2]
_SIBLINGS = ("methods", "scenarios")
OWN_PACKAGES = ("benchmark", *_SIBLINGS)


def claim_sibling_packages() -> None:
    """Bind the sibling names to our packages, which a file in the working folder would shadow."""
    for name in _SIBLINGS:
        ours = ROOT / name / "__init__.py"
        present = getattr(sys.modules.get(name), "__file__", None)
        if present is None or Path(present).resolve() != ours:
            for stale in [key for key in sys.modules if key.partition(".")[0] == name]:
                del sys.modules[stale]
    sys.meta_path.insert(0, _SiblingFinder())


class _SiblingFinder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in _SIBLINGS else None


def locate(path: str) -> Any:
    """The object at a dotted path, in an installed package or in the working folder."""
    folder = os.getcwd()
    if folder not in sys.path:
        sys.path.append(folder)
    if path.startswith(PREFIX):
        return opened(path)
    top, _, rest = path.partition(".")
    # Python's cache of compiled files misses an edit of equal size within a second.
    was_off = sys.dont_write_bytecode
    sys.dont_write_bytecode = was_off or top not in OWN_PACKAGES
    try:
        if top in _SIBLINGS and not hasattr(import_module(top), rest.partition(".")[0]):
            theirs = PathFinder.find_spec(top, [folder])
            if theirs and theirs.origin and Path(folder).resolve() != ROOT:
                top = f"_working_folder_{top}"
                if getattr(sys.modules.get(top), "__file__", None) != theirs.origin:
                    _register(top, Path(theirs.origin))
        return pkgutil.resolve_name(f"{top}.{rest}")
    except (Exception, SystemExit) as error:
        cure = "Name it as module.function, with the module in the working folder or installed."
        if top in OWN_PACKAGES and rest in getattr(import_module(top), "__all__", ()):
            cure = "A library is broken, or memory is short: run 'python -m benchmark doctor'."
        raise UserError(f"cannot import '{path}' ({describe(error)}). {cure}") from error
    finally:
        sys.dont_write_bytecode = was_off


def is_ours(thing: Any) -> bool:
    """Whether curvebench defines this function or class."""
    return str(getattr(thing, "__module__", "")).partition(".")[0] in OWN_PACKAGES


def is_built_in(path: str) -> bool:
    """The same for an import path, without importing what it names."""
    module, _, name = path.rpartition(".")
    is_own = module.partition(".")[0] in OWN_PACKAGES
    return is_own and (module not in _SIBLINGS or name in import_module(module).__all__)


def _register(name: str, file: Path) -> None:
    spec = spec_from_file_location(name, file)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(sys.modules[name])
    except BaseException:
        del sys.modules[name]
        raise
