"""RI and RS: linear mixed models by REML, or generalised ones by maximum likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from math import log, sqrt
from typing import Any

import numpy as np

from methods.core.abilities import Abilities
from methods.core.families import (
    FAMILIES,
    warn_if_mean_is_off,
    warn_if_overdispersed,
    warn_if_separated,
)
from methods.core.fit import Fit
from methods.core.inference import as_summary
from methods.core.method import WithFamilyAndCluster
from methods.core.observations import Observations
from methods.errors import FitError, check_choice, check_integer, check_names
from methods.lmm import lines_reml as reml
from methods.lmm.clustered import fit_clustered
from methods.lmm.predict import Mixed, population_of, products_of
from methods.lmm.search import Model, Patterned
from methods.lmm.terms import Terms, terms_of
from methods.lmm.testing import wald_tests
from methods.lmm.varying import structure
from methods.numerics.bases import Constant, Lines

_MOST_NODES = 100
_SINGULAR = 1e-3  # a random effect's SD, over σ, below which it counts as zero


@dataclass(frozen=True, kw_only=True)
class MixedModel(WithFamilyAndCluster):
    """RI and RS: a straight line for each subject, from a linear mixed model fitted by REML.

    Bands come from the prediction error variance, which includes the error in the fixed effects and
    treats the variance components as known.

    With a `family`, the lines are log odds or log rates, and the fit is that of R's glmer.

    Attributes:
        random: "intercept" for a random intercept (RI), or "slopes" for a correlated random
            intercept and slope (RS).
        covariates: Columns of numbers or of words. Each gets an effect and an interaction with
            time, which `Fit.test` tests together by Wald's F. `Fit.contrast` gives their sum.
        engine: With "statsmodels", our own search finds the optimum, and statsmodels' `MixedLM`
            only checks that its gradient is zero there. "numpy" skips that check, as do fits with
            covariates or a singular covariance. With "mixedlm", `MixedLM` does the whole fit.
        family: "gaussian", "binomial", "poisson" or "negative_binomial".
        trials: For "binomial", the column with each value's number of trials.
        exposure: For counts, the column that each count's rate is multiplied by.
        cluster: The column that has each subject's cluster. Clusters get the same random effects as
            subjects. The fit then has `terms`, "cluster_curves", and the degrees of freedom of
            R's lmerTest. It is for normal values only.
        n_nodes: For RI with a family, the nodes of adaptive quadrature, as glmer's nAGQ. With 1 it
            is Laplace's method, which is poor for few binary values and a large variance.
    """

    DECLARED = Abilities(adopts_covariates="alone", families=FAMILIES)

    random: str = "intercept"
    covariates: Sequence[str] = ()
    engine: str = "statsmodels"
    n_nodes: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("n_nodes", self.n_nodes, 1)
        if self.n_nodes > 1 and not (self.response.is_discrete and self.random == "intercept"):
            raise ValueError("n_nodes is for RI with a family: leave it out")
        if self.n_nodes > _MOST_NODES:
            raise ValueError(f"n_nodes must be at most {_MOST_NODES}")
        if self.response.is_discrete and self.engine == "mixedlm":
            raise ValueError("MixedLM fits only normal values: leave out engine")
        if self.cluster is not None and self.response.is_discrete:
            raise ValueError("RI and RS take clusters only for normal values: use PL-Robust")
        if self.cluster is not None and self.engine == "mixedlm":
            raise ValueError("MixedLM is not used with clusters: leave out engine")
        check_choice("random", self.random, ("intercept", "slopes"))
        check_names("covariates", self.covariates)
        check_choice("engine", self.engine, ("statsmodels", "numpy", "mixedlm"))
        if self.engine != "numpy" and not self.response.is_discrete:
            # Now, since that would count as a fit's time.
            import_module("statsmodels.regression.mixed_linear_model")

    def load_kernels(self) -> None:
        if self.response.is_discrete:
            import_module("methods.lmm.generalised")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        size = 1 if self.random == "intercept" else 2
        if self.response.is_discrete:
            return self._generalised(data, size)
        data.require_longitudinal()
        if size == 2 and len(data.distinct_times) == 2 and data.is_new_time.all():
            raise FitError(
                "with two distinct times, random slopes cannot be told from noise: use RI"
            )
        origin, unit = data.time.mean(), data.time.std()
        centre, scale = data.value.mean(), data.value.std()

        basis = Lines(float(origin), float(unit))
        if self.covariates or self.cluster or self.engine == "mixedlm":
            own = basis if size == 2 else Constant()
            return self._with_terms(data, terms_of(data, basis, own, self.covariates, ()), unit)
        design = np.column_stack([basis(data.time), (data.value - centre) / scale])
        reduced = reml.Reduced.of(data, design[:, 1], design[:, 2])
        best, converged = reml.optimise(reduced, size)
        # MixedLM inverts the random effects' covariance, so it cannot take a singular one.
        rank = _rank(best.relative)
        if rank == size and self.engine == "statsmodels":
            from methods.lmm.finishing import finish

            best = finish(design, data.subject, reduced, best)

        noise = scale**2 * best.variance
        fixed = scale * best.fixed + [centre, 0]
        covariance = scale**2 * best.fixed_covariance
        loadings = sqrt(noise) * best.relative
        population = Mixed(Terms(basis), fixed, covariance, loadings, float(noise), np.ones(1))
        summary = {
            "n_components": size,
            "sigma": float(scale * sqrt(best.variance)),
            "converged": converged,
            "singular": rank < size,
            "reml_loglik": -best.deviance / 2 - (reduced.n - 2) * log(scale) - log(unit),
        }
        return Fit(data.subjects, population.estimates(data), summary, population)

    def _generalised(self, data: Observations, size: int) -> Fit:
        from methods.lmm.generalised import fit_generalised

        family = self.response
        family.require_varied(data)
        data.require_longitudinal()
        basis = Lines(float(data.time.mean()), float(data.time.std()))
        terms = terms_of(data, basis, basis if size == 2 else Constant(), self.covariates, ())
        terms.require_distinct(data)
        warn_if_separated(family, data, list(self.covariates))
        population, summary = fit_generalised(data, terms, family, self.n_nodes)
        summary |= as_summary(wald_tests(population))
        fit = Fit(data.subjects, population.estimates(data), summary, population, data)
        if family.name == "poisson" or family.size:
            warn_if_overdispersed(family, data, fit.fitted())
        warn_if_mean_is_off(family, data, fit.mean)
        return fit

    def _with_terms(self, data: Observations, terms: Terms, unit: float) -> Fit:
        """For any covariates. The basis counts time in this `unit`."""
        terms.require_distinct(data)
        if (clusters := self.clusters_in(data)) is not None:
            model, entries = fit_clustered(data, terms, clusters)
            return Fit(data.subjects, model.estimates(data), entries, model)
        population, summary = _by_search(data, terms)
        if self.engine == "mixedlm":
            from methods.lmm.mixedlm import fit_by_mixedlm

            population, summary = fit_by_mixedlm(data, terms, population)
            summary["reml_loglik"] -= len(population.typical) * log(unit)
            relative = population.loadings / summary["sigma"]
            summary["singular"] = _rank(relative) < len(relative)
        summary = {"n_components": len(population.loadings)} | summary
        summary |= as_summary(wald_tests(population))
        return Fit(data.subjects, population.estimates(data), summary, population)


def _rank(relative: np.ndarray) -> int:
    return int((np.linalg.svd(relative, compute_uv=False) > _SINGULAR).sum())


def _by_search(data: Observations, terms: Terms) -> tuple[Mixed, dict[str, Any]]:
    products = products_of(terms, data)
    roots, _, _ = structure("general", products.zz.sum(axis=0) / products.n)
    model = Model(products, np.zeros((0, len(products.xx) - 1)), Patterned(roots))
    parameters, converged = model.search("reml")
    at = model.solve(parameters)
    population = population_of(terms, data, at, at.variance, None)
    return population, {"sigma": sqrt(population.noise_variance), "converged": converged}
