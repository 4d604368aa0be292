"""A trial with two arms, in which the treatment may change the curve."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads its slow parts on first use

from scenarios.checks import require_choice, require_number
from scenarios.dataset import Dataset
from scenarios.differences import smooth_truths
from scenarios.formulas import parsed
from scenarios.new_data import with_new_data
from scenarios.process import Sized, outlier_errors

_SHAPES = {
    "constant": "1",
    "growing": "t",
    "passing": "exp(-((t - 0.6) / 0.2)^2)",
    "late": "plogis((t - 0.7) / 0.06)",
}
#: The mean, and what each of the two scores multiplies.
_CURVES = {
    "waves": ("2 * sin(2.5 * t)", "(1 + t) / 2", "0.4 * sin(5 * t)"),
    "lines": ("2 * t", "0.5", "0.5 * t"),
}
_PULL = 1.5  # the rise in the log odds of leaving, for a value that is 1 higher


@dataclass(frozen=True, kw_only=True)
class TwoArms(Sized):
    """A randomised trial on [0, 1], in which the covariate `arm` is 1 for the treated, or else 0.

    Attributes:
        n_subjects: The number of subjects in both arms together.
        n_obs: The number of observations on each, before any dropout.
        sigma: The SD of the noise.
        curves: Without treatment: "waves", 2 sin 2.5t + u₁(1 + t)/2 + 0.4u₂ sin 5t; or "lines",
            2t + (u₁ + u₂t)/2.
        effect: The size of what the treatment adds. At 0, a rejection rate is the test's size.
        shape: What that size multiplies: "constant", 1; "growing", t; "passing",
            exp(-((t - 0.6)/0.2)²); or "late", a logistic rise about t = 0.7 with scale 0.06.
        treated: The share of subjects who are treated.
        assigned: With clusters, what is randomised: each "cluster", or each "subject".
        treated_sd: Multiplies the scores u of the treated, who then vary more or less.
        outliers: The chance that a value is off by between 2 and 5, either way.
        leaving: The chance of leaving for good after a visit whose value is at the untreated mean.
            Its log odds rise by 1.5 for each unit by which the value is higher.
    """

    OF_NORMAL_VALUES = ("noise", "outliers", "leaving")

    n_obs: int = 5
    sigma: float = 0.2
    curves: str = "waves"
    effect: float = 0.0
    shape: str = "passing"
    treated: float = 0.5
    assigned: str | None = None
    treated_sd: float = 1.0
    outliers: float = 0.0
    leaving: float = 0.0

    def __post_init__(self) -> None:
        require_number(self, "n_subjects", 4, 10**7, whole=True)
        super().__post_init__()
        require_number(self, "effect")
        for name in ("treated", "outliers", "leaving"):
            require_number(self, name, 0, 1)
        require_choice(self, "curves", _CURVES)
        require_choice(self, "shape", _SHAPES)
        if not 2 <= round(self.treated * self.n_subjects) <= self.n_subjects - 2:
            raise ValueError("each arm needs two subjects: move treated nearer to 0.5")
        require_number(self, "treated_sd", 0)
        if self.assigned is not None:
            require_choice(self, "assigned", ("cluster", "subject"))
        if self.assigned == "cluster" and not self.n_clusters:
            raise ValueError("there are no clusters to assign: give their number, n_clusters")
        if self._n_units and not 0 < round(self.treated * self._n_units) < self._n_units:
            raise ValueError("each arm needs a cluster: move treated nearer to 0.5")

    @property
    def _n_units(self) -> int | None:
        """Of clusters, if those are assigned, as they are by default."""
        return None if self.assigned == "subject" else self.n_clusters

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations with their `arm`. The truths are "curves", "derivatives", "mean",
            "sigma", "effect", and "coefficients", which are the untreated mean and the effect.
        """
        size, (base, *components) = self.n_subjects, map(parsed, _CURVES[self.curves])
        n_units = self._n_units or size
        arm = 1 * (rng.permutation(n_units) < round(self.treated * n_units))
        arm = arm[self.clusters_of(size) - 1] if self._n_units else arm
        times = self._times(rng, size, self.n_obs)
        first, second = (
            self.draw_scores(rng, (size, 2)).T[..., None] * self.treated_sd ** arm[:, None]
        )

        def effect(t: np.ndarray) -> np.ndarray:
            return self.effect * parsed(_SHAPES[self.shape])(t)

        def curves(t: np.ndarray) -> np.ndarray:
            own = first * components[0](t) + second * components[1](t)
            return np.asarray(base(t) + arm[:, None] * effect(t) + own)

        frame = self._frame(rng, times, curves(times), arm=np.repeat(arm, self.n_obs))
        odds = scipy.special.logit(self.leaving) + _PULL * (
            frame["value"] - base(frame["time"].to_numpy())
        )
        leaves = scipy.special.expit(odds) > rng.random(len(frame))
        has_left = leaves.groupby(frame["subject"]).cumsum() > leaves
        frame["value"] += outlier_errors(rng, len(frame), self.outliers)
        truths = smooth_truths(curves) | {
            "mean": lambda t: base(t) + arm.mean() * effect(t),
            "sigma": self.sigma,
            "effect": effect,
            "coefficients": lambda t: np.array([base(t), effect(t)]),
        }
        # The groups' means of counts depend on these, and clusters' oracle needs them.
        is_wanted = self.family != "gaussian" or (self.n_clusters and not self.effect)
        if is_wanted and self.treated_sd == 1:
            truths["loadings"] = lambda t: np.column_stack([each(t) for each in components])
        return Dataset(frame[~has_left].reset_index(drop=True), truths)
