"""Vouch that today's code gives a release's results: python scripts/vouch.py

Run it after changing anything that fits rest on. If the change corrects a result, first add the
release's module to CORRECTED in benchmark/staleness/releases.py. With a name, as in
`python scripts/vouch.py NAME`, it also records today's code as a release of that name.
"""

import json
import sys
from importlib import import_module

from benchmark.staleness.own_code import modules_behind
from benchmark.staleness.releases import RELEASED, VOUCHED, fingerprint
from benchmark.staleness.stamping import RUNNER

PACKAGES = ("benchmark", "benchmark.metrics", "methods", "scenarios")


def vouched() -> str:
    """A line for each module that a built-in part of a study rests on."""
    modules = modules_behind([RUNNER, "benchmark.adapters", *PACKAGES[1:]])
    return "".join(f"{line}\n" for line in sorted(set(map(fingerprint, modules.values()))))


def record(name: str) -> None:
    """Write what `releases` needs to know of today's code, once it has been released."""
    modules = dict(sorted(modules_behind(PACKAGES).items()))
    homes = {
        f"{package}.{each}": getattr(import_module(package), each).__module__
        for package in PACKAGES
        for each in import_module(package).__all__
    }
    release = {
        "digests": {name: " ".join(module.digests) for name, module in modules.items()},
        "imports": {name: " ".join(sorted(modules_behind([name]))) for name in modules},
        "homes": homes,
        "by_python": {},
    }
    (RELEASED / f"{name}.json").write_text(json.dumps(release, indent=0) + "\n", "utf-8")


if __name__ == "__main__":
    VOUCHED.write_text(vouched(), "utf-8")
    for name in sys.argv[1:]:
        record(name)
