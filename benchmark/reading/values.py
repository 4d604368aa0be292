"""What a column of measurements means, with its marks for missing values."""

import re

import pandas as pd

from benchmark.reading.cells import Column
from benchmark.reading.columns import Account
from benchmark.reading.doubts import Choice
from benchmark.reading.limits import is_marked, with_limits

_NINES = [sign * (10**digits - 1) for sign in (-1, 1) for digits in range(1, 7)]  # such as -999
_NEIGHBOURS = [  # that surveys use beside those, such as 998 and 888
    sign * code
    for sign in (-1, 1)
    for nines in (999, 9999, 99999)
    for code in (nines - 1, nines - 2, nines // 9 * 8, nines // 9 * 7)
] + [-98, -97, -88, -77]
_MEANS_MISSING = (
    r"(?i)refus|know|missing|n/?a\b|declin|skip"
    r"|not (appl|ans|ask|done|avail|meas|rec)|no (ans|resp|data)"
)


def values_of(column: Column, decimal: str, account: Account) -> pd.DataFrame:
    """The column `value`, with NaN where missing; and any detection limits."""
    options = column.options
    is_censored = is_marked(column, decimal)
    numbers = (column.part(~is_censored) if is_censored.any() else column).numbers(decimal)
    numbers = numbers.mask(numbers.isin(_numeric_marks(column)))
    limits = [mark for mark in map(str, options.missing or ()) if mark[:1] in "<>≤≥"]
    if dropped := [mark for mark in limits if (column.text == mark).any()]:
        account.warnings.append(
            f"'{dropped[0]}' is a detection limit. Dropping it removes only the most extreme "
            "values, which biases the curves: leave it out of missing, and fit PL-Robust."
        )
    if column.codes:
        numbers = _with_labels(column, numbers, account)
    require_no_codes(column, numbers)
    marks = column.stated[is_censored[is_censored].index] if is_censored.any() else pd.Series()
    return with_limits(column, numbers, marks, decimal, account)


def _with_labels(column: Column, numbers: pd.Series, account: Account) -> pd.Series:
    """Value labels among measurements mostly stand for answers that are no measurements."""
    is_labelled = numbers.isin(column.codes)
    used = {code: column.codes[code] for code in sorted(numbers[is_labelled].unique())}
    rest = numbers[~is_labelled].dropna()
    if rest.empty and used and all(re.fullmatch(r"-?[\d.]+", label) for label in used.values()):
        return numbers.map(used).astype(float)
    if column.options.missing == []:
        return numbers
    reach = max((rest.max() - rest.min()) / 2, 1)
    odd = {
        code: label
        for code, label in used.items()
        if re.search(_MEANS_MISSING, label)
        or code < rest.min() - reach
        or code > rest.max() + reach
    }
    quoted = ", ".join(f"{code:g} = '{label}'" for code, label in (odd or used).items())
    if odd:
        rows = numbers[numbers.isin(odd)]
        problem = f"a labelled code among the measurements ({quoted})."
        column.refuse(rows, problem, _missing_or_real(column, list(odd)))
    if used and len(rest):
        account.warnings.append(
            f"Some values of {column.name} have labels ({quoted}), and are fitted as numbers. If "
            "they are no measurements, list their codes in missing."
        )
    return numbers


def require_no_codes(column: Column, numbers: pd.Series) -> None:
    """A number such as -999, far from all the others, may stand for a missing value."""
    is_code = numbers.isin([*_NINES, *_NEIGHBOURS])
    if column.options.missing == [] or not is_code.any() or numbers[~is_code].isna().all():
        return
    low, high = numbers[~is_code].min(), numbers[~is_code].max()
    is_far = (numbers < low - (high - low)) | (numbers > high + (high - low))
    is_lone_negative = (numbers < 0) & (low >= 0)
    codes = numbers[is_code & (is_far | is_lone_negative)].astype(int)
    if len(codes):
        listed = sorted(set(codes))
        column.refuse(
            codes,
            f"which may mark a missing value. If it does, list it, as in "
            f"'missing=[{','.join(map(str, listed))}]'. If not, add 'missing=[]'.",
            _missing_or_real(column, listed),
        )


def _missing_or_real(column: Column, codes: list[float]) -> list[Choice]:
    marks = [*(column.options.missing or ()), *(int(c) if c % 1 == 0 else float(c) for c in codes)]
    choices = [Choice("they mark missing values", {"missing": marks})]
    if not column.options.missing:
        choices.append(Choice("they are real values", {"missing": []}))
    return choices


def _numeric_marks(column: Column) -> pd.Series:
    marks = pd.Series(column.options.missing or [], dtype=object)
    return pd.to_numeric(marks, errors="coerce").dropna()


def without_marks(column: Column, numbers: pd.Series, account: Account) -> pd.Series:
    """For times and covariates, in which a mark for missing values may be an ordinary number."""
    marks = _numeric_marks(column)
    rest = numbers[~numbers.isin(marks)].dropna()
    for mark in marks:
        if not (is_mark := numbers == mark).any():
            continue
        low, high = rest.min(), rest.max()
        reach = max(high - low, 1)
        is_near = low - reach <= mark <= high + reach
        is_as_common = is_mark.sum() >= rest.value_counts().median() / 2 > 1 if len(rest) else False
        is_ordinary = low <= mark <= high or (is_near and (mark == 0 or is_as_common))
        if is_ordinary and mark not in column.codes:
            account.notes.append(f"{mark:g} is an ordinary {column.name}, and is kept there.")
        else:
            numbers = numbers.mask(is_mark)
    return numbers


def levels_of(column: Column, in_any_case: bool = False) -> pd.Series:
    """Words such as None and - may be levels, so only NA and the user's marks are missing."""
    labels, marks = column.labels(), [*map(str, column.options.missing or ())]
    if column.options.missing != []:
        marks += ["NA", "N/A", "#N/A", "NaN", ".", *("na", "n/a", "nan") * in_any_case]
    return labels.mask(labels.astype("string").isin(marks))


def covariate_of(column: Column, decimal: str, account: Account) -> pd.Series:
    """Numbers if it is a quantity, and otherwise labels."""
    if not column.is_quantity:
        return levels_of(column)
    numbers = without_marks(column, column.numbers(decimal), account)
    require_no_codes(column, numbers)
    if numbers.nunique() < column.stated.nunique() and (numbers % 1 > 0).any():
        account.notes.append(f"{column.name} is read as numbers, so 1.1 and 1.10 are one value.")
    return numbers
