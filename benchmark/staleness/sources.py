"""The source files that a function or class rests on, and a digest of them.

The rule is the file that defines it, and every file that import statements lead to from there, each
taken whole. Only comments, docstrings, layout and a block under `__name__ == "__main__"` are left
out. An installed library counts by its version. What is loaded in other ways is left to
`benchmark.staleness.inputs`, which watches the fits as they run.

Of curvebench's own modules only the definitions count, so moving a module changes no digest.
"""

import ast
import hashlib
import re
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.metadata import distributions
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from benchmark.common.imports import OWN_PACKAGES, locate
from benchmark.common.shipping import PREFIX, parcel_at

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
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_DEFINITIONS = (ast.Module, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_FINDS_CODE = re.compile(r"\b(importlib|pkgutil|runpy|__import__|__subclasses__|sys\.modules)\b")


@dataclass(frozen=True)
class Sources:
    """The code that a function or class rests on."""

    digest: str
    files: frozenset[tuple[Path, str]]  # the user's, each with the digest of its code
    finds_code: bool  # whether they may use modules that no import statement names
    is_shipped: bool = False  # from a notebook or a script

    @property
    def is_users(self) -> bool:
        return bool(self.files) or self.is_shipped


class _Code(NamedTuple):
    digests: tuple[str, ...]  # of its top-level statements
    imports: tuple[str, ...]  # dotted names, whose last part may be a name within a module
    finds_code: bool


#: What was found in our own files, by a digest of their bytes. Workers are sent it, to save time.
OWN_CODE: dict[str, _Code] = {}


def sources_of(path: str) -> Sources:
    """Of the function or class at an import path."""
    if path.startswith(PREFIX):
        parcel = parcel_at(path)
        found = _sources(list(parcel.modules), set())
        return replace(
            found, digest=_digest((parcel.digest + found.digest).encode()), is_shipped=True
        )
    home = getattr(locate(path), "__module__", None) or path
    queue = [home] if _is_ours(path) else [home, path]
    return _sources(queue, {_top(name) for name in queue})


def _sources(queue: list[str], named: set[str]) -> Sources:
    """From these dotted names on. The `named` packages count by their code, even if installed."""
    seen: set[str] = set()
    ours: dict[Path, tuple[str, ...]] = {}
    theirs: dict[str, str] = {}
    files = set()
    finds_code = False
    while queue:
        if (name := queue.pop()) in seen or _top(name) in CORE_PACKAGES:
            continue
        seen.add(name)
        file, folders = _find(name)
        if _is_ours(name):
            if file is None or folders:
                queue += _handed_out(name, folders)
            else:
                source = file.read_bytes()
                if (key := _digest(source)) not in OWN_CODE:
                    OWN_CODE[key] = _own_code(source)
                code = OWN_CODE[key]
                ours[file] = code.digests
                queue += code.imports
            continue
        if parent := name.rpartition(".")[0]:
            queue.append(parent)
        place = file or next(iter(folders), None)
        if place is None or is_standard(place):
            continue
        if is_installed(place):
            theirs[f"version of {_top(name)}"] = _versions_behind(_top(name))
            if _top(name) not in named:
                continue
        if file is not None:
            theirs[name] = file_digest(file)
            files.add((file.resolve(), theirs[name]))
        if file is not None and file.suffix == ".py":
            code = _user_code(file.read_bytes(), name if folders else name.rpartition(".")[0])
            queue += code.imports
            if code.finds_code:  # such as every module of a package of plug-ins
                finds_code = True
                for package in {_top(each) for each in (name, *code.imports)}:
                    if not any(map(is_installed, inner := _find(package)[1])):
                        queue += _submodules(package, inner)
    parts = (
        sorted(digest for digests in ours.values() for digest in digests),
        sorted(theirs.items()),
    )
    return Sources(_digest(repr(parts).encode()), frozenset(files), finds_code)


def file_digest(file: Path) -> str:
    """Of a Python file's code, or of any other file's bytes."""
    if file.suffix == ".py":
        return _digest("".join(_user_code(file.read_bytes(), "").digests).encode())
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def is_installed(path: Path) -> bool:
    """Whether a file belongs to an installed package."""
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def is_standard(path: Path) -> bool:
    """By its place, since a user's file may have the name of a standard module, such as wave."""
    return path.is_relative_to(_STANDARD_LIBRARY) and not is_installed(path)


@cache
def _user_code(source: bytes, package: str) -> _Code:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # reported if the module is ever imported
        return _Code((_digest(source),), (), False)
    tree.body = [node for node in tree.body if not _is_main_block(node)]
    imports = []
    for node in ast.walk(tree):
        _drop_docstring(node)
        imports += _imported(node, package)
    text = ast.unparse(tree)
    return _Code((_digest(text.encode()),), tuple(imports), bool(_FINDS_CODE.search(text)))


def _own_code(source: bytes) -> _Code:
    """Without the imports of our other modules, which say only where those are."""
    tree = ast.parse(source)
    imports = []
    blocks = [tree.body]
    for block in blocks:
        for node in list(block):
            _drop_docstring(node)
            if own := [name for name in _imported(node, "") if _is_ours(name)]:
                imports += own
                block.remove(node)
            blocks += [inner.body for inner in getattr(node, "cases", ())]
            blocks += [getattr(node, part, []) for part in ("body", "orelse")]
    _drop_docstring(tree)
    return _Code(tuple(_digest(ast.unparse(n).encode()) for n in tree.body), tuple(imports), False)


def _drop_docstring(node: ast.AST) -> None:
    if isinstance(node, _DEFINITIONS) and ast.get_docstring(node, clean=False) is not None:
        node.body[:] = node.body[1:] or [ast.Pass()]


def _is_main_block(node: ast.stmt) -> bool:
    is_plain_if = isinstance(node, ast.If) and not node.orelse
    return is_plain_if and ast.unparse(node).startswith("if __name__ == '__main__':")


def _imported(node: ast.AST, package: str) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    try:
        module = resolve_name("." * node.level + (node.module or ""), package)
    except ImportError:
        return []
    return [f"{module}.{alias.name}" for alias in node.names]


def _handed_out(name: str, folders: list[Path]) -> list[str]:
    """The modules behind one of our packages, or behind a name in one of our modules."""
    if folders:
        return list(_submodules(name, folders))
    module, _, attribute = name.rpartition(".")
    if attribute == "*" or not _find(module)[1]:
        return [module]
    return [getattr(getattr(import_module(module), attribute, None), "__module__", module)]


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
            if all(part.isidentifier() for part in parts):
                yield ".".join([package, *parts]).removesuffix(".__init__")


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_ours(name: str) -> bool:
    return _top(name) in OWN_PACKAGES


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _versions_behind(package: str) -> str:
    """Of the distributions that provide it. `packages_distributions` takes ten times as long."""
    found = []
    for each in distributions():
        listed = each.read_text("top_level.txt") or each.read_text("RECORD") or ""
        if package in listed and re.search(
            rf"(?m)^{re.escape(package)}($|[/.](?!.*-info/))", listed
        ):
            found.append((each.name, each.version))
    return " ".join(number for _, number in sorted(found))
