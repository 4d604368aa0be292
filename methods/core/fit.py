"""The result of any method: estimates by name, and a summary."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from methods.core import components, display, inference, prediction, predictive, tidy
from methods.core.answers import (
    ORIENTATION,
    checked_band,
    checked_covariance,
    checked_estimate,
    checked_times,
)
from methods.core.estimands import LATENT, estimand
from methods.core.estimates import BandedEstimate, DrawnEstimate, Estimate, NewObservation
from methods.core.extrapolation import extrapolating, lies_outside, should_warn, warn_outside
from methods.core.families import Family
from methods.core.fitted import at_observations, is_in_order, rows_with_a_curve
from methods.core.inference import Contrast, Quantity, Test
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.summaries import CurveSummary
from methods.core.summarising import as_frame
from methods.errors import FitError, check_between
from methods.numerics.arrays import Array, Function

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of fitting a method: estimated functions of time, in the data's units.

    Every method returns one. A metric compares an estimate with the truth of the same name. Asking
    about times outside the fitted range draws an `ExtrapolationWarning`.

    Attributes:
        subjects: The subjects' labels, sorted. This is the order of the rows of every result.
        estimates: The estimated functions by name: "curves" (a row for each subject), "mean", and
            whatever else the method offers, such as "derivatives" or "covariance".
        summary: Single values that describe the fit, such as `n_components`, `sigma` (the noise SD)
            and `converged`.
        population: The fitted model that `predict` applies to new subjects, if the method keeps
            one.
        data: The observations that were fitted. `Method.fit` sets this.

    Examples:
        >>> import methods, scenarios
        >>> scenario = scenarios.RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
        >>> frame = scenario.simulate(np.random.default_rng(1)).observations
        >>> fit = methods.MixedModel().fit(frame)
        >>> times = [0.25, 0.5, 0.75]
        >>> fit.curves(times).shape
        (20, 3)
        >>> lower, upper = fit.band(times, of="mean")
        >>> bool((lower < fit.mean(times)).all())
        True
    """

    subjects: NDArray[Any] = field(repr=False)
    estimates: Mapping[str, Estimate] = field(repr=False)
    summary: dict[str, Any] = field(default_factory=dict)
    population: Population | None = field(default=None, repr=False)
    data: Observations | None = field(default=None, repr=False)
    #: The first and last times that the model was fitted to.
    _span: tuple[float, float] | None = field(default=None, repr=False)
    #: Names the method, if it is not one of ours.
    _outside: str = field(default="", repr=False)
    #: Surrounds each call of the method's code.
    _guard: Callable[[], AbstractContextManager[Any]] = field(default=nullcontext, repr=False)

    def evaluate(self, name: str, times: ArrayLike) -> Array:
        """Evaluate any of the fit's estimates, by name.

        Args:
            name: A key of `estimates`, such as "curves" or "derivatives".
            times: The T times to evaluate it at, in any order.

        Returns:
            An array with times on its last axis: (subjects, T) for subjects' curves, and (T,) for a
            population curve.

        Raises:
            ValueError: If the fit has no such estimate, or the times are not finite numbers.
        """
        estimate = self._named(name)
        asked, columns = self._times(name, times)
        values = self._ask(estimate, asked, name, checked_estimate)
        return values[..., columns]

    def curves(self, times: ArrayLike) -> Array:
        """Evaluate each subject's estimated curve.

        Args:
            times: The T times to evaluate the curves at.

        Returns:
            An array (subjects, T), with rows in the order of `subjects`.
        """
        return self.evaluate("curves", times)

    def mean(self, times: ArrayLike) -> Array:
        """Evaluate the population's estimated mean curve.

        Args:
            times: The T times to evaluate it at.

        Returns:
            An array (T,).
        """
        return self.evaluate("mean", times)

    @property
    def clusters(self) -> NDArray[Any]:
        """The fitted clusters' labels, sorted. This is the order of "cluster_curves"."""
        if (found := self.population.clusters if self.population else None) is None:
            raise FitError("this fit has no clusters: fit PL-Robust, RI or RS with cluster=COLUMN")
        return found.labels

    @property
    def has_covariance(self) -> bool:
        """Whether the fit has a covariance, and so eigenfunctions, eigenvalues and scores."""
        return "covariance" in self.estimates or self._loadings is not None

    def covariance(self, times: ArrayLike) -> Array:
        """Evaluate the estimated covariance of the true curves, without the noise.

        Args:
            times: The T times to evaluate it at.

        Returns:
            An array (T, T).

        Raises:
            FitError: If the fit has no covariance.
        """
        asked, columns = self._times("covariance", times)
        if "covariance" in self.estimates:
            values = self._ask(self._named("covariance"), asked, "covariance", checked_covariance)
            return values[columns][:, columns]
        if self._loadings is None:
            raise FitError("this fit has no covariance of curves: use PL, FACE or another that has")
        loadings = self._loadings(asked[columns])
        return np.asarray(loadings @ loadings.T)

    def eigenfunctions(self, times: ArrayLike) -> Array:
        """Evaluate the covariance's eigenfunctions.

        Each has a square that integrates to 1 over the fitted times, and its largest value is
        positive. PACE and Di give those that they found on their own grids, as their R packages do.

        Args:
            times: The T times to evaluate them at.

        Returns:
            An array (K, T), in the order of `eigenvalues`.

        Raises:
            FitError: If the fit has no covariance.
        """
        asked, columns = self._times("eigenfunctions", times)
        with extrapolating():
            return self._components.at(asked[columns])

    @property
    def eigenvalues(self) -> Array:
        """(K,): the covariance's positive eigenvalues, the largest first."""
        return self._components.eigenvalues.copy()

    @property
    def scores(self) -> Array:
        """(subjects, K): the coefficients of the eigenfunctions in each curve less the mean."""
        grid = self._components.grid
        prefix = LATENT * (f"{LATENT}curves" in self.estimates)
        with extrapolating():
            curves, mean = (self.evaluate(prefix + name, grid) for name in ("curves", "mean"))
            return self._components.scores(curves - mean)

    @property
    def noise_variance(self) -> float | None:
        """The estimated variance of the noise, or None if the method gives none."""
        sigma = self.summary.get("sigma")
        found = sigma**2 if isinstance(sigma, Real) else self.summary.get("noise_variance")
        return float(found) if isinstance(found, Real) else None

    @cached_property
    def _loadings(self) -> Function | None:
        """The population's, if it has any."""
        start = np.array([self._span[0] if self._span else 0.0])
        population = self.population
        has_any = population is not None and population.loadings_at(start) is not None
        return cast(Function, population.loadings_at) if population and has_any else None

    @cached_property
    def _components(self) -> components.Components:
        if self._span is None:
            raise FitError("only a fit that Method.fit returned has components")
        grid = np.linspace(*self._span, components.N_GRID)
        if "covariance" in self.estimates or self.population is None or self._loadings is None:
            return components.of_covariance(self.covariance, grid)
        own = self.population.component_grid()
        return components.of_loadings(self._loadings, grid if own is None else own, own is None)

    def fitted(self, data: Any = None) -> Array:
        """Give the fitted value of each observation, sorted by subject and time.

        To keep a frame's own order, use `fitted_rows`. With very many subjects and distinct times,
        the curves are interpolated between 200 times. With trials or an exposure, it is the
        expected count.

        Args:
            data: Other observations of the fitted subjects. By default, those that were fitted.

        Returns:
            An array (observations,).

        Raises:
            FitError: If a subject was not fitted. Use `predict` for new subjects.
        """
        observations = Observations.read(self.data if data is None else data)
        if isinstance(data, pd.DataFrame) and not is_in_order(data, observations):
            warnings.warn(
                "these values are sorted by subject and time, unlike the frame's rows: use "
                "fitted_rows(frame) for one value to each row",
                stacklevel=2,
            )
        return self._fitted(observations)

    def fitted_rows(self, frame: pd.DataFrame) -> pd.Series:
        """Give the fitted value for each row of a frame, in the frame's order.

        Args:
            frame: Has the columns subject and time, and any covariates of the model. It needs no
                value.

        Returns:
            A series named "fitted", with the frame's index. It is NaN for a subject whose values
            are all missing, and who was therefore not fitted, and for a row with neither a value
            nor a time.

        Raises:
            FitError: If any other subject was not fitted. Use `predict` for new subjects.
        """
        has_fit = rows_with_a_curve(frame, self.subjects)
        values = np.full(len(frame), np.nan)
        if has_fit.any():
            observations = Observations.read(frame.assign(value=np.arange(len(frame)))[has_fit])
            values[observations.value.astype(int)] = self._fitted(observations)
        return pd.Series(values, frame.index, name="fitted")

    def _fitted(self, data: Observations) -> Array:
        if should_warn() and lies_outside(data.time, self._span).any():
            warn_outside("some of these times lie", self._span, 4)
        with extrapolating():
            values = at_observations(self.curves, self.estimates["curves"], self.subjects, data)
        if self.population is not None:
            values = self.population.at_own_covariates(values, data, self.data or data)
        return values * Family.in_summary(self.summary).sizes(data)

    def log_probabilities(self, frame: pd.DataFrame) -> pd.Series:
        """Give the log probability of further binomial values or counts of the fitted subjects.

        It allows for the uncertainty in each subject's curve.

        Args:
            frame: Has the columns subject, time and value, and any others that the model uses.

        Returns:
            A series with the frame's index. It is NaN where the value is missing.

        Raises:
            FitError: If the fit's family is Gaussian, or a subject was not fitted.
        """
        return predictive.log_probabilities(self, frame)

    @property
    def outliers(self) -> pd.DataFrame:
        """The values that are more likely outliers than not: subject, time, value and probability.

        Only a fit of PL-Robust has them. The index gives their places in `data`.
        """
        data, population = self.data, self.population
        chances = population.outlier_probabilities(data) if data and population else None
        if data is None or chances is None:
            raise FitError("this method does not look for outliers: use PL-Robust")
        frame = data.to_frame()[["subject", "time", "value"]].assign(probability=chances)
        return frame[chances > 0.5]

    def has_band(self, of: str = "curves") -> bool:
        """Say whether the method gives a band for an estimate.

        Args:
            of: The estimate's name.

        Returns:
            True if the fit has that estimate, and `band` accepts it.
        """
        return isinstance(self._estimate(of), BandedEstimate)

    def band(
        self, times: ArrayLike, level: float = 0.95, simultaneous: bool = False, of: str = "curves"
    ) -> tuple[Array, Array]:
        """Give a pointwise or simultaneous band for an estimate.

        Args:
            times: The T times to evaluate the band at.
            level: The nominal coverage, between 0 and 1.
            simultaneous: If true, the band is meant to hold one curve at all `times` at once with
                probability `level`. Otherwise that applies to each time alone.
            of: The estimate's name, or "observations" for the band in which a new measurement of
                each subject would fall. That needs a band for the curves, and the noise variance.

        Returns:
            The lower and the upper bounds, each of the estimate's shape: (subjects, T) for
            "curves", and (T,) for "mean".

        Raises:
            ValueError: If the method gives no band for this estimate.
        """
        check_between("level", level, 0, 1)
        estimate = self._named(of)
        asked, columns = self._times(of, times)
        if not isinstance(estimate, BandedEstimate):
            raise ValueError(f"this method gives no band for {of!r}")

        def bounds(at: Array) -> Any:
            return estimate.band(at, level, simultaneous)

        lower, upper = self._ask(bounds, asked, of, checked_band)
        return lower[..., columns], upper[..., columns]

    def quantity(
        self,
        function: Callable[[Array], ArrayLike],
        times: ArrayLike,
        level: float = 0.95,
        of: str = "curves",
    ) -> Quantity:
        """Estimate any function of the curves, with an interval from the fit's draws.

        Args:
            function: Maps one draw of the estimate, (subjects, T) for "curves", to a number or an
                array.
            times: The T times at which the function sees the curves.
            level: The interval's nominal coverage.
            of: The estimate's name.

        Returns:
            The estimate and its interval, each of the shape of the function's result.

        Raises:
            FitError: If the method has no joint draws of this estimate. PL has them.
        """
        check_between("level", level, 0, 1)
        estimate = self._named(of)
        asked, columns = self._times(of, times)
        if not isinstance(estimate, DrawnEstimate):
            raise FitError(f"this method has no joint draws of its {of}: use PL")
        return inference.quantity_of(function, estimate, asked[columns], level)

    def test(self, name: str | None = None) -> Test:
        """Test whether a covariate has any effect, at any time.

        Args:
            name: The covariate's name. It can be left out if the fit has only one test.

        Returns:
            The test, with its `p_value`.

        Raises:
            FitError: If the fit has no such test.
        """
        return inference.test_in(self.summary, name)

    def contrast(
        self,
        name: str,
        start: float,
        end: float | None = None,
        level: float = 0.95,
        between: tuple[Any, Any] | None = None,
    ) -> Contrast:
        """Estimate a covariate's effect at one time, or its average over an interval.

        Args:
            name: The covariate's name.
            start: The time, or the start of the interval.
            end: The end of the interval.
            level: The nominal coverage of the estimate's interval.
            between: Two values of the covariate, to give the first less the second. By default, a
                category's second level less its reference, or the effect of one unit of a number.

        Returns:
            The estimate, with its standard error and interval.

        Raises:
            FitError: If the model lacks this covariate, or a time is outside the fitted range.
        """
        check_between("level", level, 0, 1)
        effect = self.population.effect(name, between) if self.population else None
        if effect is None:
            raise FitError(
                "this fit has no contrasts: fit PL-Robust, RS or MMRM, with covariates=[NAME]"
            )
        return inference.contrast_of(
            effect, inference.contrast_times(start, end, self._span), level
        )

    def summarise(self, summary: str, level: float = 0.95, **settings: Any) -> pd.DataFrame:
        """Make a number from each subject's curve, or from a mean curve, with its interval.

        Args:
            summary: "value" or "slope", which need `at`. Or, from `start` to `end` (by default all
                the fitted times): "change", "area", "average", "peak", "time_of_peak",
                "greatest_slope", "time_of_greatest_slope", or "time_to_threshold", which needs
                `threshold`.
            level: The nominal coverage of the intervals.
            **settings: Those above. `of` is "curves", "mean" or "effect". `by="arm", group="drug"`
                takes one group's mean curve, and `minus="placebo"` subtracts another group's
                number. `point="draws"` estimates by the mean over the drawn curves, in place of
                the summary of the estimated curve.

        Returns:
            The columns `estimate`, `se`, `lower` and `upper`, with a row for each subject or else
            one row. What the method cannot give is NaN, as is a time that never comes.

        Raises:
            FitError: If the fit lacks these curves, or a time is outside the fitted range.
        """
        check_between("level", level, 0, 1)
        return as_frame(self, CurveSummary(summary=summary, **settings), self._span, level)

    @property
    def terms(self) -> pd.DataFrame:
        """The method's table: term, estimate, se, df, lower, upper (at 95%) and p_value."""
        return tidy.table_in(self.summary)

    def predict(self, data: Any) -> "Fit":
        """Predict new subjects' curves from their observations, without fitting again.

        Observations at times where the model is not defined are left out, with a warning.

        Args:
            data: The new subjects' observations, in any form that `Method.fit` takes.

        Returns:
            A fit whose subjects are the new ones.

        Raises:
            FitError: If the method keeps no model for new subjects, the times count from another
                origin than the fit's, or a subject has no observation left.
        """
        if self.population is None:
            raise FitError(
                "this method keeps no model for new subjects: fit again, with them included"
            )
        new = Observations.read(data)
        if self.data:
            prediction.require_same_times(new, self.data)
        new, counts = prediction.within(new, self.population.domain(), self._span)
        summary = {k: v for k, v in self.summary.items() if k not in prediction.COUNTS} | counts
        population = self.population.for_new_subjects()
        with self._guard():
            estimates = population.estimates(new)
        summary |= population.counts(new)
        if "covariance" in self.estimates:
            estimates["covariance"] = self.estimates["covariance"]
        outside = self._outside and f"{self._outside}, predicting"
        return Fit(
            new.subjects, estimates, summary, population, new, self._span, outside, self._guard
        )

    def save(self, file: str | Path) -> None:
        """Write the fit to a file that `methods.load_fit` opens. It includes the observations.

        Args:
            file: The path to write, such as "fit.npz". An existing file is replaced.

        Raises:
            FitError: If the fit has no `data`, as when `Method.fit` did not return it.
        """
        from methods.core.saving import save  # it needs SciPy and Numba

        save(Path(file), self, self._span)

    def plot(self, subjects: Sequence[Any] | None = None, level: float = 0.95) -> Any:
        """Draw subjects' observations, curves and pointwise bands. Outliers are red crosses.

        Args:
            subjects: Their labels. By default the first twelve.
            level: The bands' nominal coverage.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.
        """
        return display.plot(self, subjects, level)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def to_fdatagrid(self, times: ArrayLike) -> Any:
        """Convert the subjects' curves for use in scikit-fda.

        Args:
            times: The grid. It is sorted, and repeats are dropped.

        Returns:
            An `FDataGrid` with a sample for each subject, named by its label.
        """
        from skfda import FDataGrid

        grid = np.unique(checked_times(times))
        return FDataGrid(self.curves(grid), grid, sample_names=self.subjects.tolist())

    def to_inference_data(self) -> Any:
        """Hand PL-Robust's draws to ArviZ, which must be installed.

        Returns:
            ArviZ's container, whose `posterior` has the draws that `r_hat` and `ess` were found
            from: "mean", "variance", any "effects", and the "curves" of a few subjects, at a few
            times. With a transform, they are on the transformed scale. A prediction has no
            "curves".

        Raises:
            FitError: If the fit is not PL-Robust's, or ArviZ is not installed.
        """
        return inference.inference_data(self.population.monitored() if self.population else {})

    def _estimate(self, name: str) -> Estimate | None:
        if name != "observations" or name in self.estimates or not self.has_band():
            return self.estimates.get(name)
        is_transformed = "transform" in self.summary
        scale = getattr(self.population, "scale", None) if is_transformed else None
        variance = self.noise_variance
        if variance is None or (is_transformed and scale is None):
            return None
        curves, bounds = extrapolating()(self.curves), extrapolating()(self.band)  # one warning
        scales = (scale.forward, scale.back) if scale else ()
        return NewObservation(curves, bounds, variance**0.5, *scales)

    def _named(self, name: str) -> Estimate:
        if (estimate := self._estimate(name)) is not None:
            return estimate
        if name == "observations":
            raise ValueError("a band for observations needs one for curves, and the noise variance")
        raise ValueError(f"this fit has no {name!r}, only {', '.join(self.estimates)}")

    def _times(self, name: str, times: ArrayLike) -> tuple[Array, Array | slice]:
        """The times to ask the method for, and which of those each of `times` is."""
        wanted = checked_times(times)
        if (
            "time" in estimand(name).axes
            and should_warn()
            and lies_outside(wanted, self._span).any()
        ):
            warn_outside("some of these times lie", self._span, 4)
        if self._outside and (np.diff(wanted) <= 0).any():  # it is promised increasing times
            return np.unique(wanted, return_inverse=True)
        return wanted, slice(None)

    def _ask(
        self, function: Callable[[Array], Any], times: Array, name: str, check: Callable[..., T]
    ) -> T:
        with self._guard():
            answer = check(function(times.copy()), name, self.subjects, times)
            if (
                self._outside
                and estimand(name).is_by_subject
                and len(times) == len(self.subjects) > 1
            ):
                ORIENTATION.require((self._outside, name, check), function, times)
        return answer


def guarded(fit: Fit, guard: Callable[[], AbstractContextManager[Any]]) -> Fit:
    """The same fit, which makes every call of its method's code within `guard`."""
    return replace(fit, _guard=guard)


def loadings_of(fit: Fit) -> Function | None:
    """From times to (T, K), whose outer product is the covariance, if the fit's model has such."""
    return fit._loadings


def depends_on_grid(fit: Fit) -> bool:
    """Whether a method that is not ours answers otherwise at times that are unevenly spaced."""
    if not fit._outside or fit.data is None:
        return False
    even = np.linspace(*fit.data.span, 100)
    picks = np.arange(1, 10) ** 2
    change = fit.curves(even[picks]) - fit.curves(even)[:, picks]
    return bool(np.sqrt(np.mean(change**2)) > 0.01 * fit.data.value.std())
