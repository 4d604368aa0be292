"""Refusals in plain words: of impossible settings, and of data that a method cannot fit."""

from collections.abc import Collection
from numbers import Integral, Real


class FitError(ValueError):
    """A method cannot fit these data, or a fit cannot give what was asked of it.

    The message names the cause.
    """


class LostSubjectWarning(UserWarning):
    """Most of a subject's values were set aside as outliers."""


class ConvergenceWarning(UserWarning):
    """A fit's iterations or Markov chains stopped before they had converged."""


class GroupWarning(UserWarning):
    """A comparison of groups may mislead."""


class FamilyWarning(UserWarning):
    """The values do not look like those of the family that is being fitted."""


def check_integer(name: str, value: object, minimum: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")


def check_between(name: str, value: object, low: float, high: float) -> None:
    """Require a number strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        raise ValueError(f"{name} must be a number above {low:g} and below {high:g}, not {value!r}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_names(name: str, value: object) -> None:
    if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
        raise ValueError(f"{name} must be a list of names, such as [age,sex], not {value!r}")
