"""Fitting one method to a user's data, with a short message for whatever goes wrong."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from benchmark.common.isolation import contained, isolated_fit
from benchmark.errors import UserError, describe
from methods import Fit, FitError, Method
from methods.core.answers import AnswerError
from methods.core.observations import Observations


def explained_fit(
    name: str,
    method: Method,
    data: Observations,
    times: np.ndarray,
    seed: int,
    takes_terms: bool = False,
) -> Fit:
    """Whatever the method's code raises, now or when it is asked later, becomes a message."""

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            with contained():
                yield
        except AnswerError as error:
            raise UserError(f"{name}: {error}. Try 'python -m benchmark check {name}'.") from error
        except FitError as error:
            raise UserError(f"{name} cannot fit these data: {error}") from error
        except UserError:
            raise
        except (Exception, SystemExit) as error:
            raise UserError(
                f"{name} failed with {describe(error)}. Try 'python -m benchmark check {name}'."
            ) from error

    fit = isolated_fit(method, data, seed, around=explained)
    if "curves" not in fit.estimates:
        if takes_terms and not fit.terms.empty:
            return fit
        raise UserError(
            f"{name} gives a test or a table, but no curves: compare it in a study, or fit another"
        )
    fit.curves(times)  # R fits, and fills the summary, only now
    return fit
