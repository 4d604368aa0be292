"""Signs that data were read rightly but fitted badly. Each function gives its warnings."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from methods import Fit
from methods.core.observations import Observations

_SUSPECT = 6  # robust standard deviations, beyond which a value is tried without
_MOST_SUSPECTS = 5
_MOST_REFITTED = 200_000  # observations
_N_TIMES = 50


def binary_response(data: Observations) -> list[str]:
    """For a response of two values."""
    if len(levels := np.unique(data.value)) != 2:
        return []
    return [
        f"The response takes only the values {levels[0]:g} and {levels[1]:g}. These methods assume "
        "a continuous one, so their curves are not probabilities and their bands do not hold. Use "
        "a logistic mixed model."
    ]


def far_estimates(fit: Fit, data: Observations, is_transformed: bool) -> list[str]:
    """For curves that go far beyond every observation, or below zero where none does."""
    curves = fit.curves(np.linspace(*data.span, _N_TIMES))
    low, high = data.value.min(), data.value.max()
    floor, ceiling = low - (high - low) / 2, high + (high - low) / 2
    if low >= 0:
        floor = max(floor, -(high - low) / 10)
    is_far = ((curves < floor) | (curves > ceiling)).any(axis=1)
    if not is_far.any():
        return []
    worst = curves.min() if floor - curves.min() > curves.max() - ceiling else curves.max()
    text = (
        f"The curves of {is_far.sum():,} of the {len(curves):,} subjects go far outside the data's "
        f"range of {low:g} to {high:g}, as far as {worst:.3g}. Trust a curve only near its "
        "subject's own visits, which curves.csv marks."
    )
    if not is_transformed:
        text += " If the response has bounds, set transform=logit with bounds, or transform=log."
    return [text]


def missed_times(data: Observations, fitted: np.ndarray) -> list[str]:
    """For times at which the fitted values lie, on average, clearly and well away from the data."""
    times, residuals = pd.Series(data.time), pd.Series(data.value - fitted)
    groups = times
    if times.nunique() > 15:
        groups = pd.qcut(times, 10, labels=False, duplicates="drop")
    by_subject = residuals.groupby([groups, data.subject]).mean().groupby(level=0)
    misses = by_subject.mean()
    is_clear = (by_subject.size() >= 8) & (misses.abs() > 5 * by_subject.sem())
    misses = misses[is_clear & (misses.abs() > 0.15 * data.value.std())]
    if misses.empty:
        return []
    own = (groups == misses.abs().idxmax()).to_numpy()
    first, last = data.time[own].min(), data.time[own].max()
    when = f"At time {first:g}" if first == last else f"From time {first:g} to {last:g}"
    return [
        f"{when} the fitted mean misses the data: the observations average "
        f"{data.value[own].mean():.3g}, and their fitted values {fitted[own].mean():.3g}. The "
        "curves change faster than this fit can follow. Try more splines (such as "
        "method.n_basis=20), a more flexible method, or the logarithm or root of time."
    ]


def driving_values(
    fit: Fit, data: Observations, refit: Callable[[pd.DataFrame], Fit], places: Callable[[int], str]
) -> list[str]:
    """For single values without which the fit is another.

    Residuals cannot show them, as one wild value can buy a component of its own. So the suspects
    are found from the data alone, and the method is then fitted again without them.
    """
    suspects = _suspects(data)
    if not len(suspects) or len(data.value) > _MOST_REFITTED:
        return []
    frame = data.to_frame()
    try:
        without = refit(frame.drop(suspects))
    except UserError:
        return []
    rest = frame.drop(suspects)
    noise = max(
        float((rest["value"] - without.fitted_rows(rest)).std()), 1e-3 * rest["value"].std()
    )
    times, kept = np.linspace(*data.span, _N_TIMES), np.isin(fit.subjects, without.subjects)
    moves = np.abs(fit.curves(times)[kept] - without.curves(times)).max(axis=1)
    known = frame.loc[suspects][lambda rows: rows["subject"].isin(without.subjects)]
    expected = without.fitted_rows(known).reindex(suspects) if len(known) else np.nan
    wild = frame.loc[suspects][lambda rows: ~((rows["value"] - expected).abs() < 8 * noise)]
    others = moves[~np.isin(without.subjects, wild["subject"])]
    if wild.empty or moves.max() < max(4 * noise, 0.5 * rest["value"].std()):
        return []
    listed = _listed([f"{places(i)} ({row.value:g})" for i, row in wild.iterrows()])
    return [
        f"{'One value drives' if len(wild) == 1 else 'A few values drive'} this fit: {listed}. "
        f"Without {'it' if len(wild) == 1 else 'them'}, curves move by up to {moves.max():.3g}, "
        f"and other subjects' by up to {others.max(initial=0):.3g}. Check for a slip in the data. "
        "If there is none, try transform=log, or report the fit both ways."
    ]


def _suspects(data: Observations) -> np.ndarray:
    """The few rows that lie far from others at their time, and from their subject's others."""
    order = np.argsort(data.time, kind="stable")
    window = int(np.clip(len(order) // 5, 15, 101))

    def near_in_time(values: pd.Series) -> pd.Series:
        return values[order].rolling(window, center=True, min_periods=1).median().sort_index()

    values = pd.Series(data.value)
    departures = values - near_in_time(values)
    spread = 1.4826 * np.maximum(near_in_time(departures.abs()), departures.abs().median())
    scores = departures / np.maximum(spread, 1e-3 * values.std())
    by_subject = scores.groupby(data.subject)
    usual = by_subject.transform("median").where(by_subject.transform("size") > 2, 0)
    excess = np.minimum(scores.abs(), (scores - usual).abs())
    return np.asarray(excess[excess > _SUSPECT].nlargest(_MOST_SUSPECTS).index)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
