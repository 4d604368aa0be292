"""The process of Goldsmith, Greven and Crainiceanu (2013), section 4."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from scenarios.checks import require_choice, require_number
from scenarios.dataset import Dataset
from scenarios.differences import smooth_truths
from scenarios.new_data import with_new_data
from scenarios.process import Process

_GRID = (np.arange(50) + 0.5) / 50


@dataclass(frozen=True, kw_only=True)
class Legendre(Process):
    """Curves t/4 plus Legendre polynomials, observed on a grid of 50 times in [0, 1].

    The component scores have variances 1, 0.75, 0.75² and so on. See Goldsmith, Greven and
    Crainiceanu (2013), section 4.

    Attributes:
        n_subjects: The number of subjects.
        noise_variance: The variance of the noise.
        sampling: How many of the grid's times a subject is seen at: all ("dense50"), 20
            ("sparse20"), or a Poisson number with mean 15 ("poisson15").
        n_components: The number of polynomials, K.
        scaling: "grid" gives the eigenfunctions unit length on the grid, as the paper's tables
            need. With "printed" their squares integrate to 1, as its text says.
    """

    n_subjects: int
    noise_variance: float
    sampling: str
    n_components: int = 4
    scaling: str = "grid"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_no_jitter()
        require_number(self, "n_subjects", 1, 10**6, whole=True)
        require_number(self, "n_components", 1, 20, whole=True)
        require_number(self, "noise_variance", 0)
        require_choice(self, "sampling", ("dense50", "sparse20", "poisson15"))
        require_choice(self, "scaling", ("grid", "printed"))

    def mean(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the population's true mean curve, t/4.

        Args:
            times: The times, (T,).

        Returns:
            An array (T,).
        """
        return times / 4

    def loadings(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the eigenfunctions, times the square roots of their eigenvalues.

        Args:
            times: The times, (T,).

        Returns:
            An array (T, K).
        """
        degree = np.arange(self.n_components)
        divisor = len(_GRID) if self.scaling == "grid" else 1
        polynomials = np.polynomial.legendre.legvander(2 * times - 1, self.n_components - 1)
        return polynomials * np.sqrt((2 * degree + 1) * 0.75**degree / divisor)

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "derivatives", "mean", "mean_derivative",
            "loadings", "n_components" and "sigma".
        """
        shape = (self.n_subjects, self.n_components)
        size = len(_GRID)
        scores = self.draw_scores(rng, shape)
        if self.sampling == "poisson15":
            counts = np.maximum(rng.poisson(15, self.n_subjects), 1)
        else:
            counts = np.full(self.n_subjects, size if self.sampling == "dense50" else 20)
        ranks = rng.permuted(np.tile(np.arange(size), (self.n_subjects, 1)), axis=1)
        subject, position = np.nonzero(ranks < counts[:, None])

        def curves(times: np.ndarray) -> np.ndarray:
            return self.mean(times) + scores @ self.loadings(times).T

        sigma = sqrt(self.noise_variance)
        truths = smooth_truths(curves, self.mean) | {
            "loadings": self.loadings,
            "n_components": self.n_components,
            "sigma": sigma,
        }
        signal = curves(_GRID)[subject, position]
        observations = self.observe(rng, subject + 1, _GRID[position], signal, sigma)
        return Dataset(observations, truths, span=(_GRID[0], _GRID[-1]))
