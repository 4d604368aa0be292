"""Signs that data were read rightly but fitted badly.

Each is looked for on the scale that the method saw, and reported in the user's units.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from methods import Fit
from methods.core.families import looks_discrete
from methods.core.observations import LIMITS, Observations

_SUSPECT = 6  # robust standard deviations, beyond which a value is tried without
_MOST_SUSPECTS = 5
_MOST_REFITTED = 200_000  # observations
_N_TIMES = 50
_N_GROUPS = (10, 30)  # of neighbouring times, in which the residuals are averaged


@dataclass(frozen=True, eq=False)
class Signs:
    """A fit, and what is needed to look into it."""

    fit: Fit
    data: Observations
    scaled: Callable[[np.ndarray], np.ndarray]  # from the user's units to the fitted scale
    refit: Callable[[pd.DataFrame], Fit] | None  # None if the method finds wild values itself
    place: Callable[[int], str]  # of an observation, in the file
    basis_setting: str | None  # the method's own for more splines

    def warnings(self) -> list[str]:
        """A sentence for each sign. A binary response explains the others, so it stands alone."""
        if len(levels := np.unique(self.data.value)) == 2:
            if levels[1] == 1 and looks_discrete(self.data.value):
                return []  # the method has warned
            return [
                f"The response takes only the values {levels[0]:g} and {levels[1]:g}. This "
                "fit assumes a continuous one, so its curves are not probabilities and its "
                f"bands do not hold. Add family=binomial event={levels[1]:g}."
            ]
        return [*self._driving_values(), *self._far_estimates(), *self._missed_times()]

    @cached_property
    def _values(self) -> np.ndarray:
        return self.scaled(self.data.value)

    @cached_property
    def _curves(self) -> np.ndarray:
        return self.fit.curves(np.linspace(*self.data.span, _N_TIMES))

    @property
    def _is_transformed(self) -> bool:
        return "transform" in self.fit.summary

    def _far_estimates(self) -> list[str]:
        """Curves that go far beyond every observation, or below zero where none does."""
        curves, low, high = self.scaled(self._curves), self._values.min(), self._values.max()
        floor, ceiling = low - (high - low) / 2, high + (high - low) / 2
        if low >= 0 and not self._is_transformed:
            floor = max(floor, -(high - low) / 10)
        is_far = ((curves < floor) | (curves > ceiling)).any(axis=1)
        if self._is_transformed:  # near a bound, far on that scale is not far in the user's units
            reach = np.ptp(self.data.value) / 2
            is_far &= (np.abs(self._curves - self.data.value.min() - reach) > 2 * reach).any(axis=1)
        if not is_far.any():
            return []
        is_below = floor - curves.min() > curves.max() - ceiling
        worst = self._curves.min() if is_below else self._curves.max()
        text = (
            f"The curves of {is_far.sum():,} of the {len(curves):,} subjects go far outside the "
            f"data's range of {self.data.value.min():g} to {self.data.value.max():g}, as far as "
            f"{worst:.3g}. Trust a curve only near its subject's own visits, which curves.csv "
            "marks."
        )
        times = self.data.distinct_times
        if len(times) > 10 and times[-1] - times[-2] > times[-2] - times[0]:
            last = self.place(int(self.data.time.argmax()))
            text += f" The time at {last} is far from all the others: check it for a slip."
        elif not self._is_transformed:
            text += (
                " If the response has bounds, set transform=logit with bounds, or transform=log."
            )
        return [text]

    def _missed_times(self) -> list[str]:
        """Times at which the data lie, on average, clearly and well away from the fit.

        The mean curve is tried too, because the components can make up for what it misses.
        """
        data = self.data
        rivals = [("their fitted values", self.fit.fitted(data), 0.15)]
        if "mean" in self.fit.estimates and set(data.covariates) <= set(LIMITS):
            grid = np.linspace(*data.span, 200)
            rivals.append(("the mean curve", np.interp(data.time, grid, self.fit.mean(grid)), 0.5))
        for name, fitted, least in rivals:
            size, own = _worst_miss(data, self._values - self.scaled(fitted))
            if size > least * self._values.std():
                first, last = data.time[own].min(), data.time[own].max()
                when = f"At time {first:g}" if first == last else f"From time {first:g} to {last:g}"
                more = f"more splines ({self.basis_setting}), " if self.basis_setting else ""
                return [
                    f"{when} the fitted mean misses the data: the observations average "
                    f"{data.value[own].mean():.3g}, and {name} {fitted[own].mean():.3g}. Try "
                    f"{more}a more flexible method, or the logarithm or root of time. A miss is "
                    "expected only if the subjects seen then are unlike the rest."
                ]
        return []

    def _driving_values(self) -> list[str]:
        """Single values that change the fit greatly.

        Residuals may not show them, as one wild value can buy a component of its own. So the
        suspects are found from the data alone, and the method is then fitted again without them.
        """
        if self.refit is None or len(self._values) > _MOST_REFITTED:
            return []
        suspects = _suspects(replace(self.data, value=self._values))
        if not len(suspects):
            return []
        frame = self.data.to_frame()
        try:
            without = self.refit(frame.drop(suspects))
        except UserError:
            return []
        known = frame[frame["subject"].isin(without.subjects)]
        expected = self.scaled(without.fitted_rows(known).to_numpy())
        errors = pd.Series(self._values[known.index] - expected, known.index).reindex(frame.index)
        spread = np.delete(self._values, suspects).std()
        noise = max(errors.drop(suspects).std(), 1e-3 * spread)
        wild = frame.loc[[row for row in suspects if not abs(errors[row]) < 8 * noise]]
        own = self._curves[np.isin(self.fit.subjects, without.subjects)]
        theirs = without.curves(np.linspace(*self.data.span, _N_TIMES))
        largest = np.abs(self.scaled(own) - self.scaled(theirs)).max()
        if wild.empty or largest < max(4 * noise, 0.5 * spread):
            return []
        moves = np.abs(own - theirs).max(axis=1)
        others = moves[~np.isin(without.subjects, wild["subject"])].max(initial=0)
        listed = [
            f"{self.place(i)} ({row.value:g}, of subject {row.subject} at time {row.time:g})"
            for i, row in zip(wild.index, wild.itertuples(), strict=True)
        ]
        text = (
            f"{'One value drives' if len(wild) == 1 else 'A few values drive'} this fit: "
            f"{_listed(listed)}. Without {'it' if len(wild) == 1 else 'them'}, curves move by up "
            f"to {moves.max():.3g}, and other subjects' by up to {others:.3g}. Check for a slip, "
            "there and in that subject's other values. method=PL-Robust is not moved by "
            "slips. If there is none, report the fit both ways"
        )
        return [text + ("." if self._is_transformed else ", or try transform=log.")]


def _worst_miss(data: Observations, residuals: np.ndarray) -> tuple[float, np.ndarray]:
    """The largest average over neighbouring times that is five standard errors from zero."""
    times = pd.Series(data.time)
    groupings = [pd.qcut(times, n, labels=False, duplicates="drop") for n in _N_GROUPS]
    size, rows = 0.0, np.zeros(len(times), bool)
    for groups in groupings if times.nunique() > 15 else [times]:
        means = pd.Series(residuals).groupby([groups, data.subject]).mean()
        by_group = means.groupby(level=0)
        pooled = (means - by_group.transform("mean")).std() / np.sqrt(by_group.size())
        misses = by_group.mean().abs()
        misses = misses[(by_group.size() >= 5) & (misses > 5 * np.maximum(by_group.sem(), pooled))]
        if misses.max() > size:
            size, rows = misses.max(), (groups == misses.idxmax()).to_numpy()
    return size, rows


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
    within = (scores - usual).abs()[by_subject.transform("size") > 3]
    if len(within):  # where subjects differ by much more than the noise
        in_own_terms = within / max(1.4826 * within.median(), 1e-3) / 2
        excess = np.maximum(excess, in_own_terms.reindex(excess.index, fill_value=0))
    return np.asarray(excess[excess > _SUSPECT].nlargest(_MOST_SUSPECTS).index)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
