"""Which method suits these data? The one that best predicts observations it has not seen."""

import warnings
from collections.abc import Mapping
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmark.common.imports import is_ours
from benchmark.common.isolation import contained, isolated_fit, keeping_globals
from benchmark.errors import UserError, describe
from methods import Method
from methods.adapters.transformed import Transformed
from methods.core.extrapolation import extrapolating
from methods.core.fit import depends_on_grid
from methods.core.method import WithCluster
from methods.core.observations import Observations
from methods.errors import FamilyWarning, FitError

GRID_WARNING = (
    "The curves of {} depend on which times it is asked for. Its residuals, derivatives and "
    "cross-validation ask at uneven times, so they cannot be trusted."
)


def rank_methods(
    frame: pd.DataFrame, methods: Mapping[str, Method], folds: int, seed: int, cluster: Any = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row per method, best first. One that fails on any fold has no score, and comes last.

    Each subject's distinct times are dealt at random among the folds, so it always keeps some to
    be fitted by. A subject seen at one time is never held out. Standard errors are over subjects,
    or any clusters. A censored value counts only by how far its prediction falls short of the
    limit. The list names the methods that `depends_on_grid`.
    """
    data = Observations.read(frame)
    rng = np.random.default_rng(seed)
    frame = data.to_frame()
    visit = np.cumsum(data.is_new_time) - 1
    owner = data.subject[data.is_new_time]
    turn = np.argsort(np.lexsort((rng.random(len(owner)), owner)))
    has_other_times = np.bincount(owner)[owner] > 1
    fold = np.where(has_other_times, turn % folds, -1)[visit]
    if (fold < 0).all():
        raise UserError("no subject is observed at two times, so nothing can be held out")
    own = (each.cluster for each in methods.values() if isinstance(each, WithCluster))
    cluster = cluster or next((name for name in own if name in data.covariates), None)
    unit = data.subject if cluster is None else pd.factorize(data.covariates[str(cluster)])[0]
    counts = np.bincount(unit, fold >= 0)
    values, side = data.censoring()
    sums = {}
    errors = {}
    unreliable = []
    for name, method in methods.items():
        squares = np.zeros(len(fold))
        try:
            with keeping_globals(), extrapolating(), warnings.catch_warnings():
                warnings.simplefilter("ignore", FamilyWarning)  # the winner's own fit will say so
                for held in (fold == k for k in np.unique(fold[fold >= 0])):
                    fit = isolated_fit(_fresh_copy(method), frame[~held], seed, around=contained)
                    if "curves" not in fit.estimates:
                        raise FitError("it has no subjects' curves to predict with")
                    misses = values[held] - fit.fitted(frame[held])
                    squares[held] = np.where(side[held] * misses < 0, 0, misses) ** 2
                if depends_on_grid(fit):
                    unreliable.append(name)
            if not np.isfinite(squares).all():
                raise ValueError("its predictions are not finite")
            sums[name] = np.bincount(unit, squares)
        except Exception as error:
            errors[name] = describe(error)
    if not sums:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in errors.items())
        raise UserError(f"every method failed in cross-validation. {reasons}")

    def error_of(totals: np.ndarray) -> float:
        """The standard error of totals.sum() / counts.sum()."""
        centred = totals - counts * totals.sum() / counts.sum()
        size = (counts > 0).sum()
        return float(np.sqrt(centred @ centred * size / max(size - 1, 1)) / counts.sum())

    order = sorted(sums, key=lambda name: sums[name].sum())
    rows = [
        {
            "method": name,
            "mse": sums[name].sum() / counts.sum(),
            "se": error_of(sums[name]),
            "excess": (sums[name] - sums[order[0]]).sum() / counts.sum(),
            "excess_se": error_of(sums[name] - sums[order[0]]),
            "n_held_out": int(counts.sum()),
            "error": "",
        }
        for name in order
    ]
    rows += [{"method": name, "error": error} for name, error in errors.items()]
    return pd.DataFrame(rows).astype({"n_held_out": "Int64"}), unreliable


def _fresh_copy(method: Method) -> Method:
    """A copy of a user's own subclass, which could carry one fold's data into the next."""
    if isinstance(method, Transformed):
        return replace(method, method=_fresh_copy(method.method))
    if is_ours(type(method)):
        return method
    try:
        return deepcopy(method)
    except (TypeError, ValueError):  # it holds something like an open file
        return copy(method)
