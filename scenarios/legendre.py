"""The process of Goldsmith, Greven and Crainiceanu (2013), section 4."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from scenarios.checks import require_choice, require_number
from scenarios.dataset import Dataset
from scenarios.differences import derivative_of
from scenarios.process import Process

_GRID = (np.arange(50) + 0.5) / 50


@dataclass(frozen=True, kw_only=True)
class Legendre(Process):
    """t/4 plus Legendre polynomials whose scores have variances 1, 0.75, 0.75², ..."""

    n_subjects: int
    noise_variance: float
    sampling: str  # of the 50 grid times: all, 20, or a Poisson number with mean 15
    n_components: int = 4
    scaling: str = "grid"  # unit length on the grid, as the tables need; or unit norm, as "printed"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_no_jitter()
        require_number(self, "n_subjects", 1, 10**6, whole=True)
        require_number(self, "n_components", 1, 20, whole=True)
        require_number(self, "noise_variance", 0)
        require_choice(self, "sampling", ("dense50", "sparse20", "poisson15"))
        require_choice(self, "scaling", ("grid", "printed"))

    def mean(self, times: np.ndarray) -> np.ndarray:
        return times / 4

    def loadings(self, times: np.ndarray) -> np.ndarray:
        """(T, K) eigenfunctions times the roots of their eigenvalues."""
        degree, divisor = np.arange(self.n_components), len(_GRID) if self.scaling == "grid" else 1
        polynomials = np.polynomial.legendre.legvander(2 * times - 1, self.n_components - 1)
        return polynomials * np.sqrt((2 * degree + 1) * 0.75**degree / divisor)

    def simulate(self, rng: np.random.Generator) -> Dataset:
        shape, size = (self.n_subjects, self.n_components), len(_GRID)
        scores = self._scores(rng, shape)
        if self.sampling == "poisson15":
            counts = np.maximum(rng.poisson(15, self.n_subjects), 1)
        else:
            counts = np.full(self.n_subjects, size if self.sampling == "dense50" else 20)
        ranks = rng.permuted(np.tile(np.arange(size), (self.n_subjects, 1)), axis=1)
        subject, position = np.nonzero(ranks < counts[:, None])

        def curves(times: np.ndarray) -> np.ndarray:
            return self.mean(times) + scores @ self.loadings(times).T

        sigma = sqrt(self.noise_variance)
        truths = {
            "curves": curves,
            "derivatives": derivative_of(curves),
            "mean": self.mean,
            "mean_derivative": derivative_of(self.mean),
            "loadings": self.loadings,
            "n_components": self.n_components,
            "sigma": sigma,
        }
        signal = curves(_GRID)[subject, position]
        observations = self._observe(rng, subject + 1, _GRID[position], signal, sigma)
        return Dataset(observations, truths, span=(_GRID[0], _GRID[-1]))
