"""How often `fit` warns about clean simulated data: python scripts/false_alarms.py [METHOD …]

For each built-in scenario, 30 data sets are drawn from its designs at random, written as CSV, and
read and fitted as `fit` would.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.config import designs
from benchmark.config.building import build, settings_of
from benchmark.config.catalogue import Catalogue
from benchmark.errors import UserError
from benchmark.fitting.analysis import Analysis
from benchmark.fitting.request import requests
from methods.core.extrapolation import extrapolating
from scenarios import Scenario

N_DATA_SETS = 30
SIGNS = {
    "range": "far outside the data's range",
    "mean": "fitted mean misses the data",
    "binary": "takes only the values",
    "value": " this fit: ",
}


def signs_in(file: Path, method: str, catalogue: Catalogue) -> list[str]:
    """Which warnings a fit of the file draws. One that is refused counts as that."""
    try:
        analysis = Analysis.of(requests(str(file), {"method": method}, catalogue)[0])
    except UserError as error:
        print(error)
        return ["refused"]
    found = [name for name, words in SIGNS.items() if words in " ".join(analysis.warnings)]
    return found + ["reading"] * bool(analysis.reading.warnings)


def main(methods: list[str]) -> None:
    catalogue, rng = Catalogue(), np.random.default_rng(0)
    specs = catalogue.load({"scenario": list(catalogue.files("scenario"))})["scenario"]
    for name, spec in specs.items():
        designs.settle(name, spec)
    for method in methods:
        n_warned = 0
        for name, spec in specs.items():
            counts: Counter[str] = Counter()
            for _ in range(N_DATA_SETS):
                design = {
                    key: value[rng.integers(len(value))] if isinstance(value, list) else value
                    for key, value in settings_of(spec).items()
                }
                frame = build(spec | design, name, Scenario).simulate(rng).observations
                with tempfile.TemporaryDirectory() as folder, threadpool_limits(1), extrapolating():
                    frame.to_csv(file := Path(folder, "data.csv"), index=False)
                    found = signs_in(file, method, catalogue)
                counts.update(found)
                n_warned += found not in ([], ["refused"])
            print(f"{method:<8}{name:<20}{dict(counts)}", flush=True)
        print(f"{method}: warned in {n_warned} of {N_DATA_SETS * len(specs)} fits")


if __name__ == "__main__":
    main(sys.argv[1:] or ["PL"])
