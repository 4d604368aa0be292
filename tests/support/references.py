"""Inputs with R's results for them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

HERE = Path(__file__).resolve().parents[1] / "reference"
SHARED = Path(__file__).resolve().parents[3] / "shared"

OGDEN = [f"{kind}_{i}" for kind in ("intercept", "slopes", "onedim") for i in (1, 2, 3, 4)]
LEGENDRE = ["legendre_1", "legendre_2", "legendre_3"]
REAL = ["fat", "cd4"]
ELEVEN = ["PL", "RI", "RS", "Di-95", "Di-99", "Di-Oracle"]
ELEVEN += [f"PACE-{rule}" for rule in ("95", "99", "AIC", "BIC", "Oracle")]


class Reference:
    def __init__(self, name):
        data, results = HERE / f"{name}.csv", HERE / f"{name}.json"
        if name in REAL:
            data, results = SHARED / "data" / data.name, SHARED / "reference" / results.name
            if not data.exists():
                pytest.skip(f"the {name} data may not be redistributed, and ../shared is absent")
        self.frame = pd.read_csv(data)
        self.r = json.loads(results.read_text())
        self.times = np.array(self.r["times"], dtype=float)

    def distance(self, ours, theirs):
        """Root mean square difference over the response's SD."""
        assert np.shape(ours) == np.shape(theirs)
        return np.sqrt(np.mean((ours - np.array(theirs)) ** 2)) / self.frame["value"].std()


def shared_data(name):
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the {name} data may not be redistributed, and ../shared is absent")
    return pd.read_csv(SHARED / "data" / f"{name}.csv")
