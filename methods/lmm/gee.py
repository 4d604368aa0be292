"""GEE: the population's mean curve and marginal effects, from statsmodels."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from methods.core.abilities import Abilities
from methods.core.estimates import Estimate
from methods.core.families import FAMILIES, Family, warn_if_separated
from methods.core.fit import Fit
from methods.core.inference import as_summary
from methods.core.marginal import Marginal, Patterns
from methods.core.method import WithFamily
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.tidy import as_entries
from methods.errors import FitError, check_choice, check_integer, check_names
from methods.lmm.fixed import FixedFunctions, marginal_of
from methods.lmm.terms import Terms, averages, terms_of
from methods.lmm.testing import wald_tests
from methods.numerics.arrays import Array
from methods.numerics.bases import Constant, Lines, orthonormal_splines

_MOST_TRIALS = 2_000_000


@dataclass(frozen=True, eq=False)
class Averaged(Population):
    """A model of the mean alone, on the link's scale."""

    terms: Terms
    fixed: Array
    fixed_covariance: Array
    typical: Array
    freedom: float
    family: Family
    patterns: Patterns

    @property
    def _functions(self) -> FixedFunctions:
        parts = self.terms, self.fixed, self.fixed_covariance, self.typical
        return FixedFunctions(*parts, lambda weights: self.freedom)

    @cached_property
    def _marginal(self) -> Marginal:
        own = self.fixed, self.fixed_covariance
        return marginal_of(self.family, self.terms, self.patterns, *own, 0)

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        linear = self._functions.estimates()
        if not self.family.is_discrete:
            return linear
        found = self._marginal.estimates(self.terms.with_levels(self.patterns))
        return found | ({"marginal_effect": linear["effect"]} if "effect" in linear else {})

    def effect(self, name: str, between: Any) -> Estimate | None:
        return self._functions.effect(name, between)

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        if self.family.is_discrete:
            return self._marginal.groups(self.terms.covariates, name, levels)
        return self._functions.groups(name, levels)


@dataclass(frozen=True, kw_only=True)
class GEE(WithFamily):
    """Generalised estimating equations (Liang and Zeger 1986), with sandwich standard errors.

    It has mean curves but no subjects' curves. Its effects are marginal: with a `family`, they
    compare the groups' mean odds or rates. So it has "marginal_effect", and never "effect".

    Attributes:
        covariates: Columns of numbers or of words. Each has an effect that changes with time.
        n_basis: The mean and each effect are straight lines on the link's scale if this is 2, and
            otherwise cubic splines with so many coefficients.
        correlation: The working correlation, "exchangeable" or "independence".
        family: "gaussian", "binomial", "poisson" or "negative_binomial".
        trials: For "binomial", the column with each value's number of trials.
        exposure: For counts, the column that each count's rate is multiplied by.
    """

    DECLARED = Abilities(
        adopts_covariates="always",
        families=FAMILIES,
        predictions=False,
        estimands=("mean", "group_means", "coefficients", "effect", "marginal_effect"),
    )

    covariates: Sequence[str] = ()
    n_basis: int = 2
    correlation: str = "exchangeable"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_names("covariates", self.covariates)
        check_choice("correlation", self.correlation, ("exchangeable", "independence"))
        check_integer("n_basis", self.n_basis, 2)
        if self.n_basis == 3:
            raise ValueError("n_basis must be 2 for straight lines, or at least 4 for splines")

    def load_kernels(self) -> None:
        import_module("statsmodels.genmod.generalized_estimating_equations")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        family = self.response
        if family.is_discrete:
            family.require_varied(data)
            warn_if_separated(family, data, list(self.covariates))
        data.require_longitudinal()
        basis: Any = Lines(float(data.time.mean()), float(data.time.std()))
        if self.n_basis > 2:
            start, end = data.span
            basis = replace(orthonormal_splines(self.n_basis), start=start, width=end - start)
        terms = terms_of(data, basis, Constant(), self.covariates, ())
        terms.require_distinct(data)
        design, weights = terms.designs(data)[0], averages(data, terms.weights(data))
        if np.linalg.matrix_rank(design / np.abs(design).max(axis=0)) < design.shape[1]:
            raise FitError("the times are too few for so many splines: lower n_basis")
        fixed, covariance, summary = self._solved(data, design)
        freedom = float(max(len(weights) - weights.shape[1], 1))
        parts = terms, fixed, covariance, weights.mean(axis=0), freedom
        model = Averaged(*parts, family, Patterns.of(weights[:, 1:]))
        summary |= as_summary(wald_tests(model)) | as_entries(_average_effects(model, data))
        entries = family.entries if family.is_discrete else {}
        return Fit(data.subjects, model.estimates(data), entries | summary, model)

    def _solved(self, data: Observations, design: Array) -> tuple[Array, Array, dict[str, Any]]:
        """statsmodels takes one trial to a row. r is found by moments, from a first fit."""
        from statsmodels.genmod import cov_struct, families
        from statsmodels.genmod.generalized_estimating_equations import GEE as Equations

        sizes, values, rows = self.response.sizes(data), data.value, np.arange(len(design))
        if self.response.is_binomial:
            if sizes.sum() > _MOST_TRIALS:
                raise FitError(f"GEE takes at most {_MOST_TRIALS:,} trials in all: use RS")
            rows = np.repeat(rows, sizes.astype(int))
            values = 1.0 * (np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows] < values[rows])
        is_count = self.family in ("poisson", "negative_binomial")

        def fitted(family: Any) -> Any:
            working = getattr(cov_struct, self.correlation.capitalize())()
            offset = np.log(sizes) if is_count else None
            own = values, design[rows], data.subject[rows]
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                return Equations(*own, family=family, cov_struct=working, offset=offset).fit(
                    ctol=1e-8
                )

        first = families.Poisson if is_count else getattr(families, self.family.capitalize())
        try:
            result = fitted(first())
            if self.family == "negative_binomial":
                means = result.fittedvalues
                excess = ((values - means) ** 2 - means).sum() / (means**2).sum()
                result = fitted(families.NegativeBinomial(alpha=max(excess, 1e-8)))
        except (ValueError, np.linalg.LinAlgError):
            result = None
        if result is None or not np.isfinite(result.cov_robust).all():
            raise FitError("GEE's equations have no solution: try correlation=independence, or RS")
        return result.params, result.cov_robust, {"converged": bool(result.converged)}


def _average_effects(model: Averaged, data: Observations) -> pd.DataFrame:
    """Each effect, or without any the mean, on the link's scale and averaged over the times."""
    names = model.terms.varying or ("mean",)
    basis = model.terms.basis(np.linspace(*data.span, 201))
    average = np.trapezoid(basis, dx=1 / 200, axis=0)
    weights = np.kron(np.eye(len(model.typical))[-len(names) :], average)
    errors = np.sqrt(np.diag(weights @ model.fixed_covariance @ weights.T))
    terms = [f"{name} on average" for name in names]
    return pd.DataFrame(
        {"term": terms, "estimate": weights @ model.fixed, "se": errors, "df": model.freedom}
    )
