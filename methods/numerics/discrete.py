"""The likelihood of a binomial value or a count, as a function of its latent curve η.

With ψ = η + offset, its log is a ψ - (a + b) log(1 + exp ψ), up to a constant. For a binomial value
a and b are the successes and the failures. For a negative binomial one they are the count and r.
An infinite b stands for Poisson's a ψ - exp ψ.
"""

from math import exp, inf, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.compiled import Vector, compiled

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum() * np.exp(_NODES**2 / 2)
_LARGEST = 200.0


class Counts(NamedTuple):
    """N values."""

    a: Vector
    b: Vector
    offsets: Vector


@compiled
def log_kernel(a: float, b: float, psi: float) -> tuple[float, float, float]:
    """The log-likelihood, its slope, and minus its second derivative."""
    if b == inf:
        mean = exp(min(psi, _LARGEST))
        return a * psi - mean, a - mean, mean
    small = exp(-abs(psi))
    chance = (1.0 if psi > 0 else small) / (1 + small)
    value = (a * psi if psi < 0 else -b * psi) - (a + b) * log1p(small)
    return value, a - (a + b) * chance, (a + b) * small / (1 + small) ** 2


@compiled
def log_likelihoods(counts: Counts, latent: Vector) -> Array:
    """(3, N): `log_kernel` for each value."""
    found = np.empty((3, len(latent)))
    for j in range(len(latent)):
        found[0, j], found[1, j], found[2, j] = log_kernel(
            counts.a[j], counts.b[j], latent[j] + counts.offsets[j]
        )
    return found


@compiled
def tilted(counts: Counts, means: Vector, variances: Vector) -> Array:
    """(3, N): where η is normal, each value's log marginal likelihood, and η's moments given it.

    The quadrature is centred on the mode, which Newton's method finds within a shrinking bracket.
    """
    found = np.empty((3, len(means)))
    for j in range(len(means)):
        a, b, variance = counts.a[j], counts.b[j], variances[j]
        centre = means[j] + counts.offsets[j]
        mode, low, high, top, precision = centre, -inf, inf, 0.0, 1.0
        for _ in range(200):
            top, slope, precision = log_kernel(a, b, mode)
            slope, precision = slope - (mode - centre) / variance, precision + 1 / variance
            if slope * slope < 1e-4 * precision:
                break
            low, high = (mode, high) if slope > 0 else (low, mode)
            mode += min(max(slope / precision, -3.0), 3.0)
            if not low < mode < high:
                mode = (low + high) / 2
        top -= (mode - centre) ** 2 / variance / 2
        total = first = second = 0.0
        for k in range(len(_NODES)):
            step = _NODES[k] / sqrt(precision)
            height = log_kernel(a, b, mode + step)[0] - (mode + step - centre) ** 2 / variance / 2
            weight = _WEIGHTS[k] * exp(height - top)
            total, first, second = total + weight, first + weight * step, second + weight * step**2
        found[0, j] = top + log(total / sqrt(precision * variance))
        found[1, j] = mode - counts.offsets[j] + first / total
        found[2, j] = second / total - (first / total) ** 2
    return found
