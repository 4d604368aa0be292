"""Fit the normal mixtures that stand for the likelihoods of counts: python scripts/mixtures.py

It writes methods/robust/observations/mixtures.csv, and prints each one's largest errors. That
module's docstring says what they are for.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import digamma, polygamma

FILE = Path(__file__).parents[1] / "methods/robust/observations/mixtures.csv"
FAILURE = -1  # the shape that stands for a failure in one trial
SHAPES = np.unique(
    np.round([*1.05 ** np.arange(-48, 51), *range(1, 31), *30 * 1.15 ** np.arange(44)], 3)
)
_FLOOR = 3e-3  # of the peak: below it, the absolute error counts, and not the relative one
_COST = 2e-3  # of narrow curves, which slow the sampler


def likelihood(shape: float) -> tuple[np.ndarray, np.ndarray]:
    """A grid, and the likelihood there over its peak. For a positive shape, x is standardised."""
    if shape <= 0:
        x = np.sinh(np.linspace(-3.7, 3.7 if shape else 2.4, 200))
        return x, np.exp(-np.logaddexp(0, x) if shape else -np.exp(x))
    mean, sd = digamma(shape), np.sqrt(polygamma(1, shape))
    u = np.log(shape) + min(sd, 1) * np.sinh(np.linspace(-np.arcsinh(12 * max(sd, 1)), 2.6, 200))
    logs = shape * u - np.exp(u)
    return (u - mean) / sd, np.exp(logs - logs.max())


def fitted(shape: float) -> pd.DataFrame:
    """By least squares, from curves that are spread over the likelihood's range."""
    x, target = likelihood(shape)
    count = 14 if shape <= 0 else 12 if shape < 0.8 else 9 if shape < 4 else 6 if shape < 30 else 3
    reach = np.flatnonzero(target > (0.3 if count == 3 else 0.01))
    centres = x[np.linspace(reach[0], reach[-1] - 6, count).astype(int)]
    widths = np.gradient(centres) * (0.9 if count < 6 else 0.7)
    start = np.concatenate([np.log(np.interp(centres, x, target) / 2), centres, np.log(widths)])
    weights, mass = 1 / (target + _FLOOR), target / (target + _FLOOR) / np.sqrt(len(x))

    def parts(p: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        heights, means, logs = p.reshape(3, -1)
        z = (x[:, None] - means) / np.exp(logs)
        return np.exp(heights - z**2 / 2), z, np.exp(logs)

    def errors(p: np.ndarray) -> np.ndarray:
        curves, _, sds = parts(p)
        return np.append((curves.sum(axis=1) - target) * weights, _COST * mass @ curves / sds)

    def slopes(p: np.ndarray) -> np.ndarray:
        curves, z, sds = parts(p)
        each = [curves, curves * z / sds, curves * z**2]
        costs = [np.diag(_COST * mass @ own / sds) for own in (*each[:2], each[2] - curves)]
        return np.vstack([np.hstack(each) * weights[:, None], np.hstack(costs)])

    with np.errstate(all="ignore"):  # a step that overflows is refused
        best = least_squares(errors, start, slopes, x_scale="jac", max_nfev=600).x
    miss = np.abs(parts(best)[0].sum(axis=1) - target)
    relative = miss[target > 0.01] / target[target > 0.01]
    print(f"{shape:9g} {relative.max():8.1e} {miss[target < 1e-3].max():8.1e}")
    heights, means, logs = best.reshape(3, -1)
    table = {"shape": shape, "log_height": heights, "centre": means, "variance": np.exp(2 * logs)}
    return pd.DataFrame(table).sort_values("centre")


if __name__ == "__main__":
    print("    shape relative  in tails")
    tables = [fitted(shape) for shape in (FAILURE, 0, *SHAPES)]
    pd.concat(tables).to_csv(FILE, index=False, float_format="%.7g")
