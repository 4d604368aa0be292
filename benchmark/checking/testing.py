"""The checks on a method that gives a test or a table of terms, and no curves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmark.checking.verdicts import Caution, Check, Fault, Skip, Verdict, verdicts
from benchmark.common.isolation import contained, isolated_fit
from benchmark.errors import describe
from methods import Fit, FitError, Method
from methods.core.answers import AnswerError
from methods.core.inference import p_values_in
from methods.core.observations import Observations
from methods.core.tidy import faults_of, row_in
from scenarios import TwoArms

_N_NULL, _MOST_REJECTED = 40, 7  # a test of size 5% rejects more once in 1,400 times


def trial_fit(method: Method) -> Fit:
    """Fit the method to two arms of straight lines."""
    return _fit(method, _two_arms(0, 0))


def _two_arms(seed: int, effect: float) -> Observations:
    scenario = TwoArms(n_subjects=40, curves="lines", shape="growing", effect=effect)
    return Observations.read(scenario.simulate(np.random.default_rng(seed)).observations)


def _fit(method: Method, data: Observations, is_shuffled: bool = False) -> Fit:
    order = np.random.default_rng(0).permutation(len(data.time)) if is_shuffled else None
    return isolated_fit(method, replace(data, row_order=order), 0, around=contained)


def check_test(method: Method, data: Observations | None) -> Iterator[Verdict]:
    """Give a verdict on each check, on two arms of our own unless a scenario's `data` are given."""
    bench = _Bench(method, data)
    try:
        has_terms = not bench.terms().empty
    except (Exception, SystemExit):  # which the first check will report
        has_terms = False
    return verdicts(_OF_TERMS if has_terms else _CHECKS, bench)


class _Bench(NamedTuple):
    method: Method
    data: Observations | None

    def fit(self, is_shuffled: bool = False) -> Fit:
        try:
            return _fit(self.method, self.data or _two_arms(0, 0), is_shuffled)
        except Exception as error:
            if self.data is not None or isinstance(error, AnswerError):
                raise
            raise Fault(
                f"it raised {describe(error)}. If it needs other data than subject, time, value "
                "and arm, add scenario=NAME."
            ) from error

    def terms(self, is_shuffled: bool = False) -> pd.DataFrame:
        return self.fit(is_shuffled).terms.set_index("term").sort_index()

    def p_values(self, is_shuffled: bool = False) -> np.ndarray:
        fit = self.fit(is_shuffled)
        return np.array([fit.test(name).p_value for name in p_values_in(fit.summary) or [None]])

    def of_arm(self, seed: int = 0, effect: float = 0) -> float:
        if self.data is not None:
            raise Skip("it needs a known effect: run a study of this scenario instead")
        return _fit(self.method, _two_arms(seed, effect)).test("arm").p_value


def _repeatable(bench: _Bench) -> None:
    if (bench.p_values() != bench.p_values()).any():
        raise Fault("two tests of the same data differ: take an argument rng, and draw from that")


def _row_order(bench: _Bench) -> None:
    if np.abs(bench.p_values() - bench.p_values(is_shuffled=True)).max() > 0.1:
        raise Fault("with the rows shuffled its p-value changes: sort them by subject and time")


def _power(bench: _Bench) -> None:
    if min(bench.of_arm(effect=5), bench.of_arm(effect=-5)) > 0.01:
        raise Fault("it misses an effect of 25 times the noise: is its answer the p-value of arm?")


def _size(bench: _Bench) -> None:
    count = sum(bench.of_arm(seed) <= 0.05 for seed in range(_N_NULL))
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


def _usable_terms(bench: _Bench) -> None:
    fit = bench.fit()
    for term in fit.terms["term"]:
        try:
            fault = faults_of(row_in(fit.summary, [term]) or {}, is_ratio=False)[0]
        except FitError as error:
            raise Fault(f"it gives {error}") from error
        if fault:
            raise Fault(f"for the term {term}, it gives {fault}")


def _repeatable_terms(bench: _Bench) -> None:
    if not bench.terms().equals(bench.terms()):
        raise Fault("two fits to the same data differ: take an argument rng, and draw from that")


def _terms_in_any_order(bench: _Bench) -> None:
    terms = bench.terms()
    change = (terms - bench.terms(is_shuffled=True))["estimate"].abs()
    if (change > (terms["se"] / 2).fillna(0.01 * terms["estimate"].abs()) + 1e-9).any():
        raise Caution(
            "with the rows shuffled its estimates change: is it meant to use their order?"
        )


def _intervals(bench: _Bench) -> None:
    terms = bench.terms()
    if terms[["se", "lower"]].isna().all(axis=None):
        raise Caution("it gives no column se, or lower and upper, so its coverage is not measured")
    if ((terms["estimate"] < terms["lower"]) | (terms["estimate"] > terms["upper"])).any():
        raise Fault("an interval misses its own estimate: are the two on the same scale?")


_OF_TERMS = [
    Check("usable terms", _usable_terms, is_basic=True),
    Check("repeatability", _repeatable_terms, is_basic=True),
    Check("row order", _terms_in_any_order),
    Check("intervals", _intervals),
]
