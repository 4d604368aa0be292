"""Shards, a real Slurm and a real Dask cluster all give a serial run's records."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil
import pytest
from tools import ENVIRONMENT, assert_same_records, need, start, stored_rows, wait_for

import benchmark
from benchmark.running.workload import owners

pytestmark = pytest.mark.xdist_group("cluster")

STUDY = {
    "scenarios": ["random_slopes", "one_dimensional"],
    "methods": ["PL", "Di-95", "contenders.noisy", "contenders.sometimes_raises"],
    "n_obs": 5,
    "replicates": 4,
    "figures": None,
}
SLOW = "contenders.hurried_by_a_file"
LONG = ("scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "~figures", "output=out")
LONG += (f"methods=[{SLOW}]", "replicates=1000")


def study(output, **overrides):
    return benchmark.run(progress=False, output=output, **STUDY | overrides)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return study(tmp_path_factory.mktemp("serial"), jobs=1)


def assert_finishes_whole(process, run):
    Path("hurry").touch()
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0, output
    assert_same_records("out", run(methods=[SLOW], replicates=1000, output="whole"))


@pytest.mark.slow
def test_joblib(serial, tmp_path):
    assert_same_records(study(tmp_path, jobs=2), serial)


@pytest.mark.slow
def test_three_shards_merged(serial, cli):
    parts = [study(f"part{i}", shard=f"{i}/3", jobs=1) for i in (1, 2, 3)]
    assert sorted(len(part.records) for part in parts) == [20, 20, 24]
    assert "20 missing" in cli("merge", "all", "part1", "part2")[1]
    assert not Path("all/summary.csv").exists()
    assert "RMISE" in cli("merge", "all", "part3", "part1")[1]
    assert_same_records("all", serial)


@pytest.mark.slow
def test_the_last_shard_in_a_shared_folder_reports(run):
    summary = Path("out/summary.csv")
    run(methods=["contenders.noisy"], seed=2)
    assert run(methods=["contenders.noisy"], shard="2/2").n_missing == 2 and not summary.exists()
    assert run(methods=["contenders.noisy"], shard="1/2").n_missing == 0 and summary.exists()


@pytest.mark.parametrize(("shards", "designs"), [(3, 12), (4, 64), (10, 64), (100, 12), (7, 1)])
def test_shards_are_even_in_size_and_in_designs(shards, designs):
    dealt = owners(shards, designs, 25)
    assert np.ptp(np.bincount(dealt.ravel(), minlength=shards + 1)[1:]) <= 1
    more = owners(shards, designs, 25 * shards)
    np.testing.assert_array_equal(more[:, :25], dealt)
    assert all((np.bincount(row)[1:] == 25).all() for row in more)


@pytest.mark.slow
def test_merge_joins_methods_and_designs_and_refuses_what_differs(run, cli):
    means, noisy = "contenders.subject_means", "contenders.noisy"
    run(methods=[means], sigma=[0.1, 0.5], output="a")
    run(methods=[noisy], sigma=0.1, output="b")
    run(methods=[noisy], sigma=0.5, output="c")
    assert cli("merge", "all", "b", "c", "a")[0] == 0
    assert_same_records("all", run(methods=[noisy, means], sigma=[0.1, 0.5]))
    changes = {"seed (2 and 1)": {"seed": 2}, f"code of {means}": {"method": {means: {"shift": 1}}}}
    for cause, change in changes.items():
        run(methods=[means], output="other", **change)
        status, _, err = cli("merge", "new", "a", "other")
        assert status == 2 and cause in err and not Path("new").exists()


@pytest.mark.parametrize(("name", "module"), [("slurm", "submitit"), ("dask", "distributed")])
def test_an_absent_extra_is_named(cli, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = cli(f"launcher={name}")
    assert status == 2 and f"pip install '.[{name}]'" in err and not os.listdir()


@pytest.mark.slow
def test_slurm(serial, slurm, tmp_path):
    launcher = {"name": "slurm", "tasks": 2, "partition": "main", "minutes": 5, "memory_gb": 1}
    assert_same_records(study(tmp_path / "my runs", launcher=launcher), serial)
    array = json.loads((tmp_path / "my runs/slurm/array.json").read_text())["id"]
    asked = slurm("squeue", "-h", "--array", "--states=all", "-j", array, "-o", "%P %l %m %C")
    assert asked.splitlines() == ["main 5:00 1G 1"] * 2
    with pytest.raises(benchmark.UserError, match=r"Slurm refused.*partition"):
        study(tmp_path / "other", launcher=launcher | {"partition": "nowhere"})


def assert_runs_objects(run, launcher):
    def own(data, times):
        return np.full((data["subject"].nunique(), len(times)), level)

    level, study = 2.0, {"methods": [own], "keep": "estimates"}
    assert_same_records(run(**study, launcher=launcher), run(**study, output="plain"))
    more = study | {"metrics": ["rmise", "bias"]}
    assert_same_records(run(**more, launcher=launcher), run(**more, output="plain"))


@pytest.mark.slow
def test_slurm_runs_what_cannot_be_imported(slurm, run):
    assert_runs_objects(run, {"name": "slurm", "tasks": 1, "minutes": 5, "memory_gb": 1})


@pytest.mark.slow
def test_slurm_goes_on_after_pre_emption_and_a_wall_time_warning(slurm, run, cli):
    process = start(".", *LONG, "launcher=slurm", "launcher.tasks=1", "launcher.cpus=2")
    wait_for(lambda: stored_rows("out"))
    array = json.loads(Path("out/slurm/array.json").read_text())["id"]
    (log,) = Path("out/slurm").glob("*.out")
    assert f"Slurm job {array} is in" in cli(*LONG, "launcher={name:slurm,wait:false}")[2]
    assert "another study" in cli(*LONG, "launcher=slurm", "seed=2")[2]

    def wait_for_restart(count):
        wait_for(lambda: log.read_text().count("already stored") == count)
        before = stored_rows("out")
        wait_for(lambda: stored_rows("out") > before)

    slurm("sbatch", "--partition=urgent", "--cpus-per-task=2", "--output=/dev/null", "--wrap=true")
    wait_for_restart(1)
    assert "DUE TO PREEMPTION" in log.read_text()
    slurm("scancel", "--signal=USR2", array)  # what Slurm sends as the wall time nears
    wait_for_restart(2)
    assert_finishes_whole(process, run)


@pytest.mark.slow
def test_a_task_that_may_not_be_requeued_goes_on_in_a_new_job(slurm, run):
    words = ("launcher=slurm", "launcher.tasks=1", "launcher.cpus=2")
    process = start(".", *LONG, *words, "launcher.options.requeue=false")
    wait_for(lambda: stored_rows("out"))
    first = json.loads(Path("out/slurm/array.json").read_text())["id"]
    assert "Requeue=0" in slurm("scontrol", "show", "job", first)
    slurm("scancel", "--signal=USR2", first)
    assert_finishes_whole(process, run)
    assert json.loads(Path("out/slurm/array.json").read_text())["id"] != first


@pytest.mark.slow
def test_a_cancelled_array_is_not_submitted_again(slurm, tmp_path):
    process = start(tmp_path, *LONG, "launcher=slurm", "launcher.tasks=1")
    wait_for(lambda: stored_rows(tmp_path / "out"))
    slurm("scancel", json.loads((tmp_path / "out/slurm/array.json").read_text())["id"])
    assert "ended (CANCELLED)" in process.communicate(timeout=120)[0] and process.returncode == 2


@pytest.mark.slow
def test_the_documented_job_scripts(slurm, tmp_path):
    """Slurm runs its script. The others run under sh, with the variables of their schedulers."""
    page = (Path(__file__).resolve().parents[3] / "docs/clusters.md").read_text(encoding="utf-8")
    scripts = re.findall(r"```sh\n(#!/bin/sh\n.*?)```", page, re.DOTALL)
    small = "scenarios=[random_intercept] sigma=0.5 n_obs=5 methods=[contenders.noisy] figures=null"
    indexes = ["SLURM_ARRAY_TASK_ID", "PBS_ARRAY_INDEX", "SGE_TASK_ID", "LSB_JOBINDEX"]
    (tmp_path / ".venv").symlink_to(sys.prefix)
    for number, (script, index) in enumerate(zip(scripts, indexes, strict=True), 1):
        (tmp_path / "job.sh").write_text(script.replace("study=ogden2024", small))
        if number == 1:
            slurm("sbatch", "--wait", "--array=1", f"--chdir={tmp_path}", tmp_path / "job.sh")
        else:
            variables = ENVIRONMENT | {index: str(number), "PBS_O_WORKDIR": str(tmp_path)}
            subprocess.run(["sh", "job.sh"], cwd=tmp_path, env=variables, check=True)
    assert benchmark.load_results(tmp_path / "out").summary["n_ok"].eq(10).all()


@pytest.fixture
def dask(tmp_path):
    """The address of a scheduler on loopback, which lacks curvebench, and its two workers."""
    need(find_spec("distributed"), "Dask is not installed")
    file = tmp_path / "scheduler.json"
    shared = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    shared += [f"--scheduler-file={file}"]
    commands = [["scheduler", "--port=0"], *[["worker", "--nthreads=1", "--no-nanny"]] * 2]
    with ExitStack() as stack:
        processes = []
        for command in commands:
            code = "import sys; from dask.__main__ import main; "
            if command[0] == "scheduler":
                code += "sys.modules['benchmark'] = None; "
            words = [sys.executable, "-c", f"{code}main()", *command, *shared]
            processes.append(subprocess.Popen(words))
            stack.enter_context(processes[-1])
            stack.callback(processes[-1].kill)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield (
            json.loads(file.read_text())["address"],
            [psutil.Process(p.pid) for p in processes[1:]],
        )


@pytest.mark.slow
def test_dask_on_a_scheduler_and_after_losing_a_worker(serial, dask, run):
    address, workers = dask
    assert_same_records(study("first", launcher={"name": "dask", "address": address}), serial)
    wait_for(lambda: not any(worker.children() for worker in workers), 30)
    process = start(".", *LONG, "launcher=dask", f"launcher.address={address}")
    wait_for(lambda: stored_rows("out") and all(worker.children() for worker in workers))
    workers[0].kill()
    assert_finishes_whole(process, run)
    assert stored_rows("out") == 1000


@pytest.mark.slow
def test_dask_runs_what_cannot_be_imported(dask, run):
    assert_runs_objects(run, {"name": "dask", "address": dask[0]})


@pytest.mark.slow
def test_dask_of_its_own_with_a_crashing_method(run):
    need(find_spec("distributed"), "Dask is not installed")
    both = {"methods": ["contenders.segfaults", "contenders.noisy"], "jobs": 2}
    results = run(**both, launcher="dask")
    assert results.records["failed"].any()
    assert_same_records(results, run(**both, output="plain"))
