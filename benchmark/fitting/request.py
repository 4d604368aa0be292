"""From the keys of `fit` to checked requests, one for each part of an application."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any, cast

from benchmark.config.building import build_method, construct, declared_by
from benchmark.config.catalogue import BUILT_IN, Catalogue, read_yaml
from benchmark.config.expanding import named_estimands
from benchmark.config.resolving import DELETE, part_spec
from benchmark.config.study import as_list
from benchmark.errors import UserError, require_integer, require_jobs, require_known
from benchmark.reading.doubts import Spell
from benchmark.reading.options import CensoringOptions, Options
from methods import Method
from methods.core.abilities import refusal
from methods.core.families import FAMILIES, Family
from methods.core.method import WithCluster, WithFamily
from methods.core.summaries import KINDS, CurveSummary

_OF_A_SUMMARY = ("summary", "at", "start", "end", "threshold", "point")


@dataclass(frozen=True)
class Request:
    """One checked fit to real data: what to read, which methods to fit, and where to write."""

    name: str
    file: Path | None
    keys: dict[str, Any]
    options: Options
    candidates: dict[str, Method]
    rivals: dict[str, Method]
    output: Path
    notes: list[str]  # on keys that were given, but have nothing to act on
    spell: Spell  # writes the command again, with further keys


def requests(
    file: str | None, overrides: Mapping[str, Any], catalogue: Catalogue, spell: Spell = str
) -> list[Request]:
    """The fits that the keys ask for: one, or one for each part of an application."""
    defaults = read_yaml(BUILT_IN / "fit.yaml", "application")
    application = {}
    name = catalogue.adopt("application", overrides.get("application"))
    if name is not None:
        application = catalogue.load({"application": [name]})["application"][name]
        require_known(f"key in the application {name}:", application, defaults)
    if file is None and not (overrides.get("dataset") or application.get("dataset")):
        raise UserError("write 'python -m benchmark fit FILE', or 'fit application=NAME'")
    name = name or Path(file or overrides["dataset"]).stem
    output = Path(
        str(overrides.get("output") or application.get("output") or f"results/fits/{name}")
    )
    if "parts" in overrides:
        raise UserError("parts belongs in an application's YAML file")
    made = []
    for part, own in (application.get("parts") or {"": {}}).items():
        require_known(f"key in the part {part}:", own, defaults)
        keys = _overridden(defaults | application | own, overrides, defaults)
        is_chosen = {"method", "methods", "against"} & {*application, *own, *overrides}
        is_plain = keys["family"] in (None, "gaussian") and keys["cluster"] is None
        if (keys["covariates"] or not is_plain) and not is_chosen:
            keys["method"] = "PL-Robust"
        label = f"{name} {part}".strip()
        folder = output.expanduser() / part
        made.append(_request(label, file, keys, folder, catalogue, spell))
        made[-1].notes.extend(_idle_keys(made[-1], overrides))
    return made


def _idle_keys(request: Request, given: Collection[str]) -> list[str]:
    reasons = {}
    if not request.keys["changes"]:
        reasons["thresholds"] = "no changes are asked for"
    if len(request.candidates) == 1:
        reasons["folds"] = "only a list of methods is cross-validated"
    if request.file is not None:
        reasons["dataset"] = reasons["data_dir"] = "a file is named"
    return [f"{key} is not used, since {why}." for key, why in reasons.items() if key in given]


def _overridden(
    keys: dict[str, Any], overrides: Mapping[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    if overrides.get("method", overrides.get("methods", keys["method"])) != keys["method"]:
        keys["settings"] = {}  # they were another method's
    for key, value in overrides.items():
        head, _, tail = key.partition(".")
        head = "method" if head == "methods" else head
        require_known("key", [head], defaults)
        if tail and head in ("method", "settings", "where"):
            owner, _, setting = tail.rpartition(".")
            if head == "method" and owner and owner != overrides.get("method", keys["method"]):
                raise UserError(f"{key} is for a method that is not being fitted")
            if head == "where":
                keys["where"] = {**keys["where"], tail: value}
            else:
                keys["settings"] = {**keys["settings"], setting: value}
        elif tail:
            raise UserError(f"{head} has no keys inside it: set it whole")
        else:
            keys[head] = defaults[head] if value is DELETE else value
    return keys


def _request(
    name: str,
    file: str | None,
    keys: dict[str, Any],
    output: Path,
    catalogue: Catalogue,
    spell: Spell,
) -> Request:
    _check(keys)
    names = as_list(keys["method"])
    if len(names) != 1 and (keys["settings"] or not names):
        raise UserError(
            "method.NAME=VALUE needs one method. To compare settings, put them in YAML files."
        )
    candidates = {str(n): _method(n, keys["settings"], keys, catalogue) for n in names}
    against = keys["against"]
    if not isinstance(against, dict):
        against = {str(n): {"method": n} for n in as_list(against)}
    rivals = {}
    for label, spec in against.items():
        if not isinstance(spec, dict):
            raise UserError("against must be a list of methods, or like {mine: {method: RS}}")
        settings = {key: value for key, value in spec.items() if key != "method"}
        shown = f"{label} (against)" if label in candidates else label
        rivals[shown] = _method(spec.get("method", label), settings, keys, catalogue)

    names = [str(each) for each in as_list(keys["covariates"])]
    able = [method.abilities for method in (*candidates.values(), *rivals.values())]
    others = [each for each in able if each.adopts_covariates != "always"]
    if names and not any(each.has("covariate", name) for each in others for name in names):
        candidates = {
            label: _with_covariates(method, names) for label, method in candidates.items()
        }
        rivals = {label: _with_covariates(method, names) for label, method in rivals.items()}
    candidates = {name: _with_family(name, method, keys) for name, method in candidates.items()}
    rivals = {name: _with_family(name, method, keys) for name, method in rivals.items()}
    own = (m.cluster for m in (candidates | rivals).values() if isinstance(m, WithCluster))
    if keys["cluster"] is None:
        keys["cluster"] = next(filter(None, own), None)
    else:
        candidates = {name: _with_cluster(name, each, keys) for name, each in candidates.items()}
        rivals = {name: _with_cluster(name, each, keys) for name, each in rivals.items()}
    family = _family_of(candidates)
    if family.is_binomial and family.size is None and keys["event"] is None:
        keys["event"] = True
    if keys["transform"] is not None:
        candidates = {name: _transformed(method, keys) for name, method in candidates.items()}
        rivals = {name: _transformed(method, keys) for name, method in rivals.items()}
    elif keys["bounds"] is not None:
        raise UserError("bounds belong to a transform: add transform=logit")

    given = as_list(keys["covariates"])
    methods = [*candidates.values(), *rivals.values()]
    needed = [c for method in methods for c in method.needs_covariates if c != str(keys["cluster"])]
    by_name = {label: method.abilities for label, method in (candidates | rivals).items()}
    for covariate in map(str, given):
        if why := refusal(by_name, "covariate", covariate):
            raise UserError(f"{why}, or leave it out")
    keys["covariates"] = list(dict.fromkeys([*given, *needed]))
    is_censoring = all(each.censoring for each in able) and not family.is_discrete
    kind = CensoringOptions if is_censoring else Options
    options = construct(kind, {each.name: keys[each.name] for each in fields(Options)}, "fit")
    path = None if file is None else Path(file).expanduser()
    return Request(name, path, keys, options, candidates, rivals, output, [], spell)


def _with_covariates(method: Any, covariates: list[str]) -> Method:
    """With the covariates, if it takes them alone. Beside another that does, it is a baseline."""
    adopts = method.abilities.adopts_covariates == "alone" and not method.covariates
    return cast(Method, replace(method, covariates=covariates) if adopts else method)


def _with_family(name: str, method: Method, keys: Mapping[str, Any]) -> Method:
    given = {key: keys[key] for key in ("family", "trials", "exposure") if keys[key] is not None}
    if "family" in given:
        require_known("family", [given["family"]], FAMILIES)
    if given in ({}, {"family": "gaussian"}) and not isinstance(method, WithFamily):
        return method
    if not isinstance(method, WithFamily):
        family = given.get("family", "binomial" if "trials" in given else "poisson")
        raise UserError(refusal({name: method.abilities}, "family", family) or "add a family")
    for key in (key for key in given if getattr(method, key) not in (given[key], None, "gaussian")):
        raise UserError(f"{name} has its own {key}, which differs from the key {key}: keep one")
    return construct(partial(replace, method), given, "fit")


def _with_cluster(name: str, method: Method, keys: Mapping[str, Any]) -> Method:
    column = str(keys["cluster"])
    if not isinstance(method, WithCluster):
        raise UserError(str(refusal({name: method.abilities}, "clusters", column)))
    if method.cluster not in (column, None, "cluster"):
        raise UserError(f"{name} has its own cluster, which differs from the key cluster: keep one")
    return construct(partial(replace, method), {"cluster": column}, "fit")


def _family_of(candidates: Mapping[str, Method]) -> Family:
    own = (method.response for method in candidates.values() if isinstance(method, WithFamily))
    return next((family for family in own if family.is_discrete), Family())


def _transformed(method: Method, keys: Mapping[str, Any]) -> Method:
    from methods import Transformed  # it needs Numba, and checking a study seldom does

    bounds = () if keys["bounds"] is None else as_list(keys["bounds"])
    settings = {"method": method, "transform": keys["transform"], "bounds": bounds}
    return construct(Transformed, settings, "fit")


def _method(
    name: Any, settings: Mapping[str, Any], keys: Mapping[str, Any], catalogue: Catalogue
) -> Method:
    spec = part_spec("method", name, catalogue) | dict(settings)
    if keys["covariates"] and declared_by(spec).adopts_covariates == "always":
        spec.setdefault("covariates", [str(each) for each in as_list(keys["covariates"])])
    method = build_method(spec, name)
    if method.oracle_needs:
        raise UserError(f"{name} is an oracle, and real data have no known truth: choose another")
    return method


def _check(keys: dict[str, Any]) -> None:
    def is_numbers(values: Any) -> bool:
        return isinstance(values, list) and all(isinstance(v, Real) and isfinite(v) for v in values)

    for key, low, high in (("seed", 0, 2**64), ("n_times", 2, 10_000), ("folds", 2, 100)):
        require_integer(key, keys[key], low, high)
    require_jobs(keys["jobs"])
    if keys["sample"] is not None:
        require_integer("sample", keys["sample"], 3, 10**8)
    if not (isinstance(keys["level"], float) and 0 < keys["level"] < 1):
        raise UserError(f"level must lie between 0 and 1, such as 0.95, not {keys['level']!r}")
    if is_numbers(keys["changes"]) and keys["changes"]:
        keys["changes"] = [keys["changes"]]
    if not isinstance(keys["changes"], list) or not all(
        is_numbers(p) and len(p) == 2 for p in keys["changes"]
    ):
        raise UserError("changes must list pairs of times, as in 'changes=[[0,2],[2,4]]'")
    keys["contrasts"] = [] if keys["contrasts"] is None else as_list(keys["contrasts"])
    if not all(is_numbers(as_list(c)) and len(as_list(c)) in (1, 2) for c in keys["contrasts"]):
        raise UserError("contrasts must list times and intervals, as in 'contrasts=[4,12,[0,12]]'")
    keys["summaries"] = _summaries(keys["summaries"])
    keys["thresholds"] = keys["thresholds"] or [0]
    keys["covariates"] = keys["covariates"] or []
    if keys["axes"] is not None and not (isinstance(keys["axes"], list) and len(keys["axes"]) == 2):
        raise UserError("axes must list two names, as in 'axes=[Weeks,Weight]'")
    for key in ("times", "thresholds"):
        keys[key] = [keys[key]] if isinstance(keys[key], Real) else keys[key]
        if keys[key] is not None and not (is_numbers(keys[key]) and keys[key]):
            raise UserError(f"{key} must be a list of numbers, as in '{key}=[0,1,2]'")
    for key in ("where", "settings"):
        if not isinstance(keys[key], dict):
            raise UserError(f"{key} must map names to values, as in {key}.NAME=VALUE")
    if not isinstance(keys["simultaneous"], bool):
        raise UserError("simultaneous must be true or false")
    if keys["figures"] not in (True, False, None):  # 1 and 0 serve too
        raise UserError(f"figures must be true or false, not {keys['figures']!r}")


def _summaries(given: Any) -> dict[str, CurveSummary]:
    """By name. Each is made for the subjects, the mean and the groups alike."""
    found = {}
    for name, settings in named_estimands(given, "summaries").items():
        if settings.keys() & {"of", "by", "group", "minus"}:
            raise UserError(
                f"summary {name}: leave out of, by, group and minus. With covariates, the mean's "
                "and every group's are written to group_summaries.csv."
            )
        require_known(f"setting of the summary {name}:", settings, _OF_A_SUMMARY)
        require_known("summary", [settings.get("summary", name)], KINDS)
        found[name] = construct(CurveSummary, {"summary": name} | settings, f"summary {name}")
    return found
