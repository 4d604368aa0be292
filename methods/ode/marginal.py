"""ODE-ML's settings, and where its search starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log, sqrt
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import FitError, check_integer
from methods.ode.growth import Growth, frame_of, warn_unconverged
from methods.ode.integrated import CURE, Integrated, problem_of
from methods.ode.laplace import Curvature, Point, Variances, deviance, free_means
from methods.ode.linearised import Form
from methods.ode.problem import Frame
from methods.ode.search import maximised

_MOST_TERMS = 6
_COST = 10.0  # the fall in the deviance that scales must bring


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
        at, variances, converged = min(
            (maximised(*self._start(data, frame, scales)) for scales in tried),
            key=lambda fit: deviance(*fit[:2]) + _COST * (fit[0].form.offset is not None),
        )
        if not converged:
            warn_unconverged("ODE-ML's fit", CURE)
        found = at.form, at.shared, Curvature(at, variances).covariance, variances, at.own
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
