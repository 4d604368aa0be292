"""What a column of times means: numbers, dates, durations, or the labels of visits."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmark.common.text import grouped
from benchmark.reading.cells import CLOCK, DATE, DAYS, Column, number_pattern
from benchmark.reading.columns import Account
from benchmark.reading.doubts import Choice
from benchmark.reading.names import (
    amounts_in,
    compound_times,
    is_only_a_unit,
    key,
    likely_times,
    may_hold_a_minus,
    names_time,
    sequences,
)
from benchmark.reading.options import UNITS
from benchmark.reading.values import require_no_codes, without_marks
from benchmark.reading.zones import with_plain_offsets, zones_of

_PARTIAL = (
    r"(?i)\d{4}(-\d\d?)?|\d\d?/\d{4}|[a-z]{3,9}[ -]?\d{4}"  # 2021, 2021-09, 9/2021, Sep 2021
    r"|.*\b(unk?|xx|00)[-/].*|\d{4}-.*-(-|unk?|xx|00)"  # UN-SEP-2021, 2021-09-UN
)
_NUMERIC_DATE = r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)\b(.*)$"
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_PLACEHOLDERS = ("1899-12-30", "1899-12-31", "1900-01-01", "9999-12-31", "9999-01-01")
_COUNTED = "v|vis|visit|wave|session|cycle|t|tp|time|timepoint"
_MOST_LABELS = 60  # of visits, for which a mapping is proposed


def times_of(column: Column, decimal: str, account: Account) -> pd.Series:
    """Numbers, dates or durations, with gaps where the time is missing."""
    if column.options.visits:
        account.notes.append("Times are as visits gives them. Any other number is kept as it is.")
        return _mapped(column, decimal)
    if column.is_durations:
        return _durations(column, account)
    if column.is_dates:
        return _dates(column, account)
    if column.codes and (numbers := _from_codes(column, account)) is not None:
        return numbers
    if not column.is_numbers(decimal):
        return _from_labels(column, decimal, account)
    numbers = without_marks(column, column.numbers(decimal), account)
    require_no_codes(column, numbers[numbers != 9] if _is_a_visit(numbers, 9) else numbers)
    if column.options.dates == "ymd" and numbers.dropna().between(10**7, 10**8).all():
        packed = numbers.dropna().astype(int).astype(str).reindex(numbers.index)
        iso = packed.str.replace(r"(....)(..)(..)", r"\1-\2-\3", regex=True)
        return _dates(replace(column, cells=iso), account)
    _require_no_packed_dates(column, numbers)
    return numbers


def _is_a_visit(times: pd.Series, time: float) -> bool:
    """Whether it is as common as the other times, which a code for a missing one is not."""
    count = (times == time).sum()
    return bool(count > 1 and count >= times[times != time].value_counts().median())


def _mapped(column: Column, decimal: str) -> pd.Series:
    """The times that `visits` gives the labels. A label that it lacks must be a number."""
    visits = {key(label): time for label, time in column.options.visits.items()}
    labels = column.labels().astype("string")
    keys = labels.map({label: key(label) for label in labels.dropna().unique()})
    exact = {str(label): time for label, time in column.options.visits.items()}
    is_loose = keys.isin(visits) & ~labels.str.contains(r"\d[.,]\d|-\d").fillna(False)
    is_mapped = labels.isin(exact) | is_loose
    for label in column.options.visits if column.unit != "column" else ():
        if not (keys == key(label)).any():
            column.refuse(labels.dropna(), f"and no row has '{label}', which visits names")
    rest = column.part(~is_mapped)
    if not rest.is_numbers(decimal) or (column.codes and rest.native.isin(column.codes).any()):
        unmapped = labels[rest.is_filled.index[rest.is_filled]]
        is_label = unmapped.index.isin(rest.stated.index) | bool(column.codes)
        column.refuse(
            unmapped[is_label], "which visits does not name: add it, with null to skip it"
        )
    exactly, loosely = (pd.Series(each, dtype=float) for each in (exact, visits))
    times = labels.astype(object).map(exactly)
    times = times.where(labels.isin(exact), keys.astype(object).map(loosely)).astype(float)
    return times.where(is_mapped, rest.numbers(decimal))


def _from_codes(column: Column, account: Account) -> pd.Series | None:
    """The times that a file's value labels give, or None if the codes themselves can be times."""
    missing = column.options.missing or ()
    present = [code for code in sorted(column.native.dropna().unique()) if code not in missing]
    used = {code: column.codes[code] for code in present if code in column.codes}
    if not used:
        return None
    labels = list(used.values())
    if len(used) == column.native.nunique() and all(re.fullmatch(r"-?[\d.]+", x) for x in labels):
        return column.native.map(used).astype(float)
    quoted = ", ".join(f"{code:g} = '{label}'" for code, label in list(used.items())[:6])
    if not any(re.search(r"\d", label) for label in labels):
        account.warnings.append(
            f"The times are the codes of {column.name} ({quoted}). If they are not the true times, "
            "give those with visits."
        )
        return None
    likely = likely_times(labels)
    if all(likely[label] in (code, None) for code, label in used.items()):
        return None
    codes = {label: int(code) if code % 1 == 0 else float(code) for code, label in used.items()}
    column.refuse(
        column.native.dropna(),
        f"whose codes are labelled {quoted}.",
        [_proposal(likely), Choice("the codes are the times", {"visits": codes})],
    )


