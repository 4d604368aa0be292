"""RI and RS with statsmodels' MixedLM doing the whole fit, from its own start."""

import warnings
from contextlib import suppress
from math import log, sqrt
from typing import Any

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

from methods.core.observations import Observations
from methods.errors import FitError
from methods.lmm.criteria import Solution
from methods.lmm.predict import Mixed, population_of, products_of
from methods.lmm.terms import Terms
from methods.numerics.arrays import covariance_root

_SHORT = 0.01  # a shortfall in the log-likelihood that matters


def fit_by_mixedlm(data: Observations, terms: Terms, rival: Mixed) -> tuple[Mixed, dict[str, Any]]:
    """The model at MixedLM's REML estimates, whether it converged, and its log-likelihood.

    MixedLM can report convergence far from the optimum. So it is asked for its likelihood at our
    own fit, `rival`, and if that is higher it tries its other optimisers. Of our code, only that
    check and the bands' formula are used.
    """
    fixed, random = terms.designs(data)
    scale = data.value.std()
    model = MixedLM((data.value - data.value.mean()) / scale, fixed, data.subject, exog_re=random)
    relative = rival.loadings @ rival.loadings.T / rival.noise_variance
    at_rival = MixedLMParams.from_components(cov_re=relative + 1e-8 * np.eye(len(relative)))
    results, converged = [], False
    with warnings.catch_warnings(action="ignore"):  # it warns of any variance under 0.01
        for method in (None, "powell", "nm"):
            with suppress(np.linalg.LinAlgError):
                results.append(model.fit(reml=True, method=method))
                if converged := results[-1].llf > model.loglike(at_rival) - _SHORT:
                    break
    if not results:
        raise FitError("MixedLM reached a singular covariance: use the default engine")
    result = max(results, key=lambda each: np.nan_to_num(each.llf, nan=-np.inf))
    if not converged:
        warnings.warn("MixedLM stopped short of the optimum: use the default engine", stacklevel=1)
    relative = covariance_root(result.cov_re / result.scale)
    at = Solution(products_of(terms, data), np.zeros(fixed.shape[1]), relative)
    at.fixed = result.fe_params
    population = population_of(terms, data, at, result.scale, None)
    loglik = result.llf - (len(fixed) - fixed.shape[1]) * log(scale)
    return population, {
        "sigma": sqrt(population.noise_variance),
        "converged": bool(converged),
        "reml_loglik": float(loglik),
    }
