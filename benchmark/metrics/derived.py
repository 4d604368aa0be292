"""The truth and a fit as two sides, from which the same estimands are derived."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from methods import Fit
from methods.core.estimands import LATENT, Estimand, Side


def true_side(truths: Mapping[str, Any], times: np.ndarray) -> Side:
    """With those parts that the scenario has."""

    def from_loadings(times: np.ndarray) -> np.ndarray:
        loadings = np.asarray(truths["loadings"](times))
        if loadings.ndim != 2 or len(loadings) != len(times):
            raise ValueError(
                f"the true loadings must have a row for each time, not {loadings.shape}"
            )
        return np.asarray(loadings @ loadings.T)

    parts = {name: truth for name, truth in truths.items() if name != "noise_variance"}
    if "loadings" in truths:
        parts.setdefault("covariance", from_loadings)
    if "sigma" in truths:
        parts["noise_variance"] = lambda times: float(truths["sigma"]) ** 2
    return Side(_latent(parts), times)


def fitted_side(fit: Fit, times: np.ndarray) -> Side:
    """With those parts that the fit has."""
    own = [name for name in fit.estimates if name != "noise_variance"]
    parts: dict[str, Any] = {name: partial(fit.evaluate, name) for name in own}
    if fit.has_covariance:
        parts["covariance"] = fit.covariance
    if fit.noise_variance is not None:
        parts["noise_variance"] = lambda times: fit.noise_variance
    return Side(_latent(parts), times)


def _latent(parts: dict[str, Any]) -> dict[str, Any]:
    """Where there are latent curves, the covariance is theirs, and so must the scores be."""
    if f"{LATENT}curves" not in parts:
        return parts
    others = {name: part for name, part in parts.items() if name not in ("curves", "mean")}
    return others | {n: parts[LATENT + n] for n in ("curves", "mean") if LATENT + n in parts}


def aligned(row: Estimand, estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """With the truth's K components. Any that the fit lacks are zero."""
    if "component" not in row.axes:
        return estimate
    axis = row.axes.index("component")
    estimate, truth = np.moveaxis(estimate, axis, 0), np.moveaxis(truth, axis, 0)
    padded = np.zeros_like(truth)
    padded[: len(estimate)] = estimate[: len(truth)]
    if row.has_signs:
        padded[(padded * truth).sum(axis=1) < 0] *= -1
    return np.moveaxis(padded, 0, axis)
