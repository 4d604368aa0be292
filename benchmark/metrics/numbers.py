"""Estimands that are numbers: how a study declares one, and what a fit's record keeps of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from math import isfinite, log
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import describe, require_known
from benchmark.metrics.performance import Facts, facts_of
from benchmark.metrics.trial import MethodFault, Trial
from methods import FitError
from methods.core import tidy
from methods.core.covariates import labels_of
from methods.core.inference import p_values_in
from methods.core.observations import Observations
from methods.core.summaries import KINDS, CurveSummary
from methods.core.summarising import estimates_of, levels_of, places_of, summarised
from methods.core.tidy import Number
from scenarios import Dataset

NOT_GIVEN = (
    "no term ",
    "no curves",
    "no mean",
    "no effect",
    "no marginal",
)  # how such a reason begins
_N_TRUE_STEPS = 2000
_MOST_LISTED = 12  # terms


@dataclass(frozen=True, kw_only=True)
class NumberEstimand:
    """One entry under a study's `estimands`. docs/numbers.md explains the settings."""

    name: str
    term: Sequence[str] = ()
    null_value: float | None = None
    ratio: bool = False
    curves: CurveSummary | None = None

    @classmethod
    def of(cls, name: str, settings: Mapping[str, Any]) -> "NumberEstimand":
        """From settings as a study's file has them."""
        of_curves = [each.name for each in fields(CurveSummary)]
        own = ["term", "null_value", "ratio"]
        require_known(f"setting of the estimand {name}:", settings, [*own, *of_curves, "label"])
        given = {key: settings[key] for key in of_curves if key in settings}
        if given and "summary" not in given and name not in KINDS:
            raise ValueError(f"{next(iter(given))} belongs to a summary: add summary: area, say")
        curves = CurveSummary(**{"summary": name, **given}) if given else None
        chosen = {key: settings[key] for key in own if settings.get(key) is not None}
        if isinstance(chosen.get("term"), str):
            chosen["term"] = [chosen["term"]]
        return cls(name=name, curves=curves, **chosen)

    def __post_init__(self) -> None:
        if not isinstance(self.term, list | tuple) or not all(
            isinstance(t, str) for t in self.term
        ):
            raise ValueError(f"term must be a name or a list of names, not {self.term!r}")
        if not isinstance(self.ratio, bool):
            raise ValueError(f"ratio must be true or false, not {self.ratio!r}")
        if self.ratio and self.curves:
            raise ValueError("ratio is for a term of a method's table, and not for a summary")
        null = self.null_value
        is_number = isinstance(null, Real) and not isinstance(null, bool) and isfinite(null)
        if null is not None and not (is_number and (null > 0 or not self.ratio)):
            raise ValueError(f"null_value must be a number, above 0 for a ratio, not {null!r}")

    @property
    def null(self) -> float:
        """On the scale that is scored."""
        if self.null_value is None:
            return 0.0
        return log(self.null_value) if self.ratio else float(self.null_value)

    def summary_for(self, truths: Collection[str]) -> CurveSummary | None:
        """A bare name, such as area, is a summary unless the scenario has a number of that name."""
        is_bare = self.name in KINDS and not KINDS[self.name].needs and not self.ratio
        if self.curves is None and is_bare and self.name not in truths:
            return CurveSummary(summary=self.name)
        return self.curves

    def truths_needed(self, truths: Collection[str]) -> list[str]:
        """A scenario must have one of these."""
        if (summary := self.summary_for(truths)) is None:
            return [self.name]
        return ["group_means", "coefficients"] if summary.groups else [summary.of]

    def unknown_to(self, truths: Collection[str]) -> str:
        """Why scenarios with these truths cannot score it, or else ""."""
        if set(truths) & set(needed := self.truths_needed(truths)):
            return ""
        names = " or ".join(dict.fromkeys([self.name] * (self.curves is None) + needed))
        return f"no scenario has the truth {names}" + f", only {', '.join(truths)}" * bool(truths)

    def facts(self, trial: Trial) -> Facts | None:
        """None if the scenario has no truth for it."""
        if self.unknown_to(trial.dataset.truths):
            return None
        assert trial.fit.data is not None
        summary = self.summary_for(trial.dataset.truths)
        truth = self.truth(trial.dataset, trial.fit.data)
        try:
            number, is_own = self._estimated(summary, trial, len(truth))
        except FitError as error:
            raise MethodFault(str(error)) from error
        is_reached = np.isfinite(truth) & np.isfinite(number.estimate)
        if not is_reached.any():
            who = "its" if np.isfinite(truth).any() else "the true"
            raise MethodFault(f"no time to score, as {who} curve never reaches the threshold")
        kept = Number(*(each[is_reached] for each in number))
        facts = facts_of(kept, truth[is_reached], self.null, is_own)
        if len(truth) == 1:
            return facts._replace(within=np.nan)
        return facts._replace(lower=np.nan, upper=np.nan, left_out=1 - is_reached.mean())

    def truth(self, dataset: Dataset, data: Observations) -> np.ndarray:
        """(subjects,) or (1,). A ValueError says why the scenario cannot give it."""
        summary = self.summary_for(dataset.truths)
        if summary is None:
            return self._number(dataset.truths[self.name])
        _require_within(summary, dataset, data)
        _require_ordered(summary, data)
        return _true(summary, dataset, data)

    def _number(self, truth: Any) -> np.ndarray:
        if callable(truth):
            raise ValueError(
                f"the truth {self.name} is a function of times: say which number to make of it, as "
                "in {summary: value, of: effect, at: 1}"
            )
        value = np.asarray(truth)
        if value.size != 1 or value.dtype.kind not in "iuf" or not np.isfinite(value).all():
            raise ValueError(f"the truth {self.name} must be one finite number, not {truth!r}")
        if self.ratio and not value > 0:
            raise ValueError(f"the truth {self.name} is a ratio, so it must be above 0")
        return (np.log(value) if self.ratio else value).astype(float).ravel()

    def _estimated(
        self, summary: CurveSummary | None, trial: Trial, size: int
    ) -> tuple[Number, bool]:
        """From the method's table, or else from its curves. And whether the interval is its own."""
        known = trial.fit.summary
        names = list(self.term or [self.name])
        row = tidy.row_in(known, names) or (None if summary else _in_summary(known, names))
        if row is not None:
            if size > 1:
                raise FitError(f"one {self.name}, although each subject has its own: give curves")
            if fault := tidy.faults_of(row, self.ratio)[0]:
                raise FitError(str(fault))
            return tidy.number_of(row, trial.level, self.ratio), not np.isnan(row["lower"][0])
        if summary is None or not (trial.fit.estimates or trial.fit.population):
            raise FitError(self._lack(names, known))
        assert trial.fit.data is not None
        if not summary.groups and summary.of not in estimates_of(trial.fit):
            raise FitError(f"no {summary.of}, only {', '.join(estimates_of(trial.fit))}")
        if not trial._is_on_its_scale(summary.of):
            raise FitError(f"no {summary.of} on the scale of the truth's link: give it that family")
        span = _span(summary, trial.dataset, trial.fit.data)
        try:
            return summarised(trial.fit, summary, span, trial.level), False
        except (Exception, SystemExit) as error:  # it may be in the method's own code
            raise FitError(f"no {self.name}: {describe(error)}") from error

    def _lack(self, names: list[str], known: Mapping[str, Any]) -> str:
        wanted = f"no term {' or '.join(names)}"
        if terms := sorted(tidy.terms_in(known)):
            listed = ", ".join(terms[:_MOST_LISTED]) + " and more" * (len(terms) > _MOST_LISTED)
            return f"{wanted}, only {listed}. If one is this number, set estimands.{self.name}.term"
        instead = "only p-values" if p_values_in(known) else "and no other"
        return f"{wanted}, {instead}. Return a table with the columns term and estimate"


