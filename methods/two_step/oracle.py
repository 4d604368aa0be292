"""The conditional law of each curve under the true model: no estimator can have less error."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.two_step.base import PlugIn


@dataclass(frozen=True)
class Oracle(Method):
    """Each curve's conditional mean under the true model: the floor for any method's error.

    It must be told the truths "mean" (a function from T times to (T,)), "loadings" (to (T, K)) and
    "sigma", the noise SD. If the component scores or the noise are not normal, it is only the best
    predictor that is linear in the data.
    """

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        return "mean", "loadings", "sigma"

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        size = oracle["loadings"](data.time[:1]).shape[1]
        return PlugIn(oracle["mean"], oracle["loadings"], oracle["sigma"] ** 2, size).fit(data)
