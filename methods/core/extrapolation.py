"""Times outside the range that a fit has seen, and whether to warn of them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from methods.numerics.arrays import Array

Span = tuple[float, float] | None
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


def lies_outside(times: Array, span: Span) -> Array:
    """For each time, whether it is beyond the span by more than rounding."""
    if span is None:
        return np.zeros(len(times), dtype=bool)
    rounding = 1e-9 * (span[1] - span[0])
    return (times < span[0] - rounding) | (times > span[1] + rounding)


def should_warn() -> bool:
    """False within `extrapolating`."""
    return _WARNS.get()


def beyond(span: Span) -> str:
    """Where such times lie, in words."""
    assert span is not None
    return f"outside the fitted times, {span[0]:g} to {span[1]:g}"


def warn_outside(what: str, span: Span, depth: int) -> None:
    """`depth` is the level of the stack that the warning should name."""
    text = f"{what} {beyond(span)}, where the data say nothing"
    warnings.warn(text, ExtrapolationWarning, stacklevel=depth)
