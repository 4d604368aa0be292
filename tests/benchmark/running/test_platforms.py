"""Machines that lack POSIX, JAX or addresses, and what `doctor` says of them."""

import os
import re
import resource
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import psutil
import pytest
from packaging.requirements import Requirement
from tools import (
    ENVIRONMENT,
    assert_same_records,
    finish,
    has_ended,
    need_r,
    on_host,
    start,
    wait_for,
)

import benchmark
from methods.processes import system

ROOT = Path(__file__).resolve().parents[3]
DESIGN = ("scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "replicates=4", "output=out")
VISITS = (ROOT / "examples/visits.csv", "subject=Patient", "time=Week", "value=Marker")
NO_POSIX = on_host("no_posix")
POSIX = re.compile(
    r"\b(fcntl|killpg|setsid|pass_fds|process_group|start_new_session|preexec_fn|select\.poll"
    r"|import resource|os\.fork|SIG(?!INT|TERM|SEGV)[A-Z]{3,}\d?)\b|/dev/fd|/bin/sh"
)


def test_one_module_names_what_windows_lacks():
    packages = (ROOT / name for name in ("benchmark", "methods", "scenarios"))
    files = [file for package in packages for file in package.rglob("*.py")]
    naming = [file.name for file in files if POSIX.search(file.read_text("utf-8"))]
    assert naming == ["system.py"]


@pytest.mark.slow
def test_every_command_works_without_posix(run, tmp_path):
    need_r()
    names = ["PL", "R-lme4", "contenders.hangs", "contenders.segfaults"]
    words = (*DESIGN, f"methods=[{','.join(names)}]", "~figures", "timeout=3")
    finish(start(tmp_path, *words, env=NO_POSIX))
    records = benchmark.load_results("out").records
    assert {error.partition(":")[0] for error in records["error"]} == {"", "Timeout", "Crash"}
    plain = run(methods=names[:2], output="plain").records
    assert records.query("method in @names[:2]")["mise"].tolist() == plain["mise"].tolist()
    assert "RMISE" in finish(start(tmp_path, "merge", "joined", "out", env=NO_POSIX))
    assert "RMISE" in finish(start(tmp_path, "report", "joined", env=NO_POSIX))
    finish(start(tmp_path, "fit", *VISITS, "output=fit", env=NO_POSIX))
    assert len(pd.read_csv("fit/curves.csv")) and Path("fit/report.html").exists()


@pytest.mark.parametrize("env", [ENVIRONMENT, NO_POSIX], ids=["posix", "no posix"])
@pytest.mark.slow
def test_a_crash_leaves_no_orphan(write, tmp_path, env):
    write(
        "mine.py",
        """
        import subprocess, sys
        def abandons(data, times):
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
            open(f"orphan.{child.pid}", "w").close()
            os._exit(3)
        """,
    )
    finish(start(tmp_path, *DESIGN, "methods=[mine.abandons]", "replicates=1", "~figures", env=env))
    pids = [int(file.suffix[1:]) for file in tmp_path.glob("orphan.*")]
    assert len(pids) == 2
    assert wait_for(lambda: all(has_ended(psutil.Process(p)) for p in pids if psutil.pid_exists(p)))


def test_a_doorway_lets_in_only_the_password():
    doorway = system.Doorway()
    port, password = doorway.environment[system.DOORWAY].split()
    silent, wrong, right = (socket.create_connection(("127.0.0.1", int(port))) for _ in range(3))
    with silent, wrong, right:
        wrong.sendall(b"x" * len(password))
        with pytest.raises(EOFError):
            doorway.admit(lambda: False)
    with socket.create_connection(("127.0.0.1", int(port))) as caller:
        caller.sendall(password.encode() + b"hello")
        with doorway.admit(lambda: True) as admitted:
            assert admitted.recv(5) == b"hello"
    doorway.close()


@pytest.mark.slow
def test_a_study_runs_in_two_gigabytes_of_addresses(run, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2_048_000_000, 2_048_000_000))

    finish(start(tmp_path, *DESIGN, "methods=[PL,RS]", "~figures", preexec_fn=limit))
    assert_same_records("out", run(methods=["PL", "RS"], output="plain"))


@pytest.mark.slow
def test_without_jax_only_two_things_are_refused(run, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    for words in (["methods=[ODE]"], ["methods=[PL]", "method.PL.solver=bfgs"]):
        status, _, err = cli(*DESIGN, *words)
        assert status == 2 and "needs JAX" in err and "cannot import" not in err
    code = "import sys, methods; sys.modules['jax'] = None\n"
    code += "[getattr(methods, name) for name in methods.__all__]; methods.PL()"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("platform", "machine", "has_jax"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("win32", "AMD64", True),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", False),
    ],
)
def test_jax_is_asked_for_where_it_has_a_wheel(platform, machine, has_jax):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (jax,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "jax")
    assert jax.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == has_jax


@pytest.mark.slow
def test_our_methods_never_open_a_gpu(run, monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cuda")
    bfgs = {"PL": {"solver": "bfgs", "n_components": 1, "log_gamma": 0}}
    assert not run(methods=["PL"], method=bfgs, replicates=1).records["failed"].any()


@pytest.mark.slow
def test_doctor_finds_a_sound_machine_sound(cli):
    status, out, _ = cli("doctor")
    assert status == 0 and f"pandas {pd.__version__}" in out and "__pycache__" in out


@pytest.mark.slow
def test_doctor_gives_a_cure_for_each_problem(tmp_path):
    (tmp_path / "pandas-1.5.0.dist-info").mkdir()
    (tmp_path / "pandas-1.5.0.dist-info/METADATA").write_text("Name: pandas\nVersion: 1.5.0\n")
    (tmp_path / "jax.py").write_text("raise RuntimeError('built with AVX')")
    (tmp_path / "sbatch").touch(0o755)
    changes = {"PATH": str(tmp_path), "NUMBA_DISABLE_JIT": "1", "SBATCH_ACCOUNT": "ours"}
    out = finish(start(tmp_path, "doctor", env=os.environ | changes), status=1)
    cures = {
        "1.5.0 is not supported": "pip install",
        "built with AVX": "only ODE",
        "compiling is off": "unset",
        "Rscript is not": "install R",
        "Slurm does not answer": "login node",
        "SBATCH_ACCOUNT": "launcher.account",
    }
    for problem, cure in cures.items():
        assert re.search(f"{problem}.*\n +Cure: .*{cure}", out), problem


def test_a_variable_that_keeps_jax_from_the_cpu_is_named():
    code = "from methods.numerics.autodiff import precise_on_cpu as p\nwith p(): pass"
    environment = os.environ | {"JAX_PLATFORMS": "cuda"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert "JAX_PLATFORMS=cuda" in done.stderr.splitlines()[-1]
