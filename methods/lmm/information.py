"""Standard errors of variance components, from REML's expected information ½ tr(P Vⱼ P Vₖ).

Here P = R⁻¹ - R⁻¹XH⁻¹X'R⁻¹, and V is the marginal covariance over σ². The parameters are the
entries of the random effects' covariance, the log variance of each penalised term, and the log of
a factor on all of V. That last stands in for σ², and is easy because PVP = P.
"""

import numpy as np

from methods.lmm.criteria import Solution
from methods.numerics.arrays import Array


def covariance_of_components(at: Solution, patterns: Array, terms: Array) -> Array:
    """Of (θ₁, …, θ_J, σ²), where the random effects' covariance is Σ θⱼ patterns[j].

    `terms` (L, p) marks the coefficients that share each smoothing parameter.
    """
    zz, zx = at.marginal
    size = len(patterns)
    half = zx[..., :-1] @ at.root.T
    within = patterns[:, None] @ zz  # (J, d, q, q)
    shared = patterns[:, None] @ (half @ half.mT)  # (J, d, q, q)
    between = np.einsum("jdqp,dqr->jpr", patterns[:, None] @ half, half, optimize=True)
    smoothed = at.root * np.sqrt(at.penalty)
    kept = np.diag(at.penalty > 0) - smoothed.T @ smoothed
    marks = terms.astype(float)

    both = np.einsum("jdqr,kdrq->jk", within, within - 2 * shared)
    both += np.einsum("jpr,kpr->jk", between, between)
    crossed = ((between @ smoothed) * smoothed).sum(axis=1) @ marks.T
    traces = np.concatenate([np.einsum("jdqq->j", within - shared), marks @ np.diag(kept)])[:, None]
    inner = np.block([[both, crossed], [crossed.T, marks @ kept**2 @ marks.T]])
    information = np.block([[inner, traces], [traces.T, np.array([[at.freedom]])]]) / 2

    # A term that is smoothed away has no information left, and is dropped.
    unit = np.where(np.diag(information) > 1e-14, np.diag(information), np.inf) ** -0.5
    scaled = unit[:, None] * information * unit
    inverse = unit[:, None] * np.linalg.pinv(scaled, hermitian=True) * unit
    flat = patterns.reshape(size, at.relative.shape[0] ** 2)
    covariance = at.relative @ at.relative.T
    theta = np.linalg.lstsq(flat.T, covariance.ravel())[0] if size else np.zeros(0)
    change = np.eye(size + 1, len(inverse)) * (np.arange(size + 1) < size)[:, None]
    change[:, -1] = np.append(theta, 1)
    return np.asarray(at.variance**2 * change @ inverse @ change.T)