def _from_labels(column: Column, decimal: str, account: Account) -> pd.Series:
    """Times from labels of one pattern, such as Week 4. Other labels need the user's mapping."""
    text = column.stated
    labels = list(text.unique())
    is_all_text = column.native.isna().all()
    if is_all_text and (compound := _from_amounts(column, account)) is not None:
        return compound
    found = sequences({label: label for label in labels})
    is_simple = all(len(amounts_in(label)) < 2 for label in labels[:_MOST_LABELS])
    if len(found) == 1 and is_simple and is_all_text and not any(map(may_hold_a_minus, labels)):
        ((pattern, numbers),) = found.items()
        is_unclear = any(re.search(r"\d[.,]\d{3}$", number) for number in numbers.values())
        is_range = any(re.search(r"\d\s*[-–/]\s*\d", label) for label in labels)
        is_counted = re.fullmatch(_COUNTED, pattern.before)
        is_timed = is_counted or names_time(labels[0]) or is_only_a_unit(labels[0])
        if len(numbers) == len(labels) and is_timed and not (is_unclear or is_range):
            times = {label: float(n.replace(",", ".")) for label, n in numbers.items()}
            account.notes.append(f"Times are the numbers in labels such as '{labels[0]}'.")
            if is_counted:
                account.warnings.append(
                    f"'{labels[0]}' may only number a visit. If so, give the true times with "
                    "visits."
                )
            return text.map(times).astype(float).reindex(column.cells.index)
    wordy = text[~text.str.fullmatch(grouped(number_pattern(decimal)))]
    if wordy.nunique() > _MOST_LABELS or (len(wordy) == 1 and column.unit != "column"):
        column.numbers(decimal)  # which refuses it as a slip
    likely = likely_times(labels if len(labels) <= _MOST_LABELS else list(wordy.unique()))
    proposal = _proposal({label: likely[label] for label in wordy.unique()})
    column.refuse(
        wordy, "whose time is not clear. Map the labels to times with visits.", [proposal]
    )


def _from_amounts(column: Column, account: Account) -> pd.Series | None:
    """Times from labels such as 2y 4m: durations if `unit` is given, else in the largest unit."""
    labels = [label for label in column.stated.unique() if label != "0"]
    if not (compound := compound_times(labels)):
        return None
    times, unit = compound
    numbers = column.stated.map(times | {"0": 0}).astype(float).reindex(column.cells.index)
    if column.options.unit:
        return pd.to_timedelta(numbers * UNITS[unit], "D").dt.round("ms")
    account.notes.append(f"Times are in {unit}: '{labels[-1]}' is {times[labels[-1]]:g}.")
    return numbers


def _proposal(times: dict[str, float | None]) -> Choice:
    meaning = "each label has this time (correct any that is wrong; null leaves one out)"
    if list(times.values()) == list(range(len(times))):
        meaning = "the labels are one unit apart, in this order (if not, put in their true times)"
    return Choice(meaning, {"visits": times})


def _durations(column: Column, account: Account) -> pd.Series:
    if column.cells.dtype.kind == "m":
        return column.cells
    text = column.stated
    parts = text.str.extract(f"^(?:{DAYS})?{CLOCK}$").set_axis(["days", 0, 1, 2, 3], axis=1)
    if column.native.notna().any() or parts[1].isna().any():
        odd = pd.concat([column.native.dropna(), text[parts[1].isna()]])
        column.refuse(odd, "among times of the form 1:30:00: write them all that way")
    if (is_unclear := text.str.match(r"-\d+\.")).any():  # the sign may be the days' alone
        column.refuse(text[is_unclear], "whose sign is unclear: write it as -26:00:00")
    if parts[3].isna().any():
        if parts[3].notna().any():
            column.refuse(text[parts[3].isna()], "which may be hours or minutes: write h:mm:ss")
        if re.search(r"(?i)(?<!h:)\b(mm?|min):(ss?|sec)\b", column.name):
            parts = parts.assign(hours="0").rename(columns={"hours": 1, 1: 2, 2: 3, 3: 4})
        else:
            account.notes.append(f"'{text.iloc[-1]}' is read as hours and minutes.")
    hours, minutes, seconds = (parts[k].fillna("0").astype(float) for k in (1, 2, 3))
    total = np.where(parts[0] == "-", -1, 1) * (3600 * hours + 60 * minutes + seconds)
    total += 86400 * parts["days"].fillna("0").astype(float)
    return pd.to_timedelta(total, "s").reindex(column.cells.index)


