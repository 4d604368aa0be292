"""The move of the covariates' effects, which is made between sweeps.

An effect is a spline, multiplied by one of a covariate's weights. Its level and slope have a wide
normal prior. Its bends are a smoothing spline's on the fully warped time, and their size b is
half-Cauchy, on a grid. One b serves all the levels of a category.

With the scores and the remainder integrated out, the likelihood of all the effects and of the
mean's own part f₀ is normal. Their P coefficients lie in one vector, f₀'s first. Any
clusters' scores are drawn with them: they are integrated out too, and then drawn given the rest.
"""

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dtrtri

from methods.core.covariates import Covariate, rows_of
from methods.numerics.arrays import Array
from methods.numerics.compiled import Indices, Matrix, compiled, unsigned
from methods.robust.curves.kalman import whiten
from methods.robust.curves.priors import Prior, coefficients_of, precision_root, shape_of
from methods.robust.curves.scores import Working, columns_of, cross_products, factorise, filter_of
from methods.robust.curves.splines import EVEN_WARP
from methods.robust.curves.visits import Visits
from methods.robust.sampler.cluster_testing import cluster_p_value, shapes_of, subject_p_value
from methods.robust.sampler.sweep import State
from methods.robust.sampler.testing import nested_p_value

if TYPE_CHECKING:  # a fit to independent subjects does not compile it
    from methods.robust.sampler.clusters import ClustersBlock

_FIRST_SIZE, _FREE_SIZE = 0.3, 30.0  # of b at the start, and of the mean's in a test


class EffectsPrior(NamedTuple):
    """The SD of a level and a slope, and the values of b."""

    line_sd: float = 10.0
    sizes: Array = np.geomspace(1e-4, 100, 70)


class Conditional(NamedTuple):
    """The distribution that a draw came from, which says more than the draw does."""

    centre: Array  # (1 + p, q): of the population's mean, and of the effects
    covariance: Array  # (P, P)
    p_values: Array  # one for each covariate, were the other parameters known


@compiled
def _explained(white: Matrix, count: int, starts: Indices) -> tuple[Array, float]:
    """(P, K, d): each subject's L⁻¹F'R⁻¹X, where F is the first `count` columns and X the rest.

    Also the number of components that a subject's data see, on average.
    """
    roots, d, n_seen = factorise(white[: count + 1], starts), starts[1], 0.0
    found = np.zeros((len(white) - count, count, d))
    for k in range(count):
        for p in range(len(found)):
            for visit in range(len(starts) - 1):
                here = unsigned(starts[visit])
                for i in range(unsigned(starts[visit + 1]) - here):
                    found[p, k, i] += white[k, here + i] * white[count + p, here + i]
            for m in range(k):
                for i in range(d):
                    found[p, k, i] -= roots[k, m, i] * found[p, m, i]
            for i in range(d):
                found[p, k, i] *= roots[k, k, i]
        for i in range(d):
            n_seen += (1 - roots[k, k, i] * roots[k, k, i]) / d
    return found, n_seen


