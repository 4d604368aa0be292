"""What the names of columns and the labels of visits say: their words, and any time in them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from benchmark.reading.options import UNITS

K = TypeVar("K")

_UNIT_WORDS = {
    "seconds": "s sec second",
    "minutes": "min minute",
    "hours": "h hr hour",
    "days": "d day dpi",
    "weeks": "w wk week",
    "months": "m mo mth month",
    "years": "y yr year",
}
_UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_TIME_WORDS = {word for word in _UNIT_OF if len(word) > 1} | {
    *("time", "times", "timepoint", "age", "ages", "date", "dates", "elapsed", "visit", "visits"),
    *("zeit", "woche", "temps", "jour", "semaine", "tiempo", "tempo", "dia", "semana", "tijd"),
}
_SUBJECT_WORDS = {
    *("subject", "subj", "id", "usubjid", "subjid", "ptid", "pid", "patient", "participant"),
    *("person", "individual", "child", "animal", "mouse", "rat", "pig", "cow", "dog", "chick"),
    *("fish", "plant", "tree", "well", "sample", "name", "case", "donor", "volunteer"),
}
_START_WORDS = {"baseline", "base", "bl", "pre", "predose", "start", "initial", "birth", "fasting"}
_VISIT_WORDS = _START_WORDS | {"post", "screening", "final", "followup", "end", "last", "eos"}
_PLURAL = re.compile(r"(sec|second|min|minute|hr|hour|day|wk|week|month|yr|year)s(?![a-z])")
_NUMBER = re.compile(r"(?:(?<![^\s_(:=])-)?\d+(?:[.,]\d+)?")
_PART = r"(\d+(?:\.\d+)?)\s*([A-Za-z]+)\.?"  # a number and its unit


def key(name: Any) -> str:
    """A name, without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s_.\-\"'#\u200b\ufeff]+", "", folded)


