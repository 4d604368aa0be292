"""The framework's own cost: python scripts/overhead.py

First the time per fit with a method that does nothing, from two runs whose difference leaves out
start-up. Then a store of a million records, shaped like the Ogden study's, is resumed and reported
on by the real commands. Its rows are one real replicate's, with random scores.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from benchmark.storage.files import Store
from benchmark.storage.journal import Journal
from benchmark.storage.run import StoredRun

ROUNDS = 3
FEW, MANY = 100, 10_100
REPLICATES = 1421  # times 64 designs and 11 methods


def nothing(data: pd.DataFrame, times: np.ndarray) -> np.ndarray:
    """A method that takes no time."""
    return np.zeros((20, len(times)))


def command(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak memory of its largest process in GB."""
    start = perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "benchmark", *arguments],
        cwd=Path(__file__).parent,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: python -m benchmark {' '.join(arguments)}")
    return perf_counter() - start, usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def milliseconds_per_fit(scratch: Path) -> float:
    """The cost of one more fit, from the difference between a short run and a long one."""
    study = ["scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "figures=null", "jobs=1"]
    few, many = (
        command(
            *study, "methods=[overhead.nothing]", f"replicates={n}", f"output={scratch / str(n)}"
        )
        for n in (FEW, MANY)
    )
    return 1000 * (many[0] - few[0]) / (MANY - FEW)


def fill(folder: Path) -> None:
    """Store all but the last replicate."""
    command("study=ogden2024", "replicates=1", "figures=null", f"output={folder}")
    rng = np.random.default_rng(0)
    rows = [
        {name.partition(":")[0]: value for name, value in row.items() if value is not None}
        for row in StoredRun.read(folder).table.to_pylist()
    ]
    scores = ("mise", "medise", "coverage", "band_width", "seconds", "finished", "fit_sigma")
    for first in range(2, REPLICATES, 100):  # as fifteen restarts would
        with Journal(Store(folder)) as journal:
            for replicate in range(first, min(first + 100, REPLICATES)):
                for row, values in zip(rows, rng.random((len(rows), 7)).tolist(), strict=True):
                    journal.add(row | dict(zip(scores, values, strict=True), replicate=replicate))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        cost = np.median([milliseconds_per_fit(Path(name, str(i))) for i in range(ROUNDS)])
        print(f"A trivial method, each fit on its own data set: {cost:.2f} ms per fit.")
        folder = Path(name, "million")
        fill(folder)
        study = ["study=ogden2024", f"replicates={REPLICATES}", "figures=null", f"output={folder}"]
        command(*study)
        times = {
            "resume and report": command(*study),
            "report": command("report", str(folder)),
            "status": command("status", str(folder)),
        }
        records = len(StoredRun.read(folder).table)
        files = Store(folder).names()
        megabytes = sum(file.stat().st_size for file in files) / 2**20
    print(f"{records:,} records take {len(files)} files and {megabytes:.0f} MB.")
    for label, (seconds, gigabytes) in times.items():
        print(f"{label}: {seconds:.1f} s, {gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
