"""A fitted PL-Robust, which gives any subject's curve."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from methods.core.clusters import Clusters
from methods.core.covariates import Covariate, groups_of, weights_of
from methods.core.estimates import Estimate
from methods.core.inference import contrast_weights
from methods.core.observations import Observations
from methods.core.population import Mechanism, Monitored, Population
from methods.core.sampled import OfPopulation
from methods.errors import LostSubjectWarning
from methods.numerics.arrays import Array, Function
from methods.numerics.bases import Interpolated
from methods.robust.curves.visits import Visits
from methods.robust.observations.gaussian import Gaussian
from methods.robust.observations.noise import ORDINARY, WIDE, WIDTH
from methods.robust.observations.response import Response
from methods.robust.observations.ties import copies
from methods.robust.posterior.clusters import cluster_curves, nested_loadings
from methods.robust.posterior.estimates import (
    Curves,
    Latent,
    Measurements,
    Slopes,
    slope_of,
)
from methods.robust.posterior.groups import Groups
from methods.robust.posterior.model import Model
from methods.robust.posterior.monitored import monitored
from methods.robust.posterior.subjects import Subjects

_BLOCK = 200  # subjects at most, whose joint draws are in memory at once
_BLOCK_ROWS, _BLOCK_DRAWS = 10_000, 2_000_000  # its rows at most, and those times the draws


@dataclass(frozen=True, eq=False)
class Posterior(Population):
    """The posterior of the parameters."""

    model: Model

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return self.model.covariates

    @cached_property
    def _blocks(self) -> Callable[[Observations], list[Subjects]]:
        """Those of the last data set are kept, as drawing their kinds of noise takes time."""
        return lru_cache(1)(self._new_blocks)

    @property
    def clusters(self) -> Clusters | None:
        return None if self.model.nesting is None else self.model.nesting.clusters

    def nested_loadings(self) -> tuple[Function, Function] | None:
        return None if self.model.nesting is None else nested_loadings(self.model)

    def subject_scales(self, data: Observations) -> Array:
        if (scales := self.model.scales) is None:
            return super().subject_scales(data)
        return np.asarray(
            np.sqrt((scales.drawn**2).mean(axis=0))[groups_of(scales.covariate, data)]
        )

    def _new_blocks(self, data: Observations) -> list[Subjects]:
        noise = Gaussian(self.model.response.link)
        parts = self._parts(data.rows(~copies(data)))
        return [Subjects(*part, number, noise) for number, part in enumerate(parts)]

    def _parts(
        self, data: Observations, sizes: Array | None = None
    ) -> Iterator[tuple[Model, Visits]]:
        """A subject in a new cluster has that cluster's components among its own."""
        model, (values, side) = self.model, data.censoring()
        weights, units = weights_of(self.covariates, data), np.zeros((2, len(data.subjects)), int)
        if self.clusters is not None:
            units[0] = self.clusters.places_of(data)
        if model.scales is not None:
            units[1] = groups_of(model.scales.covariate, data)
        n_scans = 1 + (model.n_censored_scans if side.any() else 0)
        n_rows = min(_BLOCK_ROWS, _BLOCK_DRAWS // (model.n_applied * n_scans))
        size = int(np.clip(n_rows // data.counts.mean(), 1, _BLOCK))
        is_new, unnested = units[0] < 0, replace(model, nesting=None)
        is_first = (np.arange(len(is_new)) % size == 0) | (is_new != np.roll(is_new, 1))
        for start, end in pairwise([*data.starts[is_first], len(values)]):
            subject = data.subject[start:end]
            own = subject - subject[0], data.time[start:end], values[start:end], side[start:end]
            more = weights[:, start:end], None if sizes is None else sizes[start:end]
            visits = Visits.of(*own, model.splines, *more, *units[:, subject])
            yield unnested if is_new[subject[0]] else model, visits

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        model, latent = self.model, Latent(self.model, self._blocks(data))
        found: dict[str, Estimate] = {
            "curves": Curves(latent, model.response),
            "derivatives": Slopes(latent, model.response),
            "observations": Measurements(latent),
            "mean": OfPopulation(model.means, model.response.bounds),
            "mean_derivative": OfPopulation(slope_of(model.means, model)),
            "covariance": model.covariance,
        }
        if model.nesting is not None:
            found["cluster_curves"] = cluster_curves(model)
        return found | self._groups.estimates() if self.covariates else found

    @cached_property
    def _groups(self) -> Groups:
        return Groups.of(self.model)

    def effect(self, name: str, between: Any) -> Estimate | None:
        if not self.covariates:
            return None
        weights = contrast_weights(self.covariates, name, between)
        return OfPopulation(lambda times: weights @ self._groups.coefficients(times))

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        for covariate in (each for each in self.covariates if each.name == name):
            return OfPopulation(partial(self._groups.means, covariate, levels))
        return None

    def at_own_covariates(self, values: Array, data: Observations, fitted: Observations) -> Array:
        if not (shifts := self.latent_shifts(data, fitted)).any():
            return values
        rows = pd.Index(fitted.subjects).get_indexer(data.subjects)[data.subject]
        mean, variance = Latent(self.model, self._blocks(fitted)).at_pairs(rows, data.time)
        return self._response.expected(mean + shifts, variance)

    @property
    def _response(self) -> Response:
        return self.model.response

    def latent_shifts(self, data: Observations, fitted: Observations) -> Array:
        none, seen = np.zeros(len(data.time)), weights_of(self.covariates, fitted)
        rows = pd.Index(fitted.subjects).get_indexer(data.subjects)[data.subject]
        is_given = all(each.name in data.covariates for each in self.covariates)
        if not self.covariates or (
            not is_given and np.array_equal(seen, seen[:, fitted.starts[fitted.subject]])
        ):
            return none  # no covariate changes, so each subject's are known
        averages = (fitted.subject_sums(seen) / fitted.counts)[:, rows]
        changes = weights_of(self.covariates, data) - averages
        if np.abs(changes).max() < 1e-9:
            return none
        return np.asarray((changes * self._effects(data.time)).sum(axis=0))

    def _effects(self, times: Array) -> Array:
        """(p, T), on the link's scale."""
        assert self.model.effects is not None
        return np.asarray(self.model.effects.centre[1:] @ self.model.splines.basis(times).T)

    def monitored(self) -> dict[str, Monitored]:
        return monitored(self.model)

    def for_new_subjects(self) -> "Posterior":
        return replace(self, model=replace(self.model, subject_draws=None))

    def outlier_probabilities(self, data: Observations) -> Any:
        found = np.concatenate([block.outlier_probabilities for block in self._blocks(data)])
        return np.asarray(found[np.cumsum(~copies(data)) - 1])

    def counts(self, data: Observations) -> dict[str, int]:
        """It also warns of subjects whose curves rest on few of their values."""
        is_outlier = self.outlier_probabilities(data) > 0.5
        is_lost = (np.bincount(data.subject, is_outlier) > data.counts / 2) & (data.counts > 1)
        if is_lost.any():
            listed = ", ".join(map(str, data.subjects[is_lost][:5]))
            warnings.warn(
                f"Most values of subject {listed}{' and more' if is_lost.sum() > 5 else ''} are "
                "taken as outliers, so the curve there is little more than the mean. Check the "
                "units. If the values are right, such subjects differ from the rest in a way that "
                "PL-Robust does not describe: use PL-Avg, or a transform.",
                LostSubjectWarning,
                stacklevel=3,
            )
        counts = {"n_outliers": int(is_outlier.sum())}
        for name, found in (("n_censored", data.censoring()[1]), ("n_copies", copies(data))):
            if found.any():
                counts[name] = int(np.count_nonzero(found))
        return counts

    @cached_property
    def _root(self) -> Interpolated:
        return self.model.root(self.model.covariance(self.model.grid))

    def loadings_at(self, times: Array) -> Array:
        return self._root(times)

    def mechanism(self, data: Observations) -> Mechanism:
        """Outliers come as often as they were found, and depart from the curve as those did."""
        model, response = self.model, self.model.response
        shares = model.shares.mean(axis=0)
        wide = shares[WIDE] / (shares[WIDE] + shares[ORDINARY])
        sigma = response.sigma / np.sqrt(1 - wide + wide * WIDTH**2)  # so the mixture has that SD
        fitted = Curves(Latent(model, self._blocks(data)), response).at_pairs(
            data.subject, data.time
        )
        fitted = self.at_own_covariates(fitted, data, data)
        errors = np.where(self.outlier_probabilities(data) > 0.5, data.value - fitted, 0)

        def measure(latent: Array, noise: Array, rng: np.random.Generator) -> Array:
            widths = np.where(rng.random(noise.shape) < wide, WIDTH * sigma, sigma)
            return response.measured(latent + widths * noise)

        def curve(latent: Array, factor: float) -> Array:
            return replace(response, sigma=max(factor, 1e-9) * response.sigma).expected(latent)

        def contaminate(values: Array, rng: np.random.Generator) -> Array:
            return np.asarray(values + rng.choice(errors, len(values)))

        root = model.root(model.latent_covariance(model.grid))
        effects = self._effects if self.covariates else None
        return Mechanism(model.latent_mean, root, curve, measure, contaminate, effects)
