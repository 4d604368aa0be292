"""Refusing impossible factors."""

from collections.abc import Collection
from math import inf, isfinite
from numbers import Integral, Real


def require_number(
    scenario: object, name: str, low: float = -inf, high: float = inf, whole: bool = False
) -> None:
    """Refuse a factor that is not a finite number from `low` to `high`, inclusive."""
    value = getattr(scenario, name)
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and isfinite(value) and low <= value <= high):
        if low == -inf:
            bounds = ""
        elif high < inf:
            bounds = f" from {low} to {high}"
        else:
            bounds = f" of at least {low}"
        kind = "whole number" if whole else "number"
        raise ValueError(f"{name} must be a {kind}{bounds}, not {value!r}")


def require_choice(scenario: object, name: str, choices: Collection[str]) -> None:
    value = getattr(scenario, name)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
