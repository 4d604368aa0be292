"""How well PL-Robust's chains settle on real data: python scripts/settling.py FOLDER

Each data set of the study `real_data` is fitted whole, with two seeds. `seeds differ` is the root
mean square of the difference between their curves, in standard errors.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

from methods import PLRobust
from methods.errors import ConvergenceWarning

STUDY = Path(__file__).resolve().parents[1] / "configs/study/real_data.yaml"


def fitted_twice(file: Path) -> list[dict[str, object]]:
    """A row for each seed."""
    frame = pd.read_csv(file, usecols=["subject", "time", "value"])
    times = np.linspace(frame["time"].min(), frame["time"].max(), 20)
    rows, curves = [], []
    for seed in (0, 1):
        start = process_time()
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = PLRobust().fit(frame, np.random.default_rng(seed))
        row = {"data": file.stem, "seconds": process_time() - start}
        row["warned"] = any(each.category is ConvergenceWarning for each in caught)
        rows.append(row | {key: fit.summary[key] for key in ("n_sweeps", "r_hat", "ess")})
        curves.append(fit.curves(times))
    lower, upper = fit.band(times)
    errors = (upper - lower) / 3.92
    gaps = (curves[1] - curves[0])[errors > 0] / errors[errors > 0]  # a floor leaves some no error
    return [row | {"seeds differ": np.sqrt(np.mean(gaps**2))} for row in rows]


if __name__ == "__main__":
    names = yaml.safe_load(STUDY.read_bytes())["scenario"]["filling_in"]["file"]
    PLRobust().load_kernels()
    with threadpool_limits(1):
        table = pd.DataFrame(row for name in names for row in fitted_twice(Path(sys.argv[1], name)))
    print(table.round(3).to_string(index=False))
    print(f"R-hat is under 1.05 in {(table['r_hat'] < 1.05).sum()} of {len(table)} fits.")
