"""Values beyond a detection limit: the numbers that stand for them, and the limits themselves."""

import re
from collections.abc import Mapping

import pandas as pd

from benchmark.common.text import grouped
from benchmark.reading.cells import Column
from benchmark.reading.columns import Account
from benchmark.reading.doubts import Choice
from methods.core.observations import LIMITS

_LIMIT = r"^([<>≤≥])=?\s*([\d.,]+(?:[eE][+-]?\d+)?)$"
_MARK = (
    r"(?i)[<>≤≥].*|not detect.*|undetect.*"
    r"|b\.?l?\.?[qd]\.?l?\.?|l?lo?[qd]|bll?oq|bllq|ul?oq|n\.?d\.?"  # BLQ, LOD, ULOQ, ND
)
_ABOVE = r"(?i)[>≥].*|ul?oq"
_NOT_DONE = r"(?i)n\.?d\.?"


def is_marked(column: Column, decimal: str) -> pd.Series:
    """Whether each cell says that its value lies beyond a limit."""
    found = pd.Series(False, column.cells.index)
    if not column.is_numbers(decimal):
        given = column.options.censored
        named = list(map(str, given)) if isinstance(given, Mapping) else []
        is_limit = column.stated.str.fullmatch(grouped(_MARK)) | column.stated.isin(named)
        found[is_limit.index[is_limit]] = True
    return found


def with_limits(
    column: Column, numbers: pd.Series, marks: pd.Series, decimal: str, account: Account
) -> pd.DataFrame:
    """The column `value`, and `below_limit` or `above_limit` if any value lies beyond one."""
    options = column.options
    found = pd.DataFrame({"value": numbers}).reindex(column.cells.index)
    bounds = options.lower_limit, options.upper_limit
    if marks.empty and bounds == (None, None) and options.censored is None:
        return found
    uses_bounds = options.censored in ("limit", "half") or options.models_censoring
    for name, bound, sign in zip(LIMITS, bounds, (-1, 1), strict=True):
        limit = pd.Series(bound, found.index, float)
        found[name] = limit.where(sign * found["value"] >= sign * limit)
        if bound is not None and uses_bounds:
            is_halved = options.censored == "half" and name == LIMITS[0] and bound > 0
            found.loc[found[name].notna(), "value"] = bound / 2 if is_halved else bound
    if len(marks):
        is_above = marks.str.fullmatch(grouped(_ABOVE)).astype(bool)
        stated = marks.str.extract(_LIMIT)[1].dropna()
        limits = Column(column.name, stated, column.unit, options).numbers(decimal)
        given = is_above.map({False: options.lower_limit, True: options.upper_limit}).astype(float)
        limits = limits.reindex(marks.index).fillna(given)
        values = _substitutes(column, marks, limits, is_above)
        is_beyond = (values >= limits).where(is_above, values <= limits) | (values * limits).isna()
        if not is_beyond.all():
            column.refuse(marks[~is_beyond], "for which censored gives a number within the limits")
        found.loc[marks.index] = pd.concat(
            [values, limits.mask(is_above), limits.where(is_above)], axis=1
        ).to_numpy(float)
        if options.models_censoring and (is_unknown := limits.isna() & values.notna()).any():
            account.warnings.append(
                f"The limit of '{marks[is_unknown].iloc[0]}' is not known, so its substitute is "
                "fitted as a measurement. Give lower_limit or upper_limit to treat it as censored."
            )
    n_beyond = (found[list(LIMITS)].notna().any(axis=1) | found.index.isin(marks.index)).sum()
    if n_beyond:
        account.notes.append(f"{n_beyond:,} values are beyond a detection limit.")
    else:
        account.notes.append("No value is beyond a detection limit, so none is censored.")
    return found.drop(columns=[name for name in LIMITS if found[name].isna().all()])


def _substitutes(
    column: Column, marks: pd.Series, limits: pd.Series, is_above: pd.Series
) -> pd.Series:
    rule = column.options.censored
    if isinstance(rule, Mapping):
        given = {str(mark): number for mark, number in rule.items()}
        if not (is_given := marks.isin(given)).all():
            column.refuse(marks[~is_given], "which censored does not name: add it")
        return marks.map(given).astype(float)
    problem = (
        "which is a detection limit, and not a missing value. Dropping such values would remove "
        "only the most extreme ones, and bias the curves."
    )
    if limits.isna().any():
        mark = marks[limits.isna()]
        key = "upper_limit" if is_above[mark.index[0]] else "lower_limit"
        example = f'censored={{"{mark.iloc[0]}": 0.5}}'
        cure = f"Give the limit, as in {key}=1, or the number to use, as in '{example}'."
        if re.fullmatch(_NOT_DONE, mark.iloc[0]):
            problem = "which may mean not detected, or not done. If not done, list it in missing."
            cure = f"Otherwise keep it, or the lowest values are lost. {cure}"
        column.refuse(mark, f"{problem} {cure}")
    if rule is None and not column.options.models_censoring:
        choices = [Choice("use the limit itself", {"censored": "limit"})]
        if not is_above.all():
            choices.insert(0, Choice("use half of a lower limit", {"censored": "half"}))
        column.refuse(marks, f"{problem} PL-Robust needs no substitute.", choices)
    return limits.where(is_above | (rule != "half") | (limits <= 0), limits / 2)
