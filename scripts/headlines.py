"""The README's figures of agreement and accuracy, from results/: python scripts/headlines.py

A test checks that the README has each line. `make results STUDY=NAME` remakes a study's results.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

ROOT = Path(__file__).resolve().parents[1]
STRESS = [
    "clean",
    "outliers",
    "slip",
    "relative_noise",
    "brownian",
    "wandering",
    "matern",
    "snippets",
    "early_peak",
]
#: Table S.1 of the growth paper's supplement: the median ISE of g, and 1000 times that of X.
TABLE_S1 = {
    ("sparse", 0, 0.01): (0.000780, 0.047118),
    ("sparse", 2, 0.01): (0.002202, 0.046949),
    ("dense", 2, 0.01): (0.000745, 0.006609),
    ("dense", 2, 0.02): (0.001269, 0.021222),
}


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "results" / name)


def agreeing(study: str, what: str, which: str = "agrees == agrees") -> str:
    """A value that a few wild fits dominate has so wide a tolerance that it is not judged."""
    verdicts = read(f"{study}/published.csv").query(which)["verdict"]
    text = f"{(verdicts == 'agrees').sum():,} of {len(verdicts):,} {what}"
    n_unstable = (verdicts == "unstable").sum()
    return f"{text} ({n_unstable} others are too unstable to judge)" if n_unstable else text


def error_ratios(study: str) -> pd.Series:
    """PL-Robust's RMISE over PL's in each design, by scenario."""
    rows = read(f"{study}/summary.csv").query("metric == 'rmise'").set_index("scenario")
    ours, theirs = (rows.loc[rows["method"] == name, "value"] for name in ("PL-Robust", "PL"))
    return ours / theirs.to_numpy()


def weather() -> str:
    application = yaml.safe_load((ROOT / "configs/application/canadian_weather.yaml").read_bytes())
    lines = application["parts"]["table1"]["published"].values()
    printed = np.array([line.split(",") for line in lines], float)
    ours = read("djeundje_currie2010/canadian_weather/table1/methods.csv")
    rounded = np.vstack([ours[["rss", "trace", "bic"]].round().T, (ours["sigma"] ** 2).round(2)])
    return f"{np.isclose(rounded, printed, rtol=0).sum()} of {printed.size}"


def growth() -> np.ndarray:
    """(designs, 2): our medians over the printed ones."""
    rows = read("growth_dynamics/summary.csv").query("method == 'ODE-ideal' and n_terms == 2")
    ours = rows.pivot_table("value", ["sampling", "mu_2", "sigma"], "metric")
    return np.asarray(ours.loc[list(TABLE_S1), ["g_median", "x_median"]]) / list(TABLE_S1.values())


def headlines() -> Iterator[str]:
    is_own, is_rmise = "method in ('PL', 'RI', 'RS')", "metric == 'rmise'"
    yield f"PL, RI and RS: {agreeing('ogden2024', 'values', is_own)}"
    steady = agreeing(
        "ogden2024", "values of RMedISE and coverage", f"not ({is_own} or {is_rmise})"
    )
    means = agreeing("ogden2024", "of RMISE", f"not ({is_own}) and {is_rmise}")
    yield f"PACE and Di: {steady}, but only {means}"
    is_error = "metric == 'amse_x100'"
    coverage = agreeing("goldsmith2013", "values of coverage", f"not ({is_error})")
    yield f"{coverage}, and {agreeing('goldsmith2013', 'of squared error', is_error)}"
    yield agreeing("lu_xu", "means and SDs of the variance components")
    yield f"{weather()} values of Table 1"
    yield f"are {growth().min():.1f} to {growth().max():.1f} times those of Table S.1"

    clean, stress = error_ratios("robust_ogden"), error_ratios("league")[STRESS]
    yield f"On Ogden's {len(clean)} clean designs its RMISE is {1 - clean.median():.0%} below PL's"
    gain = 1 - stress.median()
    yield f"On the league's {len(stress)} stress designs it is {gain:.0%} below"
    halved = ", ".join(f"`{name}`" for name in stress.index[stress < 0.5])
    yield f"In {(stress < 0.5).sum()} of those ({halved}) it is less than half of PL's"


if __name__ == "__main__":
    print(*headlines(), sep="\n")
