"""A method's tidy table of terms: a row for each number that it estimates.

The table stands in the fit's summary, as `estimate_TERM`, `se_TERM` and so on. So it is stored and
saved with the rest, and a study can score another of its terms without a new fit.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from methods.errors import FitError
from methods.numerics.arrays import Array

COLUMNS = ("estimate", "se", "df", "lower", "upper", "p_value")
_OF_BROOM = {"std.error": "se", "conf.low": "lower", "conf.high": "upper", "p.value": "p_value"}
_NOT_NEEDED = ("statistic", "effect", "group", "component")  # broom's too
_N_ROWS = "n_rows"  # of a term that has several


class Number(NamedTuple):
    """Estimates, with their standard errors and intervals. What a method does not give is NaN."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array


def is_table(answer: Any) -> bool:
    """Whether a method's answer is a table of terms, and not p-values by name."""
    if isinstance(answer, pd.DataFrame):
        return "estimate" in answer.columns or "term" in answer.columns
    if isinstance(answer, list) and answer:
        return all(is_table(row) for row in answer)
    return isinstance(answer, Mapping | pd.Series) and "term" in answer


def numeric_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Those of `COLUMNS` that a table has, under our names or broom's."""
    table = table.rename(columns=_OF_BROOM)
    if "estimate" not in table.columns:
        found = ", ".join(map(str, table.columns))
        raise FitError(f"the table needs a column estimate, but has {found}: rename one")
    columns = {}
    for name in (name for name in COLUMNS if name in table.columns):
        if list(table.columns).count(name) > 1:
            raise FitError(f"the table has two columns for {name}: keep one")
        try:
            columns[name] = table[name].astype(object).where(table[name].notna()).astype(float)
        except (TypeError, ValueError):
            raise FitError(f"the table's column {name} must hold one number in each row") from None
    if ("lower" in columns) != ("upper" in columns):
        raise FitError("an interval needs both its ends: give the columns lower and upper")
    return pd.DataFrame(columns)


def warn_of_unused(table: pd.DataFrame, others: Sequence[str]) -> None:
    """`others` are the columns that count, beside those of numbers."""
    known = {*others, *COLUMNS, *_OF_BROOM, *_NOT_NEEDED}
    if unused := [str(name) for name in table.columns if name not in known]:
        warnings.warn(
            f"the table has {', '.join(unused)}, which is not used. The columns that count are "
            f"{', '.join([*others, *COLUMNS])}.",
            stacklevel=4,
        )


def as_entries(answer: Any) -> dict[str, Any]:
    """The entries of a summary that hold this table."""
    is_row = isinstance(answer, Mapping | pd.Series) and isinstance(answer["term"], str)
    table = pd.DataFrame([dict(answer)] if is_row else answer)
    if "term" not in table.columns:
        if not all(isinstance(label, str) for label in table.index):
            raise FitError("the table needs a column term, which names each row's estimand")
        table = table.assign(term=table.index)
    numbers = numeric_columns(table)
    warn_of_unused(table, ["term"])
    terms = list(map(str, table["term"]))
    entries: dict[str, Any] = {}
    for term, row in zip(terms, numbers.to_dict("records"), strict=True):
        if f"estimate_{term}" in entries:
            entries[f"{_N_ROWS}_{term}"] = terms.count(term)
            entries[f"p_value_{term}"] = np.nan  # which no test will take
            continue
        given = {name: x for name, x in row.items() if name == "estimate" or not np.isnan(x)}
        entries |= {f"{name}_{term}": value for name, value in given.items()}
    return entries


def terms_in(summary: Mapping[str, Any]) -> list[str]:
    """The names of the terms."""
    keys = (key for key in map(str, summary) if key.startswith("estimate_"))
    return [key.removeprefix("estimate_") for key in keys]


def table_in(summary: Mapping[str, Any], level: float = 0.95) -> pd.DataFrame:
    """With intervals and p-values from Student's t, where the method gives none of its own."""
    from scipy.special import stdtr  # slow to import

    terms = terms_in(summary)
    columns = {
        n: np.array([summary.get(f"{n}_{t}", np.nan) for t in terms], float) for n in COLUMNS
    }
    estimate, se, lower, upper = number_of(columns, level, is_ratio=False)
    with np.errstate(all="ignore"):
        usual = 2 * stdtr(np.nan_to_num(columns["df"], nan=np.inf), -np.abs(estimate / se))
    is_lacking = np.isnan(columns["p_value"]) & np.isnan(columns["lower"])
    p_values = np.where(is_lacking, usual, columns["p_value"])
    return pd.DataFrame(
        {"term": terms} | columns | {"lower": lower, "upper": upper, "p_value": p_values}
    )


def row_in(summary: Mapping[str, Any], names: Sequence[str]) -> dict[str, Array] | None:
    """The one term that has any of these names, as columns of length 1. None if there is none."""
    found = [name for name in names if f"estimate_{name}" in summary]
    if len(found) > 1:
        raise FitError(f"both {' and '.join(found)}, and only one can be scored")
    if not found:
        return None
    if count := summary.get(f"{_N_ROWS}_{found[0]}"):
        raise FitError(f"the term {found[0]} {count} times: give each row its own name")
    return {name: np.array([summary.get(f"{name}_{found[0]}", np.nan)], float) for name in COLUMNS}


def faults_of(columns: Mapping[str, Array], is_ratio: bool) -> Array:
    """For each row of a table with all of `COLUMNS`: what is wrong with it, or else ""."""
    estimate, se, df, lower, upper = (columns[name] for name in COLUMNS[:5])
    faults = {
        "an estimate that is missing or not finite": ~(np.abs(estimate) < 1e150),
        "a standard error that is negative or not finite": (se < 0) | (se > 1e150),
        "degrees of freedom that are not positive": df <= 0,
        "an interval with only one end": np.isnan(lower) != np.isnan(upper),
        "an interval whose lower end is above its upper": lower > upper,
        "a ratio that is not positive": is_ratio & ((estimate <= 0) | (lower < 0)),
    }
    return np.select(list(faults.values()), list(faults), "")


def number_of(columns: Mapping[str, Array], level: float, is_ratio: bool) -> Number:
    """With the method's own interval, or else Student's or the normal one.

    A ratio and its interval are taken to the log scale, on which its standard error already is.
    """
    estimate, se, df, lower, upper = (columns[name] for name in COLUMNS[:5])
    if is_ratio:
        with np.errstate(divide="ignore", invalid="ignore"):
            estimate, lower, upper = np.log([estimate, lower, upper])
    usual, is_own = with_interval(estimate, se, df, level), ~np.isnan(lower)
    return Number(estimate, se, *np.where(is_own, [lower, upper], [usual.lower, usual.upper]))


def with_interval(estimate: Array, se: Array, df: Any, level: float) -> Number:
    """By Student's t, which is the normal distribution where `df` is NaN or infinite."""
    from scipy.special import ndtri, stdtrit  # slow to import

    chance = (1 + level) / 2
    half = se * np.where(np.isfinite(df), stdtrit(df, chance), ndtri(chance))
    return Number(estimate, se, estimate - half, estimate + half)
