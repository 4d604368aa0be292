"""Examples 6.1 to 6.3 of Lu and Xu: y = β₁(t) + x β₂(t) + b₁ + x b₂ + noise."""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from scenarios.checks import require_number
from scenarios.dataset import Dataset
from scenarios.process import Process

_COVARIANCE = -0.5 * sqrt(0.8 * 0.3)
#: The covariance of b, and the noise variance.
_EXAMPLES = {
    6.1: ([[1, 0], [0, 0.5]], 1.0),
    6.2: ([[0.5, 0], [0, 0.5]], 1.0),
    6.3: ([[0.8, _COVARIANCE], [_COVARIANCE, 0.3]], 0.25),
}


@dataclass(frozen=True, kw_only=True)
class VaryingCoefficients(Process):
    """Examples 6.1 to 6.3 of Lu and Xu: y = β₁(t) + x β₂(t) + b₁ + x b₂ + noise.

    The covariate `x` is normal with mean 1 and variance 0.25, and b is a subject's random effects.

    Attributes:
        example: 6.1, 6.2 or 6.3. It sets β₁, the covariance of b and the noise variance.
        n_subjects: The number of subjects. Each is seen five times, six units of time apart.
    """

    example: float
    n_subjects: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_no_jitter()
        if self.n_test:
            raise ValueError("its truths are coefficients and not curves, so it takes no n_test")
        if self.family != "gaussian":
            raise ValueError("its truths are coefficients and not curves, so it takes no family")
        if self.example not in _EXAMPLES:
            raise ValueError(f"example must be 6.1, 6.2 or 6.3, not {self.example!r}")
        require_number(self, "n_subjects", 5, 10**6, whole=True)

    def coefficients(self, t: np.ndarray) -> np.ndarray:
        """Evaluate the true coefficient functions.

        Args:
            t: The times, in an array of any shape.

        Returns:
            β₁ and β₂, in an array (2, *t.shape).
        """
        first = 4 - ((t - 20) / 10) ** 2 if self.example == 6.3 else 15 + 20 * np.sin(pi * t / 60)
        return np.array([first, 2 - 3 * np.cos((t - 25) * pi / 15)])

    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations with their covariate `x`, and the truths "coefficients" and "sigma".
        """
        covariance, noise = _EXAMPLES[self.example]
        size = self.n_subjects
        subject = np.arange(1, size + 1)
        times = (30 * ((subject + 4) // 5) / size)[:, None] + 6 * np.arange(5)
        x = rng.normal(1, 0.5, (size, 5))
        effects = np.linalg.cholesky(np.array(covariance)) @ self.draw_scores(rng, (2, size))
        first, second = self.coefficients(times) + effects[..., None]
        frame = self.observe(
            rng, np.repeat(subject, 5), times, first + x * second, sqrt(noise), x=x
        )
        return Dataset(frame, {"coefficients": self.coefficients, "sigma": sqrt(noise)})
