"""The methods in order, over all the designs of a run."""

from collections.abc import Collection, Iterable
from math import inf, isnan, nan
from typing import Any

import pandas as pd

from benchmark.analysis.paired import pooled_ratio

_COLUMNS = ["metric", "method", "n_cells", "mean_rank", "n_best", "n_failed", "against"]
_COLUMNS += ["ratio", "ratio_lower", "ratio_upper", "n_better", "n_worse"]
_COLUMNS += ["n_ranked", "n_tied"]


def rank(
    standings: pd.DataFrame,
    comparisons: pd.DataFrame,
    metrics: Iterable[str],
    oracles: Collection[str],
) -> pd.DataFrame:
    """For each metric that says what is best, by the rule in benchmark.analysis.best.

    Mean ranks can be compared only over the same designs, so a method has one only if it was ranked
    in every design where any was. Those without follow, and oracles come last.
    """
    rows: list[dict[str, Any]] = []
    for name in metrics:
        own = standings[standings["metric"] == name]
        n_contests = own.dropna(subset="rank")["cell"].nunique()
        pairs = comparisons[comparisons["metric"] == name]
        block = []
        for method, designs in own.groupby("method", sort=False):
            row = {"metric": name, "method": method, "n_cells": len(designs)}
            row["n_ranked"] = int(designs["rank"].count())
            row["mean_rank"] = designs["rank"].mean() if row["n_ranked"] == n_contests else nan
            row["n_best"] = int(designs["is_best"].sum())
            row["n_tied"] = int(designs["is_tied"].sum())
            row["n_failed"] = int(designs["n_failed"].sum())
            if len(paired := pairs[pairs["method"] == method]):
                row["against"] = paired["against"].iloc[0]
                row["ratio"], row["ratio_lower"], row["ratio_upper"] = pooled_ratio(paired)
                row |= {f"n_{v}": int((paired["verdict"] == v).sum()) for v in ("better", "worse")}
            block.append(row)
        block.sort(key=lambda row: inf if isnan(row["mean_rank"]) else row["mean_rank"])
        rows += sorted(block, key=lambda row: row["method"] in oracles)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"n_better": "Int64", "n_worse": "Int64"})
