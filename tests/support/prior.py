"""PL-Robust's prior and data, drawn with dense matrices from what docs/robust.md states.

Checks of the sampler need a proper prior that does not depend on the data. So the link and the
splines are fixed, the priors are narrower than the defaults, and rare events are made common.
"""

from copy import copy
from dataclasses import replace
from math import log

import numpy as np
import pandas as pd

from methods import Observations
from methods.core.covariates import covariates_of, weights_of
from methods.core.families import Family
from methods.robust.curves.priors import STIFF, Functions, Prior, coefficients_of
from methods.robust.curves.residual import NONE, Residual
from methods.robust.curves.splines import EVEN_WARP, N_WARPS, WarpedSplines
from methods.robust.curves.visits import Visits
from methods.robust.observations.discrete import Discrete
from methods.robust.observations.gaussian import Gaussian, Observed
from methods.robust.observations.link import Link
from methods.robust.sampler.chain import Chain
from methods.robust.sampler.clusters import ClustersBlock
from methods.robust.sampler.effects import EffectsBlock, EffectsPrior
from methods.robust.sampler.start import Problem
from methods.robust.sampler.sweep import State

PRIOR = Prior(
    gap=0.2,
    least_log_range=log(0.08),
    least_sigma=0.2,
    most_sigma=1.0,
    least_roughness=-2.0,
    most_roughness=1.0,
    mean_line_sd=0.7,
    least_log_size=log(0.1),
    most_log_size=0.0,
    least_log_ratio=log(0.3),
    most_log_ratio=log(2.0),
)
MODEL = Gaussian(Link(0.0, 1.0, -2.0, 2.0), dirichlet=(20, 2, 2), extreme_odds=0.1)
EFFECTS = EffectsPrior(0.5, np.geomspace(0.05, 2, 8))
LIMIT = -1.5  # values below it are censored