def number_in(text: Any) -> float | None:
    """The number that this text plainly is. A code such as 007 or 2024_01 is none."""
    is_number = re.fullmatch(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", str(text))
    return float(text) if is_number else None


def is_alike(one: Any, other: Any) -> bool:
    """Whether two names differ only in spelling. 0.5 is like 0.50, and 1.5 is not like 15."""
    numbers = number_in(one), number_in(other)
    return key(one) == key(other) if None in numbers else numbers[0] == numbers[1]


def words(name: str) -> list[str]:
    """Its runs of letters, in lower case and with units in the singular."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+", _PLURAL.sub(r"\1", spaced.casefold()))


def names_time(name: str) -> bool:
    """Whether it has a word for time, such as Day or Age (y)."""
    found = words(name)
    return found in (["t"], ["h"]) or (not _TIME_WORDS.isdisjoint(found) and "id" not in found)


def names_subject(name: str) -> bool:
    """Whether it has a word for a subject, such as ID or Mouse, and no word for time."""
    found = words(name)
    others = set(found) - _SUBJECT_WORDS - {"no", "nr", "number", "num", "code", "label"}
    is_subject = "id" in found or (not others and not _SUBJECT_WORDS.isdisjoint(found))
    return is_subject and _TIME_WORDS.isdisjoint(found)


def names_visit(name: str) -> bool:
    """Whether it names a visit without a number, such as Baseline."""
    return key(name) in _VISIT_WORDS or not _VISIT_WORDS.isdisjoint(words(name))


def is_only_a_unit(name: str) -> bool:
    """Whether its only word is a unit of time, as in Month 6."""
    found = words(name)
    return len(found) == 1 and (found[0] in _UNIT_OF or found[0] in _TIME_WORDS)


class Pattern(NamedTuple):
    """What a sequence of names has before and after its number."""

    before: str
    after: str

    @property
    def stem(self) -> str:
        """The name by which a user chooses the sequence."""
        return self.before + self.after

    def __str__(self) -> str:
        return f"{self.before}…{self.after}"


def sequences(names: Mapping[K, str], stems: Sequence[str] = ()) -> dict[Pattern, dict[K, str]]:
    """The names that hold a number, grouped by the rest of the name, each with its number.

    Of several numbers in a name, the one is taken that leaves the commonest pattern. Digits within
    one of `stems`, as in cd4, are no number.
    """
    readings = {place: _readings(name, stems) for place, name in names.items()}
    votes = Counter(pattern for each in readings.values() for pattern in each)
    found: dict[Pattern, dict[K, str]] = {}
    for place, each in readings.items():
        if each:
            pattern = max(reversed(each), key=votes.__getitem__)
            found.setdefault(pattern, {})[place] = each[pattern]
    return found


def _readings(name: str, stems: Sequence[str]) -> dict[Pattern, str]:
    name = unicodedata.normalize("NFKC", name).replace("−", "-")
    known = [len(stem) for stem in stems if name.casefold().startswith(stem.casefold())]

    def plain(text: str) -> str:
        return key(_PLURAL.sub(r"\1", text.casefold()))

    return {
        Pattern(plain(name[: number.start()]), plain(name[number.end() :])): number[0]
        for number in _NUMBER.finditer(name, max(known, default=0))
    }


def may_hold_a_minus(name: str) -> bool:
    """Whether a mark before its number may be a sign or a separator, as in t-2 or R's X.2."""
    return bool(re.match(r"X\.\d|.*[^\W\d_](-|\.\.)\d", name))


def likely_times(labels: Sequence[str], stem: str = "") -> dict[str, float | None]:
    """The times that visits' labels suggest, in their commonest unit. None where there is no hint.

    If hardly any has a hint, they are counted from 0. This is for the user to confirm.
    """
    parsed = {label: _amount(label, stem) for label in labels}
    if any(unit in ("hours", "seconds") for _, unit in parsed.values()):  # so m is no month
        parsed |= {x: (parsed[x][0], "minutes") for x in labels if "m" in words(x)}
    units = Counter(unit for _, unit in parsed.values() if unit)
    common = min(units, key=lambda unit: (-units[unit], UNITS[unit]), default=None)
    times: dict[str, float | None] = {}
    for label, (amount, unit) in parsed.items():
        if amount is not None and unit and common and unit != common:
            amount *= UNITS[unit] / UNITS[common]
            amount = round(amount, 0 if abs(amount) >= 10 else 4)
        times[label] = int(amount) if amount is not None and amount % 1 == 0 else amount
    if len(labels) > 1 and sum(time is not None for time in times.values()) < len(labels) / 2:
        return {label: count for count, label in enumerate(labels)}
    return times


def amounts_in(label: str) -> list[tuple[float, str]]:
    """Each number with its word for a unit of time. Empty if the label holds anything else."""
    label = re.sub(r"(?i)(?<=\dh)([0-5]\d)$", r"\1min", label)  # 1h30
    parts = [(float(number), "".join(words(word))) for number, word in re.findall(_PART, label)]
    is_whole = re.fullmatch(rf"(?:{_PART}[\s,]*)+", label)
    return parts if is_whole and all(word in _UNIT_OF for _, word in parts) else []


def compound_times(labels: Sequence[str]) -> tuple[dict[str, float], str] | None:
    """Labels such as 2y 4m or 1 h 30 min, in their largest unit. None if they are not all so."""
    parsed = {label: amounts_in(label) for label in labels}
    used = {word for parts in parsed.values() for _, word in parts}
    if not all(parsed.values()) or all(len(parts) == 1 for parts in parsed.values()):
        return None
    sizes = {word: UNITS[_UNIT_OF[word]] for word in used}
    others = [size for word, size in sizes.items() if word != "m"]
    if "m" in used:  # a minute beside hours or seconds, and a month beside years
        is_minute, is_month = min(others, default=1) < 1, UNITS["years"] in others
        if is_minute == is_month:
            return None
        sizes["m"] = UNITS["minutes" if is_minute else "months"]
    largest = max(sizes.values())
    times = {
        label: round(sum(number * sizes[word] / largest for number, word in parts), 12)
        for label, parts in parsed.items()
    }
    return times, next(unit for unit, size in UNITS.items() if size == largest)


def _amount(label: str, stem: str) -> tuple[float | None, str | None]:
    """A label's number, and the unit beside it."""
    if stem and label.casefold().startswith(stem.casefold()) and stem not in _UNIT_OF:
        label = label[len(stem) :]
    label = re.sub(r"(?i)[_ ]arm[_ ]\d+$", "", label)  # as REDCap names its events
    numbers = _NUMBER.findall(re.sub(r"(?<=\d)[_p](?=\d)", ".", label))
    if len(numbers) != 1:
        is_start = not numbers and (key(label) in _START_WORDS or _START_WORDS & set(words(label)))
        return (0.0 if is_start else None), None
    amount = float(numbers[0].replace(",", "."))
    units = [_UNIT_OF[word] for word in words(label) if word in _UNIT_OF]
    if re.search(r"(?i)(day|week)_m\d", label):  # where m is for minus
        return -amount, units[0]
    is_before = {"pre", "predose", "before", "minus"} & set(words(label))
    return -abs(amount) if is_before else amount, units[-1] if units else None


def is_unnamed(name: str) -> bool:
    """Whether it is what a program calls a column that has no name."""
    return bool(re.fullmatch(r"(|x|index|row|unnamed:?\d*|1|level0)", key(name))) and name != "1"
