"""`python -m benchmark doctor`: what this machine offers, and a cure for each problem.

It must work in a broken installation, so libraries are loaded only in other processes.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, requires, version
from importlib.util import find_spec
from typing import NamedTuple

from packaging.requirements import Requirement

from methods.processes import system

_INSTALL = "in curvebench's folder, run: pip install --prefer-binary ."
_R_PACKAGES = ("lme4", "mgcv")
_OTHER_SCHEDULERS = {"qsub": "PBS or SGE", "bsub": "LSF"}
_CACHE = """
from methods.numerics import arrays, compiled
print(compiled.cache_folder(arrays.distinct))
"""


class Finding(NamedTuple):
    """One line of the report. A lack stops one feature, and a problem stops more."""

    topic: str
    found: str
    cure: str = ""
    is_problem: bool = False

    def __str__(self) -> str:
        mark = "PROBLEM" if self.is_problem else "note" if self.cure else "ok"
        line = f"{mark:<8}{self.topic:<14}{self.found}"
        return f"{line}\n{'':<22}Cure: {self.cure}" if self.cure else line


def examine() -> Iterator[Finding]:
    """The findings, one at a time, since some take seconds."""
    yield Finding("Python", f"{platform.python_version()} on {platform.platform()}")
    yield from _versions()
    yield (memory := _memory())
    if memory.is_problem:  # some libraries would hang
        return
    _, failure = _python("import benchmark.commands.pipeline, seaborn, statsmodels.api")
    if failure:
        yield Finding("Libraries", f"do not load: {failure}", _INSTALL, is_problem=True)
    else:
        yield _cpus()
        yield _kernel_cache()
        yield _jax()
    yield _loopback()
    yield _folder()
    yield from _r()
    if not failure:
        yield from _schedulers()


def _versions() -> Iterator[Finding]:
    try:
        declared = [Requirement(text) for text in requires("curvebench") or ()]
    except PackageNotFoundError:
        yield Finding("curvebench", "is not installed", _INSTALL, is_problem=True)
        return
    sound = []
    for each in declared:
        if each.marker and not each.marker.evaluate({"extra": ""}):
            continue
        try:
            found = version(each.name)
        except PackageNotFoundError:
            if each.name != "jax":  # which has a line of its own
                yield Finding(each.name, "is missing", _INSTALL, is_problem=True)
            continue
        if each.specifier.contains(found, prereleases=True):
            sound.append(f"{each.name} {found}")
        else:
            cure = f'pip install "{each.name}{each.specifier}"'
            yield Finding(each.name, f"{found} is not supported", cure, is_problem=True)
    yield Finding("curvebench", version("curvebench"))
    for start in range(0, len(sound), 4):
        yield Finding("Libraries", ", ".join(sound[start : start + 4]))


def _cpus() -> Finding:
    from methods.processes.cpus import available

    found = f"{available()} of this machine's {os.cpu_count()} may be used"
    is_alone = available() == 1 < (os.cpu_count() or 1)
    return Finding("CPUs", found, "for more, ask your scheduler or container" if is_alone else "")


def _kernel_cache() -> Finding:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        found = "compiling is off, so fits are very slow"
        return Finding("Kernel cache", found, "unset NUMBA_DISABLE_JIT", is_problem=True)
    folder, failure = _python(_CACHE)
    if failure:
        found = f"every worker must compile again ({failure})"
        cure = "set NUMBA_CACHE_DIR to a folder that you can write to"
        return Finding("Kernel cache", found, cure, is_problem=True)
    return Finding("Kernel cache", f"compiled code is kept in folders like {folder}")


def _jax() -> Finding:
    found, failure = _python("import jax; jax.devices('cpu'); print(jax.__version__)")
    if failure:
        cure = "only ODE and PL's solver=bfgs need it: pip install jax (not on Intel Macs)"
        return Finding("JAX", f"cannot be used ({failure})", cure)
    return Finding("JAX", found)


def _memory() -> Finding:
    import psutil

    found = f"{psutil.virtual_memory().available / 2**30:.1f} GB free"
    if (limit := system.address_limit()) is None:
        return Finding("Memory", found)
    found += f", and ulimit -v allows a process {limit / 2**30:.1f} GB of addresses"
    cure = "studies need 2 GB, and JAX 4: raise the limit"
    return Finding("Memory", found, cure if limit < 4e9 else "", is_problem=limit < 1.5e9)


def _loopback() -> Finding:
    try:
        system.Doorway().close()
    except OSError as error:
        cure = "allow connections on 127.0.0.1, by which workers and R are reached"
        return Finding("Workers", f"cannot be reached ({error.strerror})", cure, is_problem=True)
    return Finding("Workers", "can be reached on 127.0.0.1")


def _folder() -> Finding:
    try:
        tempfile.TemporaryFile(dir=".").close()
    except OSError as error:
        found = f"{os.getcwd()} cannot be written to ({error.strerror})"
        return Finding("Folder", found, "work elsewhere, or set output", is_problem=True)
    free = shutil.disk_usage(".").free / 2**30
    cure = "make room, or set output to another disk" if free < 1 else ""
    return Finding("Folder", f"{os.getcwd()} has {free:.1f} GB free", cure)


def _r() -> Iterator[Finding]:
    if (rscript := shutil.which("Rscript")) is None:
        cure = "only code written in R needs it: install R, or load its module"
        yield Finding("R", "Rscript is not on the PATH", cure)
        return
    code = "cat(format(getRversion()), basename(find.package(commandArgs(TRUE), quiet = TRUE)))"
    found, failure = _output([rscript, "-e", code, *_R_PACKAGES])
    if failure or not found:
        yield Finding("R", f"does not start ({failure})", "install R again", is_problem=True)
        return
    number, *packages = found.split()
    yield Finding("R", f"{number} at {rscript}")
    for name in _R_PACKAGES:
        if name not in packages:
            cure = f'only the method R-{name} needs it. In R: install.packages("{name}")'
            yield Finding("R", f"lacks {name}", cure)


def _schedulers() -> Iterator[Finding]:
    from benchmark.launchers import queue

    others = [name for command, name in _OTHER_SCHEDULERS.items() if shutil.which(command)]
    if shutil.which("sbatch") is None:
        found = f"{others[0]}: use shard=I/N in a job array" if others else "none found"
        yield Finding("Scheduler", found)
    else:
        try:
            partitions = queue.ask("sinfo", "--noheader", "--format=%P", "--all").split()
            name = queue.ask("sbatch", "--version").strip()
            yield Finding("Scheduler", f"{name}, with partitions {', '.join(partitions)}")
        except queue.NoAnswer as error:
            found = f"Slurm does not answer ({str(error)[-150:]})"
            yield Finding("Scheduler", found, "for launcher=slurm, go to a login node")
        if find_spec("submitit") is None:
            yield Finding("Scheduler", "launcher=slurm lacks submitit", "pip install '.[slurm]'")
        if names := queue.unused_variables():
            cure = "set launcher.account, launcher.partition or launcher.options"
            yield Finding("Scheduler", f"launcher=slurm does not use {', '.join(names)}", cure)
    if find_spec("distributed") is None:
        yield Finding("Dask", "is not installed", "for launcher=dask: pip install '.[dask]'")
    else:
        yield Finding("Dask", version("distributed"))


def _python(code: str) -> tuple[str, str]:
    """`benchmark` is imported first, so that no file in the working folder passes for ours."""
    return _output([sys.executable, "-c", f"import benchmark\n{code}"])


def _output(command: list[str]) -> tuple[str, str]:
    """The last line that it prints, or else why it failed."""
    try:
        done = subprocess.run(
            command, capture_output=True, errors="replace", timeout=300, stdin=subprocess.DEVNULL
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    if done.returncode:
        return "", done.stderr.strip().rpartition("\n")[2][:200] or f"status {done.returncode}"
    return done.stdout.strip().rpartition("\n")[2], ""
