"""The default solver: Newton's method on the profiled closed forms of `likelihood`."""

from math import copysign, isnan, sqrt

import numpy as np
from scipy.linalg.lapack import dtrtrs

from methods.errors import FitError
from methods.numerics.arrays import Array
from methods.numerics.compiled import Matrix, OutMatrix, Vector, compiled
from methods.numerics.small_matrices import backward, cholesky, forward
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
        at = profile(self.problem, gamma, start.T)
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
        frame, norms = orthogonalise(at.sigma * at.components.T)
        return Optimum(gamma, at.mean, frame, norms, at.sigma, at.value, converged)

    def hessian(self, optimum: Optimum) -> Array:
        """The gradient is zero at a maximum, so changing coordinates needs only a Jacobian."""
        at = profile(self.problem, optimum.gamma, optimum.relative)
        change = jacobian(optimum) / optimum.sigma
        change[-1, -1] = 1
        change[len(optimum.mean) : -1, -1] = -at.components.ravel()  # Λ = B / σ
        return -change.T.dot(derivatives(at)[1]).dot(change)

    def _line_search(self, gamma: float, at: Profile, step: Array, gain: float) -> Profile | None:
        if gain < _LAST_STEP_GAIN**2:
            return None
        length = 1.0
        for _ in range(1 if gain < _LAST_STEP_GAIN else _MAX_HALVINGS):
            try:
                trial = profile(self.problem, gamma, at.components + step)
                if trial.value >= at.value + 1e-4 * length * gain:
                    return trial
            except FitError:  # the step was so long that the arithmetic broke down
                pass
            length, step = length / 2, step / 2
        return None


def _newton_step(at: Profile) -> tuple[Array, float, Array | None]:
    """The step in Λ, the gain that it promises, and a step along any upward curvature."""
    gradient, curvature = derivatives(at)
    step = np.empty(at.components.shape)
    gain = _solve_for_step(at.components, len(at.problem.design), gradient, curvature, step)
    if not isnan(gain):
        return step, gain, None

    shape, q = at.components.shape, len(at.mean)
    # A Schur complement leaves the curvature in Λ, with β₀ and log σ at their best.
    with_mean = dtrtrs(at.root[:q, :q], curvature[:q, q:-1], 1)[0]
    with_log_sigma = curvature[-1:, q:-1] / sqrt(curvature[-1, -1])
    profiled = np.concatenate([with_mean, with_log_sigma])
    values, vectors = np.linalg.eigh(curvature[q:-1, q:-1] - profiled.T @ profiled)
    gradient = gradient[q:-1]
    step = vectors @ (gradient @ vectors / np.maximum(np.abs(values), 1e-12))
    escape = None
    if values[0] < -1e-6:
        length = copysign(sqrt(2 * _ESCAPE_GAIN / -values[0]), gradient @ vectors[:, 0])
        escape = length * vectors[:, 0].reshape(shape)
    return step.reshape(shape), float(gradient @ step) / 2, escape


@compiled
def _resist_rotations(components: Matrix, n: int, curvature: OutMatrix) -> None:
    """Rotations of Λ change nothing. Add curvature along them, to keep the step out of them."""
    size, q = components.shape
    for k in range(size):
        for j in range(k):
            length = 1e-100
            for p in range(q):
                length += components[k, p] * components[k, p] + components[j, p] * components[j, p]
            of_k, of_j = q + k * q, q + j * q
            for p in range(q):
                along_j, along_k = n / length * components[k, p], -n / length * components[j, p]
                for r in range(q):
                    curvature[of_j + p, of_j + r] += along_j * components[k, r]
                    curvature[of_j + p, of_k + r] -= along_j * components[j, r]
                    curvature[of_k + p, of_j + r] += along_k * components[k, r]
                    curvature[of_k + p, of_k + r] -= along_k * components[j, r]


@compiled
def _solve_for_step(
    components: Matrix, n: int, gradient: Vector, curvature: OutMatrix, step: OutMatrix
) -> float:
    """Write the step in Λ. It gives the gain, or NaN if the curvature is not positive definite."""
    _resist_rotations(components, n, curvature)
    root = cholesky(curvature)
    whole, (size, q), gain = backward(root, forward(root, gradient)), step.shape, 0.0
    for p in range(len(whole)):
        gain += gradient[p] * whole[p] / 2
    for k in range(size):
        for p in range(q):
            step[k, p] = whole[q + k * q + p]
    return gain
