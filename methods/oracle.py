"""The conditional law of each curve under the true model: no estimator can have less error."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.base import Method
from methods.fit import Fit
from methods.observations import Observations
from methods.two_step import condition_on, conditional_fit


@dataclass(frozen=True)
class Oracle(Method):
    """Told the mean, the loadings (times to (T, K)) and the noise SD.

    If scores or noise are not normal, it is only the best predictor that is linear in the data.
    """

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        return "mean", "loadings", "sigma"

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        mean, loadings, noise = oracle["mean"], oracle["loadings"], oracle["sigma"] ** 2
        observed = loadings(data.time)
        scores = condition_on(data, data.value - mean(data.time), observed, noise)
        return conditional_fit(data, mean, loadings, scores, observed.shape[1], noise)