def _in_summary(known: Mapping[str, Any], names: list[str]) -> dict[str, np.ndarray] | None:
    """A number that describes the fit, such as sigma, with any standard error beside it."""
    for name in (name for name in names if isinstance(known.get(name), Real)):
        given = {"estimate": known[name], "se": known.get(f"{name}_se", np.nan)}
        return {column: np.array([given.get(column, np.nan)], float) for column in tidy.COLUMNS}
    return None


def _span(summary: CurveSummary, dataset: Dataset, data: Observations) -> tuple[float, float]:
    return dataset.spans.get(summary.of) or dataset.span or data.span


def _require_within(summary: CurveSummary, dataset: Dataset, data: Observations) -> None:
    """Random times fall a little short of their range's ends, but a shared visit is its end."""
    start, end = span = _span(summary, dataset, data)
    is_random = span == data.span and all((data.time == time).sum() == 1 for time in span)
    slack = (0.2 if is_random else 1e-6) * (end - start)
    for time in (summary.at, summary.start, summary.end):
        if time is not None and not start - slack <= time <= end + slack:
            raise ValueError(
                f"the time {time:g} lies outside the data's, {start:.7g} to {end:.7g}. To score a "
                "forecast, give the scenario a span that includes it"
            )


def _require_ordered(summary: CurveSummary, data: Observations) -> None:
    """Methods sort plain words, so a truth with placebo before drug would get the wrong sign."""
    for name, column in data.covariates.items():
        is_compared = name == summary.by or summary.of.endswith("effect")
        is_ordered = isinstance(data.dtypes.get(name), pd.CategoricalDtype)
        if is_compared and not is_ordered and isinstance(column[0], str):
            raise ValueError(
                f"the order of the groups in {name} decides the truth's sign: make it a pandas "
                "Categorical, or in R a factor, with the reference first"
            )