class EffectsBlock:
    """The effects' present `coefficients` (p, q), and each covariate's b in `sizes`."""

    def __init__(
        self,
        covariates: tuple[Covariate, ...],
        visits: Visits,
        values: Array,
        prior: EffectsPrior,
        clusters: "ClustersBlock | None" = None,
    ) -> None:
        is_free = np.ones((1 + len(visits.weights), len(visits.design)), bool)
        owners = np.full(is_free.shape, -1)
        for c, rows in enumerate(rows_of(covariates).values()):
            owners[1:][rows], is_free[1:][rows, 1:] = c, not covariates[c].is_constant
        self.prior, self.is_free, self._owners = prior, is_free, owners[is_free]
        #: (covariates, p): the rows of the effects that each has.
        self.owned = owners[1:, 0] == np.arange(len(covariates))[:, None]
        self._splines = np.nonzero(is_free)[1]  # which spline each coefficient belongs to
        self._scales = np.append([1, 1], visits.splines.bends[EVEN_WARP])[self._splines]
        self.sizes = np.full(len(covariates), _FIRST_SIZE)
        self.clusters, self._covariates = clusters, covariates
        units = visits.subject if clusters is None else visits.cluster
        self._of_units = visits.weights.T[np.unique(units, return_index=True)[1]]
        varies = (self._of_units[units] != visits.weights.T).any(axis=0)
        #: Whether each covariate is fixed within the independent units: clusters, or else subjects.
        self.is_between, self._shapes = ~(self.owned & varies).any(axis=1), shapes_of(visits)
        self.move_to(visits)
        self.coefficients = self._first(values)

    def move_to(self, visits: Visits) -> None:
        """Draw from these data from now on."""
        weights = np.vstack([np.ones(len(visits.rows)), visits.weights])
        self._visits, self._design = visits, (weights[:, None] * visits.design)[self.is_free]

    def _precision(self, mean_size: float) -> Array:
        """(P, P): of the independent prior, with this b for f₀."""
        bends = np.append(self.sizes, mean_size)[self._owners] * self._scales
        return np.diag(np.where(self._splines < 2, self.prior.line_sd, bends) ** -2.0)

    def _unpacked(self, coefficients: Array) -> Array:
        functions = np.zeros(self.is_free.shape)
        functions[self.is_free] = coefficients
        return functions

    def _first(self, values: Array) -> Array:
        """By least absolute deviations, so that a small group is not taken for outliers."""
        prior, residuals = self._precision(_FREE_SIZE), values
        for _ in range(12):
            weighted = self._design / np.maximum(np.abs(residuals), 0.1)
            fitted = np.linalg.solve(weighted @ self._design.T + prior, weighted @ values)
            residuals = values - fitted @ self._design
        return self._unpacked(fitted)[1:]

    def draw(
        self, state: State, working: Working, prior: Prior, rng: np.random.Generator, tests: bool
    ) -> Conditional:
        """Gibbs: draw each b with all P coefficients integrated out, and then those together.

        They are N(Λ⁻¹X'V⁻¹y, Λ⁻¹), where Λ is X'V⁻¹X plus their prior precision. The state's f₀ is
        changed in place. P-values are found only for `tests`. `working` must hold clusters' curves.
        """
        functions, q = state.functions, self.is_free.shape[1]
        both, n_seen, products = self._information(state, working, prior)
        if self.clusters is not None:
            self.clusters.draw_components(_less(products, self._present(state)), rng)
            both -= self.clusters.explained(products)[:-1]
        bends = self._visits.layout.bends[state.residual.warp]
        root = precision_root(shape_of(functions, 0), 0, bends, prior)
        triangle = np.diag(root[0]) + np.diag(root[1, 1:], -1)

        def precision() -> Array:
            whole = self._precision(1)
            whole[:q, :q] = triangle.T @ triangle
            return whole

        for c in range(len(self.sizes)):
            self._draw_size(c, both, precision(), rng)
        inverse = dtrtri(np.linalg.cholesky(both[:, :-1] + precision()), lower=True)[0]
        half = inverse @ both[:, -1]
        drawn = self._unpacked(inverse.T @ (half + rng.standard_normal(len(half))))
        functions.coefficients[0], self.coefficients = drawn[0], drawn[1:]
        if self.clusters is not None:
            self.clusters.draw_scores(_less(products, self._present(state)), rng)
        centre = self._unpacked(inverse.T @ half)
        centre[0] += functions.centres[1:] @ functions.coefficients[1:]
        p_values = self._p_values(both, n_seen) if tests else np.empty(0)
        return Conditional(centre, inverse.T @ inverse, p_values)

    def p_values(self, state: State, working: Working, prior: Prior) -> Array:
        """From other working values than those of a draw, and for any kind of covariate."""
        both, n_seen, products = self._information(state, working, prior)
        if self.clusters is None:
            return self._p_values(both, n_seen)
        found = np.ones(len(self.sizes))
        if not self.is_between.all():
            found = self._p_values(both - self.clusters.explained(products)[:-1], n_seen)
        for c in np.flatnonzero(self.is_between).tolist():
            own = _less(products, self._present(state) * (self._owners != c))
            is_constant = self._covariates[c].is_constant
            found[c] = cluster_p_value(own, self._shapes, *self._between(c), is_constant)
        return found

    def discrete_p_value(self, c: int, state: State, working: Working, prior: Prior) -> float:
        """Covariate c's, from values that stand for binomial ones or counts."""
        others, tested = self._between(c)
        has_scatter = len(others) > others.shape[1] + tested.shape[1]
        if self.clusters is not None or not self.is_between[c] or not has_scatter:
            return float(self.p_values(state, working, prior)[c])
        shapes = self._shapes[:, :1] if self._covariates[c].is_constant else self._shapes
        values = working.values + self._visits.offsets(self.coefficients * self.owned[c, :, None])
        design, starts = shapes.T @ self._visits.design, self._visits.starts
        white, explained, _ = self._whitened(design, state, working._replace(values=values), prior)
        upper = cross_products(white, starts, np.zeros((len(white), len(white), starts[1]))).T
        products = upper + np.triu(upper, 1).mT - np.einsum("pki,qki->ipq", explained, explained)
        return subject_p_value(products[:, :-1], others, tested)

    def _between(self, c: int) -> tuple[Array, Array]:
        """The units' 1 and other covariates that are fixed within them; and their covariate c."""
        others = self._of_units[:, self.owned[self.is_between].any(axis=0) & ~self.owned[c]]
        return np.insert(others, 0, 1, axis=1), self._of_units[:, self.owned[c]]

    def _present(self, state: State) -> Array:
        """(P,)"""
        return np.vstack([state.functions.coefficients[0], self.coefficients])[self.is_free]

    def _whitened(
        self, design: Array, state: State, working: Working, prior: Prior
    ) -> tuple[Array, Array, float]:
        """These columns and the departures, whitened; and what `_explained` gives for them."""
        layout = self._visits.layout
        columns = columns_of(layout, working, coefficients_of(state.functions))
        table, count = filter_of(layout, working, state.residual, prior.gap), len(columns) - 1
        white = whiten(table, np.vstack([columns[:-1], design, columns[-1]]), layout.starts)
        return white[count:], *_explained(white, count, layout.starts)

    def _information(
        self, state: State, working: Working, prior: Prior
    ) -> tuple[Array, float, Array]:
        """X'V⁻¹[X y], the number of components that a subject sees, and any clusters' products."""
        layout, count = self._visits.layout, len(state.normal)
        white, explained, n_seen = self._whitened(self._design, state, working, prior)
        explained = explained.reshape(len(explained), -1)
        both = (white @ white.T - explained @ explained.T)[:-1]
        products = np.empty((0, len(layout.design), both.shape[1]))
        if self.clusters is not None:
            cluster, n_clusters = self._visits.cluster, self.clusters.scores.shape[1]
            owners = np.append(cluster, np.tile(cluster[: layout.starts[1]], count))
            products = _by_cluster(white, explained, owners, n_clusters, len(layout.design))
        present = self._present(state)
        both[:, -1] += both[:, :-1] @ present
        products[..., -1] += products[..., :-1] @ present
        return both, n_seen, products

    def _reduced(self, is_own: Array, both: Array, precision: Array) -> Array:
        """`both` for some coefficients in units of their scales, with the rest integrated out."""
        others, own = both[~is_own], np.append(is_own, True)
        rest = others[:, :-1][:, ~is_own] + precision[~is_own][:, ~is_own]
        reduced = both[is_own][:, own] - others[:, own][:, :-1].T @ dposv(rest, others[:, own])[1]
        scales = self._scales[is_own]
        return np.asarray(reduced * np.outer(scales, np.append(scales, 1)))

    def _draw_size(self, c: int, both: Array, precision: Array, rng: np.random.Generator) -> None:
        """The evidence on the bends is in independent pieces u ~ N(0, 1 + b²λ)."""
        is_own, sizes = (self._owners == c) & (self._splines >= 2), self.prior.sizes
        if not is_own.any():
            return
        reduced = self._reduced(is_own, both, precision)
        pieces, values = _pieces(reduced[:, :-1], reduced[:, -1:], 1e-12 * np.trace(reduced))
        ratios = np.outer(sizes**2, values)
        odds = (pieces[:, 0] ** 2 * ratios / (1 + ratios) - np.log1p(ratios)).sum(axis=1) / 2
        odds += np.log(sizes / (1 + sizes**2))
        self.sizes[c] = sizes[np.argmax(odds + rng.gumbel(size=len(odds)))]

    def _p_values(self, both: Array, n_seen: float) -> Array:
        """Under the present covariance. The mean is left free, so its smoothing cannot bias one.

        Averaged over a covariance of K dimensions with f degrees of freedom, a χ² test becomes an F
        test on f. Hotelling's exact test has the further factor (f - K + 1) / f, which is
        kept between 1/2 and 1.
        """
        freedom = max(len(self._visits.counts) - len(self.is_free), 1)
        scale = max(1 - max(n_seen - 1, 0) / freedom, 0.5) ** 0.5
        precision, found = self._precision(_FREE_SIZE), []
        for c in range(len(self.sizes)):
            splines = self._splines[self._owners == c]
            reduced, is_line = self._reduced(self._owners == c, both, precision), splines < 2
            least = 1e-9 * np.trace(reduced)
            lines, _ = _pieces(reduced[is_line, :-1][:, is_line], reduced[is_line], least)
            reduced = (reduced - lines[:, :-1].T @ lines)[~is_line]
            bends, _ = _pieces(reduced[:, :-1][:, ~is_line], reduced[:, -1:], least)
            normals = scale * np.append(lines[:, -1], bends[::-1, 0])  # the best determined first
            found.append(nested_p_value(normals, int((splines == 0).sum())))
        return np.array(found)


def _by_cluster(white: Array, explained: Array, owners: Array, count: int, q: int) -> Array:
    """(C, q, P + 1): each cluster's part of the first q rows of [X y]'V⁻¹[X y]."""
    order = np.argsort(owners, kind="stable")
    rows = np.vstack([white.T, explained.T])[order]
    signed = rows[:, :q] * np.where(order < white.shape[1], 1, -1)[:, None]
    ends = pairwise(owners[order].searchsorted(np.arange(count + 1)).tolist())
    return np.array([signed[first:end].T @ rows[first:end] for first, end in ends])


def _less(products: Array, fixed: Array) -> Array:
    """(C, q, q + 1): the clusters' products for the splines, and for y less X times these."""
    left = products @ np.append(-fixed, 1)
    return np.concatenate([products[..., : products.shape[1]], left[..., None]], axis=2)


def _pieces(information: Array, columns: Array, least: float) -> tuple[Array, Array]:
    """The columns along each eigenvector, over the root of its eigenvalue; and the eigenvalues."""
    values, vectors = np.linalg.eigh(information)
    is_kept = values > least
    return (vectors[:, is_kept] / np.sqrt(values[is_kept])).T @ columns, values[is_kept]
