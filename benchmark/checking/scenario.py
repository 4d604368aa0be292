"""The checks on a scenario."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from math import ceil, isfinite
from numbers import Real
from typing import Any

import numpy as np

from benchmark.checking.verdicts import Caution, Check, Fault, Skip, Verdict, verdicts
from benchmark.config.study import Study
from benchmark.running.simulation import Simulation
from methods.core.estimands import estimand

_N_DATA_SETS = 20
_MOST_OBSERVATIONS = 2000  # of a data set, that are set against the truth


def check_scenario(spec: Mapping[str, Any], name: str) -> Iterator[Verdict]:
    """Give a verdict on each check of the scenario, at the first level of each factor."""
    return verdicts(_CHECKS, _Bench(Study({"scenario": {name: spec}, "seed": 1})))


class _Bench:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._design = study.designs[0]
        study.scenario(self._design)

    @cached_property
    def many(self) -> list[Simulation]:
        make = partial(self._study.scenario, self._design)
        seeds = [self._study.seed(self._design, number + 1) for number in range(_N_DATA_SETS)]
        return [Simulation(make, "the scenario", seed, 100) for seed in seeds]

    @cached_property
    def observed(self) -> list[tuple[np.ndarray, ...]]:
        """For each data set's rows: the value, its own true curve, the average curve, and the fifth
        of the range that it lies in."""
        if "curves" not in self.functions():
            raise Skip("it has no true curves")
        found: list[tuple[np.ndarray, ...]] = []
        for each in self.many:
            data = each.data
            rows = np.arange(0, len(data.time), ceil(len(data.time) / _MOST_OBSERVATIONS))
            times, column = np.unique(data.time[rows], return_inverse=True)
            curves = each.dataset.truths["curves"](times)
            fifth = np.digitize(data.time[rows], np.linspace(*data.span, 6)[1:-1])
            own = curves[data.subject[rows], column]
            average = curves.mean(axis=0)[column]
            found.append((data.value[rows], own, average, fifth))
        return found

    def functions(self) -> list[str]:
        """The names of the truths whose shapes are known, less the random measurements."""
        truths = self.many[0].dataset.truths
        names = [n for n in truths if estimand(n).has_known_shape and n != "observations"]
        return names if any(map(callable, truths.values())) or "curves" in names else []


def _shapes(bench: _Bench) -> None:
    first = bench.many[0]
    truths = first.dataset.truths
    if not any(callable(truth) or isinstance(truth, Real) for truth in truths.values()):
        raise Fault(
            "none of its truths is a number or a function of times, so nothing could be scored"
        )
    for name in (
        n for n, truth in truths.items() if isinstance(truth, Real) and not isfinite(truth)
    ):
        raise Fault(f"the truth {name} is {truths[name]}: it must be a finite number")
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
    first = bench.many[0]
    picks = np.arange(1, 10) ** 2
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
    sums = [
        [(own - average) @ (values - average), ((own - average) ** 2).sum(), values.var()]
        for values, own, average, _ in bench.observed
    ]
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


def _noise_is_centred(bench: _Bench) -> None:
    errors = [(values - own, fifth) for values, own, _, fifth in bench.observed]
    sums = np.array([np.bincount(fifth, error, 5) for error, fifth in errors])
    spread = np.concatenate([error for error, _ in errors]).std()
    counts = sum(np.bincount(fifth, minlength=5) for _, fifth in errors)
    offsets = sums.sum(axis=0) / np.maximum(counts, 1)
    if (_is_clearly_not_zero(sums) & (np.abs(offsets) > 0.5 * spread + 1e-9)).any():
        worst = offsets[np.abs(offsets).argmax()]
        text = f"over part of the range the observations lie {worst:+.2g} from the true curves."
        if bench.many[0].data.covariates:
            raise Caution(
                f"{text} That is right only if the curves leave out a covariate's effect."
            )
        raise Fault(f"{text} The curves must include every term but the noise.")


def _mean_fits_curves(bench: _Bench) -> None:
    if not {"curves", "mean"} <= set(bench.functions()):
        raise Skip("it lacks true curves or a true mean")
    gaps, spreads = [], []
    for each in bench.many:
        curves, mean = (each.dataset.truths[name](each.times[::20]) for name in ("curves", "mean"))
        gaps.append(curves.mean(axis=0) - mean)
        spreads.append(curves.std())
    is_large = np.abs(np.mean(gaps, axis=0)) > 0.2 * np.mean(spreads) + 1e-9
    if (_is_clearly_not_zero(np.array(gaps)) & is_large).any():
        raise Caution("the true mean is not the average of the true curves")


def _is_clearly_not_zero(by_data_set: np.ndarray) -> np.ndarray:
    error = by_data_set.std(axis=0) / np.sqrt(len(by_data_set) - 1)
    return np.asarray(np.abs(by_data_set.mean(axis=0)) > 5 * error)


_CHECKS = [
    Check("shapes and finite values", _shapes, is_basic=True),
    Check("repeatability", _repeatable, is_basic=True),
    Check("replicates differ", _varied),
    Check("truths at any times", _any_times),
    Check("truths match the data", _truth_fits_data),
    Check("noise is centred", _noise_is_centred),
    Check("mean matches the curves", _mean_fits_curves),
]
