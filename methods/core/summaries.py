"""Numbers made from curves. One definition serves the truth, every method and the `fit` command.

A summary names the times at which it needs a curve, and reduces the values there to a number.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from methods.errors import FitError, check_choice
from methods.numerics.arrays import Array

_STEP = 1e-4  # of the range of times, on each side of a slope's time


def _area(values: Array, times: Array) -> Array:
    return np.asarray((values[..., 1:] + values[..., :-1]) @ np.diff(times) / 2)


def _change(values: Array, times: Array) -> Array:
    return np.asarray(values[..., -1] - values[..., 0])


def _slopes(values: Array, times: Array) -> Array:
    return np.asarray(np.gradient(values, times, axis=-1))


def _time_of_peak(values: Array, times: Array) -> Array:
    """The top of the parabola through the three highest points, unless they make a corner.

    A level top, such as the slope of a straight line has, counts from its first time.
    """
    rounding = 1e-9 * np.abs(values).max(axis=-1, keepdims=True)
    top = (values >= values.max(axis=-1, keepdims=True) - rounding).argmax(axis=-1)
    near = top.clip(2, len(times) - 3)[..., None] + np.arange(-2, 3)
    at = times[near]
    middles = (at[..., 1:] + at[..., :-1]) / 2
    slopes = np.diff(np.take_along_axis(values, near, axis=-1)) / np.diff(at)
    bends = np.diff(slopes) / np.diff(middles)
    is_round = (bends.max(axis=-1) < bends[..., 1] / 4) & (bends[..., 1] < 0)
    is_round &= slopes[..., 1] > 0
    is_round &= top == near[..., 2]
    vertex = middles[..., 1] - slopes[..., 1] / np.where(is_round, bends[..., 1], -1)
    return np.where(is_round, vertex, times[top])


def _time_at_zero(values: Array, times: Array) -> Array:
    """From above or from below. It is infinite for a curve that never gets there."""
    away = values * np.sign(values[..., :1])
    after = (away <= 0).argmax(axis=-1)
    before = np.maximum(after - 1, 0)
    high, low = (np.take_along_axis(away, k[..., None], -1)[..., 0] for k in (before, after))
    share = high / np.where(high > low, high - low, 1)
    crossing = times[before] + share * (times[after] - times[before])
    return np.where(low <= 0, crossing, np.inf)


class _Kind(NamedTuple):
    words: str
    reduce: Callable[[Array, Array], Array]  # from values (..., T) and their times
    needs: tuple[str, ...] = ()
    is_linear: bool = False
    of_slopes: str = ""  # the kind that gives the same number from the curves' derivatives


KINDS = {
    "value": _Kind("Value", lambda values, times: values[..., 0], ("at",), True),
    "slope": _Kind("Slope", lambda v, t: _change(v, t) / np.ptp(t), ("at",), True, "value"),
    "change": _Kind("Change", _change, is_linear=True),
    "area": _Kind("Area", _area, is_linear=True),
    "average": _Kind("Average", lambda v, t: _area(v, t) / np.ptp(t), is_linear=True),
    "peak": _Kind("Peak", lambda values, times: values.max(axis=-1)),
    "time_of_peak": _Kind("Time of the peak", _time_of_peak),
    "greatest_slope": _Kind(
        "Greatest slope", lambda v, t: _slopes(v, t).max(axis=-1), of_slopes="peak"
    ),
    "time_of_greatest_slope": _Kind(
        "Time of the greatest slope",
        lambda values, times: _time_of_peak(_slopes(values, times), times),
        of_slopes="time_of_peak",
    ),
    "time_to_threshold": _Kind("Time to reach", _time_at_zero, ("threshold",)),
}
_OF = {
    "curves": "each subject's curve",
    "mean": "the mean curve",
    "effect": "the effect",
    "marginal_effect": "the marginal effect",
}


@dataclass(frozen=True, kw_only=True)
class CurveSummary:
    """Which number to make, and from which curves. `Fit.summarise` explains the settings."""

    summary: str
    of: str = "curves"
    at: float | None = None
    start: float | None = None
    end: float | None = None
    threshold: float | None = None
    by: str | None = None
    group: Any = None
    minus: Any = None
    point: str = "curve"

    def __post_init__(self) -> None:
        check_choice("summary", self.summary, tuple(KINDS))
        check_choice("of", self.of, tuple(_OF))
        check_choice("point", self.point, ("curve", "draws"))
        needs = self.kind.needs
        takes = needs if "at" in needs else (*needs, "start", "end")
        for name in ("at", "start", "end", "threshold"):
            value = getattr(self, name)
            if value is None and name in needs:
                raise ValueError(f"{self.summary} needs the setting {name}, as in {name}: 12")
            if value is None:
                continue
            if name not in takes:
                raise ValueError(f"{self.summary} takes {', '.join(takes)}, and not {name}")
            if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
                raise ValueError(f"{name} must be one number, not {value!r}")
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise ValueError("start must be less than end")
        self._check_groups()

    def _check_groups(self) -> None:
        is_named = self.by is not None and self.group is not None
        if not is_named and (self.by, self.group, self.minus) != (None, None, None):
            raise ValueError("a group needs its covariate and its level, as in by: arm, group: 1")
        if is_named and self.of.endswith("effect"):
            raise ValueError("an effect is already a difference: leave out of, or by and group")
        if any(isinstance(each, list | tuple | Mapping) for each in (self.by, *self.groups)):
            raise ValueError("by, group and minus each take one value")
        if is_named and self.group == self.minus:
            raise ValueError("group and minus must be two different levels")

    @property
    def kind(self) -> _Kind:
        return KINDS[self.summary]

    @property
    def groups(self) -> list[Any]:
        """None, one level, or the two of a difference."""
        return [level for level in (self.group, self.minus) if level is not None]

    def of_slopes(self) -> "CurveSummary":
        """The summary that makes the same number from derivatives."""
        return replace(self, summary=self.kind.of_slopes)

    def times(self, span: tuple[float, float], visits: Array, n_steps: int) -> Array:
        """Where the curves are needed. Even steps are filled in where the `visits` are crowded."""
        if self.at is not None:
            if self.summary == "value":
                return np.array([float(self.at)])
            around = self.at + _STEP * (span[1] - span[0]) * np.array([-1, 1])
            return np.asarray(around.clip(*span) if span[0] <= self.at <= span[1] else around)
        start = span[0] if self.start is None else self.start
        end = span[1] if self.end is None else self.end
        if not start < end:
            raise FitError(f"the {self.summary} would run from {start:g} back to {end:g}")
        if self.summary == "change":
            return np.array([start, end], float)
        knots = np.concatenate([[start], visits[(start < visits) & (visits < end)], [end]])
        n_gaps = len(knots) - 1
        count = n_gaps * max(n_steps // 2 // n_gaps, 1) if n_gaps <= n_steps else n_steps // 2
        own = np.interp(np.linspace(0, n_gaps, count + 1), np.arange(len(knots)), knots)
        even = np.linspace(start, end, n_steps + 1)
        is_apart = np.abs(even[:, None] - own).min(axis=1) > (end - start) / n_steps / 4
        return np.union1d(own, even[is_apart])

    def reduce(self, values: Array, times: Array) -> Array:
        """From curves (..., T). With groups, their rows (..., G, T) become one number."""
        numbers = self.kind.reduce(values - (self.threshold or 0), times)
        if self.minus is None:
            return numbers[..., 0] if self.groups else numbers
        with np.errstate(invalid="ignore"):  # if neither reaches the threshold
            return np.asarray(numbers[..., 0] - numbers[..., 1])

    def words(self) -> str:
        """The number alone, such as "Area from 0 to 12"."""
        settings = {"": self.threshold, "at ": self.at, "from ": self.start, "to ": self.end}
        given = [f"{word}{value:g}" for word, value in settings.items() if value is not None]
        return " ".join([self.kind.words, *given])

    def __str__(self) -> str:
        if not self.groups:
            return f"{self.words()}, of {_OF[self.of]}"
        text = f"{self.words()}, of the mean curve where {self.by} is {self.group}"
        return text if self.minus is None else f"{text}, less that where it is {self.minus}"
