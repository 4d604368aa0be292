"""The checks on a scenario."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from benchmark.checking.verdicts import Check, Fault, Skip, Verdict, verdicts
from benchmark.design import Design
from benchmark.simulation import Simulation

_N_DATA_SETS = 20
_MOST_OBSERVATIONS = 2000  # of a data set, that are set against the truth


def check_scenario(spec: Mapping[str, Any], name: str) -> Iterator[Verdict]:
    """At the first level of each factor."""
    return verdicts(_CHECKS, _Bench(Design({"scenario": {name: spec}, "seed": 1})))


class _Bench:
    def __init__(self, design: Design) -> None:
        self._design, self._cell = design, design.cells[0]
        design.scenario(self._cell)

    def simulate(self, replicate: int) -> Simulation:
        make, seed = (
            partial(self._design.scenario, self._cell),
            self._design.seed(self._cell, replicate),
        )
        return Simulation(make, "the scenario", seed, 100)

    @cached_property
    def many(self) -> list[Simulation]:
        return [self.simulate(replicate + 1) for replicate in range(_N_DATA_SETS)]

    def functions(self) -> list[str]:
        """The names of the truths whose shapes are known."""
        truths = self.many[0].dataset.truths
        return [name for name in ("curves", "derivatives", "mean") if name in truths]


def _shapes(bench: _Bench) -> None:
    first = bench.many[0]
    if not any(map(callable, first.dataset.truths.values())):
        raise Fault("none of its truths is a function of times, so nothing could be scored")
    for name in bench.functions():
        if not callable(first.dataset.truths[name]):
            raise Fault(f"the truth {name} must be a function of times")
        size = len(first.data.subjects)
        for count in (size + 1, size, len(first.times)):  # as many times as subjects, too
            first.dataset.truths[name](np.linspace(first.times[0], first.times[-1], count))


def _repeatable(bench: _Bench) -> None:
    bench.many[0].require_repeatable()  # after other data sets, so kept state shows


def _varied(bench: _Bench) -> None:
    if len({each.checksum for each in bench.many}) < len(bench.many):
        raise Fault("different seeds give the same data. Draw only from rng, and set no seed.")


def _any_times(bench: _Bench) -> None:
    first, picks = bench.many[0], np.arange(1, 10) ** 2
    for name in bench.functions():
        truth = first.dataset.truths[name]
        whole, part = truth(first.times), truth(first.times[picks])
        if np.abs(whole[..., picks] - part).max() > 0.01 * (whole.std() or 1):
            raise Fault(
                f"the truth {name} at one time depends on which other times are asked for, so "
                "n_times would change it"
            )


def _truth_fits_data(bench: _Bench) -> None:
    """A subject's departure from the average curve must show in full in its observations."""
    if "curves" not in bench.functions():
        raise Skip("it has no true curves")
    sums = []
    for each in bench.many:
        data = each.data
        rows = np.arange(0, len(data.time), -(-len(data.time) // _MOST_OBSERVATIONS))
        times, column = np.unique(data.time[rows], return_inverse=True)
        curves = each.dataset.truths["curves"](times)
        average = curves.mean(axis=0)[column]
        own = curves[data.subject[rows], column] - average
        sums.append([own @ (data.value[rows] - average), own @ own, data.value[rows].var()])
    products, squares, variances = np.transpose(sums)
    if squares.sum() <= 1e-12 * variances.sum():
        raise Skip("its subjects all have the same curve")
    slope = products.sum() / squares.sum()
    error = np.sqrt(((products - slope * squares) ** 2).sum()) / squares.sum()
    if abs(slope - 1) > max(0.1, 5 * error):
        raise Fault(
            f"the observations show {slope:.0%} of the differences between the true curves. Row i "
            "of the curves must belong to the i-th label in sorted order, where S10 precedes S2."
        )


_CHECKS = [
    Check("shapes and finite values", _shapes, is_basic=True),
    Check("repeatability", _repeatable, is_basic=True),
    Check("replicates differ", _varied),
    Check("truths at any times", _any_times),
    Check("truths match the data", _truth_fits_data),
]
