"""Catching misspelt names in a study's tables and figures, before the run."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from benchmark.common.labels import SYMBOLS
from benchmark.config.building import parameters_of, scenario_factory
from benchmark.config.catalogue import Catalogue
from benchmark.config.study import as_list
from benchmark.errors import UserError, require_known
from benchmark.reporting.contents import Contents
from benchmark.reporting.exhibit import Exhibit


def check_exhibits(
    contents: Contents,
    config: Mapping[str, Any],
    study_file: Mapping[str, Any],
    known: Mapping[str, list[str]],
    catalogue: Catalogue,
) -> None:
    """`known` has the names of scenarios, methods and metrics that exist, in this run or not."""
    specs = dict(config["scenario"])
    for name, exhibit in contents.exhibits:
        require_known(f"scenario in {name}:", [exhibit.scenario], known["scenario"])
        require_known(f"metric in {name}:", exhibit.metrics, known["metric"])
        require_known(f"method in {name}:", exhibit.names()["method"], known["method"])
        if exhibit.scenario not in specs:
            specs[exhibit.scenario] = _spec(exhibit.scenario, study_file, catalogue)
    factors = {}
    for scenario, spec in specs.items():
        with suppress(UserError):  # the code of one that does not run may be absent
            factors[scenario] = [*parameters_of(spec), *spec.keys() - {"_target_"}]
    # Tables may share one `sort` among scenarios with different factors.
    anywhere = [factor for own in factors.values() for factor in own]
    for name, exhibit in contents.exhibits:
        if exhibit.scenario in factors:
            shared = [each for each in getattr(exhibit, "sort", ()) if each in anywhere]
            choices = [
                *factors[exhibit.scenario],
                *shared,
                *SYMBOLS,
                "n_subjects",
                "n_obs",
                "n_terms",
            ]
            require_known(f"factor in {name}:", exhibit.names()["factor"], choices)
        if exhibit.scenario in config["scenario"]:
            _check_levels(name, exhibit, specs[exhibit.scenario])


def _spec(scenario: str, study_file: Mapping[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """The settings of a scenario that this run leaves out."""
    spec = {"_target_": scenario}
    if scenario in catalogue.files("scenario"):
        with suppress(UserError):
            spec = catalogue.load({"scenario": [scenario]})["scenario"][scenario]
    return {**spec, **(study_file.get("scenario") or {}).get(scenario, {})}


def _check_levels(name: str, exhibit: Exhibit, spec: Mapping[str, Any]) -> None:
    """A word is a slip if the scenario would refuse it. Other levels may just not be in the run."""
    levels = {key: as_list(own) for key, own in spec.items()}
    first = {key: own[0] for key, own in levels.items()}
    for factor, level in exhibit.levels():
        if isinstance(level, str) and factor in levels and level not in levels[factor]:
            try:
                scenario_factory(first | {factor: level}, exhibit.scenario)
            except UserError as error:
                raise UserError(f"{name} asks for {factor} = {level!r}. In {error}") from error