class World:
    """A design with two arms, whose visits crowd at the start, and all that may happen in it."""

    def __init__(self, n_subjects, n_visits, n_splines, model=MODEL):
        subject = np.repeat(np.arange(n_subjects), n_visits)
        times = np.random.default_rng(0).random(len(subject)) ** 2
        frame = pd.DataFrame({"subject": subject, "time": times, "value": 0, "arm": subject % 2})
        data = Observations.read(frame.iloc[1:])  # so that subjects' counts differ
        covariates = covariates_of(data, ["arm"], [], [], [])
        splines = WarpedSplines.of(np.sort(data.time), n_splines)
        rows = data.subject, data.time, data.value, 0 * data.value
        visits = Visits.of(*rows, splines, weights_of(covariates, data))
        self.problem = Problem(visits, covariates, model, PRIOR, EFFECTS)
        self.visits, self.layout = visits, visits.layout
        self.block = EffectsBlock(covariates, visits, visits.values, EFFECTS)

    def function(self, form, line_sd, bend_sd, warp, rng):
        """Its coefficients."""
        scales = self.visits.splines.bends[warp]
        normal, bends = rng.standard_normal(len(scales) + 2), np.zeros(len(scales))
        if form >= STIFF:
            lags = np.abs(np.subtract.outer(*[np.arange(len(scales))] * 2))
            correlation = np.exp(-2 * lags / len(scales)) if form == STIFF else 1.0 * (lags == 0)
            bends = bend_sd * scales * (np.linalg.cholesky(correlation) @ normal[2:])
        return np.append(line_sd * normal[:2] * [1, form > 0], bends)

    def chain(self, rng):
        """In a state drawn from the prior, with data drawn from that state."""
        p, d = self.problem.prior, self.layout.starts[1]
        odds = p.odds_of_another ** np.arange(9)
        count = 1 + rng.choice(9, p=odds / odds.sum())
        has_remainder = rng.random() < 1 / 3
        residual = Residual(
            p.least_sigma * (p.most_sigma / p.least_sigma) ** rng.random(),
            rng.uniform(p.least_roughness, p.most_roughness) if has_remainder else NONE,
            rng.uniform(p.least_log_range, log(2)),
            float(rng.integers(2)),
            int(rng.integers(2) * rng.integers(1, N_WARPS)),
        )
        forms = np.append(rng.integers(STIFF, 4), rng.integers(4, size=count - 1))
        sizes = rng.uniform(p.least_log_size, p.most_log_size, count)
        bends = sizes + rng.uniform(p.least_log_ratio, p.most_log_ratio, count)
        lines = np.append(p.mean_line_sd, np.exp(sizes[1:]))
        shapes = zip(forms, lines, np.exp(bends), strict=True)
        coefficients = np.array([self.function(*each, residual.warp, rng) for each in shapes])
        centres = np.append(1.0, rng.standard_normal(count - 1))
        functions = Functions(coefficients, centres, forms, sizes, bends)

        block, weights = copy(self.block), EFFECTS.sizes / (1 + EFFECTS.sizes**2)
        block.sizes = rng.choice(EFFECTS.sizes, 1, p=weights / weights.sum())
        block.coefficients = self.function(3, EFFECTS.line_sd, block.sizes[0], EVEN_WARP, rng)[None]
        observed, shares = self.observed(rng)
        state = State(functions, residual, rng.standard_normal((count - 1, d)))
        chain = Chain(observed, state, shares, block, p, rng)
        self.add_structure(chain)
        self.draw_data(chain)
        return chain

    def add_structure(self, chain):
        """Independent subjects have none."""

    def observed(self, rng):
        """The model of the observations in a state from its prior, and its shares."""
        model, starts = self.problem.model, self.layout.starts
        while (shares := rng.dirichlet(model.dirichlet))[1] >= model.most_wide:
            pass
        observed = Observed(model, self.visits, PRIOR.gap)
        observed.latent.kinds[:] = rng.choice(3, starts[-1], p=shares)
        is_extreme = rng.random(starts[1]) < model.extreme_odds / (1 + model.extreme_odds)
        observed.latent.stretches[is_extreme] = 6
        return observed, shares

    def draw_data(self, chain, watched=None):
        """Give the chain new data. It returns the true curves of the `watched` subjects."""
        visits, rng, residual = self.visits, chain.rng, chain.state.residual
        stretches = chain.working.stretches
        subject, n = visits.subject, len(visits.rows)
        design, warped, weights = visits.design, visits.warped[residual.warp], visits.weights[0]
        if watched is not None:
            places = np.repeat(visits.subjects.argsort()[watched.subjects], len(watched.times))
            times = np.tile(watched.times, len(watched.subjects))
            subject, weights = np.append(subject, places), np.append(weights, weights[places])
            design = np.hstack([design, visits.splines.basis(times).T])
            warped = np.append(warped, visits.splines.warped(times)[residual.warp])
        *components, mean = coefficients_of(chain.state.functions) @ design
        curves = mean + weights * (chain.effects[0] @ design)
        if len(chain.effects) > 1:
            curves += (chain.effects[1 + visits.cluster[subject]] * design.T).sum(axis=1)
        for component in components:
            curves += component * (stretches * rng.standard_normal(len(visits.counts)))[subject]
        if residual.roughness != NONE:

            def correlation(lags):
                steps = (3**0.5 if residual.smooth else 1) * lags / np.exp(residual.log_range)
                return (1 + residual.smooth * steps) * np.exp(-steps)

            size = (residual.sigma * np.exp(residual.roughness)) ** 2 / (1 - correlation(PRIOR.gap))
            whole = correlation(np.abs(warped[:, None] - warped)) * (subject[:, None] == subject)
            root = np.linalg.cholesky(whole + 1e-10 * np.eye(len(whole)))
            curves += size**0.5 * root @ rng.standard_normal(len(whole))
        self.observe(chain, curves[:n])
        return curves[n:]

    def observe(self, chain, curves):
        """Draw the values about these curves."""
        rng, latent, n = chain.rng, chain.observed.latent, len(curves)
        noise = chain.state.residual.sigma * np.where(latent.kinds, 3, 1) * rng.standard_normal(n)
        values = np.where(latent.kinds == 2, 3 * rng.standard_cauchy(n), curves + noise)

        new = copy(self.visits)  # which keeps its splines' values
        vars(new).update(values=np.maximum(values, LIMIT), side=-1.0 * (values < LIMIT))
        chain.observed = Observed(chain.observed.model, new, PRIOR.gap)
        chain.observed.latent = latent._replace(values=values)

    def with_moves(self, moves):
        """The same, with only these moves of the observations."""
        world = copy(self)
        world.problem = replace(self.problem, model=replace(self.problem.model, moves=moves))
        return world


