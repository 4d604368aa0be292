"""The source code that a function or class rests on, so that a change to it can be noticed.

Starting from one name, this follows the top-level definitions that it mentions, across the modules
of its own package, of curvebench and of any folder that is not an installed library. Comments,
docstrings and layout are ignored, as are definitions that are never reached. Where it is unsure, it
takes in more. Any other library counts by its version.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec, resolve_name
from pathlib import Path

from benchmark.imports import locate

#: By import name. An upgrade of these is reported, but does not discard days of work.
CORE_PACKAGES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "pandas": "pandas",
    "statsmodels": "statsmodels",
    "skfda": "scikit-fda",
    "jax": "jax",
}
_OURS = ("benchmark", "methods", "scenarios")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_DYNAMIC = {"globals", "eval", "exec", "vars", "__name__"}
_PLAIN_DECORATORS = {"dataclass", "cache", "lru_cache", "jit", "njit", "partial"}
_EVERYTHING = "*"

_Name = tuple[str, str]  # a module, and a name in it


@dataclass
class _Statement:
    text: str
    mentions: set[str] = field(default_factory=set)
    imports: list[_Name] = field(default_factory=list)


@dataclass
class _Module:
    by_name: dict[str, list[_Statement]] = field(default_factory=dict)
    always: list[_Statement] = field(default_factory=list)  # may have effects when imported
    ordered: list[_Statement] = field(default_factory=list)


class Sources:
    """Reads each file once, so make a new one to see later edits."""

    def __init__(self) -> None:
        self._modules: dict[Path, _Module] = {}

    def of(self, path: str) -> str:
        """A digest of the code behind the object at an import path."""
        target = locate(path)
        home = getattr(target, "__module__", None) or ""
        qualified = getattr(target, "__qualname__", _EVERYTHING)
        start = [(home, qualified.partition(".")[0])]
        named, _, name = path.rpartition(".")
        if not (name == qualified and home.startswith(f"{named}.")):  # more than a re-export
            start.append((named, name))
        own = {module.partition(".")[0] for module, _ in start}
        return hashlib.sha256(repr(self._reach(start, own)).encode()).hexdigest()

    def _reach(self, queue: list[_Name], own: set[str]) -> list[tuple[str, list[str]]]:
        seen: set[_Name] = set()
        reached: dict[str, tuple[_Module, set[int]]] = {}
        libraries: dict[str, list[str]] = {}
        while queue:
            if (item := queue.pop()) in seen:
                continue
            seen.add(item)
            name, wanted = item
            top = name.partition(".")[0]
            if top in sys.stdlib_module_names or top in CORE_PACKAGES:
                continue
            file, folders = _find(name)
            if top not in (*own, *_OURS) and _is_library(file or next(iter(folders), None)):
                libraries[top] = [version(d) for d in sorted(_distributions().get(top, []))]
                continue
            if file is not None and file.suffix != ".py":  # compiled
                libraries[name] = [hashlib.sha256(file.read_bytes()).hexdigest()]
                continue
            module = _Module() if file is None else self._read(file, name)
            if wanted not in module.by_name and folders:
                if wanted != _EVERYTHING and any(_find(f"{name}.{wanted}")):
                    queue.append((f"{name}.{wanted}", _EVERYTHING))
                else:  # the package may hand out any of its modules' names
                    queue += [(inner, _EVERYTHING) for inner in _submodules(name, folders)]
            taken = reached.setdefault(name, (module, set()))[1]
            for statement in module.always + module.by_name.get(wanted, module.ordered):
                taken.add(id(statement))
                queue += statement.imports
                queue += [(name, other) for other in statement.mentions & module.by_name.keys()]
                if statement.mentions & _DYNAMIC:
                    queue.append((name, _EVERYTHING))
        texts = {
            name: [s.text for s in module.ordered if id(s) in taken]
            for name, (module, taken) in reached.items()
        }
        return sorted((texts | libraries).items())

    def _read(self, file: Path, name: str) -> _Module:
        if file not in self._modules:
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            try:
                self._modules[file] = _index(ast.parse(file.read_bytes()), package)
            except (SyntaxError, ValueError):  # reported if the module is ever imported
                self._modules[file] = _Module()
        return self._modules[file]


def _index(tree: ast.Module, package: str) -> _Module:
    module = _Module()
    for node in _top_level(tree):
        inside = list(ast.walk(node))
        for inner in inside:
            if isinstance(inner, _DEFINITIONS) and ast.get_docstring(inner, False) is not None:
                inner.body = inner.body[1:] or [ast.Pass()]
        statement = _Statement(
            ast.unparse(node),
            {inner.id for inner in inside if isinstance(inner, ast.Name)},
            [pair for inner in inside for pair in _imported(inner, package)],
        )
        module.ordered.append(statement)
        for name in _bound(node):
            module.by_name.setdefault(name, []).append(statement)
        if not _bound(node):
            module.always.append(statement)
    return module


def _top_level(tree: ast.Module) -> Iterator[ast.stmt]:
    """The statements that run on import, with one name to each import."""
    for node in tree.body:
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.If(test, _, []) if ast.unparse(test) in (
                "__name__ == '__main__'",
                "TYPE_CHECKING",
            ):
                pass
            case ast.Import(names):
                yield from (ast.Import([alias]) for alias in names)
            case ast.ImportFrom(module, names, level):
                yield from (ast.ImportFrom(module, [alias], level) for alias in names)
            case _:
                yield node


def _bound(node: ast.stmt) -> list[str]:
    """The names that a statement defines, if it does nothing else."""
    match node:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            called = (ast.unparse(d).partition("(")[0] for d in node.decorator_list)
            is_plain = all(name.rpartition(".")[2] in _PLAIN_DECORATORS for name in called)
            return [node.name] if is_plain else []
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return [name]
        case ast.Import([alias]) | ast.ImportFrom(_, [alias]) if alias.name != "*":
            return [alias.asname or alias.name.partition(".")[0]]
    return []


def _imported(node: ast.AST, package: str) -> list[_Name]:
    if isinstance(node, ast.Import):
        return [(alias.name, _EVERYTHING) for alias in node.names]
    if isinstance(node, ast.ImportFrom) and (package or not node.level):
        module = resolve_name("." * node.level + (node.module or ""), package)
        return [(module, alias.name) for alias in node.names]
    return []


def _find(name: str) -> tuple[Path | None, list[Path]]:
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


def _submodules(package: str, folders: list[Path]) -> Iterator[str]:
    for folder in folders:
        for file in folder.rglob("*.py"):
            parts = file.relative_to(folder).with_suffix("").parts
            yield ".".join([package, *parts]).removesuffix(".__init__")


def _is_library(path: Path | None) -> bool:
    return path is not None and not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


_distributions = cache(packages_distributions)
