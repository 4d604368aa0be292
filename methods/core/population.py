"""What a fit has learnt about subjects in general, from which any subject's curve follows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from methods.core.clusters import Clusters
from methods.core.covariates import Covariate
from methods.core.estimates import Estimate
from methods.core.observations import Observations
from methods.numerics.arrays import Array, Function


class Mechanism(NamedTuple):
    """How to simulate from a model in which a curve is not simply normal, nor is its noise."""

    mean: Function  # of the normal curves that lie behind those measured
    loadings: Function
    #: From such a curve's value, and a factor on the noise, to the expected measurement.
    curve: Callable[[Array, float], Array]
    #: From that value, and noise of variance 1, to a measurement.
    measure: Callable[[Array, Array, np.random.Generator], Array]
    contaminate: Callable[[Array, np.random.Generator], Array]  # puts outliers among measurements
    effects: Function | None = None  # (p, T): what each of the covariates' weights adds to `mean`


class Monitored(NamedTuple):
    """A sampler's draws of one quantity."""

    drawn: Array  # (chains, draws, ...)
    labels: dict[str, Array]  # by the name of each further axis


class Population(ABC):
    """A subclass is a frozen dataclass of arrays and bases, named in `methods.core.saving`."""

    @abstractmethod
    def estimates(self, data: Observations) -> dict[str, Estimate]:
        """For these subjects, whether or not they were fitted."""

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        """Those that have contrasts. Their rows follow the first among the coefficients."""
        return ()

    @property
    def clusters(self) -> Clusters | None:
        """Those that were fitted, if the model has any."""
        return None

    def nested_loadings(self) -> tuple[Function, Function] | None:
        """With clusters, the subjects' own loadings and the clusters', for the normal curves."""
        return None

    def subject_scales(self, data: Observations) -> Array:
        """(d,): the SD of each subject's component scores, where groups differ in that."""
        return np.ones(len(data.subjects))

    def effect(self, name: str, between: Any) -> Estimate | None:
        """The function behind `Fit.contrast`. None if the model has no covariates."""
        return None

    def groups(self, name: str, levels: Sequence[Any]) -> Estimate | None:
        """The mean curve at each level of a covariate, jointly. None if the model lacks it."""
        return None

    def loadings_at(self, times: Array) -> Array | None:
        """(T, K), whose outer product is the curves' covariance; None if the model has none."""
        return None

    def component_grid(self) -> Array | None:
        """The times on which the method found its components, if the loadings are those."""
        return None

    def domain(self) -> tuple[float, float] | None:
        """The times at which the model is defined, if those are not just the fitted range."""
        return None

    def outlier_probabilities(self, data: Observations) -> Array | None:
        """(N,), or None if the model has no outliers."""
        return None

    def monitored(self) -> dict[str, Monitored]:
        """By name, the draws by which a sampler's convergence is judged."""
        return {}

    def for_new_subjects(self) -> "Population":
        """The same, less whatever it keeps of the fitted subjects."""
        return self

    def counts(self, data: Observations) -> dict[str, int]:
        """Those entries of a fit's summary that count something in these data."""
        return {}

    def mechanism(self, data: Observations) -> Mechanism | None:
        """For data like the fitted `data`; None if the mean, the loadings and sigma say it all."""
        return None

    def at_own_covariates(self, values: Array, data: Observations, fitted: Observations) -> Array:
        """The `values` of each row's curve, which is from `fitted`, at the row's own covariates."""
        return values

    def latent_shifts(self, data: Observations, fitted: Observations) -> Array:
        """What those covariates add to each row's latent curve, if the family is not Gaussian."""
        return np.zeros(len(data.time))


@dataclass(frozen=True, eq=False)
class Predictor(Population):
    """An outside method's own way with new subjects. It cannot be saved."""

    predict: Callable[[Observations], dict[str, Estimate]]

    def estimates(self, data: Observations) -> dict[str, Estimate]:
        return self.predict(data)
