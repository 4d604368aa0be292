"""Growth curves that are shifted and stretched in time, which no finite K describes."""

from dataclasses import dataclass

import numpy as np

from scenarios.checks import require_number
from scenarios.dataset import Dataset
from scenarios.differences import smooth_truths
from scenarios.new_data import with_new_data
from scenarios.process import Sized


@dataclass(frozen=True, kw_only=True)
class WarpedGrowth(Sized):
    """Growth spurts on [0, 1], shifted and stretched in time, which no finite K describes.

    A curve is u₁/4 + h((t - 1/2 - shift·u₂) exp(stretch·u₃)), where h is a line plus a spurt, and
    the effects u have mean 0 and variance 1.

    Attributes:
        n_subjects: The number of subjects.
        n_obs: The number of observations on each.
        sigma: The SD of the noise.
        shift: The SD of the time of the spurt.
        stretch: The SD of the log of a subject's pace.
    """

    shift: float = 0.08
    stretch: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("shift", "stretch"):
            require_number(self, name, 0)

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "derivatives" and "sigma".
        """
        times = self._times(rng, self.n_subjects, self.n_obs)
        size, timing, tempo = self.draw_scores(rng, (self.n_subjects, 3)).T[..., None]

        def curves(at: np.ndarray) -> np.ndarray:
            age = (at - 0.5 - self.shift * timing) * np.exp(self.stretch * tempo)
            return size / 4 + 2 * age + np.tanh(8 * age)

        truths = smooth_truths(curves) | {"sigma": self.sigma}
        return Dataset(self._frame(rng, times, curves(times)), truths)
