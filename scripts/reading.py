"""How reading scales with a CSV file's size: python scripts/reading.py"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmark.reading.table import MAX_ROWS

READ = """
import sys, benchmark
try:
    print(f"{len(benchmark.read_data(sys.argv[1])):>12,} rows read", end="")
except benchmark.UserError as error:
    print(str(error).rpartition("csv: ")[2], end="")
"""


def write(file: Path, size: int) -> None:
    """Write a CSV file of `size` random observations."""
    rng = np.random.default_rng(0)
    columns = np.arange(size) // 5, rng.random(size).round(4), rng.normal(size=size).round(4)
    pyarrow.csv.write_csv(pa.table(columns, names=["subject", "time", "value"]), file)


def write_wide(file: Path, n_times: int) -> None:
    """Write a CSV file with a row for each of 20 subjects."""
    columns = [np.arange(20), *np.random.default_rng(0).normal(size=(n_times, 20)).round(4)]
    names = ["subject", *(f"day {time}" for time in range(n_times))]
    pyarrow.csv.write_csv(pa.table(columns, names=names), file)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.csv")
        for size in (2000, 100_000, 1_000_000, 10_000_000, MAX_ROWS + 100):
            if (child := os.fork()) == 0:  # so that the reader inherits none of this memory
                (write_wide if size == 2000 else write)(file, size)
                os._exit(0)
            os.waitpid(child, 0)
            start = perf_counter()
            process = subprocess.Popen([sys.executable, "-c", READ, file])
            _, _, usage = os.wait4(process.pid, 0)
            peak = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
            print(f": {perf_counter() - start:.1f} s, {peak:.2f} GB", flush=True)


if __name__ == "__main__":
    main()
