"""The solution of x'(s) = g(x), for a positive g, and its derivatives.

The time taken to reach x is G(x) = ∫₀ˣ 1/g, so x(s) = G⁻¹(G(x(0)) + s). JAX integrates G once, by
Simpson's rule (which is what fourth-order Runge-Kutta comes to for G), and differentiates it. Every
subject is then an interpolation. The steps are even in x, so they stay accurate however much g
varies, and no array's shape depends on the data, so one compilation serves every data set.

g, or else its log, is a sum of cubic B-splines on equally spaced knots over [0, 1]. It is constant
beyond.
"""

from functools import cache
from typing import Any

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.autodiff import precise_on_cpu, require_jax

_STEPS = 16  # between neighbouring knots


def splines(x: Array, size: int) -> Array:
    """(..., size): the cubic B-splines that make up g, at the states `x`."""
    distance = np.abs(np.clip(x, 0, 1)[..., None] * (size - 3) + 1 - np.arange(size))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


def spline_slopes(x: Array, coefficients: Array) -> Array:
    """The derivative of a sum of those splines."""
    n_pieces, rises = len(coefficients) - 3, np.diff(coefficients)
    piece = np.clip(x * n_pieces, 0, n_pieces - 1).astype(int)
    u = x * n_pieces - piece
    first, last = (1 - u) ** 2 / 2, u**2 / 2
    slopes = first * rises[piece] + (1 - first - last) * rises[piece + 1] + last * rises[piece + 2]
    return np.asarray(n_pieces * slopes * ((x > 0) & (x < 1)))


@cache
def _compiled() -> Any:
    return require_jax("ODE").jit(_tabulate, static_argnums=1)


def _tabulate(beta: Any, is_log: bool) -> tuple[Any, Any, Any, Any]:
    """At each step: G, its derivative in β, 1/g and its derivative in β."""
    import jax
    import jax.numpy as jnp

    count = _STEPS * (len(beta) - 3)
    basis = splines(np.linspace(0, 1, 2 * count + 1), len(beta))

    def integrate(beta: Any) -> tuple[Any, Any]:
        pace = jnp.exp(-basis @ beta) if is_log else 1 / (basis @ beta)
        steps = (pace[:-1:2] + 4 * pace[1::2] + pace[2::2]) / (6 * count)
        return jnp.append(0, jnp.cumsum(steps)), pace[::2]

    times, pace = integrate(beta)
    in_times, in_pace = jax.jacfwd(integrate)(beta)
    return times, in_times, pace, in_pace


class Flow:
    """Solves x'(s) = g(x) from any start, for the g with spline coefficients `beta`."""

    def __init__(self, beta: Array, is_log: bool = False) -> None:
        tabulate = _compiled()
        with precise_on_cpu():
            times, in_times, pace, in_pace = map(np.asarray, tabulate(beta, is_log))
        self._grid = np.linspace(0, 1, len(times))
        self._table = np.column_stack([times, in_times])
        self._slopes = np.column_stack([pace, in_pace])

    def advance(self, starts: Array, elapsed: Array) -> tuple[Array, Array, Array, Array]:
        """x (d, n), and its derivatives in β (d, n, M), in s and in the start."""
        first, first_pace = _hermite(self._grid, self._table, self._slopes, starts[:, None])
        times = self._table[:, 0]
        speeds = 1 / self._slopes[:, :1]
        x, speed = _hermite(times, self._grid[:, None], speeds, first[..., 0] + elapsed)
        now = _hermite(self._grid, self._table, self._slopes, x[..., 0])[0]
        in_beta = speed * (first[..., 1:] - now[..., 1:])
        return x[..., 0], in_beta, speed[..., 0], speed[..., 0] * first_pace[..., 0]


def _hermite(nodes: Array, values: Array, slopes: Array, at: Array) -> tuple[Array, Array]:
    """The cubic interpolant of each column, straight beyond the nodes, and the first's slope."""
    inside = np.clip(at, nodes[0], nodes[-1])
    left = np.clip(np.searchsorted(nodes, inside) - 1, 0, len(nodes) - 2)
    width = nodes[left + 1] - nodes[left]
    u = ((inside - nodes[left]) / width)[..., None]
    beyond = (at - inside)[..., None]
    v = 1 - u
    width = width[..., None]
    before = slopes[left]
    after = slopes[left + 1]
    rise = values[left + 1] - values[left]
    value = values[left] + u * u * (3 - 2 * u) * rise
    value += v * (u * v * width + beyond) * before + u * (beyond - u * v * width) * after
    slope = 6 * u * v * rise[..., :1] / width + v * (1 - 3 * u) * before[..., :1]
    return value, slope + u * (3 * u - 2) * after[..., :1]
