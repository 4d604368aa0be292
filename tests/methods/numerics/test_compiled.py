import os
import subprocess
import sys
from importlib import import_module

import pytest
from numba.extending import is_jitted

from methods.numerics import compiled

INNER = """
from methods.numerics.compiled import compiled

@compiled
def inner(x: float) -> float:
    return x + {}
"""
OUTER = """
from inner import inner
from methods.numerics.compiled import compiled

@compiled
def outer(x: float) -> float:
    return inner(x)

print(outer(0), sum(outer.stats.cache_hits.values()))
"""


@pytest.mark.parametrize("inner, use", [(INNER, "inner(x)"), ("inner = {}", "x + inner")])
def test_kept_code_is_reused_until_an_imported_loop_or_constant_changes(tmp_path, inner, use):
    (tmp_path / "outer.py").write_text(OUTER.replace("inner(x)", use))
    printed = []
    for added in (1, 1, 20):
        (tmp_path / "inner.py").write_text(inner.format(added))
        command = [sys.executable, "-c", "import outer"]
        printed.append(subprocess.check_output(command, cwd=tmp_path, text=True))
    assert printed == ["1.0 0\n", "1.0 1\n", "20.0 0\n"]


@pytest.mark.slow
def test_damaged_code_is_compiled_again_and_each_cpu_has_its_own(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))

    def printed(**variables):
        command = [sys.executable, "-c", "import outer"]
        return subprocess.check_output(command, cwd=tmp_path, text=True, env=os.environ | variables)

    printed()
    for pattern in ("outer*.nbi", "outer*.nbc"):
        next(tmp_path.rglob(pattern)).write_bytes(b"")
        assert printed() == "1.0 0\n"
    assert printed(NUMBA_CPU_NAME="generic") == "1.0 0\n"
    assert len(list(tmp_path.rglob("outer*.nbi"))) == 2
    assert printed() == "1.0 1\n"


def test_it_says_once_that_it_is_compiling_and_shows_its_progress(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))
    code = f"import {compiled.__name__} as c; c.import_loops('Mine', ['inner', 'outer'], [])"
    command = [sys.executable, "-c", code]
    runs = [subprocess.run(command, cwd=tmp_path, capture_output=True, text=True) for _ in range(2)]
    assert [each.stderr.count("Compiling") for each in runs] == [1, 0]
    assert runs[0].stderr.endswith("\nMine: 50% 100%\n") and not runs[1].stderr


@pytest.mark.parametrize("name", [compiled._FIRST_MODULE, *compiled._LAST_MODULES])
def test_the_modules_that_share_out_the_first_compilation_have_loops(name):
    assert any(map(is_jitted, vars(import_module(name)).values()))


INTERRUPTED = """
import ctypes, signal
from numba.core import event

class Interrupting(event.Listener):
    def on_start(self, _):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    def on_end(self, _):
        pass

event.register("numba:compile", Interrupting())
try:
    import inner
except KeyboardInterrupt:
    print("stopped")
"""


def test_ctrl_c_is_not_lost_inside_the_compiler(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    command = [sys.executable, "-c", INTERRUPTED]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "stopped\n" and "Traceback" not in done.stderr
