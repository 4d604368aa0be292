"""Loops compiled by Numba, for steps on matrices so small that NumPy's calls would cost the most.

A loop is compiled when its module is imported, so that no fit's time or time limit includes it.
The machine code is kept on disk, and later imports only load it. Nothing checks an index, so
callers must get the shapes right; NUMBA_DISABLE_JIT=1 runs the loops as plain Python.
"""

import atexit
import hashlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from inspect import getfile, signature
from pathlib import Path
from threading import Thread, current_thread, main_thread
from typing import Annotated, Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from methods.numerics.arrays import Array
from methods.processes.cpus import available

F = TypeVar("F", bound=Callable[..., Any])


def _read_only(kind: Any, n_axes: int) -> Any:
    return numba.types.Array(kind, n_axes, "C", readonly=True)


#: The arguments of compiled loops: C-contiguous arrays, which they only read.
Vector: TypeAlias = Annotated[Array, _read_only(numba.float64, 1)]
Matrix: TypeAlias = Annotated[Array, _read_only(numba.float64, 2)]
Stack: TypeAlias = Annotated[Array, _read_only(numba.float64, 3)]
Indices: TypeAlias = Annotated[Array, _read_only(numba.intp, 1)]
Bits: TypeAlias = Annotated[Array, _read_only(numba.int32, 2)]
Generator: TypeAlias = Annotated[np.random.Generator, numba.typeof(np.random.default_rng(0))]

#: Those that they write to. That is quicker than returning an array, to compile and to call.
OutVector: TypeAlias = Annotated[Array, numba.float64[::1]]
OutMatrix: TypeAlias = Annotated[Array, numba.float64[:, ::1]]
OutStack: TypeAlias = Annotated[Array, numba.float64[:, :, ::1]]

#: An index that cannot be negative needs no check, which lets its loop be vectorised.
unsigned: Any = np.uintp

#: PL and the two-step methods reach the first module early, and the others last.
_FIRST_MODULE = "methods.numerics.conditional"
_LAST_MODULES = ["methods.pl.newton", "methods.lmm.lines_reml"]
_CONSTANTS = (int, float, tuple, np.number, np.ndarray)
_SCALARS = {float: numba.float64, int: numba.intp, bool: numba.boolean}
_REORDER = {"reassoc", "contract", "nsz"}  # lets sums be vectorised, and keeps NaN meaningful


class _Notice(event.Listener):
    """Says, once in a process, why it is taking so long. After installing, it also gets help."""

    def __init__(self) -> None:
        self.n_compiled = 0
        #: What a second process should compile, if this one has to. It is then forgotten.
        self.elsewhere: Sequence[str] = ()
        self._last_modules: Sequence[str] = _LAST_MODULES

    def on_start(self, started: event.Event) -> None:
        if not self.n_compiled:
            print("Compiling for this machine. Each method waits for this once.", file=sys.stderr)
        self.n_compiled += 1
        modules, self.elsewhere = self.elsewhere, ()
        if not modules and started.data["dispatcher"].py_func.__module__ == _FIRST_MODULE:
            modules, self._last_modules = self._last_modules, ()
        if modules and numba.config.NUMBA_NUM_THREADS > 1 and available() > 1:
            Thread(target=_compile_elsewhere, args=[modules], daemon=True).start()

    def on_end(self, _: event.Event) -> None:
        pass


_NOTICE = _Notice()


def import_loops(label: str, modules: Sequence[str], elsewhere: Sequence[str]) -> None:
    """Import these modules in turn, showing the progress if their loops have to be compiled.

    A second process then compiles `elsewhere`, which they should reach as late as possible.
    """
    _NOTICE.elsewhere, before, is_shown = elsewhere, _NOTICE.n_compiled, False
    try:
        for n_done, module in enumerate(modules, 1):
            import_module(module)
            if is_shown or (_NOTICE.n_compiled > before and n_done < len(modules)):
                share = f" {n_done / len(modules):.0%}"
                print(
                    share if is_shown else f"{label}:{share}", end="", file=sys.stderr, flush=True
                )
                is_shown = True
    finally:
        _NOTICE.elsewhere = ()
        if is_shown:
            print(file=sys.stderr)


def _compile_elsewhere(modules: Sequence[str]) -> None:
    """So that they can be loaded from disk when they are reached."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {', '.join(modules)}"
    with suppress(OSError):
        helper = subprocess.Popen(
            [sys.executable, "-c", code, str(Path(__file__).parents[2]), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_NUM_THREADS": "1"},
        )
        atexit.register(helper.kill)
        helper.wait()


@contextmanager
def _interrupting_afterwards() -> Iterator[None]:
    """The compiler calls back from C, where Ctrl-C would print a traceback and then be lost."""
    usual = signal.getsignal(signal.SIGINT)
    if current_thread() is not main_thread() or not callable(usual):
        yield
        return
    received = []
    signal.signal(signal.SIGINT, lambda *arguments: received.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if received:
            usual(*received[0])


def _type_of(hint: Any) -> Any:
    if not hasattr(hint, "_fields"):
        return _SCALARS.get(hint) or hint.__metadata__[0]
    parts = [_type_of(each) for each in hint.__annotations__.values()]
    writable = [p.copy(readonly=False) if isinstance(p, numba.types.Array) else p for p in parts]
    return numba.types.BaseTuple.from_types(writable, hint)


@_interrupting_afterwards()
@event.install_listener("numba:compile", _NOTICE)
def compiled(function: F) -> F:
    """Compile for the annotated types of the arguments.

    One may be a named tuple. Its fields must then have exactly their types, and be writable.
    """
    hints = [each.annotation for each in signature(function).parameters.values()]
    types = tuple(map(_type_of, hints))
    # Numba's cache would miss a change to a loop or a constant that comes from another file.
    named: Any = [function.__globals__.get(name) for name in function.__code__.co_names]
    used = [loop.py_func.__qualname__ for loop in named if is_jitted(loop)]
    used += [np.asarray(each).tolist() for each in named if isinstance(each, _CONSTANTS)]
    used += [each._fields for each in hints + named if hasattr(each, "_fields")]
    source = b"".join(Path(file).read_bytes() for file in (getfile(function), __file__))
    # Two kinds of CPU that compile at once would also give their files one name.
    cpu = cpu_target.target_context.codegen().magic_tuple(), numba.__version__
    function.__qualname__ += "_" + hashlib.sha256(source + f"{used}{cpu}".encode()).hexdigest()[:8]
    options: dict[str, Any] = {
        "fastmath": _REORDER,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "nogil": True,
    }
    for _ in range(2):
        try:
            return cast(F, numba.njit(types, cache=True, **options)(function))
        except NumbaError:
            raise
        except Exception:  # what was kept is damaged, or there is nowhere to keep it
            with suppress(RuntimeError, OSError):
                for file in cache_folder(function).glob(f"*.{function.__qualname__}-*"):
                    file.unlink()
    return cast(F, numba.njit(types, **options)(function))


def cache_folder(function: Callable[..., Any]) -> Path:
    """Where a loop's machine code is kept. Raises RuntimeError if there is nowhere."""
    return Path(FunctionCache(function).cache_path)
