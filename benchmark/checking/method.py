"""The checks on a method."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.checking.testing import check_test, trial_fit
from benchmark.checking.verdicts import Caution, Check, Fault, Skip, Verdict, verdicts
from benchmark.common.isolation import contained, isolated_fit
from benchmark.config.building import build_method
from benchmark.errors import UserError
from benchmark.running.simulation import Simulation
from benchmark.staleness.sources import sources_of
from methods import Fit
from methods.adapters.r.session import close_sessions
from methods.core.answers import NotFinite, Reversed
from methods.core.fit import depends_on_grid
from methods.core.observations import LIMITS, Observations
from scenarios import Dataset, RandomIntercept, RandomSlopes, Scenario

_TOLERANCE = 0.01  # of the response's SD: room for an optimiser, but not for a fault


def check_method(
    spec: Mapping[str, Any], name: str, scenario: Scenario | None = None
) -> Iterator[Verdict]:
    """Fit the method to a scenario's data in several ways, and give a verdict on each check."""
    bench = _Bench(spec, name, scenario)
    if bench.has_no_curves():
        return check_test(bench.method, None if bench.is_default else bench.data)
    if missing := [each for each in bench.method.needs_covariates if each not in bench.frame]:
        raise UserError(
            f"{name} needs the covariate {missing[0]}, which the data of these checks lack. Name a "
            "scenario that has it, as in scenario=two_arms."
        )
    return verdicts(_CHECKS, bench)


class _Bench:
    """A method and its test data: by default noisy rising lines, which any method should fit."""

    def __init__(self, spec: Mapping[str, Any], name: str, scenario: Scenario | None) -> None:
        self._spec = spec
        self._name = name
        self.method = build_method(spec, name)
        self.is_default = scenario is None
        made = scenario or RandomSlopes(
            n_subjects=30, n_obs=8, sigma=0.5, sigma_u=1, rho=0, intercept=8, slope=4
        )
        simulation = Simulation(lambda: made, "the scenario", 0, 2)
        self.dataset, self.data = simulation.dataset, simulation.data
        self.frame = self.data.to_frame()
        self.span = (0.0, 1.0) if self.is_default else self.data.span
        self.times = self.inner_times(9)

    def inner_times(self, count: int) -> np.ndarray:
        """Times over the middle four fifths of the range."""
        return self.span[0] + np.ptp(self.span) * np.linspace(0.1, 0.9, count)

    def has_no_curves(self) -> bool:
        """Unless it says so, only a fit can tell. One is tried if its code has tests or terms."""
        if self.data.is_plain:
            return True
        if (known := self.method.abilities.estimands) is not None:
            return "curves" not in known
        texts = [file.read_bytes() for file, _ in sources_of(self._spec["_target_"]).files]
        is_named = any(word in text for text in texts for word in (b"p_value", b'term"', b"term'"))
        if not (self.method.abilities.tests or is_named):
            return False
        try:
            fit = trial_fit(self.method) if self.is_default else self.first
            return "curves" not in fit.estimates
        except (Exception, SystemExit):  # which the checks will report
            return False

    def fit(self, data: Any = None, truths: Mapping[str, Any] | None = None, seed: int = 0) -> Fit:
        data = self.frame if data is None else data
        return isolated_fit(self.method, data, seed, truths or self.dataset.truths, contained)

    def load_again(self) -> None:
        """Import the user's modules, or start R, afresh, so that nothing they kept survives."""
        files = {file for file, _ in sources_of(self._spec["_target_"]).files}
        for name, module in list(sys.modules.items()):
            if Path(vars(module).get("__file__") or "").resolve() in files:
                del sys.modules[name]
        close_sessions()
        self.method = build_method(self._spec, self._name)

    def outputs(self, fit: Fit, times: np.ndarray | None = None) -> np.ndarray:
        """The curves, stacked on their band if there is one that can be used."""
        times = self.times if times is None else times
        has_band = fit.has_band() and not self.is_reversed
        return np.array([fit.curves(times), *(fit.band(times) if has_band else ())])

    @cached_property
    def is_reversed(self) -> bool:
        try:
            self.first.band(self.times)
        except Reversed:
            return True
        return False

    @cached_property
    def depends_on_grid(self) -> bool:
        return depends_on_grid(self.first)

    @cached_property
    def first(self) -> Fit:
        return self.fit()

    @cached_property
    def curves(self) -> np.ndarray:
        return self.outputs(self.first)

    @cached_property
    def _allowance(self) -> float:
        """A method that draws random numbers may draw others when the data are rearranged."""
        return max(_TOLERANCE, 3 * self._distance(self.outputs(self.fit(seed=1))))

    def _distance(self, other: np.ndarray) -> float:
        return float(np.sqrt(np.mean((other - self.curves) ** 2)) / self.frame["value"].std())

    def require_same(self, other: np.ndarray, cause: str, cure: str) -> None:
        if not (distance := self._distance(other)) <= self._allowance:
            raise Fault(
                f"{cause}, its results moved by {distance:.2g} of the response's SD. {cure}"
            )


