"""An R function as a method."""

import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from inspect import Parameter
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from methods.adapters.outside import ABSENT, Part, as_fit, banded
from methods.adapters.r.frames import to_r
from methods.adapters.r.messages import as_r
from methods.adapters.r.session import RError, session_for
from methods.core.abilities import Abilities
from methods.core.estimates import Estimate
from methods.core.fit import Fit
from methods.core.method import Method
from methods.core.observations import Observations
from methods.core.tidy import as_entries
from methods.numerics.arrays import Array

_EXAMPLES = Path(__file__).with_name("examples")
_PARTS = {
    *("curves", "lower", "upper", "band", "mean", "summary", "predict", "p_value", "terms"),
    *("covariance", "eigenfunctions", "eigenvalues", "noise_variance"),
}
_CLOSURE = r"\bcurves\s*(=|<-)\s*(function|\\)"
_MORE = r"\b(covariance|eigenfunctions|noise_variance|band|p_value|terms)[\"'\]]*\s*(=|<-)"
_NO_CURVES = r"\bp_value\b|\btidy\b|\bestimate\s*="
_LEVEL = 0.95  # asked for along with the curves, in the hope that no second call is needed


class RMethod(Method):
    """A method written in R: the last function that a file defines.

    The function takes `(data, times)` and any further settings. It returns a matrix (subjects,
    times), or a list with `curves` and optionally `mean` and `summary`. If it takes `level`, the
    list also has the band's `lower` and `upper`.

    Or it takes only `data` and its settings, and returns a list of functions, so that one fit
    serves every request: `curves(times)`, and optionally `band(times, level)`, `mean(times)` and
    `predict(data)`. Either list may have a `covariance`, or `eigenfunctions` with `eigenvalues`,
    and a `noise_variance`. Either may also have a `p_value`, or several named by covariate. A test
    with no curves takes only `data` and its settings, and returns `list(p_value = …)`.

    A method that estimates numbers takes the same, and returns a data frame with the columns `term`
    and `estimate`, as broom's `tidy` does. Beside curves, that frame is the list's `terms`.

    Args:
        file: The R file's path, or "examples:NAME.R" for one that comes with curvebench.
        **settings: Further arguments of the R function.

    Raises:
        ValueError: If R cannot load the file, or its function does not take these arguments.
    """

    DECLARED = Abilities(is_outside=True)

    def __init__(self, file: str, **settings: Any) -> None:
        if str(file).startswith("examples:"):
            file = str(_EXAMPLES / file.partition(":")[2])
        self._session = session_for(file)
        self.file = Path(file).expanduser().resolve()
        self.settings = settings
        arguments = self._session.arguments
        needed = 1 + self._takes_times
        if len(arguments) < needed or "..." in arguments[:needed]:
            raise ValueError(
                f"the last function in {file} must take (data, times), or take data and return "
                "functions, a table of terms or list(p_value = )"
            )
        own = arguments[needed:]
        for name in settings:
            if name == "level" or (name not in own and "..." not in arguments):
                known = ", ".join(other for other in own if other != "level")
                raise ValueError(f"{file} has no setting '{name}'. It has: {known or 'none'}.")

    @classmethod
    def settings_in(cls, file: str) -> dict[str, Parameter]:
        """The settings that the function in this file takes."""
        method = cls(file)
        given = [*method._session.arguments[: 1 + method._takes_times], "level"]
        return {
            name: each for name, each in method._session.parameters().items() if name not in given
        }

    @property
    def _takes_times(self) -> bool:
        """The second argument is the times, unless it has a default and curves is a function."""
        session = self._session
        is_test = re.search(_NO_CURVES, session.source) and "times" not in session.arguments
        if len(session.arguments) < 2 or (is_test and all(session.defaults[1:])):
            return False
        if session.arguments[1] == "times":
            return True
        is_optional = bool(session.defaults[1]) or session.arguments[1] == "..."
        return not (is_optional and re.search(_CLOSURE, session.source))

    @property
    def abilities(self) -> Abilities:
        tests = not self._takes_times
        return replace(super().abilities, predictions=self._may_predict, tests=tests)

    @property
    def _may_predict(self) -> bool:
        return bool(re.search(r"\bpredict[\"'\]]*\s*(=|<-)", self._session.source))

    def __repr__(self) -> str:
        return f"RMethod({str(self.file)!r}, {self.settings})"

    def fingerprint(self) -> str:
        return self._session.fingerprint

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        session = self._session
        request = _frame_request(data, "") | {"token": uuid4().hex}
        request |= {"seed": rng.integers(2**31 - 1), "takes_times": self._takes_times}
        summary = {"n_missing": data.n_missing} if data.n_missing else {}  # the first call adds
        results = _Results(self, request, summary)
        # What else it offers is known only from a call, which waits unless the code names more.
        offers: Collection[str] = ()
        if not self._takes_times or self._may_predict or re.search(_MORE, session.source):
            offers = results.offers(data.span)
            if "curves" not in offers:
                return as_fit(data.subjects, summary=summary)

        def predict(new: Observations) -> Estimate:
            more = _frame_request(new, "new.") | {"new_token": uuid4().hex}
            predicted = _Results(self, request | more, {})
            band = predicted.band(predicted.offers(data.span))
            return banded(partial(predicted.part, "curves"), band)

        def offered(name: str) -> Part:
            return partial(results.part, name) if name in offers else None

        return as_fit(
            data.subjects,
            partial(results.part, "curves"),
            band=results.band(offers),
            mean=lambda times: ABSENT if (found := results.part("mean", times)) is None else found,
            covariance=offered("covariance"),
            eigenfunctions=offered("eigenfunctions"),
            eigenvalues=results.eigenvalues,
            predict=predict if "predict" in offers else None,
            summary=summary,
        )


