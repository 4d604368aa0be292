"""The checks on a method that gives a test, and no curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmark.checking.verdicts import Caution, Check, Fault, Verdict, verdicts
from benchmark.common.isolation import contained, isolated_fit
from methods import Fit, Method
from methods.core.observations import Observations
from scenarios import TwoArms

_N_NULL, _MOST_REJECTED = 40, 7  # a test of size 5% rejects more once in 1,400 times


def trial_fit(method: Method, seed: int = 0, effect: float = 0, is_shuffled: bool = False) -> Fit:
    """To two arms of straight lines."""
    scenario = TwoArms(n_subjects=40, curves="lines", shape="growing", effect=effect)
    rng = np.random.default_rng(seed)
    data = Observations.read(scenario.simulate(rng).observations)
    order = rng.permutation(len(data.time)) if is_shuffled else None
    return isolated_fit(method, replace(data, row_order=order), 0, around=contained)


def check_test(method: Method) -> Iterator[Verdict]:
    """Give a verdict on each check."""
    return verdicts(_CHECKS, method)


def _p(method: Method, seed: int = 0, effect: float = 0, is_shuffled: bool = False) -> float:
    return trial_fit(method, seed, effect, is_shuffled).test("arm").p_value


def _repeatable(method: Method) -> None:
    if _p(method) != _p(method):
        raise Fault("two tests of the same data differ: take an argument rng, and draw from that")


def _row_order(method: Method) -> None:
    if abs(_p(method) - _p(method, is_shuffled=True)) > 0.1:
        raise Fault("with the rows shuffled its p-value changes: sort them by subject and time")


def _power(method: Method) -> None:
    if min(_p(method, effect=5), _p(method, effect=-5)) > 0.01:
        raise Fault("it misses an effect of 25 times the noise: is its answer the p-value of arm?")


def _size(method: Method) -> None:
    count = sum(_p(method, seed) <= 0.05 for seed in range(_N_NULL))
    if count > _MOST_REJECTED:
        raise Caution(
            f"at 5% it rejects in {count} of {_N_NULL} data sets with no effect. Does it allow for "
            "the correlation of a subject's values?"
        )


_CHECKS = [
    Check("a repeatable p-value", _repeatable, is_basic=True),
    Check("row order", _row_order),
    Check("a large effect is found", _power),
    Check("size", _size),
]