class DiscreteWorld(World):
    """The same curves, as log odds or log rates."""

    def __init__(self, family, size, **design):
        super().__init__(**design, model=Discrete(Family(family), 0.3, least_r=0.5, most_r=100.0))
        vars(self.visits).update(sizes=np.full(len(self.visits.rows), float(size)))
        # Narrower still, since a log rate of 25 is a count that no fit takes.
        prior = PRIOR._replace(least_sigma=1.0, most_roughness=-0.5, most_log_size=log(0.3))
        self.problem = replace(self.problem, prior=prior)

    def observed(self, rng):
        model = self.problem.model
        while not model.least_r <= (r := rng.standard_exponential() ** -2) <= model.most_r:
            pass
        return model.observed(self.visits, PRIOR.gap), np.array([r])

    def observe(self, chain, curves):
        model, rng, (r,) = self.problem.model, chain.rng, chain.shares
        rates, sizes = np.exp(curves + model.centre), self.visits.sizes
        if model.family.is_binomial:
            values = rng.binomial(sizes.astype(int), rates / (1 + rates))
        else:
            spread = 1 if model.family.name == "poisson" else rng.gamma(r, 1 / r, len(rates))
            values = rng.poisson(sizes * rates * spread)
        new = copy(self.visits)
        vars(new).update(values=values.astype(float))
        chain.observed = model.observed(new, PRIOR.gap)
        chain.observed.draw_values(curves, chain.shares, rng)


class Nested:
    """Three clusters, and two arms that vary differently. It goes before a `World`."""

    def __init__(self, *given, **design):
        super().__init__(*given, **design)
        subject = self.visits.subjects[self.visits.subject]
        vars(self.visits).update(cluster=subject % 3, group=subject % 2)

    def add_structure(self, chain):
        rng, p = chain.rng, chain.prior._replace(has_centres=False, least_components=2)
        odds = p.odds_of_another ** np.arange(7)
        count = 3 + rng.choice(7, p=odds / odds.sum())
        forms = np.append(rng.integers(STIFF, 4), rng.integers(4, size=count - 1))
        sizes = rng.uniform(p.least_log_size, p.most_log_size, count)
        bends = sizes + rng.uniform(p.least_log_ratio, p.most_log_ratio, count)
        shapes = zip(
            forms, np.append(p.mean_line_sd, np.exp(sizes[1:])), np.exp(bends), strict=True
        )
        coefficients = np.array([self.function(*each, EVEN_WARP, rng) for each in shapes])
        clusters = ClustersBlock(3, self.visits.splines.bends[EVEN_WARP], p)
        clusters.functions = Functions(coefficients, np.zeros(count), forms, sizes, bends)
        clusters.scores = rng.standard_normal((count - 1, 3))
        logs = rng.normal(0, 0.5, 2)
        chain.block.clusters, chain.scales = clusters, np.exp(logs - logs.mean())


class NestedWorld(Nested, World):
    pass


class NestedDiscreteWorld(Nested, DiscreteWorld):
    pass
