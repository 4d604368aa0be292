"""The maximum of ODE-ML's likelihood: steps of Levenberg and Marquardt, in turn with the variances.

A trend in g can stand in for one in Z, so the objective has a long, curved valley. A step along it
that lands on its side is corrected for the residuals' curvature (Transtrum and Sethna 2012).

σ² and λ take the updates of Fellner and Schall (Wood and Fasiolo 2017), and Σ that of EM. All allow
for the error in the shared parameters, as REML does.
"""

from math import ceil

import numpy as np

from methods.numerics.arrays import Array
from methods.ode.laplace import Curvature, Point, Step, Variances, free_means, roughness

_MOST_STEPS = 400
_LAST_GAIN = 0.02  # in the objective, which is on the scale of a deviance
_NEAR = 1.0  # a promised gain below which a step that fails has met the floor of the valley
_LEAST_NOISE, _SMOOTHING = 1e-10, (1e-2, 1e7)
_LEAST_VARIANCE = 1e-6  # of an own parameter


def _gain(pull: Step, step: Step) -> float:
    return float(pull.shared @ step.shared + (pull.own * step.own).sum())


def _stepped(
    at: Point, variances: Variances, pull: Step, damping: float, fixed: bool
) -> tuple[Point | None, float]:
    """A lower point if one is found, and the damping for the next step."""
    height = at.objective(variances)
    while damping < 1e9:
        curvature = Curvature(at, variances, damping, fixed)
        step = curvature.step(pull)
        if max(np.abs(step.shared).max(), np.abs(step.own).max()) < 5:
            trial, promised = at.moved(step), _gain(pull, step)
            if not (fall := height - trial.objective(variances)) > promised / 2:
                linear = at.in_beta @ step.shared[: len(at.beta)]
                linear += (at.in_own @ step.own[..., None])[..., 0]
                bend = curvature.step(curvature.pull_of(trial.residuals - at.residuals + linear))
                if max(np.abs(bend.shared).max(), np.abs(bend.own).max()) < 5:
                    other = trial.moved(bend)
                    if (rival := height - other.objective(variances)) > fall:
                        trial, fall = other, rival
            if fall > 0:
                return trial, damping * (0.2 if fall > promised / 2 else 2)
        damping = 8 * damping + 0.1
    return None, 1.0


def _updated(at: Point, old: Variances, curvature: Curvature) -> tuple[Variances, float]:
    """The variances, and about how much their change does for the objective."""
    (d, size), m, covariance = at.own.shape, len(at.beta), curvature.covariance
    errors = curvature.response + np.pad(free_means(at.form), ((0, 0), (m, 0)))
    unknown = (curvature.within + errors @ covariance @ errors.mT).mean(axis=0)
    own = at.departures.T @ at.departures / d + unknown + _LEAST_VARIANCE * np.eye(size) / d
    # A start or a scale that was correlated with θ could stand in for a trend in g.
    is_theta = np.arange(size) < at.form.n_terms
    own *= np.outer(is_theta, is_theta) | np.eye(size, dtype=bool)
    shrunk = old.smoothing * (covariance[:m, :m] * roughness(m)).sum()
    n_bends = max(m - 2 - shrunk, 1e-3)
    smoothing = np.clip(n_bends / (at.beta @ roughness(m) @ at.beta + 1e-12), *_SMOOTHING)
    smoothing = np.clip(smoothing, old.smoothing / 4, 4 * old.smoothing)
    n_used = len(at.shared) - shrunk + d * (size - np.trace(np.linalg.solve(old.own, unknown)))
    freedom = max(at.problem.weights.sum() - n_used, 1)
    noise = max((at.residuals**2).sum() / freedom, _LEAST_NOISE)

    change = np.linalg.solve(old.own, own) - np.eye(size)
    gain = d * np.trace(change @ change) + freedom * np.log(noise / old.noise) ** 2
    gain += n_bends * np.log(smoothing / old.smoothing) ** 2
    return Variances(float(noise), own, float(smoothing), old.trend), float(gain / 2)


def maximised(
    at: Point, variances: Variances, fixed: bool = False, patience: float = 1
) -> tuple[Point, Variances, bool]:
    """And whether the search converged. If `fixed`, only the subjects' own parameters move."""
    damping, change = 10.0, 0.0 if fixed else np.inf
    with np.errstate(all="ignore"):  # a step that overflows is refused
        for _ in range(ceil(patience * _MOST_STEPS)):
            curvature = Curvature(at, variances, 0, fixed)
            pull = curvature.pull()
            promised = _gain(pull, curvature.step(pull))
            if promised < _LAST_GAIN and change < _LAST_GAIN:
                return at, variances, True
            if promised > _LAST_GAIN / 10:
                lower, damping = _stepped(at, variances, pull, damping, fixed)
                is_stuck = (
                    lower is None or at.objective(variances) - lower.objective(variances) < 1e-3
                )
                if is_stuck and change < _LAST_GAIN and (promised < _NEAR or lower is None):
                    return at, variances, promised < _NEAR
                at = lower or at
            if not fixed:
                variances, change = _updated(at, variances, Curvature(at, variances))
    return at, variances, False


def best_of(points: list[Point], variances: Variances) -> Array:
    """(d, ·): each subject's own parameters from the point that suits it best."""
    precision = np.linalg.inv(variances.own)
    misfits = [
        (at.residuals**2).sum(axis=1) / variances.noise
        + (at.departures @ precision * at.departures).sum(axis=1)
        for at in points
    ]
    owns = np.array([at.own for at in points])
    return np.asarray(owns[np.nanargmin(misfits, axis=0), np.arange(owns.shape[1])])
