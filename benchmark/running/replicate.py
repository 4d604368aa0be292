"""One data set of a study: fit each method to it, and score each fit into a record."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from copy import deepcopy
from functools import partial
from numbers import Integral, Real
from time import perf_counter
from typing import Any

import numpy as np

from benchmark.common.imports import is_ours
from benchmark.common.isolation import contained, isolated_fit, seed_globals
from benchmark.config.study import Design, Study
from benchmark.errors import describe
from benchmark.metrics import rescoring
from benchmark.metrics.function import FunctionMetric
from benchmark.metrics.rescoring import KeptTrial, NotKept
from benchmark.metrics.scoring import entries, guarded_entries
from benchmark.metrics.trial import METHODS_FAULT, MethodFault, Trial
from benchmark.running.simulation import ScenarioFault, Simulation
from benchmark.storage.estimates import decode, encode
from benchmark.storage.rows import LOST
from methods import FitError, Method
from methods.core.answers import ORIENTATION
from methods.core.estimands import NEW, TRUTHS_BEHIND, estimand
from methods.core.extrapolation import extrapolating
from methods.core.method import WithFamily
from methods.core.observations import start_fit
from scenarios import Dataset

KEEPING = "@estimates"  # a step that is watched as a score's is
_LONGEST_TEXT = 1000
_ANY_ERROR = (Exception, SystemExit, KeyboardInterrupt)  # Ctrl-C reaches no worker

#: Surrounds each call of a part of the study, such as ("method", "PL").
Around = Callable[[tuple[str, str]], AbstractContextManager[Any]]


class Replicate:
    """One simulated data set, to which methods are fitted."""

    def __init__(
        self, study: Study, design: Design, number: int, around: Around = lambda part: contained()
    ) -> None:
        self.study = study
        self.design = design
        self.number = number
        self._around = around
        with warnings.catch_warnings(record=True) as caught:
            self.simulation = Simulation(
                partial(study.scenario, design),
                f"scenario {design.key}",
                study.seed(design, number),
                study.config["n_times"],
                partial(around, ("scenario", design.scenario)),
            )
        self._warnings = [f"From the scenario: {each.message}" for each in caught]
        self.dataset, self.data = self.simulation.dataset, self.simulation.data
        self.times = self.simulation.times

    def trial(self, name: str) -> Trial:
        """Fit a method, and ask for its curves and their band, whichever metrics want them.

        So whether a fit fails, and how long it takes, is the same for any choice of metrics.
        """
        around = partial(self._around, ("method", name))
        truths = self.dataset.truths
        with around():
            method = self.study.new_method(name)
        _require_same_units(method, self.dataset)
        for need in method.oracle_needs:
            if need not in truths:
                cure = ": give it the scenario's family" * (self.dataset.family != "gaussian")
                raise ValueError(f"this oracle needs {need} among the scenario's truths{cure}")
        oracle = deepcopy({need: truths[need] for need in method.oracle_needs})
        seed = self.study.seed(self.design, self.number, method.stream or name)
        if "curves" in truths and "curves" not in self.dataset.spans:
            truths["curves"](self.times)  # before the clock starts
        start_fit(self.data)
        start = self._clock()
        with extrapolating():
            fit = isolated_fit(method, self.data, seed, oracle, around)
            trial = Trial(fit, self.dataset, self.times, self.study.config["level"], 0.0)
            scored = [each for each in truths if trial.has(each) and callable(truths[each])]
            required = ["curves"] if "curves" in scored else scored
            if trial.has("held_out"):
                required.append("held_out")
            try:
                for each in required:
                    trial.estimate(each)
                    if trial.has_band(each):
                        trial.band(each)
            except MethodFault as fault:
                raise fault.__cause__ or fault from None
        trial.seconds = self._clock() - start
        if self.dataset.cluster and not method.abilities.has("covariate", self.dataset.cluster):
            fit.summary["ignores_clusters"] = True
        return trial

    def score(self, trial: Trial, column: str) -> dict[str, float]:
        """One metric's entries in a record: none, if it does not apply to this fit."""
        name = self.study.scorer_names[column]
        metric = self.study.metrics[name]
        if is_ours(type(metric)) and not isinstance(metric, FunctionMetric):
            return entries(metric, trial)  # ours need no guards, which cost more than they do
        with self._around(("metric", name)):
            seed_globals(self.study.seed(self.design, self.number, f"metric {column}"))
            return guarded_entries(self.study.new_metric(name), trial)

    def kept_trial(self, row: dict[str, Any], estimates: bytes | None) -> KeptTrial:
        """What a stored row, and any estimates that were kept, say of its fit."""
        level = self.study.config["level"]
        kept = decode(estimates) if estimates else None
        return KeptTrial.of(row, kept, self.data, self.dataset, self.times, level)

    def record(
        self,
        name: str,
        columns: Mapping[str, str | None],
        announce: Callable[[str], None],
        earlier: dict[str, Any] | None = None,
        estimates: bytes | None = None,
    ) -> dict[str, Any]:
        """The method's part of its record, with these `columns`. One with a reason is not tried.

        Given an `earlier` row, the method is called only if that and its `estimates` fall short.
        """
        is_to_keep = self.study.config["keep"] == "estimates" and estimates is None
        if earlier is not None and not is_to_keep:
            with suppress(NotKept):
                scores = self._scores(self.kept_trial(earlier, estimates), columns, announce)
                return {"failed": False} | scores
            announce("")
        start = self._clock()
        with warnings.catch_warnings(record=True) as caught:
            try:
                trial = self.trial(name)
                record = {"failed": False, "error": "", "seconds": trial.seconds}
                record |= summary_of(trial) | {"@has": rescoring.offers(trial)}
            except ScenarioFault:
                raise
            except _ANY_ERROR as error:
                seconds = self._clock() - start
                record = {"failed": True, "error": _scalar(describe(error)), "seconds": seconds}
        texts = [*(str(each.message) for each in caught), *self._warnings]
        texts = list(dict.fromkeys(" ".join(text.split()) for text in texts))
        record |= {"@warnings": len(texts)} | ({"@warning": _scalar(texts[0])} if texts else {})
        if record["failed"]:
            return record
        record |= self._scores(trial, columns, announce)
        if is_to_keep and KEEPING in columns:
            record["@estimates"] = LOST
        elif is_to_keep:
            announce(KEEPING)
            record["@estimates"] = encode(*rescoring.everything(trial))
        return record

    def _scores(
        self, trial: Trial, columns: Mapping[str, Any], announce: Callable[[str], None]
    ) -> dict[str, Any]:
        scores: dict[str, Any] = {}
        for column, reason in columns.items():
            if column == KEEPING:
                continue
            if reason is None:
                announce(column)
                try:
                    scores |= self.score(trial, column)
                except MethodFault as fault:
                    reason = f"{METHODS_FAULT}{fault}"
                except _ANY_ERROR as error:
                    reason = describe(error)
            if reason is not None:
                scores[f"{column}@failure"] = _scalar(reason)
        return scores

    def outline(self) -> dict[str, Any]:
        """The names of the truths, about how many numbers a fit would keep, and any faults."""
        dataset, n_times, numbers = self.dataset, len(self.times), 0
        for name in rescoring.scorable(dataset):
            if name in dataset.truths and name != "loadings":
                is_by_subject = estimand(name.removeprefix(NEW)).is_by_subject
                numbers += 5 * n_times * (len(self.data.subjects) if is_by_subject else 1)
        if dataset.truths.keys() & TRUTHS_BEHIND["covariance"]:
            numbers += n_times**2
        if dataset.held_out is not None:
            numbers += 5 * 6 * len(dataset.held_out)  # each is a row of its own, and costs more
        truths = [*dataset.truths, *["held_out"] * (dataset.held_out is not None)]
        return {"truths": truths, "numbers": numbers, "faults": list(self._unusable_estimands())}

    def _unusable_estimands(self) -> Iterator[str]:
        for name, measures in self.study.estimands.items():
            number = next(iter(measures.values())).number
            try:
                if not number.unknown_to(self.dataset.truths):
                    number.truth(self.dataset, self.data)
            except ValueError as error:
                yield f"the estimand {name} cannot be scored in {self.design.key}: {error}"

    def _clock(self) -> float:
        """Runs on while shared work is reused, so each variant is charged for all that it needs."""
        return perf_counter() + self.data.seconds_saved - ORIENTATION.seconds


def summary_of(trial: Trial) -> dict[str, Any]:
    """The fit's own summary, as columns of the records."""
    summary = {f"fit_{key}": _scalar(value) for key, value in trial.fit.summary.items()}
    return {key: value for key, value in summary.items() if value is not None}


def _scalar(value: Any) -> bool | int | float | str | None:
    """In a form that can be stored, or else None."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, str):
        return value[:_LONGEST_TEXT].encode(errors="replace").decode()
    return None


def _require_same_units(method: Method, dataset: Dataset) -> None:
    """Curves of counts are no estimates of probabilities, or of rates per unit of exposure."""
    is_known = isinstance(method, WithFamily) or method.assumes_normal_values
    own = method.response.size if isinstance(method, WithFamily) else None
    if dataset.sizes and is_known and own != dataset.sizes:
        setting = "trials" if dataset.family == "binomial" else "exposure"
        raise FitError(
            f"the true curves are per unit of the column {dataset.sizes}, so the method needs a "
            f"family, and {setting}={dataset.sizes}"
        )
