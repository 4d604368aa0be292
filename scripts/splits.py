"""PL-Robust against PL-Avg on fixed splits of real data: python scripts/splits.py FOLDER

The folder has files NAME.TASK.csv, with the columns subject, time, value and test. Each method is
fitted to the rows that are not for testing, and predicts the others.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import benchmark
from methods.core.extrapolation import extrapolating


def score(file: Path) -> dict[str, object]:
    """The log ratio of the root mean squared errors, and the coverage of PL-Robust's 95% band."""
    frame = pd.read_csv(file)
    is_test = frame.pop("test").astype(bool)
    test = frame[is_test]
    fits = [benchmark.load_method(name).fit(frame[~is_test]) for name in ("PL-Robust", "PL-Avg")]
    with extrapolating():
        robust, averaged = (((fit.fitted_rows(test) - test["value"]) ** 2).mean() for fit in fits)
        bands = np.array(fits[0].band(test["time"], of="observations"))
    rows = pd.Index(fits[0].subjects).get_indexer(test["subject"])
    lower, upper = bands[:, rows, np.arange(len(test))]
    return {
        "data": file.name.partition(".")[0],
        "ratio": np.log(robust / averaged) / 2,
        "coverage": test["value"].between(lower, upper).mean(),
        "R-hat under 1.05": fits[0].summary["r_hat"] < 1.05,
    }


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).glob("*.*.csv"))
    if not files:
        sys.exit(f"{sys.argv[1]} has no files named NAME.TASK.csv: name the folder of the splits")
    splits = pd.DataFrame(map(score, files))
    table = splits.groupby("data").mean()
    table["worst split"] = splits.groupby("data")["ratio"].max()
    table.loc["all"] = table.mean()
    table.loc["all", "worst split"] = splits["ratio"].max()
    table[["ratio", "worst split"]] = np.exp(table[["ratio", "worst split"]])
    print(table.round(3).to_string())
