"""A fit's covariance and components beside the truth's, both decomposed on the scored times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods import Fit
from methods.core.components import Components, of_covariance
from scenarios import Dataset

NAMES = ("covariance", "eigenfunctions", "eigenvalues", "scores", "noise_variance")


@dataclass(frozen=True, eq=False)
class Decomposition:
    """An estimate has the truth's K components: any that the fit lacks are zero."""

    fit: Fit
    dataset: Dataset
    times: np.ndarray

    def has(self, name: str) -> bool:
        """Whether both sides have this one of `NAMES`."""
        truths = self.dataset.truths
        if name == "noise_variance":
            return "sigma" in truths and self.fit.noise_variance is not None
        has_truth = "loadings" in truths or "covariance" in truths
        if name == "scores":
            has_truth &= {"curves", "mean"} <= truths.keys() & self.fit.estimates.keys()
        return has_truth and self.fit.has_covariance

    def truth(self, name: str) -> np.ndarray:
        truths = self.dataset.truths
        if name == "noise_variance":
            return np.array([float(truths["sigma"]) ** 2])
        if name == "covariance":
            return self._true_covariance(self.times)
        if name == "scores":
            return self._true.scores(truths["curves"](self.times) - truths["mean"](self.times))
        return np.array(self._true.eigenvalues if name == "eigenvalues" else self._true.on_grid)

    def estimate(self, name: str) -> np.ndarray:
        """Each eigenfunction, and each column of scores, has the sign nearer to the truth."""
        if name == "noise_variance":
            return np.array([self.fit.noise_variance])
        if name == "covariance":
            return self._covariance.copy()
        own, truth = self._estimated, self.truth(name)
        found = own.eigenvalues if name == "eigenvalues" else own.on_grid
        if name == "scores":
            found, truth = (
                own.scores(self.fit.curves(self.times) - self.fit.mean(self.times)).T,
                truth.T,
            )
        padded = np.zeros_like(truth)
        padded[: len(found)] = found[: len(truth)]
        if name == "eigenvalues":
            return padded
        padded[(padded * truth).sum(axis=1) < 0] *= -1
        return padded.T if name == "scores" else padded

    def _true_covariance(self, times: np.ndarray) -> np.ndarray:
        truths = self.dataset.truths
        if "covariance" in truths:
            return np.array(truths["covariance"](times))
        loadings = np.asarray(truths["loadings"](times))
        if loadings.ndim != 2 or len(loadings) != len(times):
            raise ValueError(
                f"the true loadings must have a row for each time, not {loadings.shape}"
            )
        return np.asarray(loadings @ loadings.T)

    @cached_property
    def _covariance(self) -> np.ndarray:
        return self.fit.covariance(self.times)

    @cached_property
    def _true(self) -> Components:
        return of_covariance(self._true_covariance, self.times)

    @cached_property
    def _estimated(self) -> Components:
        return of_covariance(lambda times: self._covariance, self.times)
