"""Errors that a user can mend, which the command line prints without a traceback."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral


class UserError(ValueError):
    """A request cannot be carried out, for a reason that you can mend.

    The message names the cause and the cure. The command line prints it without a traceback, and
    exits with status 2.
    """


def unknown(kind: str, name: object, choices: Iterable[str]) -> UserError:
    """An error that offers the nearest of `choices`, or else lists them."""
    by_lower = {choice.lower(): choice for choice in choices}
    typed = str(name).lower()
    variants = [by_lower[each] for each in by_lower if each.startswith(f"{typed}-")]
    if variants and typed not in by_lower:
        return UserError(f"unknown {kind} '{name}'. Choose from: {', '.join(variants)}.")
    nearest = get_close_matches(typed, by_lower, n=1, cutoff=0.75)
    if not nearest and len(typed) > 2:  # it may be short for one, or have its letters swapped
        nearest = [c for c in by_lower if c.startswith(typed) or sorted(c) == sorted(typed)]
    if nearest:
        cure = f"Did you mean '{by_lower[nearest[0]]}'?"
    else:
        cure = f"Choose from: {', '.join(by_lower.values())}." if by_lower else "There are none."
    return UserError(f"unknown {kind} '{name}'. {cure}")


def require_known(kind: str, names: Iterable[object], choices: Collection[str]) -> None:
    """Refuse the first of `names` that is not among `choices`."""
    for name in names:
        if not isinstance(name, str) or name not in choices:
            raise unknown(kind, name, choices)


def require_integer(name: str, value: object, low: int, high: int) -> None:
    """Refuse anything but a whole number from `low` to `high`, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise UserError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")


def require_jobs(jobs: object) -> None:
    """None and -1 stand for every CPU."""
    if jobs not in (None, -1):
        try:
            require_integer("jobs", jobs, 1, 1024)
        except UserError as error:
            raise UserError(f"{error}. For every CPU, use -1.") from None


def describe(error: BaseException) -> str:
    """One line that says what went wrong."""
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")
