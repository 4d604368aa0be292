"""The paper's own route (sections 4.1-4.4): the α transform, automatic derivatives and BFGS.

`penalised_loglik` is the plain statement of the model and the place to try a changed likelihood.
It shares no algebra with the closed forms, which makes it their independent check.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm
from scipy.linalg import block_diag
from scipy.optimize import minimize

from methods.numerics.arrays import Array
from methods.numerics.autodiff import precise_on_cpu
from methods.pl.frame import pack, unpack
from methods.pl.likelihood import profile
from methods.pl.model import Optimum, Problem, orthogonalise

_MAX_RESTARTS = 10
_TOLERANCE = 1e-9  # on the gain in ℓ_p from a restart


def penalised_loglik(theta: Any, frame: Any, gamma: Any, data: Any, n_components: int) -> Any:
    """Equation (20), with each subject's density as a product over its visits.

    Each factor is the normal density of one value given the earlier ones. This needs no matrix
    factorisation, which matters: jaxlib 0.10's batched triangular solves can deadlock.
    """
    visits, roughness = data
    mean, components, sigma = unpack(theta, frame, n_components, jnp)

    def observe(scores: Any, visit: Any) -> Any:
        centre, covariance = scores
        basis, value, is_real = visit
        loadings = components @ basis
        surprise = value - basis @ mean - loadings @ centre
        gain = covariance @ loadings
        variance = loadings @ gain + sigma**2
        updated = centre + gain * surprise / variance, covariance - jnp.outer(gain, gain) / variance
        return updated, is_real * norm.logpdf(surprise, scale=jnp.sqrt(variance))

    prior = jnp.zeros(n_components), jnp.eye(n_components)
    loglik = jax.vmap(lambda subject: jax.lax.scan(observe, prior, subject)[1])(visits).sum()
    wiggliness = roughness @ mean**2 + (components**2 @ roughness).sum()
    return loglik - gamma * wiggliness / (2 * sigma**2)


_value_and_gradient = jax.jit(jax.value_and_grad(penalised_loglik), static_argnums=4)
_hessian = jax.jit(jax.hessian(penalised_loglik), static_argnums=4)


class BfgsSolver:
    """Maximises ℓ_p by BFGS in the α coordinates, with derivatives from JAX."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        data = problem.data
        design = problem.design
        # Subjects are padded to a common number of visits.
        padded = np.zeros((len(data.subjects), data.counts.max(), design.shape[1]))
        padded[data.subject, np.arange(len(design)) - data.starts[data.subject]] = design
        is_real = np.arange(padded.shape[1]) < data.counts[:, None]
        self.data = (padded[..., :-1], padded[..., -1], is_real), problem.roughness

    def maximise(self, gamma: float, start: Array) -> Optimum:
        """Run BFGS, and again in a frame built where it stopped, until nothing is gained."""
        at = profile(self.problem, gamma, start.T)  # only for starting values of β₀ and σ
        sigma = at.sigma
        best = Optimum(gamma, at.mean, *orthogonalise(sigma * start), sigma, -np.inf, False)
        for _ in range(_MAX_RESTARTS):
            best = self._climb(best)
            if best.converged:
                break
        return best

    def hessian(self, optimum: Optimum) -> Array:
        theta = pack(optimum.mean, optimum.norms, optimum.sigma)
        return self._call(_hessian, theta, optimum)

    def _climb(self, start: Optimum) -> Optimum:
        def loss(theta: Array) -> tuple[float, Array]:
            value, gradient = self._call(_value_and_gradient, theta, start)
            return (-value if np.isfinite(value) else np.inf), -gradient

        theta = pack(start.mean, start.norms, start.sigma)
        options = {"gtol": 1e-7, "hess_inv0": self._first_metric(start)}
        result = minimize(loss, theta, jac=True, method="BFGS", options=options)
        mean, components, sigma = unpack(result.x, start.frame, start.n_components)
        converged = -result.fun - start.penalised_loglik < _TOLERANCE
        frame, norms = orthogonalise(components.T)
        value = -float(result.fun)
        return Optimum(start.gamma, mean, frame, norms, float(sigma), value, bool(converged))

    def _first_metric(self, start: Optimum) -> Array:
        """A rough inverse Hessian, without which BFGS stalls on the stiff penalty at large γ."""
        n = len(self.problem.design)
        q = len(start.mean)
        from_data = (self.problem.design[:, :-1] ** 2).sum() / q
        stiffness = np.diag(from_data + start.gamma * self.problem.roughness)
        frames = [np.eye(q), *(start.frame[:, k:] for k in range(start.n_components))]
        blocks = [start.sigma**2 * np.linalg.inv(frame.T @ stiffness @ frame) for frame in frames]
        metric = block_diag(*blocks, 1 / (2 * n))  # the last is for log σ
        return np.asarray((metric + metric.T) / 2)

    def _call(self, function: Any, theta: Array, at: Optimum) -> Any:
        with precise_on_cpu():
            result = function(theta, at.frame, at.gamma, self.data, at.n_components)
            return jax.tree.map(np.asarray, result)
