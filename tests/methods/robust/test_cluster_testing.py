"""The test between clusters, where each cluster's likelihood is given."""

import numpy as np
import pytest
from scipy import stats

from methods.robust.sampler.cluster_testing import cluster_p_value

SHAPES = np.eye(4)


def products(curves, precisions):
    grams = precisions[:, None, None] * SHAPES
    return np.concatenate([grams, grams @ curves[..., None]], axis=2)


@pytest.mark.parametrize("n_groups", [2, 3])
def test_a_constant_effect_in_equal_clusters_has_the_analysis_of_variance(n_groups):
    curves, group = np.random.default_rng(0).normal(size=(9, 4)), np.arange(9) % n_groups
    design = np.ones((9, 1)), np.eye(n_groups)[group, 1:]
    found = cluster_p_value(products(curves, np.full(9, 3.0)), SHAPES, *design, True)
    assert found == pytest.approx(stats.f_oneway(*(curves[group == g, 0] for g in set(group)))[1])


@pytest.mark.parametrize("spread", [0, 1])
def test_the_p_value_is_uniform_for_few_unequal_clusters(spread):
    rng, found, sizes = np.random.default_rng(1), [], np.arange(2.0, 10)
    for _ in range(400):
        curves = rng.normal(size=(8, 4)) * np.sqrt(1 / sizes[:, None] + spread * np.eye(4)[0])
        design = np.ones((8, 1)), rng.permutation(8)[:, None] % 2
        found.append(cluster_p_value(products(curves, sizes), SHAPES, *design, False))
    assert stats.kstest(found, "uniform").pvalue > 0.005
