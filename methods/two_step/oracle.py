"""The conditional law of each curve under the true model: no estimator can have less error."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from methods.core.clusters import Clusters
from methods.core.fit import Fit
from methods.core.method import WithFamilyAndCluster
from methods.core.observations import Observations
from methods.two_step.base import PlugIn


@dataclass(frozen=True, kw_only=True)
class Oracle(WithFamilyAndCluster):
    """Each curve's conditional mean under the true model: the floor for any method's error.

    It must be told the truths "mean" (a function from T times to (T,)), "loadings" (to (T, K)) and
    "sigma", the noise SD. If the component scores or the noise are not normal, it is only the best
    predictor that is linear in the data.

    With a `family` (and any `trials` or `exposure`), it is told "latent_mean", "loadings" and, for
    the negative binomial, "r". It then takes the scores to be normal.

    With a `cluster`, it is also told "cluster_loadings", which are the last of the "loadings".
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cluster is not None and self.response.is_discrete:
            raise ValueError("the oracle takes clusters only for normal values: leave out cluster")

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        if not self.response.is_discrete:
            return "mean", "loadings", "sigma", *["cluster_loadings"] * (self.cluster is not None)
        return "latent_mean", "loadings", *["r"] * (self.family == "negative_binomial")

    def load_kernels(self) -> None:
        if self.response.is_discrete:
            import_module("methods.two_step.discrete_oracle")
        if self.cluster is not None:  # only then does it need the smoothers' compiled loops
            import_module("methods.two_step.multilevel")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        if self.response.is_discrete:
            from methods.two_step.discrete_oracle import fit_of

            return fit_of(self.response, data, oracle, rng)
        size = oracle["loadings"](data.time[:1]).shape[1]
        if self.cluster is not None:
            from methods.two_step.multilevel import plugged_in

            n_own = size - oracle["cluster_loadings"](data.time[:1]).shape[1]
            truths = oracle["mean"], oracle["loadings"], n_own, oracle["sigma"]
            return plugged_in(data, Clusters.of(data, self.cluster), *truths)
        return PlugIn(oracle["mean"], oracle["loadings"], oracle["sigma"] ** 2, size).fit(data)
