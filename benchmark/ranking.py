"""The methods in order, over all the cells of a run."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from benchmark.paired import pooled_ratio

if TYPE_CHECKING:
    from benchmark.exhibit import Findings

_COLUMNS = ["metric", "method", "n_cells", "mean_rank", "n_best", "n_failed", "against"]
_COLUMNS += ["ratio", "ratio_lower", "ratio_upper", "n_better", "n_worse"]


def rank(findings: "Findings") -> pd.DataFrame:
    """For each metric that says what is best. Oracles are listed last, and take no rank.

    A method that failed on over a tenth of a cell's data sets comes last there, since the rest may
    be the easy ones.
    """
    config, oracles = findings.design.config, findings.manifest["oracles"]
    rows: list[dict[str, Any]] = []
    for name, metric in findings.design.metrics.items():
        own = findings.summary[findings.summary["metric"] == name]
        loss = metric.loss(own["value"].to_numpy(float), config["level"])
        if loss is None or metric.baselines() or own.empty:
            continue
        is_unreliable = (9 * own["n_failed"] > own["n_ok"]) & (metric.column != "failed")
        own = own.assign(loss=np.where(np.isnan(loss) | is_unreliable, np.inf, loss))
        own["loss"] = own["loss"].mask(own["method"].isin(oracles))
        by_cell = own.groupby("cell")["loss"]
        own["rank"] = by_cell.rank()
        own["is_best"] = (own["loss"] == by_cell.transform("min")) & np.isfinite(own["loss"])
        pairs = findings.comparisons[findings.comparisons["metric"] == name]
        block = []
        for method, cells in own.groupby("method", sort=False):
            row = {"metric": name, "method": method, "n_cells": len(cells)}
            row |= {"mean_rank": cells["rank"].mean(), "n_best": int(cells["is_best"].sum())}
            row["n_failed"] = int(cells["n_failed"].sum())
            if len(paired := pairs[pairs["method"] == method]):
                row |= dict(
                    zip(_COLUMNS[6:10], [findings.reference, *pooled_ratio(paired)], strict=True)
                )
                row |= {f"n_{v}": int((paired["verdict"] == v).sum()) for v in ("better", "worse")}
            block.append(row)
        rows += sorted(block, key=lambda row: np.nan_to_num(row["mean_rank"], nan=np.inf))
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"n_better": "Int64", "n_worse": "Int64"})
