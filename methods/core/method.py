"""What every method offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from methods.core.abilities import Abilities
from methods.core.clusters import Clusters
from methods.core.families import Family, warn_if_discrete
from methods.core.fit import Fit
from methods.core.observations import Observations
from methods.errors import FitError


class Method(ABC):
    """A way of estimating subjects' curves, together with its settings.

    Call `fit` to use one. To write one, make a subclass that implements `estimate`.

    Attributes:
        stream: In a study, methods that name the same stream get the same random numbers, and so
            can share work.
    """

    stream: ClassVar[str | None] = None
    DECLARED: ClassVar[Abilities] = Abilities()

    @property
    def _is_outside(self) -> bool:
        """Whether it runs code that is not ours."""
        return self.DECLARED.is_outside or not type(self).__module__.startswith("methods.")

    @property
    def assumes_normal_values(self) -> bool:
        """If so, a fit to zeros and ones, or to small counts, draws a warning."""
        return not self._is_outside

    @property
    def oracle_needs(self) -> tuple[str, ...]:
        """The names of the truths that this method must be told. Any name makes it an oracle."""
        return ()

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        """The covariates that its settings name, which must be kept when a file is read."""
        return ()

    @property
    def abilities(self) -> Abilities:
        """What its class declares in `DECLARED`, with the covariates that these settings use."""
        size = getattr(self, "n_basis", None)
        return replace(
            self.DECLARED,
            covariates=None if self._is_outside else self.needs_covariates,
            n_basis=size if isinstance(size, int) else None,
            clusters=isinstance(self, WithCluster),
            is_outside=self._is_outside,
        )

    def load_kernels(self) -> None:  # noqa: B027
        """Load any code that is slow to compile. A study calls this before it times a fit."""

    def fingerprint(self) -> str:
        """Describe whatever decides the results, besides the settings and the Python code.

        Returns:
            Any text, such as that of a file which the method reads. When it changes, a study
            computes the method again.
        """
        return ""

    def fit(
        self,
        data: Any,
        rng: np.random.Generator | None = None,
        oracle: Mapping[str, Any] | None = None,
    ) -> Fit:
        """Fit the method to one data set.

        Args:
            data: A DataFrame with the columns subject, time and value, or a scikit-fda
                `FDataIrregular`. Further columns are covariates. Rows with a missing value are left
                out, and counted in the summary's `n_missing`.
            rng: The source of the method's own random draws. Without one, every call gives the same
                numbers.
            oracle: The truths named in `oracle_needs`. The method sees no others.

        Returns:
            The estimated curves, with any bands, and a summary.

        Raises:
            FitError: If the method cannot fit these data, or an oracle lacks a truth.
        """
        observations = Observations.read(data)
        if observations.is_plain and not self._is_outside:
            raise FitError(
                "this method needs the columns subject, time and value: rename the data's"
            )
        told = oracle or {}
        for name in self.oracle_needs:
            if name not in told:
                raise FitError(f"this oracle needs the true {name}: pass oracle={{'{name}': ...}}")
        if self.assumes_normal_values:
            warn_if_discrete(observations)
        fit = self.estimate(
            observations.lent() if self._is_outside else observations,
            np.random.default_rng(0 if rng is None else rng),
            {name: told[name] for name in self.oracle_needs},
        )
        if not isinstance(fit, Fit):
            raise FitError("estimate must return methods.Fit(data.subjects, estimates, summary)")
        if not np.array_equal(fit.subjects, observations.subjects):
            raise FitError("the fit's subjects are not the data's, in sorted order")
        if observations.n_missing and "n_missing" not in fit.summary:
            fit = replace(fit, summary={**fit.summary, "n_missing": observations.n_missing})
        return replace(
            fit,
            subjects=observations.subjects,
            data=observations,
            _span=observations.span,
            _outside=repr(self) if self._is_outside else "",
        )

    @abstractmethod
    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        """Do the fitting. A subclass implements this, and `fit` calls it.

        Args:
            data: The observations, checked and sorted.
            rng: The source of any random draws.
            oracle: The truths named in `oracle_needs`, and no others.

        Returns:
            `Fit(data.subjects, estimates, summary)`.
        """


@dataclass(frozen=True, kw_only=True)
class WithCluster(Method, ABC):
    """The setting of a method that can give each cluster of subjects a curve of its own.

    Attributes:
        cluster: The column that has each subject's cluster, such as its cage or its clinic.
    """

    cluster: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.cluster, str | None):
            raise ValueError(f"cluster must name one column, not {self.cluster!r}")
        if self.cluster in ("subject", "time", "value", *getattr(self, "covariates", ())):
            raise ValueError(f"{self.cluster} cannot be the cluster too: name another column")

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        return (*super().needs_covariates, *filter(None, [self.cluster]))

    def clusters_in(self, data: Observations) -> Clusters | None:
        """Those that `cluster` names, checked for a fit."""
        if self.cluster is None:
            return None
        covariates, categories = getattr(self, "covariates", ()), getattr(self, "categories", ())
        return Clusters.to_fit(data, self.cluster, covariates, categories)


@dataclass(frozen=True, kw_only=True)
class WithFamily(Method, ABC):
    """The settings of a method that can also fit binomial values and counts.

    Attributes:
        family: "gaussian", "binomial", "poisson" or "negative_binomial".
        trials: For "binomial", the column with each value's number of trials. By default 1.
        exposure: For counts, the column that each count's rate is multiplied by. By default 1.
    """

    family: str = "gaussian"
    trials: str | None = None
    exposure: str | None = None

    def __post_init__(self) -> None:
        _ = self.response  # which checks the settings

    @property
    def response(self) -> Family:
        """The distribution of the values."""
        return Family.of(self.family, self.trials, self.exposure)

    @property
    def assumes_normal_values(self) -> bool:
        return not self.response.is_discrete

    @property
    def needs_covariates(self) -> tuple[str, ...]:
        own = getattr(self, "covariates", ())
        return tuple(dict.fromkeys([*own, *filter(None, [self.response.size])]))


@dataclass(frozen=True, kw_only=True)
class WithFamilyAndCluster(WithCluster, WithFamily, ABC):
    """The settings of both."""

    def __post_init__(self) -> None:
        WithFamily.__post_init__(self)
        WithCluster.__post_init__(self)
