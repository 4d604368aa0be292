"""The result of any method: estimates by name, and a summary."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from methods.arrays import Array
from methods.checks import FitError, check_between
from methods.estimates import BandedEstimate, Estimate
from methods.observations import Observations
from methods.population import Population


class Quantity(NamedTuple):
    estimate: Array  # the mean over the draws
    lower: Array
    upper: Array
    plug_in: Array  # at the estimated curves, which vary less than the true ones


@dataclass(frozen=True, eq=False)
class Fit:
    """Estimated functions of time, in the data's units.

    `estimates` names them: "curves" (a row per subject), "mean", and whatever else the method
    offers, such as "derivatives". A metric compares an estimate with the truth of the same name.
    """

    subjects: NDArray[Any] = field(repr=False)  # labels, sorted: the order of every row
    estimates: Mapping[str, Estimate] = field(repr=False)
    summary: dict[str, Any] = field(default_factory=dict)
    population: Population | None = field(default=None, repr=False)  # for new subjects
    data: Observations | None = field(default=None, repr=False)  # set by Method.fit

    def evaluate(self, name: str, times: ArrayLike) -> Array:
        """The estimate called `name`: (subjects, times), or (times,) for a population curve."""
        return self._named(name)(_checked(times))

    def curves(self, times: ArrayLike) -> Array:
        """(subjects, times): each subject's curve."""
        return self.evaluate("curves", times)

    def mean(self, times: ArrayLike) -> Array:
        """(times,): the population curve."""
        return self.evaluate("mean", times)

    def fitted(self, data: Any = None) -> Array:
        """The estimate at each observation, in the order of `Observations`: by subject and time.

        `data` may hold other observations of the fitted subjects. With very many subjects and
        distinct times, the curves are interpolated between 200 times.
        """
        data = Observations.read(self.data if data is None else data)
        rows = pd.Index(self.subjects).get_indexer(data.subjects)[data.subject]
        if (rows < 0).any():
            raise FitError("some of these subjects were not fitted: use predict")
        times, position = np.unique(data.time, return_inverse=True)
        if len(times) <= 200 or len(times) * len(self.subjects) <= 5_000_000:
            values = self.curves(times)[rows, position]
        else:
            grid = np.linspace(times[0], times[-1], 200)
            curves, share = self.curves(grid), np.interp(data.time, grid, np.arange(200))
            left = np.minimum(share.astype(int), 198)
            values = curves[rows, left] + (share - left) * (
                curves[rows, left + 1] - curves[rows, left]
            )
        if self.population is None:
            return values
        return values + self.population.covariate_effects(data, self.data or data)

    def has_band(self, of: str = "curves") -> bool:
        return isinstance(self.estimates.get(of), BandedEstimate)

    def band(
        self, times: ArrayLike, level: float = 0.95, simultaneous: bool = False, of: str = "curves"
    ) -> tuple[Array, Array]:
        """Lower and upper bounds for the estimate named by `of`, each of that estimate's shape.

        A simultaneous band holds one curve at all `times` at once with probability `level`.
        """
        check_between("level", level, 0, 1)
        estimate = self._named(of)
        if not isinstance(estimate, BandedEstimate):
            raise ValueError(f"this method gives no band for {of!r}")
        return estimate.band(_checked(times), level, simultaneous)

    def quantity(
        self,
        function: Callable[[Array], ArrayLike],
        times: ArrayLike,
        level: float = 0.95,
        of: str = "curves",
    ) -> Quantity:
        """Any function of the curves (subjects, times), with an interval from the fit's draws."""
        from methods.sampled import SampledEstimate  # it needs Numba, and many workers never do

        check_between("level", level, 0, 1)
        estimate, at = self._named(of), _checked(times)
        if not isinstance(estimate, SampledEstimate):
            raise FitError(f"this method has no joint draws of its {of}: use PL")
        drawn = np.array([function(values) for values in estimate.sample(at)], dtype=float)
        lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return Quantity(drawn.mean(axis=0), lower, upper, np.asarray(function(estimate(at)), float))

    def predict(self, data: Any) -> "Fit":
        """The fit for other subjects, given their observations. Nothing is estimated again."""
        if self.population is None:
            raise FitError(
                "this method keeps no model for new subjects: fit again, with them included"
            )
        new = Observations.read(data)
        if self.data and new.origin and new.origin != self.data.origin:
            ours = "subject" if "subject" in str(self.data.origin) else self.data.origin
            raise FitError(
                f"these times count from {new.origin}, unlike the fit's: read the file with "
                f"origin={ours!r}"
            )
        summary = {key: value for key, value in self.summary.items() if key != "n_missing"}
        summary |= {"n_missing": new.n_missing} if new.n_missing else {}
        return Fit(new.subjects, self.population.estimates(new), summary, self.population, new)

    def save(self, file: str | Path) -> None:
        """Write a file for `methods.load_fit`. It includes the observations."""
        from methods.saving import save_fit

        save_fit(self, Path(file))

    def to_fdatagrid(self, times: ArrayLike) -> Any:
        """The subjects' curves as a scikit-fda FDataGrid, named by their labels."""
        from skfda import FDataGrid

        grid = np.unique(_checked(times))
        return FDataGrid(self.curves(grid), grid, sample_names=self.subjects.tolist())

    def _named(self, name: str) -> Estimate:
        if name not in self.estimates:
            raise ValueError(f"this fit has no {name!r}, only {', '.join(self.estimates)}")
        return self.estimates[name]


def _checked(times: ArrayLike) -> Array:
    array = np.atleast_1d(np.asarray(times, dtype=float))
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError("times must be a flat list of one or more finite numbers")
    return array
