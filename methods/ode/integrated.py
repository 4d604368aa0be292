"""ODE-ML's curves, velocities and gradient, with bands from the inverse of the curvature."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from methods.core.estimates import BandedEstimate, Estimate, GaussianEstimate, normal_draws
from methods.core.extrapolation import ExtrapolationWarning, should_warn
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.sampled import multiplier_of, normal_multiplier
from methods.core.scales import Scale, taken_back
from methods.errors import LostSubjectWarning
from methods.numerics.arrays import Array, covariance_root
from methods.ode.flow import splines
from methods.ode.growth import of_mean, warn_unconverged
from methods.ode.laplace import Curvature, Point, Variances
from methods.ode.linearised import Form, Linearised
from methods.ode.problem import Frame, Problem
from methods.ode.search import best_of, maximised

_LOG = Scale("log", 0.0, np.inf)
_BLOCK, _N_TRIED = 20, 20  # subjects
_MOST_MISS = 6.0  # noise SDs
CURE = "Try fewer n_terms, or PL-Robust."


@dataclass(frozen=True, eq=False)
class _Normal(BandedEstimate):
    """Subjects' functions, whose errors are linear in some standard normals."""

    #: From times to the values (d, T), and what each normal adds to them (d, T, R).
    law: Callable[[Array], tuple[Array, Array]]

    def __call__(self, times: Array) -> Array:
        return self.law(times)[0]

    def own_draws(self, times: Array) -> Iterator[Array]:
        values, roots = self.law(times)
        normal = normal_draws(np.zeros(roots.shape[2]), np.eye(roots.shape[2]))
        for rows in (slice(first, first + _BLOCK) for first in range(0, len(values), _BLOCK)):
            yield values[rows] + (normal @ roots[rows].mT).transpose(1, 0, 2)

    def band(self, times: Array, level: float, simultaneous: bool) -> tuple[Array, Array]:
        values, roots = self.law(times)
        errors, multiplier = np.linalg.norm(roots, axis=2), np.array(normal_multiplier(level))
        if simultaneous:
            blocks = self.own_draws(times)
            multiplier = np.vstack([multiplier_of(b, b.mean(0), b.std(0), level) for b in blocks])
        return values - multiplier * errors, values + multiplier * errors


def problem_of(data: Observations, frame: Frame) -> Problem:
    """With weights of 1, as `Point` needs."""
    return Problem.of(data, frame, frame.height, np.ones(1))


def warn_of_misfit(at: Point, variances: Variances, data: Observations) -> None:
    """The model has no outliers, so one of them spoils the fit or its subject's prediction."""
    misses = np.abs(at.residuals).max(axis=1) / np.sqrt(variances.noise)
    if misses.max() > _MOST_MISS:
        warnings.warn(
            f"A value of subject {data.subjects[misses.argmax()]} lies {misses.max():.0f} noise "
            "SDs from its curve, so the growth model does not describe it, and its bands are "
            "wrong. Mend the value if it is a slip, or use PL-Robust.",
            LostSubjectWarning,
            stacklevel=4,
        )


@dataclass(frozen=True, eq=False)
class Integrated(Population):
    """A fitted ODE-ML, in the frame's units."""

    frame: Frame
    form: Form
    shared: Array
    covariance: Array  # of the shared parameters
    variances: Variances
    fitted: Array  # the fitted subjects' own parameters, and their starts
    starts: Array
    converged: bool
    seed: int

    def domain(self) -> tuple[float, float]:
        return self.frame.span

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        """Each subject sets out from the fitted subject whose curve suits it best."""
        problem, shape = problem_of(data, self.frame), (len(data.subjects), self.form.size)
        if np.array_equal(problem.starts, self.starts):  # they may be the fitted subjects
            guesses = [self.fitted]
        else:
            guesses = [self.fitted.mean(axis=0), *self.fitted[:_N_TRIED]]
        tried = [Point(problem, self.form, self.shared, np.broadcast_to(g, shape)) for g in guesses]
        start = Point(problem, self.form, self.shared, best_of(tried, self.variances))
        at, _, converged = maximised(start, self.variances, fixed=True)
        if not (self.converged and converged):
            warn_unconverged("ODE-ML's " + ("prediction" if self.converged else "fit"), CURE)
        warn_of_misfit(at, self.variances, data)
        return self.estimates_at(at)

    def estimates_at(self, at: Point) -> dict[str, Estimate]:
        """For subjects whose own parameters are already fitted."""
        frame, m = self.frame, len(at.beta)
        curvature = Curvature(at, self.variances, fixed=True)
        within, shared = curvature.roots, covariance_root(self.covariance)
        log_unit = np.log(frame.height / frame.duration)

        def solved(own: Array, starts: Array, unit: Array) -> Linearised:
            return Linearised(self.form, at.beta, own, starts, np.tile(unit, (len(own), 1)))

        def roots(in_beta: Array, in_own: Array) -> Array:
            of_shared = in_beta @ shared[:m] - in_own @ (curvature.response @ shared)
            return np.dstack([in_own @ within, of_shared])

        def curves(times: Array) -> tuple[Array, Array]:
            found = solved(at.own, at.problem.starts, frame.times(times))
            errors = frame.height * roots(found.in_beta, found.in_own)
            return frame.lowest + frame.height * found.values, errors

        def log_rates(times: Array) -> tuple[Array, Array]:
            values, *slopes = solved(at.own, at.problem.starts, frame.times(times)).log_rates()
            return np.where(frame.holds(times), log_unit + values, -np.inf), roots(*slopes)

        def averages(unit: Array) -> tuple[Array, Array]:
            found = solved(self.fitted, self.starts, unit)
            rates = np.exp(log_unit + found.log_rates()[0])
            return frame.lowest + frame.height * found.values.mean(axis=0), rates.mean(axis=0)

        def basis(sizes: Array) -> Array:
            states = frame.states(sizes)
            if should_warn() and ((states < 0) | (states > 1)).any():
                text = "some of these sizes lie outside the data's, where the gradient is not known"
                warnings.warn(text, ExtrapolationWarning, stacklevel=2)
            return splines(states, m)

        log_gradient = GaussianEstimate(
            basis,
            log_unit + at.beta,
            self.covariance[:m, :m],
            seed=self.seed,
        )
        return of_mean(frame, averages) | {
            "curves": _Normal(curves),
            "derivatives": taken_back(_Normal(log_rates), _LOG),
            "gradient": taken_back(log_gradient, _LOG),
        }
