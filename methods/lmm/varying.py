"""The varying-coefficient mixed model of Lu and Xu: y = x'β(t) + z'b + noise, by REML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from methods.core.abilities import Abilities
from methods.core.fit import Fit
from methods.core.inference import as_summary
from methods.core.method import Method
from methods.core.observations import Observations
from methods.errors import FitError, check_choice, check_integer, check_names
from methods.lmm.information import covariance_of_components
from methods.lmm.predict import population_of, products_of
from methods.lmm.search import Model, Patterned
from methods.lmm.terms import terms_of
from methods.lmm.testing import band_tests
from methods.numerics.arrays import Array
from methods.numerics.bases import (
    Constant,
    Lines,
    SplineBasis,
    natural_splines,
    orthonormal_splines,
)

_MOST_KNOTS = 400


@dataclass(frozen=True, kw_only=True)
class VCMM(Method):
    """The varying-coefficient mixed model of Lu and Xu: y = x'β(t) + z'b + noise.

    It shows how covariates' effects change over time. The smoothness of each function in β and the
    covariance of the random effects b are estimated together by REML. Besides "curves" and "mean",
    the fit has "coefficients" if there are covariates: a row for each entry of x, with the Bayesian
    bands of the paper's (3.7). `Fit.test` asks whether a row's simultaneous band leaves out 0.

    Attributes:
        covariates: x is 1 and these. "all" stands for every column beyond subject, time and value.
        random: z is 1 and these, which may include "time". "all" stands for those in `covariates`.
        covariance: The form of b's covariance: "general", "diagonal", "identity" (a multiple of
            it), or "none" for no random effects.
        n_basis: The number of cubic B-splines for each function, or "all" for a knot at each
            distinct time.
    """

    covariates: Sequence[str] = ("all",)
    random: Sequence[str] = ("all",)
    covariance: str = "general"
    n_basis: int | str = 20

    def __post_init__(self) -> None:
        check_names("covariates", self.covariates)
        check_names("random", self.random)
        check_choice("covariance", self.covariance, ("general", "diagonal", "identity", "none"))
        if self.n_basis != "all":
            check_integer("n_basis", self.n_basis, 4)

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return tuple(n for n in (*self.covariates, *self.random) if n not in ("all", "time"))

    @property
    def abilities(self) -> Abilities:
        own = super().abilities
        return replace(own, covariates=None) if "all" in self.covariates else own

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        data.require_longitudinal()
        varying = _expanded(self.covariates, list(data.covariates))
        random = _expanded(self.random, varying)
        basis = self._basis(data)
        has_slope = "time" in random
        # z has time itself, so that D is in the data's units.
        own = Lines(0.0, 1.0) if has_slope else Constant()
        terms = terms_of(data, basis, own, varying, [name for name in random if name != "time"])
        products = products_of(terms, data)
        terms.require_distinct(data)

        roughness = np.diag(basis.roughness)
        balance = np.diag(products.xx)[:-1].reshape(-1, len(roughness)).mean(axis=1)
        typical = np.exp(np.log(roughness[2:]).mean())
        penalties = np.kron(np.diag(balance), roughness / typical)
        roots, patterns, names = structure(self.covariance, products.zz.sum(axis=0) / products.n)
        model = Model(products, penalties, Patterned(roots))
        parameters, converged = model.search("reml")
        at = model.solve(parameters)
        population = population_of(terms, data, at, at.variance, int(rng.integers(2**63)))

        scale = data.value.var()
        variances = np.diag(covariance_of_components(at, patterns, penalties > 0))
        errors = scale * np.sqrt(np.abs(variances))
        covariance = population.loadings @ population.loadings.T
        values = [
            *(covariance[pattern > 0].mean() for pattern in patterns),
            population.noise_variance,
        ]
        summary: dict[str, Any] = {
            "n_components": int(np.linalg.matrix_rank(at.relative)),
            "sigma": float(np.sqrt(population.noise_variance)),
            "converged": converged,
        }
        for name, value, error in zip([*names, "noise_variance"], values, errors, strict=True):
            summary |= {name: float(value), f"{name}_se": float(error)}
        summary |= as_summary(band_tests(population, data))
        return Fit(data.subjects, population.estimates(data), summary, population)

    def _basis(self, data: Observations) -> SplineBasis:
        """With a diagonal roughness, which is zero for the first two functions."""
        times = data.distinct_times
        if len(times) < 3:
            raise FitError("VCMM needs at least 3 distinct times to judge smoothness: use RI")
        if isinstance(self.n_basis, int):
            splines = orthonormal_splines(self.n_basis)
            return replace(splines, start=float(times[0]), width=float(np.ptp(times)))
        if len(times) > _MOST_KNOTS:
            raise FitError(
                f"n_basis=all allows {_MOST_KNOTS} distinct times: give a number instead"
            )
        splines = natural_splines(times, len(times))
        values, vectors = np.linalg.eigh(splines.roughness)
        if values[2] < 1e-13 * values[-1]:
            raise FitError("the times are too unevenly spread for n_basis=all: give a number")
        return replace(splines.times(vectors), roughness=np.diag([0, 0, *values[2:]]))


def _expanded(names: Sequence[str], every: Sequence[str]) -> tuple[str, ...]:
    """The names without repeats, and with `every` in place of "all"."""
    expanded: list[str] = []
    for name in names:
        expanded.extend(every if name == "all" else [name])
    return tuple(dict.fromkeys(expanded))


def structure(kind: str, moments: Array) -> tuple[Array, Array, list[str]]:
    """The patterns of Λ, those of D, and the names of D's entries.

    Λ's are scaled by z's second `moments`, so that the search does not depend on z's units.
    """
    size = len(moments)
    if kind == "general":
        pairs = [(i, j) for i in range(size) for j in range(i + 1)]
    elif kind == "diagonal":
        pairs = [(i, i) for i in range(size)]
    elif kind == "identity":
        pairs = [(0, 0)]
    else:
        pairs = []
    lower = np.zeros((len(pairs), size, size))
    for position, pair in enumerate(pairs):
        lower[position][pair] = 1
    if kind == "identity":
        lower[0] = np.eye(size)
        unit = np.eye(size) / np.sqrt(np.diag(moments).mean())
    else:
        unit = np.diag(np.diag(moments) ** -0.5)
    names = [f"d_{j + 1}{i + 1}" for i, j in pairs]
    return unit @ lower, np.maximum(lower, lower.mT), names
