"""RI and RS with statsmodels' MixedLM doing the whole fit, from its own start."""

import warnings
from math import log, sqrt
from typing import Any

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM

from methods.core.observations import Observations
from methods.errors import FitError
from methods.lmm.criteria import Solution
from methods.lmm.predict import Mixed, Terms, population_of, products_of


def fit_by_mixedlm(data: Observations, terms: Terms) -> tuple[Mixed, dict[str, Any]]:
    """The model at MixedLM's REML estimates, whether it converged, and its log-likelihood.

    Of our own code, only the bands' formula is used, which takes the variances as known.
    """
    fixed, random = terms.designs(data)
    scale = data.value.std()
    model = MixedLM((data.value - data.value.mean()) / scale, fixed, data.subject, exog_re=random)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of any variance under 0.01
            result = model.fit(reml=True)
    except np.linalg.LinAlgError as error:
        raise FitError("MixedLM reached a singular covariance: use the default engine") from error
    if not result.converged:
        warnings.warn("MixedLM did not converge: use the default engine", stacklevel=1)
    values, vectors = np.linalg.eigh(result.cov_re / result.scale)
    relative = vectors * np.sqrt(np.maximum(values, 0))
    at = Solution(products_of(terms, data), np.zeros(fixed.shape[1]), relative)
    at.fixed = result.fe_params
    population = population_of(terms, data, at, result.scale, None)
    loglik = result.llf - (len(fixed) - fixed.shape[1]) * log(scale)
    return population, {
        "sigma": sqrt(population.noise_variance),
        "converged": bool(result.converged),
        "reml_loglik": float(loglik),
    }
