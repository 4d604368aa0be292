"""Time FACE on the inputs for which the tests have the R package's results: python scripts/face.py

Each time is the median of nine fits on one thread, each with its curves, band and covariance.
The R package's first step is timed too, if it is installed.
"""

from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from in_r import seconds_in_r
from threadpoolctl import threadpool_limits

from benchmark import load_method

REFERENCE = Path(__file__).resolve().parents[1] / "tests/reference"
_FACE = "face::face.sparse(with(data, data.frame(argvals = time, subj = subject, y = value)))"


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
            rows[file.stem].append(1000 * seconds_in_r(_FACE, frame, 1))
    table = pd.DataFrame(rows, ["one step (ms)", "two steps (ms)", "one step in R (ms)"]).T
    print(table.round(1).to_string(na_rep="not timed"))


if __name__ == "__main__":
    main()
