"""The table of estimands: all that a truth and an estimate can be matched on, by name.

Answers are checked, scored, kept, transformed and described by what their row says. Most estimands
are given directly: the scenario has a function of that name, and so has the fit. One with `derive`
is computed from others, in the same way for both sides. A name that has no row is a function of the
user's own. To add an estimand, add a row here, and a YAML file for a metric that has it as `of`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from methods.core.components import Components, of_covariance
from methods.numerics.arrays import Array

#: Before a name, it means the same for new subjects, who were not fitted.
NEW = "new_"
#: Before "curves" or "mean", it means those of η, where the response is binomial or a count.
LATENT = "latent_"
#: The parts that estimands are derived from, each with the truths that can stand for it.
TRUTHS_BEHIND = {"covariance": ("covariance", "loadings"), "noise_variance": ("sigma",)}

#: "rows" stands for any number of axes, and "size" is the value that a curve has reached.
Axis = Literal["subject", "rows", "component", "observation", "time", "size"]


@dataclass(frozen=True, eq=False)
class Side:
    """The truth or a fit, as the functions of times that estimands are derived from."""

    parts: Mapping[str, Callable[[Array], Any]]
    times: Array

    def __getitem__(self, name: str) -> Array:
        return self._covariance.copy() if name == "covariance" else self._at_times(name)

    def _at_times(self, name: str) -> Array:
        return np.array(self.parts[name](self.times))

    @cached_property
    def _covariance(self) -> Array:
        return self._at_times("covariance")

    @cached_property
    def components(self) -> Components:
        """Of the covariance, decomposed on `times`."""
        return of_covariance(lambda times: self._covariance, self.times)


@dataclass(frozen=True)
class Estimand:
    """One row of the table.

    Attributes:
        label: What a report calls it.
        axes: What its values are indexed by. The last is the argument of a function.
        transformed: What becomes of it when a transformed response is fitted. It is taken "back"
            as a value is, or as a "slope" or a "rate", or stays the "same". With None it is lost.
        base: The estimand that it is the slope of, or whose estimate serves if a fit has none.
        needs: The parts of a `Side` that `derive` uses.
        derive: Computes it from either side.
        has_signs: Whether each component's sign is arbitrary, so the nearer to the truth is taken.
        has_gaps: Whether an estimate may be NaN where it is not defined.
        is_reserved: Whether it is derived even if the scenario has a truth of this name, unless the
            fit has such an estimate too.
        is_linked: Whether it is on the scale of η, where the response is binomial or a count.
    """

    label: str
    axes: tuple[Axis, ...]
    transformed: Literal["back", "slope", "rate", "same"] | None = None
    base: str = ""
    needs: tuple[str, ...] = ()
    derive: Callable[[Side], Array] | None = None
    has_signs: bool = False
    has_gaps: bool = False
    is_reserved: bool = False
    is_linked: bool = False

    @property
    def is_function(self) -> bool:
        """Whether it is one or more functions of one argument, which can be drawn or integrated."""
        return self.axes[-1:] in (("time",), ("size",)) and self.axes.count("time") < 2

    @property
    def has_known_shape(self) -> bool:
        """Whether an answer has a row for each subject, or is one function, and so is checked."""
        return self.axes in (_CURVES, ("time",)) and not self.derive

    @property
    def is_by_subject(self) -> bool:
        """Whether it is a function of time for each subject."""
        return self.axes == _CURVES


_CURVES: tuple[Axis, ...] = ("subject", "time")
_ROWS: tuple[Axis, ...] = ("rows", "time")

ESTIMANDS = {
    "curves": Estimand("Each subject's true curve", _CURVES, "back"),
    "derivatives": Estimand("The slope of each subject's true curve", _CURVES, "slope", "curves"),
    "observations": Estimand("A new measurement of each subject", _CURVES, "back", "curves"),
    "held_out": Estimand("The observations that were hidden from the methods", ("observation",)),
    "mean": Estimand("The population's mean curve", ("time",), "back"),
    "mean_derivative": Estimand(
        "The slope of the population's mean curve", ("time",), "slope", "mean"
    ),
    "cluster_curves": Estimand("The mean curve of each cluster of subjects", _ROWS, "back"),
    "group_means": Estimand("The mean curve of each group", _ROWS, "back"),
    "coefficients": Estimand("The coefficient functions", _ROWS, "same", is_linked=True),
    "effect": Estimand(
        "The covariate's effect, as a function of time", _ROWS, "same", is_linked=True
    ),
    "marginal_effect": Estimand(
        "The log odds ratio or log rate ratio of the groups' means", _ROWS, is_linked=True
    ),
    "latent_curves": Estimand("Each subject's true log odds or log rate", _CURVES, is_linked=True),
    "latent_mean": Estimand("The mean of those log odds or log rates", ("time",), is_linked=True),
    "resampled_curves": Estimand("Each subject's true curve, with a bootstrap band", _ROWS, "back"),
    "gradient": Estimand("The rate of growth at each size", ("rows", "size"), "rate"),
    "adjusted_gradient": Estimand(
        "The rate of growth at each size, on the mean curve",
        ("rows", "size"),
        "rate",
        has_gaps=True,
    ),
    "covariance": Estimand(
        "The covariance of the true curves",
        ("time", "time"),
        needs=("covariance",),
        derive=lambda side: side["covariance"],
        is_reserved=True,
    ),
    "variance": Estimand(
        "The variance of the true curves at each time",
        ("time",),
        needs=("covariance",),
        derive=lambda side: np.diag(side["covariance"]),
    ),
    "eigenfunctions": Estimand(
        "The eigenfunctions of the true covariance",
        ("component", "time"),
        needs=("covariance",),
        derive=lambda side: side.components.on_grid,
        has_signs=True,
        is_reserved=True,
    ),
    "eigenvalues": Estimand(
        "The eigenvalues of the true covariance",
        ("component",),
        needs=("covariance",),
        derive=lambda side: side.components.eigenvalues,
        is_reserved=True,
    ),
    "scores": Estimand(
        "Each subject's true component scores",
        ("subject", "component"),
        needs=("covariance", "curves", "mean"),
        derive=lambda side: side.components.scores(side["curves"] - side["mean"]),
        has_signs=True,
        is_reserved=True,
    ),
    "noise_variance": Estimand(
        "The variance of the noise",
        (),
        needs=("noise_variance",),
        derive=lambda side: np.atleast_1d(side["noise_variance"]),
        is_reserved=True,
    ),
}
DERIVED = [name for name, row in ESTIMANDS.items() if row.derive]


def estimand(name: str) -> Estimand:
    """The row for a name. One that has none is a function, or several, of the user's own."""
    return ESTIMANDS.get(name) or Estimand(f"The truth named {name}", ("rows", "size"))


def label_of(name: str) -> str:
    """For a report."""
    own = name.removeprefix(NEW)
    if own != name and own in ESTIMANDS:
        return f"{ESTIMANDS[own].label}, for new subjects, who were not fitted"
    return estimand(name).label
