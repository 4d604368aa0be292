"""A scenario's settings as factors: lists that are one level, and designs listed row by row."""

from itertools import product
from typing import Any

from benchmark.common.imports import locate
from benchmark.config.building import ROWS, parameters_of, without_target
from benchmark.config.study import level_text, levels_of
from benchmark.errors import UserError


def forget(spec: dict[str, Any], factor: str) -> None:
    """A factor that is overridden has that value in every row."""
    for row in _rows(spec):
        row.pop(factor, None)


def settle(name: str, spec: dict[str, Any]) -> None:
    """Leave each factor with all its levels, and any rows as the combinations that are run."""
    if not isinstance(spec.get("_target_"), str):
        return
    rows = _rows(spec)
    for settings in (spec, *rows):
        for key in settings.keys() & set(getattr(locate(spec["_target_"]), "LIST_SETTINGS", ())):
            settings[key] = _as_levels(settings[key])
    if not rows:
        return
    del spec["designs"]
    parameters, shared = parameters_of(spec), without_target(spec)
    factors = list(dict.fromkeys([*shared, *(key for row in rows for key in row)]))
    defaults = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
    designs = {}
    for number, row in enumerate(rows, 1):
        settings = defaults | shared | row
        for factor in (factor for factor in factors if factor not in settings):
            raise UserError(f"scenario {name}: row {number} of its designs has no {factor}: add it")
        for each in product(*(levels_of(name, key, settings[key]) for key in factors)):
            designs[tuple(map(level_text, each))] = dict(zip(factors, each, strict=True))
    for key in factors:
        levels = list({level_text(row[key]): row[key] for row in designs.values()}.values())
        spec[key] = levels if len(levels) > 1 else levels[0]
    spec[ROWS] = list(designs.values())


def _rows(spec: dict[str, Any]) -> list[dict[str, Any]]:
    """A user's own factor may be called designs too, but its levels are no mappings."""
    rows = spec.get("designs")
    return rows if isinstance(rows, list) and all(isinstance(r, dict) for r in rows) else []


def _as_levels(value: Any) -> Any:
    """A list is one level, written with semicolons. A list of lists is several."""
    if not isinstance(value, list):
        return value
    if any(isinstance(each, list) for each in value) or all(map(_is_basis, value)):
        return [_as_levels(each) if isinstance(each, list) else each for each in value]
    return "; ".join(map(level_text, value))


def _is_basis(value: Any) -> bool:
    """A name such as fourier is a whole level, whereas a formula is one item of a level."""
    return isinstance(value, str) and value.isalpha() and len(value) > 2
