"""Any curves as the log odds of binomial values, or the log rate of counts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scenarios.dataset import Dataset
from scenarios.differences import derivative_of

FAMILIES = ("gaussian", "binomial", "poisson", "negative_binomial")
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
_KEPT = ("loadings", "covariance", "cluster_loadings", "n_components", "coefficients", "effect")
_MOST_RATE = 1e12
_BLOCK = 1000  # times


def with_family(
    dataset: Dataset,
    rng: np.random.Generator,
    family: str,
    *,
    trials: int | np.ndarray = 1,
    exposure: float | np.ndarray = 1.0,
    r: float | None = None,
) -> Dataset:
    """Turn a data set of normal values into one of binomial values or counts.

    Its true curves become the latent ones, which are the log odds or the log rates. Its values are
    replaced. The built-in scenarios do this when they are given a `family`.

    Args:
        dataset: It must have the truth "curves".
        rng: The source of the new values.
        family: "binomial", "poisson" or "negative_binomial".
        trials: For "binomial", the number of trials, or each row's. Unless that is 1, the
            observations get a column "trials".
        exposure: For counts, the same for what multiplies the rate, in a column "exposure".
        r: For "negative_binomial", the r in the variance m + m²/r.

    Returns:
        A data set whose "curves" and "derivatives" are those of the probability or the rate, and
        whose "latent_curves" and "latent_mean" are the old curves and mean. Loadings, coefficients
        and effects stay on the latent scale. With "loadings", and taking the scores to be normal,
        "mean" is the mean probability or rate.

    Raises:
        ValueError: If the settings do not suit the family.
    """
    frame = dataset.observations
    rows = pd.factorize(frame["subject"], sort=True)[0]
    times, columns = np.unique(frame["time"].to_numpy(float), return_inverse=True)
    latent = np.empty(len(frame))
    for first in range(0, len(times), _BLOCK):
        is_own = (first <= columns) & (columns < first + _BLOCK)
        curves = np.asarray(dataset.truths["curves"](times[first : first + _BLOCK]))
        latent[is_own] = curves[rows[is_own], columns[is_own] - first]
    return drawn_about(dataset, latent, rng, family, trials, exposure, r)


def require_settings(family: str, trials: Any, exposure: Any, r: Any) -> None:
    """Each belongs to some families, and is refused for others."""
    if np.any(trials != 1) and family != "binomial":
        raise ValueError("trials belongs to family=binomial: add that, or leave it out")
    if np.any(exposure != 1) and family not in FAMILIES[2:]:
        raise ValueError("exposure belongs to counts: add family=poisson, or leave it out")
    if r is None and family == "negative_binomial":
        raise ValueError("family=negative_binomial needs r, as in r=3")
    if r is not None and family != "negative_binomial":
        raise ValueError("r belongs to family=negative_binomial: use that, or set r=null")
    if r is not None and not r > 0:
        raise ValueError(f"r must be above 0, not {r!r}")


def drawn_about(
    dataset: Dataset,
    latent: np.ndarray,
    rng: np.random.Generator,
    family: str,
    trials: Any,
    exposure: Any,
    r: float | None,
) -> Dataset:
    """`with_family`, given the latent value at each visit."""
    if family not in FAMILIES[1:]:
        raise ValueError(f"family must be one of {', '.join(FAMILIES[1:])}, not {family!r}")
    require_settings(family, trials, exposure, r)
    means = _inverse(family, latent) * exposure
    if means.max() > _MOST_RATE:
        raise ValueError(f"a curve reaches {latent.max():.3g}, which is too high for a log rate")
    if family == "binomial":
        values = rng.binomial(np.asarray(trials, int), means)
    else:
        values = rng.poisson(means if r is None else rng.gamma(r, means / r))
    sizes = {"trials": trials, "exposure": exposure}
    columns = {name: size for name, size in sizes.items() if np.any(size != 1)}
    frame = dataset.observations.assign(value=values.astype(float), **columns)
    truths = _truths(family, dataset.truths, frame) | ({} if r is None else {"r": r})
    named = next(iter(columns), None)
    return replace(dataset, observations=frame, truths=truths, family=family, sizes=named)


def _inverse(family: str, latent: np.ndarray) -> np.ndarray:
    if family == "binomial":
        return np.asarray(1 / (1 + np.exp(np.minimum(-latent, 300))))
    return np.exp(np.minimum(latent, 300))


def _truths(family: str, latent: Mapping[str, Any], frame: pd.DataFrame) -> dict[str, Any]:
    def curves(times: np.ndarray) -> np.ndarray:
        return _inverse(family, latent["curves"](times))

    def averaged(centre: np.ndarray, times: np.ndarray, end: int | None = None) -> np.ndarray:
        deviations = np.linalg.norm(latent["loadings"](times)[:, :end], axis=1)
        values = _inverse(family, centre[..., None] + deviations[:, None] * _NODES)
        return np.asarray(values @ _WEIGHTS / _WEIGHTS.sum())

    def group_means(times: np.ndarray) -> np.ndarray:
        return averaged(np.cumsum(latent["coefficients"](times), axis=0), times)

    def marginal_effect(times: np.ndarray) -> np.ndarray:
        means = group_means(times)
        return np.asarray(
            np.diff(np.log(means / (1 - means) if family == "binomial" else means), axis=0)[0]
        )

    truths = {name: latent[name] for name in _KEPT if name in latent}
    truths |= {"curves": curves, "latent_curves": latent["curves"]}
    if {"cluster_curves", "loadings"} <= latent.keys() and not _has_mixed_arms(frame):
        truths["cluster_curves"] = lambda times: averaged(
            latent["cluster_curves"](times), times, -latent["cluster_loadings"](times).shape[1]
        )
    if "derivatives" in latent:
        truths["derivatives"] = derivative_of(curves)
    if {"coefficients", "loadings"} <= latent.keys() and set(frame.get("arm", [2])) == {0, 1}:
        share = frame.groupby("subject")["arm"].first().mean()
        truths |= {"group_means": group_means, "marginal_effect": marginal_effect}
        truths["mean"] = lambda times: np.array([1 - share, share]) @ group_means(times)
    elif "mean" in latent:
        truths["latent_mean"] = latent["mean"]
        if "loadings" in latent:
            truths["mean"] = lambda times: averaged(latent["mean"](times) + 0 * times, times)
    return truths


def _has_mixed_arms(frame: pd.DataFrame) -> bool:
    """Whether some cluster has both arms. Its subjects' latent curves are then not normal."""
    return "arm" in frame and frame.groupby("cluster")["arm"].nunique().max() > 1
