"""The normal law of subjects' and clusters' scores, given the values.

A subject's residuals are F u + G v + noise. Its K scores u, its cluster's L scores v and the noise
are all standard normal. Each subject's u is eliminated, and then each cluster's v, so the cost is
proportional to the number of subjects.

`products` (d, K + L, K + L + R) has each subject's [F G]'[F G E], for R columns E of residuals.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from methods.core.clusters import Clusters
from methods.core.observations import Observations
from methods.numerics.arrays import Array


class TwoLevels:
    """With V as the values' covariance.

    Attributes:
        gains: (d, K + L, R), the mean of each subject's u and v, for each column of E.
        covariance: (d, K + L, K + L), of the same.
        cluster_gains: (C, L, R), of each cluster's v.
        cluster_covariance: (C, L, L).
        explained: (R, R), E'E less E'V⁻¹E.
        log_determinant: Of V.
    """

    def __init__(self, products: Array, cluster: Array, n_own: int) -> None:
        (d, size, width), k = products.shape, n_own
        n_shared = size - k
        own = np.linalg.inv(np.eye(k) + products[:, :k, :k])
        gains = own @ products[:, :k, k:]
        sums = np.zeros((cluster.max() + 1, n_shared, width - k))
        np.add.at(sums, cluster, products[:, k:, k:] - products[:, k:, :k] @ gains)
        shared = np.linalg.inv(np.eye(n_shared) + sums[..., :n_shared])
        self.cluster_covariance, self.cluster_gains = shared, shared @ sums[..., n_shared:]

        through = np.hstack([-gains[..., :n_shared], np.tile(np.eye(n_shared), (d, 1, 1))])
        self.gains = through @ self.cluster_gains[cluster]
        self.gains[:, :k] += gains[..., n_shared:]
        self.covariance = through @ shared[cluster] @ through.mT
        self.covariance[:, :k, :k] += own
        self.explained = np.tensordot(products[..., size:], self.gains, ([0, 1], [0, 1]))
        self.log_determinant = -np.linalg.slogdet(own)[1].sum() - np.linalg.slogdet(shared)[1].sum()


@dataclass(frozen=True, eq=False)
class Relatives:
    """The fitted subjects, who inform the curve of any new subject in their clusters."""

    clusters: Clusters
    subjects: Array
    products: Array
    n_own: int

    def with_subjects(self, data: Observations, products: Array) -> TwoLevels:
        """These subjects come first, and replace any fitted ones that have their labels."""
        places, count = self.clusters.places_of(data), len(self.clusters.labels)
        new = count + Clusters.of(data, self.clusters.column).of_subject
        is_kept = ~pd.Index(self.subjects).isin(data.subjects)
        cluster = np.append(np.where(places < 0, new, places), self.clusters.of_subject[is_kept])
        products = np.concatenate([products, self.products[is_kept]])
        # One more subject, with no values, makes sure that every fitted cluster has a row.
        products = np.concatenate([products, 0 * products[:1]])
        return TwoLevels(products, np.append(cluster, count - 1), self.n_own)
