"""Named bases of eigenfunctions, and covariance kernels as loadings."""

from functools import lru_cache
from math import lgamma, log, pi, sqrt

import numpy as np
import scipy  # which loads its slow parts on first use

from scenarios.formulas import Function

EIGENBASES = ("fourier", "sine", "cosine", "legendre")
KERNELS = ("matern", "brownian")
_N_NODES = 201


def eigenbasis(name: str, size: int, unit: np.ndarray) -> np.ndarray:
    """(T, size): the first functions of a basis that is orthonormal on [0, 1]."""
    k, u = np.arange(size), unit[:, None]
    if name == "legendre":
        return np.asarray(
            np.polynomial.legendre.legvander(2 * unit - 1, size - 1) * (2 * k + 1) ** 0.5
        )
    if name == "fourier":  # sin 2πu, cos 2πu, sin 4πu, …
        return np.asarray(sqrt(2) * np.sin(2 * pi * (k // 2 + 1) * u + k % 2 * pi / 2))
    return np.asarray(sqrt(2) * (np.sin if name == "sine" else np.cos)(pi * (k + 1) * u))


@lru_cache(maxsize=16)
def kernel_loadings(
    name: str, start: float, end: float, scale: float, smoothness: float
) -> Function:
    """From times (T,) to (T, K), for a process of unit variance (Brownian: per unit of time).

    The process is exact at equally spaced nodes, and between them is its conditional mean.
    """

    def kernel(s: np.ndarray, t: np.ndarray) -> np.ndarray:
        if name == "brownian":
            return np.asarray(np.minimum.outer(s, t).clip(start) - start)
        return _matern(np.abs(np.subtract.outer(s, t)) / scale, smoothness)

    nodes = np.linspace(start, end, _N_NODES)
    values, vectors = np.linalg.eigh(kernel(nodes, nodes))
    is_kept = values > 1e-9 * values[-1]
    vectors = vectors * np.sign(np.cos(np.arange(_N_NODES) ** 2) @ vectors)  # as for any LAPACK
    weights = (vectors[:, is_kept] / np.sqrt(values[is_kept]))[:, ::-1]
    return lambda times: kernel(times, nodes) @ weights


def _matern(distances: np.ndarray, smoothness: float) -> np.ndarray:
    x = np.maximum(sqrt(2 * smoothness) * distances, 1e-12)
    if smoothness in (0.5, 1.5, 2.5):  # far quicker than the Bessel function
        return np.asarray((1 + (smoothness > 1) * x + (smoothness > 2) * x**2 / 3) * np.exp(-x))
    factor = (1 - smoothness) * log(2) - lgamma(smoothness)
    return np.asarray(np.exp(factor + smoothness * np.log(x)) * scipy.special.kv(smoothness, x))
