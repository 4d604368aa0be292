"""The distribution of a value given its subject's curve: normal, binomial, or a count's.

In the last two the model holds for a latent curve η, which is the log odds or the log rate.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from methods.core.observations import LIMITS, Observations
from methods.errors import FamilyWarning, FitError, check_choice
from methods.numerics.arrays import Array

FAMILIES = ("gaussian", "binomial", "poisson", "negative_binomial")
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
_LARGEST = 200.0  # of a log rate, so that its square is finite
_MOST = 1e9  # beyond this count, its log is so exact that the fits lose their digits
_MOST_EXCESS = 1.5  # of a model's mean rate over the data's
_FEWEST_JUDGED, _SMALL = 20, 5  # values, and the median of small counts


@dataclass(frozen=True)
class Family:
    """A family, with the column that has each value's trials or exposure, if there is one."""

    name: str = "gaussian"
    size: str | None = None

    @classmethod
    def of(cls, family: str, trials: str | None, exposure: str | None) -> "Family":
        """From a method's settings."""
        check_choice("family", family, FAMILIES)
        for setting, column in (("trials", trials), ("exposure", exposure)):
            if not isinstance(column, str | None):
                raise ValueError(f"{setting} must name a column, not {column!r}")
        if trials is not None and family != "binomial":
            raise ValueError("trials belongs to family=binomial: add that, or leave it out")
        if exposure is not None and family not in FAMILIES[2:]:
            raise ValueError("exposure belongs to counts: add family=poisson, or leave it out")
        return cls(family, trials or exposure)

    @classmethod
    def in_summary(cls, summary: Mapping[str, Any]) -> "Family":
        """That of a fit."""
        if summary.get("family") not in FAMILIES:
            return cls()
        return cls(summary["family"], summary.get("trials") or summary.get("exposure"))

    @property
    def entries(self) -> dict[str, str]:
        """For a fit's summary."""
        return {"family": self.name} | ({self._size_setting: self.size} if self.size else {})

    @property
    def _size_setting(self) -> str:
        return "trials" if self.is_binomial else "exposure"

    @property
    def is_discrete(self) -> bool:
        return self.name != "gaussian"

    @property
    def is_binomial(self) -> bool:
        return self.name == "binomial"

    def inverse(self, latent: Array) -> Array:
        """From η to a probability or a rate."""
        if self.is_binomial:
            return np.asarray(1 / (1 + np.exp(np.minimum(-latent, _LARGEST))))
        return np.exp(np.minimum(latent, _LARGEST))

    def link(self, curve: Array) -> Array:
        """The other way."""
        least = np.maximum(curve, 1e-100)
        return np.log(least / np.maximum(1 - least, 1e-16) if self.is_binomial else least)

    def expected(self, mean: Array, variance: Array | float) -> Array:
        """The mean probability or rate, where η is normal."""
        if not self.is_binomial or not np.any(variance):
            return self.inverse(mean + variance / 2)
        values = (self.inverse(mean + np.sqrt(variance) * node) for node in _NODES)
        total = sum(map(np.multiply, _WEIGHTS / _WEIGHTS.sum(), values))
        return np.minimum(total, 1)

    def sizes(self, data: Observations) -> Array:
        """(N,) each value's trials or exposure."""
        if self.size is None:
            return np.ones(len(data.time))
        if self.size not in data.covariates:
            raise FitError(
                f"the data have no column {self.size}, which {self._size_setting} names. In a "
                "study of real data, list it among the scenario's covariates."
            )
        sizes = data.numeric_covariate(self.size)
        is_wrong = (sizes <= 0) | (self.is_binomial & (sizes % 1 != 0))
        kind = "a whole number above 0" if self.is_binomial else "above 0"
        _refuse(data, is_wrong, sizes, f"{self.size} must be {kind}", "Mend or drop those rows.")
        return sizes

    def require(self, data: Observations) -> None:
        """Refuse values that the family cannot have."""
        values, sizes = data.value, self.sizes(data)
        if any(name in data.covariates for name in LIMITS) and data.censoring()[1].any():
            raise FitError(f"family={self.name} has no detection limits: give every count as it is")
        cure = "For a rate, give the count, and name its divisor as exposure."
        if self.is_binomial:
            cure = "For a share, give the number of successes, and name its divisor as trials."
        _refuse(data, values < 0, values, "a count cannot be negative", "Mend or drop those rows.")
        _refuse(data, values % 1 != 0, values, "a count must be a whole number", cure)
        cure = "Such large counts are as good as continuous: use transform=log, and no family."
        _refuse(data, values > _MOST, values, f"a count can be at most {_MOST:g}", cure)
        if self.is_binomial and self.size is None:
            cure = "Code the event as 1 (in a file, name it, as in event=2), or give trials."
            _refuse(data, values > 1, values, "without trials, a value must be 0 or 1", cure)
        elif self.is_binomial:
            rule = f"successes cannot outnumber {self.size}"
            _refuse(data, values > sizes, values, rule, "Mend or drop those rows.")

    def require_varied(self, data: Observations) -> None:
        """The same, and refuse a response that says nothing."""
        self.require(data)
        if self.is_binomial and (data.value == self.sizes(data)).all():
            raise FitError("every trial is a success, so there is no variation to model")

    def rough(self, values: Array, sizes: Array) -> tuple[Array, Array]:
        """η from each value alone, and its variance."""
        events = values + 0.5
        if not self.is_binomial:
            return np.log(events / sizes), 1 / events
        return np.log(events / (sizes + 1 - events)), 1 / events + 1 / (sizes + 1 - events)

    def centre(self, values: Array, sizes: Array) -> float:
        """η from all the values together."""
        return float(self.rough(values.sum(), sizes.sum())[0])

    def parts(self, values: Array, sizes: Array, r: float) -> tuple[Array, Array, Array]:
        """Those of `numerics.discrete.Counts`. Only the negative binomial uses `r`."""
        if self.is_binomial:
            return values.copy(), sizes - values, np.zeros(len(values))
        if self.name == "poisson":
            return values.copy(), np.full(len(values), inf), np.log(sizes)
        return values.copy(), np.full(len(values), float(r)), np.log(sizes / r)

    def log_constants(self, values: Array, sizes: Array, r: float) -> Array:
        """What the log probabilities have beside `numerics.discrete.log_kernel`."""
        from scipy.special import betaln, gammaln  # slow to import

        if self.is_binomial:
            return np.asarray(-np.log(sizes + 1) - betaln(values + 1, sizes - values + 1))
        if self.name == "poisson":
            return np.asarray(-gammaln(values + 1))
        return np.asarray(-np.log(values + r) - betaln(values + 1, r))

    def law(self, expected: Array, sizes: Array, r: float) -> Any:
        """SciPy's distribution of values with these means."""
        from scipy import stats  # slow to import

        if self.is_binomial:
            return stats.binom(sizes.astype(int), (expected / sizes).clip(0, 1))
        return (
            stats.poisson(expected)
            if self.name == "poisson"
            else stats.nbinom(r, r / (r + expected))
        )