class _Results:
    """What the R function returns for one data set, or its `predict` for some new subjects."""

    def __init__(self, method: RMethod, request: dict[str, Any], summary: dict[str, Any]) -> None:
        self._method, self._request, self._summary = method, request, summary
        self._takes_level = "level" in method._session.arguments[1:]
        self._is_prediction = "new_token" in request
        self._answers: dict[tuple[bytes, float], dict[str, Any]] = {}
        self.eigenvalues: Array | None = None

    def offers(self, span: tuple[float, float]) -> list[str]:
        """The names in the list. The times are a study's default, so that no call is wasted."""
        return list(self._ask("offers", np.linspace(*span, 100), _LEVEL)["offers"])

    def band(self, offers: Collection[str]) -> Part:
        """Of the curves, if there is one."""

        def bounds(times: Array, level: float) -> tuple[Any, Any]:
            return self.part("lower", times, level), self.part("upper", times, level)

        has_bounds = self._takes_level and ("lower" in offers or not self._is_prediction)
        return bounds if has_bounds or "band" in offers else None

    def part(self, name: str, times: Array, level: float = _LEVEL) -> Any:
        """With any names of rows and columns that R gave it. None if there is no such part."""
        answer = self._ask(name, times, level)
        values, rows, columns = (answer.get(f"{part}{name}") for part in ("", "rows.", "columns."))
        if values is None:
            return None
        return pd.Series(values, columns) if name == "mean" else pd.DataFrame(values, rows, columns)

    def _ask(self, name: str, times: Array, level: float) -> dict[str, Any]:
        known = self._answers.get((times.tobytes(), level), {})
        if name in known or (known and name == "mean" and name not in known["offers"]):
            return known
        method = self._method
        settings = method.settings | {"level": level} if self._takes_level else method.settings
        wanted = ["lower", "upper"] if name == "lower" else [name]
        request = {"times": times, "level": level, "wanted": wanted, "settings": as_r(settings)}
        answer = known | method._session.call(self._request | request)
        offers = set(answer["offers"])
        has_bounds = {"lower", "upper"} <= offers or "band" in offers
        if self._takes_level and "curves" in offers and not (has_bounds or self._is_prediction):
            raise RError("a function that takes level must return curves, lower and upper")
        if not self._takes_level and offers & {"lower", "upper"}:
            warnings.warn(
                f"the band of {method.file.name} is not used, since its level is unknown: give "
                "the function an argument level",
                stacklevel=1,
            )
        if unknown := sorted(offers - _PARTS - {""}):
            warnings.warn(
                f"{method.file.name} returns {', '.join(unknown)}, which is not used. The names "
                f"that count are {', '.join(sorted(_PARTS))}.",
                stacklevel=1,
            )
        for each in (each for each in answer if each.startswith("summary.")):
            self._summary.setdefault(each.removeprefix("summary."), answer[each].item())
        if table := {key[6:]: answer[key] for key in answer if key.startswith("table.")}:
            for key, value in as_entries(pd.DataFrame(table)).items():
                self._summary.setdefault(key, value)
        self.eigenvalues = answer.get("eigenvalues")
        self._answers = dict(list(self._answers.items())[-1:]) | {(times.tobytes(), level): answer}
        return answer


def _frame_request(data: Observations, prefix: str) -> dict[str, Any]:
    if data.is_plain:
        return to_r(data.to_frame())
    position = data.subject if data.row_order is None else data.subject[data.row_order]
    request = to_r(data.to_frame().assign(subject=position + 1))
    request["labels"] = data.subjects.astype(str)
    return {prefix + key: part for key, part in request.items()}
