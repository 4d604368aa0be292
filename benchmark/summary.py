"""From records to one row per cell, method and metric."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmark.errors import UserError
from benchmark.storage.run import StoredRun

_COLUMNS = ["cell", "method", "metric", "value", "mcse", "unstable", "n_ok", "n_failed"]


def summarise(run: StoredRun) -> pd.DataFrame:
    """The rows of summary.csv, with two more columns: `cell` and `unstable`.

    A metric that does not apply to a method, such as coverage without bands, has no row. A fit
    that has not run yet counts neither as a success nor as a failure.
    """
    design, rows = run.design, []
    names, present, failed = list(design.config["method"]), run.present, run.failed
    scores = {
        column: scores_of(run, column) for column in {m.column for m in design.metrics.values()}
    }
    with threadpool_limits(1):
        for i, cell in enumerate(design.cells):
            for j, method in enumerate(names):
                for name, metric in design.metrics.items():
                    needed = [
                        j,
                        *(names.index(base) for base in metric.baselines() if base in names),
                    ]
                    has_run = present[i][:, needed].all(axis=1)
                    by_method = dict(zip(names, scores[metric.column][i][has_run].T, strict=True))
                    lost = failed[i][:, needed][has_run].any(axis=1)
                    n_ok = int((~lost & ~np.isnan(by_method[method])).sum())
                    if not has_run.any() or (n_ok == 0 and not lost.all()):
                        continue
                    summary = metric.summarise(by_method[method], by_method)
                    if summary is not None:
                        rows.append((cell.key, method, name, *summary, n_ok, int(lost.sum())))
    return design.label(pd.DataFrame(rows, columns=_COLUMNS))


def scores_of(run: StoredRun, column: str) -> np.ndarray:
    """(cells, replicates, methods), with NaN where a fit failed, is missing or has no score."""
    if column not in run.records:
        return np.full(run.design.shape, np.nan)
    try:
        values = run.records[column].to_numpy(float, na_value=np.nan)
    except ValueError:
        raise UserError(f"a metric needs numbers, but some method gives {column} as text") from None
    return np.where(run.failed, np.nan, run.cube(values, np.nan))
