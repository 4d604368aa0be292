"""A fit as Jupyter shows it, and a plot of its curves."""

from collections.abc import Sequence
from html import escape
from io import BytesIO
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from methods.core.families import Family
from methods.errors import FitError

_N_SHOWN, _N_COLUMNS = 12, 4
_COLOUR = "#0072B2"


def as_html(fit: Any) -> str:
    """Its size, its estimates and its summary."""
    size = f"{len(fit.subjects):,} subjects"
    if fit.data is not None:
        start, end = fit.data.span
        size += f" and {len(fit.data.time):,} observations, at times {start:g} to {end:g}"
    names = ", ".join(
        f"{name} (with bands)" if fit.has_band(name) else name for name in fit.estimates
    )
    texts = {name: f"{v:.4g}" if isinstance(v, float) else v for name, v in fit.summary.items()}
    rows = "".join(
        f"<tr><th>{escape(str(name))}</th><td>{escape(str(text))}</td></tr>"
        for name, text in texts.items()
    )
    return f"<p><b>A fit to {size}.</b> It estimates: {escape(names)}.</p><table>{rows}</table>"


def displayable(figure: Any) -> Any:
    """Jupyter shows a bare figure as text until pyplot has been used, unless it is told how."""

    def png() -> bytes:
        stream = BytesIO()
        figure.savefig(stream, format="png", dpi=100)
        return stream.getvalue()

    figure.draw_without_rendering()  # while the caller's style holds
    figure._repr_png_ = png
    return figure


def plot(fit: Any, subjects: Sequence[Any] | None, level: float) -> Any:
    """A panel for each subject."""
    from matplotlib.figure import Figure  # slow to import

    if (data := fit.data) is None:
        raise FitError("only a fit that Method.fit returned can be plotted")
    labels = list(fit.subjects[:_N_SHOWN] if subjects is None else np.atleast_1d(subjects))
    rows = pd.Index(fit.subjects).get_indexer(labels)
    if not labels or (rows < 0).any():
        raise FitError(f"subjects must list labels that the fit has, such as {fit.subjects[0]}")
    start, end = fit._span or data.span
    times = np.linspace(start, end, 100)
    curves = fit.curves(times)
    bounds = np.array(fit.band(times, level)) if fit.has_band() else None
    astray = fit.outliers.index if fit.population and fit.summary.get("n_outliers") else []
    is_outlier = np.isin(np.arange(len(data.time)), astray)
    values = data.value / Family.in_summary(fit.summary).sizes(data)
    columns = min(len(rows), _N_COLUMNS)
    figure = Figure(
        (2.2 * columns + 0.6, 1.8 * ceil(len(rows) / columns) + 0.6), layout="constrained"
    )
    first = None
    for place, (label, i) in enumerate(zip(labels, rows, strict=True), 1):
        ax = figure.add_subplot(ceil(len(rows) / columns), columns, place, sharey=first)
        first = first or ax
        if bounds is not None:
            ax.fill_between(times, *bounds[:, i], color=_COLOUR, alpha=0.2, lw=0)
        ax.plot(times, curves[i], color=_COLOUR)
        own = (data.subject == i) & ~is_outlier
        ax.scatter(data.time[own], values[own], 9, "0.15", lw=0, zorder=3)
        ax.set_title(str(label).replace("$", r"\$"), size="medium")
    for ax, i in zip(figure.axes, rows, strict=True):
        own = (data.subject == i) & is_outlier
        mark_outliers(ax, data.time[own], data.value[own])
    figure.supxlabel("Time", size="medium")
    figure.supylabel(
        "Value" if bounds is None else f"Value, with a {100 * level:g}% band", size="medium"
    )
    return displayable(figure)


def mark_outliers(ax: Any, times: np.ndarray, values: np.ndarray) -> None:
    """One that is off the scale stands at its edge, with its value."""
    if not len(times):
        return
    low, high = ax.get_ylim()
    ax.set_ylim(low, high)
    shown = values.clip(low + (high - low) / 25, high - (high - low) / 25)
    ax.scatter(times, shown, 18, "#c00000", marker="x", lw=1.1, zorder=4)
    if (is_off := (values < low) | (values > high)).any():
        at = np.where(is_off, np.abs(values - shown), -1).argmax()
        way = -1 if times[at] > np.mean(ax.get_xlim()) else 1
        ax.annotate(
            f"{values[at]:.4g}",
            (times[at], shown[at]),
            (5 * way, 0),
            textcoords="offset points",
            ha="left" if way > 0 else "right",
            va="center",
            size=7,
            color="#c00000",
        )
