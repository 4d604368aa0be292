"""Time FACE on the inputs for which the tests have the R package's results: python scripts/face.py

Each time is the median of nine fits on one thread, each with its curves, band and covariance.
"""

from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmark import load_method

REFERENCE = Path(__file__).resolve().parents[1] / "tests/reference"


def seconds(frame: pd.DataFrame, two_step: bool) -> float:
    """For one fit."""
    method, taken = load_method("FACE", two_step=two_step), []
    times = np.linspace(frame["time"].min(), frame["time"].max(), 51)
    for _ in range(10):
        start = perf_counter()
        fit = method.fit(frame)
        fit.curves(times), fit.band(times), fit.covariance(times)
        taken.append(perf_counter() - start)
    return float(np.median(taken[1:]))


def main() -> None:
    rows = {}
    with threadpool_limits(1):
        for file in sorted(REFERENCE.glob("components/*.json")):
            frame = pd.read_csv(REFERENCE / f"{file.stem}.csv")
            rows[file.stem] = [1000 * seconds(frame, two_step) for two_step in (False, True)]
    table = pd.DataFrame(rows, ["one step (ms)", "two steps (ms)"]).T
    print(table.round(1))


if __name__ == "__main__":
    main()
