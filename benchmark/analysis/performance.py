"""The measures of a number as one tidy table: of a stored run, or of a user's own estimates."""

from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.errors import UserError, require_known
from benchmark.metrics.performance import (
    MEASURES,
    Facts,
    counts_for,
    facts_of,
    measured,
    relative_precision,
)
from methods import FitError
from methods.core import tidy

_COLUMNS = ["method", "measure", "value", "mcse", "n", "n_failed"]


def of_run(findings: Findings, estimand: str | None) -> pd.DataFrame:
    """For one of its estimands, or else its only one."""
    known = findings.study.estimands
    if estimand is None and len(known) != 1:
        raise UserError(f"name one of this run's estimands: {', '.join(known) or 'it has none'}")
    estimand = next(iter(known)) if estimand is None else estimand
    require_known("estimand in this run:", [estimand], known)
    measures = {name: metric.measure for name, metric in known[estimand].items()}
    rows = findings.summary[findings.summary["metric"].isin(measures)]
    keys = rows[["scenario", *findings.study.factors]]
    own = rows[["method", "metric", "value", "mcse", "n_ok", "n_failed"]].set_axis(_COLUMNS, axis=1)
    own = own.assign(measure=own["measure"].map(measures))
    return pd.concat([keys, own], axis=1).reset_index(drop=True)


def of_table(
    table: pd.DataFrame,
    truth: Any,
    reference: Any,
    by: list[str],
    level: float,
    null: float,
    is_ratio: bool,
) -> pd.DataFrame:
    """See `benchmark.performance`. `null` is on the scale that is scored."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise UserError("the estimates must be a DataFrame, with a row for each fit")
    table = table.reset_index(drop=True)
    require_known("column", [*by, *[truth] * isinstance(truth, str)], list(map(str, table)))
    named = ["replicate", "method", "term", *by, *[truth] * isinstance(truth, str)]
    is_numbered = "replicate" in table
    if "method" not in table:
        table = table.assign(method="")
    if table[[*by, "method"]].isna().any(axis=None):
        raise UserError(f"some rows have no {' or '.join([*by, 'method'])}: fill that in")
    if reference is not None and reference not in set(table["method"]):
        require_known("reference method", [str(reference)], set(map(str, table["method"])))
    if not is_numbered:
        if reference is not None:
            raise UserError("relprec pairs the methods' rows: add a column replicate")
        table = table.assign(replicate=table.groupby([*by, "method"]).cumcount())
    if table.duplicated([*by, "method", "replicate"]).any():
        raise UserError(
            "a method has several rows for one replicate: name the columns that tell the designs "
            "or the terms apart, as in by=['n']"
        )
    if "term" in table and "term" not in by and table.groupby("method")["term"].nunique().max() > 1:
        raise UserError("the table has several terms: keep one, or add by=['term']")
    tidy.warn_of_unused(table, named)
    facts = _facts(table, truth, level, null, is_ratio)
    parts = []
    for levels, rows in table.groupby(by, sort=False, observed=True) if by else [((), table)]:
        own = _measures(rows, facts.loc[rows.index], reference)
        parts.append(own.assign(**dict(zip(by, levels, strict=True)))[[*by, *_COLUMNS]])
    return pd.concat(parts, ignore_index=True)


def _facts(
    table: pd.DataFrame, truth: Any, level: float, null: float, is_ratio: bool
) -> pd.DataFrame:
    """With NaN throughout for a failure."""
    try:
        frame = tidy.numeric_columns(table).reindex(columns=tidy.COLUMNS)
        truths = np.asarray(table[truth] if isinstance(truth, str) else truth, float)
        truths = np.broadcast_to(truths, len(table))
    except FitError as error:
        raise UserError(str(error)) from error
    except (TypeError, ValueError):
        raise UserError("truth must be a number, or the name of a column of numbers") from None
    if not np.isfinite(truths).all() or (is_ratio and (truths <= 0).any()):
        raise UserError("every truth must be a finite number, and above 0 for a ratio")
    is_sound = tidy.faults_of({name: frame[name].to_numpy() for name in frame}, is_ratio) == ""
    columns = {name: np.where(is_sound, frame[name], np.nan)[:, None] for name in frame}
    truths = (np.log(truths) if is_ratio else truths)[:, None]
    is_own = ~np.isnan(columns["lower"][:, 0])
    facts = facts_of(tidy.number_of(columns, level, is_ratio), truths, null, is_own)
    return pd.DataFrame(facts._replace(within=np.nan)._asdict())


def _measures(rows: pd.DataFrame, facts: pd.DataFrame, reference: Any) -> pd.DataFrame:
    by_method = dict(
        list(facts.set_axis(rows["replicate"]).groupby(rows["method"].to_numpy(), sort=False))
    )
    found, n_replicates = [], rows["replicate"].nunique()
    for method, own in by_method.items():
        for measure in MEASURES:
            used = own[counts_for(measure, _arrays(own))]
            if used.empty and own["estimate"].notna().any():
                continue  # it gives no standard errors, or no intervals
            if measure != "relprec":
                summary = measured(measure, _arrays(used))
            elif reference in by_method:
                theirs = by_method[reference].dropna(subset="estimate")
                used = used[used.index.isin(theirs.index)]
                summary = relative_precision(_arrays(used), _arrays(theirs.loc[used.index]))
            else:
                continue
            found.append([method, measure, *summary[:2], len(used), n_replicates - len(used)])
    return pd.DataFrame(found, columns=_COLUMNS)


def _arrays(facts: pd.DataFrame) -> Facts:
    return Facts(*facts.to_numpy(float).T)
