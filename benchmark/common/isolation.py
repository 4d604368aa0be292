"""Keeping what one scenario, method or metric does to the process from reaching another."""

import locale
import os
import random
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from methods import Fit, Method
from methods.core.fit import guarded
from methods.processes.system import read_time_zone


@dataclass(frozen=True)
class Ambient:
    """The settings of a process that users' code is apt to change."""

    warning_filters: list[Any]
    numpy_errors: Mapping[str, Any]
    folder: str
    variables: Mapping[Any, Any]  # of the environment, as the system has them
    locale: str

    @classmethod
    def now(cls) -> "Ambient":
        variables, language = _variables().copy(), locale.setlocale(locale.LC_ALL)
        return cls(list(warnings.filters), np.geterr(), os.getcwd(), variables, language)

    def apply(self) -> None:
        """Give this process these settings."""
        if warnings.filters != self.warning_filters:  # resetting makes old warnings repeat
            warnings.resetwarnings()
            cast(list[Any], warnings.filters).extend(self.warning_filters)
        np.seterr(**self.numpy_errors)
        os.chdir(self.folder)
        if _variables() != self.variables:
            wanted = {os.fsdecode(name): os.fsdecode(text) for name, text in self.variables.items()}
            for name in os.environ.keys() - wanted.keys():
                del os.environ[name]
            os.environ.update(wanted)
            read_time_zone()
        if locale.setlocale(locale.LC_ALL) != self.locale:
            locale.setlocale(locale.LC_ALL, self.locale)


def _variables() -> dict[Any, Any]:
    """What lies behind os.environ, which takes fifty times as long to copy or compare."""
    return cast(dict[Any, Any], vars(os.environ)["_data"])


@contextmanager
def contained(ambient: Ambient | None = None) -> Iterator[None]:
    """Run under these settings, if any are given, and undo every change to them afterwards."""
    before = Ambient.now()
    try:
        if ambient is not None:
            ambient.apply()
        yield
    finally:
        before.apply()


def seed_globals(seed: int) -> None:
    """Seed the generators that code uses when it is given none: NumPy's and Python's."""
    np.random.seed([(seed >> shift) % 2**32 for shift in (0, 32, 64, 96)])  # noqa: NPY002
    random.seed(seed)


@contextmanager
def keeping_globals() -> Iterator[None]:
    """Leave the global generators as they were, for work that is done in a caller's process."""
    numpys, pythons = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


def isolated_fit(
    method: Method,
    data: Any,
    seed: int,
    oracle: Mapping[str, Any] | None = None,
    around: Callable[[], AbstractContextManager[Any]] = nullcontext,
) -> Fit:
    """A fit whose answers depend on `seed` alone, and not on what else was asked of it before.

    Every call of the method's code runs within `around`.
    """
    rng = np.random.default_rng(seed)
    with around():
        seed_globals(2 * seed)
        fit = method.fit(data, rng=rng, oracle=oracle)
    state = rng.bit_generator.state

    @contextmanager
    def guard() -> Iterator[None]:
        with around():
            seed_globals(2 * seed + 1)
            rng.bit_generator.state = state
            yield

    return guarded(fit, guard)
