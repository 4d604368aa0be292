"""statsmodels' MixedLM, as the judge of an optimum of `lines_reml`.

MixedLM loops over its groups in Python, so it is given blocks of subjects as groups. Subjects are
nested in them by variance components. For that, ΛΛ' is written as Σⱼ vⱼ Λaⱼaⱼ'Λ', where the
directions aⱼ are 60° apart. Then v = 1 is the start, and v can reach every covariance near it.
"""

import warnings

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams, VCSpec

from methods.lmm import lines_reml as reml
from methods.numerics.arrays import Array

_TOLERANCE = 1e-4  # on MixedLM's gradient, for each observation
_BLOCK = 10  # subjects
_ANGLES = np.radians([0, 60, 120])
_DIRECTIONS = {1: np.eye(1), 2: np.sqrt(2 / 3) * np.array([np.cos(_ANGLES), np.sin(_ANGLES)])}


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
    directions = start.relative @ _DIRECTIONS[size]
    model = _nested(design, subject, directions)
    parameters = MixedLMParams.from_components(start.fixed, vcomp=np.ones(directions.shape[1]))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of any variance under 0.01
            _, _, gradient = model.score_sqrt(parameters, calc_fe=False)
            if np.abs(gradient).max() <= _TOLERANCE * len(design):
                return start
            result = model.fit(parameters, reml=True, method="bfgs", gtol=_TOLERANCE)
        covariance = (directions * result.vcomp / result.scale) @ directions.T
        root = np.linalg.cholesky(covariance[:size, :size])
    except np.linalg.LinAlgError:  # it strayed to a singular covariance
        return start
    finished = reml.profile(reduced, np.pad(root, ((0, 2 - size), (0, 0))))
    return finished if finished.deviance <= start.deviance + 1e-9 else start


def _nested(design: Array, subject: np.ndarray, directions: Array) -> MixedLM:
    block, place = np.divmod(subject, _BLOCK)
    indicators, edges = np.eye(_BLOCK)[place], np.flatnonzero(np.diff(block)) + 1
    matrices = [np.split(z[:, None] * indicators, edges) for z in (design[:, :2] @ directions).T]
    names = [f"v{j}" for j in range(len(matrices))]
    spec = VCSpec(names, [[range(_BLOCK)] * len(each) for each in matrices], matrices)
    return _WithoutStandardErrors(design[:, 2], design[:, :2], block, exog_vc=spec)
