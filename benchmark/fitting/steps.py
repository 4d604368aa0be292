"""The two steps behind an analysis: reading what was asked for, and fitting one method to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from benchmark.common.isolation import contained, isolated_fit
from benchmark.errors import UserError, describe
from benchmark.fitting.request import Request
from benchmark.reading.datasets import load_dataset
from benchmark.reading.reader import Reading, interpret, read
from methods import Fit, FitError, Method
from methods.core.answers import AnswerError
from methods.core.observations import Observations


def reading_for(request: Request) -> Reading:
    """The file or data set, with an account of any sampling and transform."""
    keys = request.keys
    if request.file is not None:
        reading = read(request.file, request.options, request.spell)
    else:
        reading = interpret(
            load_dataset(keys["dataset"], keys["data_dir"]), request.options, keys["dataset"]
        )
    frame, places = reading.frame, reading.places
    account = list(reading.account)
    if keys["sample"] is not None:
        labels = np.unique(frame["subject"])
        if keys["sample"] > len(labels):
            raise UserError(
                f"sample is {keys['sample']}, but there are only {len(labels)} subjects"
            )
        chosen = np.random.default_rng(keys["seed"]).choice(labels, keys["sample"], replace=False)
        is_chosen = frame["subject"].isin(chosen).to_numpy()
        frame, places = frame[is_chosen], places[is_chosen]
        account.append(
            f"Drew {keys['sample']} of those subjects at random, with seed {keys['seed']}."
        )
    if keys["transform"] is not None:
        account.append(
            f"The {keys['transform']} of the response is fitted. Curves are given in its own "
            "units, where they and the mean curve are medians. sigma, coefficients and the "
            f"residuals' diagnostics stay on the {keys['transform']} scale."
        )
    time_name, value_name = keys["axes"] or (reading.time_name, reading.value_name)
    return replace(
        reading,
        frame=frame,
        account=account,
        places=places,
        time_name=time_name,
        value_name=value_name,
    )


def explained_fit(
    name: str, method: Method, data: Observations, times: np.ndarray, seed: int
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
        raise UserError(f"{name} gives a test but no curves: compare it in a study, or fit another")
    fit.curves(times)  # R fits, and fills the summary, only now
    return fit
