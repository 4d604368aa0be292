"""ODE-ML on the Berkeley heights: python scripts/berkeley.py DATA_DIR FIGURE.png

It draws each child's age at peak velocity against that of a smoothing spline through the child's
own heights. It also hides 40% of the visits, five times over, and prints the errors in predicting
them.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import seaborn as sns
from scipy.interpolate import make_smoothing_spline

import methods
from benchmark.reading.datasets import load_dataset
from benchmark.reading.options import Options
from benchmark.reading.reader import interpret

_EARLIEST = {"female": 9.0, "male": 10.5}  # before which growth is still slowing from infancy
_RIVALS = {
    "ODE-ML": methods.ODEML(),
    "ODE-ML, 4 terms": methods.ODEML(n_terms=4),
    "ODE-ML, no scales": methods.ODEML(scales=False),
    "PL-Robust": methods.PLRobust(n_sweeps=720),
}


def ages(frame: pd.DataFrame, sex: str) -> pd.DataFrame:
    """At peak velocity, by both ways."""
    fit, grid = methods.ODEML().fit(frame), np.linspace(_EARLIEST[sex], 18, 400)
    found = fit.summarise("time_of_greatest_slope", start=grid[0])
    found["own"] = [
        grid[make_smoothing_spline(rows["time"], rows["value"])(grid, 1).argmax()]
        for _, rows in frame.groupby("subject")
    ]
    print(sex, fit.summary, found[["estimate", "own"]].agg(["mean", "std"]), sep="\n")
    print("correlation", found["estimate"].corr(found["own"]))
    print("intervals that hold it", found["own"].between(found["lower"], found["upper"]).mean())
    return found.assign(sex=sex)


def held_out(frame: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """Each method's root mean squared error. Every child keeps its first and last visits."""
    is_hidden = (rng.random(len(frame)) < 0.4) & frame["time"].between(1.1, 17.9)
    shown, hidden = frame[~is_hidden], frame[is_hidden]
    fits = {name: method.fit(shown) for name, method in _RIVALS.items()}
    errors = {name: fit.fitted_rows(hidden) - hidden["value"] for name, fit in fits.items()}
    return {name: float(np.sqrt(np.mean(each**2))) for name, each in errors.items()}


def main(folder: str, figure: str) -> None:
    warnings.simplefilter("default")
    table = load_dataset("berkeley_growth", folder)
    heights, found = interpret(table, Options(covariates=["sex"]), "heights").frame, []
    for sex, frame in heights.groupby("sex"):
        found.append(ages(frame, str(sex)))
        errors = pd.DataFrame(held_out(frame, np.random.default_rng(seed)) for seed in range(5))
        print(errors.agg(["mean", "sem"]).round(3), flush=True)
    sns.set_theme(style="ticks")
    grid = sns.relplot(pd.concat(found), x="own", y="estimate", hue="sex", style="sex", height=4.2)
    grid.ax.axline((12, 12), slope=1, c="0.5", lw=0.8, zorder=0)
    grid.set_axis_labels("By the child's own spline (years)", "By ODE-ML (years)")
    grid.set(xlim=(8.7, 16.3), ylim=(8.7, 16.3), title="Age at peak velocity")
    grid.savefig(figure, dpi=130)


if __name__ == "__main__":
    main(*sys.argv[1:])
