"""A fitted PL-Robust, which gives any subject's curve."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from methods.core.estimates import Estimate
from methods.core.observations import Observations
from methods.core.population import Mechanism, Population
from methods.errors import LostSubjectWarning
from methods.numerics.arrays import Array
from methods.numerics.bases import Interpolated
from methods.robust.estimates import Curves, Latent, Measurements, OfPopulation, Slopes, slope_of
from methods.robust.model import Model
from methods.robust.noise import ORDINARY, WIDE, WIDTH
from methods.robust.spread import SIGMA
from methods.robust.subjects import Subjects
from methods.robust.ties import copies
from methods.robust.visits import Visits

_BLOCK = 200  # subjects at most, whose joint draws are in memory at once
_BLOCK_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Posterior(Population):
    """The posterior of the parameters."""

    model: Model

    @cached_property
    def _blocks(self) -> Callable[[Observations], list[Subjects]]:
        """Those of the last data set are kept, as drawing their kinds of noise takes time."""
        return lru_cache(1)(self._new_blocks)

    def _new_blocks(self, data: Observations) -> list[Subjects]:
        data = data.rows(~copies(data))
        values, side = data.censoring()
        size = int(np.clip(_BLOCK_ROWS // data.counts.mean(), 1, _BLOCK))
        blocks: list[Subjects] = []
        for start, end in pairwise([*data.starts[::size], len(values)]):
            subject = data.subject[start:end] - data.subject[start]
            own = subject, data.time[start:end], values[start:end], side[start:end]
            blocks.append(Subjects(self.model, Visits.of(*own, self.model.clock), len(blocks)))
        return blocks

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        model, latent = self.model, Latent(self.model, self._blocks(data))
        return {
            "curves": Curves(latent),
            "derivatives": Slopes(latent),
            "observations": Measurements(latent),
            "mean": OfPopulation(model.means, model.response.bounds),
            "mean_derivative": OfPopulation(slope_of(model.means, model)),
            "covariance": model.covariance,
        }

    def outlier_probabilities(self, data: Observations) -> Array:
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
        shares, sigma = model.shares.mean(axis=0), model.spreads[:, SIGMA].mean()
        wide = shares[WIDE] / (shares[WIDE] + shares[ORDINARY])
        fitted = Curves(Latent(model, self._blocks(data))).at_pairs(data.subject, data.time)
        errors = np.where(self.outlier_probabilities(data) > 0.5, data.value - fitted, 0)

        def measure(latent: Array, noise: Array, rng: np.random.Generator) -> Array:
            widths = np.where(rng.random(noise.shape) < wide, WIDTH * sigma, sigma)
            return response.measured(latent + widths * noise)

        def curve(latent: Array, factor: float) -> Array:
            return replace(response, sigma=max(factor, 1e-9) * response.sigma).expected(latent)

        def contaminate(values: Array, rng: np.random.Generator) -> Array:
            return np.asarray(values + rng.choice(errors, len(values)))

        root = model.root(model.latent_covariance(model.grid))
        return Mechanism(model.latent_mean, root, curve, measure, contaminate)
