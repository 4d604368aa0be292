"""What a fit made of outliers and of values at a limit, in words."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from methods import Fit
from methods.core.observations import Observations


def on_limits(name: str, fit: Fit, data: Observations, models_censoring: bool) -> list[str]:
    """Where the curves depend on how values at a limit were treated."""
    notes = []
    if not models_censoring and (count := np.count_nonzero(data.censoring()[1])):
        notes.append(
            f"{name} fits the {count:,} values beyond a detection limit as if they had been "
            "measured. method=PL-Robust treats them as censored."
        )
    ends = ("floor", data.value.min(), "lower_limit"), ("ceiling", data.value.max(), "upper_limit")
    for word, end, key in ends:
        if word in fit.summary:
            notes.append(
                f"{np.mean(data.value == end):.0%} of the values are exactly {end:g}, so that is "
                f"taken as a {word}, which no curve crosses. If it stands for values beyond a "
                f"detection limit, give that limit, as in {key}={end:g}."
            )
    return notes


def on_outliers(outliers: pd.DataFrame, data: Observations, setting: str | None) -> list[str]:
    """Signs that the outliers are not slips, but something that the model lacks."""
    notes = []
    is_outlier = np.isin(np.arange(len(data.time)), outliers.index)
    is_lost = (data.subject_sums(is_outlier.astype(float)) > data.counts / 2) & (data.counts > 1)
    if is_lost.any():
        listed = ", ".join(map(str, data.subjects[is_lost][:5])) + (
            " and more" if is_lost.sum() > 5 else ""
        )
        notes.append(
            f"Most values of subject {listed} are taken as outliers, so the curve there is little "
            "more than the mean. Check the units. If the values are right, such subjects differ "
            "from the rest in a way that this model does not describe."
        )
    times = np.sort(data.time[is_outlier])
    half = -(-len(times) // 2)
    if half >= 3:
        ordered, starts, ends = np.sort(data.time), times[: -half + 1], times[half - 1 :]
        spans = ordered.searchsorted(ends, "right") - ordered.searchsorted(starts)
        at = spans.argmin()
        # The chance that so many would fall among so few of the visits, wherever those lie.
        share = spans[at] / len(ordered)
        if bdtrc(half - 1, len(times), share) / share < 0.001:
            when = (
                f"from {starts[at]:g} to {ends[at]:g}" if ends[at] > starts[at] else f"{ends[at]:g}"
            )
            notes.append(
                f"Half of the outliers are at the times {when}. They may be a real feature that "
                f"the curves miss. Look at them, and try {setting} or transform=log."
            )
    if is_outlier.mean() > 0.05 and len(times) > 5:
        notes.append(
            f"{is_outlier.mean():.0%} of the values are taken as outliers, and play no part in the "
            "curves. If they are real, compare the fit with one that uses them: against=PL-Avg."
        )
    return notes
