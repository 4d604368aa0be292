"""The command line: `python -m benchmark`."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from io import TextIOWrapper
from pathlib import Path
from typing import Any

import yaml

from benchmark.catalogue import BUILT_IN, GROUPS, Catalogue
from benchmark.errors import UserError, unknown

_USAGE = """python -m benchmark [key=value ...]    run a study (by default, study=quick)
       python -m benchmark list               show the studies, scenarios, methods and metrics
       python -m benchmark report DIR         write a stored run's tables and figures again"""

_EXAMPLES = """examples:
  python -m benchmark study=ogden2024 replicates=20 jobs=2 seed=7 output=out
  python -m benchmark 'methods=[PL,RS,mine.smooth]' 'scenarios=[random_slopes]'
  python -m benchmark 'n_subjects=[50,200]' scenario.random_slopes.rho=0.9
  python -m benchmark method.PL.solver=bfgs
  python -m benchmark --multirun method.PL.n_basis=8,12"""


def main(arguments: Sequence[str]) -> int:
    if isinstance(sys.stdout, TextIOWrapper):  # a cluster's locale may lack † or a user's names
        sys.stdout.reconfigure(errors="replace")
    try:
        _dispatch(arguments)
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 0
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\ninterrupted: a run is stored only once all its fits are done", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmark", _USAGE, add_help=False)
    add = parser.add_argument
    add("words", nargs="*", help=argparse.SUPPRESS)
    add("--help", "-h", action="store_true", help="show this help")
    add("--cfg", "-c", choices=["job"], help="print the run's config, and run nothing")
    add("--resolve", action="store_true", help=argparse.SUPPRESS)  # --cfg always resolves
    add("--package", "-p", metavar="KEY", help="with --cfg: print only this part")
    add("--config-dir", "-cd", metavar="DIR", action="append", default=[], help="add config files")
    add("--multirun", "-m", action="store_true", help="run once per value of key=a,b")
    return parser


def _dispatch(arguments: Sequence[str]) -> None:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    catalogue = Catalogue(options.config_dir)
    match options.words:
        case _ if options.help:
            groups = [f"  {group}: {', '.join(catalogue.files(group))}" for group in GROUPS]
            defaults = (BUILT_IN / "config.yaml").read_text(encoding="utf-8")
            print(parser.format_help(), _EXAMPLES, "\nconfig groups:", *groups, sep="\n")
            print(f"\n{defaults}", end="")
        case ["list"]:
            for group in GROUPS:
                descriptions = catalogue.descriptions(group).items()
                print(group, *(f"  {name:<18} {text}" for name, text in descriptions), sep="\n")
        case ["report", folder]:
            _report(Path(folder).expanduser())
        case ["list" | "report", *_]:
            raise UserError("write 'python -m benchmark list' or 'python -m benchmark report DIR'")
        case [first, *_] if "=" not in first and not first.startswith("~"):
            if first in catalogue.files("study"):
                raise UserError(f"to run that study, write study={first}")
            raise unknown("command", first, ["list", "report"])
        case _:
            _run(options, catalogue)


# The imports below wait until they are needed, which keeps --help and list quick.


def _run(options: argparse.Namespace, catalogue: Catalogue) -> None:
    from benchmark.overrides import parse
    from benchmark.overview import overview
    from benchmark.pipeline import carry_out
    from benchmark.plan import make_plan

    runs = parse(options.words, options.multirun, catalogue)
    plans = [make_plan(overrides, catalogue) for overrides in runs]
    for number, (plan, overrides) in enumerate(zip(plans, runs, strict=True)):
        if options.multirun:
            plan = replace(plan, output=plan.output / str(number))
            print(
                f"# Run {number}: {' '.join(f'{k}={v}' for k, v in overrides.items())}", flush=True
            )
        if options.cfg:
            _print_config(plan.design.config, options.package)
        else:
            print(f"\n{overview(*carry_out(plan, progress=True), plan.output)}")


def _report(folder: Path) -> None:
    from benchmark.overview import overview
    from benchmark.pipeline import report_on

    print(overview(*report_on(folder), folder))


def _print_config(config: Any, package: str | None) -> None:
    for key in package.split(".") if package else []:
        if not isinstance(config, dict) or key not in config:
            raise unknown("key", key, config if isinstance(config, dict) else [])
        config = config[key]
    print(yaml.safe_dump(config, sort_keys=False, default_flow_style=None), end="")
