"""Everything that is computed from one file: the fit, and the tables drawn from it."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.fitting import findings, summaries
from benchmark.fitting.crossval import GRID_WARNING, rank_methods
from benchmark.fitting.explained import explained_fit
from benchmark.fitting.request import Request
from benchmark.fitting.source import reading_for
from benchmark.fitting.warning_signs import Signs
from benchmark.reading.reader import Reading
from methods import Fit, FitError
from methods.core.components import of_covariance, of_loadings
from methods.core.covariates import Covariate
from methods.core.estimands import estimand
from methods.core.estimates import DrawnEstimate
from methods.core.families import Family
from methods.core.fit import depends_on_grid, loadings_of
from methods.core.observations import Observations
from methods.core.predictive import quantile_residuals
from methods.errors import ConvergenceWarning, FamilyWarning, GroupWarning, LostSubjectWarning

_N_INNER = 100  # times behind the components, whatever times are written
_MOST_VALUES = 20_000_000  # subjects times output times


@dataclass(eq=False)
class Analysis:
    """A method's fit to one file, any rivals' fits, and what is computed from them."""

    request: Request
    reading: Reading
    data: Observations
    times: np.ndarray
    ranking: pd.DataFrame | None
    name: str  # of the method
    fit: Fit
    rivals: dict[str, Fit]
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, request: Request) -> "Analysis":
        """Read the data, choose among the candidate methods, fit, and gather the warnings."""
        keys = request.keys
        reading = reading_for(request)
        data = Observations.read(reading.frame)
        low, high = data.time.min(), data.time.max()
        times = np.unique(keys["times"] or np.linspace(low, high, keys["n_times"])).astype(float)
        if len(times) * len(data.subjects) > _MOST_VALUES:
            raise UserError(f"the curves would have over {_MOST_VALUES:,} rows: lower n_times")
        ranking = None
        name = next(iter(request.candidates))
        notes = [*reading.warnings, *request.notes]
        if len(request.candidates) > 1:
            ranking, unreliable = rank_methods(
                data.to_frame(), request.candidates, keys["folds"], keys["seed"], keys["cluster"]
            )
            notes += [GRID_WARNING.format(each) for each in unreliable]
            name = ranking["method"].iloc[0]
        with warnings.catch_warnings(record=True) as caught:
            for kind in (ConvergenceWarning, FamilyWarning, GroupWarning, LostSubjectWarning):
                warnings.simplefilter("always", kind)
            try:
                fit = explained_fit(name, request.candidates[name], data, times, keys["seed"], True)
            except UserError as error:  # the cause may lie in what was read
                dropped = [line for line in reading.account if line.startswith("Dropped")]
                if keys["covariates"] and dropped:
                    dropped.append("If a covariate is only in a subject's first row, use fill.")
                raise UserError("\n".join([str(error), *dropped])) from error
        notes += dict.fromkeys(str(each.message) for each in caught)
        if "curves" not in fit.estimates:
            _require_no_curves_needed(name, fit, keys)
            return cls(request, reading, data, times, ranking, name, fit, {}, notes)
        has_warned = any(each.category is ConvergenceWarning for each in caught)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # said below
            warnings.simplefilter("ignore", FamilyWarning)  # which is about the same data
            rivals = {
                n: explained_fit(n, method, data, times, keys["seed"])
                for n, method in request.rivals.items()
            }
        analysis = cls(request, reading, data, times, ranking, name, fit, rivals, notes)
        if GRID_WARNING.format(name) not in notes and depends_on_grid(fit):
            notes.append(GRID_WARNING.format(name))
        abilities = request.candidates[name].abilities
        if unused := [c for c in keys["covariates"] if not abilities.has("covariate", str(c))]:
            notes.append(f"{name} does not use {', '.join(map(str, unused))}.")
        notes += findings.on_limits(name, fit, data, abilities)
        if keys["contrasts"] and not analysis.compared:
            notes.append("contrasts is not used, since it needs a model with covariates.")
        if keys["summaries"]:
            notes += summaries.notes_on(name, analysis.summaries["summaries"])
        notes += findings.on_covariates(analysis.covariates, data)
        if keys["simultaneous"] and not fit.has_band():
            notes.append(f"{name} has no bands, so simultaneous=true does nothing for it.")
        if any(not low <= t <= high for t in [*times, *np.ravel(keys["changes"])]):
            notes.append(
                f"Some times lie outside the observed {low:g} to {high:g}, where the data say "
                "nothing."
            )
        has_draws = isinstance(fit.estimates["curves"], DrawnEstimate)
        if keys["changes"] and ranking is not None and not has_draws:
            keys["changes"] = []  # not cleared, as the parts of an application share the list
            notes.append(
                f"No changes are given, since {name} has no draws: fit PL or PL-Robust for them."
            )
        if fit.has_band("gradient") and "theta_sd_1" not in fit.summary:
            notes.append(
                "ODE's gradient is biased, and its band is too narrow. Prefer the adjusted "
                "gradient, or method=ODE-ML."
            )
        for label, each in analysis.fits.items():
            if each.summary.get("converged") is False and not (has_warned and label == name):
                notes.append(f"{label} did not converge, so treat its results with care.")
            if each.summary.get("zero_noise"):
                notes.append(
                    f"{label} estimated the noise as zero or less, so its curves and bands "
                    "cannot be trusted: set method.noise_floor, or use PL."
                )
        notes += analysis._misfits()
        return analysis

    @property
    def family(self) -> Family:
        """That of the fit."""
        return Family.in_summary(self.fit.summary)

    @property
    def linked_name(self) -> str:
        """The scale of the coefficients, such as "log odds". Empty if it is the data's."""
        if self.family.is_discrete:
            return "log odds" if self.family.is_binomial else "log rate"
        return str(self.request.keys["transform"] or "")

    @property
    def event_name(self) -> str:
        """What a binomial fit's probabilities are of."""
        name, event = self.reading.value_name, self.request.keys["event"]
        if event is None or event is True:
            return name
        return f"{name} = {'no' if event is False else event}"

    @property
    def curve_name(self) -> str:
        """What the curves measure."""
        name, family = self.reading.value_name, self.family
        if family.is_binomial:
            return f"Probability of {self.event_name}"
        return f"{name} per unit of {family.size}" if family.size else name

    def _misfits(self) -> list[str]:
        if self.family.is_discrete:
            return findings.on_quantile_residuals(self.scaled_residuals, self.family)
        method, seed = self.request.candidates[self.name], self.request.keys["seed"]

        def refit(rows: pd.DataFrame) -> Fit:
            with warnings.catch_warnings(action="ignore", category=FamilyWarning):  # said already
                return explained_fit(self.name, method, Observations.read(rows), self.times, seed)

        def place(row: int) -> str:
            return f"{self.reading.unit} {self.places[row]}"

        size = self.fit.summary.get("n_basis") or method.abilities.n_basis
        setting = f"method.n_basis={2 * size}" if isinstance(size, int) else None
        if self.outliers is None:
            return Signs(self.fit, self.data, self.scaled, refit, place, setting).warnings()
        found = findings.on_outliers(self.outliers, self.data, setting)
        if "n_censored" in self.fit.summary:  # the measured values are no fair sample
            return found
        rows, kept = np.flatnonzero(~self.is_set_aside), self.data.rows(~self.is_set_aside)
        signs = Signs(self.fit, kept, self.scaled, None, lambda row: place(rows[row]), setting)
        return signs.warnings() + found

    @cached_property
    def places(self) -> np.ndarray:
        """Each observation's place in the file."""
        frame = self.reading.frame[["subject", "time", "value"]].assign(place=self.reading.places)
        return Observations.read(frame).covariates["place"]

    @cached_property
    def outliers(self) -> pd.DataFrame | None:
        """The outliers with their places and fitted values, largest first. None if not sought."""
        if self.fit.population is None or "n_outliers" not in self.fit.summary:
            return None
        found = self.fit.outliers
        found.insert(0, self.reading.unit, self.places[found.index])
        found.insert(4, "fitted", self.residuals["fitted"][found.index])
        limits, sides = (each[found.index] for each in self.data.censoring())
        if sides.any():
            signs = np.array(["", ">", "<"])[sides.astype(int)]
            found["censored"] = [s and f"{s}{x:g}" for s, x in zip(signs, limits, strict=True)]
        sizes = (found["value"] - found["fitted"]).abs()
        return found.loc[sizes.sort_values(ascending=False, kind="stable").index]

    @cached_property
    def is_set_aside(self) -> np.ndarray:
        """For each observation, whether it has no residual: it is an outlier, or is censored."""
        if self.outliers is None:
            return np.zeros(len(self.data.time), bool)
        return self.residuals.index.isin(self.outliers.index) | (self.data.censoring()[1] != 0)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """From the user's units to the scale on which the method was fitted."""
        if self.request.keys["transform"] is None:
            return values
        method: Any = self.request.candidates[self.name]
        with np.errstate(all="ignore"):  # a curve may reach a bound, to rounding
            return np.nan_to_num(method.scale.forward(values), posinf=750, neginf=-750)

    @cached_property
    def is_extrapolated(self) -> np.ndarray:
        """(subjects, times): whether a time lies outside the span of the subject's visits."""
        data = self.data
        first, last = data.time[data.starts], data.time[data.starts + data.counts - 1]
        rounding = 1e-9 * np.ptp(data.time)
        return (self.times < first[:, None] - rounding) | (self.times > last[:, None] + rounding)

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        """PL-Robust's covariates, whose effects are drawn and put into words."""
        return self.fit.population.covariates if self.fit.population else ()

    @property
    def compared(self) -> tuple[Covariate, ...]:
        """The covariates for which the fit has contrasts."""
        terms: Any = getattr(self.fit.population, "terms", None)
        return self.covariates or (terms.covariates if terms else ())

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        """The tables of the numbers that were asked for, by the names of their files."""
        keys, found = self.request.keys, {}
        if keys["summaries"] and "curves" in self.fit.estimates:
            found["summaries"] = summaries.of_subjects(self.fit, keys["summaries"], keys["level"])
        if keys["summaries"]:
            names = [name for name in map(str, keys["covariates"]) if name in self.data.covariates]
            names = [name for name in names if name != self.family.size]
            found["group_summaries"] = summaries.of_groups(
                self.fit, keys["summaries"], names, keys["level"]
            )
        return found

    @property
    def fits(self) -> dict[str, Fit]:
        """By name: the chosen method's fit, and then its rivals'."""
        return {self.name: self.fit} | self.rivals

    def banded(self, fit: Fit, name: str, points: np.ndarray) -> np.ndarray:
        """(3, ...): an estimate and its bounds, which are NaN if there are none."""
        estimate = fit.evaluate(name, points)
        keys = self.request.keys
        if not fit.has_band(name):
            return np.array([estimate, estimate * np.nan, estimate * np.nan])
        return np.array([estimate, *fit.band(points, keys["level"], keys["simultaneous"], name)])

    @cached_property
    def curves(self) -> np.ndarray:
        """(3, subjects, times): the subjects' curves, and their lower and upper bounds."""
        return self.banded(self.fit, "curves", self.times)

    @cached_property
    def cluster_curves(self) -> np.ndarray | None:
        """The same for clusters, if the fit has them."""
        has_any = "cluster_curves" in self.fit.estimates
        return self.banded(self.fit, "cluster_curves", self.times) if has_any else None

    @cached_property
    def derivatives(self) -> np.ndarray:
        """The method's own derivatives, or else differences over a hundredth of the range."""
        if "derivatives" in self.fit.estimates:
            return self.banded(self.fit, "derivatives", self.times)
        low, high = self.data.span
        step = (high - low) / 200
        before, after = self.times - step, self.times + step
        is_inside = (low <= self.times) & (self.times <= high)
        before = np.where(is_inside, np.maximum(before, low), before)
        after = np.where(is_inside, np.minimum(after, high), after)
        slopes = (self.fit.curves(after) - self.fit.curves(before)) / (after - before)
        return np.array([slopes, slopes * np.nan, slopes * np.nan])

    @cached_property
    def functions(self) -> dict[str, tuple[list[str], np.ndarray, np.ndarray]]:
        """The population's functions that the fit has: their rows' names, points, and values."""
        terms: Any = getattr(self.fit.population, "terms", None)
        states = np.linspace(self.data.value.min(), self.data.value.max(), len(self.times))
        labels = {
            "group_means": terms and terms.levels,
            "coefficients": terms and ["intercept", *terms.varying],
        }
        if own := self.covariates:
            labels["group_means"] = [f"{c.name}={level}" for c in own for level in c.levels]
            labels["coefficients"] = ["intercept", *(name for c in own for name in c.effects)]
        elif (patterns := getattr(self.fit.population, "patterns", None)) is not None and terms:
            own = terms.with_levels(patterns)
            labels["group_means"] = [f"{c.name}={level}" for c in own for level in c.levels]
        found = {}
        for name in (
            "mean",
            "group_means",
            "coefficients",
            "marginal_effect",
            "adjusted_gradient",
            "gradient",
        ):
            if name in self.fit.estimates:
                points = self.times if "time" in estimand(name).axes else states
                values = self.banded(self.fit, name, points).reshape(3, -1, len(points))
                numbers = map(str, range(1, values.shape[1] + 1))
                found[name] = list(labels.get(name) or numbers), points, values
        return found

    @cached_property
    def components(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
        """Times, eigenvalues, unit eigenfunctions, and whether they are the model's own.

        If the model has no covariance, they are those of the fitted curves.
        """
        fit, span = self.fit, self.data.span
        times = np.linspace(*span, self.request.keys["n_times"])
        inner = np.linspace(*span, _N_INNER)
        if "covariance" in fit.estimates:
            found = of_covariance(fit.covariance, inner)
        else:
            found = of_loadings(loadings_of(fit) or self._departures, inner)
        variances, functions = found.eigenvalues, found.at(times)
        rounding = 1e-20 * (1 if self.family.is_discrete else self.data.value.var()) * np.ptp(times)
        kept = variances > max(1e-4 * variances.sum(), rounding)
        return times, variances[kept], functions[kept], fit.has_covariance

    def _departures(self, times: np.ndarray) -> np.ndarray:
        """(times, subjects), whose outer product is the covariance of the fitted curves."""
        curves = self.fit.evaluate("latent_curves" if self.family.is_discrete else "curves", times)
        return np.asarray((curves - curves.mean(axis=0)).T / np.sqrt(len(curves) - 1))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The observations, each with its fitted value and residual."""
        frame = self.data.to_frame()[["subject", "time", "value"]]
        fitted = self.fit.fitted()
        frame = frame.assign(fitted=fitted, residual=self.data.value - fitted)
        if self.family.is_discrete:
            rng = np.random.default_rng(self.request.keys["seed"])
            frame["quantile_residual"] = quantile_residuals(
                self.fit.summary, self.data, fitted, rng
            )
        return frame

    @cached_property
    def scaled_residuals(self) -> pd.DataFrame:
        """The residuals on the fitted scale, where the method assumes them to be normal."""
        if self.family.is_discrete:
            return self.residuals.assign(residual=self.residuals["quantile_residual"])
        fitted = self.scaled(self.residuals["fitted"].to_numpy())
        residuals = self.scaled(self.data.value) - fitted
        return self.residuals.assign(fitted=fitted, residual=residuals)[~self.is_set_aside]

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """The residuals' spread and shape, and the correlation of neighbours in a subject."""
        if "curves" not in self.fit.estimates:
            return {}
        residuals = self.scaled_residuals["residual"]
        follows = np.diff(self.data.subject[~self.is_set_aside], prepend=-1) == 0
        with np.errstate(all="ignore"):
            standard = residuals / residuals.std()
            lagged = standard[follows].corr(standard.shift()[follows])
            return {
                "residual_sd": float(residuals.std()),
                "residual_skewness": float(standard.skew()),
                "residual_excess_kurtosis": float(standard.kurt()),
                "residual_lag_correlation": float(lagged),
            }

    @cached_property
    def changes(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Over each interval: each subject's change, shares above the thresholds, and the CDF."""
        keys = self.request.keys
        tables = []
        for pair in keys["changes"]:
            spread = np.diff(self.fit.curves(pair))[:, 0]
            grid = np.linspace(spread.min() - spread.std(), spread.max() + spread.std(), 101)
            cuts = np.append(keys["thresholds"], grid)

            def measures(curves: np.ndarray, cuts: np.ndarray = cuts) -> np.ndarray:
                change = curves[:, 1] - curves[:, 0]
                return np.append(change, np.sort(change).searchsorted(cuts, "right") / len(change))

            try:
                found = pd.DataFrame(self.fit.quantity(measures, pair, keys["level"])._asdict())
            except FitError as error:
                raise UserError(f"changes cannot be given for {self.name}: {error}") from error
            start, end = len(spread), len(spread) + len(keys["thresholds"])
            above = (1 - found[start:end]).rename(columns={"lower": "upper", "upper": "lower"})
            parts = [
                found[:start].assign(subject=self.fit.subjects),
                above.assign(threshold=keys["thresholds"]),
                found[end:].assign(change=grid),
            ]
            tables.append(
                [
                    p.assign(start=pair[0], end=pair[1])[["start", "end", p.columns[4], *found]]
                    for p in parts
                ]
            )
        by_subject, shares, distribution = (pd.concat(each) for each in zip(*tables, strict=True))
        return by_subject, shares, distribution

    @cached_property
    def width_ratios(self) -> dict[str, np.ndarray]:
        """(2, subjects, times): the method's pointwise and simultaneous widths over a rival's."""

        def widths(fit: Fit) -> np.ndarray:
            level = self.request.keys["level"]
            return np.ptp([fit.band(self.times, level, joint) for joint in (False, True)], axis=1)

        banded = {
            name: widths(fit)
            for name, fit in self.rivals.items()
            if fit.has_band() and self.fit.has_band()
        }
        own = widths(self.fit) if banded else 1
        return {name: own / theirs for name, theirs in banded.items() if theirs.min() > 0}


def _require_no_curves_needed(name: str, fit: Fit, keys: dict[str, Any]) -> None:
    for key in (key for key in ("against", "changes", "times", "simultaneous") if keys[key]):
        raise UserError(f"{name} has no subjects' curves, which {key} needs: leave that out")
    for key in (key for key in ("contrasts", "summaries") if keys[key] and not fit.estimates):
        raise UserError(
            f"{name} gives only a table of terms, and so no {key}: leave that out. For ANCOVA at "
            "another visit, set method.at."
        )
