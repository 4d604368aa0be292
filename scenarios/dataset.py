"""What a scenario returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Dataset:
    """Observations, which methods see, and truths by name, which only metrics and oracles see.

    A truth is a number or a function of times (T,). "curves" returns (subjects, T), with subjects
    in the sorted order of their labels, and "mean" returns (T,). "derivatives" and
    "mean_derivative" are their slopes. An oracle may need "loadings", which returns (T, K),
    "n_components" and "sigma". The observations must list the subjects in that order too, which the
    runner checks.
    """

    observations: pd.DataFrame  # subject, time, value
    truths: Mapping[str, Any]
    span: tuple[float, float] | None = None  # of the times to score on; or else the observed range
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of truths not of time


@runtime_checkable
class Scenario(Protocol):
    def simulate(self, rng: np.random.Generator) -> Dataset: ...


_COLUMNS = pd.Index(["subject", "time", "value"])


def long_frame(subject: np.ndarray, time: np.ndarray, value: np.ndarray) -> pd.DataFrame:
    """Observations, in a third of the time that a dictionary of names takes."""
    frame = pd.DataFrame(dict(enumerate([subject, time.ravel(), value.ravel()])), copy=False)
    frame.columns = _COLUMNS.view()
    return frame
