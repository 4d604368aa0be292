"""Running a list of checks, and saying how each went."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from benchmark.common.isolation import keeping_globals
from benchmark.errors import UserError, describe
from methods.core.answers import AnswerError
from methods.core.extrapolation import extrapolating


class Fault(Exception):
    """What a check found, in plain words."""


class Caution(Exception):
    """Something that a study can bear, but that its author should know."""


class Skip(Exception):
    """Why a check does not apply."""


class Check(NamedTuple):
    """One named test. Its function returns if it passes, or raises Fault, Caution or Skip."""

    name: str
    run: Callable[[Any], None]
    is_basic: bool = False  # if it fails, the later checks would say nothing


@dataclass(frozen=True)
class Verdict:
    """How one check went, which prints as a line."""

    name: str
    outcome: str  # passed, FAILED, caution or skipped
    reason: str = ""

    def __str__(self) -> str:
        line = f"{self.outcome:<8}{self.name}"
        return f"{line}: {self.reason}" if self.reason else line


def verdicts(checks: Sequence[Check], bench: Any) -> Iterator[Verdict]:
    """Run the checks one at a time, so that a hang or a crash shows which check met it."""
    is_usable = True
    for check in checks:
        if not is_usable:
            yield Verdict(check.name, "skipped", "mend the fault above first")
            continue
        verdict = _verdict(check, bench)
        is_usable = not (check.is_basic and verdict.outcome == "FAILED")
        yield verdict


def _verdict(check: Check, bench: Any) -> Verdict:
    try:
        with threadpool_limits(1), keeping_globals(), extrapolating():
            check.run(bench)
    except Skip as reason:
        return Verdict(check.name, "skipped", str(reason))
    except Caution as reason:
        return Verdict(check.name, "caution", str(reason))
    except (Fault, AnswerError, UserError) as reason:
        return Verdict(check.name, "FAILED", str(reason))
    except (Exception, SystemExit) as error:
        return Verdict(check.name, "FAILED", f"it raised {describe(error)}")
    return Verdict(check.name, "passed")
