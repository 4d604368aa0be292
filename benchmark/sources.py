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
    "numba": "numba",
}
_OURS = ("benchmark", "methods", "scenarios")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_DYNAMIC = {"globals", "eval", "exec", "vars"}
_PLAIN_DECORATORS = {"dataclass", "cache", "lru_cache", "jit", "njit", "partial", "vectorize"}
_EVERYTHING, _EFFECTS = "*", ""  # of a module: all its names, or only what importing it does

_Name = tuple[str, str]  # a module, and a name in it


@dataclass
class _Statement:
    text: str
    mentions: set[str] = field(default_factory=set)
    imports: list[_Name] = field(default_factory=list)
    is_import: bool = False


@dataclass
class _Module:
    by_name: dict[str, list[_Statement]] = field(default_factory=dict)
    always: list[_Statement] = field(default_factory=list)  # may have effects when imported
    ordered: list[_Statement] = field(default_factory=list)


def code_digest(path: str) -> str:
    """A digest of the code behind the object at an import path."""
    target = locate(path)
    home = getattr(target, "__module__", None) or ""
    qualified = getattr(target, "__qualname__", _EVERYTHING)
    start = [(home, qualified.partition(".")[0])]
    named, _, name = path.rpartition(".")
    if named not in _OURS or name != qualified:  # ours only hand out their modules' names
        start.append((named, name))
    own = {module.partition(".")[0] for module, _ in start}
    return hashlib.sha256(repr(_reach(start, own)).encode()).hexdigest()


def _reach(queue: list[_Name], own: set[str]) -> list[tuple[str, list[str]]]:
    seen: set[_Name] = set()
    reached: dict[str, tuple[_Module, set[int]]] = {}
    libraries: dict[str, list[str]] = {}
    while queue:
        if (item := queue.pop()) in seen:
            continue
        seen.add(item)
        name, wanted = item
        top = name.partition(".")[0]
        if top in CORE_PACKAGES or _is_standard(top) or (top in _OURS and wanted == _EFFECTS):
            continue
        file, folders = _find(name)
        if top not in (*own, *_OURS) and _is_library(file or next(iter(folders), None)):
            if wanted != _EFFECTS:
                libraries[top] = [version(d) for d in sorted(_distributions().get(top, []))]
        elif file is not None and file.suffix != ".py":  # compiled
            libraries[name] = [hashlib.sha256(file.read_bytes()).hexdigest()]
        else:
            module = (
                _Module()
                if file is None
                else _parse(file.read_bytes(), name if folders else name.rpartition(".")[0])
            )
            taken = reached.setdefault(name, (module, set()))[1]
            queue += _relatives(name, wanted, module, folders)
            chosen = [] if wanted == _EFFECTS else module.by_name.get(wanted, module.ordered)
            for statement in module.always + chosen:
                taken.add(id(statement))
                queue += statement.imports
                queue += [(name, other) for other in statement.mentions & module.by_name.keys()]
                if statement.mentions & _DYNAMIC or "sys.modules" in statement.text:
                    queue.append((name, _EVERYTHING))
    texts = {
        name: [s.text for s in module.ordered if id(s) in taken]
        for name, (module, taken) in reached.items()
        if taken
    }
    return sorted((texts | libraries).items())


@cache
def _parse(source: bytes, package: str) -> _Module:
    try:
        return _index(ast.parse(source), package)
    except (SyntaxError, ValueError):  # reported if the module is ever imported
        return _Module()


def _relatives(name: str, wanted: str, module: _Module, folders: list[Path]) -> list[_Name]:
    """What else importing a name from a module may run, or hand out."""
    found = [(parent, _EFFECTS) for parent in name.rpartition(".")[:1] if parent]
    for statement in module.ordered:
        for other, inner in statement.imports if statement.is_import else ():
            found += [(other, _EFFECTS), (f"{other}.{inner}", _EFFECTS)]
    if not folders or wanted == _EFFECTS:
        return found
    if wanted != _EVERYTHING and any(_find(f"{name}.{wanted}")):
        return [*found, (f"{name}.{wanted}", _EVERYTHING)]
    if wanted not in module.by_name:
        return found + [(inner, _EVERYTHING) for inner in _submodules(name, folders)]
    return found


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
            isinstance(node, ast.Import | ast.ImportFrom),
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
        # Without "as", it binds the whole package.
        bound = (a.name if a.asname else a.name.partition(".")[0] for a in node.names)
        return [(name, _EVERYTHING) for name in bound]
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


def _is_standard(top: str) -> bool:
    """A user's file may have the name of a standard module, such as wave."""
    if top not in sys.stdlib_module_names:
        return False
    file = _find(top)[0]
    return file is None or any(map(file.is_relative_to, (sys.base_prefix, sys.base_exec_prefix)))


def _is_library(path: Path | None) -> bool:
    return path is not None and not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


_distributions = cache(packages_distributions)
