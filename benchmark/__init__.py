"""Plan, run and report simulation studies.

results = benchmark.run("quick", replicates=5, output="out")
fit = benchmark.load_method("PL").fit(frame)
"""

from importlib import import_module
from typing import Any

from benchmark.errors import UserError
from benchmark.imports import claim_sibling_packages

claim_sibling_packages()

__all__ = ["Results", "UserError", "load_method", "load_results", "run"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that --help and each worker load only what they need.
    if name not in __all__:
        raise AttributeError(f"module 'benchmark' has no attribute {name!r}")
    return getattr(import_module("benchmark.api"), name)


def __dir__() -> list[str]:
    return __all__
