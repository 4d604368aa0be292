"""Geweke's (2004) joint test: moves that alternate with fresh data keep the prior.

Many short chains start from the prior. If the moves are right, every function of the parameters and
the data has the same mean at the end as at the start. The chains are independent, so the standard
errors need no allowance for autocorrelation.
"""

import inspect

import numpy as np
import pytest
from prior import PRIOR, DiscreteWorld, NestedDiscreteWorld, NestedWorld, World
from scipy.stats import norm

from methods.robust.curves import kalman, priors, scores
from methods.robust.curves.residual import NONE
from methods.robust.observations import discrete, noise
from methods.robust.sampler import chain as chains
from methods.robust.sampler import sweep
from methods.robust.sampler.clusters import ClustersBlock
from methods.robust.sampler.sweep import Moves

WORLD = World(n_subjects=6, n_visits=4, n_splines=6)
OF_OBSERVATIONS = WORLD.problem.model.moves
MOVES = (*Moves._fields, "effects", *OF_OBSERVATIONS)
N_SUMMARIES = 30
#: A right sampler passes all the tests together 99 times in 100.
CRITICAL = norm.isf(0.005 / N_SUMMARIES / (len(MOVES) + 1))


def of_observations(chain):
    if isinstance(chain.observed, discrete.Augmented):
        values, variances = chain.observed.values, chain.observed.variances
        return {
            "r": np.log(chain.shares[0]),
            "r against the spread": np.log(chain.shares[0]) * np.log1p(chain.visits.values).std(),
            "counts": np.log1p(chain.visits.values).sum(),
            "normal values": np.arcsinh(values).sum(),
            "their spread": np.arcsinh(values).std(),
            "their variances": np.log(variances).sum(),
        }
    values, kinds, stretches = chain.observed.latent
    return {
        "share of outliers": np.log(chain.shares[2]),
        "wide": np.sum(kinds == noise.WIDE),
        "outliers": np.sum(kinds == noise.OUTLIER),
        "outliers' values": np.log1p(np.abs(chain.visits.values)) @ (kinds == noise.OUTLIER),
        "extreme": np.sum(stretches > 1),
        "censored": np.arcsinh(values) @ (chain.visits.side * (kinds != noise.OUTLIER)),
    }


def summaries(chain):
    functions, residual, normal = chain.state
    layout, working = WORLD.layout, chain.working
    coefficients, has_remainder = priors.coefficients_of(functions), residual.roughness != NONE
    table = scores.filter_of(layout, working, residual, PRIOR.gap)
    white = kalman.whiten(table, scores.columns_of(layout, working, coefficients), layout.starts)
    roots = scores.factorise(white, layout.starts)
    drawn, excess = scores.scores_from(roots, normal), 0.0
    for k, own in enumerate(functions.coefficients):
        root = priors.precision_root(
            priors.shape_of(functions, k), k, layout.bends[residual.warp], PRIOR
        )
        excess += priors.inner(root, own, own) - root.shape[1]
    is_bent = functions.forms >= priors.STIFF
    return {
        "sigma": np.log(residual.sigma),
        "has a remainder": has_remainder,
        "roughness": has_remainder * residual.roughness,
        "range": has_remainder * residual.log_range,
        "smoothness": has_remainder * residual.smooth,
        "has a warp": residual.warp > 0,
        "warp": residual.warp,
        "components": len(normal),
        "forms": functions.forms.sum(),
        "sizes": (functions.log_sizes + 1).sum(),
        "bends": (functions.log_bends - functions.log_sizes) @ is_bent,
        "coefficients against their prior": np.tanh(excess / 10),
        "centres": (functions.centres**2 - 1).sum(),
        "mean": np.tanh(coefficients[-1, 0]),
        "mean's size": np.log1p(coefficients[-1, :2] @ coefficients[-1, :2]),
        "variance": np.log1p(np.mean((coefficients[:-1] @ layout.design) ** 2, axis=1).sum()),
        "z": (normal**2 - 1).sum(),
        "scores": (drawn**2 - 1).sum(),
        "scores against centres": functions.centres[1:] @ drawn.sum(axis=1),
        "likelihood": scores.log_likelihood(table, roots),
        "misfit": roots[-1, -1].sum() - np.sum(working.variances != noise.IGNORED),
        "effect": np.sum(chain.effects[0, :2] ** 2),
        "effect's bends": np.log(np.sum(chain.effects[0, 2:] ** 2)),
        "effect's b": np.log(chain.block.sizes[0]),
    } | of_observations(chain)


def of_clusters(chain):
    if (clusters := chain.block.clusters) is None:
        return {}
    functions, curves = clusters.functions, clusters.curves @ WORLD.layout.design
    return {
        "clusters' components": len(clusters.scores),
        "clusters' sizes": (functions.log_sizes[1:] + 1).sum(),
        "clusters' forms": functions.forms[1:].sum(),
        "clusters' scores": (clusters.scores**2 - 1).sum(),
        "clusters' variance": np.log(np.mean((clusters.components @ WORLD.layout.design) ** 2)),
        "clusters' curves": np.log(np.mean(curves**2)),
        "clusters against the mean": np.tanh(
            curves.mean() * chain.state.functions.coefficients[0, 0]
        ),
        "scale": np.log(chain.scales[0]),
        "scale's size": np.log(chain.scales[0]) ** 2,
    }


