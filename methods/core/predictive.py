"""What a fit to binomial values or counts says of single values."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from methods.core.estimates import BandedEstimate
from methods.core.families import Family
from methods.core.fitted import at_observations
from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array

_ONE_SD = 2 * NormalDist().cdf(1) - 1


def log_probabilities(fit: Any, frame: pd.DataFrame) -> pd.Series:
    """For a `Fit`, whose η is taken as normal about its estimate, with its band's spread."""
    from methods.numerics.discrete import Counts, tilted  # it needs Numba

    latent, family = fit.estimates.get("latent_curves"), Family.in_summary(fit.summary)
    if not isinstance(latent, BandedEstimate) or not family.is_discrete:
        raise FitError("only a fit with subjects' curves and a discrete family has these")

    def deviations(times: Array) -> Array:
        lower, upper = latent.band(times, _ONE_SD, False)
        return np.asarray(upper - lower) / 2

    data = Observations.read(frame.assign(_row=np.arange(len(frame))))
    means = at_observations(latent, latent, fit.subjects, data)
    family.require(data)
    if fit.population and fit.data:
        means = means + fit.population.latent_shifts(data, fit.data)
    variances = at_observations(deviations, deviations, fit.subjects, data) ** 2 + 1e-12
    own = data.value, family.sizes(data), fit.summary.get("r", np.inf)
    found = np.full(len(frame), np.nan)
    found[data.covariates["_row"]] = tilted(Counts(*family.parts(*own)), means, variances)[0]
    found[data.covariates["_row"]] += family.log_constants(*own)
    return pd.Series(found, frame.index, name="log_probability")


def quantile_residuals(
    summary: Mapping[str, Any], data: Observations, fitted: Array, rng: np.random.Generator
) -> Array:
    """(N,) the randomised ones of Dunn and Smyth (1996): standard normal if the model is right."""
    from scipy.special import ndtri

    family = Family.in_summary(summary)
    law = family.law(fitted, family.sizes(data), summary.get("r", np.inf))
    shares = law.cdf(data.value) - rng.random(len(fitted)) * law.pmf(data.value)
    return np.asarray(ndtri(shares.clip(1e-15, 1 - 1e-15)))
