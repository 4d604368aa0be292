"""Any subjects in clusters, each of which adds a curve that its subjects share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scenarios.dataset import Dataset
from scenarios.differences import derivative_of

_AFTERWARDS = ("observations", "n_components")  # truths that no longer hold


def with_clusters(
    dataset: Dataset,
    rng: np.random.Generator,
    clusters: np.ndarray,
    loadings: Callable[[np.ndarray], np.ndarray],
) -> Dataset:
    """Put the subjects of a data set of normal values into clusters.

    Each cluster draws standard normal scores. Its curve, the loadings times those, is added to the
    values and the true curves of its subjects. The built-in scenarios do this when they are given
    `n_clusters`. For binomial values or counts, call `with_family` afterwards.

    Args:
        dataset: It must have the truth "curves".
        rng: The source of the clusters' scores.
        clusters: The label of each subject's cluster, with the subjects in sorted order.
        loadings: From times (T,) to (T, L).

    Returns:
        A data set whose observations have a column "cluster". Its "loadings" and "covariance" are
        those of the whole curves, and the last L of those loadings are its "cluster_loadings".
        With a "mean", it has "cluster_curves": the mean curve of subjects in each cluster.

    Raises:
        ValueError: If the values are not normal, or there is not one label for each subject.
    """
    frame, old = dataset.observations, dataset.truths
    rows, subjects = pd.factorize(frame["subject"], sort=True)
    if dataset.family != "gaussian":
        raise ValueError("clusters add to the latent curves: call with_clusters before with_family")
    if np.shape(clusters) != (len(subjects),):
        raise ValueError(f"clusters must have a label for each of the {len(subjects)} subjects")
    places, labels = pd.factorize(np.asarray(clusters), sort=True)
    at_visits = loadings(frame["time"].to_numpy(float))
    scores = rng.standard_normal((len(labels), at_visits.shape[1]))
    values = frame["value"] + (at_visits * scores[places[rows]]).sum(axis=1)
    frame = frame.assign(value=values, cluster=labels[places[rows]])

    def shared(times: np.ndarray) -> np.ndarray:
        return np.asarray(scores @ loadings(times).T)

    new: dict[str, Any] = {
        "curves": lambda t: old["curves"](t) + shared(t)[places],
        "derivatives": lambda t: old["derivatives"](t) + derivative_of(shared)(t)[places],
        "loadings": lambda t: np.hstack([old["loadings"](t), loadings(t)]),
        "covariance": lambda t: old["covariance"](t) + loadings(t) @ loadings(t).T,
    }
    truths = {name: new.get(name, each) for name, each in old.items() if name not in _AFTERWARDS}
    truths["cluster_loadings"] = loadings
    if "coefficients" in old and "arm" in frame:
        treated = frame.groupby(["cluster", "subject"])["arm"].first().groupby("cluster").mean()
        weights = np.column_stack([np.ones(len(labels)), treated])
        truths["cluster_curves"] = lambda t: weights @ old["coefficients"](t) + shared(t)
    elif "mean" in old and "coefficients" not in old:
        truths["cluster_curves"] = lambda t: old["mean"](t) + shared(t)
    return replace(dataset, observations=frame, truths=truths, cluster="cluster")