def drifts(moves, n_chains, n_rounds, world=WORLD):
    """Each summary's mean change over its standard error, and the share of chains that moved."""
    world = world.with_moves(tuple(set(moves) & set(world.problem.model.moves)))
    rng = np.random.default_rng(1)
    changes = []
    for _ in range(n_chains):
        chain = world.chain(rng)
        chain.moves = Moves(*(name in moves for name in Moves._fields))
        before = summaries(chain) | of_clusters(chain)
        for number in range(n_rounds):
            if number:
                world.draw_data(chain)
            chain.draw_curves(4)  # a whole cycle of the proposals
            if "effects" in moves:
                chain.draw_effects()
            chain.draw_observed()
        after = summaries(chain) | of_clusters(chain)
        changes.append(np.subtract([*after.values()], [*before.values()], dtype=float))
    assert len(summaries(chain)) == N_SUMMARIES
    changes = np.round(changes, 8)
    found = changes.mean(axis=0) / (changes.std(axis=0) + 1e-12) * n_chains**0.5
    return dict(zip(before, found, strict=True)), changes.any(axis=1).mean()


def drifting(found):
    return {name: round(z, 1) for name, z in found.items() if not abs(z) < CRITICAL}


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.slow
def test_each_move_keeps_the_joint_distribution(move):
    found, moved = drifts([move], 2000, 1)
    assert moved > 0.1
    assert drifting(found) == {}


def test_the_whole_round_keeps_the_joint_distribution():
    found, _ = drifts(MOVES, 800, 8)
    assert drifting(found) == {}


NESTED = NestedWorld(n_subjects=6, n_visits=4, n_splines=6)


@pytest.mark.slow
def test_so_it_does_with_clusters_and_groups_that_vary_differently():
    assert drifting(drifts(["effects"], 1500, 2, NESTED)[0]) == {}
    assert drifting(drifts(MOVES, 400, 6, NESTED)[0]) == {}
    counts = NestedDiscreteWorld("binomial", 7, n_subjects=6, n_visits=4, n_splines=6)
    assert drifting(drifts((*MOVES, "mixtures"), 300, 5, counts)[0]) == {}


@pytest.mark.slow
def test_clusters_that_are_not_integrated_out_are_found(monkeypatch):
    right = ClustersBlock.explained
    monkeypatch.setattr(ClustersBlock, "explained", lambda *given: 0 * right(*given))
    assert drifting(drifts(["effects"], 600, 2, NESTED)[0])


def discrete_drifts(family, size, moves, n_chains, n_rounds):
    world = DiscreteWorld(family, size, n_subjects=6, n_visits=4, n_splines=6)
    return drifting(drifts((*moves, *world.problem.model.moves), n_chains, n_rounds, world)[0])


@pytest.mark.parametrize(
    "family, size", [("binomial", 1), ("binomial", 7), ("poisson", 2), ("negative_binomial", 4)]
)
@pytest.mark.slow
def test_so_it_does_for_binomial_values_and_counts(family, size):
    assert discrete_drifts(family, size, MOVES, 400, 6) == {}
    assert discrete_drifts(family, size, (), 2000, 1) == {}


@pytest.mark.slow
def test_curves_at_the_visits_that_are_drawn_wrongly_are_found(monkeypatch):
    right = discrete.draw_at_visits
    monkeypatch.setattr(discrete, "draw_at_visits", lambda *given: 0.8 * right(*given))
    assert discrete_drifts("poisson", 2, (), 2000, 1)


@pytest.mark.parametrize(
    "move, owner, name, right, wrong",
    [
        ("rescale", sweep, "rescale", "chisquare(d + prior.has_centres)", "chisquare(d)"),
        ("birth_or_death", sweep, "birth_or_death", " + log(prior.odds_of_another)", ""),
        ("step_warp", sweep, "log_prior_of", "own) / 2", "own) / 8"),
        ("swap", noise, "swap_outliers", "density / seen.stray[j]", "density * seen.stray[j]"),
    ],
    ids=["a Jacobian", "prior odds", "a prior's density", "an acceptance ratio"],
)
@pytest.mark.slow
def test_a_planted_error_is_found(move, owner, name, right, wrong, monkeypatch):
    """The move's own source is altered, and run as plain Python."""
    function = getattr(owner, name).py_func
    source, names = inspect.getsource(function).removeprefix("@compiled"), {**function.__globals__}
    assert source.count(right) == 1
    exec(source.replace(right, wrong), names)
    monkeypatch.setattr(owner, name, names[name])
    monkeypatch.setattr(chains, "sweep", sweep.sweep.py_func)
    assert drifting(drifts([move], 2000, 1)[0])