def _refuse(data: Observations, is_wrong: Array, shown: Array, rule: str, cure: str) -> None:
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise FitError(
            f"{rule}, but subject {data.subjects[data.subject[row]]} has {shown[row]:g} at time "
            f"{data.time[row]:g}. Such rows number {is_wrong.sum():,}. {cure}"
        )


def looks_discrete(values: Array) -> bool:
    """Whether they are 0s and 1s, or small counts."""
    if len(values) < _FEWEST_JUDGED or values.min() != 0 or (values % 1).any():
        return False
    return bool(values.max() > 0 and np.median(values) <= _SMALL)


def warn_if_discrete(data: Observations) -> None:
    """For a method that takes the values to be normal."""
    if not looks_discrete(data.value):
        return
    kind, cure = "small counts", "family=negative_binomial, or with family=binomial and trials"
    if data.value.max() == 1:
        kind, cure = "all 0 or 1", "family=binomial"
    warnings.warn(
        f"The values are {kind}, but this method takes them to be normal, so its bands can be "
        f"wrong and leave their range. Fit PL-Robust, RI or RS with {cure}.",
        FamilyWarning,
        stacklevel=3,
    )


def warn_if_overdispersed(
    family: Family, data: Observations, expected: Array, is_rough: bool = False
) -> None:
    """By Pearson's statistic, which a fit to the same values makes cautious.

    `is_rough` says that the model's curves have themselves taken up variation between visits.
    """
    sizes = family.sizes(data)
    if family.name == "negative_binomial" or (family.is_binomial and sizes.max() == 1):
        return
    variances = np.maximum(expected * (1 - expected / sizes * family.is_binomial), 0.05)
    ratio = np.mean((data.value - expected) ** 2 / variances)
    error = np.sqrt(np.mean(2 + 1 / variances) / len(sizes))
    if is_rough or ratio > 1 + max(3 * error, 0.1):
        cure = (
            "Treat the bands with care." if family.is_binomial else "Use family=negative_binomial."
        )
        warnings.warn(
            f"The values are overdispersed: from one visit to the next they vary more than "
            f"family={family.name} allows. {cure}",
            FamilyWarning,
            stacklevel=4,
        )


def warn_if_mean_is_off(family: Family, data: Observations, mean: Callable[[Array], Array]) -> None:
    """A mean rate rests on the upper tail of the log rates, which the model takes to be normal."""
    if family.is_binomial:
        return
    times = np.quantile(data.time, (np.arange(20) + 0.5) / 20, method="inverted_cdf")
    ratio = mean(times).mean() / np.mean(data.value / family.sizes(data))
    if ratio > _MOST_EXCESS:
        warnings.warn(
            f"The model's mean rate is {ratio:.3g} times the data's. It takes the subjects' log "
            "rates to be normal, which fails if many have only zeros, say. So do not use the mean "
            "or the groups' means: take those from GEE.",
            FamilyWarning,
            stacklevel=4,
        )


def warn_if_separated(
    family: Family, data: Observations, names: list[str], has_prior: bool = False
) -> None:
    """The data then set no bound on an effect."""
    outcome = (
        "this method's effect, its test and the means' bands mean nothing. Use PL-Robust, whose "
        "prior bounds the effect."
    )
    if has_prior:
        outcome = "the data show which way the effect goes, but its size comes from the prior."
    failures = family.sizes(data) - data.value if family.is_binomial else np.ones(len(data.time))
    for name in names:
        levels, group = np.unique(data.covariate(name).astype(str), return_inverse=True)
        if len(levels) > 2 and data.covariate(name).dtype.kind in "iuf":
            continue
        is_flat = (np.bincount(group, data.value) == 0) | (np.bincount(group, failures) == 0)
        for level in levels[is_flat]:
            text = f"The response never varies where {name} is {level}, so {outcome}"
            warnings.warn(text, FamilyWarning, stacklevel=4)