def _shapes(bench: _Bench) -> None:
    for times in (bench.times, bench.times[:2]):
        with suppress(NotFinite, Reversed):  # these have checks of their own
            bench.first.curves(times)
            if bench.first.has_band():
                bench.first.band(times)
            if "mean" in bench.first.estimates:
                bench.first.mean(times)


def _finite(bench: _Bench) -> None:
    whole_range = np.linspace(bench.frame["time"].min(), bench.frame["time"].max(), 50)
    try:
        bench.outputs(bench.first, whole_range)
    except NotFinite:
        raise Fault(
            "some of its values are NaN or infinite. A study asks for every curve over the whole "
            "range of times, also beyond a subject's own."
        ) from None


def _repeatable(bench: _Bench) -> None:
    if not np.allclose(bench.outputs(bench.fit()), bench.curves, rtol=1e-9, atol=0):
        raise Fault(
            "two fits to the same data differ, so it has unseeded randomness or keeps state. Take "
            "an argument rng, and draw only from that."
        )


def _asked_again(bench: _Bench) -> None:
    if not np.allclose(bench.outputs(bench.first), bench.curves, rtol=1e-9, atol=0):
        raise Fault(
            "one fit gave two answers to the same question, so its scores would depend on the "
            "order of the metrics. Change nothing in curves or band, and draw only from rng."
        )


def _as_many_times_as_subjects(bench: _Bench) -> None:
    """As many times as subjects, where an array that is used the wrong way round raises nothing."""
    size = len(bench.data.subjects)
    fine = bench.inner_times(2 * size - 1)
    change = bench.outputs(bench.first, fine[::2]) - bench.outputs(bench.first, fine)[..., ::2]
    if not bench.depends_on_grid and change.std() > _TOLERANCE * bench.frame["value"].std():
        raise Fault(
            f"with {size} subjects and as many times, it gives other values than with more times"
        )


def _uneven_times(bench: _Bench) -> None:
    if bench.depends_on_grid:
        raise Caution(
            "its value at one time depends on which others are asked for. A study asks for "
            "n_times even steps, but fit also asks at uneven times, for residuals and derivatives."
        )


def _keeps_nothing(bench: _Bench) -> None:
    other = bench.frame.assign(
        value=bench.frame["value"] * (2 - (bench.data.subject + 1) / len(bench.data.subjects))
    )
    used = bench.outputs(bench.fit(other))
    bench.load_again()
    if not np.allclose(bench.outputs(bench.fit(other)), used, rtol=1e-9, atol=0):
        raise Fault(
            "a fit after others differs from the same fit made first. Keep nothing in a global "
            "variable, a class or a default argument, and seed any draw that is made on import."
        )


def _row_order(bench: _Bench) -> None:
    order = np.random.default_rng(0).permutation(len(bench.frame))
    shuffled = replace(Observations.read(bench.frame), row_order=order)
    cure = "Sort the subjects by label, and each subject's rows by time, before relying on order."
    bench.require_same(bench.outputs(bench.fit(shuffled)), "with the rows shuffled", cure)


def _labels(bench: _Bench) -> None:
    order = np.random.default_rng(0).permutation(len(bench.data.subjects))
    cure = "Row i of the result must belong to the i-th label in sorted order."
    # Neither the numbers nor the words are in the order that they would have as the other kind.
    for labels in (7 * order + 3, np.array([f"id {number}" for number in order])):
        fit = bench.fit(bench.frame.assign(subject=labels[bench.data.subject]))
        rows = np.argsort(np.argsort(labels))
        bench.require_same(bench.outputs(fit)[:, rows], "with the subjects renamed", cure)


