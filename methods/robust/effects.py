"""The covariates' effects in the chain, which draws them between sweeps.

An effect is a spline, multiplied by one of a covariate's weights. Its level and slope have a wide
normal prior. Its bends are a smoothing spline's on the fully warped time, and their size b is
half-Cauchy. One b serves all the levels of a category.

With the scores and the remainder integrated out, the likelihood of all the effects and of the
mean's own part f₀ is normal. So they are drawn together, after each b has been drawn with all of
them integrated out. Their P coefficients lie in one vector, f₀'s first.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from methods.core.covariates import Covariate, rows_of
from methods.numerics.arrays import Array
from methods.robust.markov import whiten
from methods.robust.scores import factorise
from methods.robust.testing import nested_p_value
from methods.robust.visits import Visits

_LINE_SD = 10.0
_SIZES = np.geomspace(1e-4, 100, 70)  # the values of b
_FIRST_SIZE, _FREE_SIZE = 0.3, 30.0  # of b at the start, and of the mean's in a test
_WARP = 8  # under which the knots are evenly spaced


@dataclass
class Tally:
    """The conditional laws that the draws came from, which say more than the draws do."""

    centres: list[Array] = field(default_factory=list)  # (1 + p, q): the mean, and the effects
    covariance: Array | float = 0.0  # (P, P), summed
    p_values: list[Array] = field(default_factory=list)  # one for each covariate


class Drawer:
    """The effects' present state."""

    def __init__(self, covariates: tuple[Covariate, ...], visits: Visits, values: Array) -> None:
        q, self._bends = len(visits.design), visits.clock.bends[_WARP]
        is_free = np.ones((1 + len(visits.weights), q), bool)
        owners = np.full(is_free.shape, -1)
        for c, (covariate, rows) in enumerate(
            zip(covariates, rows_of(covariates).values(), strict=True)
        ):
            owners[1:][rows], is_free[1:][rows, 1:] = c, not covariate.is_constant
        self.is_free, self._owners = is_free, owners[is_free]
        self._splines = np.nonzero(is_free)[1]  # which spline each coefficient belongs to
        self._sizes = np.full(len(covariates), _FIRST_SIZE)
        self.take(visits)
        self.effects = self._first(values)

    def take(self, visits: Visits) -> None:
        """Go over to these data."""
        weights = np.vstack([np.ones(len(visits.rows)), visits.weights])
        self._visits, self._design = visits, (weights[:, None] * visits.design)[self.is_free]
        self._by_subject = np.argsort(visits.subject, kind="stable")

    def _precisions(self, mean_size: float) -> Array:
        """(P,) of the independent prior, with this b for f₀."""
        sizes = np.append(self._sizes, mean_size)[self._owners]
        bends = sizes * np.append([1, 1], self._bends)[self._splines]
        return np.where(self._splines < 2, _LINE_SD, bends) ** -2.0

    def _unpacked(self, coefficients: Array) -> Array:
        functions = np.zeros(self.is_free.shape)
        functions[self.is_free] = coefficients
        return functions

    def _first(self, values: Array) -> Array:
        """By least absolute deviations, so that a small group is not taken for outliers."""
        prior, residuals = np.diag(self._precisions(_FREE_SIZE)), values
        for _ in range(12):
            weighted = self._design / np.maximum(np.abs(residuals), 0.1)
            fitted = np.linalg.solve(weighted @ self._design.T + prior, weighted @ values)
            residuals = values - fitted @ self._design
        return self._unpacked(fitted)[1:]

    def _products(self, table: Array, columns: Array) -> tuple[Array, float]:
        """(P + 1, P + 1): [X e]'V⁻¹[X e]; and the number of components that a subject's data see.

        `columns` are the components and e, as in `scores`.
        """
        visits, order = self._visits, self._by_subject
        white = whiten(table, np.vstack([columns[:-1], self._design, columns[-1]]), visits.starts)
        count, firsts = len(columns) - 1, visits.counts.cumsum() - visits.counts
        roots = factorise(white[: count + 1], visits.starts)
        products, ordered = white[count:] @ white[count:].T, white[:, order]
        explained: list[Array] = []
        for k in range(count):
            own = np.add.reduceat(ordered[count:] * ordered[k], firsts, axis=1)
            for m, earlier in enumerate(explained):
                own -= roots[k, m] * earlier
            explained.append(own * roots[k, k])
            products -= explained[k] @ explained[k].T
        return products, float(sum(1 - np.mean(roots[k, k] ** 2) for k in range(count)))

    def _evidence(self, c: int, gram: Array, score: Array, prior: Array) -> tuple[Array, ...]:
        """On one covariate's effects, with all else integrated out under `prior`.

        It is in independent pieces, each standard normal if there is no effect: those for the
        levels and slopes, and those for the bends, the best determined first. Last come the bends'
        precisions, in units of the prior's at b = 1.
        """
        is_own = self._owners == c
        both = np.column_stack([gram, score])[:, np.append(is_own, True)]
        rest = cho_factor((gram + prior)[~is_own][:, ~is_own], check_finite=False)
        both = both[is_own] - both[~is_own, :-1].T @ cho_solve(rest, both[~is_own], False, False)
        splines = self._splines[is_own]
        scales = np.append([1, 1], self._bends)[splines]
        both *= np.outer(scales, np.append(scales, 1))
        least, is_line = 1e-9 * np.trace(both), splines < 2

        values, vectors = np.linalg.eigh(both[is_line, :-1][:, is_line])
        lines = (vectors[:, values > least] / np.sqrt(values[values > least])).T @ both[is_line]
        both = (both - lines[:, :-1].T @ lines)[~is_line]
        values, vectors = np.linalg.eigh(both[:, :-1][:, ~is_line])
        is_kept = values > least
        bends = both[:, -1] @ vectors[:, is_kept] / np.sqrt(values[is_kept])
        return lines[:, -1], bends[::-1], values[is_kept][::-1]

    def draw(
        self,
        table: Array,
        columns: Array,
        first: Array,
        borrowed: Array,
        root: Array,
        rng: np.random.Generator,
        tally: Tally | None,
    ) -> Array:
        """Draw new `effects`, and return the new f₀.

        `first` is the present f₀, `root` that of its prior (see `priors`), and `borrowed` the rest
        of the population's mean.
        """
        (products, n_seen), q = self._products(table, columns), len(first)
        gram = products[:-1, :-1]
        score = products[-1, :-1] + gram @ np.vstack([first, self.effects])[self.is_free]
        triangle = np.diag(root[0]) + np.diag(root[1, 1:], -1)

        def prior() -> Array:
            precision = np.diag(self._precisions(1))
            precision[:q, :q] = triangle.T @ triangle
            return precision

        for c in range(len(self._sizes)):
            _, bends, precisions = self._evidence(c, gram, score, prior())
            ratios = np.outer(_SIZES**2, precisions)
            odds = (bends**2 * ratios / (1 + ratios) - np.log1p(ratios)).sum(axis=1) / 2
            odds += np.log(_SIZES / (1 + _SIZES**2))
            self._sizes[c] = _SIZES[np.argmax(odds + rng.gumbel(size=len(odds)))]
        lower = np.linalg.cholesky(gram + prior())
        inverse = solve_triangular(lower, np.eye(len(lower)), lower=True, check_finite=False)
        half = inverse @ score
        drawn = self._unpacked(inverse.T @ (half + rng.standard_normal(len(half))))
        if tally is not None:
            centre = self._unpacked(inverse.T @ half)
            centre[0] += borrowed
            tally.centres.append(centre)
            tally.covariance += inverse.T @ inverse
            tally.p_values.append(self._p_values(gram, score, n_seen))
        self.effects = drawn[1:]
        return np.asarray(drawn[0])

    def _p_values(self, gram: Array, score: Array, n_seen: float) -> Array:
        """Under the present covariance. The mean is left free, so its smoothing cannot bias one.

        Averaged over a covariance of K dimensions with f degrees of freedom, a χ² test becomes an F
        test on f. Hotelling's exact test has the further factor (f - K + 1) / f.
        """
        freedom = max(len(self._visits.counts) - len(self.is_free), 1)
        scale = max(1 - max(n_seen - 1, 0) / freedom, 0.5) ** 0.5
        prior, found = np.diag(self._precisions(_FREE_SIZE)), []
        for c in range(len(self._sizes)):
            lines, bends, _ = self._evidence(c, gram, score, prior)
            n_weights = int(((self._owners == c) & (self._splines == 0)).sum())
            found.append(nested_p_value(scale * np.append(lines, bends), n_weights))
        return np.array(found)
