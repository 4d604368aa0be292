"""MMRM and ANCOVA: the usual analyses of a trial whose subjects share their visits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from methods.core.abilities import Abilities
from methods.core.estimates import Estimate
from methods.core.fit import Fit
from methods.core.inference import as_summary
from methods.core.method import Method
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.tidy import as_entries
from methods.errors import FitError, check_between, check_names
from methods.lmm.fixed import FixedFunctions
from methods.lmm.satterthwaite import freedom_of, pooled_test
from methods.lmm.terms import Terms, averages, terms_of
from methods.lmm.unstructured import Panel, maximised
from methods.numerics.arrays import Array
from methods.numerics.bases import Constant, Interpolated

_MOST_VISITS = 30
_FEWEST_AT_A_VISIT = 3  # subjects
_ROUNDING = 0.01  # of the shortest gap between visits
_NO_VISITS = "Give each value the time of its scheduled visit, or use PL-Robust or RS."


@dataclass(frozen=True)
class OneVisit:
    """The basis of functions that have a value at one time only."""

    time: float
    rounding: float

    def __call__(self, times: Array) -> Array:
        if (np.abs(times - self.time) > self.rounding).any():
            raise FitError(f"ANCOVA is of the visit at {self.time:g} alone: set its at to another")
        return np.ones((len(times), 1))


@dataclass(frozen=True, eq=False)
class VisitMeans(Population):
    """A fitted MMRM or ANCOVA. Its functions join the visits' estimates by straight lines."""

    terms: Terms
    fixed: Array  # (L V,)
    fixed_covariance: Array
    typical: Array  # see `FixedFunctions`
    changes: Array  # (J, L V, L V) of that covariance, by each entry of the visits' covariance
    uncertainty: Array  # (J, J) the covariance of those entries

    def freedom(self, weights: Array) -> float:
        """Satterthwaite's, for a weighted sum of the fixed effects."""
        return freedom_of(self, weights)

    def p_value(self, rows: Array) -> float:
        """That these fixed effects are all zero, by the F test of Hotelling and Lawley.

        Its degrees of freedom are pooled from Satterthwaite's, after Fai and Cornelius (1996). For
        two groups with no missing visit it is exact, whereas their own test rejects too often.
        """
        squares, pooled = pooled_test(self, np.eye(len(self.fixed))[rows])
        count, n_visits = rows.sum(), len(self.fixed) // len(self.typical)
        rank = min(count // n_visits, n_visits)
        freedom = max(rank * (pooled - n_visits - 1) + 2, 1)
        return float(fdtrc(count, freedom, squares * freedom / (rank * pooled)))

    @property
    def _functions(self) -> FixedFunctions:
        parts = self.terms, self.fixed, self.fixed_covariance, self.typical
        return FixedFunctions(*parts, self.freedom)

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        return self._functions.estimates()

    def effect(self, name: str, between: Any) -> Estimate | None:
        return self._functions.effect(name, between)

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        return self._functions.groups(name, levels)


@dataclass(frozen=True, kw_only=True)
class MMRM(Method):
    """The mixed model for repeated measures: a mean for each arm and visit, and any covariance.

    It is fitted by REML, with Satterthwaite's degrees of freedom. It has no subjects' curves. Its
    `terms` are each covariate's effect at each visit, and `test` asks if all of those are zero.
    Between visits, `mean`, `contrast` and `summarise` follow straight lines.

    Attributes:
        covariates: Columns of numbers or of words. Each has an effect of its own at each visit.
    """

    DECLARED = Abilities(
        adopts_covariates="always",
        predictions=False,
        estimands=("mean", "coefficients", "effect"),
    )

    covariates: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_names("covariates", self.covariates)

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return tuple(self.covariates)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        visits = _visits(data, "MMRM")
        basis = Interpolated(visits, np.eye(len(visits)))
        terms = terms_of(data, basis, Constant(), self.covariates, ())
        weights, visit = terms.weights(data), visits.searchsorted(data.time)
        for position, time in enumerate(visits):
            _require_estimable(weights[visit == position], f"at time {time:g}")

        # Centred and scaled columns keep the sums accurate. `back` undoes that.
        typical = averages(data, weights).mean(axis=0)
        shift = np.diag(1 / np.append(1, weights[:, 1:].std(axis=0)))
        shift[0, 1:] = -typical[1:] * np.diag(shift)[1:]
        centre, scale = data.value.mean(), data.value.std()
        back = scale * np.kron(shift, np.eye(len(visits)))
        panel = _panel(data, visit, weights @ shift, (data.value - centre) / scale)
        at = maximised(panel)

        model = VisitMeans(
            terms,
            back @ at.fixed + centre * (np.arange(len(back)) < len(visits)),
            back @ at.fixed_covariance @ back.T,
            typical,
            back @ at.changes @ back.T,
            np.linalg.inv(at.derivatives[2]),
        )
        loglik = at.loglik - len(data.time) * np.log(scale) + np.linalg.slogdet(back)[1]
        summary = {"reml_loglik": float(loglik)} | _inference(model, visits)
        return Fit(data.subjects, model.estimates(data), summary, model)


def _panel(data: Observations, visit: Array, weights: Array, values: Array) -> Panel:
    shape, at = (len(data.subjects), visit.max() + 1), (data.subject, visit)
    design = np.zeros((*shape, weights.shape[1], shape[1]))
    design[data.subject, visit, :, visit] = weights
    panel = Panel(design.reshape(*shape, -1), np.zeros(shape), np.zeros(shape, bool))
    panel.values[at], panel.is_seen[at] = values, True
    return panel


def _inference(model: VisitMeans, visits: Array) -> dict[str, Any]:
    """Each covariate's test, and its effect at each visit. Without any, the visits' means."""
    terms = model.terms
    names = np.repeat(["mean", *terms.varying], len(visits))
    owners = np.repeat(["", *map(terms.owner, terms.varying)], len(visits))
    table = pd.DataFrame(
        {
            "term": [
                f"{n} at {t:.7g}" for n, t in zip(names, np.resize(visits, len(names)), strict=True)
            ],
            "estimate": model.fixed,
            "se": np.sqrt(np.diag(model.fixed_covariance)),
            "df": [model.freedom(weights) for weights in np.eye(len(names))],
        }
    )
    tests = {each.name: model.p_value(owners == each.name) for each in terms.covariates}
    return as_summary(tests) | as_entries(table[owners != ""] if tests else table)


@dataclass(frozen=True, kw_only=True)
class ANCOVA(Method):
    """Regression of the value at one visit on the covariates and the value at baseline.

    It uses only the subjects who have both visits, and counts the rest in `n_left_out`. It has no
    curves. Its `terms`, `contrast` and `summarise` are for that visit, at the average baseline.

    Attributes:
        covariates: Columns of numbers or of words, taken at the visit.
        at: The visit's time. By default the last.
        baseline: The time of the baseline visit, which must come before any effect of treatment. By
            default the first.
    """

    DECLARED = Abilities(adopts_covariates="always", predictions=False, bands=False, estimands=())

    covariates: Sequence[str] = ()
    at: float | None = None
    baseline: float | None = None

    def __post_init__(self) -> None:
        check_names("covariates", self.covariates)
        if "baseline" in self.covariates:
            raise ValueError("it takes the baseline from the first visit: leave that column out")
        for name in ("at", "baseline"):
            if getattr(self, name) is not None:
                check_between(name, getattr(self, name), -np.inf, np.inf)

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return tuple(self.covariates)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        if not self.covariates:
            raise FitError("ANCOVA compares groups: name their column, as in covariates=[arm]")
        visits = _visits(data, "ANCOVA")
        first, last = _visit(visits, self.baseline, 0), _visit(visits, self.at, -1)
        if not first < last:
            raise FitError(f"the visit at {last:g} must come after the baseline, at {first:g}")
        baselines = np.full(len(data.subjects), np.nan)
        baselines[data.subject[data.time == first]] = data.value[data.time == first]
        is_used = (data.time == last) & ~np.isnan(baselines[data.subject])
        basis = OneVisit(last, _ROUNDING * float(np.diff(visits).min()))
        terms = terms_of(data, basis, Constant(), self.covariates, ())
        weights, before = terms.weights(data)[is_used], baselines[data.subject][is_used]
        design, values = np.column_stack([weights, before]), data.value[is_used]
        _require_estimable(design, f"at both times {first:g} and {last:g}")

        design[:, -1] -= before.mean()
        norms, freedom = np.linalg.norm(design, axis=0), len(design) - design.shape[1]
        solver = np.linalg.pinv(design / norms) / norms[:, None]
        variance = ((values - design @ (solver @ values)) ** 2).sum() / freedom
        covariance = variance * solver[:-1] @ solver[:-1].T
        # The only variance is a factor on that covariance, and is estimated with this freedom.
        uncertainty = covariance[None], np.array([[2 / freedom]])
        model = VisitMeans(
            terms, solver[:-1] @ values, covariance, weights.mean(axis=0), *uncertainty
        )
        summary = {"n_left_out": len(data.subjects) - len(values)}
        return Fit(data.subjects, {}, summary | _inference(model, np.array([last])), model)


def _visits(data: Observations, name: str) -> Array:
    """The times, if they are visits that the subjects share."""
    data.require_longitudinal()
    visits, counts = np.unique(data.time, return_counts=True)
    if len(visits) > _MOST_VISITS or np.median(counts) < _FEWEST_AT_A_VISIT:
        raise FitError(
            f"{name} needs up to {_MOST_VISITS} visits that the subjects have in common, but these "
            f"{len(data.subjects):,} subjects have {len(visits):,} distinct times. {_NO_VISITS}"
        )
    if not data.is_new_time.all():
        row = data.is_new_time.argmin()
        raise FitError(
            f"{name} needs one value to a visit, but subject {data.subjects[data.subject[row]]} "
            f"has several at time {data.time[row]:g}: average them"
        )
    return visits


def _visit(visits: Array, wanted: float | None, default: int) -> float:
    """A time may have been rounded when it was written."""
    nearest = visits[default if wanted is None else np.abs(visits - wanted).argmin()]
    if wanted is not None and abs(nearest - wanted) > _ROUNDING * np.diff(visits).min():
        listed = ", ".join(f"{time:g}" for time in visits)
        raise FitError(f"there is no visit at {wanted:g}: choose from {listed}")
    return float(nearest)


def _require_estimable(design: Array, when: str) -> None:
    """`design` has a row for each subject who is seen then, and begins with a column of ones."""
    if len(design) < design.shape[1] + 1:
        raise FitError(
            f"only {len(design)} of the subjects are seen {when}, which is too few. {_NO_VISITS}"
        )
    centred = design[:, 1:] - design[:, 1:].mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    is_flat = (sizes <= 1e-10 * np.linalg.norm(design[:, 1:], axis=0)).any()
    if len(sizes) and (is_flat or np.linalg.matrix_rank(centred / sizes, 1e-8) < len(sizes)):
        raise FitError(
            f"among the subjects who are seen {when}, a group is empty or a covariate follows from "
            "the others: leave out that visit, or the covariate"
        )
