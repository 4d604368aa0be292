"""ODE-ML's curves and their derivatives, on standardised times and states.

A subject's curve is c (x + o) - o, where x solves the equation and o is the states' offset from the
user's zero. Its own parameters are θ, then x(0) unless that is given, and then log c if subjects
have scales. Otherwise c is 1. The coefficients β are those of log g.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods.numerics.arrays import Array
from methods.ode.flow import Flow, spline_slopes, splines
from methods.ode.problem import elapsed


@dataclass(frozen=True, eq=False)
class Form:
    """What own parameters a subject has."""

    n_terms: int
    is_start_known: bool
    offset: float | None  # o, if subjects have scales

    @property
    def size(self) -> int:
        return self.n_terms + (not self.is_start_known) + (self.offset is not None)


class Linearised:
    """d subjects at their times (d, n).

    Attributes:
        values: (d, n).
        in_beta: (d, n, M), their derivatives.
        in_own: (d, n, ·).
    """

    def __init__(self, form: Form, beta: Array, own: Array, starts: Array, times: Array) -> None:
        p = form.n_terms
        self._form, self._beta, self._thetas, self._times = form, beta, own[:, :p], times
        self._starts = starts if form.is_start_known else own[:, p]
        self._moments = elapsed(self._thetas, times, 2 * p - 1)
        x, in_beta, speed, in_start = Flow(beta, True).advance(self._starts, self._moments[..., 0])
        columns = [speed[..., None] * self._moments[..., :p]]
        columns += [] if form.is_start_known else [in_start]
        self._x, self._speed, self._scale = x, speed, np.ones((len(x), 1))
        self.values, self.in_beta = x, in_beta
        if form.offset is not None:
            self._scale = np.exp(own[:, -1:])
            self.values = self._scale * (x + form.offset) - form.offset
            self.in_beta = self._scale[..., None] * in_beta
            columns.append(x + form.offset)
        self.in_own = self._scale[..., None] * np.dstack(columns)

    @cached_property
    def _log_speed(self) -> tuple[Array, Array]:
        """The derivatives of log g(x) in β, and in the own parameters."""
        pull = (spline_slopes(self._x, self._beta) / self._scale)[..., None]
        in_own = pull * self.in_own
        if self._form.offset is not None:
            in_own[..., -1] = 0
        return splines(self._x, len(self._beta)) + pull * self.in_beta, in_own

    def log_rates(self) -> tuple[Array, Array, Array]:
        """The log of the curves' slopes, and its derivatives in β and in the own parameters."""
        powers = self._times[..., None] ** np.arange(self._form.n_terms)
        in_beta, in_own = self._log_speed[0], self._log_speed[1].copy()
        in_own[..., : powers.shape[2]] += powers
        if self._form.offset is not None:
            in_own[..., -1] = 1
        z = (powers * self._thetas[:, None]).sum(axis=2)
        return z + np.log(self._scale * self._speed), in_beta, in_own

    def second_derivatives(self, weights: Array) -> tuple[Array, Array]:
        """The gradient of Σ weights · in_own, in β (M,) and in the own parameters (d, ·).

        The columns of `in_own` are c g(x) times ∂s/∂θ and 1 / g(x(0)), and then c (x + o). So this
        needs only first derivatives of the flow.
        """
        form, p = self._form, self._form.n_terms
        terms, n_of_speed = weights * self.in_own, p + (not form.is_start_known)
        of_speed = terms[..., :n_of_speed].sum(axis=2)[:, None]
        in_beta = (of_speed @ self._log_speed[0]).sum(axis=(0, 1))
        in_own = (of_speed @ self._log_speed[1])[:, 0]
        sums = (weights[..., :p] * (self._scale * self._speed)[..., None]).mT @ self._moments
        in_own[:, :p] += sum(sums[:, k, k : k + p] for k in range(p))
        if not form.is_start_known:
            of_start = terms[..., p].sum(axis=1)
            in_beta -= of_start @ splines(self._starts, len(self._beta))
            in_own[:, p] -= of_start * spline_slopes(self._starts, self._beta)
        if form.offset is not None:
            in_beta += (weights[:, None, :, -1] @ self.in_beta).sum(axis=(0, 1))
            in_own[:, :-1] += (weights[:, None, :, -1] @ self.in_own[..., :-1])[:, 0]
            in_own[:, -1] = terms.sum(axis=(1, 2))
        return in_beta, in_own
