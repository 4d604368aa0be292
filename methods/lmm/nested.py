"""Penalised subject curves (Djeundje and Currie 2010): M1 to M4, and the standard model.

A curve is a population function plus the subject's own. Each is a spline on equally spaced knots,
whose penalty is either differences of B-spline coefficients or the squared coefficients of
truncated polynomials. A truncated polynomial's coefficient is a jump in a derivative, so both are
computed on B-splines, which avoids the truncated bases' ill conditioning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import factorial, inf, log
from typing import Any

import numpy as np
from scipy.linalg import eigh

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, check_between, check_choice, check_integer
from methods.lmm.criteria import Products, Solution
from methods.lmm.predict import population_of, products_of
from methods.lmm.search import Model, Patterned, Shrunk
from methods.lmm.terms import Terms
from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis, uniform_splines

_BASES = ("bspline", "truncated")


@dataclass(frozen=True, kw_only=True)
class _Nested(Method):
    """The settings and steps that `PenalisedCurves` and `TruncatedLines` share.

    Attributes:
        n_knots: The number of equally spaced inner knots of the population's spline.
        n_subject_knots: The number for each subject's spline. By default the same.
        order: The order of the population's penalty, which leaves polynomials below this degree
            free.
        group: A covariate, each of whose levels gets a population curve in "group_means".
    """

    n_knots: int = 12
    n_subject_knots: int | None = None
    order: int = 2
    group: str | None = None

    def __post_init__(self) -> None:
        check_integer("n_knots", self.n_knots, 1)
        if self.n_subject_knots is not None:
            check_integer("n_subject_knots", self.n_subject_knots, 1)
        check_integer("order", self.order, 2)
        if self.order > 4:
            raise ValueError(f"order must be 2, 3 or 4, not {self.order}")

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return () if self.group is None else (self.group,)

    def _setup(
        self, data: Observations, kind: str, subject_basis: SplineBasis
    ) -> tuple[Terms, Products, Array, float]:
        """With the population's penalty (1, p), and the λ that a weight of 1 on it amounts to."""
        splines = _splines(data, kind, self.n_knots, self.order)
        values, vectors = np.linalg.eigh(splines.roughness)
        values[: self.order] = 0
        levels: tuple[str, ...] = ()
        if self.group is not None:
            labels = data.covariate(self.group).astype(str)
            levels = tuple(np.unique(labels).tolist())
        terms = Terms(splines.times(vectors), subject_basis, group=self.group, levels=levels)
        for weight in terms.weights(data).T:
            if len(np.unique(data.time[weight > 0])) <= self.order:
                raise FitError(
                    f"each population curve needs over {self.order} distinct times: use RI"
                )
        products = products_of(terms, data)
        typical_roughness = np.exp(np.log(values[self.order :]).mean())
        unit = np.diag(products.xx)[:-1].mean() / typical_roughness
        return terms, products, unit * np.tile(values, max(len(levels), 1))[None], unit

    def _fit(
        self, data: Observations, terms: Terms, at: Solution, by: str, seed: int, **own: Any
    ) -> Fit:
        rss, trace = at.rss_and_trace
        n = len(data.time)
        scale = float(data.value.var())
        if n - trace < 1:
            raise FitError("the curves interpolate the data: use criterion=reml, or fewer knots")
        variance = at.variance if by == "reml" else rss / (n - trace)
        population = population_of(terms, data, at, variance, seed)
        summary = {
            "n_components": at.relative.shape[1],
            "sigma": float(np.sqrt(population.noise_variance)),
            "rss": rss * scale,
            "trace": trace,
            "bic": at.bic + n * log(scale),
        }
        return Fit(data.subjects, population.estimates(data), summary | own, population)


