"""statsmodels' MixedLM, as the judge of an optimum of `lines_reml`."""

import warnings

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

from methods.lmm import lines_reml as reml
from methods.numerics.arrays import Array

_TOLERANCE = 1e-4  # on MixedLM's gradient, for each observation


class _WithoutStandardErrors(MixedLM):
    """Nothing reads the variance components' standard errors, which are half of a fit's cost."""

    cov_pen = None  # otherwise set only by `fit`

    def hessian(self, params: MixedLMParams) -> tuple[Array, bool]:
        return -np.eye(self.k_params), False


def finish(
    design: Array, subject: np.ndarray, reduced: reml.Reduced, start: reml.Profile
) -> reml.Profile:
    """MixedLM's optimum from `start`, unless it is worse than `start`.

    Its optimiser would pass over the subjects several times to find that it has nothing to do. So
    it is started only if its own test of convergence, which takes one pass, fails.
    """
    size = start.relative.shape[1]
    model = _WithoutStandardErrors(design[:, 2], design[:, :2], subject, exog_re=design[:, :size])
    covariance = (start.relative @ start.relative.T)[:size, :size]
    parameters = MixedLMParams.from_components(start.fixed, cov_re=covariance)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of any variance under 0.01
            _, gradient, _ = model.score_sqrt(parameters, calc_fe=False)
            if not np.abs(gradient).max() <= _TOLERANCE * len(design):
                result = model.fit(parameters, reml=True, method="bfgs", gtol=_TOLERANCE)
                covariance = np.asarray(result.cov_re_unscaled)
        root = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # it strayed to a singular covariance
        return start
    finished = reml.profile(reduced, np.pad(root, ((0, 2 - size), (0, 0))))
    return finished if finished.deviance <= start.deviance + 1e-9 else start
