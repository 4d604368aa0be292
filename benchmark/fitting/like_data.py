"""A fitted model as a scenario, so that a study runs on data like the user's."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from methods import Fit
from methods.core.population import Mechanism
from methods.loading import load_fit
from scenarios import Dataset
from scenarios.checks import require_number
from scenarios.new_data import with_new_data
from scenarios.process import Process


@dataclass(frozen=True, kw_only=True)
class FittedScenario(Process):
    """A scenario that simulates data like yours, from a model that was fitted to them.

    Each new subject gets a curve drawn from the fit's mean and covariance. It is observed, with
    noise, at the times of a real subject picked at random. The `fit` command writes this scenario
    as like_data.yaml. From a fit of PL-Robust, the data also have the outliers, the growing noise
    and the floor that it found. No value is censored.

    Attributes:
        fit: The path of a saved fit. It must have a covariance of curves, as a fit of PL does.
        n_subjects: The number of subjects in each data set. By default, as many as were fitted.
        noise_factor: The SD of the noise, as a multiple of the one that the fit estimated.
    """

    _FILES = ("fit",)

    fit: str
    n_subjects: int | None = None
    noise_factor: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_no_jitter()
        require_number(self, "noise_factor", 0)
        if self.n_subjects is not None:
            require_number(self, "n_subjects", 3, 10**7, whole=True)
        population = self._fit.population
        if population is None or population.loadings_at(np.zeros(1)) is None:
            raise ValueError(f"{self.fit} has no covariance of curves to draw from: fit PL")

    @property
    def _fit(self) -> Fit:
        file = Path(self.fit).expanduser()
        return _load(file.resolve(), file.stat().st_mtime_ns if file.exists() else 0)

    @property
    def _range(self) -> tuple[float, float]:
        assert self._fit.data is not None
        return self._fit.data.span

    def fingerprint(self) -> str:
        """A digest of the saved fit, so that stored results are made again if it changes."""
        fit = self._fit
        assert fit.data is not None and fit.population is not None
        times = fit.data.distinct_times[:: max(len(fit.data.time) // 100, 1)]
        parts = [
            fit.data.subject,
            fit.data.time,
            fit.mean(times),
            fit.population.loadings_at(times),
            fit.summary["sigma"],
        ]
        return hashlib.sha256(
            b"".join(np.asarray(p, dtype=np.float32).tobytes() for p in parts)
        ).hexdigest()

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of every random number.

        Returns:
            The observations, with the truths `curves`, `mean`, `loadings`, `sigma` and, but for
            PL-Robust, `n_components`. Fits are scored over the range of the real data's times.
        """
        fit = self._fit
        data = fit.data
        population = fit.population
        assert data is not None and population is not None
        span, mechanism = data.span, _mechanism(fit)
        mean = fit.mean if mechanism is None else mechanism.mean
        root: Any = population.loadings_at if mechanism is None else mechanism.loadings
        _, values, directions = np.linalg.svd(root(np.linspace(*span, 200)), full_matrices=False)
        directions = directions[values > 1e-8 * values.max(initial=0)]
        if len(directions):  # signs that do not depend on the LAPACK in use
            largest = np.abs(directions).argmax(axis=1)
            directions *= np.sign(np.take_along_axis(directions, largest[:, None], axis=1))

        def loadings(times: np.ndarray) -> np.ndarray:
            return np.asarray(root(times) @ directions.T)

        picks = rng.integers(len(data.subjects), size=self.n_subjects or len(data.subjects))
        scores = self._scores(rng, (len(picks), len(directions)))
        counts = data.counts[picks]
        subject = np.repeat(np.arange(len(picks)), counts)
        new_starts = counts.cumsum() - counts
        offsets = data.starts[picks] - new_starts  # from a new subject's rows to the real one's
        times = data.time[np.arange(len(subject)) + offsets[subject]]
        signal = mean(times) + (loadings(times) * scores[subject]).sum(axis=1)

        def curves(at: np.ndarray) -> np.ndarray:
            return np.asarray(mean(at) + scores @ loadings(at).T)

        truths: dict[str, Any] = {
            "mean": fit.mean,
            "sigma": self.noise_factor * fit.summary["sigma"],
        }
        if mechanism is None:
            truths |= {"curves": curves, "loadings": loadings, "n_components": len(directions)}
            return Dataset(
                self._observe(rng, subject + 1, times, signal, truths["sigma"]), truths, span
            )

        def measure(latent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
            return mechanism.measure(latent, self._noisy(rng, 0 * latent, self.noise_factor), rng)

        def observations(at: np.ndarray) -> np.ndarray:
            seed = np.frombuffer(signal[:4].tobytes() + np.asarray(at, float).tobytes(), np.uint32)
            return measure(curves(at), np.random.default_rng(seed))

        truths |= {"curves": lambda at: mechanism.curve(curves(at), self.noise_factor)}
        truths |= {"observations": observations, "loadings": population.loadings_at}
        values = mechanism.contaminate(measure(signal, rng), rng)
        return Dataset(self._observe(rng, subject + 1, times, values, 0), truths, span)


@lru_cache(maxsize=4)
def _mechanism(fit: Fit) -> Mechanism | None:
    assert fit.population is not None and fit.data is not None
    return fit.population.mechanism(fit.data)


@lru_cache(maxsize=4)
def _load(file: Path, modified: int) -> Fit:
    return load_fit(file)
