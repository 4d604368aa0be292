"""The command line: `python -m benchmark`."""

import argparse
import errno
import signal
import sys
from collections.abc import Sequence
from io import TextIOWrapper

from benchmark.config.catalogue import BUILT_IN, GROUPS, Catalogue
from benchmark.errors import UserError, unknown
from methods.processes.system import address_limit

_COMMANDS = {
    "list": ("", "show the studies, scenarios, methods and so on"),
    "doctor": ("", "report on this machine, with a cure for each problem"),
    "check": ("NAME [key=value ...]", "test a method, scenario or metric"),
    "read": ("FILE [key=value ...]", "show how a data file is read"),
    "fit": ("FILE [key=value ...]", "fit a method to your data"),
    "plan": ("FIT [key=value ...]", "find the size of a study, from a pilot's fit"),
    "status": ("DIR", "count a run's fits, and estimate the time left"),
    "report": ("DIR [key=value ...]", "write a stored run's tables and figures again"),
    "records": ("DIR", "print a row for each fit of a run, as CSV"),
    "export": ("OUT [key=value ...]", "write a study's data sets, for other software"),
    "merge": ("OUT DIR...", "join runs, such as shards, into the folder OUT"),
    "replay": ("DIR [key=value ...]", "make one fit again, with its traceback"),
}
_USAGE = "\n       ".join(
    f"python -m benchmark {f'{name} {words}'.strip():<30}{text}"
    for name, (words, text) in {
        "": ("[key=value ...]", "run or resume a study"),
        **_COMMANDS,
    }.items()
)

_EXAMPLES = """examples:
  python -m benchmark study=ogden2024 replicates=20 jobs=2 seed=7 output=out
  python -m benchmark 'methods=[PL,RS,mine.smooth]' 'scenarios=[random_slopes]'
  python -m benchmark 'n_subjects=[50,200]' scenario.random_slopes.rho=0.9
  python -m benchmark method.PL.solver=bfgs
  python -m benchmark timeout=60 launcher=slurm launcher.partition=short
  python -m benchmark fit visits.xlsx subject=id time=age value=weight method=PL
  python -m benchmark --multirun method.PL.n_basis=8,12"""


def main(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status. A user's error prints as one message."""
    if isinstance(sys.stdout, TextIOWrapper):  # a cluster's locale may lack † or a user's names
        sys.stdout.reconfigure(errors="replace")
    try:
        return _dispatch(arguments)
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 0
    except OSError as error:
        message = f"error: {error}"
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            message += ": make room, and run this again"
        print(message, file=sys.stderr)
        return 1
    except (MemoryError, RuntimeError, ImportError) as error:
        limit = address_limit()
        is_full = any(text in str(error) for text in ("start new thread", "map segment"))
        if not (isinstance(error, MemoryError) or (limit and is_full)):
            raise
        cure = f"raise the limit of {limit / 2**30:.1f} GB (ulimit -v)" if limit else "allow more"
        print(f"error: memory ran out: {cure}. Finished fits are stored.", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        is_study = not set(arguments) & set(_COMMANDS)
        message = "\nstopped"
        if is_study:
            message += ": finished fits are stored, and the same command goes on"
        print(message, file=sys.stderr)
        return 128 + int(stop.args[0] if stop.args else signal.SIGINT)


def stop_on_sigterm() -> None:
    """Treat a scheduler's request to stop as Ctrl-C."""

    def stop(number: int, frame: object) -> None:
        raise KeyboardInterrupt(number)

    signal.signal(signal.SIGTERM, stop)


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
    add("--pdb", action="store_true", help="with replay: debug the fit where it fails")
    return parser


def _dispatch(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    catalogue = Catalogue(options.config_dir)
    match options.words:
        case _ if options.help:
            groups = [f"  {group}: {', '.join(catalogue.files(group))}" for group in GROUPS]
            is_fit = options.words[:1] in (["fit"], ["read"])
            file = BUILT_IN / ("fit.yaml" if is_fit else "config.yaml")
            defaults = file.read_text(encoding="utf-8")
            print(parser.format_help(), _EXAMPLES, "\nconfig groups:", *groups, sep="\n")
            print(f"\n{defaults}", end="")
        case ["list"]:
            for group in GROUPS:
                descriptions = catalogue.descriptions(group).items()
                print(group, *(f"  {name:<18} {text}" for name, text in descriptions), sep="\n")
            print("\nYour own may also be named as module.name, FILE.yaml or FILE.R.")
        case ["doctor"]:
            from benchmark.checking.doctor import examine

            n_problems = 0
            for finding in examine():
                print(finding, flush=True)
                n_problems += finding.is_problem
            print(f"\nProblems: {n_problems or 'none'}.")
            return int(n_problems > 0)
        case [command, *words] if command in _COMMANDS:
            from benchmark.cli.handlers import perform

            status = perform(command, words, options, catalogue)
            if status is None:
                usage = f"python -m benchmark {command} {_COMMANDS[command][0]}".strip()
                raise UserError(f"write '{usage}'")
            return status
        case [first, *_] if "=" not in first and not first.startswith("~"):
            if first in catalogue.files("study"):
                raise UserError(f"to run that study, write study={first}")
            raise unknown("command", first, _COMMANDS)
        case _:
            from benchmark.cli.handlers import run_studies

            run_studies(options, catalogue)
    return 0
