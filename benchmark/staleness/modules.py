"""Finding modules, and what they import, without running them."""

import ast
import hashlib
from collections.abc import Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from benchmark.common.imports import OWN_PACKAGES

_DEFINITIONS = (ast.Module, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def drop_docstring(node: ast.AST) -> None:
    """Of a module, a class or a function, in place."""
    if isinstance(node, _DEFINITIONS) and ast.get_docstring(node, clean=False) is not None:
        node.body[:] = node.body[1:] or [ast.Pass()]


def imported(node: ast.AST, package: str) -> list[str]:
    """The dotted names that a statement imports, if it is an import in that package."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    try:
        module = resolve_name("." * node.level + (node.module or ""), package)
    except ImportError:
        return []
    return [f"{module}.{alias.name}" for alias in node.names]


def find(name: str) -> tuple[Path | None, list[Path]]:
    """A module's file and, for a package, its folders. Nothing is imported."""
    top, *inner = name.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None, []
    for part in inner:
        folders = list(spec.submodule_search_locations or []) if spec else []
        spec = PathFinder.find_spec(part, folders) if folders else None
    if spec is None:
        return None, []
    file = Path(spec.origin) if spec.has_location and spec.origin else None
    return file, [Path(folder) for folder in spec.submodule_search_locations or []]


def submodules(package: str, folders: list[Path]) -> Iterator[str]:
    """The dotted names of a package and all that is in it."""
    for folder in folders:
        for file in folder.rglob("*.py"):
            parts = file.relative_to(folder).with_suffix("").parts
            if all(part.isidentifier() for part in parts):
                yield ".".join([package, *parts]).removesuffix(".__init__")


def top(name: str) -> str:
    """The first part of a dotted name."""
    return name.partition(".")[0]


def names_ours(name: str) -> bool:
    """Whether a dotted name is in one of our packages."""
    return top(name) in OWN_PACKAGES


def short_digest(content: bytes) -> str:
    """Sixteen characters."""
    return hashlib.sha256(content).hexdigest()[:16]
