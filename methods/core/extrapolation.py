"""Times outside the range that a fit has seen, and whether to warn of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from methods.numerics.arrays import Array

_WARNS = ContextVar("warns of extrapolation", default=True)


class ExtrapolationWarning(UserWarning):
    """A fit was asked about times outside the range that it was fitted to."""


@contextmanager
def extrapolating() -> Iterator[None]:
    """For callers that leave the fitted range on purpose, or say so in their own words."""
    token = _WARNS.set(False)
    try:
        yield
    finally:
        _WARNS.reset(token)


def lies_outside(times: Array, span: tuple[float, float] | None) -> Array:
    """For each time, whether it is beyond the span by more than rounding."""
    if span is None:
        return np.zeros(len(times), dtype=bool)
    rounding = 1e-9 * (span[1] - span[0])
    return (times < span[0] - rounding) | (times > span[1] + rounding)


def should_warn() -> bool:
    """False within `extrapolating`."""
    return _WARNS.get()
