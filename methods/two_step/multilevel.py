"""Multilevel FPCA, and curves given a decomposition that has clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.clusters import Clusters
from methods.core.estimates import Estimate, GaussianEstimate
from methods.core.fit import Fit
from methods.core.method import WithCluster
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.two_levels import Relatives
from methods.errors import FitError, check_between, check_choice, check_integer
from methods.numerics.arrays import Array, Function
from methods.numerics.bases import Interpolated
from methods.numerics.penalised import CRITERIA
from methods.two_step.base import require_components, size_by_fve
from methods.two_step.moments import Moments


@dataclass(frozen=True, eq=False)
class TwoLevelPlugIn(Population):
    """A decomposition taken as known. The subjects' own loadings come before the clusters'."""

    mean: Function
    loadings: Function
    sigma: float
    relatives: Relatives

    @property
    def clusters(self) -> Clusters:
        return self.relatives.clusters

    def loadings_at(self, times: Array) -> Array:
        return self.loadings(times)

    def nested_loadings(self) -> tuple[Function, Function]:
        k = self.relatives.n_own
        return lambda times: self.loadings(times)[:, :k], lambda times: self.loadings(times)[:, k:]

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        products = _products(data, self.mean, self.loadings, self.sigma)
        law, d = self.relatives.with_subjects(data, products), len(data.subjects)
        count, shared = len(self.clusters.labels), self.nested_loadings()[1]
        of_subjects = law.gains[:d, :, 0], law.covariance[:d]
        of_clusters = law.cluster_gains[:count, :, 0], law.cluster_covariance[:count]
        return {
            "curves": GaussianEstimate(self.loadings, *of_subjects, self.mean),
            "cluster_curves": GaussianEstimate(shared, *of_clusters, self.mean),
            "mean": self.mean,
        }


def _products(data: Observations, mean: Function, loadings: Function, sigma: float) -> Array:
    columns = np.column_stack([loadings(data.time), data.value - mean(data.time)]) / sigma
    return np.asarray(data.subject_grams(columns).T[:, :-1])


def plugged_in(
    data: Observations,
    clusters: Clusters,
    mean: Function,
    loadings: Function,
    n_own: int,
    sigma: float,
) -> Fit:
    """The first `n_own` of the loadings are the subjects' own."""
    relatives = Relatives(clusters, data.subjects, _products(data, mean, loadings, sigma), n_own)
    model = TwoLevelPlugIn(mean, loadings, sigma, relatives)
    variances = (loadings(data.time) ** 2).sum(axis=0)
    summary = {"n_components": n_own, "sigma": sigma, "converged": True}
    entries = clusters.entries(float(variances[n_own:].sum() / (variances.sum() or 1)))
    return Fit(data.subjects, model.estimates(data), summary | entries, model)


@dataclass(frozen=True, kw_only=True)
class MFPCA(WithCluster):
    """Multilevel functional principal components: Di's two steps, for subjects in clusters.

    Products of one subject's residuals are smoothed for the total covariance, and products between
    the subjects of one cluster for the clusters'. The difference is the subjects' own. Scores are
    then predicted as if all of these were known.

    See Di, Crainiceanu and Jank (2014), Stat 3, 126-143.

    Attributes:
        cluster: The column that has each subject's cluster.
        fve: The fraction of variance that the components must explain, at each level.
        noise_floor: The least noise variance, as a share of that of the values about the mean.
        n_basis: The number of splines for the mean, and for each margin of a covariance.
        smoothing: How their smoothness is chosen: "gcv" or "reml".
    """

    cluster: str | None = "cluster"
    fve: float = 0.99
    noise_floor: float = 0.01
    n_basis: int = 10
    smoothing: str = "reml"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("fve", self.fve, 0, 1)
        check_between("noise_floor", self.noise_floor, 0, 1)
        check_integer("n_basis", self.n_basis, 3)
        check_choice("smoothing", self.smoothing, CRITERIA)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        if (clusters := self.clusters_in(data)) is None:
            raise FitError("MFPCA needs clusters: name their column as cluster, or use Di")
        moments = data.shared(Moments, self.n_basis, self.smoothing)
        total = moments.decompose(None)
        require_components(total.eigenvalues[total.eigenvalues > 0])
        between = moments.between_subjects(clusters.of_subject)
        surfaces = np.array([total.loadings[0] @ total.loadings[0].T - between, between])
        own, shared = (
            loadings[:, : size_by_fve(values[values > 0], self.fve)]
            for values, loadings in zip(*moments.components(surfaces), strict=True)
        )
        noise = moments.noise_variances(total.raw_variances, total.loadings, 0.5)[0]
        sigma = float(np.sqrt(max(noise, self.noise_floor * moments.residuals.var())))
        mean = Interpolated(moments.grid, moments.basis @ total.means[0])
        loadings = Interpolated(moments.grid, moments.margin @ np.hstack([own, shared]))
        return plugged_in(data, clusters, mean, loadings, own.shape[1], sigma)
