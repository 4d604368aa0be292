"""The source files that a function or class rests on, and a digest of them.

The rule is the file that defines it, and every file that import statements lead to from there, each
taken whole. Only comments, docstrings, layout and a block under `__name__ == "__main__"` are left
out. An installed library counts by its version. What is loaded in other ways is left to
`benchmark.staleness.inputs`, which watches the fits as they run.
"""

import ast
import hashlib
import re
import sysconfig
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

from benchmark.common.imports import locate
from benchmark.common.shipping import PREFIX, parcel_at
from benchmark.staleness.modules import (
    drop_docstring,
    find,
    imported,
    names_ours,
    short_digest,
    submodules,
    top,
)
from benchmark.staleness.releases import own_digests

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


def sources_of(path: str) -> Sources:
    """Of the function or class at an import path."""
    if path.startswith(PREFIX):
        parcel = parcel_at(path)
        found = _sources(list(parcel.modules), set())
        return replace(
            found, digest=short_digest((parcel.digest + found.digest).encode()), is_shipped=True
        )
    home = getattr(locate(path), "__module__", None) or path
    queue = [path] if names_ours(path) else [home, path]
    return _sources(queue, {top(name) for name in queue})


def _sources(queue: list[str], named: set[str]) -> Sources:
    """From these dotted names on. The `named` packages count by their code, even if installed."""
    seen: set[str] = set()
    ours: set[str] = set()
    theirs: dict[str, str] = {}
    files = set()
    finds_code = False
    while queue:
        if (name := queue.pop()) in seen or top(name) in CORE_PACKAGES:
            continue
        seen.add(name)
        if names_ours(name):
            ours.add(name)
            continue
        file, folders = find(name)
        if parent := name.rpartition(".")[0]:
            queue.append(parent)
        place = file or next(iter(folders), None)
        if place is None or is_standard(place):
            continue
        if is_installed(place):
            theirs[f"version of {top(name)}"] = _versions_behind(top(name))
            if top(name) not in named:
                continue
        if file is not None:
            theirs[name] = file_digest(file)
            files.add((file.resolve(), theirs[name]))
        if file is not None and file.suffix == ".py":
            code = _user_code(file.read_bytes(), name if folders else name.rpartition(".")[0])
            queue += code.imports
            if code.finds_code:  # such as every module of a package of plug-ins
                finds_code = True
                for package in {top(each) for each in (name, *code.imports)}:
                    if not any(map(is_installed, inner := find(package)[1])):
                        queue += submodules(package, inner)
    parts = own_digests(ours), sorted(theirs.items())
    return Sources(short_digest(repr(parts).encode()), frozenset(files), finds_code)


def file_digest(file: Path) -> str:
    """Of a Python file's code, or of any other file's bytes."""
    if file.suffix == ".py":
        return short_digest("".join(_user_code(file.read_bytes(), "").digests).encode())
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
        return _Code((short_digest(source),), (), False)
    tree.body = [node for node in tree.body if not _is_main_block(node)]
    imports = []
    for node in ast.walk(tree):
        drop_docstring(node)
        imports += imported(node, package)
    text = ast.unparse(tree)
    return _Code((short_digest(text.encode()),), tuple(imports), bool(_FINDS_CODE.search(text)))


def _is_main_block(node: ast.stmt) -> bool:
    is_plain_if = isinstance(node, ast.If) and not node.orelse
    return is_plain_if and ast.unparse(node).startswith("if __name__ == '__main__':")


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