def _true(summary: CurveSummary, dataset: Dataset, data: Observations) -> np.ndarray:
    """From finer steps than an estimate has."""
    times = summary.times(_span(summary, dataset, data), np.empty(0), _N_TRUE_STEPS)
    truths = dataset.truths
    if summary.groups:
        values = _true_groups(summary, dataset, data, times)
    elif not callable(truths[summary.of]):
        raise ValueError(f"the truth {summary.of} must be a function of times, to have a summary")
    else:
        values = np.asarray(truths[summary.of](times), float)
    if summary.of.endswith("effect"):
        values = values + np.zeros(len(times))  # it may be a constant
    found = np.atleast_1d(summary.reduce(values, times))
    if summary.of.endswith("effect") and len(found) > 1:
        raise ValueError("the true effect has several rows: name groups with by, group and minus")
    return found


def _true_groups(
    summary: CurveSummary, dataset: Dataset, data: Observations, times: np.ndarray
) -> np.ndarray:
    """(groups, T). The coefficients serve if they can be only those of this covariate."""
    name, truths = str(summary.by), dataset.truths
    levels, places = levels_of(data, name), places_of(summary, data)
    is_numeric = all(isinstance(each, Real) and not isinstance(each, bool) for each in levels)
    if "group_means" in truths:
        means = np.asarray(truths["group_means"](times), float)
        if means.shape == (len(levels), len(times)):
            return means[places]
    elif list(data.covariates) == [name] and dataset.family == "gaussian":
        first, *effects = np.atleast_2d(truths["coefficients"](times))
        if is_numeric and len(effects) == 1:
            return np.asarray(first + np.outer(np.array(levels, float)[places], effects[0]))
        if len(effects) == len(levels) - 1:
            return np.asarray(first + np.array([0 * first, *effects])[places])
    raise ValueError(
        f"the scenario needs the truth group_means, with a row for each level of {name}, in the "
        f"order {', '.join(labels_of(levels)[:_MOST_LISTED])}"
    )
