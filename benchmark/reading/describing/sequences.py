"""Which columns of a wide table hold its values, and which their times."""

import re
from numbers import Real

from benchmark.errors import UserError
from benchmark.reading.cells import looks_like_data
from benchmark.reading.columns import Columns
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import (
    Pattern,
    amounts_in,
    is_only_a_unit,
    is_unnamed,
    key,
    likely_times,
    names_time,
    names_visit,
    sequences,
)

BARE = Pattern("", "")


ColumnSequence = dict[int, str]  # by column, the number or date in its name


def sequences_of(columns: Columns, free: dict[int, str]) -> dict[Pattern, ColumnSequence]:
    """These columns, grouped by the pattern of their names."""
    bare = {p: name for p, name in free.items() if looks_like_data(name)}
    spelt = {p: name for p, name in free.items() if amounts_in(name)}
    if any(len(amounts_in(name)) > 1 for name in spelt.values()):  # such as 2y 4m
        bare = dict(sorted((bare | spelt).items()))
    stems = [
        each for each in (columns.options.value, columns.options.time) if isinstance(each, str)
    ]
    rest = {p: name for p, name in free.items() if p not in bare and not is_unnamed(name)}
    return ({BARE: bare} if bare else {}) | sequences(rest, stems)


def value_columns(
    columns: Columns, free: dict[int, str], found: dict[Pattern, ColumnSequence]
) -> tuple[list[int], list[str | float], Pattern | None]:
    """The columns of values, their headings, and their names' pattern unless they were listed."""
    options, names = columns.options, columns.table.names
    if isinstance(options.value, list):
        listed = [columns.one("value", name) for name in options.value]
        own = sequences_of(columns, {p: names[p] for p in listed})
        numbers = next(iter(own.values())) if len(own) == 1 and not options.visits else {}
        return listed, [numbers.get(p, names[p]) for p in listed], None
    if options.visits:
        return *_mapped_columns(columns, free), None
    large = _narrowed(columns, found)
    largest = max(large, key=lambda pattern: len(large[pattern]), default=None)
    if largest is None or len(large[largest]) < 2:
        if isinstance(options.time, list):  # every column but the subject's
            rest = list(free)[len(free) - len(options.time) :]
            if len(free) - len(rest) <= 1:
                return rest, [], None
        visits = [name for name in free.values() if re.search(r"\d", name) or names_visit(name)]
        raise Doubt(
            "its columns' names give no times. Map the columns to their times with visits.",
            [mapping(visits, "")] if len(visits) > 1 else [],
        )
    times = set(large[largest].values())
    rivals = [
        pattern
        for pattern, sequence in large.items()
        if pattern != largest
        and (set(sequence.values()) == times or not belongs(next(iter(sequence)), largest, free))
    ]
    if rivals:
        raise Doubt(
            f"its columns' names hold numbers in {len(large)} patterns "
            f"({', '.join(map(str, large))}). Name the one to fit with value=TEXT.",
            _sequence_choices(columns, large),
        )
    return list(large[largest]), list(large[largest].values()), largest


def _mapped_columns(columns: Columns, free: dict[int, str]) -> tuple[list[int], list[str | float]]:
    """The columns that `visits` names, and the rest of their sequence, with their headings."""
    mapped = {columns.one("visit", str(name)): t for name, t in columns.options.visits.items()}
    kept = sorted(position for position, time in mapped.items() if time is not None)
    own = sequences_of(columns, {p: columns.table.names[p] for p in mapped})
    rest = sequences_of(columns, {p: name for p, name in free.items() if p not in mapped})
    joined = [sequence for pattern, sequence in rest.items() if pattern in own]
    others = [sequence for sequence in rest.values() if len(sequence) > 1]
    if not own and len(others) == 1:
        joined = others
    extra = {position: number for sequence in joined for position, number in sequence.items()}
    return [*kept, *extra], [*(columns.table.names[p] for p in kept), *extra.values()]


def _narrowed(
    columns: Columns, found: dict[Pattern, ColumnSequence]
) -> dict[Pattern, ColumnSequence]:
    """The sequences that may hold the values, given the user's `value` and `time`."""
    value, time = columns.options.value, columns.options.time
    large = {pattern: sequence for pattern, sequence in found.items() if len(sequence) > 1} or found
    if value is None:
        if isinstance(time, str) and len(large) > 1:
            return {p: sequence for p, sequence in large.items() if not _is_called(p, time)}
        return large
    if chosen := [pattern for pattern in found if _is_called(pattern, value)]:
        best = max(chosen, key=lambda pattern: len(found[pattern]))
        return {best: found[best]}
    if list(large) != [BARE] and not _is_one_of_times(large):
        patterns = ", ".join(map(str, large)) or "none"
        raise UserError(f"no columns are called {value} and a time. The patterns are: {patterns}.")
    return large


def _is_called(pattern: Pattern, name: object) -> bool:
    """Whether `name` is its stem, perhaps less a word for time, as weight is for weight_day7."""
    stem, wanted = pattern.stem, key(name)
    if wanted in (stem, stem + "s"):
        return True
    rests = (stem.removeprefix(wanted), stem.removesuffix(wanted))
    return any(rest != stem and (is_only_a_unit(rest) or rest == "t") for rest in rests)


