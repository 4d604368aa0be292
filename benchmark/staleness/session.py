"""Noticing that a Python session holds other values than the files which the workers import."""

import ast
import sys
from collections import Counter
from pathlib import Path

from benchmark.config.study import Study
from benchmark.staleness.sources import sources_of


def values_set_in_session(study: Study) -> list[str]:
    """A sentence for each constant of the user's modules that differs from its file's."""
    groups = (study.config[group].values() for group in ("scenario", "method", "metric"))
    targets = {spec["_target_"] for specs in groups for spec in specs}
    files = {file for target in targets for file, _ in sources_of(target).files}
    if not files:
        return []
    found = []
    for module in list(sys.modules.values()):
        here = getattr(module, "__dict__", {})
        file = Path(here.get("__file__") or "")
        if (
            file.suffix == ".py"
            and file.name in {f.name for f in files}
            and file.resolve() in files
        ):
            for name, value in _constants(file).items():
                if isinstance(here.get(name), int | float | str) and here[name] != value:
                    found.append(
                        f"{here['__name__']}.{name} is {here[name]!r} in this session, but the "
                        f"fits use the file's {value!r}. To vary it, make it a setting."
                    )
    return found


def _constants(file: Path) -> dict[str, object]:
    """The names that are given a plain value at the top level, and no value anywhere else."""
    tree = ast.parse(file.read_bytes())
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    n_stores = Counter(node.id for node in names if isinstance(node.ctx, ast.Store))
    constants: dict[str, object] = {}
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(value)) if n_stores[name] == 1:
                constants[name] = value
    return constants
