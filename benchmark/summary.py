"""From records to one row per cell, method and metric."""

import numpy as np
import pandas as pd

from benchmark.design import Design

_COLUMNS = ["cell", "method", "metric", "value", "mcse", "unstable", "n_ok", "n_failed"]


def summarise(records: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The rows of summary.csv, with two more columns: `cell` and `unstable`.

    A metric that does not apply to a method, such as coverage without bands, has no row.
    """
    names = list(design.config["method"])
    shape = (len(design.cells), design.config["replicates"], len(names))
    order = pd.MultiIndex.from_product(
        [[c.key for c in design.cells], range(1, shape[1] + 1), names]
    )
    columns = list({"failed", *(metric.column for metric in design.metrics.values())})
    cube = records.set_index(["cell", "replicate", "method"]).loc[order].reindex(columns=columns)
    failed = cube["failed"].to_numpy(dtype=bool).reshape(shape)
    scores = {
        column: np.where(
            failed, np.nan, cube[column].to_numpy(float, na_value=np.nan).reshape(shape)
        )
        for column in columns
    }

    rows = []
    for i, cell in enumerate(design.cells):
        for j, method in enumerate(names):
            for name, metric in design.metrics.items():
                by_method = dict(zip(names, scores[metric.column][i].T, strict=True))
                needed = [j, *(names.index(base) for base in metric.baselines() if base in names)]
                lost = failed[i][:, needed].any(axis=1)
                n_ok, n_failed = int((~lost & ~np.isnan(by_method[method])).sum()), int(lost.sum())
                if n_ok == 0 and n_failed < shape[1]:
                    continue
                summary = metric.summarise(by_method[method], by_method)
                if summary is not None:
                    rows.append((cell.key, method, name, *summary, n_ok, n_failed))
    return design.label(pd.DataFrame(rows, columns=_COLUMNS))
