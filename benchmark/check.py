"""`check METHOD`: the faults that would spoil a long study, found in a few seconds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmark.errors import describe
from methods import Fit, Method
from methods.observations import Observations
from scenarios import Dataset, RandomIntercept, RandomSlopes

_TIMES = np.linspace(0.1, 0.9, 9)
_TOLERANCE = 0.01  # of the response's SD: room for an optimiser, but not for a fault


class Fault(Exception):
    """What a check found, in plain words."""


@dataclass(frozen=True)
class Verdict:
    name: str
    outcome: str  # passed, FAILED or skipped
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.outcome:<8}{self.name}{f': {self.reason}' * bool(self.reason)}"


def check(method: Method) -> Iterator[Verdict]:
    """One verdict at a time, so that a hang or a crash shows which check met it."""
    bench, is_usable = _Bench(method), True
    for name, test in _CHECKS.items():
        if not is_usable:
            yield Verdict(name, "skipped", "mend the fault above first")
            continue
        try:
            with threadpool_limits(1):
                skipped = test(bench)
            yield Verdict(name, "skipped", skipped) if skipped else Verdict(name, "passed")
        except (Exception, SystemExit) as error:
            reason = str(error) if isinstance(error, Fault) else f"it raised {describe(error)}"
            is_usable = test not in (_shapes, _finite, _repeatable)
            yield Verdict(name, "FAILED", reason)


class _Bench:
    """Rising lines with plenty of noise, which every method should be able to fit."""

    def __init__(self, method: Method) -> None:
        self.method = method
        process = RandomSlopes(
            n_subjects=30, n_obs=8, sigma=0.5, sigma_u=1, rho=0, intercept=8, slope=4
        )
        self.dataset = process.simulate(np.random.default_rng(0))
        self.frame = self.dataset.observations

    def fit(self, data: Any = None, truths: Mapping[str, Any] | None = None, seed: int = 0) -> Fit:
        data = self.frame if data is None else data
        return self.method.fit(data, np.random.default_rng(seed), truths or self.dataset.truths)

    @cached_property
    def first(self) -> Fit:
        return self.fit()

    @cached_property
    def curves(self) -> np.ndarray:
        return _outputs(self.first, _TIMES)

    @cached_property
    def _allowance(self) -> float:
        """A method that draws random numbers may draw others when the data are rearranged."""
        return max(_TOLERANCE, 3 * self._distance(_outputs(self.fit(seed=1), _TIMES)))

    def _distance(self, other: np.ndarray) -> float:
        return float(np.sqrt(np.mean((other - self.curves) ** 2)) / self.frame["value"].std())

    def require_same(self, other: np.ndarray, cause: str, cure: str) -> None:
        if not (distance := self._distance(other)) <= self._allowance:
            raise Fault(
                f"{cause}, its results moved by {distance:.2g} of the response's SD. {cure}"
            )


def _outputs(fit: Fit, times: np.ndarray) -> np.ndarray:
    """The curves, stacked on their band if there is one."""
    return np.array([fit.curves(times), *(fit.band(times) if fit.has_band() else ())])


def _shapes(bench: _Bench) -> None:
    if list(bench.first.subjects) != sorted(set(bench.frame["subject"])):
        raise Fault("fit.subjects must be the labels as given, sorted")
    for times in (_TIMES, _TIMES[:2]):
        arrays = {"curves": bench.first.curves(times)}
        if bench.first.has_band():
            arrays |= dict(
                zip(("lower bounds", "upper bounds"), bench.first.band(times), strict=True)
            )
        for name, array in arrays.items():
            if np.shape(array) != (30, len(times)):
                raise Fault(
                    f"for 30 subjects and {len(times)} times its {name} have shape "
                    f"{np.shape(array)}. Return a row per subject and a column per time."
                )


def _finite(bench: _Bench) -> None:
    whole_range = np.linspace(bench.frame["time"].min(), bench.frame["time"].max(), 50)
    if not np.isfinite(_outputs(bench.first, whole_range)).all():
        raise Fault(
            "some of its values are NaN or infinite. A study asks for every curve over the whole "
            "range of times, also beyond a subject's own."
        )


def _repeatable(bench: _Bench) -> None:
    if not np.allclose(_outputs(bench.fit(), _TIMES), bench.curves, rtol=1e-9, atol=0):
        raise Fault(
            "two fits to the same data differ, so it has unseeded randomness or keeps state. Take "
            "an argument rng, and draw only from that."
        )


def _row_order(bench: _Bench) -> None:
    order = np.random.default_rng(0).permutation(len(bench.frame))
    shuffled = replace(Observations.read(bench.frame), row_order=order)
    cure = "Sort the subjects by label, and each subject's rows by time, before relying on order."
    bench.require_same(_outputs(bench.fit(shuffled), _TIMES), "with the rows shuffled", cure)


def _labels(bench: _Bench) -> None:
    order = np.random.default_rng(0).permutation(30)
    labels = np.array([f"id {number:02}" for number in order])
    fit = bench.fit(bench.frame.assign(subject=labels[bench.frame["subject"] - 1]))
    cure = "Row i of the result must belong to the i-th label in sorted order."
    bench.require_same(_outputs(fit, _TIMES)[:, order], "with the subjects renamed", cure)


def _time_units(bench: _Bench) -> None:
    truths = {
        name: (lambda t, truth=truth: truth((t - 30) / 12)) if callable(truth) else truth
        for name, truth in bench.dataset.truths.items()
    }
    fit = bench.fit(bench.frame.assign(time=12 * bench.frame["time"] + 30), truths)
    cure = "It assumes a range or a unit of time: scale the times by their range first."
    bench.require_same(_outputs(fit, 12 * _TIMES + 30), "with times from 30 to 42", cure)


def _response_units(bench: _Bench) -> None:
    truths = dict(bench.dataset.truths) | {"sigma": 100 * bench.dataset.truths["sigma"]}
    for name in ("curves", "mean", "loadings"):
        truths[name] = lambda t, truth=truths[name]: 100 * truth(t)
    fit = bench.fit(bench.frame.assign(value=100 * bench.frame["value"]), truths)
    cure = "It assumes a unit of response: scale the values by their SD first."
    bench.require_same(_outputs(fit, _TIMES) / 100, "with values 100 times as large", cure)


def _learns(bench: _Bench) -> None:
    def error(dataset: Dataset) -> float:
        estimate = bench.fit(dataset.observations, dataset.truths).curves(_TIMES)
        return float(np.sqrt(np.median((estimate - dataset.truths["curves"](_TIMES)) ** 2)))

    little, much = (
        np.median([error(process.simulate(np.random.default_rng(seed))) for seed in range(3)])
        for d, n in ((20, 6), (40, 36))
        for process in [
            RandomIntercept(n_subjects=d, n_obs=n, sigma=0.5, sigma_u=1, intercept=8, slope=1)
        ]
    )
    if not much < 0.9 * little:
        raise Fault(
            f"on parallel lines its typical error is {little:.2g} with 120 observations and "
            f"{much:.2g} with 1,440. Does each row follow its own subject's data?"
        )


def _bands(bench: _Bench) -> str | None:
    if not bench.first.has_band():
        return "it gives none"
    (lower, upper), (inner_lower, inner_upper) = bench.curves[1:], bench.first.band(_TIMES, 0.5)
    joint, slack = bench.first.band(_TIMES, simultaneous=True), 1e-9
    faults = {
        "a lower bound lies above its upper bound": (lower > upper).any(),
        "the 95% band often misses its own estimate": np.mean(
            (bench.curves[0] < lower - slack) | (bench.curves[0] > upper + slack)
        )
        > 0.05,
        "the 50% band is not inside the 95% band": (inner_lower < lower - slack).any()
        or (inner_upper > upper + slack).any(),
        "the 50% band is as wide as the 95% band: use level": np.mean(inner_upper - inner_lower)
        >= np.mean(upper - lower),
        "the simultaneous band is narrower than the pointwise": np.mean(joint[1] - joint[0])
        < np.mean(upper - lower) - slack,
    }
    for fault, is_present in faults.items():
        if is_present:
            raise Fault(fault)
    return None


_CHECKS: dict[str, Callable[[_Bench], str | None]] = {
    "shapes": _shapes,
    "finite values": _finite,
    "repeatability": _repeatable,
    "row order": _row_order,
    "subject labels": _labels,
    "time units": _time_units,
    "response units": _response_units,
    "error falls with more data": _learns,
    "ordered bands": _bands,
}
