"""PL-Robust's settings, and what it requires of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from methods.core.abilities import Abilities
from methods.core.covariates import covariates_of
from methods.core.families import FAMILIES
from methods.core.fit import Fit
from methods.core.method import WithFamilyAndCluster
from methods.core.observations import Observations
from methods.errors import FitError, check_integer, check_names
from methods.numerics.compiled import import_loops
from methods.robust.observations import ties

#: The modules with compiled loops, in an order that lets two processes share the first compilation.
_OF_SAMPLER = ("curves.priors", "sampler.functions", "sampler.invariances", "sampler.proposals")
_LATER = ("sampler.sweep", "curves.smoothing", "observations.noise", "estimation")
_ELSEWHERE = ("curves.scores", "observations.noise", "curves.smoothing")


@dataclass(frozen=True, kw_only=True)
class PLRobust(WithFamilyAndCluster):
    """PL's model, made safe against outliers, rough curves, uneven schedules and growing noise.

    It is one Bayesian model, in which the data can decline each addition to PL. There is nothing to
    tune: the settings only buy precision with time. The fit has `outliers`, and bands for "curves",
    "derivatives", "mean", "mean_derivative" and "observations". Where the data have a number in a
    column `below_limit` or `above_limit`, the value is only known to lie beyond that number.

    The summary's `r_hat` and `ess` say whether the sampler has settled. If not, the fit warns.

    With covariates, the fit also has `test`, `contrast`, and bands for "coefficients" and
    "group_means". The first row of the coefficients is the mean curve where every number is 0 and
    every category has its reference level. Then comes a row for each number, and for each other
    level. The group means have a row for each level of each category or two-valued number.

    With a `family`, curves and means are probabilities or rates. "latent_curves", the covariance,
    the coefficients and the contrasts are those of the log odds or the log rate.

    Attributes:
        family: "gaussian", "binomial", "poisson" or "negative_binomial".
        trials: For "binomial", the column with each value's number of trials.
        exposure: For counts, the column that each count's rate is multiplied by.
        covariates: The columns whose effects to estimate. Each is a number or a category, and may
            change between visits. Its effect is a smooth function of time.
        constant: Those of `covariates` whose effect is the same at all times.
        categories: Those of `covariates` that are categories, although they are written as numbers.
        reference: The levels that others are compared with. By default, a category's first in
            sorted order, or in the order of a pandas categorical.
        cluster: The column that has each subject's cluster, such as its cage or its clinic. The
            fit then has "cluster_curves", and the summary `cluster_share`.
        variance_by: One of `covariates`, whose groups may differ in how much their subjects vary.
            The summary's `sd_ratio_LEVEL` compares each with the reference.
        n_basis: The number of cubic splines. By default 16 to 24, by the size of the data, and up
            to 48 if the mean needs them.
        n_sweeps: The number of sweeps of the sampler after its warm-up, in both chains together.
            By default the chains go on until they have settled, up to a limit.

    Examples:
        >>> import scenarios
        >>> scenario = scenarios.RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
        >>> frame = scenario.simulate(np.random.default_rng(1)).observations
        >>> frame.loc[7, "value"] += 30
        >>> fit = PLRobust().fit(frame)
        >>> fit.outliers["subject"].tolist()
        [2]
        >>> round(fit.summary["sigma"], 1)
        0.1
    """

    DECLARED = Abilities(adopts_covariates="always", families=FAMILIES, censoring=True)

    n_basis: int | None = None
    n_sweeps: int | None = None
    covariates: Sequence[str] = ()
    constant: Sequence[str] = ()
    categories: Sequence[str] = ()
    reference: Sequence[Any] = ()
    variance_by: str | None = None

    def __post_init__(self) -> None:
        for name in ("covariates", "constant", "categories", "reference"):
            if isinstance(given := getattr(self, name), str | int | float):
                object.__setattr__(self, name, (given,))
        for name in ("covariates", "constant", "categories"):
            check_names(name, getattr(self, name))
            for other in sorted(set(getattr(self, name)) - set(self.covariates)):
                raise ValueError(f"{name} names {other}: list it under covariates too")
        super().__post_init__()
        if self.variance_by not in (None, *self.covariates):
            raise ValueError(f"variance_by must be one of the covariates, not {self.variance_by!r}")
        if not isinstance(self.reference, list | tuple):
            raise ValueError(f"reference must list levels, as [placebo], not {self.reference!r}")
        if len(set(self.covariates)) < len(self.covariates):
            raise ValueError("covariates has a name twice: remove one")
        if self.n_basis is not None:
            check_integer("n_basis", self.n_basis, 5)
        if self.n_sweeps is not None:
            check_integer("n_sweeps", self.n_sweeps, 100)

    def load_kernels(self) -> None:
        more = ["sampler.clusters"] * (self.cluster is not None)
        more += ["posterior.discrete"] * self.response.is_discrete
        parts = [*_OF_SAMPLER, *_LATER, *more], [*_ELSEWHERE, *more]
        import_loops("PL-Robust", *([f"methods.robust.{name}" for name in own] for own in parts))

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        family = self.response
        if family.is_discrete:
            family.require_varied(data)
        data.require_longitudinal()
        if len(data.distinct_times) < 3:
            raise FitError("PL-Robust needs at least 3 distinct times to judge smoothness: use RI")
        distinct = data if family.is_discrete else data.rows(~ties.copies(data))
        values, side = distinct.censoring()
        if not family.is_discrete and len(np.unique(values[side == 0])) < 3:
            raise FitError(
                "fewer than 3 distinct values were measured, but a continuous response is needed. "
                "For zeros and ones, add family=binomial."
            )
        clusters = self.clusters_in(distinct)
        kinds = self.constant, self.categories, self.reference
        covariates = covariates_of(distinct, self.covariates, *kinds)
        variance_by = next((each for each in covariates if each.name == self.variance_by), None)
        self.load_kernels()  # only now, so that no refusal waits for the compiler
        from methods.robust import estimation

        structure = covariates, family, clusters, variance_by
        return estimation.estimate(data, *structure, self.n_basis, self.n_sweeps, rng)
