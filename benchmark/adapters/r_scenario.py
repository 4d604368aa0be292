"""An R function as a scenario."""

from functools import partial
from inspect import Parameter
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from methods.adapters.r.frames import from_r, whole_if_so
from methods.adapters.r.messages import as_r
from methods.adapters.r.session import session_for
from scenarios import Dataset

_NUMBER = "number."


class RScenario:
    """A scenario written in R: the last function that a file defines. Name it as `FILE.R`.

    The function's arguments are the factors. It draws with R's own generator, which is seeded for
    it, and returns a list. `data` is a data frame with the columns subject, time and value. The
    other entries are truths, as in `scenarios.Dataset`: functions of times such as `curves`, or
    single numbers such as `sigma`. `span` may give the first and the last time to score. If all
    the truths are numbers, `data` may have any columns.

    Args:
        file: The R file's path.
        **factors: Arguments of the R function.

    Raises:
        ValueError: If R cannot load the file, or its function does not take these factors.
    """

    FILE_SETTINGS = ("file",)

    def __init__(self, file: str, **factors: Any) -> None:
        self._session, self._given = session_for(file), factors
        known = self.settings_in(file)
        for name in factors.keys() - known.keys():
            raise ValueError(
                f"{file} has no factor '{name}'. It has: {', '.join(known) or 'none'}."
            )
        for name, parameter in known.items():
            if parameter.default is Parameter.empty and name not in factors:
                raise ValueError(f"{file} needs a value for {name}, as in {name}=10")

    @staticmethod
    def settings_in(file: str) -> dict[str, Parameter]:
        return session_for(file).parameters()

    def fingerprint(self) -> str:
        """Digests of the file and of what it loads, so that an edit makes stored results stale."""
        return self._session.fingerprint

    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of the seed that R is given.

        Returns:
            The observations, and the truths that the R function returned.
        """
        request = {
            "token": uuid4().hex,
            "seed": rng.integers(2**31 - 1),
            "factors": as_r(self._given),
        }
        answer = self._session.call(request)
        truths: dict[str, Any] = {
            name.removeprefix(_NUMBER): whole_if_so(values).item()
            for name, values in answer.items()
            if name.startswith(_NUMBER)
        }
        truths |= {
            str(name): partial(self._truth, request, str(name)) for name in answer["functions"]
        }
        frame = from_r(answer)
        if {"subject", "time", "value"} <= set(frame):
            frame = frame.astype({"time": float, "value": float}, errors="ignore")
        span = tuple(answer["span"].tolist()) if "span" in answer else None
        return Dataset(frame, truths, span)

    def _truth(self, request: dict[str, Any], name: str, times: np.ndarray) -> Any:
        answer = self._session.call(request | {"truth": name, "times": np.asarray(times, float)})
        if "rows.truth" in answer and name.endswith(("curves", "derivatives", "observations")):
            return pd.DataFrame(answer["truth"], answer["rows.truth"])
        return answer["truth"]
