"""Any method, fitted to a transformed response."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np

from methods.core.abilities import Abilities
from methods.core.estimates import Estimate, WithBand
from methods.core.extrapolation import extrapolating
from methods.core.fit import Fit
from methods.core.method import Method, WithFamily
from methods.core.observations import Observations
from methods.core.scales import Rescaled, Scale, in_users_units
from methods.errors import check_choice
from methods.numerics.arrays import Array


@dataclass(frozen=True)
class Transformed(Method):
    """Fits a method to a transformed response, and gives the results in the data's own units.

    Curves, derivatives and bands are transformed back, so a curve is the median of the response and
    not its mean. The summary (such as `sigma`) and any coefficients stay on the transformed scale.

    Attributes:
        method: The method to fit.
        transform: "log", "sqrt" or "logit".
        bounds: For "logit", the lowest and highest values that the response could approach. For the
            others, optionally the lowest, which is 0 by default.
    """

    method: Method
    transform: str
    bounds: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_choice("transform", self.transform, ("log", "sqrt", "logit"))
        is_numbers = isinstance(self.bounds, list | tuple) and all(
            isinstance(bound, Real) and isfinite(bound) for bound in self.bounds
        )
        if self.transform == "logit":
            if not (is_numbers and len(self.bounds) == 2 and self.bounds[0] < self.bounds[1]):
                raise ValueError("logit needs a lower and an upper bound, as in 'bounds=[0,100]'")
        elif not is_numbers or len(self.bounds) > 1:
            raise ValueError(f"{self.transform} takes only a lower bound, as in 'bounds=[-1]'")
        if isinstance(self.method, WithFamily) and self.method.response.is_discrete:
            raise ValueError("a family has its own link: leave out the transform")
        if self.method.oracle_needs:
            raise ValueError("an oracle's truths are not on the transformed scale")

    @property
    def scale(self) -> Scale:
        """The transform and its inverse."""
        low = self.bounds[0] if self.bounds else 0
        return Scale(self.transform, float(low), float(self.bounds[1]) if self.bounds[1:] else inf)

    @property
    def _is_outside(self) -> bool:
        return self.abilities.is_outside

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        """Those of the method."""
        return self.method.needs_covariates

    @property
    def abilities(self) -> Abilities:
        """Those of the method."""
        return self.method.abilities

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        scale = self.scale
        fit = self.method.fit(scale.applied(data), rng)
        estimates = dict(fit.estimates)
        if self._is_outside:
            estimates = {name: _checked(fit, name) for name in estimates}
        fit.summary["transform"] = str(scale)  # in place, as R fills the summary later
        population = None if fit.population is None else Rescaled(fit.population, scale)
        return Fit(data.subjects, in_users_units(estimates, scale), fit.summary, population)


def _checked(fit: Fit, name: str) -> Estimate:
    """An estimate that goes through `Fit`, which checks what outside code answers."""

    @extrapolating()  # the outer fit warns
    def values(times: Array) -> Array:
        return fit.evaluate(name, times)

    bounds = extrapolating()(partial(fit.band, of=name))
    return WithBand(values, bounds) if fit.has_band(name) else values
