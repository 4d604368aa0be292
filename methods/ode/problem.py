"""The model on standardised times and states, and its linearisation.

With sᵢ(t) = ∫₀ᵗ exp Z, the equation becomes x'(s) = g(x). So only that is solved, and the
derivative of X in θ is g(X) times the derivative of s.
"""

from dataclasses import dataclass

import numpy as np

from methods.core.observations import Observations
from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.ode.flow import Flow

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_START_SD = 0.2  # of a starting state that is not given, about its first guess, on a range of 1


@dataclass(frozen=True, eq=False)
class Frame:
    """From the user's units to times and states in [0, 1]."""

    start: float
    duration: float
    lowest: float
    height: float
    slope: float  # the pooled one, in the new units
    initial: str | None  # the covariate that holds each subject's state at `start`

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.start + self.duration

    def holds(self, times: Array) -> Array:
        """Whether each time lies in the span. Outside it, nothing grows."""
        return np.asarray((times >= self.span[0]) & (times <= self.span[1]))

    def times(self, times: Array) -> Array:
        return np.clip((times - self.start) / self.duration, 0, 1)

    def states(self, values: Array) -> Array:
        return (values - self.lowest) / self.height


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays (d, n) are padded to the longest subject, with a weight of zero."""

    times: Array
    values: Array
    weights: Array  # 1/σ
    starts: Array  # (d,) known, or a first guess
    precisions: Array  # (p,) of θ about μ, then one for the start if that is not known
    is_start_known: bool

    @classmethod
    def of(cls, data: Observations, frame: Frame, sigma: float, spreads: Array) -> "Problem":
        """Lay out the observations with a row for each subject, in the frame's units."""
        place = data.subject, np.arange(len(data.time)) - data.starts[data.subject]
        times, values, weights = np.zeros((3, len(data.subjects), data.counts.max()))
        times[place] = frame.times(data.time)
        values[place] = frame.states(data.value)
        weights[place] = frame.height / sigma
        precisions = spreads**-2.0
        if frame.initial is None:
            guess = values[:, 0] - frame.slope * times[:, 0]
            return cls(times, values, weights, guess, np.append(precisions, _START_SD**-2), False)
        given = frame.states(data.numeric_covariate(frame.initial))
        if (given != given[data.starts][data.subject]).any():
            raise FitError(f"{frame.initial} changes within a subject, so it is no starting value")
        return cls(times, values, weights, given[data.starts], precisions, True)

    @property
    def n_terms(self) -> int:
        """p, the number of entries of θ."""
        if self.is_start_known:
            return len(self.precisions)
        return len(self.precisions) - 1

    def first_guess(self, mu: Array) -> Array:
        """(d, p or p + 1) each subject's own parameters, and the centre of their prior."""
        thetas = np.tile(mu, (len(self.starts), 1))
        return thetas if self.is_start_known else np.column_stack([thetas, self.starts])

    def trajectories(
        self, beta: Array, own: Array, times: Array
    ) -> tuple[Array, Array, Array, Array]:
        """X (d, n) at `times`, its derivatives in β (d, n, M) and in `own` (d, n, ·), and g(X)."""
        p = self.n_terms
        moments = elapsed(own[:, :p], times, p)
        starts = self.starts if self.is_start_known else own[:, p]
        x, in_beta, speed, in_start = Flow(beta).advance(starts, moments[..., 0])
        in_own = speed[..., None] * moments
        return x, in_beta, in_own if self.is_start_known else np.dstack([in_own, in_start]), speed


def elapsed(thetas: Array, times: Array, count: int) -> Array:
    """(d, n, count): ∫₀ᵗ uᵏ exp Z(u) du. The first is s, and the rest its derivatives in θ."""
    p, powers = thetas.shape[1], np.ones((*times.shape, count))
    for k in range(1, count):
        powers[..., k] = powers[..., k - 1] * times
    node_powers = np.vander((_NODES + 1) / 2, count, True)
    z = (powers[..., :p] * thetas[:, None]) @ node_powers[:, :p].T
    weighted_rates = np.exp(np.minimum(z, 50)) * (_WEIGHTS / 2)
    return np.asarray(weighted_rates @ node_powers * powers * times[..., None])
