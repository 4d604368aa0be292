"""Di: two-step FPCA with penalised splines (Di et al. 2009), as refund's fpca.sc runs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import check_between, check_choice, check_integer
from methods.numerics.bases import Interpolated
from methods.numerics.conditional import Conditional
from methods.numerics.penalised import CRITERIA
from methods.two_step.base import PlugIn, TwoStep, require_components, size_by_fve
from methods.two_step.moments import Decompositions, Moments


@dataclass(frozen=True, kw_only=True)
class Di(TwoStep):
    """Two-step functional principal components with penalised splines, as refund's fpca.sc runs it.

    It smooths the pooled data for the mean, and the products of residuals for the covariance. Each
    subject's component scores are then predicted as if these were known.

    See Di, Crainiceanu, Caffo and Punjabi (2009), Annals of Applied Statistics 3, 458-488.

    Attributes:
        rule: How K, the number of components, is chosen: "fve", or "oracle" for the true K.
        fve: The fraction of variance that the components must explain.
        n_components: Fixes K, whatever the rule.
        noise_floor: The least noise variance, as a share of the response's variance. Without it the
            noise may be estimated as zero, and the curves then interpolate the data.
        n_basis: The number of splines for the mean, and for each margin of the covariance.
        smoothing: How their smoothness is chosen: "gcv" or "reml".
        noise_window: The middle share of the time range, over which the noise is estimated.
    """

    n_basis: int = 10
    smoothing: str = "gcv"
    noise_window: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("n_basis", self.n_basis, 3)
        check_choice("smoothing", self.smoothing, CRITERIA)
        check_between("noise_window", self.noise_window, 0, 1)

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        _, parts = data.shared(_decompose, self.n_basis, self.smoothing)
        require_components(parts.eigenvalues[parts.eigenvalues > 0])
        size = int(self._sizes(parts, self._fixed_size(oracle))[0])
        settings = self.n_basis, self.smoothing, self.noise_window, self._least_noise(data)
        population, scores, raw_noise = data.shared(_plug_in, size, *settings)
        return population.fit(data, scores, zero_noise=raw_noise <= 0)

    def _sizes(self, parts: Decompositions, fixed: int | None) -> np.ndarray:
        """K for each decomposition."""
        return np.array(
            [
                size_by_fve(positive, self.fve) if fixed is None else min(fixed, len(positive))
                for positive in (values[values > 0] for values in parts.eigenvalues)
            ]
        )


def _plug_in(
    data: Observations, size: int, n_basis: int, smoothing: str, window: float, least_noise: float
) -> tuple[PlugIn, Conditional, float]:
    """The model with `size` components, its scores and its raw noise. Rules often agree on them."""
    moments, parts = data.shared(_decompose, n_basis, smoothing)
    kept = parts.loadings[..., :size]
    raw_noise = float(moments.noise_variances(parts.raw_variances, kept, window)[0])
    mean = Interpolated(moments.grid, moments.basis @ parts.means[0])
    loadings = Interpolated(moments.grid, moments.margin @ kept[0])
    population = PlugIn(mean, loadings, max(raw_noise, least_noise), size)
    observed = loadings.values.take(moments.position, axis=0)
    return population, population.scores(data, moments.residuals, observed), raw_noise


def _decompose(data: Observations, n_basis: int, smoothing: str) -> tuple[Moments, Decompositions]:
    moments = data.shared(Moments, n_basis, smoothing)
    return moments, moments.decompose(None)