def _dates(column: Column, account: Account) -> pd.Series:
    if column.native.notna().any():
        column.refuse(column.native.dropna(), "among dates: make them all dates, or all numbers")
    text = column.stated.drop_duplicates()
    is_partial = text.str.fullmatch(grouped(_PARTIAL)) & ~text.str.contains(":")
    if is_partial.all():
        account.notes.append("The dates give no day, so each is taken as the first of its month.")
    elif is_partial.any():
        rows = column.stated[column.stated.isin(text[is_partial])]
        account.warnings.append(
            f"{len(rows):,} dates lack their day or month, such as '{rows.iloc[0]}' at "
            f"{column.unit} {rows.index[0]}. They count as missing: complete them to use them."
        )
        text = text[~is_partial]
    zoned = with_plain_offsets(text)
    iso = _numeric_as_iso(column, zoned)
    iso = iso.str.replace(r"^(\d\d[A-Za-z]{3}\d+):", r"\1 ", regex=True)  # SAS's date and time
    iso = iso.str.replace(
        r"^(\d\d?)[ -]?([A-Za-z]{3,9})[ -]?(\d\d)(?!\d|:)",
        lambda found: f"{found[1]} {found[2]} {_whole_year(found[3])}",
        regex=True,
    )
    parsed = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    names_month = iso.str.contains("[A-Za-z]") & iso.str.contains(r"\d{4}")
    others = parsed.isna() & names_month & (iso.str.match(grouped(DATE)) | is_partial.all())
    if others.any():
        spelt = pd.to_datetime(iso[others], format="mixed", errors="coerce", utc=True)
        parsed = parsed.fillna(spelt.dt.as_unit("us"))
    if parsed.isna().any():
        column.refuse(text[parsed.isna()], "which is not a date: write it as 2024-01-31")
    is_placeholder = parsed.dt.strftime("%Y-%m-%d").isin(_PLACEHOLDERS)
    if is_placeholder.any() and (parsed[~is_placeholder].dt.year.between(1950, 2100)).any():
        marks = [*(column.options.missing or ()), *text[is_placeholder]]
        choices = [Choice("it marks a missing date", {"missing": marks})]
        column.refuse(text[is_placeholder], "which may stand for an unknown date.", choices)
    has_short_years = not text.str.contains(r"\d{4}").all()
    if has_short_years and parsed.dt.year.max() - parsed.dt.year.min() > 60:
        column.refuse(text, "and the century of such years is unclear: write all four digits")
    account.zones = zones_of(column, zoned)
    by_text = pd.Series(parsed.dt.tz_localize(None).to_numpy(), text.to_numpy())
    return column.stated.map(by_text).astype("datetime64[us]").reindex(column.cells.index)


def _numeric_as_iso(column: Column, text: pd.Series) -> pd.Series:
    """With dates such as 1/2/24 rewritten as year-month-day."""
    parts = text.str.extract(_NUMERIC_DATE).dropna(subset=0)
    if parts.empty:
        return text.astype(object)
    converted = text.str.extract(r"^\d{4}-\d\d-(\d\d)")[0].dropna().astype(int)
    if len(converted) and (converted <= 12).all():
        column.refuse(
            text[parts.index],
            "as text, beside true dates. A spreadsheet may have swapped the day and month of "
            "those: check them against the source, and write all as 2024-01-31",
        )
    is_short = (parts[2].str.len() == 2).any()

    def rewritten(order: str) -> pd.Series:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        return year.map(_whole_year) + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)

    order = column.options.dates
    if order is None:
        could_start_with_year = is_short and (parts[0].str.len() == 2).all()
        orders = list(_ORDERS) if could_start_with_year else ["dmy", "mdy"]
        dates = {
            o: pd.to_datetime(rewritten(o), format="%Y-%m-%d", errors="coerce") for o in orders
        }
        possible = [each for each in orders if dates[each].notna().all()]
        if any(not dates[each].equals(dates[possible[0]]) for each in possible):
            column.refuse(
                text[parts.index],
                f"and no date shows its order: add {' or '.join(f'dates={o}' for o in possible)}.",
                [Choice(_ORDERS[each], {"dates": each}) for each in possible],
            )
        order = possible[0] if possible else min(orders, key=lambda o: dates[o].isna().sum())
    iso = text.astype(object)
    iso[parts.index] = rewritten(order) + parts[3]
    return iso


def _whole_year(year: str) -> str:
    """A year of two digits lies from 1969 to 2068, as in POSIX."""
    if len(year) > 2:
        return year
    return str(int(year) + (1900 if int(year) >= 69 else 2000))


def _require_no_packed_dates(column: Column, numbers: pd.Series) -> None:
    """Refuse numbers such as 20241231 or 202412, whose differences are no durations."""
    seen = numbers.dropna()
    if len(seen) and seen.between(190001, 21001231).all() and (seen % 1 == 0).all():
        text = pd.Series(seen.astype(int).unique()).astype(str)
        if text.str.fullmatch(grouped(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")).all():
            choices = [Choice(_ORDERS["ymd"], {"dates": "ymd"})] if seen.min() > 10**7 else []
            column.refuse(
                seen.astype(int), "which looks like a date: write it as 2024-01-31", choices
            )
