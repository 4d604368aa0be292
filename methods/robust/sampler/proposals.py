"""The moves of the noise's SD, the remainder and the warp.

All but `draw_sigma` are proposals for Metropolis, with the scores and the remainder integrated out.
Each is symmetric in log sigma and the other parameters, so its ratio is that of prior × likelihood.
Steps vary in length, so none is tuned.
"""

from math import exp, inf, sqrt

from methods.numerics.compiled import Generator, Vector, compiled
from methods.robust.curves.priors import Functions, Prior, inner, precision_root, shape_of
from methods.robust.curves.residual import NONE, Residual


@compiled
def draw_sigma(
    old: Residual, white: Vector, variances: Vector, prior: Prior, rng: Generator
) -> Residual:
    """Gibbs, given the scores. Sigma scales the remainder too.

    With the whitened residuals e of the n values that count, e'e (old / new)² ~ χ²(n). A draw
    outside the prior's range is refused.
    """
    squares, n = 0.0, 0
    for j in range(len(white)):
        squares += white[j] * white[j]
        n += variances[j] < inf
    sigma = old.sigma * sqrt(squares / rng.chisquare(max(n, 1)))
    if not (n and prior.least_sigma <= sigma <= prior.most_sigma):
        return old
    return Residual(sigma, old.roughness, old.log_range, old.smooth, old.warp)


@compiled
def step_warp(old: Residual, rng: Generator) -> Residual:
    """One or two warps up or down. The functions' prior enters the ratio: see `log_prior_of`."""
    step = int(4 * rng.random()) - 2
    return Residual(
        old.sigma, old.roughness, old.log_range, old.smooth, old.warp + step + (step >= 0)
    )


@compiled
def log_prior_of(functions: Functions, bends: Vector, prior: Prior) -> float:
    """Of the coefficients, as far as it depends on the warp. Its determinant does not."""
    total = 0.0
    for k in range(len(functions.forms)):
        own, root = (
            functions.coefficients[k],
            precision_root(shape_of(functions, k), k, bends, prior),
        )
        total -= inner(root, own, own) / 2
    return total


@compiled
def toggle_remainder(old: Residual, prior: Prior, rng: Generator) -> Residual:
    """Reversible jump: remove the remainder, or add one that is drawn from its prior."""
    if old.roughness != NONE:
        return Residual(old.sigma, NONE, old.log_range, old.smooth, old.warp)
    roughness = rng.uniform(prior.least_roughness, prior.most_roughness)
    log_range = rng.uniform(prior.least_log_range, prior.most_log_range)
    return Residual(old.sigma, roughness, log_range, 1.0 * (rng.random() < 0.5), old.warp)


@compiled
def random_step(n: int, rng: Generator) -> float:
    """Normal, with an SD from 2/√n to 4, for data with n values."""
    least = 2 / sqrt(n)
    return rng.standard_normal() * least * (4 / least) ** rng.random()


@compiled
def step_range(old: Residual, step: float) -> Residual:
    """A random walk."""
    return Residual(old.sigma, old.roughness, old.log_range + 2 * step, old.smooth, old.warp)


@compiled
def trade_noise(old: Residual, step: float) -> Residual:
    """A random walk of the roughness, which keeps the sum of noise and remainder over a gap."""
    roughness = old.roughness + step
    sigma = old.sigma * sqrt((1 + exp(2 * old.roughness)) / (1 + exp(2 * roughness)))
    return Residual(sigma, roughness, old.log_range, old.smooth, old.warp)


@compiled
def switch_smoothness(old: Residual, rng: Generator) -> Residual:
    """To the other smoothness. The rest drifts with it, and by as much back on the way back.

    For the same data a smoother remainder has a shorter range, and leaves more to the noise. Half
    of the steps are long, since with many visits and little noise the two fits lie far apart.
    """
    way, reach = 1 - 2 * old.smooth, 1.0 if rng.random() < 0.5 else rng.uniform(1, 5)
    sigma = old.sigma * exp((reach - 1) * (0.05 * rng.standard_normal() + 0.1 * way))
    log_range = old.log_range + reach * (0.3 * rng.standard_normal() - 0.5 * way)
    switched = Residual(sigma, old.roughness, log_range, old.smooth + way, old.warp)
    return trade_noise(switched, reach * (0.15 * rng.standard_normal() - 0.2 * way))