def _is_one_of_times(found: dict[Pattern, ColumnSequence]) -> bool:
    """Names such as Week 4 say nothing of the response, so `value` is free to name it."""
    return len(found) == 1 and is_only_a_unit(next(iter(found)).stem)


def _sequence_choices(columns: Columns, found: dict[Pattern, ColumnSequence]) -> list[Choice]:
    clocks = [p for p, sequence in found.items() if _holds_times(columns, p, sequence)]
    choices = []
    # As in a long table, the measure with the most distinct values comes first.
    levels = {p: columns.stacked(list(sequence), "").n_levels for p, sequence in found.items()}
    for pattern, sequence in sorted(found.items(), key=lambda item: -levels[item[0]]):
        if pattern not in clocks or len(clocks) == len(found):
            names = [columns.table.names[position] for position in sequence]
            meaning = f"the values are {names[0]} to {names[-1]}"
            choices.append(Choice(meaning, {"value": pattern.stem or names}))
    return choices


def _holds_times(columns: Columns, pattern: Pattern, sequence: ColumnSequence) -> bool:
    """Whether the cells of these columns may be the times of another sequence's."""
    first = columns[next(iter(sequence))]
    is_named = names_time(pattern.stem) and pattern.stem != "h"  # which may be a height
    return is_named or first.is_dates or first.is_durations


def time_columns(
    columns: Columns,
    found: dict[Pattern, ColumnSequence],
    value: list[int],
    pattern: Pattern | None,
) -> list[int]:
    """The column of times that goes with each column of values, or none."""
    options = columns.options
    if isinstance(options.time, list):
        if all(isinstance(each, Real) for each in options.time):
            return []
        if len(options.time) != len(value):
            raise UserError(f"time lists {len(options.time)} columns for {len(value)} of values")
        return [columns.one("time", name) for name in options.time]
    numbers = {p: number for sequence in found.values() for p, number in sequence.items()}
    wanted = [numbers.get(position) for position in value]
    partners = {
        other: {number: p for p, number in sequence.items()}
        for other, sequence in found.items()
        if other != pattern and other != BARE and set(sequence).isdisjoint(value)
    }
    if options.time is None:
        clocks = [
            other
            for other, by_number in partners.items()
            if len(by_number.keys() & set(wanted)) >= max(len(wanted) - 1, 2)
            and _holds_times(columns, other, found[other])
            and not (pattern and names_time(pattern.stem) and _shares_unit(pattern, other))
        ]
        if clocks and options.layout is None and not options.visits:
            choices = [Choice(f"the times are in {c}", {"time": c.stem}) for c in clocks]
            choices.append(Choice("the numbers in the names are the times", {"layout": "wide"}))
            raise Doubt(f"the columns {clocks[0]} may hold the visits' times.", choices)
        return []
    for other, by_number in partners.items():
        if _is_called(other, options.time):
            for position, number in zip(value, wanted, strict=True):
                if number not in by_number:
                    raise UserError(
                        f"{columns.table.name(position)} has no column of {options.time} to go "
                        "with it. List the columns, as in 'time=[age1,age2]' 'value=[y1,y2]'."
                    )
            return [by_number[str(number)] for number in wanted]
    is_axis_name = pattern and (pattern == BARE or key(options.time) in pattern.stem + "s")
    if columns.find(options.time) or not is_axis_name:
        raise UserError(
            f"time={options.time} names no sequence of columns, such as {options.time}1, "
            f"{options.time}2. In a wide table leave it out, or list the times, as in "
            "'time=[0,4,8]'."
        )
    return []


def _shares_unit(one: Pattern, other: Pattern) -> bool:
    """Whether both have one word for time beside their number, as weight_day7 and height_day7."""
    units = ("day", "week", "month", "year", "visit", "time", "hour", "wk", "hr", "min", "age")
    return any(unit in one.stem and unit in other.stem and other.stem != unit for unit in units)


def belongs(position: int, pattern: Pattern, names: dict[int, str]) -> bool:
    """Whether a column outside a sequence seems to be one more visit of it."""
    name, plain = names[position], key(names[position])
    rest = plain.removeprefix(pattern.before).removesuffix(pattern.after)
    is_timed = bool(re.search(r"\d", name))
    if not pattern.stem or is_only_a_unit(pattern.stem):
        is_bare_visit = names_visit(name) and names_visit(plain)
        if is_bare_visit or (is_timed and (is_only_a_unit(name) or plain[:1].isdigit())):
            return True
    if pattern.stem and pattern.stem in plain and (not rest or names_visit(name)):
        return True  # as wt and Birth wt are, beside wt_4
    if rest == plain:
        shorter = re.sub(r"(day|week|wk|month|year|yr|hour|hr|min|[dwmyh])$", "", pattern.before)
        rest = plain.removeprefix(shorter) if len(shorter) > 1 else plain
        if rest == plain:
            return names_visit(plain)
    return rest[:1].isdigit() or names_visit(rest) or (is_timed and is_only_a_unit(rest))


def mapping(names: list[str], stem: str) -> Choice:
    """The likeliest time of each of these columns, for the user to confirm."""
    meaning = "each column has this time (correct any that is wrong; null leaves one out)"
    return Choice(meaning, {"visits": likely_times(names, stem)})
