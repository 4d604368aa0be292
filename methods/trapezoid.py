"""The comparator that has no model: each subject's values, joined by straight lines."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.adapters.outside import as_fit
from methods.core.abilities import Abilities
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.numerics.arrays import Array


@dataclass(frozen=True)
class Trapezoid(Method):
    """Each subject's values joined by straight lines, and held level beyond its first and last.

    So an area is the trapezoid rule's, and a peak is the largest value, as in a non-compartmental
    analysis. Values at one time are averaged. It has no bands.
    """

    DECLARED = Abilities(
        predictions=False, bands=False, estimands=("curves", "mean", "observations", "held_out")
    )

    @property
    def assumes_normal_values(self) -> bool:
        return False

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        visit = np.cumsum(data.is_new_time) - 1
        means = np.bincount(visit, data.value) / np.bincount(visit)
        cuts = visit[data.starts[1:]]
        subjects = list(
            zip(np.split(data.time[data.is_new_time], cuts), np.split(means, cuts), strict=True)
        )

        def curves(times: Array) -> Array:
            return np.array([np.interp(times, *own) for own in subjects])

        return as_fit(data.subjects, curves)
