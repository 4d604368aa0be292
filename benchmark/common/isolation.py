"""Keeping what one scenario, method or metric does to the process from reaching another."""

import os
import random
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from methods import Fit, Method


@dataclass(frozen=True)
class Ambient:
    """The settings of a process that users' code is apt to change."""

    warning_filters: list[Any]
    numpy_errors: Mapping[str, Any]
    folder: str

    @classmethod
    def now(cls) -> "Ambient":
        return cls(list(warnings.filters), np.geterr(), os.getcwd())

    def apply(self) -> None:
        """Give this process these settings."""
        if warnings.filters != self.warning_filters:  # resetting makes old warnings repeat
            warnings.resetwarnings()
            cast(list[Any], warnings.filters).extend(self.warning_filters)
        np.seterr(**self.numpy_errors)
        os.chdir(self.folder)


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

    return replace(fit, _guard=guard)
