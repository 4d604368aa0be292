"""Keeping a released version's records in use, although our code has been rearranged since.

A stamp has a digest of each of our definitions that a result rests on, so any edit would change it.
Instead, a result keeps the digests that it had in a release if both of these hold:

- None of the modules that it then rested on has been corrected since.
- Every module that it rests on now is as the developers left it, and so is listed in `vouched.txt`.
  `python scripts/vouch.py` writes that list, and a test checks that it gives the release's numbers.

`released/` has each release's modules: their digests, their imports, and the names in its packages.
"""

import json
import sys
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

from benchmark.staleness.modules import short_digest
from benchmark.staleness.own_code import Module, modules_behind

VOUCHED = Path(__file__).with_name("vouched.txt")
RELEASED = Path(__file__).with_name("released")
#: For each release, from the oldest: the modules of its own that would now give other results.
CORRECTED = {
    "3ac6448": {
        "methods.adapters.r.method",  # the types of columns
        "benchmark.fitting.r_scenario",
        "benchmark.fitting.like_data",  # the noise, and the reference level
        "benchmark.fitting.real_data",  # censored values
        "methods.robust.method",  # the chains' length
    },
}


def own_digests(names: Collection[str]) -> list[str]:
    """Of our definitions behind these dotted names, sorted."""
    modules = modules_behind(names)
    if modules and set(map(fingerprint, modules.values())) <= _vouched():
        for release, corrected in CORRECTED.items():
            then = _released_modules(_release(release), names)
            if then is not None and corrected.isdisjoint(then):
                return _released_digests(_release(release), then)
    return sorted(digest for module in modules.values() for digest in module.digests)


def fingerprint(module: Module) -> str:
    """Its line in `vouched.txt`."""
    return short_digest(" ".join(module.digests).encode())


@cache
def _vouched() -> set[str]:
    return set(VOUCHED.read_text("utf-8").split())


@cache
def _release(name: str) -> Any:
    return json.loads((RELEASED / f"{name}.json").read_bytes())


def _released_modules(release: Any, names: Collection[str]) -> set[str] | None:
    """Those that the names led to in the release, or None if it lacked one of them."""
    modules, queue = release["imports"], []
    for name in (each.removesuffix(".*") for each in names):
        within = [module for module in modules if f"{module}.".startswith(f"{name}.")]
        home = release["homes"].get(name, name.rpartition(".")[0])
        if not within and home not in modules:
            return None
        queue += within or [home]
    for module in queue:
        queue += [each for each in modules[module].split() if each not in queue]
    return set(queue)


def _released_digests(release: Any, modules: set[str]) -> list[str]:
    """Under this version of Python, since 3ac6448's digests depended on that."""
    versions = [v for v in release["by_python"] if int(v) <= sys.version_info.minor]
    changed = release["by_python"][max(versions, key=int)] if versions else {}
    digests = (each for module in modules for each in release["digests"][module].split())
    return sorted(changed.get(each, each) for each in digests)
