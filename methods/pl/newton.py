"""The default solver: Newton's method on the profiled closed forms of `likelihood`."""

from math import copysign, sqrt

import numpy as np
from scipy.linalg.lapack import dposv

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, Vector, compiled
from methods.numerics.small_matrices import cholesky, forward
from methods.pl.frame import jacobian
from methods.pl.likelihood import Profile, derivatives, profile
from methods.pl.model import Optimum, Problem, orthogonalise

_MAX_STEPS = 200
_MAX_HALVINGS = 30
_ESCAPE_GAIN = 0.01  # aimed for by a step away from a saddle
_LAST_STEP_GAIN = 1e-5  # convergence is quadratic: after a step this small, about 1e-10 is left


class NewtonSolver:
    """Maximises ℓ_p by Newton's method in the relative loadings, with a line search."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def maximise(self, gamma: float, start: Array) -> Optimum:
        at = profile(self.problem, gamma, start)
        converged = start.shape[1] == 0
        for _ in range(0 if converged else _MAX_STEPS):
            step, gain, escape = _newton_step(at)
            converged = gain < _LAST_STEP_GAIN
            better = self._line_search(gamma, at, step, gain)
            if converged and escape is not None:  # a saddle, unless the curvature was only rounding
                beyond = self._line_search(gamma, at, escape, _ESCAPE_GAIN)
                better = beyond or better
                converged = beyond is None
            at = better or at
            if converged or better is None:
                break
        sigma = sqrt(at.variance)
        frame, norms = orthogonalise(sigma * at.relative)
        return Optimum(gamma, at.mean, frame, norms, sigma, at.value, converged)

    def hessian(self, optimum: Optimum) -> Array:
        """The gradient is zero at a maximum, so changing coordinates needs only a Jacobian."""
        relative = optimum.loadings / optimum.sigma
        at = profile(self.problem, optimum.gamma, relative)
        q = len(relative)
        size = relative.size
        hessian = np.zeros((q + size + 1, q + size + 1))
        hessian[:q, :q] = -at.precision / at.variance
        hessian[-1, -1] = -2 * len(self.problem.design)
        if not size:
            return hessian
        parts = derivatives(at)
        inner = slice(q, -1)
        hessian[inner, inner] = parts.hessian
        hessian[inner, :q] = parts.with_mean
        hessian[:q, inner] = parts.with_mean.T
        hessian[inner, -1] = hessian[-1, inner] = parts.with_log_sigma
        from_alpha = jacobian(optimum) / optimum.sigma
        change = np.zeros((len(hessian), q + from_alpha.shape[1] + 1))
        change[:q, :q] = np.eye(q)
        change[-1, -1] = 1
        change[inner, inner] = from_alpha
        change[inner, -1] = -relative.T.ravel()
        return change.T @ hessian @ change

    def _line_search(self, gamma: float, at: Profile, step: Array, gain: float) -> Profile | None:
        length = 1.0
        for _ in range(1 if gain < _LAST_STEP_GAIN else _MAX_HALVINGS):
            try:
                trial = profile(self.problem, gamma, at.relative + length * step)
                if trial.value >= at.value + 1e-4 * length * gain:
                    return trial
            except FitError:  # the step was so long that the arithmetic broke down
                pass
            length /= 2
        return None


def _newton_step(at: Profile) -> tuple[Array, float, Array | None]:
    """The step in Λ, the gain that it promises, and a step along any upward curvature."""
    q, k = at.relative.shape
    parts = derivatives(at)
    curvature = _curvature(
        *parts[1:], at.precision, at.relative.T, at.variance, len(at.problem.design)
    )
    _, step, indefinite = dposv(curvature, parts.gradient)
    escape = None
    if indefinite:
        values, vectors = np.linalg.eigh(curvature)
        step = vectors @ (parts.gradient @ vectors / np.maximum(np.abs(values), 1e-12))
        if values[0] < -1e-6:
            length = copysign(sqrt(2 * _ESCAPE_GAIN / -values[0]), parts.gradient @ vectors[:, 0])
            escape = length * vectors[:, 0].reshape(k, q).T
    return step.reshape(k, q).T, float(parts.gradient @ step) / 2, escape


@compiled
def _curvature(
    hessian: Matrix,
    with_mean: Matrix,
    with_log_sigma: Vector,
    precision: Matrix,
    components: Matrix,
    variance: float,
    n: int,
) -> Array:
    """Minus the Hessian in Λ, with β₀ and log σ profiled out by a Schur complement.

    Rotations of Λ change nothing. Curvature is added along them, to keep the step out of them.
    """
    (size, q), root = components.shape, cholesky(precision)
    curvature, half = np.empty(hessian.shape), np.empty(with_mean.shape)
    for i in range(size * q):
        for p, value in enumerate(forward(root, with_mean[i])):
            half[i, p] = value
        for j in range(i + 1):
            total = hessian[i, j] + with_log_sigma[i] * with_log_sigma[j] / (2 * n)
            for p in range(q):
                total += variance * half[i, p] * half[j, p]
            curvature[i, j] = curvature[j, i] = -total
    for k in range(size):
        for j in range(k):
            rotation, length = np.zeros(size * q), 1e-100
            for p in range(q):
                rotation[j * q + p], rotation[k * q + p] = components[k, p], -components[j, p]
                length += components[k, p] ** 2 + components[j, p] ** 2
            for i in range(size * q):
                weight = n / length * rotation[i]
                for m in range(size * q):
                    curvature[i, m] += weight * rotation[m]
    return curvature
