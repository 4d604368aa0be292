"""What a fit is asked to predict: new measurements of its subjects, and new subjects."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import wraps
from typing import TypeVar

import numpy as np

from scenarios.clusters import with_clusters
from scenarios.dataset import Dataset
from scenarios.families import with_family
from scenarios.formulas import Function
from scenarios.process import Process

_AVERAGED = ("mean", "group_means", "marginal_effect", "cluster_curves")  # over normal scores
P = TypeVar("P", bound=Process)
_Simulate = Callable[[P, np.random.Generator], Dataset]


def with_new_data(simulate: _Simulate[P]) -> _Simulate[P]:
    """Adds any clusters, the family or else the truth "observations", and any new subjects."""

    @wraps(simulate)
    def whole(self: P, rng: np.random.Generator) -> Dataset:
        drawn = _measured(self, simulate(self, rng), rng)
        if not self.n_test:
            return drawn
        smaller = copy(self)
        object.__setattr__(smaller, "n_subjects", self.n_test)
        if self.n_clusters:
            share = self.n_test / drawn.observations["subject"].nunique()
            count = min(max(round(share * self.n_clusters), 2), self.n_test)
            object.__setattr__(smaller, "n_clusters", count)
        return _with_subjects(self, drawn, _measured(smaller, simulate(smaller, rng), rng))

    return whole


def noise_generator(values: np.ndarray, times: np.ndarray) -> np.random.Generator:
    """Seeded by a data set's values and these times, so it takes nothing from the scenario's."""
    key = values[:4].tobytes() + np.asarray(times, float).tobytes()
    return np.random.default_rng(np.frombuffer(key, np.uint32))


def _measured(process: Process, drawn: Dataset, rng: np.random.Generator) -> Dataset:
    if drawn.family != "gaussian":
        return drawn
    if process.n_clusters and drawn.cluster is None:
        clusters = process.clusters_of(drawn.observations["subject"].nunique())
        drawn = with_clusters(drawn, rng, clusters, process.shared_loadings)
    if process.family == "gaussian":
        return _with_observations(process, drawn)
    drawn = with_family(drawn, rng, process.family, trials=process.trials, r=process.r)
    unknown = () if process.scores == "normal" else _AVERAGED
    return replace(drawn, truths={k: v for k, v in drawn.truths.items() if k not in unknown})


def _with_observations(process: Process, drawn: Dataset) -> Dataset:
    truths = drawn.truths
    values = drawn.observations["value"].to_numpy(copy=True)

    def observations(times: np.ndarray) -> np.ndarray:
        sigma = truths["sigma"] if "sigma" in truths else vars(process)["sigma"]
        return process.add_noise(noise_generator(values, times), truths["curves"](times), sigma)

    return replace(
        drawn, truths={**truths, "observations": truths.get("observations", observations)}
    )


def _with_subjects(process: Process, drawn: Dataset, new: Dataset) -> Dataset:
    """Visits outside the fitted times are not shown, since most methods could not use them.

    A data set in which that leaves nothing to predict has no new subjects, and so no such scores.
    """
    first, last = drawn.observations["time"].agg(["min", "max"])
    start, end = drawn.span or (first, last)
    if process.cutoff is not None:
        start, last = process.cutoff, min(last, process.cutoff)
    start = start if process.score_from is None else process.score_from
    end = end if process.score_to is None else process.score_to
    if not start < end:
        return drawn
    frame = new.observations[new.observations["time"].between(first, last)]
    if frame.empty:
        return drawn
    rows = frame["subject"].unique() - 1

    def of_those_seen(truth: Function) -> Function:
        return lambda times: truth(times)[rows]

    names = [name for name in ("curves", "derivatives", "observations") if name in new.truths]
    truths = {f"new_{name}": of_those_seen(new.truths[name]) for name in names}
    labels = frame["subject"] + drawn.observations["subject"].max()
    if drawn.cluster:
        frame = frame.assign(**{drawn.cluster: frame[drawn.cluster] + (process.n_clusters or 0)})
    return replace(
        drawn,
        truths={**drawn.truths, **truths},
        spans={**drawn.spans, **dict.fromkeys(truths, (start, end))},
        new_subjects=frame.assign(subject=labels).reset_index(drop=True),
    )
