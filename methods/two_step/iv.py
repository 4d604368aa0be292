"""IV: bands that allow for the error in the decomposition (Goldsmith et al. 2013, section 3).

Subjects are resampled, and Di's decomposition is made for each resample. Under each, every subject
has a conditional curve and covariance. The estimate is the mean of those curves (8), and its
covariance is the mean of those covariances plus the covariance of the curves (9).
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from methods.core.estimates import BandedEstimate, Estimate, GaussianEstimate
from methods.core.fit import Fit
from methods.core.method import WithCluster
from methods.core.observations import Observations
from methods.core.population import Population
from methods.core.sampled import SampledEstimate
from methods.errors import FitError, check_choice, check_integer
from methods.numerics.arrays import Array, covariance_root
from methods.numerics.bases import Interpolated
from methods.two_step.di import Di
from methods.two_step.mixture import Models
from methods.two_step.moments import Moments

_MOST_ENTRIES = 2_000_000  # of resamples times pairs of times, at once
_LEAST_PAIRS = 15  # with fewer, a resample's surface interpolates them, and rounding decides it


@dataclass(frozen=True, kw_only=True)
class IV(Di, WithCluster):
    """Di with a bootstrap, so that its bands allow for the error in the principal components.

    Subjects are resampled, each resample is decomposed, and every subject is predicted under each.
    The estimate is the mean of those curves. It also takes all the other settings of `Di`.

    See Goldsmith, Greven and Crainiceanu (2013), Biometrics 69, 41-51.

    Attributes:
        smoothing: How the splines' smoothness is chosen: "reml" or "gcv".
        noise_window: The middle share of the time range, over which the noise is estimated.
        n_resamples: The number of bootstrap resamples.
        bands: "iterated" adds the mean conditional variance to the variance of the resampled
            curves. "naive" takes quantiles of the resampled curves alone.
        cluster: The column that has each subject's cluster. Whole clusters are then resampled.
    """

    stream = "resampled subjects"

    smoothing: str = "reml"
    noise_window: float = 0.6
    n_resamples: int = 100
    bands: str = "iterated"

    def __post_init__(self) -> None:
        super().__post_init__()
        WithCluster.__post_init__(self)
        check_integer("n_resamples", self.n_resamples, 2)
        check_choice("bands", self.bands, ("iterated", "naive"))

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        seed = int(rng.integers(2**63))
        common: Hashable = replace(self, bands="iterated", n_components=self._fixed_size(oracle))
        models, drawn, within, raw_noise = data.shared(_resample, common, seed)
        population = Resampled(models, self.bands, seed)
        summary = {
            "n_components": float(models.sizes.mean()),
            "sigma": float(np.sqrt(models.noise_variances.mean())),
            "converged": True,
            "failed_resamples": self.n_resamples - len(raw_noise),
            "zero_noise_resamples": int((raw_noise <= 0).sum()),
        }
        return Fit(data.subjects, population.combine(drawn, within), summary, population)


@dataclass(frozen=True, eq=False)
class Resampled(Population):
    """IV's population model: a decomposition for each resample that succeeded."""

    models: Models
    bands: str
    seed: int

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        if solved := _solve(self.models, data):
            return self.combine(*solved[1:])
        raise FitError(
            "a subject has too few times for this fit, which found no noise: set noise_floor"
        )

    def combine(self, drawn: Array, within: Array) -> dict[str, Estimate]:
        """The estimates, from the first two results of `Models.conditional`."""
        basis = self.models.basis
        coefficients = drawn.mean(axis=2)
        curves: BandedEstimate
        if self.bands == "naive":
            curves = SampledEstimate(basis, coefficients, lambda: [lambda: drawn])
        else:
            centred = drawn - coefficients[..., None]
            covariance = within + centred @ centred.mT / (drawn.shape[2] - 1)
            curves = GaussianEstimate(basis, coefficients, covariance, seed=self.seed)
        return {
            "curves": curves,
            "mean": lambda times: basis(times) @ self.models.means.mean(axis=0),
            "resampled_curves": lambda times: drawn.mT @ basis(times).T,
        }

    def loadings_at(self, times: Array) -> Array:
        loadings = self.models.loadings
        return self.models.basis(times) @ covariance_root((loadings @ loadings.mT).mean(axis=0))


def _resample(data: Observations, method: IV, seed: int) -> tuple[Models, Array, Array, Array]:
    """The resamples that succeed: their models, `Models.conditional`, and their raw noise."""
    moments = data.shared(Moments, method.n_basis, method.smoothing)
    if len(data.pairs[0]) < _LEAST_PAIRS:
        raise FitError(
            f"IV needs at least {_LEAST_PAIRS} pairs of observations within subjects, and there "
            f"are {len(data.pairs[0])}: use PL"
        )
    rng = np.random.default_rng(seed)
    width = moments.basis.shape[1]
    margin = moments.margin.shape[1]
    means = np.zeros((method.n_resamples, width + margin))
    loadings = np.zeros((method.n_resamples, width + margin, margin))
    raw_noise, sizes = np.zeros((2, method.n_resamples))
    clusters = method.clusters_in(data)
    unit = np.arange(len(data.subjects)) if clusters is None else clusters.of_subject
    size, n_units = len(moments.grid), unit.max() + 1
    n_cells = min(len(data.pairs[0]), size**2)
    entries_per_resample = max(n_cells, size * margin**2 // 2)
    step = max(_MOST_ENTRIES // entries_per_resample, 1)
    for start in range(0, method.n_resamples, step):
        block = slice(start, start + step)
        weights = rng.multinomial(n_units, np.full(n_units, 1 / n_units), len(sizes[block]))[
            :, unit
        ]
        parts = moments.decompose(weights.astype(float))
        sizes[block] = own = method._sizes(parts, method.n_components)
        kept = parts.loadings[..., : own.max()] * (np.arange(own.max()) < own[:, None, None])
        noise = moments.noise_variances(parts.raw_variances, kept, method.noise_window)
        means[block, :width] = parts.means
        loadings[block, width:, : kept.shape[2]] = kept
        raw_noise[block] = np.where(parts.eigenvalues[:, 0] > 0, noise, np.nan)

    noise = np.maximum(raw_noise, method._least_noise(data))
    basis = Interpolated(moments.grid, np.column_stack([moments.basis, moments.margin]))
    models = Models(basis, means, loadings[..., : int(sizes.max())], noise)
    if solved := _solve(models, data):
        used, drawn, within = solved
        return models[used], drawn, within, raw_noise[used]
    raise FitError(
        "under two resamples could be decomposed. The others found no variation between subjects, "
        "or no noise and more components than a subject has times: set noise_floor, or use PL"
    )


def _solve(models: Models, data: Observations) -> tuple[np.ndarray, Array, Array] | None:
    """The models that determine every subject, and `Models.conditional`. None if under two do."""
    noise = models.noise_variances
    fewest_times = data.subject_sums(data.is_new_time.astype(float)).min()
    usable = np.flatnonzero((noise > 0) | ((noise == 0) & (models.sizes <= fewest_times)))
    if len(usable) < 2:
        return None
    drawn, within, is_solved = models[usable].conditional(data)
    return (usable[is_solved], drawn, within) if is_solved.sum() >= 2 else None
