"""Time a fit beside R's, on the same data and in the same run: python scripts/beside_r.py

Ours is the median of five fits on one thread, after one to warm up. R's is the median of three.
"""

import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import methods
import scenarios

_GLS = """nlme::gls(value ~ 0 + factor(time) + factor(time):arm, data,
  nlme::corSymm(form = ~ as.integer(factor(time)) | subject), nlme::varIdent(form = ~ 1 | time))"""


def ours(method: methods.Method, frame: pd.DataFrame) -> float:
    """Seconds for one fit."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(6):
            start = perf_counter()
            method.fit(frame)
            seconds.append(perf_counter() - start)
    return float(np.median(seconds[1:]))


def theirs(call: str, frame: pd.DataFrame) -> float:
    """Seconds for an R call that uses `data`."""
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder) / "data.csv", index=False)
        code = f'data <- read.csv("data.csv"); cat(median(replicate(3, system.time({call})[[3]])))'
        command = ["Rscript", "-e", " ".join(code.split())]
        return float(subprocess.check_output(command, cwd=folder, text=True))


def compare(label: str, method: methods.Method, call: str, frame: pd.DataFrame) -> None:
    """Print both times, and their ratio."""
    here, there = ours(method, frame), theirs(call, frame)
    print(f"{label:<44}{here:8.4f} s{there:8.2f} s in R{there / here:8.0f} times", flush=True)


def main() -> None:
    trial = scenarios.TwoArms(n_subjects=200, n_obs=6, jitter=0, leaving=0.1, effect=0.5)
    frame = trial.simulate(np.random.default_rng(0)).observations
    compare(
        "MMRM, 200 subjects by 6 visits, beside gls", methods.MMRM(covariates=["arm"]), _GLS, frame
    )


if __name__ == "__main__":
    main()
