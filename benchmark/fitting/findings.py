"""What a fit made of outliers and of values at a limit, in words."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from methods import Fit
from methods.core.abilities import Abilities, refusal
from methods.core.covariates import Covariate
from methods.core.families import Family
from methods.core.groups import changes_rarely, changing
from methods.core.observations import Observations

_N_PERIODS = 8
_MOST_CODES = 6


def on_limits(name: str, fit: Fit, data: Observations, abilities: Abilities) -> list[str]:
    """Where the curves depend on how values at a limit were treated."""
    notes = []
    if count := np.count_nonzero(data.censoring()[1]):
        values = f"the {count:,} values beyond a detection limit"
        if why := refusal({name: abilities}, "censoring", values):
            notes.append(f"{why}.")
    if "n_copies" in fit.summary:
        notes.append(
            f"{fit.summary['n_copies']:,} rows are exact copies of others, and count once."
        )
    ends = ("floor", data.value.min(), "lower_limit"), ("ceiling", data.value.max(), "upper_limit")
    for word, end, key in ends:
        if word in fit.summary:
            notes.append(
                f"{np.mean(data.value == end):.0%} of the values are exactly {end:g}, so that is "
                f"taken as a {word}, which no curve crosses."
            )
            if end:
                notes[-1] += (
                    f" If it stands for values beyond a detection limit, give {key}={end:g}."
                )
    if "n_censored" in fit.summary and data.censoring()[0].min() > 0:
        share = np.mean(fit.curves(np.linspace(*data.span, 50)) < 0)
        if share > 0.01:
            notes.append(
                f"Below the detection limit the curves go negative, {share:.0%} of the time. If "
                "the response cannot be negative, add transform=log."
            )
    return notes


def on_outliers(outliers: pd.DataFrame, data: Observations, setting: str | None) -> list[str]:
    """Signs that the outliers are not slips, but something that the model lacks."""
    notes = []
    is_outlier = np.isin(np.arange(len(data.time)), outliers.index)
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
                f"the curves miss. Look at them. Try {setting} if all subjects share the feature, "
                "and method=PL-Avg if only some have it."
            )
    if is_outlier.mean() > 0.05 and len(times) > 5:
        notes.append(
            f"{is_outlier.mean():.0%} of the values are taken as outliers, and play no part in the "
            "curves. If they are real, compare the fit with one that uses them: against=PL-Avg."
        )
    return notes


def on_covariates(covariates: tuple[Covariate, ...], data: Observations) -> list[str]:
    """Numbers that look like the codes of groups, and groups that subjects move between."""
    notes = []
    for each in (each for each in covariates if each.levels):
        if (count := len(changing(each, data))) and not changes_rarely(each, data):
            notes.append(
                f"{each.name} changes between visits for {count} of the {len(data.subjects)} "
                "subjects. If it should be fixed, the groups may share subjects' labels: name both "
                f"columns, as in 'subject=[{each.name},ID]'."
            )
    for each in (each for each in covariates if not each.levels):
        values = np.unique(each.values_in(data))
        if len(values) <= _MOST_CODES and (np.diff(values) == 1).all():
            notes.append(
                f"{each.name} is taken as a quantity, so each step from {values[0]:g} to "
                f"{values[-1]:g} has the same effect. If these are codes for groups, add "
                f"method.categories={each.name}."
            )
    return notes


def on_quantile_residuals(residuals: pd.DataFrame, family: Family) -> list[str]:
    """Values that the family all but rules out, and a mean that misses the data at some times."""
    notes, z = [], residuals["residual"]
    if count := (z.abs() > max(-ndtri(0.001 / len(z)), 4)).sum():
        subject, time = (residuals[name][z.abs().idxmax()] for name in ("subject", "time"))
        notes.append(
            f"{count} values are all but impossible under family={family.name}, such as that of "
            f"subject {subject} at time {time:g}. Check them. The model has no extra zeros."
        )
    periods = z.groupby(pd.qcut(residuals["time"], _N_PERIODS, duplicates="drop"), observed=True)
    means = periods.mean()
    if ((means.abs() * np.sqrt(periods.size()) > 4) & (means.abs() > 0.2)).any():
        notes.append(
            "The residuals follow a pattern in time, so the curves miss the data's shape. If they "
            "are straight lines on the link's scale, use PL-Robust."
        )
    return notes