@dataclass(frozen=True, kw_only=True)
class PenalisedCurves(_Nested):
    """M1 to M4 of Djeundje and Currie (2010): a population spline plus one for each subject.

    The population's spline is penalised for roughness (λ), and each subject's for roughness (λ₁)
    and for size (λ₂). Bands are the posterior's, the paper's (5.1).

    Attributes:
        population: The population's basis: "bspline" (M1 and M3) or "truncated" (M2 and M4).
        subjects: The subjects' basis: "bspline" (M1 and M4) or "truncated" (M2 and M3).
        criterion: How the three weights are chosen: "reml", or "bic", which is meant for dense
            data.
        weights: Fixes (λ, λ₁, λ₂), as the paper defines them.
        n_knots: The number of equally spaced inner knots of the population's spline.
        n_subject_knots: The number for each subject's spline. By default the same.
        order: The order of the population's penalty, which leaves polynomials below this degree
            free.
        group: A covariate, each of whose levels gets a population curve in "group_means".
    """

    population: str = "bspline"
    subjects: str = "bspline"
    criterion: str = "reml"
    weights: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("population", self.population, _BASES)
        check_choice("subjects", self.subjects, _BASES)
        check_choice("criterion", self.criterion, ("reml", "bic"))
        if not isinstance(self.weights, list | tuple) or len(self.weights) not in (0, 3):
            raise ValueError(f"weights must be a list of three numbers, not {self.weights!r}")
        for weight in self.weights:
            check_between("each of weights", weight, 0, inf)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        splines = _splines(data, self.subjects, self.n_subject_knots or self.n_knots, 2)
        size = np.eye(len(splines.roughness))
        if self.subjects == "truncated":  # the function's own squares, at the distinct times
            values = splines(data.distinct_times)
            size = values.T @ values
        # One basis makes both penalties diagonal.
        ratio = np.trace(size) / np.trace(splines.roughness)
        shares, vectors = eigh(size, size + ratio * splines.roughness)
        shares = np.clip(shares, 0, 1)
        shares[-2:] = 1  # the straight lines have no roughness
        terms, products, penalty, unit = self._setup(data, self.population, splines.times(vectors))
        seen = np.einsum("dqq->", products.zz) / products.zz[..., 0].size
        covariance = Shrunk(seen * np.array([10 * (1 - shares), shares / 10]))
        model = Model(products, penalty, covariance)
        units = np.array([unit, 10 * seen * ratio, seen / 10])
        if self.weights:
            parameters = np.log(np.array(self.weights) / units)
            converged = True
        else:
            parameters, converged = model.search(self.criterion)
        names = ("lambda", "lambda_1", "lambda_2")
        weights = dict(zip(names, (units * np.exp(parameters)).tolist(), strict=True))
        at = model.solve(parameters)
        seed = int(rng.integers(2**63))
        return self._fit(data, terms, at, self.criterion, seed, converged=converged, **weights)


@dataclass(frozen=True, kw_only=True)
class TruncatedLines(_Nested):
    """The standard mixed model with truncated lines: (2.4) of Djeundje and Currie (2010).

    Each subject has a random line, and independent changes of its slope at the knots. It is fitted
    by REML. Its variance can only grow along `direction`, which biases the population curve and
    makes its band fan out. It is here as a baseline, and also takes `n_knots`, `n_subject_knots`,
    `order` and `group`, as `PenalisedCurves` does.

    Attributes:
        direction: Whether the truncated lines run "forward" or "backward" in time.
    """

    direction: str = "forward"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("direction", self.direction, ("forward", "backward"))

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        count = self.n_subject_knots or self.n_knots
        knots = np.linspace(0, 1, count + 2)
        along = knots if self.direction == "forward" else 1 - knots
        # The coefficients of linear B-splines are the values at the knots.
        lines = np.column_stack(
            [np.ones_like(along), 3 * along, np.maximum(along[:, None] - knots[1:-1], 0)]
        )
        basis = _splines(data, "truncated", count, 2).times(lines)
        terms, products, penalty, _ = self._setup(data, "truncated", basis)
        patterns = np.zeros((4, count + 2, count + 2))
        patterns[[0, 1, 2], [0, 1, 1], [0, 0, 1]] = 1
        patterns[3, 2:, 2:] = 3 * np.eye(count)
        model = Model(products, penalty, Patterned(patterns))
        parameters, converged = model.search("reml")
        seed = int(rng.integers(2**63))
        return self._fit(data, terms, model.solve(parameters), "reml", seed, converged=converged)


def _splines(data: Observations, kind: str, n_knots: int, order: int) -> SplineBasis:
    """B-splines whose knots go on at the same spacing beyond the range, and their penalty."""
    degree = 3 if kind == "bspline" else order - 1
    width = float(np.ptp(data.time))
    size = n_knots + degree + 1
    differences = np.diff(np.eye(size), order, axis=0)
    if kind == "truncated":
        differences /= factorial(degree) * (width / (n_knots + 1)) ** degree
    splines = uniform_splines(size, degree)
    return SplineBasis(splines, differences.T @ differences, float(data.time.min()), width)