def _time_units(bench: _Bench) -> None:
    truths = {
        name: (lambda t, truth=truth: truth((t - 30) / 12)) if callable(truth) else truth
        for name, truth in bench.dataset.truths.items()
    }
    fit = bench.fit(bench.frame.assign(time=12 * bench.frame["time"] + 30), truths)
    cure = "It assumes a range or a unit of time: scale the times by their range first."
    cause = "with times from {:g} to {:g}".format(*(12 * np.array(bench.span) + 30))
    bench.require_same(bench.outputs(fit, 12 * bench.times + 30), cause, cure)


def _response_units(bench: _Bench) -> None:
    truths = dict(bench.dataset.truths)
    for name in truths.keys() & {"curves", "mean", "loadings"}:
        truths[name] = lambda t, truth=truths[name]: 100 * truth(t)
    if "sigma" in truths:
        truths["sigma"] *= 100
    scaled = 100 * bench.frame.filter(["value", *LIMITS])
    fit = bench.fit(bench.frame.assign(**scaled), truths)
    cure = "It assumes a unit of response: scale the values by their SD first."
    bench.require_same(bench.outputs(fit) / 100, "with values 100 times as large", cure)


def _error_falls(bench: _Bench) -> None:
    if not bench.is_default:
        raise Skip("it needs data of two sizes: run a study of this scenario instead")

    def error(dataset: Dataset) -> float:
        estimate = bench.fit(dataset.observations, dataset.truths).curves(bench.times)
        return float(np.sqrt(np.median((estimate - dataset.truths["curves"](bench.times)) ** 2)))

    def typical_error(n_subjects: int, n_obs: int) -> float:
        process = RandomIntercept(
            n_subjects=n_subjects, n_obs=n_obs, sigma=0.5, sigma_u=1, intercept=8, slope=1
        )
        errors = [error(process.simulate(np.random.default_rng(seed))) for seed in range(3)]
        return float(np.median(errors))

    little = typical_error(n_subjects=20, n_obs=6)
    much = typical_error(n_subjects=40, n_obs=36)
    if not much < 0.9 * little:
        raise Fault(
            f"on parallel lines its typical error is {little:.2g} with 120 observations and "
            f"{much:.2g} with 1,440. Does each row follow its own subject's data?"
        )


def _bands(bench: _Bench) -> None:
    if not bench.first.has_band():
        raise Skip("it gives none")
    if bench.is_reversed:
        raise Fault("a lower bound lies above its upper bound")
    estimate, lower, upper = bench.curves
    inner_lower, inner_upper = bench.first.band(bench.times, 0.5)
    joint_lower, joint_upper = bench.first.band(bench.times, simultaneous=True)
    slack = 1e-9
    width = np.mean(upper - lower)
    is_missed = (estimate < lower - slack) | (estimate > upper + slack)
    if np.mean(is_missed) > 0.05:
        raise Fault("the 95% band often misses its own estimate")
    if (inner_lower < lower - slack).any() or (inner_upper > upper + slack).any():
        raise Fault("the 50% band is not inside the 95% band")
    if np.mean(inner_upper - inner_lower) >= width:
        raise Fault("the 50% band is as wide as the 95% band: use level")
    if np.mean(joint_upper - joint_lower) < width - slack:
        raise Fault("the simultaneous band is narrower than the pointwise")


_CHECKS = [
    Check("shapes", _shapes, is_basic=True),
    Check("finite values", _finite, is_basic=True),
    Check("repeatability", _repeatable, is_basic=True),
    Check("row order", _row_order),
    Check("subject labels", _labels),
    Check("time units", _time_units),
    Check("response units", _response_units),
    Check("error falls with more data", _error_falls),
    Check("ordered bands", _bands),
    Check("as many times as subjects", _as_many_times_as_subjects),
    Check("uneven times", _uneven_times),
    Check("asking twice", _asked_again),
    Check("no kept state", _keeps_nothing),
]
