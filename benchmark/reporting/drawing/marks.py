"""Tidy tables as lines and points. Seaborn draws their rows as they are, and estimates nothing.

A table has the columns `name`, `x` and `y`. It may have an interval, from `lower` to `upper`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from benchmark.reporting.drawing.style import Look


def tidy(x: Any, curves: Mapping[str, Any]) -> pd.DataFrame:
    """From each name's values at `x`: one row of them, or three with the band's two edges."""
    tables = []
    for name, values in curves.items():
        columns = dict(zip(("y", "lower", "upper"), np.atleast_2d(values), strict=False))
        tables.append(pd.DataFrame({"name": name, "x": np.asarray(x), **columns}))
    return pd.concat(tables or [pd.DataFrame(columns=["name", "x", "y"])], ignore_index=True)


def lines(ax: Axes, rows: pd.DataFrame, look: dict[str, Look], ms: float = 0, **style: Any) -> None:
    """A line for each name, broken at gaps, with markers of size `ms` and any interval shaded."""
    for name, own in rows.groupby("name", sort=False) if "lower" in rows else ():
        ax.fill_between(own["x"], own["lower"], own["upper"], fc=look[name].colour, alpha=0.2, lw=0)
    style |= {"units": rows["y"].isna().cumsum(), "estimator": None, "sort": False, "dashes": False}
    _draw(sns.lineplot, ax, rows, look, ms=ms, mew=0, **style)


def points(ax: Axes, rows: pd.DataFrame, look: dict[str, Look], along: str = "y") -> None:
    """A marker for each row, which is white if the row is `hollow`, with its interval as a bar."""
    rows = rows[np.isfinite(rows["x"] + rows["y"])]
    if rows.empty:
        return
    colours = [look[name].colour for name in rows["name"]]
    if "lower" in rows:
        ends = [rows.assign(**{along: rows[end]})[["x", "y"]] for end in ("lower", "upper")]
        ax.add_collection(LineCollection(list(np.stack(ends, axis=1)), colors=colours, lw=1))
    _draw(sns.scatterplot, ax, rows, look, s=18, edgecolor=colours, linewidth=0.8, zorder=3)
    ax.collections[-1].set_facecolor(list(np.where(rows.get("hollow", False), "white", colours)))


def dodge(names: pd.Series, width: float = 0.8) -> pd.Series:
    """Shifts that set the names side by side within a width."""
    return width * ((pd.Series(names.factorize()[0], names.index) + 0.5) / names.nunique() - 0.5)


def _draw(plot: Any, ax: Axes, rows: pd.DataFrame, look: dict[str, Look], **style: Any) -> None:
    if len(rows):
        palette, markers = ({name: each[k] or "o" for name, each in look.items()} for k in (0, 1))
        style |= {"hue": "name", "style": "name", "palette": palette, "markers": markers}
        plot(rows, x=rows["x"].to_numpy(), y=rows["y"].to_numpy(), legend=False, ax=ax, **style)
