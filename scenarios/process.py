"""The departures from the textbook that any built-in scenario can take."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import ClassVar

import numpy as np
import pandas as pd

from scenarios.checks import require_choice, require_number
from scenarios.dataset import long_frame
from scenarios.families import FAMILIES, require_settings
from scenarios.formulas import parsed


@dataclass(frozen=True, kw_only=True)
class Process:
    """The factors that every built-in scenario has, for departures from the textbook model.

    Component scores and noise keep their mean and variance, whatever their distribution.

    Attributes:
        noise: "normal", or "heavy" for Student's t on 3 degrees of freedom.
        scores: The distribution of the component scores: "normal", "skewed" (gamma with shape 2) or
            "mixture" (of two normals).
        jitter: If given, visits are evenly scheduled, and each is off by up to this share of half a
            gap. By default times are uniform.
        dropout: The share of subjects who leave, each at a uniform time. First visits are kept.
        n_test: The number of new subjects to draw as well, who are predicted but not fitted.
        cutoff: If given, the new subjects are seen only up to this time.
        score_from: The first time at which the new subjects are scored. By default the cut-off, or
            else the first for the fitted subjects.
        score_to: The last such time. By default the last for the fitted subjects.
        family: "gaussian"; or "binomial", "poisson" or "negative_binomial", for which the curves
            are log odds or log rates, and no noise is added to them.
        trials: For "binomial", the number behind each value. If over 1, it is a column "trials".
        r: For "negative_binomial", the r in a count's variance m + m²/r.
        n_clusters: If given, the subjects are shared among so many clusters, in a column "cluster".
            New subjects are in new clusters.
        imbalance: The clusters' sizes run evenly from 1 less this to 1 plus this times the average.
        cluster_sd: Multiplies the curve that each cluster adds to those of its subjects.
        cluster_loadings: Formulas in t, which a cluster's standard normal scores multiply. By
            default 1 and cos(3 * t), with t rescaled to run from 0 to 1.
    """

    #: The factors that must be left at 0, or at "normal", if the values are not normal.
    OF_NORMAL_VALUES: ClassVar[tuple[str, ...]] = ("noise",)
    LIST_SETTINGS: ClassVar[tuple[str, ...]] = ("cluster_loadings",)

    noise: str = "normal"
    scores: str = "normal"
    jitter: float | None = None
    dropout: float = 0.0
    n_test: int = 0
    cutoff: float | None = None
    score_from: float | None = None
    score_to: float | None = None
    family: str = "gaussian"
    trials: int = 1
    r: float | None = None
    n_clusters: int | None = None
    imbalance: float = 0.0
    cluster_sd: float | None = None
    cluster_loadings: Sequence[str | float] | None = None

    def __post_init__(self) -> None:
        require_choice(self, "noise", ("normal", "heavy"))
        require_choice(self, "scores", ("normal", "skewed", "mixture"))
        require_choice(self, "family", FAMILIES)
        require_number(self, "trials", 1, 10**9, whole=True)
        if self.r is not None:
            require_number(self, "r")
        require_settings(self.family, self.trials, 1, self.r)
        for name in self.OF_NORMAL_VALUES if self.family != "gaussian" else ():
            if getattr(self, name) not in (0, "normal"):
                raise ValueError(f"{name} is for normal values: leave it out, or the family")
        self._check_clusters()
        require_number(self, "dropout", 0, 1)
        if self.jitter is not None:
            require_number(self, "jitter", 0, 1)
        require_number(self, "n_test", 0, 10**6, whole=True)
        for name in ("cutoff", "score_from", "score_to"):
            if getattr(self, name) is not None:
                require_number(self, name, *self._range)
                if not self.n_test:
                    raise ValueError(f"{name} is about new subjects: give their number, n_test")
        if self.n_test:
            first, last = self._range
            given = (each for each in (self.score_from, self.cutoff, first) if each is not None)
            start, end = next(given), last if self.score_to is None else self.score_to
            if not start < end or self.cutoff == first:
                raise ValueError(
                    "new subjects must be seen for some time, and scored for some time"
                )

    def _check_clusters(self) -> None:
        require_number(self, "imbalance", 0, 1)
        if self.n_clusters is None:
            if self.imbalance or self.cluster_sd is not None or self.cluster_loadings is not None:
                raise ValueError("these settings are about clusters: give their number, n_clusters")
            return
        require_number(self, "n_clusters", 2, 10**7, whole=True)
        if self.cluster_sd is not None:
            require_number(self, "cluster_sd", 0)
        if not np.isfinite(self.shared_loadings(np.linspace(*self._range, 11))).all():
            raise ValueError("cluster_loadings must be finite at all the times")
        if isinstance(size := getattr(self, "n_subjects", None), int):
            self.clusters_of(size)

    def clusters_of(self, n_subjects: int) -> np.ndarray:
        """Each subject's cluster, numbered from 1. The clusters grow in size."""
        count = self.n_clusters or 1
        if n_subjects < count:
            raise ValueError(f"{count} clusters need as many subjects: raise n_subjects, the total")
        shares = 1 + self.imbalance * np.linspace(-1, 1, count)
        beyond_one = np.maximum(shares * n_subjects / count - 1, 1e-9).cumsum()
        ends = np.rint(beyond_one / beyond_one[-1] * (n_subjects - count)).astype(int)
        return np.repeat(np.arange(1, count + 1), 1 + np.diff(ends, prepend=0))

    def shared_loadings(self, times: np.ndarray) -> np.ndarray:
        """(T, L): what a cluster's scores multiply."""
        if (given := self.cluster_loadings) is None:
            if self.cluster_sd is None:
                raise ValueError("say how much the clusters vary, as in cluster_sd=0.3")
            first, last = self._range
            columns = [1 + 0 * times, np.cos(3 * (times - first) / (last - first))]
        else:
            texts = given if isinstance(given, list | tuple) else str(given).split(";")
            columns = [parsed(str(text))(times) for text in texts]
        return np.column_stack(columns) * (1 if self.cluster_sd is None else self.cluster_sd)

    @property
    def _range(self) -> tuple[float, float]:
        """The first and the last time that a visit can have."""
        return 0, 1

    def require_no_jitter(self) -> None:
        """For a scenario whose times follow a schedule of its own."""
        if self.jitter is not None:
            raise ValueError("its times are part of its design, so it takes no jitter")

    def _times(self, rng: np.random.Generator, n_subjects: int, n_obs: int) -> np.ndarray:
        """In [0, 1], increasing along each row."""
        uniform = rng.uniform(size=(n_subjects, n_obs))
        if self.jitter is None:
            return np.sort(uniform, axis=1)
        return (np.arange(n_obs) + 0.5 + self.jitter * (uniform - 0.5)) / n_obs

    def draw_scores(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        """With mean 0 and variance 1."""
        if self.scores == "skewed":
            return (rng.gamma(2, size=shape) - 2) / sqrt(2)
        normal = rng.standard_normal(shape)
        if self.scores == "normal":
            return normal
        return (normal + rng.choice([-1, 1], shape)) / sqrt(2)

    def add_noise(self, rng: np.random.Generator, signal: np.ndarray, sigma: float) -> np.ndarray:
        """A measurement of each entry of the signal."""
        if self.noise == "heavy":
            return signal + sigma / sqrt(3) * rng.standard_t(3, signal.shape)
        return np.asarray(rng.normal(signal, sigma))

    def observe(
        self,
        rng: np.random.Generator,
        subject: np.ndarray,
        times: np.ndarray,
        signal: np.ndarray,
        sigma: float,
        /,
        **covariates: np.ndarray,
    ) -> pd.DataFrame:
        """From rows in order of subject, numbered from 1, and time. No first visit is dropped."""
        frame = long_frame(subject, times, self.add_noise(rng, signal, sigma))
        for name, column in covariates.items():
            frame[name] = column.ravel()
        if not self.dropout:
            return frame
        leaves = rng.uniform(times.min(), times.max(), subject[-1])
        leaves[rng.random(len(leaves)) >= self.dropout] = np.inf
        stays = (times.ravel() <= leaves[subject - 1]) | (np.diff(subject, prepend=0) > 0)
        return frame[stays].reset_index(drop=True)


@dataclass(frozen=True, kw_only=True)
class Sized(Process):
    """A process with `n_obs` observations on each of `n_subjects`, and noise of SD `sigma`."""

    n_subjects: int
    n_obs: int
    sigma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("n_subjects", "n_obs"):
            require_number(self, name, 1, 10**7, whole=True)
        require_number(self, "sigma", 0)

    def _frame(
        self, rng: np.random.Generator, times: np.ndarray, at: np.ndarray, **covariates: np.ndarray
    ) -> pd.DataFrame:
        """From each subject's row of times, and its curve's values at them."""
        subject = np.repeat(np.arange(1, self.n_subjects + 1), self.n_obs)
        return self.observe(rng, subject, times, at, self.sigma, **covariates)


def outlier_errors(rng: np.random.Generator, count: int, chance: float) -> np.ndarray:
    """(count,) zeros, each replaced with this chance by an error of 2 to 5, either way."""
    errors = rng.choice([-1, 1], count) * rng.uniform(2, 5, count)
    return np.asarray(errors * (rng.random(count) < chance))
