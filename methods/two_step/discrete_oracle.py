"""The oracle for binomial values and counts: each subject's scores, by importance resampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from methods.core.families import Family
from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.core.sampled import SampledEstimate
from methods.core.scales import DrawnBack, scale_of
from methods.numerics.arrays import Array
from methods.numerics.discrete import Counts, log_likelihoods

_N_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class _Expected(DrawnBack):
    def __call__(self, times: Array) -> Array:
        return np.concatenate([block.mean(axis=0) for block in self.blocks(times)])


def fit_of(
    family: Family, data: Observations, truths: Mapping[str, Any], rng: np.random.Generator
) -> Fit:
    """The draws come from the normal law that fits each posterior at its mode."""
    family.require(data)
    r = truths.get("r", np.inf)
    a, b, offsets = family.parts(data.value, family.sizes(data), r)
    offsets, loadings = offsets + truths["latent_mean"](data.time), truths["loadings"](data.time)
    parts = (np.split(each, data.starts[1:]) for each in (a, b, offsets, loadings))
    drawn = np.array([_scores(Counts(*own), rows, rng) for *own, rows in zip(*parts, strict=True)])

    def blocks() -> list[Any]:
        return [drawn[i : i + 20].copy for i in range(0, len(drawn), 20)]

    latent = SampledEstimate(truths["loadings"], drawn.mean(axis=2), blocks, truths["latent_mean"])
    estimates = {"curves": _Expected(latent, scale_of(family)), "latent_curves": latent}
    summary: dict[str, Any] = family.entries | {"n_components": loadings.shape[1]}
    return Fit(data.subjects, estimates, summary | ({"r": r} if "r" in truths else {}))


def _scores(counts: Counts, loadings: Array, rng: np.random.Generator) -> Array:
    """(K, draws) for one subject."""
    size = loadings.shape[1]

    def loss(scores: Array) -> tuple[float, Array]:
        values, slopes, _ = log_likelihoods(counts, loadings @ scores)
        return scores @ scores / 2 - values.sum(), scores - slopes @ loadings

    def hessian(scores: Array) -> Array:
        weights = log_likelihoods(counts, loadings @ scores)[2]
        return np.asarray(np.eye(size) + loadings.T * weights @ loadings)

    mode = minimize(loss, np.zeros(size), jac=True, hess=hessian, method="dogleg", tol=1e-3).x
    normal = rng.standard_normal((_N_DRAWS // 2, size))
    normal = np.concatenate([normal, -normal])
    drawn = mode + normal @ np.linalg.inv(np.linalg.cholesky(hessian(mode)))
    repeated = Counts(*(np.tile(each, _N_DRAWS) for each in counts))
    logs = log_likelihoods(repeated, (drawn @ loadings.T).ravel())[0].reshape(_N_DRAWS, -1)
    logs = logs.sum(axis=1) + ((normal**2).sum(axis=1) - (drawn**2).sum(axis=1)) / 2
    sums = np.exp(logs - logs.max()).cumsum()
    return np.asarray(drawn[sums.searchsorted((np.arange(_N_DRAWS) + 0.5) / _N_DRAWS * sums[-1])].T)
