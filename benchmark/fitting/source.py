"""The data that `fit` was asked for: a file or a paper's data set, or a sample of its subjects."""

from dataclasses import replace

import numpy as np

from benchmark.errors import UserError
from benchmark.fitting.request import Request
from benchmark.reading.datasets import load_dataset
from benchmark.reading.reader import Reading, interpret, read
from methods.core.clusters import drawn_subjects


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
        rng, manner = np.random.default_rng(keys["seed"]), "at random"
        if keys["cluster"] is None:
            chosen = rng.choice(labels, keys["sample"], replace=False)
        else:
            chosen = drawn_subjects(frame, keys["sample"], str(keys["cluster"]), rng)
            manner += " in whole clusters"
        is_chosen = frame["subject"].isin(chosen).to_numpy()
        frame, places = frame[is_chosen], places[is_chosen]
        account.append(f"Drew {len(chosen)} of those subjects {manner}, with seed {keys['seed']}.")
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
