"""Running every replicate of a design, on one or more processes."""

import sys
from collections.abc import Mapping
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from joblib.externals.loky import BrokenProcessPool, get_reusable_executor
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmark.design import Cell, Design
from benchmark.errors import UserError
from benchmark.trial import Replicate

_BATCH = 5  # replicates in one task


def execute(design: Design, jobs: int, progress: bool) -> pd.DataFrame:
    """The records: a row per cell, replicate and method, in that order."""
    numbers = range(1, design.config["replicates"] + 1)
    # Going round the cells keeps the estimate of the time remaining honest.
    tasks = [
        (cell, numbers[start : start + _BATCH])
        for start in range(0, len(numbers), _BATCH)
        for cell in design.cells
    ]
    jobs = min(jobs, len(tasks))
    rows: dict[str, list[dict[str, Any]]] = {cell.key: [] for cell in design.cells}
    bar = tqdm(
        total=len(design.cells) * len(numbers),
        desc=design.config["study"],
        unit=" data sets",
        smoothing=0.02,
        mininterval=0.2 if sys.stderr.isatty() else 10,
        disable=not progress,
    )
    try:
        parallel = Parallel(jobs, backend="loky", return_as="generator", batch_size=1)
        batches = parallel(delayed(run_batch)(design.config, *task) for task in tasks)
        for batch, (cell, done) in zip(batches, tasks, strict=True):
            rows[cell.key] += batch
            bar.update(len(done))
    except BrokenProcessPool as error:
        raise UserError(
            "a worker process died: a method crashed or ran out of memory. Run the methods one at "
            "a time to find which."
        ) from error
    finally:
        bar.close()
        if jobs > 1:  # an idle worker would serve the next run with the user's old code
            get_reusable_executor(reuse=True).shutdown(wait=True, kill_workers=True)
    return _as_records(design, [row for cell in rows.values() for row in cell])


def run_batch(config: Mapping[str, Any], cell: Cell, numbers: range) -> list[dict[str, Any]]:
    design = Design(config)
    names = list(design.methods)  # imports their libraries, which the limit must find loaded
    with threadpool_limits(1):  # also with one job: threads can change the last digits
        replicates = (Replicate(design, cell, number) for number in numbers)
        return [replicate.record(name) for replicate in replicates for name in names]


def _as_records(design: Design, rows: list[dict[str, Any]]) -> pd.DataFrame:
    records = design.label(pd.DataFrame(rows))
    for column in records.columns[records.dtypes == "object"]:
        # Flags with gaps, or a name that two methods use for different kinds of value.
        is_flag = pd.api.types.infer_dtype(records[column]) == "boolean"
        records[column] = records[column].astype("boolean" if is_flag else "string")
    return records
