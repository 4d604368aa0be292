"""What each command does. Each imports only what it needs, so that none waits for another's."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from benchmark.config.catalogue import Catalogue
from benchmark.errors import unknown


def perform(
    command: str, words: Sequence[str], options: Namespace, catalogue: Catalogue
) -> int | None:
    """Carry out a command. Returns the exit status, or None if the words do not suit it."""
    match command, *words:
        case "check", name, *settings if all("=" in setting for setting in settings):
            return _check(None, name, settings, catalogue)
        case "check", ("method" | "scenario" | "metric") as kind, name, *settings:
            return _check(kind, name, settings, catalogue)
        case "fit", *rest:
            if rest and ("=" not in rest[0] or _path(rest[0]).is_file()):
                _fit(rest[0], rest[1:], catalogue)
            else:
                _fit(None, rest, catalogue)
        case "read", file, *keys if all("=" in key for key in keys):
            _read(file, keys, catalogue)
        case "plan", pilot, *keys if all("=" in key for key in keys):
            from benchmark.cli.overrides import parse
            from benchmark.commands.plan import plan_study

            print(plan_study(_path(pilot), parse(keys, False, catalogue)[0], catalogue))
        case "status", folder:
            from benchmark.analysis.stopping import read_run
            from benchmark.commands.status import status

            print(status(read_run(_path(folder))))
        case "report", folder, *keys if all("=" in key or key[:1] == "~" for key in keys):
            from benchmark.cli.overrides import parse
            from benchmark.commands.pipeline import report_on

            print(report_on(_path(folder), parse(keys, False, catalogue)[0], catalogue).text())
        case "records", folder:
            from benchmark.analysis.stopping import read_run
            from benchmark.reporting.typeset import as_csv

            print(as_csv(read_run(_path(folder)).records), end="")
        case "export", folder, *keys if "=" not in folder and all("=" in key for key in keys):
            from benchmark.cli.overrides import parse
            from benchmark.commands.export import export
            from benchmark.commands.preflight import preflight

            checked = preflight(parse(keys, False, catalogue)[0], catalogue)
            print(export(checked.work.study, _path(folder)))
        case "merge", output, *folders if folders:
            from benchmark.commands.merge import merge

            print(merge(_path(output), [_path(folder) for folder in folders]).text())
        case "replay", folder, *choices if all("=" in choice for choice in choices):
            from benchmark.commands.replay import replay

            return replay(_path(folder), choices, options.pdb)
        case _:
            return None
    return 0


def run_studies(options: Namespace, catalogue: Catalogue) -> None:
    """Run the study, or each study of a sweep, once all of them have been checked."""
    from benchmark.cli.overrides import parse
    from benchmark.commands.pipeline import carry_out
    from benchmark.commands.preflight import preflight

    runs = parse(options.words, options.multirun, catalogue)
    all_checked = [preflight(overrides, catalogue) for overrides in runs]
    for number, (checked, overrides) in enumerate(zip(all_checked, runs, strict=True)):
        if options.multirun:
            checked = replace(
                checked, work=replace(checked.work, output=checked.work.output / str(number))
            )
            words = " ".join(f"{key}={value}" for key, value in overrides.items())
            print(f"# Run {number}: {words}", flush=True)
        if options.cfg:
            _print_config(checked.work.study.config, options.package)
        else:
            outcome = carry_out(checked, progress=True)
            print(outcome.preview or f"\n{outcome.text()}")


def _fit(file: str | None, words: Sequence[str], catalogue: Catalogue) -> None:
    from benchmark.cli.overrides import parse
    from benchmark.fitting.command import carry_out
    from benchmark.fitting.request import requests
    from benchmark.reading.doubts import as_command

    overrides = parse(words, False, catalogue, "application")[0]
    flags = [word for folder in catalogue.config_dirs for word in ("--config-dir", str(folder))]
    spell = as_command(["fit", file or "", *flags, *words], overrides)
    for position, request in enumerate(requests(file, overrides, catalogue, spell)):
        text = carry_out(request)
        if position > 0:
            print()
        print(text, flush=True)


def _read(file: str, words: Sequence[str], catalogue: Catalogue) -> None:
    from benchmark.cli.overrides import parse
    from benchmark.fitting.preview import preview
    from benchmark.reading.doubts import as_command

    overrides = parse(words, False, catalogue, "application")[0]
    print(preview(_path(file), overrides, as_command(["read", file, *words], overrides)))


def _check(kind: str | None, name: str, words: Sequence[str], catalogue: Catalogue) -> int:
    import faulthandler

    from benchmark.checking.command import check
    from benchmark.cli.overrides import parse

    faulthandler.enable(2)
    failures = 0
    for verdict in check(kind, name, parse(words, False, catalogue, "method")[0], catalogue):
        print(verdict, flush=True)
        failures += verdict.outcome == "FAILED"
    print(
        f"{name} failed {failures} of the checks." if failures else f"{name} is ready for a study."
    )
    return int(failures > 0)


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _print_config(config: Any, package: str | None) -> None:
    if package:
        for key in package.split("."):
            if not isinstance(config, dict) or key not in config:
                raise unknown("key", key, config if isinstance(config, dict) else [])
            config = config[key]
    text = yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True)
    print(text, end="")
