"""ODE-ML's settings, and where its search starts."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import log, sqrt
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import ConvergenceWarning, FitError, check_integer
from methods.ode.flow import splines
from methods.ode.growth import Growth, frame_of, warn_unconverged
from methods.ode.integrated import CURE, Integrated, problem_of, warn_of_misfit
from methods.ode.laplace import Curvature, Point, Variances, deviance, free_means, misfit
from methods.ode.linearised import Form
from methods.ode.problem import Frame
from methods.ode.search import maximised
from methods.ode.trend import Profiled, profiled

_MOST_TERMS = 6
_COST = 10.0  # the fall in the deviance that scales must bring
_STRAIGHT = 1e5  # a λ at which log g has no bends
_AS_GOOD = 20.0  # a rise that chance can explain, for a model with a few parameters fewer


@dataclass(frozen=True, kw_only=True)
class ODEML(Growth):
    """ODE's model of growth, fitted by marginal likelihood, so that its gradient can be trusted.

    The equation is X'(t) = exp(Z(t, θ)) g(X(t)). Each subject's θ is integrated out by Laplace's
    method. The noise, the covariance of θ and the smoothness of log g are all estimated.

    The fit has "curves", "derivatives" and "gradient" with bands, and "mean" and
    "adjusted_gradient" without. The gradients are functions of the response, not of time.

    Attributes:
        n_terms: The number of terms p in each subject's polynomial Z.
        scales: Whether each subject's curve is the solution times a factor of its own. That suits
            growth which stops at a size that differs between subjects. By default both models are
            fitted, if sizes are positive and there is no `initial`, and the likelihood decides.
        n_basis: The number of cubic B-splines for log g.
        initial: A covariate that gives X at the start of time. By default that is estimated.
        span: The start and the end of time. By default the first and last observed times.
    """

    n_terms: int = 2
    scales: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("n_terms", self.n_terms, 1)
        if self.n_terms > _MOST_TERMS:
            raise ValueError(f"n_terms must be at most {_MOST_TERMS}")
        if not isinstance(self.scales, bool | None):
            raise ValueError(f"scales must be true or false, not {self.scales!r}")
        if self.scales and self.initial is not None:
            raise ValueError("with scales, the starts are estimated: leave out initial")

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        frame = frame_of(data, self.span, self.initial)
        is_positive = np.quantile(data.value, 0.1) > 0
        if self.scales and not is_positive:
            raise FitError("scales multiply sizes, which must be positive: leave scales out")
        is_open = self.scales is None and is_positive and self.initial is None
        tried = (False, True) if is_open else (bool(self.scales),)
        searched = min(
            (maximised(*self._start(data, frame, scales)) for scales in tried),
            key=lambda fit: deviance(*fit[:2]) + _COST * (fit[0].form.offset is not None),
        )
        at, variances, covariance, converged, is_bounded = best = profiled(*searched)
        if not converged:
            warn_unconverged("ODE-ML's fit", CURE)
        if not is_bounded or self._has_a_rival(data, frame, best):
            warnings.warn(
                "These data cannot tell a trend in the gradient from one in time, so do not use "
                "the gradient. Use the adjusted gradient, or n_terms=1 if the rate depends on size "
                "alone.",
                ConvergenceWarning,
                stacklevel=3,
            )
        warn_of_misfit(at, variances, data)
        found = at.form, at.shared, covariance, variances, at.own
        model = Integrated(frame, *found, at.problem.starts, converged, int(rng.integers(2**63)))
        summary = {
            "n_components": self.n_terms,
            "sigma": frame.height * sqrt(variances.noise),
            "converged": converged,
            "lambda": variances.smoothing,
        }
        deviations = np.sqrt(np.diag(variances.own)).tolist()
        summary |= {f"theta_sd_{k + 1}": deviations[k] for k in range(self.n_terms)}
        summary |= {"scale_sd": deviations[-1]} if at.form.offset is not None else {}
        return Fit(data.subjects, model.estimates_at(at), summary, model)

    def _start(self, data: Observations, frame: Frame, scales: bool) -> tuple[Point, Variances]:
        """Parallel straight lines, with much noise and a smooth g."""
        problem, p = problem_of(data, frame), self.n_terms
        form = Form(p, problem.is_start_known, frame.lowest / frame.height if scales else None)
        own, variances = np.zeros((len(data.subjects), form.size)), np.full(form.size, 0.1)
        if not form.is_start_known:
            own[:, p], variances[p] = problem.starts, problem.starts.var() + 1e-3
        if scales:
            variances[-1] = (0.05 / max(frame.lowest / frame.height + 1, 1)) ** 2
        beta = np.full(self.n_basis, log(frame.slope))
        shared = np.append(beta, own.mean(axis=0) @ free_means(form))
        return Point(problem, form, shared, own), Variances(0.05**2, np.diag(variances), 100.0)

    def _has_a_rival(self, data: Observations, frame: Frame, fit: Profiled) -> bool:
        """Whether a model with no trend in time fits as well, but has a very different gradient.

        Exponential growth is both a g in proportion to size, and a constant g with a trend in Z.
        """
        if self.n_terms == 1:
            return False
        if fit.at.form.offset is not None and fit.variances.smoothing > _STRAIGHT:
            return True  # with scales, only a feature in g tells it from any power of the size
        other, variances, _ = maximised(*replace(self, n_terms=1)._start(data, frame, False))
        if misfit(other, variances) > misfit(fit.at, fit.variances) + _AS_GOOD:
            return False
        basis, m = splines(frame.states(data.value), self.n_basis), self.n_basis
        both = fit.covariance[:m, :m] + Curvature(other, variances).covariance[:m, :m]
        errors = np.sqrt((basis @ both * basis).sum(axis=1))
        return bool(np.mean(np.abs(basis @ (other.beta - fit.at.beta)) > 4 * errors) > 0.25)
