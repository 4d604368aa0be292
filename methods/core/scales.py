"""Fitting on a transformed scale, and giving the results back in the user's units.

If η = g(y) is fitted, each curve and each bound comes back as g⁻¹(η). Since g⁻¹ rises, a band keeps
its coverage, and a curve that was a mean of η is a median of y. A slope is η' times that of g⁻¹.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from methods.core.clusters import Clusters
from methods.core.covariates import Covariate
from methods.core.estimands import estimand
from methods.core.estimates import BandedEstimate, DrawnEstimate, Estimate, WithBand
from methods.core.families import Family
from methods.core.observations import LIMITS, Observations
from methods.core.population import Monitored, Population
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.quantiles import simultaneous_bounds


@dataclass(frozen=True)
class Scale:
    """log(y - low), √(y - low), or the logit of y's share of the way from low to high."""

    kind: str
    low: float
    high: float

    def __str__(self) -> str:
        if self.kind == "logit":
            return f"logit from {self.low:g} to {self.high:g}"
        return f"{self.kind} from {self.low:g}" if self.low else self.kind

    def forward(self, values: Array) -> Array:
        """From the user's units."""
        above = values - self.low
        if self.kind == "logit":
            return np.asarray(logit(above / (self.high - self.low)))
        return np.log(above) if self.kind == "log" else np.sqrt(above)

    def back(self, values: Array) -> Array:
        """To the user's units."""
        if self.kind == "logit":
            return np.asarray(self.low + (self.high - self.low) * expit(values))
        return self.low + (
            np.exp(np.minimum(values, 300)) if self.kind == "log" else np.maximum(values, 0) ** 2
        )

    def slope(self, values: Array) -> Array:
        """The derivative of `back`."""
        if self.kind == "logit":
            return np.asarray((self.high - self.low) * expit(values) * expit(-values))
        return np.exp(values) if self.kind == "log" else 2 * np.maximum(values, 0)

    def applied(self, data: Observations) -> Observations:
        """The observations on this scale. Values that it cannot take are refused."""
        with np.errstate(all="ignore"):
            values = self.forward(data.value)
            limits = {n: self.forward(data._limits(n)) for n in LIMITS if n in data.covariates}
        for name, limit in limits.items():
            if (np.isfinite(limit) != np.isfinite(data._limits(name))).any():
                raise FitError(f"the {self} cannot be taken of a detection limit: widen the bounds")
        if not (is_finite := np.isfinite(values)).all():
            least, most = data.value.min(), data.value.max()
            room = float(f"{(most - least) / 50:.1g}")
            bounds = [min(least - room, self.low), max(most + room, self.high)]
            wider = ",".join(f"{bound:.12g}" for bound in bounds[: 1 + (self.kind == "logit")])
            row = int(is_finite.argmin())
            raise FitError(
                f"the {self} cannot be taken of {data.value[row]:g} (subject "
                f"{data.subjects[data.subject[row]]}, time {data.time[row]:g}). Such values number "
                f"{(~is_finite).sum():,}. Mend any that are slips, or put the bounds outside the "
                f"data, as in 'bounds=[{wider}]'."
            )
        values.flags.writeable = False
        return replace(data, value=values, covariates={**data.covariates, **limits})


def scale_of(family: Family) -> Scale:
    """That of η."""
    return Scale("logit", 0.0, 1.0) if family.is_binomial else Scale("log", 0.0, np.inf)


def in_users_units(estimates: Mapping[str, Estimate], scale: Scale) -> dict[str, Estimate]:
    """Coefficients stay on the transformed scale. Other estimates that have no meaning go."""
    found = {}
    for name, estimate in estimates.items():
        match (row := estimand(name)).transformed:
            case "same":
                found[name] = estimate
            case "back":
                found[name] = taken_back(estimate, scale)
            case "slope":
                found[name] = _slope(estimate, estimates[row.base], scale)
            case "rate":
                found[name] = _rate(estimate, scale)
    return found


def taken_back(estimate: Estimate, scale: Scale) -> Estimate:
    """With its band and any draws."""
    if isinstance(estimate, DrawnEstimate):
        return DrawnBack(estimate, scale)

    if isinstance(estimate, BandedEstimate):
        return _Back(estimate, scale)
    return lambda times: scale.back(estimate(times))


