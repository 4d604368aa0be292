"""A study's data sets as CSV files, for other software."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from benchmark.adapters.imported import dataset_name
from benchmark.common.isolation import keeping_globals
from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.reporting.generated_files import GeneratedFiles
from benchmark.running.replicate import Replicate

_FILES = ("datasets.csv", "data.csv", "times.csv")


def export(study: Study, folder: Path) -> str:
    """Write every data set that the study would fit, and none of their truths."""
    if (folder / "records").exists() or (folder / "fit.npz").exists():
        raise UserError(f"{folder} holds results: export to a folder of its own")
    folder.mkdir(parents=True, exist_ok=True)
    with keeping_globals(), GeneratedFiles(folder) as out, ExitStack() as stack:
        # The first data set of each design shows which covariates there are.
        firsts = [Replicate(study, design, 1) for design in study.designs]
        for first in firsts:
            first.simulation.require_repeatable()
        columns = list(dict.fromkeys(c for first in firsts for c in first.data.to_frame()))
        streams = [
            stack.enter_context(out.claim(name).open("w", encoding="utf-8")) for name in _FILES
        ]
        for count, tables in enumerate(_tables(study, columns), 1):
            for stream, table in zip(streams, tables, strict=True):
                table.to_csv(stream, index=False, header=count == 1, lineterminator="\n")
    return (
        f"Wrote {count:,} data sets to {folder}: {', '.join(_FILES)}.\n"
        "Fit each dataset in data.csv, "
        "and evaluate every subject's curve at its times in times.csv. Save the columns dataset, "
        "subject, time and estimate as curves.csv, and add curves.csv to the same study's methods."
    )


def _tables(study: Study, columns: list[str]) -> Iterator[list[pd.DataFrame]]:
    if "dataset" in (*columns, *study.factors):
        raise UserError(
            "the export needs the name dataset for itself: rename that column or factor"
        )
    for i, design in enumerate(study.designs):
        for number in range(1, study.shape[1] + 1):
            replicate = Replicate(study, design, number)
            dataset, times = replicate.dataset, replicate.times
            if "curves" in dataset.spans:
                times = np.linspace(*dataset.spans["curves"], len(times))
            if dataset.held_out is not None:
                times = np.union1d(times, dataset.held_out["time"])
            tables = [
                study.design_frame.iloc[[i], :-1].assign(replicate=number),
                replicate.data.to_frame().reindex(columns=columns),
                pd.DataFrame({"time": times}),
            ]
            for table in tables:
                table.insert(0, "dataset", dataset_name(replicate.data))
            yield tables
