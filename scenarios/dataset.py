"""What a scenario returns."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Dataset:
    """One simulated data set, and the truth behind it.

    Methods see the observations. Only metrics and oracles see the truths.

    Attributes:
        observations: A frame with the columns subject, time and value, and any covariates. It must
            list the subjects in the sorted order of their labels, which a study checks. If all the
            truths are numbers, any frame will do, for methods of your own.
        truths: Numbers, or functions of times (T,), by name. "curves" returns (subjects, T), with
            subjects in that same order, and "mean" returns (T,). "derivatives" and
            "mean_derivative" are their slopes. An oracle may need "loadings", which returns (T, K),
            "n_components" and "sigma". A number is scored if a study lists it under `estimands`.
        span: The first and last times to score a fit on. By default the observed range.
        spans: The same by name, for truths that are scored over another range.
        new_subjects: Observations of further subjects, in the same form. They are not fitted, but
            predicted, and scored against the truths "new_curves" and "new_observations".
        held_out: Further observations of the fitted subjects, which no method sees. Metrics score
            them under the name "held_out". Rows with a `below_limit` or an `above_limit` have no
            measurement to score, so they are left out, with a warning that counts them.
        family: That of the values, as `with_family` sets it. Unless it is "gaussian", effects and
            covariances are on the latent scale, and score only methods with such a link.
        sizes: The column of trials or exposures, if there is one. True curves are per unit of it.
        cluster: The column of the subjects' clusters, if they have any. Tables mark the methods
            that ignore it.
    """

    observations: pd.DataFrame
    truths: Mapping[str, Any]
    span: tuple[float, float] | None = None
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    new_subjects: pd.DataFrame | None = None
    held_out: pd.DataFrame | None = None
    family: str = "gaussian"
    sizes: str | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if isinstance(hidden := self.held_out, pd.DataFrame):
            is_censored = hidden.filter(["below_limit", "above_limit"]).notna().any(axis=1)
            if count := is_censored.sum():
                text = f"{count} of {len(hidden)} hidden values are censored, and are not scored"
                warnings.warn(text, stacklevel=3)
                object.__setattr__(self, "held_out", hidden[~is_censored].reset_index(drop=True))


@runtime_checkable
class Scenario(Protocol):
    """A way of simulating data sets whose truth is known: any object with `simulate`.

    The arguments of its constructor are the factors that a study can vary.
    """

    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations and their truths.
        """


_COLUMNS = pd.Index(["subject", "time", "value"])


def long_frame(subject: np.ndarray, time: np.ndarray, value: np.ndarray) -> pd.DataFrame:
    """Observations, in a third of the time that a dictionary of names takes."""
    frame = pd.DataFrame(dict(enumerate([subject, time.ravel(), value.ravel()])), copy=False)
    frame.columns = _COLUMNS.view()
    return frame
