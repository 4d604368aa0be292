"""A fit to binomial values or counts: the latent curves' posterior, and what follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from methods.core.estimates import Estimate
from methods.core.families import Family
from methods.core.marginal import Marginal, Patterns
from methods.core.observations import Observations
from methods.core.population import Mechanism
from methods.core.sampled import OfPopulation
from methods.core.scales import DrawnBack, scale_of
from methods.numerics.arrays import Array
from methods.robust.curves.scores import Working
from methods.robust.curves.visits import Visits
from methods.robust.observations.discrete import Discrete
from methods.robust.observations.response import Response
from methods.robust.observations.sites import Sites
from methods.robust.posterior.clusters import latent_cluster_curves
from methods.robust.posterior.estimates import Curves, Slopes, slope_of
from methods.robust.posterior.model import Model
from methods.robust.posterior.population import Posterior
from methods.robust.posterior.subjects import Subjects

_MOST_DRAWS = 400  # behind the population's curves


@dataclass(frozen=True, kw_only=True)
class _Linked(Response):
    """From the model's curves to probabilities or rates."""

    family: Family

    @property
    def is_linear(self) -> bool:
        return False

    def expected(self, mean: Array, variance: Array | float = 0.0) -> Array:
        if not self.family.is_binomial:
            # Among zeros, η's law has a long lower tail. A normal one as wide has an upper tail
            # too, which would put the mean rate above its band. So beyond an SD of 2 it is cut.
            variance = np.minimum(variance, 2 * np.sqrt(variance))
        return self.family.expected(self.link.back(mean), variance)

    def of_draws(self, latent: Array, order: int = 0) -> Array:
        curves = self.expected(latent)
        return curves * (1 - curves) if order and self.family.is_binomial else curves


class _SubjectsOfSites(Subjects):
    def __init__(self, model: Model, visits: Visits, number: int, family: Family) -> None:
        self.model, self.visits, self.number = model, visits, number
        self._sites = Sites(Discrete(family, model.response.link.centre), visits, model.gap)

    @cached_property
    def _settled(self) -> list[Array]:
        found = []
        for drawn in self.model.applied:
            working = self._sites.settle(drawn).working(drawn.effects, drawn.scales)
            found.append(np.array(working[:2], np.float32))
        return found

    def _working(self, number: int) -> Working:
        values, variances = self._settled[number].astype(float)
        scales = self.model.applied[number].scales
        return Working(values, variances, self.visits.subject_scales(scales))


@dataclass(frozen=True, eq=False)
class DiscretePosterior(Posterior):
    """Its `model`, and so its covariance, coefficients and contrasts, are those of η."""

    family: Family
    patterns: Patterns

    def _new_blocks(self, data: Observations) -> list[Subjects]:
        self.family.require(data)
        parts = enumerate(self._parts(data, self.family.sizes(data)))
        return [_SubjectsOfSites(*part, k, self.family) for k, part in parts]

    @property
    def _response(self) -> Response:
        return _Linked(self.model.response.link, 0.0, family=self.family)

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        of_latent = super().estimates(data)
        latent: Any = of_latent["curves"]
        kept = {n: of_latent[n] for n in ("covariance", "coefficients", "effect") if n in of_latent}
        found: dict[str, Estimate] = {
            "curves": Curves(latent.latent, self._response),
            "derivatives": Slopes(latent.latent, self._response),
            "latent_curves": latent,
            "latent_mean": of_latent["mean"],
        }
        means = self._marginal.estimates(self.covariates)
        found["mean_derivative"] = OfPopulation(slope_of(self._marginal.mean().sample, self.model))
        if self.model.nesting is not None:
            found["cluster_curves"] = DrawnBack(
                OfPopulation(self._of_clusters), scale_of(self.family)
            )
        return found | means | kept

    def _of_clusters(self, times: Array) -> Array:
        """Draws of the link of their mean probabilities or rates."""
        latent, variances = latent_cluster_curves(self.model, times)
        centred = self.model.response.link.back(latent)
        return self.family.link(self.family.expected(centred, variances))

    @cached_property
    def _marginal(self) -> Marginal:
        model = self.model
        kept = slice(None, None, -(-len(model.residuals) // _MOST_DRAWS))
        components, means = model.coefficients[kept, :-1], model.coefficients[kept, -1:]
        fixed = means if model.effects is None else np.hstack([means, model.effects.drawn[kept]])

        def drawn(times: Array) -> tuple[Array, Array]:
            basis = model.splines.basis(times).T
            functions = fixed @ basis
            functions[:, 0] += model.response.link.centre
            return functions, ((components @ basis) ** 2).sum(axis=1) + model.sizes[kept, None]

        return Marginal(
            *(self.family, drawn, self.patterns, lambda c, levels: c.weights(levels).T),
            added=lambda weights, times: model.added_variance(weights, times)[kept],
        )

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        return self._marginal.groups(self.covariates, name, levels)

    def outlier_probabilities(self, data: Observations) -> None:
        return None

    def counts(self, data: Observations) -> dict[str, int]:
        return {}

    def mechanism(self, data: Observations) -> Mechanism:
        """Of η."""
        model = self.model
        return Mechanism(
            lambda times: model.response.measured(model.latent_mean(times)),
            self.loadings_at,
            lambda latent, factor: latent,
            lambda latent, noise, rng: latent,
            lambda values, rng: values,
            self._effects if self.covariates else None,
        )
