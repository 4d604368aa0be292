"""Describing a table with a row per observation."""

from itertools import islice, product

from benchmark.errors import UserError
from benchmark.reading.columns import Columns
from benchmark.reading.description import Description, covariates_of
from benchmark.reading.doubts import Choice, Doubt
from benchmark.reading.names import is_only_a_unit, key, names_subject, names_time, sequences
from benchmark.reading.options import as_list

_ROLES = ("subject", "time", "value")


_MOST_GUESSES = 4


def describe_long(columns: Columns) -> Description:
    """Find the column of each role: that named by its key, or else that with the role's name."""
    options = columns.options
    has_several_times = isinstance(options.time, list) and not is_date_and_clock(columns)
    if has_several_times or isinstance(options.value, list):
        raise UserError(
            "a long table has one column each of times and values: name one, not a list"
        )
    found: dict[str, list[int]] = {}
    for role in _ROLES:
        if (given := getattr(options, role)) is not None:
            found[role] = [columns.one(role, name) for name in as_list(given)]
    for role in _ROLES:
        if role not in found and not columns.find(role):
            raise Doubt(
                f"no column is called {role}. Say which it is with {role}=NAME, from: "
                f"{', '.join(filter(None, columns.table.names[:30]))}.",
                [*_as_wide(columns), *long_readings(columns)],
            )
        if role not in found:
            found[role] = [columns.one(role, role)]
    subject, time, value = (found[role] for role in _ROLES)
    names = columns[time[0]].name, columns[value[0]].name
    return Description("long", subject, time, value, covariates_of(columns), [], *names)


def _as_wide(columns: Columns) -> list[Choice]:
    """Two names such as Day 0 and Day 7 are too few to settle the layout, but enough to offer."""
    found = sequences(dict(enumerate(columns.table.names)))
    is_timed = any(len(f) > 1 and (not p.stem or is_only_a_unit(p.stem)) for p, f in found.items())
    if not is_timed or columns.options.layout or not columns.table.header:
        return []
    return [Choice("each row is a subject, with times in the columns' names", {"layout": "wide"})]


def is_date_and_clock(columns: Columns) -> bool:
    """Whether `time` lists a column of dates, and one of the times on those days."""
    found = columns.find_all(map(str, as_list(columns.options.time)))
    return len(found) == 2 and columns[found[0]].is_dates and columns[found[1]].is_durations


def long_readings(columns: Columns) -> list[Choice]:
    """The likeliest choices of columns for a long table, for the roles that are still open."""
    options, names = columns.options, columns.table.names
    if options.layout == "wide":
        return []
    settled = {role: as_list(getattr(options, role) or role) for role in _ROLES}
    open_roles = [role for role in _ROLES if not columns.find(settled[role][0])]
    named = [*options.covariates, *options.where, *(n for each in settled.values() for n in each)]
    taken = columns.find_all(named)
    free = [position for position in columns.filled[:50] if position not in taken]
    subjects = [p for p in free if names_subject(names[p])] or free[:1]
    times = [p for p in free if names_time(names[p])]
    candidates = {"subject": subjects, "time": times}
    others = [p for p in free if all(p not in candidates.get(role, ()) for role in open_roles)]
    if "value" in open_roles:
        numeric = [p for p in others if columns[p].mostly_numbers and not columns.is_row_number(p)]
        standard = [p for p in numeric if key(names[p]) in ("dv", "aval")]  # NONMEM's, and CDISC's
        candidates["value"] = standard or sorted(numeric, key=lambda p: -columns[p].n_levels)
    choices = []
    for positions in islice(product(*(candidates[role] for role in open_roles)), _MOST_GUESSES):
        keys = {role: columns.handle(p) for role, p in zip(open_roles, positions, strict=True)}
        if keys and len(set(positions)) == len(positions):
            meaning = ", ".join(f"{name} is the {role}" for role, name in keys.items())
            choices.append(Choice(meaning, keys))
    return choices
