"""Plan, run and report simulation studies.

results = benchmark.run("quick", replicates=5, output="out")
fit = benchmark.load_method("PL").fit(frame)

`api` has these functions, `figures` the kinds of figure, and `errors` what a user can mend.
docs/architecture.md lists the folders.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from benchmark.common.imports import claim_sibling_packages
from benchmark.errors import UserError

if TYPE_CHECKING:  # for editors and the reference; at run time __getattr__ finds these
    from benchmark.adapters.imported import ImportedCurves
    from benchmark.adapters.like_data import FittedScenario
    from benchmark.adapters.r_scenario import RScenario
    from benchmark.adapters.real_data import RealData
    from benchmark.api import (
        Results,
        cross_validate,
        load_method,
        load_results,
        performance,
        read_data,
        run,
    )
    from methods.loading import load_fit

claim_sibling_packages()
import_module("methods.processes.system").spare_addresses()  # before NumPy and Arrow are loaded

__all__ = [
    "FittedScenario",
    "ImportedCurves",
    "RScenario",
    "RealData",
    "Results",
    "UserError",
    "cross_validate",
    "load_fit",
    "load_method",
    "load_results",
    "performance",
    "read_data",
    "run",
]
_HOMES = {
    "FittedScenario": "benchmark.adapters.like_data",
    "ImportedCurves": "benchmark.adapters.imported",
    "RScenario": "benchmark.adapters.r_scenario",
    "RealData": "benchmark.adapters.real_data",
    "load_fit": "methods.loading",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that --help and each worker load only what they need.
    if name not in __all__:
        raise AttributeError(f"module 'benchmark' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "benchmark.api")), name)


def __dir__() -> list[str]:
    return __all__
