"""The checks on a metric. Its fits are made up: the truth, plus an error of a chosen size."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from benchmark.checking.verdicts import Caution, Check, Fault, Skip, Verdict, verdicts
from benchmark.common.isolation import contained, seed_globals
from benchmark.config.study import Study
from benchmark.metrics.base import Joint
from benchmark.metrics.trial import Trial
from methods import Fit, WithBand
from methods.core.observations import Observations
from scenarios import Dataset, OneDimensional

_N_SUBJECTS = 30
_LEVEL = 0.95


def check_metric(spec: Mapping[str, Any], name: str) -> Iterator[Verdict]:
    """Have the metric score made-up fits, and give a verdict on each check."""
    return verdicts(_CHECKS, _Bench(Study({"metric": {name: spec}}), name))


class _Bench:
    def __init__(self, study: Study, name: str) -> None:
        self.study = study
        self.name = name
        self.metric = study.metrics[name]
        process = OneDimensional(n_subjects=_N_SUBJECTS, n_obs=6, sigma=0.2, sigma_u=1)
        self._dataset = process.simulate(np.random.default_rng(0))

    def score(
        self, error: float = 0.2, width: float = 2, n_times: int = 100, reverse: bool = False
    ) -> float:
        """`width` is the band's reach, over the size of the errors."""
        rows = slice(None, None, -1 if reverse else 1)
        shifts = error * np.random.default_rng(1).standard_normal((_N_SUBJECTS, 2))[rows]

        def truth(times: np.ndarray) -> np.ndarray:
            return np.asarray(self._dataset.truths["curves"](times)[rows])

        def curves(times: np.ndarray) -> np.ndarray:
            return np.asarray(truth(times) + shifts @ [np.cos(5 * times), np.sin(5 * times)])

        def mean(times: np.ndarray) -> np.ndarray:
            return np.asarray(self._dataset.truths["mean"](times) + error * np.cos(5 * times))

        def banded(estimate: Any) -> WithBand:
            reach = width * error
            return WithBand(estimate, lambda t, level: (estimate(t) - reach, estimate(t) + reach))

        frame = self._dataset.observations
        if reverse:
            frame = frame.assign(subject=_N_SUBJECTS + 1 - frame["subject"])
        data = Observations.read(frame)
        summary = {"n_components": 1, "sigma": 0.2 + error, "converged": True}
        estimates = {"curves": banded(curves), "mean": banded(mean)}
        fit = Fit(data.subjects, estimates, summary, data=data)
        dataset = Dataset(data.to_frame(), {**self._dataset.truths, "curves": truth})
        with contained(), np.errstate(all="ignore"):
            seed_globals(0)
            score = self.metric.score(Trial(fit, dataset, np.linspace(0, 1, n_times), _LEVEL, 0))
        if score is None:
            raise Skip("it gives no score for a fit of curves and their mean, with bands")
        return float(score)


def _finite(bench: _Bench) -> None:
    for n_times in (100, _N_SUBJECTS):  # as many times as subjects, too
        if not np.isfinite(score := bench.score(n_times=n_times)):
            raise Fault(f"its score is {score} for an ordinary fit")


def _repeatable(bench: _Bench) -> None:
    first = bench.score()
    bench.score(error=1)  # another fit in between, so that kept state shows
    again = bench.score()
    if not np.isclose(first, again, rtol=1e-9, atol=0):
        raise Fault("two scores of one fit differ, so it has unseeded randomness or keeps state")


def _subject_order(bench: _Bench) -> None:
    if not np.isclose(bench.score(), bench.score(reverse=True), rtol=1e-6):
        raise Caution(
            "its score depends on the order of the subjects. Rows are subjects, and columns times."
        )


def _direction(bench: _Bench) -> None:
    if bench.metric.better not in ("lower", "higher"):
        raise Skip("it does not call lower or higher values better")
    close, far = (bench.score(error, width=0.4 / error) for error in (0.05, 2))
    if close != far and (close < far) != (bench.metric.better == "lower"):
        raise Fault(
            f"a close fit scores {close:.3g} and a poor one {far:.3g}, but {bench.metric.better} "
            "counts as better. Set better: lower, higher, level or null."
        )


def _thin_bands(bench: _Bench) -> None:
    try:
        is_finite = np.isfinite(bench.score(width=0))
    except (ArithmeticError, ValueError):
        is_finite = False
    if not is_finite:
        raise Caution(
            "it has no score for a band of zero width, which Di and PACE can give. Its values "
            "would leave those fits out."
        )


def _summary(bench: _Bench) -> None:
    if isinstance(bench.metric, Joint):
        raise Skip("it summarises several columns of a study together")
    scores = np.array([0.2, np.nan, 0.3, 0.7, 0.4])
    summary = bench.study.summary(bench.name, scores, {})
    if bench.name in bench.study.faults:
        raise Fault(f"summarise raised {bench.study.faults[bench.name]}")
    if summary is not None and np.isnan(summary.value):
        raise Fault("one failed fit makes its summary NaN. Leave out the scores that are NaN.")


_CHECKS = [
    Check("finite scores", _finite, is_basic=True),
    Check("repeatability", _repeatable, is_basic=True),
    Check("subject order", _subject_order),
    Check("which way is better", _direction),
    Check("bands of zero width", _thin_bands),
    Check("summary with failures", _summary),
]
