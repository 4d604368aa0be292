"""Digests of curvebench's own definitions. Moving a module or editing its prose changes none."""

import ast
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from benchmark.staleness.modules import (
    drop_docstring,
    find,
    imported,
    names_ours,
    short_digest,
    submodules,
)


class Module(NamedTuple):
    """One of our files, without the imports of our others, which say only where those are."""

    digests: tuple[str, ...]  # of its top-level statements
    imports: tuple[str, ...]  # dotted names, whose last part may be a name within a module


#: What was found in our files, by a digest of their bytes. Workers are sent it, to save time.
OWN_CODE: dict[str, Module] = {}


def modules_behind(names: Iterable[str]) -> dict[str, Module]:
    """Those that these dotted names lead to, through any imports."""
    queue, seen, found = list(names), set(), {}
    while queue:
        if (name := queue.pop()) in seen:
            continue
        seen.add(name)
        file, folders = find(name)
        if file is None or folders:
            queue += _handed_out(name, folders)
            continue
        source = file.read_bytes()
        if (key := short_digest(source)) not in OWN_CODE:
            OWN_CODE[key] = _parsed(source)
        found[name] = OWN_CODE[key]
        queue += found[name].imports
    return found


def _parsed(source: bytes) -> Module:
    tree = ast.parse(source)
    imports = []
    blocks = [tree.body]
    for block in blocks:
        for node in list(block):
            drop_docstring(node)
            if own := [name for name in imported(node, "") if names_ours(name)]:
                imports += own
                block.remove(node)
            blocks += [inner.body for inner in getattr(node, "cases", ())]
            blocks += [getattr(node, part, []) for part in ("body", "orelse")]
    drop_docstring(tree)
    return Module(tuple(short_digest(_text(node).encode()) for node in tree.body), tuple(imports))


def _text(node: Any) -> str:
    """The same in every version of Python, which those of `ast.unparse` and `ast.dump` are not."""
    if isinstance(node, list):
        return ",".join(map(_text, node))
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):  # some versions add empty texts
        fields["values"] = [part for part in node.values if getattr(part, "value", None) != ""]
    parts = (f"{name}={_text(part)}" for name, part in fields.items() if part not in (None, []))
    return f"{type(node).__name__}({' '.join(parts)})"


def _handed_out(name: str, folders: list[Path]) -> list[str]:
    """The modules behind one of our packages, or behind a name in one of our modules."""
    if folders:
        return list(submodules(name, folders))
    module, _, attribute = name.rpartition(".")
    if attribute == "*" or not find(module)[1]:
        return [module]
    return [getattr(getattr(import_module(module), attribute, None), "__module__", module)]
