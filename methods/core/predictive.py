"""What a fit to binomial values or counts says of single values."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from methods.core.estimates import BandedEstimate
from methods.core.families import Family
from methods.core.fitted import at_observations
from methods.core.observations import Observations
from methods.numerics.arrays import Array

_ONE_SD = 2 * NormalDist().cdf(1) - 1


def log_probabilities(
    latent: BandedEstimate,
    subjects: Array,
    shifts: Array,
    summary: Mapping[str, Any],
    data: Observations,
) -> Array:
    """(N,), where η is normal about its estimate, with the spread that its band shows."""
    from methods.numerics.discrete import Counts, tilted  # it needs Numba

    def deviations(times: Array) -> Array:
        lower, upper = latent.band(times, _ONE_SD, False)
        return np.asarray(upper - lower) / 2

    family = Family.in_summary(summary)
    family.require(data)
    means = at_observations(latent, latent, subjects, data) + shifts
    variances = at_observations(deviations, deviations, subjects, data) ** 2 + 1e-12
    own = data.value, family.sizes(data), summary.get("r", np.inf)
    return np.asarray(
        tilted(Counts(*family.parts(*own)), means, variances)[0] + family.log_constants(*own)
    )


def quantile_residuals(
    summary: Mapping[str, Any], data: Observations, fitted: Array, rng: np.random.Generator
) -> Array:
    """(N,) the randomised ones of Dunn and Smyth (1996): standard normal if the model is right."""
    from scipy.special import ndtri

    family = Family.in_summary(summary)
    law = family.law(fitted, family.sizes(data), summary.get("r", np.inf))
    shares = law.cdf(data.value) - rng.random(len(fitted)) * law.pmf(data.value)
    return np.asarray(ndtri(shares.clip(1e-15, 1 - 1e-15)))
