"""Whole commands, with nothing compiled yet and then again: python scripts/first_run.py"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

VISITS = Path(__file__).resolve().parents[1] / "examples/visits.csv"
FIT = ["fit", str(VISITS), "subject=Patient", "time=Week", "value=Marker"]
COMMANDS = {
    "The quick study": [],
    "fit, with PL": FIT,
    "fit, with PL-Robust": [*FIT, "method=PL-Robust"],
}


def seconds(words: list[str], folder: str, output: str) -> float:
    """Of one command, whose compiled loops are kept in `folder`."""
    start = perf_counter()
    subprocess.run(
        [sys.executable, "-m", "benchmark", *words, f"output={output}"],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        capture_output=True,
        check=True,
    )
    return perf_counter() - start


def main() -> None:
    for name, words in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            first, later = (seconds(words, folder, output) for output in ("first", "later"))
        print(f"{name}: {first:.1f} s the first time, and {later:.1f} s later", flush=True)


if __name__ == "__main__":
    main()
