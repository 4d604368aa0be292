"""PL's problem on standardised data, and what a solver returns.

Subject i has the curve b(t)'(β₀ + B uᵢ) with uᵢ ~ N(0, I), seen with noise of variance σ². The
mean β₀ and the loadings B (q, K) maximise

    ℓ_p = log-likelihood - γ (β₀'Sβ₀ + tr B'SB) / 2σ².
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.linalg.lapack import dgesvd

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.bases import SplineBasis, orthonormal_splines
from methods.numerics.compiled import OutMatrix, compiled

_MARGIN = 0.01  # of the basis beyond the observed times, in standard deviations of time
_BLOCK = 1000  # subjects


@dataclass(frozen=True, eq=False)
class Problem:
    """One data set as PL's solvers see it: standardised, and reduced to cross-products."""

    data: Observations
    centre: float  # of the response
    scale: float  # of the response
    basis: SplineBasis  # of time in the user's units, and orthonormal in standardised time
    roughness: Array  # (q,) the diagonal of S
    design: Array  # (N, q + 1) the orthonormal basis, then the standardised response
    grams: Array  # (q + 1, q + 1, d) each subject's cross-products of `design`
    blocks: list[Array]  # the same, for so few subjects at a time that they stay in the cache
    last_swept: dict[int, Any] = field(default_factory=dict, init=False)  # by K: see `likelihood`

    @classmethod
    def of(cls, data: Observations, n_basis: int) -> "Problem":
        """Standardise the data, and set up `n_basis` splines over their times."""
        data.require_longitudinal()
        if len(data.distinct_times) < 3:
            raise FitError("PL needs at least 3 distinct times to judge smoothness: use RI")
        time_scale = float(data.time.std(ddof=1))
        start = float(data.time.min()) - _MARGIN * time_scale
        width = float(np.ptp(data.time)) + 2 * _MARGIN * time_scale
        splines = replace(orthonormal_splines(n_basis), start=start, width=width)
        basis = splines.times(np.eye(n_basis) * np.sqrt(time_scale / width))
        # S = h⁴ ∫ b''b''ᵀ for knot spacing h, which is the same on any interval.
        roughness = np.diag(splines.roughness) / (n_basis - 3) ** 4
        centre, scale = float(data.value.mean()), float(data.value.std(ddof=1))
        design = np.column_stack([basis(data.time), (data.value - centre) / scale])
        grams = data.subject_grams(design)
        blocks = [_padded(grams[..., i : i + _BLOCK]) for i in range(0, grams.shape[2], _BLOCK)]
        return cls(data, centre, scale, basis, roughness, design, grams, blocks)


def _padded(grams: Array) -> Array:
    """Subjects with no data change no sum. They fill the processor's last vector of subjects."""
    empty = np.zeros((*grams.shape[:2], -grams.shape[2] % 8))
    return np.concatenate([grams, empty], axis=2)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The maximum of ℓ_p at one γ and one K."""

    gamma: float
    mean: Array  # (q,) β₀
    frame: Array  # (q, q) orthogonal; its first K columns are the components' directions
    norms: Array  # (K,) the components' lengths, decreasing; their squares are the eigenvalues
    sigma: float
    penalised_loglik: float
    converged: bool

    @property
    def n_components(self) -> int:
        return len(self.norms)

    @property
    def loadings(self) -> Array:
        """(q, K) B: the components' spline coefficients."""
        return self.frame[:, : self.n_components] * self.norms

    @cached_property
    def relative(self) -> Array:
        """(K, q) Λ' = B' / σ"""
        return np.ascontiguousarray(self.loadings.T / self.sigma)


def orthogonalise(loadings: Array) -> tuple[Array, Array]:
    """The `frame` and `norms` of the orthogonal loadings that give the same model."""
    if not loadings.size:
        return np.eye(len(loadings)), np.zeros(0)
    frame, norms, _, _ = dgesvd(loadings)
    _fix_signs(frame.T)
    return frame, norms


@compiled
def _fix_signs(rows: OutMatrix) -> None:
    """Make each row's largest entry positive."""
    for k in range(len(rows)):
        largest = 0.0
        for p in range(rows.shape[1]):
            largest = rows[k, p] if abs(rows[k, p]) > abs(largest) else largest
        for p in range(rows.shape[1] if largest < 0 else 0):
            rows[k, p] = -rows[k, p]


class Solver(Protocol):
    """A way of maximising ℓ_p at one γ and one K."""

    def maximise(self, gamma: float, start: Array) -> Optimum:
        """Climb from the relative loadings `start` = B / σ, (q, K)."""

    def hessian(self, optimum: Optimum) -> Array:
        """Of ℓ_p in (β₀, α, log σ), with α in the optimum's own frame."""
