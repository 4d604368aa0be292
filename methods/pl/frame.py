"""The α coordinates of section 4.3, in which any values give orthogonal components.

Component k (from 0) has q - k coordinates αₖ, in the complement of the components before it.
That complement comes from Householder reflections, as in a QR decomposition:

    βₖ = U H₀ ⋯ Hₖ₋₁ (0, …, 0, αₖ),     Hⱼ reflects αⱼ onto minus its first axis.

Hⱼ is singular where αⱼ already points that way. The frame U is therefore built at the estimate,
where αₖ = (‖βₖ‖, 0, …, 0) is as far from that point as it can be.
"""

from types import ModuleType
from typing import Any

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, Vector, compiled
from methods.pl.model import Optimum


def pack(mean: Array, norms: Array, sigma: float) -> Array:
    """θ = (β₀, α, log σ) at the point where the frame was built."""
    alphas = [norm * np.eye(len(mean) - k)[0] for k, norm in enumerate(norms)]
    return np.concatenate([mean, *alphas, [np.log(sigma)]])


def unpack(theta: Any, frame: Any, n_components: int, xp: ModuleType = np) -> tuple[Any, Any, Any]:
    """β₀ (q, S), the components (K, q, S) and σ (S) from θ (p, S), in NumPy or JAX.

    For a single θ, all can be without the axis S.
    """
    q = len(frame)
    spread = (..., *[None] * (theta.ndim - 1))
    is_free = np.arange(q) >= np.arange(n_components)[:, None]
    components = theta[q - 1 + is_free.cumsum().reshape(-1, q)] * is_free[spread]
    mirrors = components[:-1] / xp.linalg.norm(components[:-1], axis=1, keepdims=True)
    mirrors = mirrors + np.eye(n_components, q)[:-1][spread]
    mirrors = mirrors / xp.linalg.norm(mirrors, axis=1, keepdims=True)
    for j in reversed(range(n_components - 1)):
        is_later = (np.arange(n_components) > j)[:, None][spread]
        along = (mirrors[j] * components).sum(axis=1, keepdims=True)
        components = components - 2 * is_later * along * mirrors[j]
    rotated = frame @ components if theta.ndim > 1 else components @ frame.T
    return theta[:q], rotated, xp.exp(theta[-1])


def jacobian(optimum: Optimum) -> Array:
    """The derivative of (β₀, the components, log σ) in θ, at the optimum.

    Moving αⱼ along axis m moves βⱼ along it. If that is the axis of a later component, βₘ turns
    away from βⱼ to stay orthogonal.
    """
    return _jacobian(np.ascontiguousarray(optimum.frame.T), optimum.norms)


@compiled
def _jacobian(axes: Matrix, norms: Vector) -> Array:
    q, size = len(axes), len(norms)
    rows = q + size * q + 1
    change, start = np.zeros((rows, rows - size * (size - 1) // 2)), q
    change[-1, -1] = 1
    for p in range(q):
        change[p, p] = 1
    for j in range(size):
        for m in range(j, q):
            for p in range(q):
                change[q + j * q + p, start + m - j] = axes[m, p]
                if j < m < size:
                    change[q + m * q + p, start + m - j] = -norms[m] / norms[j] * axes[j, p]
        start += q - j
    return change