def _rate(rate: Estimate, scale: Scale) -> Estimate:
    """A rate of growth, as a function of the size that has been reached."""

    def values(sizes: Array) -> Array:
        return scale.slope(scale.forward(sizes)) * rate(scale.forward(sizes))

    def bounds(sizes: Array, level: float, simultaneous: bool) -> Array:
        assert isinstance(rate, BandedEstimate)
        at = scale.forward(sizes)
        return scale.slope(at) * np.array(rate.band(at, level, simultaneous))

    return WithBand(values, bounds) if isinstance(rate, BandedEstimate) else values


def _slope(slopes: Estimate, curves: Estimate, scale: Scale) -> Estimate:
    if isinstance(slopes, DrawnEstimate) and isinstance(curves, DrawnEstimate):
        return _DrawnSlope(slopes, curves, scale)
    return lambda times: scale.slope(curves(times)) * slopes(times)


@dataclass(frozen=True, eq=False)
class _Back(BandedEstimate):
    fitted: BandedEstimate
    scale: Scale

    def __call__(self, times: Array) -> Array:
        return self.scale.back(self.fitted(times))

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        lower, upper = self.fitted.band(times, level, simultaneous)
        return self.scale.back(lower), self.scale.back(upper)

    def own_draws(self, times: Array) -> Any:
        blocks = self.fitted.own_draws(times)
        return None if blocks is None else map(self.scale.back, blocks)


@dataclass(frozen=True, eq=False)
class DrawnBack(_Back, DrawnEstimate):
    """An estimate with joint draws, in the user's units."""

    fitted: DrawnEstimate

    def at_pairs(self, subjects: Array, times: Array) -> Array | None:
        values = self.fitted.at_pairs(subjects, times)
        return None if values is None else self.scale.back(values)

    def blocks(self, times: Array) -> Iterator[Array]:
        return map(self.scale.back, self.fitted.blocks(times))


@dataclass(frozen=True, eq=False)
class _DrawnSlope(DrawnEstimate):
    """The slopes' draws are those of the curves' draws."""

    slopes: DrawnEstimate
    curves: DrawnEstimate
    scale: Scale

    def __call__(self, times: Array) -> Array:
        return self.scale.slope(self.curves(times)) * self.slopes(times)

    def blocks(self, times: Array) -> Iterator[Array]:
        for heights, slopes in zip(
            self.curves.blocks(times), self.slopes.blocks(times), strict=True
        ):
            yield self.scale.slope(heights) * slopes

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        bounds = []
        for block in self.blocks(times):
            for values in block.reshape(len(block), -1, len(times)).transpose(1, 2, 0):
                if simultaneous:
                    bounds.append(simultaneous_bounds(values, level))
                else:
                    bounds.append(np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=1))
        lower, upper = np.stack(bounds, axis=1) if block.ndim > 2 else bounds[0]
        return lower, upper


@dataclass(frozen=True, eq=False)
class Rescaled(Population):
    """A model of the transformed response, which takes and gives the user's units."""

    model: Population
    scale: Scale

    @property
    def terms(self) -> Any:
        """The model's own, which name its groups and coefficients."""
        return getattr(self.model, "terms", None)

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return self.model.covariates

    @property
    def clusters(self) -> Clusters | None:
        return self.model.clusters

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        return in_users_units(self.model.estimates(self.scale.applied(data)), self.scale)

    def effect(self, name: str, between: Any) -> Estimate | None:
        return self.model.effect(name, between)

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        found = self.model.groups(name, levels)
        return None if found is None else taken_back(found, self.scale)

    def domain(self) -> tuple[float, float] | None:
        return self.model.domain()

    def outlier_probabilities(self, data: Observations) -> Array | None:
        return self.model.outlier_probabilities(self.scale.applied(data))

    def monitored(self) -> dict[str, Monitored]:
        return self.model.monitored()

    def for_new_subjects(self) -> "Rescaled":
        return replace(self, model=self.model.for_new_subjects())

    def counts(self, data: Observations) -> dict[str, int]:
        return self.model.counts(self.scale.applied(data))

    def at_own_covariates(self, values: Array, data: Observations, fitted: Observations) -> Array:
        with np.errstate(all="ignore"):  # a curve may have reached a bound, to rounding
            before = self.scale.forward(values)
        after = self.model.at_own_covariates(before, data, self.scale.applied(fitted))
        return values if after is before else self.scale.back(after)
