"""Growth by the equation X' = exp(Z(t, θ)) g(X). The design is ours: the paper's is lost."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scenarios.checks import require_choice, require_number
from scenarios.dataset import Dataset
from scenarios.formulas import Function
from scenarios.new_data import with_new_data
from scenarios.process import Process

_LIMIT = 1.5


def two_peaks(x: np.ndarray) -> np.ndarray:
    """The true gradient g: a rate of growth that peaks at the states 0.35 and 0.8."""
    first, second = (np.exp(-((x - centre) ** 2) / (2 * 0.12**2)) for centre in (0.35, 0.8))
    return np.asarray(0.1 + 0.6 * first + 0.4 * second)


#: The last two slow to a stop at a size of 1.5, which the fastest subjects come near.
_GRADIENTS: dict[str, Function] = {
    "two_peaks": two_peaks,
    "logistic": lambda x: 1.6 * x * (1 - x / _LIMIT),
    "gompertz": lambda x: 0.9 * x * np.log(_LIMIT / x),
}


@dataclass(frozen=True, kw_only=True)
class GrowthDynamics(Process):
    """Growth on [0, 1] by the equation X' = exp(θ₁ + θ₂t) g(X).

    A subject's θ₁ and θ₂ have SDs 0.1 and 0.2. The covariate `initial` holds X(0). This is the
    scenario for the methods `ODE` and `ODE-ML`.

    Attributes:
        sampling: "sparse" for 3 to 8 observations on each subject, or "dense" for 30 to 50.
        sigma: The SD of the noise.
        mu_2: The mean of θ₂.
        n_terms: 2, or 1 to leave out θ₂.
        n_subjects: The number of subjects.
        gradient: The shape of g: "two_peaks"; "logistic", 1.6 x (1 - x/1.5); or "gompertz",
            0.9 x log(1.5/x).
    """

    sampling: str
    sigma: float
    mu_2: float = 0.0
    n_terms: int = 2
    n_subjects: int = 25
    gradient: str = "two_peaks"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_no_jitter()
        require_choice(self, "sampling", ("sparse", "dense"))
        require_choice(self, "gradient", _GRADIENTS)
        require_number(self, "sigma", 0)
        require_number(self, "mu_2", -4, 4)
        require_number(self, "n_terms", 1, 2, whole=True)
        require_number(self, "n_subjects", 1, 10**6, whole=True)

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "derivatives", "gradient" (g), "states" (the
            central 95% of X, over which g is scored), "n_terms" and "sigma".
        """
        size = self.n_subjects
        gradient, (states, clock) = _GRADIENTS[self.gradient], _closed_form(self.gradient)
        initial = 0.005 * rng.chisquare(50, size)
        thetas = self.draw_scores(rng, (size, 2)) * [0.1, 0.2] + [0, self.mu_2]
        level, trend = thetas.T[..., None]
        trend = trend if self.n_terms == 2 else np.full_like(trend, 1e-100)

        def curves(times: np.ndarray) -> np.ndarray:
            elapsed = np.exp(level) * np.expm1(trend * times) / trend
            return np.interp(np.interp(initial, states, clock)[:, None] + elapsed, clock, states)

        def derivatives(times: np.ndarray) -> np.ndarray:
            return np.asarray(np.exp(level + trend * times) * gradient(curves(times)))

        fewest, most = (3, 8) if self.sampling == "sparse" else (30, 50)
        is_seen = np.arange(most) < rng.integers(fewest, most + 1, (size, 1))
        times = np.sort(np.where(is_seen, rng.uniform(size=is_seen.shape), 1), axis=1)
        subject = np.nonzero(is_seen)[0]
        frame = self.observe(
            rng,
            subject + 1,
            times[is_seen],
            curves(times)[is_seen],
            self.sigma,
            initial=initial[subject],
        )
        low, high = np.quantile(curves(np.linspace(0, 1, 101)), [0.025, 0.975])
        truths = {
            "curves": curves,
            "derivatives": derivatives,
            "gradient": gradient,
            "states": (low, high),
            "n_terms": self.n_terms,
        }
        return Dataset(frame, truths | {"sigma": self.sigma}, (0, 1), {"gradient": (low, high)})


@cache
def _closed_form(gradient: str) -> tuple[np.ndarray, np.ndarray]:
    """States x, and G(x) = ∫ 1/g. Then X(t) = G⁻¹(G(X(0)) + ∫ exp Z)."""
    states = np.linspace(0, 8 if gradient == "two_peaks" else _LIMIT, 160_001)
    middles = (states[1:] + states[:-1]) / 2
    return states, np.append(0, np.cumsum(np.diff(states) / _GRADIENTS[gradient](middles)))
